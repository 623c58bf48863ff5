# The start at a new λ, on the line through the last two points that were worked on.
#
# The fit moves along the same line, so this reads X only for the blocks that leave the support.
#
# Uses: newton/iterative/blocks, newton/support

cdef double LONGEST_LEAP = 2  # as a multiple of the distance between the two, as errors grow alike
# The curvature falls as a power of λ. From this power on, log λ predicted the logistic paths best.
cdef double LOGARITHMIC_POWER = 0.5


@cython.final
cdef class Predictor:
    cdef Design X
    cdef Blocks blocks  # the support at the last point
    cdef double l1, older_l1  # there, and at the point before; zero if there is none
    cdef double curvature, older_curvature  # the loss's mean, likewise
    cdef double[::1] beta, free, fit  # at the last point
    cdef double[::1] velocity, free_velocity, fit_velocity  # their changes from the point before
    cdef double drift, velocity_drift  # of `fit` and of its change
    cdef int64_t rebuilds

    def __init__(self, Design X):
        self.X, self.blocks = X, Blocks(X.p)
        self.beta, self.velocity = np.zeros((2, X.p))
        self.free, self.free_velocity = np.zeros((2, X.n_free))
        self.fit, self.fit_velocity = aligned_zeros(X.n), aligned_zeros(X.n)

    cdef void forget(self) noexcept nogil:
        self.l1 = 0

    cdef void record(self, SupportSolver solver, double l1) noexcept nogil:
        """Takes the iterate as the solution at `l1`."""
        cdef int a, b, k, j, size, n = self.X.n
        cdef const int32_t* members
        cdef double* change = &self.fit_velocity[0]
        solver.loss.copy_fit(change)
        self.X.simd.axpy(n, -1, &self.fit[0], change)
        solver.loss.copy_fit(&self.fit[0])
        for b in range(self.blocks.count):
            members = &self.blocks.features[self.blocks.starts[b]]
            size = self.blocks.starts[b + 1] - self.blocks.starts[b]
            if block_norm(members, size, &solver.beta[0]) == 0:  # it stays at zero
                solver.loss.add_columns(1, members, size, &self.beta[0], change)
                for k in range(size):
                    self.beta[members[k]] = 0
        self.blocks.list(solver)
        for k in range(self.blocks.size):
            j = self.blocks.features[k]
            self.velocity[j], self.beta[j] = solver.beta[j] - self.beta[j], solver.beta[j]
        for a in range(self.X.n_free):
            self.free_velocity[a] = solver.loss.free[a] - self.free[a]
            self.free[a] = solver.loss.free[a]
        # The two fits share the errors of the first, unless a rebuilding came between them.
        self.velocity_drift = solver.drift + sqrt(self.X.gap_scale)
        self.velocity_drift += self.drift * (-1 if self.rebuilds == solver.rebuilds else 1)
        self.older_l1, self.l1 = self.l1, l1
        self.older_curvature, self.curvature = self.curvature, solver.curvature
        self.drift, self.rebuilds = solver.drift, solver.rebuilds

    cdef void follow(self, SupportSolver solver, double last_l1) noexcept nogil:
        """Moves on from `last_l1`, if that lowers the objective. No block crosses zero."""
        cdef int a, b, k, size, first
        cdef const int32_t* members
        cdef double* image = &solver.image[0]
        cdef double here, after
        if not self.older_l1 > self.l1:
            return
        cdef double time = min(self.find_time(solver, last_l1), LONGEST_LEAP)
        memset(image, 0, self.X.n * sizeof(double))
        for b in range(self.blocks.count):
            first = self.blocks.starts[b]
            members, size = &self.blocks.features[first], self.blocks.starts[b + 1] - first
            after = 0  # the block's radial part
            for k in range(size):
                here = solver.beta[members[k]]
                solver.move[first + k] = time * self.velocity[members[k]]
                after += self.blocks.units[first + k] * (here + solver.move[first + k])
            if not after > 0 and block_norm(members, size, &solver.beta[0]) != 0:
                self.stop(solver, members, size, &solver.move[first])
        self.X.simd.axpy(self.X.n, time, &self.fit_velocity[0], image)
        self.X.centre(image)
        for a in range(self.X.n_free):
            solver.free_move[a] = time * self.free_velocity[a]
        if solver.try_move(&self.blocks.features[0], self.blocks.size):
            solver.drift += time * self.velocity_drift

    cdef double find_time(self, SupportSolver solver, double last_l1) noexcept nogil:
        """How far to go. β moves as λ falls over the loss's curvature, so the path is straight in λ
        while that holds steady, and in log λ where it shrinks with λ, as on separable classes."""
        cdef double behind = log(self.older_l1 / self.l1)
        cdef double linear = (last_l1 - solver.l1) / (self.older_l1 - self.l1)
        cdef double logarithmic = log(last_l1 / solver.l1) / behind
        cdef double power = log(self.older_curvature / self.curvature) / behind
        if not power > 0:
            return linear
        return linear * pow(logarithmic / linear, min(power / LOGARITHMIC_POWER, 1))

    cdef void stop(
        self, SupportSolver solver, const int32_t* members, int size, double* move
    ) noexcept nogil:
        # Has a block move to zero, and stay there.
        cdef int k
        solver.loss.add_columns(-1, members, size, &self.velocity[0], &self.fit_velocity[0])
        solver.loss.add_columns(-1, members, size, &solver.beta[0], &solver.image[0])
        for k in range(size):
            move[k], self.velocity[members[k]] = -solver.beta[members[k]], 0
