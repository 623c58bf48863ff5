# The problem's data, behind primitives that count what they read.

@cython.final
cdef class Design:
    """X and y, with the column norms and Xᵀy.

    X is Fortran-ordered float64 or canonical CSC, with indices known to be in range.
    """

    cdef readonly int n, p
    cdef int64_t entries  # stored in X
    cdef readonly int64_t work  # entries of X read so far
    cdef readonly double y_norm2
    cdef readonly double largest_xty  # ‖Xᵀy‖∞
    cdef readonly double[::1] norms2, xty
    cdef int star  # the column that attains ‖Xᵀy‖∞
    cdef const double[::1] y
    cdef int32_t[::1] all_features
    cdef const InstructionSet* simd
    cdef ColumnOps ops
    cdef Columns columns
    cdef object arrays  # keeps alive what `columns` points into

    def __init__(self, X, const double[::1] y):
        cdef const double[::1] values
        cdef const int32_t[::1] rows = None
        cdef const int64_t[::1] starts
        self.n, self.p = X.shape
        self.simd = chosen_instruction_set()
        if isinstance(X, np.ndarray):
            values = X.ravel(order="F")
            starts = np.arange(self.p + 1, dtype=np.int64) * self.n
            self.ops = self.simd.dense
        else:
            values = X.data
            rows = np.ascontiguousarray(X.indices, dtype=np.int32)
            starts = np.ascontiguousarray(X.indptr, dtype=np.int64)
            self.ops = self.simd.sparse
            self.columns.rows = &rows[0]
        self.columns.values, self.columns.starts = &values[0], &starts[0]
        self.arrays = (values, rows, starts)
        self.entries = starts[self.p]
        self.y = y
        self.all_features = np.arange(self.p, dtype=np.int32)
        self.norms2, self.xty = np.empty(self.p), np.empty(self.p)
        with nogil:
            self.measure_columns()

    cdef void measure_columns(self) noexcept nogil:
        cdef int j
        cdef const double* column
        self.y_norm2 = self.simd.dot(self.n, &self.y[0], &self.y[0])
        for j in range(self.p):
            column = self.columns.values + self.columns.starts[j]
            self.norms2[j] = self.simd.dot(self.length(j), column, column)
            self.xty[j] = self.dot(j, &self.y[0])
            if fabs(self.xty[j]) > self.largest_xty:
                self.star, self.largest_xty = j, fabs(self.xty[j])
        self.work += self.entries

    cdef inline int64_t length(self, int j) noexcept nogil:
        return self.columns.starts[j + 1] - self.columns.starts[j]

    cdef inline double dot(self, int j, const double* v) noexcept nogil:
        # X[:, j] @ v
        self.work += self.length(j)
        return self.ops.dot(&self.columns, j, v)

    cdef inline void axpy(self, int j, double a, double* v) noexcept nogil:
        # v += a * X[:, j]
        self.work += self.length(j)
        self.ops.axpy(&self.columns, j, a, v)

    cdef inline void correlate(
        self, const int32_t* features, int count, const double* v, double* out
    ) noexcept nogil:
        # out[features] = X[:, features].T @ v
        self.work += self.ops.correlate(&self.columns, features, count, v, out)
