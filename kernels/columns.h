/* Column primitives, in one version for each instruction set. They are all that tells a dense
   design from a sparse one. */
#ifndef GAPBENCH_COLUMNS_H
#define GAPBENCH_COLUMNS_H

#include <stdint.h>

/* Column j is values[starts[j] : starts[j + 1]]. A dense design has no `rows`. */
typedef struct {
    const double *values;
    const int32_t *rows;
    const int64_t *starts;
} Columns;

typedef struct {
    /* X[:, j] @ v */
    double (*dot)(const Columns *X, int32_t j, const double *v);
    /* v += a * X[:, j] */
    void (*axpy)(const Columns *X, int32_t j, double a, double *v);
    /* out[features] = X[:, features].T @ v; returns the entries read */
    int64_t (*correlate)(const Columns *X, const int32_t *features, int32_t count,
                         const double *v, double *out);
} ColumnOps;

typedef struct {
    const char *name;
    ColumnOps dense, sparse;
    double (*dot)(int64_t n, const double *u, const double *v);
    void (*axpy)(int64_t n, double a, const double *u, double *v);
} InstructionSet;

/* The instruction sets that this CPU runs, slowest first; NULL past the last. */
const InstructionSet *supported_instruction_set(int rank);

#endif
