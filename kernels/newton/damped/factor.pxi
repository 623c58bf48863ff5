# A Cholesky factor of the Hessian H = XᵀWX + A as it once was, which preconditions later ones.
#
# With k features in the support, H is k × k. Where n is smaller, the n × n matrix M = I + BBᵀ is
# factored in its place, for B = W^½·X·A^−½. Then H⁻¹ = A^−½·(I − BᵀM⁻¹B)·A^−½.
#
# Uses: newton/damped/hessian

cdef enum:
    FACTOR_ENTRIES = 10000000  # the most in the factor, and in B: 80 MB each
    CHUNK = 256  # rows or columns in one call of BLAS, between which Ctrl-C is looked at

cdef double SQUARE_COST = 0.04  # of VVᵀ by BLAS, for each entry of it and column of V


@cython.final
cdef class HessianFactor:
    cdef Design X
    cdef Hessian hessian
    cdef RowWeights rows
    cdef Blocks held  # the support when it was factored; empty if there is no factor
    cdef bint by_rows  # whether it is of M
    cdef int order
    cdef int32_t[::1] slots  # by feature, its position in `held`; −1 if it is not there
    cdef double[::1] lower, copy  # both by columns; `copy` is B, or room to build H
    cdef double[::1] along, across  # A^−½, by block
    cdef double[::1] by_feature, by_row, roots

    def __init__(self, Hessian hessian):
        cdef Design X = hessian.X
        self.X, self.hessian, self.rows, self.held = X, hessian, hessian.gram.rows, Blocks(X.p)
        self.slots = np.full(X.p, -1, dtype=np.int32)
        self.lower, self.copy = np.empty(0), np.empty(0)
        self.along, self.across, self.by_feature = np.empty((3, X.p))
        self.by_row, self.roots = np.ones((2, X.n))

    cdef double cost_by_rows(self) noexcept nogil:
        cdef double n = self.X.n, k = self.hessian.blocks.size
        # M's condition number is about the inverse of the damping.
        if n * max(n, k) > FACTOR_ENTRIES or self.hessian.damping < 1e-11:
            return INFINITY
        return 6 * n * k + SQUARE_COST * n * n * (k + n) + 15 * n * n

    cdef double cost_by_columns(self) noexcept nogil:
        cdef double n = self.X.n, k = self.hessian.blocks.size, gram = SQUARE_COST * n * k * k
        if k * k > FACTOR_ENTRIES:
            return INFINITY
        if self.X.columns.rows:
            gram = k / PANEL * self.X.cost(&self.hessian.blocks.features[0], <int>k)
        return 4 * n * k + gram + k * k * (15 + SQUARE_COST * k)

    cdef double build_cost(self) noexcept nogil:
        return min(self.cost_by_rows(), self.cost_by_columns())

    cdef double solve_cost(self) noexcept nogil:
        return (self.order + 2.0 * self.by_rows * self.held.size) * self.order

    cdef int count_changes(self) noexcept nogil:
        """The features that have entered or left the support since it was factored."""
        cdef int k, shared = 0
        for k in range(self.hessian.blocks.size):
            shared += self.slots[self.hessian.blocks.features[k]] >= 0
        return self.hessian.blocks.size + self.held.size - 2 * shared

    cdef void clear(self) noexcept nogil:
        cdef int k
        for k in range(self.held.size):
            self.slots[self.held.features[k]] = -1
        self.held.size = self.order = 0

    cdef int build(self, Solver solver) except -1 nogil:
        """Factors the present Hessian. If rounding makes that fail, there is no factor."""
        cdef int k, failed = 0
        self.clear()
        self.held.list(solver)
        self.by_rows = self.cost_by_rows() < self.cost_by_columns()
        self.order = self.X.n if self.by_rows else self.held.size
        if self.rows.curvatures:
            for k in range(self.X.n):
                self.roots[k] = sqrt(self.rows.curvatures[k])
        if self.by_rows:
            self.form_by_rows(solver)
        else:
            self.form_by_columns(solver)
        dpotrf("L", &self.order, &self.lower[0], &self.order, &failed)
        for k in range(self.held.size):
            self.slots[self.held.features[k]] = k
        if failed:
            self.clear()
        return 0

    cdef int reserve(self, int64_t copy_entries) except -1 nogil:
        # Makes `lower` zero, and room in `copy`. Each grows by doubling.
        cdef int64_t entries = <int64_t>self.order * self.order
        if entries > self.lower.shape[0] or copy_entries > self.copy.shape[0]:
            with gil:
                self.lower, self.copy = None, None
                self.lower = aligned_zeros(min(2 * entries, FACTOR_ENTRIES))
                self.copy = aligned_zeros(max(copy_entries, min(2 * copy_entries, FACTOR_ENTRIES)))
        memset(&self.lower[0], 0, entries * sizeof(double))
        return 0

    cdef int form_by_rows(self, Solver solver) except -1 nogil:
        cdef int b, k, n = self.X.n
        cdef double largest
        self.reserve(<int64_t>n * self.held.size)
        cdef double* radial = &self.by_row[0]
        cdef double* B = &self.copy[0]
        for b in range(self.held.count):
            largest = 0
            memset(radial, 0, n * sizeof(double))
            for k in range(self.held.starts[b], self.held.starts[b + 1]):
                largest = max(largest, self.hessian.diagonal[k])
            self.along[b] = 1 / sqrt(self.hessian.along[b])
            self.across[b] = 1 / sqrt(self.hessian.across[b] + self.hessian.damping * largest)
            # B = across·X + (along − across)·Xu·uᵀ, with the rows weighted
            for k in range(self.held.starts[b], self.held.starts[b + 1]):
                self.X.axpy(self.held.features[k], self.held.units[k], radial)
            for k in range(self.held.starts[b], self.held.starts[b + 1]):
                memset(B, 0, n * sizeof(double))
                self.X.axpy(self.held.features[k], self.across[b], B)
                self.X.simd.axpy(
                    n, (self.along[b] - self.across[b]) * self.held.units[k], radial, B
                )
                self.rows.centre(B)
                if self.rows.curvatures:
                    multiply_by(n, &self.roots[0], B)
                B += n
        for k in range((self.held.size + CHUNK - 1) // CHUNK):
            B = &self.copy[k * CHUNK * n]
            self.add_square(solver, "N", B, min(CHUNK, self.held.size - k * CHUNK))
        for k in range(n):
            self.lower[k * (n + 1)] += 1
        return 0

    cdef int form_by_columns(self, Solver solver) except -1 nogil:
        cdef int b, j, k
        cdef double* column
        cdef const double* units = &self.held.units[0]
        if self.X.columns.rows:
            self.form_sparse_gram(solver)
        else:
            self.form_dense_gram(solver)
        for b in range(self.held.count):
            for k in range(self.held.starts[b], self.held.starts[b + 1]):
                column = &self.lower[k * self.order]
                column[k] += self.hessian.damping * self.hessian.diagonal[k] + solver.l2
                for j in range(k, self.held.starts[b + 1]):
                    column[j] += (self.hessian.across[b] - solver.l2) * (
                        (j == k) - units[j] * units[k]
                    )
        return 0

    cdef int form_dense_gram(self, Solver solver) except -1 nogil:
        cdef int k, height, first = 0
        cdef double* chunk
        cdef double* means = &self.by_feature[0]
        cdef const int32_t* features = &self.held.features[0]
        self.reserve(CHUNK * self.order)
        if self.rows.column:
            self.X.correlate(features, self.order, &self.rows.shares[0], means)
        while first < self.X.n:
            height = min(CHUNK, self.X.n - first)
            for k in range(self.order):
                chunk = &self.copy[k * height]
                memcpy(
                    chunk, self.X.columns.values + self.X.columns.starts[features[k]] + first,
                    height * sizeof(double),
                )
                if self.rows.column:
                    self.X.simd.axpy(height, -means[features[k]], self.rows.column + first, chunk)
                if self.rows.curvatures:
                    multiply_by(height, &self.roots[first], chunk)
            self.X.work += height * self.order
            self.add_square(solver, "T", &self.copy[0], height)
            first += height
        return 0

    cdef int form_sparse_gram(self, Solver solver) except -1 nogil:
        cdef int i, k, lane, below, first = 0, n = self.X.n
        cdef const int32_t* features = &self.held.features[0]
        self.reserve(PANEL * (<int64_t>n + self.order))
        cdef double* panel = &self.copy[0]
        cdef double* products = panel + PANEL * <int64_t>n
        while first < self.order:
            below = self.order - first
            for lane in range(min(PANEL, below)):
                memset(&self.by_row[0], 0, n * sizeof(double))
                self.X.axpy(features[first + lane], 1, &self.by_row[0])
                self.rows.apply(&self.by_row[0])
                for i in range(n):
                    panel[PANEL * <int64_t>i + lane] = self.by_row[i]
            self.X.correlate_panel(features + first, below, panel, products)
            for lane in range(min(PANEL, below)):
                for k in range(below):
                    self.lower[(first + lane) * self.order + first + k] = products[PANEL * k + lane]
            solver.poll(n)
            first += PANEL
        return 0

    cdef int add_square(self, Solver solver, char* layout, double* V, int depth) except -1 nogil:
        # lower += VVᵀ for a V of `depth` columns ("N"), or VᵀV for one of `depth` rows ("T")
        cdef double one = 1
        cdef int stride = depth if layout[0] == b"T" else self.order
        dsyrk("L", layout, &self.order, &depth, &one, V, &stride, &one, &self.lower[0], &self.order)
        return solver.poll(<int64_t>self.order * self.order * depth // (10 * COLUMN_COST))

    cdef void solve(self, const double* v, double* out) noexcept nogil:
        """out = H⁻¹v on the features that are held. The rest of `out` is left as it is."""
        cdef int k, slot, step = 1
        cdef double one = 1, zero = 0, minus_one = -1
        cdef const int32_t* features = &self.hessian.blocks.features[0]
        cdef double* x = &self.by_feature[0]
        cdef double* image = &self.by_row[0] if self.by_rows else x
        cdef int* n = &self.order
        memset(x, 0, self.held.size * sizeof(double))
        for k in range(self.hessian.blocks.size):
            slot = self.slots[features[k]]
            if slot >= 0:
                x[slot] = v[k]
        if self.by_rows:
            self.held.stretch(&self.along[0], &self.across[0], x, x)
            dgemv("N", n, &self.held.size, &one, &self.copy[0], n, x, &step, &zero, image, &step)
        dtrsv("L", "N", "N", n, &self.lower[0], n, image, &step)
        dtrsv("L", "T", "N", n, &self.lower[0], n, image, &step)
        if self.by_rows:
            dgemv(
                "T", n, &self.held.size, &minus_one, &self.copy[0], n, image, &step, &one, x, &step
            )
            self.held.stretch(&self.along[0], &self.across[0], x, x)
        for k in range(self.hessian.blocks.size):
            slot = self.slots[features[k]]
            if slot >= 0:
                out[k] = x[slot]
