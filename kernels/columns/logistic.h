/* The logistic loss, row by row, compiled once for each ISA. columns.h says what each loop
   computes. The C library's exp and log are calls, which keep a loop from being vectorised. */

#ifndef GAPBENCH_LOGISTIC_ROWS
#define GAPBENCH_LOGISTIC_ROWS

enum { CHUNK = 128 }; /* rows held on the stack at a time */

typedef struct {
    double fit[CHUNK], residual[CHUNK], curvatures[CHUNK];
} Chunk;

/* A margin beyond this counts as this in exp. The error is 5e-131, and nothing is subnormal. */
#define LARGEST_MARGIN 300.0
#define LN2_HIGH 0.693145751953125 /* has so few bits that a multiple of it is exact */
#define LN2_LOW 1.42860682030941723212e-6
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: a sum with it has an integer in its low bits */

static inline uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* exp(x) = 2^k * exp(r) with abs(r) <= log(2)/2, where 14 terms of the series are enough. */
static inline double clipped_exp(double x) {
    x = x < -LARGEST_MARGIN ? -LARGEST_MARGIN : x;
    x = x > LARGEST_MARGIN ? LARGEST_MARGIN : x;
    double shifted = x * 1.4426950408889634 + ROUNDER, k = shifted - ROUNDER;
    double r = (x - k * LN2_HIGH) - k * LN2_LOW, r2 = r * r;
    double even = 1. / 479001600, odd = 1. / 6227020800;
    even = even * r2 + 1. / 3628800, odd = odd * r2 + 1. / 39916800;
    even = even * r2 + 1. / 40320, odd = odd * r2 + 1. / 362880;
    even = even * r2 + 1. / 720, odd = odd * r2 + 1. / 5040;
    even = even * r2 + 1. / 24, odd = odd * r2 + 1. / 120;
    even = even * r2 + 1. / 2, odd = odd * r2 + 1. / 6;
    return (1 + (r + r2 * (even + r * odd))) * from_bits((to_bits(shifted) + 1023) << 52);
}

/* log(1 + x) for x >= 0. With 1 + x = 2^k * m and m near 1, log(m) = 2 atanh((m - 1)/(m + 1)). */
static inline double log_one_plus(double x) {
    double sum = 1 + x;
    uint64_t k = (to_bits(sum * 1.4142135623730951) >> 52) - 1023;
    double power = from_bits((1023 - k) << 52), whole = from_bits(to_bits(ROUNDER) + k) - ROUNDER;
    double excess = (power - 1) + x * power; /* m - 1, with none of x's digits lost to the sum */
    double f = excess / (excess + 2), f2 = f * f, f4 = f2 * f2;
    double even = 1. / 21 * f4 + 1. / 17, odd = 1. / 19; /* two chains, which run side by side */
    for (int k = 13; k > 0; k -= 4) even = even * f4 + 1. / k, odd = odd * f4 + 1. / (k + 2);
    return whole * LN2_HIGH + (2 * f * (even + f2 * odd) + whole * LN2_LOW);
}

#endif

TARGET static void NAME(logistic_refresh)(int64_t n, const double *restrict signs,
                                          const double *restrict targets,
                                          const double *restrict fit, double *restrict residual,
                                          double *restrict curvatures) {
    for (int64_t i = 0; i < n; i++) {
        double odds = clipped_exp(signs[i] * fit[i]), wrong = 1 / (1 + odds);
        residual[i] = targets[i] * wrong;
        curvatures[i] = odds * wrong * wrong;
    }
}

/* The rows of column j's entries from `first` on, as they would be after a step. */
TARGET static inline int NAME(try_chunk)(const Columns *X, int32_t j, int64_t first, double step,
                                         const LogisticRows *at, Chunk *out) {
    const int size = LENGTH(X, j) - first < CHUNK ? LENGTH(X, j) - first : CHUNK;
    double signs[CHUNK], targets[CHUNK];
    for (int k = 0; k < size; k++) {
        int64_t i = X->rows ? ROWS(X, j)[first + k] : first + k;
        out->fit[k] = at->fit[i] + step * VALUES(X, j)[first + k];
        signs[k] = at->signs[i];
        targets[k] = at->targets[i];
    }
    NAME(logistic_refresh)(size, signs, targets, out->fit, out->residual, out->curvatures);
    return size;
}

