/* Plain C. Separate sums let the compiler vectorise without reordering any of them. */
#define ISA portable
#define TARGET

static inline double dot_portable(int64_t n, const double *u, const double *v) {
    double sums[8] = {0}, tail = 0;
    int64_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (int k = 0; k < 8; k++) sums[k] += u[i + k] * v[i + k];
    for (; i < n; i++) tail += u[i] * v[i];
    for (int k = 0; k < 4; k++) sums[k] += sums[k + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + tail;
}

static inline void axpy_portable(int64_t n, double a, const double *u, double *v) {
    for (int64_t i = 0; i < n; i++) v[i] += a * u[i];
}

static inline double gather_dot_portable(int64_t n, const double *u, const int32_t *rows,
                                         const double *v) {
    double even = 0, odd = 0;
    int64_t i = 0;
    for (; i + 2 <= n; i += 2) {
        even += u[i] * v[rows[i]];
        odd += u[i + 1] * v[rows[i + 1]];
    }
    if (i < n) even += u[i] * v[rows[i]];
    return even + odd;
}

static inline void scatter_axpy_portable(int64_t n, double a, const double *u,
                                         const int32_t *rows, double *v) {
    for (int64_t i = 0; i < n; i++) v[rows[i]] += a * u[i];
}
