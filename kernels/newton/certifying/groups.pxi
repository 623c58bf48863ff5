# The working set of the group Lasso.
#
# Uses: newton/certifying/working_set

@cython.final
cdef class GroupWorkingSet(WorkingSet):
    """Takes in and leaves out whole groups, by giving a group's features one score.

    A group's score is ‖X_gᵀρ‖/ω_g. As for one feature, if ρ = Σ aₖrₖ + e for the reference
    vectors of Bounds, then ‖X_gᵀρ‖ ≤ ‖Σ aₖ·X_gᵀrₖ‖ + ‖X_g‖·‖e‖.
    """

    cdef double[::1] by_feature
    cdef double[::1] norms  # ‖X_g‖, the Frobenius norm: the spectral one is costly to find
    cdef double[::1] squares  # ‖Σ aₖ·X_gᵀrₖ‖²/unit², at the last residual
    cdef double unit, margin  # about ‖ρ‖ or more, and ‖e‖ with the rounding errors

    def __init__(self, Design X):
        WorkingSet.__init__(self, X)
        self.by_feature, self.squares = np.empty(X.p), np.empty(X.groups.count)
        self.norms = np.sqrt(np.bincount(X.groups.labels, X.norms2))

    cdef const double* scores(
        self, Solver solver, const int32_t* features, int count
    ) noexcept nogil:
        cdef int k, size, first = 0
        cdef double score
        cdef double* out = &self.by_feature[0]
        while first < count:
            size = self.X.groups.size_at(features[first])
            score = self.score(solver, features + first, size)
            for k in range(first, first + size):
                out[features[k]] = score
            first += size
        return out

    cdef inline double score(self, Solver solver, const int32_t* members, int size) noexcept nogil:
        # Infinite in the support, so that a coefficient that is zero stays with its group.
        if self.states[members[0]] == WORKING and block_norm(members, size, &solver.beta[0]):
            return INFINITY
        cdef double weight = self.X.groups.weight_at(members[0])
        return block_norm(members, size, &solver.correlations[0]) / weight

    cdef int select(self, const double* residual, double radius, double threshold) noexcept nogil:
        cdef int g, size, count = 0
        self.approximate(residual)
        radius, threshold = (radius + self.margin) / self.unit, threshold / self.unit
        for g in range(self.X.groups.count):
            if not self.is_clear(g, radius, threshold):
                size = self.X.groups.size(g)
                memcpy(&self.doubtful[count], self.X.groups.members(g), size * sizeof(int32_t))
                count += size
        return count

    cdef inline bint is_clear(self, int g, double margin, double threshold) noexcept nogil:
        # √squares + margin·‖X_g‖ < threshold·ω_g
        cdef double room = threshold * self.X.groups.weights[g] - margin * self.norms[g]
        return self.squares[g] < room * fabs(room)

    cdef void approximate(self, const double* residual) noexcept nogil:
        cdef double[REFERENCES] weights
        cdef float[REFERENCES] scaled
        cdef Py_ssize_t g, i, r, block, first
        cdef float cosine
        cdef double total, margin = self.bounds.approximate(residual, weights)
        cdef const float* cosines
        cdef const double* norms = &self.X.norms[0]
        cdef const int32_t* members = self.X.all_features
        cdef const int32_t* starts = &self.X.groups.starts[0]
        cdef double* estimates = &self.by_feature[0]
        cdef double* squares = &self.squares[0]
        # The unit keeps single precision, and the squares, within range.
        self.unit = margin + DBL_MIN
        for r in range(REFERENCES):
            self.unit += fabs(weights[r])
        for r in range(REFERENCES):
            scaled[r] = weights[r] / self.unit
        self.margin = margin + SINGLE_ROUNDING * self.unit
        for block in range(self.bounds.cosines.shape[0]):
            first, cosines = block * BOUND_BLOCK, &self.bounds.cosines[block, 0, 0]
            for i in range(min(BOUND_BLOCK, self.X.p - first)):
                cosine = 0
                for r in range(REFERENCES):
                    cosine += scaled[r] * cosines[r * BOUND_BLOCK + i]
                estimates[first + i] = cosine * norms[first + i]
        for g in range(self.X.groups.count):
            total = 0
            for i in range(starts[g], starts[g + 1]):
                total += estimates[members[i]] * estimates[members[i]]
            squares[g] = total

    cdef int count_survivors(self, Solver solver) noexcept nogil:
        """Follows `certify`, whose bounds stand for the scores that it did not have to find."""
        cdef int g, size, survivors = 0
        cdef const int32_t* members
        cdef double reach, scale = fabs(solver.point.scale)
        cdef double radius = ball_radius(solver.point.sphere_gap + solver.point.rounding, solver.l1)
        radius *= sqrt(solver.loss.smoothness)
        cdef double margin = (radius / scale + self.margin) / self.unit
        cdef double threshold = 1 / (scale * self.unit)
        for g in range(self.X.groups.count):
            members, size = self.X.groups.members(g), self.X.groups.size(g)
            if self.states[members[0]] == UNKNOWN:
                survivors += size * (not self.is_clear(g, margin, threshold))
            else:
                reach = radius * self.norms[g] / self.X.groups.weights[g]
                survivors += size * (not scale * self.score(solver, members, size) + reach < 1)
        return survivors