TARGET static double NAME(logistic_product)(const Columns *X, int32_t j, double step,
                                            const LogisticRows *at) {
    Chunk chunk;
    double sum = 0;
    for (int64_t first = 0; first < LENGTH(X, j); first += CHUNK) {
        int size = NAME(try_chunk)(X, j, first, step, at, &chunk);
        sum += NAME(dot)(size, VALUES(X, j) + first, chunk.residual);
    }
    return sum;
}

TARGET static void NAME(logistic_move)(const Columns *X, int32_t j, double step,
                                       const LogisticRows *at) {
    const int64_t n = LENGTH(X, j);
    if (!X->rows) {
        NAME(axpy)(n, step, VALUES(X, j), at->fit);
        NAME(logistic_refresh)(n, at->signs, at->targets, at->fit, at->residual, at->curvatures);
        return;
    }
    Chunk chunk;
    for (int64_t first = 0; first < n; first += CHUNK) {
        const int32_t *rows = ROWS(X, j) + first;
        for (int k = 0, size = NAME(try_chunk)(X, j, first, step, at, &chunk); k < size; k++) {
            at->fit[rows[k]] = chunk.fit[k];
            at->residual[rows[k]] = chunk.residual[k];
            at->curvatures[rows[k]] = chunk.curvatures[k];
        }
    }
}

/* A lane for each of PANEL rows lets the compiler vectorise the sums without reordering them. */
TARGET static Bend NAME(logistic_bend)(int64_t n, const double *v, const LogisticRows *at) {
    double slopes[PANEL] = {0}, curvatures[PANEL] = {0}, reaches[PANEL] = {0};
    const LogisticRows rows = *at;
#define ADD_ROW(i, lane)                                          \
    do {                                                          \
        const double move = fabs(v[i] * rows.signs[i]);           \
        slopes[lane] += v[i] * rows.residual[i];                  \
        curvatures[lane] += v[i] * v[i] * rows.curvatures[i];     \
        reaches[lane] = move > reaches[lane] ? move : reaches[lane]; \
    } while (0)
    int64_t i = 0;
    for (; i + PANEL <= n; i += PANEL)
        for (int k = 0; k < PANEL; k++) ADD_ROW(i + k, k);
    for (; i < n; i++) ADD_ROW(i, 0);
#undef ADD_ROW
    Bend bend = {0};
    for (int k = 0; k < PANEL; k++) {
        bend.slope += slopes[k];
        bend.curvature += curvatures[k];
        bend.reach = fmax(bend.reach, reaches[k]);
    }
    return bend;
}

TARGET static double NAME(weighted_norm2)(const Columns *X, int32_t j, const double *weights) {
    double sum = 0, squares[CHUNK];
    for (int64_t first = 0, n = LENGTH(X, j); first < n; first += CHUNK) {
        const double *values = VALUES(X, j) + first;
        const int size = n - first < CHUNK ? n - first : CHUNK;
        for (int k = 0; k < size; k++) squares[k] = values[k] * values[k];
        sum += X->rows ? NAME(gather_dot)(size, squares, ROWS(X, j) + first, weights)
                       : NAME(dot)(size, squares, weights + first);
    }
    return sum;
}

TARGET static double NAME(logistic_divergence)(int64_t n, const double *signs,
                                               const double *targets, const double *fit,
                                               double shrink) {
    const double entropy = shrink > 0 ? shrink * log(shrink) : 0;
    double sum = 0, terms[CHUNK];
    for (int64_t first = 0; first < n; first += CHUNK) {
        const int size = n - first < CHUNK ? n - first : CHUNK;
        for (int64_t k = 0, i = first; k < size; k++, i++) {
            double margin = signs[i] * fit[i], clipped = -margin - LARGEST_MARGIN;
            double odds = clipped_exp(-margin), rest = (1 - shrink) * odds;
            double logarithm = log_one_plus(rest) + (clipped > 0 ? clipped : 0);
            terms[k] = targets[i] * ((odds * entropy + (1 + rest) * logarithm) / (1 + odds));
        }
        sum += NAME(dot)(size, terms, targets + first);
    }
    return sum;
}
