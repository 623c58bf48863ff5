# The support as blocks, on which the penalty is smooth. A block is a group, or without groups
# one feature. Its penalty is λω‖β_b‖, with gradient λω·u for the unit vector u = β_b/‖β_b‖.
#
# Uses: core/solver

@cython.final
cdef class Blocks:
    """Vectors on the blocks are indexed by position in `features`."""

    cdef int count, size  # of blocks, and of features
    cdef int32_t[::1] features, starts
    cdef double[::1] norms, weights  # ‖β_b‖ and ω
    cdef double[::1] units  # u

    def __init__(self, int p):
        self.features, self.starts = np.zeros((2, p + 1), dtype=np.int32)
        self.norms, self.weights, self.units = np.empty((3, p))

    cdef void list(self, Solver solver) noexcept nogil:
        """Takes the blocks where β is not zero."""
        cdef int k, size, first = 0
        cdef double norm
        cdef const int32_t* members
        self.count = self.size = 0
        while first < solver.n_active:
            members = &solver.active[first]
            size = solver.X.groups.size_at(members[0])
            first += size
            norm = block_norm(members, size, &solver.beta[0])
            if norm == 0:
                continue
            for k in range(size):
                self.features[self.size + k] = members[k]
                self.units[self.size + k] = solver.beta[members[k]] / norm
            self.norms[self.count] = norm
            self.weights[self.count] = solver.X.groups.weight_at(members[0])
            self.count += 1
            self.size += size
            self.starts[self.count] = self.size

    cdef inline double radial(self, int b, const double* v) noexcept nogil:
        # uᵀv on block b
        cdef int k
        cdef double total = 0
        for k in range(self.starts[b], self.starts[b + 1]):
            total += self.units[k] * v[k]
        return total

    cdef void stretch(
        self, const double* along, const double* across, const double* v, double* out
    ) noexcept nogil:
        # out = along·uuᵀv + across·(I − uuᵀ)v, with two factors for each block; `out` may be `v`
        cdef int b, k
        cdef double radial
        if self.count == self.size:
            for k in range(self.size):
                out[k] = along[k] * v[k]
            return
        for b in range(self.count):
            radial = self.radial(b, v)
            for k in range(self.starts[b], self.starts[b + 1]):
                out[k] = across[b] * (v[k] - radial * self.units[k])
                out[k] += along[b] * radial * self.units[k]
