# Sweeps of coordinate descent over the working set, and a forecast of how many a λ will take.
#
# Uses: newton/iterative/local_model, newton/support

cdef double FIRST_RATE = 0.2


@cython.final
cdef class Sweeps:
    cdef LocalModel model  # None for least squares
    cdef double rate  # the share of the objective's error that a sweep has been leaving
    cdef double first_fall, last_fall  # of the objective, in the last run's sweeps
    cdef int count  # of sweeps so far

    def __init__(self, Loss loss):
        self.model, self.rate = None if loss.is_quadratic else LocalModel(loss), FIRST_RATE

    cdef inline double needed(self, double excess) noexcept nogil:
        """To divide the objective's error by `excess`."""
        return log(excess) / -log(self.rate)

    cdef inline void learn(self, double fall) noexcept nogil:
        """From what the next sweep gains, or would."""
        if self.last_fall > 0:
            self.rate = min(max(fall / self.last_fall, 0.01), 0.99)
        self.last_fall = 0

    cdef int run(self, SupportSolver solver, int least, int most, double allowed) except -1 nogil:
        """Sweeps until the error is about `allowed`, or that is seen to take over `most`."""
        cdef int k
        self.last_fall = 0
        if self.model is not None:
            self.model.open(solver)
        for k in range(1, most + 1):
            if self.model is None:
                solver.epoch(solver.loss, &solver.active[0], solver.n_active)
            else:
                solver.epoch(self.model, &solver.active[0], solver.n_active)
            self.count += 1
            self.learn(solver.penalty.fall)
            self.last_fall = solver.penalty.fall
            if k == 1:
                self.first_fall = self.last_fall
            if k >= least and not 0 < self.needed(self.rate * self.last_fall / allowed) < most - k:
                break
        solver.drift += sqrt(solver.X.gap_scale)
        if self.model is not None and not self.model.close(solver):
            solver.epoch(solver.loss, &solver.active[0], solver.n_active)
        return 0
