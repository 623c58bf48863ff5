/* AVX2 with fused multiply-add: four doubles at a time. */
#define ISA avx2
#define TARGET __attribute__((target("avx2,fma")))

TARGET static inline double sum_avx2(__m256d lanes) {
    __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(lanes), _mm256_extractf128_pd(lanes, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

TARGET static inline double dot_avx2(int64_t n, const double *u, const double *v) {
    __m256d sums[4] = {{0}};
    int64_t i = 0;
    for (; i + 16 <= n; i += 16)
        for (int k = 0; k < 4; k++)
            sums[k] = _mm256_fmadd_pd(_mm256_loadu_pd(u + i + 4 * k),
                                      _mm256_loadu_pd(v + i + 4 * k), sums[k]);
    for (; i + 4 <= n; i += 4)
        sums[0] = _mm256_fmadd_pd(_mm256_loadu_pd(u + i), _mm256_loadu_pd(v + i), sums[0]);
    double sum = sum_avx2((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < n; i++) sum += u[i] * v[i];
    return sum;
}

TARGET static inline void axpy_avx2(int64_t n, double a, const double *u, double *v) {
    __m256d scale = _mm256_set1_pd(a);
    int64_t i = 0;
    for (; i + 4 <= n; i += 4)
        _mm256_storeu_pd(v + i,
                         _mm256_fmadd_pd(scale, _mm256_loadu_pd(u + i), _mm256_loadu_pd(v + i)));
    for (; i < n; i++) v[i] += a * u[i];
}

/* Four loads, as the gather instruction is slower than they are on many AVX2 processors. */
TARGET static inline double gather_dot_avx2(int64_t n, const double *u, const int32_t *rows,
                                            const double *v) {
    __m256d sums = _mm256_setzero_pd();
    int64_t i = 0;
    for (; i + 4 <= n; i += 4) {
        __m256d picked = _mm256_setr_pd(v[rows[i]], v[rows[i + 1]], v[rows[i + 2]], v[rows[i + 3]]);
        sums = _mm256_fmadd_pd(_mm256_loadu_pd(u + i), picked, sums);
    }
    double sum = sum_avx2(sums);
    for (; i < n; i++) sum += u[i] * v[rows[i]];
    return sum;
}

/* AVX2 has no scatter. */
#define scatter_axpy_avx2 scatter_axpy_portable
