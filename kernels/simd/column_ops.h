/* The ColumnOps of one LAYOUT: loops over columns, with the layout's product inlined. */

#define OP(function) NAME(PASTE(LAYOUT, function))

/* Backwards, since the columns that the last pass ended on are still in the cache. */
TARGET static int64_t OP(correlate)(const Columns *X, const int32_t *features, int32_t count,
                                    const double *v, double *out) {
    int64_t entries = 0;
    for (int32_t k = count - 1; k >= 0; k--) {
        out[features[k]] = OP(dot)(X, features[k], v);
        entries += LENGTH(X, features[k]);
    }
    return entries;
}

TARGET static Mover OP(next_mover)(const Columns *X, const int32_t *features, int32_t first,
                                   int32_t count, const double *beta, const double *v,
                                   double limit, int64_t *entries) {
    Mover mover = {first, 0};
    int64_t read = 0;
    for (; mover.position < count; mover.position++) {
        int32_t j = features[mover.position];
        read += LENGTH(X, j);
        if (beta[j] == 0 && NAME(surely_below)(X, j, v, limit)) continue;
        mover.product = OP(dot)(X, j, v);
        if (beta[j] != 0 || fabs(mover.product) > limit) break;
    }
    *entries += read;
    return mover;
}

static const ColumnOps OP(ops) = {OP(dot), OP(axpy), OP(correlate), OP(next_mover)};

#undef LAYOUT
