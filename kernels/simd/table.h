/* Builds the InstructionSet named ISA from the vector functions included just before. */

#define LENGTH(X, j) ((X)->starts[(j) + 1] - (X)->starts[j])
#define VALUES(X, j) ((X)->values + (X)->starts[j])
#define ROWS(X, j) ((X)->rows + (X)->starts[j])

TARGET static inline double NAME(dense_dot)(const Columns *X, int32_t j, const double *v) {
    return NAME(dot)(LENGTH(X, j), VALUES(X, j), v);
}

TARGET static inline double NAME(sparse_dot)(const Columns *X, int32_t j, const double *v) {
    return NAME(gather_dot)(LENGTH(X, j), VALUES(X, j), ROWS(X, j), v);
}

TARGET static void NAME(dense_axpy)(const Columns *X, int32_t j, double a, double *v) {
    NAME(axpy)(LENGTH(X, j), a, VALUES(X, j), v);
}

TARGET static void NAME(sparse_axpy)(const Columns *X, int32_t j, double a, double *v) {
    NAME(scatter_axpy)(LENGTH(X, j), a, VALUES(X, j), ROWS(X, j), v);
}

#define DEFINE_CORRELATE(layout)                                                              \
    TARGET static int64_t NAME(layout##_correlate)(const Columns *X, const int32_t *features, \
                                                   int32_t count, const double *v,            \
                                                   double *out) {                             \
        int64_t entries = 0;                                                                  \
        for (int32_t k = 0; k < count; k++) {                                                 \
            out[features[k]] = NAME(layout##_dot)(X, features[k], v);                         \
            entries += LENGTH(X, features[k]);                                                \
        }                                                                                     \
        return entries;                                                                       \
    }
DEFINE_CORRELATE(dense)
DEFINE_CORRELATE(sparse)

static const InstructionSet NAME(table) = {
    .name = QUOTE(ISA),
    .dense = {NAME(dense_dot), NAME(dense_axpy), NAME(dense_correlate)},
    .sparse = {NAME(sparse_dot), NAME(sparse_axpy), NAME(sparse_correlate)},
    .dot = NAME(dot),
    .axpy = NAME(axpy),
};

#undef ISA
#undef TARGET
