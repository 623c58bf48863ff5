# The problem's data, behind primitives that count what they read.
#
# Uses: columns/simd

# Costs, in units of the time to read one dense entry.
cdef enum:
    SPARSE_ENTRY_COST = 3
    COLUMN_COST = 16


cdef inline double group_norm(const int32_t* members, int size, const double* v) noexcept nogil:
    # ‖v[members]‖, rescaled where the squares would leave the range of a double
    cdef int k
    cdef double total = 0, largest = 0
    for k in range(size):
        total += v[members[k]] * v[members[k]]
        largest = max(largest, fabs(v[members[k]]))
    if largest == 0 or 1e-280 < total < INFINITY:
        return sqrt(total)
    total = 0
    for k in range(size):
        total += (v[members[k]] / largest) * (v[members[k]] / largest)
    return largest * sqrt(total)


@cython.final
cdef class Design:
    """X and y, with the column norms and Xᵀy. `make_design` prepares them for an objective.

    X is Fortran-ordered float64 or canonical CSC, with indices known to be in range. y is the
    residual at β = 0. Given a `unit` vector u that is orthogonal to y, each column stands for its
    part that is orthogonal to u. `groups` has each column's group, from 0.
    """

    cdef readonly int n, p
    cdef int64_t entries  # stored in X
    cdef public int64_t work  # entries of X read so far
    cdef readonly double y_norm2
    cdef public double gap_scale  # 2P(0)
    cdef readonly double largest_xty  # the penalty's dual norm of Xᵀy: ‖Xᵀy‖∞ without groups
    cdef readonly double largest_norm  # of a column; not finite if any norm is not
    cdef readonly double[::1] norms2, norms, xty
    cdef int star  # the column that attains ‖Xᵀy‖∞
    cdef readonly const double[::1] y
    cdef int32_t[::1] all_features  # group by group

    cdef readonly bint implicit  # whether there is a `unit`
    cdef readonly const double[::1] unit
    cdef readonly double[::1] means  # Xᵀu

    cdef public bint fit_intercept
    cdef public double intercept  # the best one at β = 0
    cdef public const double[::1] offsets  # what centring took from each of the caller's columns
    cdef public const double[::1] root_weights, targets  # √w and ±√w, for the logistic loss

    cdef readonly int n_groups  # zero without groups
    cdef readonly const int32_t[::1] group_of
    cdef const int32_t[::1] group_starts  # in all_features
    cdef const double[::1] group_weights

    cdef const InstructionSet* simd
    cdef ColumnOps ops
    cdef Columns columns
    cdef readonly object matrix
    cdef list arrays  # keeps alive what `columns` points into

    def __init__(self, X, const double[::1] y, const double[::1] unit=None, groups=None):
        cdef const double[::1] values
        cdef const int32_t[::1] rows = None
        cdef const int64_t[::1] starts
        self.matrix = X
        self.n, self.p = X.shape
        self.simd = chosen_instruction_set()
        if isinstance(X, np.ndarray):
            values = X.ravel("F")
            starts = np.arange(0, <int64_t>self.n * self.p + 1, self.n, np.int64)
            self.ops = self.simd.dense[0]
        else:
            values = X.data
            rows = np.ascontiguousarray(X.indices, dtype=np.int32)
            starts = np.ascontiguousarray(X.indptr, dtype=np.int64)
            self.ops = self.simd.sparse[0]
            self.columns.rows = &rows[0]
        self.columns.values, self.columns.starts = &values[0], &starts[0]
        self.arrays = [values, rows, starts]
        self.entries = starts[self.p]
        self.y, self.unit, self.implicit = y, unit, unit is not None
        self.offsets, self.root_weights, self.targets = None, None, None
        self.group_of, self.means = None, None
        self.all_features = np.arange(self.p, dtype=np.int32)
        cdef double[:, ::1] measures = np.empty((3 + self.implicit, self.p))
        self.norms2, self.norms, self.xty = measures[0], measures[1], measures[2]
        if self.implicit:
            self.means = measures[3]
            self.columns.means = &self.means[0]
        with nogil:
            self.measure_columns()
        if groups is not None:
            self.set_groups(groups)

    cdef void measure_columns(self) noexcept nogil:
        cdef int j
        cdef const double* column
        self.gap_scale = self.y_norm2 = self.simd.dot(self.n, &self.y[0], &self.y[0])
        for j in range(self.p):
            column = self.columns.values + self.columns.starts[j]
            self.norms2[j] = self.simd.dot(self.length(j), column, column)
            if self.implicit:
                self.means[j] = self.dot(j, &self.unit[0])
                self.norms2[j] -= self.means[j] * self.means[j]
            self.norms[j] = sqrt(self.norms2[j])
            if not self.norms[j] <= self.largest_norm:
                self.largest_norm = self.norms[j] if self.norms[j] < INFINITY else INFINITY
            self.xty[j] = self.dot(j, &self.y[0])
            if fabs(self.xty[j]) > self.largest_xty:
                self.star, self.largest_xty = j, fabs(self.xty[j])
        self.work += self.entries

    cdef int set_groups(self, groups) except -1:
        cdef int g
        cdef double length
        sizes = np.bincount(groups)
        self.n_groups, self.group_of = len(sizes), groups.astype(np.int32)
        self.all_features = np.argsort(groups, kind="stable").astype(np.int32)
        self.group_starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
        self.group_weights, self.largest_xty = np.sqrt(sizes), 0
        for g in range(self.n_groups):
            length = group_norm(
                &self.all_features[self.group_starts[g]], self.group_size(g), &self.xty[0]
            )
            self.largest_xty = max(self.largest_xty, length / self.group_weights[g])
        return 0

    cdef inline int group_size(self, int g) noexcept nogil:
        return self.group_starts[g + 1] - self.group_starts[g]

    cdef int add_rounded_copy(self) except -1:
        """Speeds up an epoch on a wide dense design, and changes no iterate.

        Most coefficients are zero and stay so. A single-precision copy of X proves that for
        nearly all of them at half the memory traffic; the others are read in full.
        """
        cdef double widest = self.largest_norm, y_norm = sqrt(self.gap_scale)
        cdef int64_t blocks = (self.n - 1) // ROUNDED_BLOCK + 1, stride = blocks * ROUNDED_BLOCK
        cdef bint in_range = 1e-15 < widest < 1e15 and 1e-15 < y_norm < 1e15
        if self.columns.rows != NULL or self.n_groups > 0 or self.p <= self.n or not in_range:
            return 0
        copy = aligned_zeros(stride * (self.p + 1) // 2).view(np.float32).reshape(-1, stride)
        copy[:self.p, :self.n] = np.reshape(self.arrays[0], (self.p, self.n))
        self.arrays.append(copy)
        cdef float[:, ::1] view = copy
        # Each of at most blocks + 8 roundings errs by 2⁻²⁴‖xⱼ‖‖ρ‖, and descent keeps
        # ‖ρ‖² ≤ 2P(0). The factor of four is to spare.
        cdef double error = 4 * (blocks + 8) * 2.0**-24 * widest * y_norm
        self.columns.rounded = Rounded(&view[0, 0], stride, &view[self.p, 0], error)
        return 0

    cdef inline int64_t length(self, int j) noexcept nogil:
        return self.columns.starts[j + 1] - self.columns.starts[j]

    cdef inline double dot(self, int j, const double* v) noexcept nogil:
        # X[:, j] @ v, for a v that is centred
        self.work += self.length(j)
        return self.ops.dot(&self.columns, j, v)

    cdef inline void axpy(self, int j, double a, double* v) noexcept nogil:
        # v += a * X[:, j], as it is stored: `centre` must follow a batch of these
        self.work += self.length(j)
        self.ops.axpy(&self.columns, j, a, v)

    cdef inline void centre(self, double* v) noexcept nogil:
        # v -= (u @ v) * u
        if self.implicit:
            self.simd.axpy(self.n, -self.simd.dot(self.n, &self.unit[0], v), &self.unit[0], v)

    cdef inline void correlate(
        self, const int32_t* features, int count, const double* v, double* out
    ) noexcept nogil:
        # out[features] = X[:, features].T @ v
        self.work += self.ops.correlate(&self.columns, features, count, v, out)

    def products(self, const int32_t[::1] features, const double[::1] v):
        """X[:, features].T @ v, for any v of length n."""
        cdef int k
        cdef double[::1] centred = np.array(v), out = np.empty(len(features))
        self.centre(&centred[0])
        for k in range(len(features)):
            if not 0 <= features[k] < self.p:
                raise IndexError(f"there is no feature {features[k]}")
            out[k] = self.dot(features[k], &centred[0])
        return out.base

    cdef void combine(
        self, const int32_t* features, int count, const double* weights, double* out
    ) noexcept nogil:
        # out = X[:, features] @ weights
        cdef int k
        memset(out, 0, self.n * sizeof(double))
        for k in range(count):
            self.axpy(features[k], weights[k], out)
        self.centre(out)

    cdef double largest_scaled_entry(self, int j, const double* scales) noexcept nogil:
        # abs(X[:, j] * scales).max()
        cdef int64_t i, row, start = self.columns.starts[j]
        cdef double largest = 0
        for i in range(self.length(j)):
            row = self.columns.rows[start + i] if self.columns.rows else i
            largest = max(largest, fabs(self.columns.values[start + i] * scales[row]))
        self.work += self.length(j)
        return largest

    cdef void correlate_panel(
        self, const int32_t* features, int count, const double* panel, double* out
    ) noexcept nogil:
        # out = X[:, features].T @ panel
        self.simd.correlate_panel(&self.columns, features, count, panel, out)
        self.work += self.count_entries(features, count)

    cdef void set_lane(self, int j, double a, double* lane) noexcept nogil:
        # A column of a panel = a * X[:, j], on the rows that X stores
        cdef int64_t i, start = self.columns.starts[j]
        for i in range(self.length(j)):
            lane[PANEL * (self.columns.rows[start + i] if self.columns.rows else i)] = (
                a * self.columns.values[start + i]
            )
        self.work += self.length(j)

    cdef int64_t count_entries(self, const int32_t* features, int count) noexcept nogil:
        cdef int k
        cdef int64_t entries = 0
        if not self.columns.rows:
            return <int64_t>count * self.n
        for k in range(count):
            entries += self.length(features[k])
        return entries

    cdef double cost(self, const int32_t* features, int count) noexcept nogil:
        """Of one pass over these columns. The unit is the time to read a dense entry."""
        cdef double entry_cost = SPARSE_ENTRY_COST if self.columns.rows else 1
        return entry_cost * self.count_entries(features, count) + COLUMN_COST * <double>count
