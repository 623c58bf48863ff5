# Sweeps of coordinate descent over the working set, and a forecast of how many a λ will take.
#
# Uses: newton/iterative/local_model, newton/support

cdef double FIRST_RATE = 0.2  # as on a random design with twice as many rows as columns
cdef double SLOWEST_RATE = 0.95  # which rules sweeps out for any but the smallest gain
cdef double HOPE = 1.1  # the power to which a rate is raised at each λ, so that it is tried again


@cython.final
cdef class Sweeps:
    cdef LocalModel model  # None for least squares
    cdef double rate  # the objective's fall in a sweep, as a share of that in the one before
    cdef double leftover  # the error that a check has estimated, over the fall just before it
    cdef double first_fall, last_fall  # in the last run
    cdef int count  # of sweeps so far

    def __init__(self, Loss loss):
        self.model = None if loss.is_quadratic else LocalModel(loss)
        self.rate = self.leftover = FIRST_RATE

    cdef inline void start_lambda(self) noexcept nogil:
        self.rate = max(pow(self.rate, HOPE), min(self.rate, FIRST_RATE))

    cdef inline double needed(self, double excess) noexcept nogil:
        """To divide the objective's error by `excess`."""
        return log(excess) / -log(self.rate)

    cdef inline void learn(self, double share_left) noexcept nogil:
        """From a round's effect on the error, since a single sweep shows no rate of its own."""
        self.rate = max(self.rate, min(pow(share_left, 1.0 / self.count), SLOWEST_RATE))

    cdef int run(self, SupportSolver solver, int least, int most, double allowed) except -1 nogil:
        """Sweeps until the error is about `allowed`, or that is seen to take over `most`."""
        cdef int k
        cdef double fall
        if self.model is not None:
            self.model.open(solver)
        for k in range(1, most + 1):
            if self.model is None:
                solver.epoch(solver.loss, &solver.active[0], solver.n_active)
            else:
                solver.epoch(self.model, &solver.active[0], solver.n_active)
            fall, self.count = solver.penalty.fall + DBL_MIN, self.count + 1
            if k == 1:
                self.first_fall = fall
            else:
                self.rate = min(fall / self.last_fall + DBL_EPSILON, SLOWEST_RATE)
            self.last_fall = fall
            if k >= least and not 0 < self.needed(self.leftover * fall / allowed) < most - k:
                break
        solver.drift += sqrt(solver.X.gap_scale)
        if self.model is not None and not self.model.close(solver):
            solver.epoch(solver.loss, &solver.active[0], solver.n_active)
        return 0
