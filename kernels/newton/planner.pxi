# The choice between factored and iterative steps, and of the whole Gram matrix, by estimated cost.
#
# The factor's cost follows from the size of the support. That of conjugate gradients depends on
# the conditioning, so it is guessed low, then learnt by trying. Only counts enter, never a clock:
# the same input always takes the same steps.
#
# Uses: newton/cholesky, newton/covariance, newton/overlaps, newton/sketch

cdef enum:
    FACTORED_PASSES = 3  # over the support's columns, for one λ
    ITERATIVE_PASSES = 7  # for one round, apart from its iterations


@cython.final
cdef class Planner:
    cdef Overlaps overlaps
    cdef bint use_factor, use_covariance
    cdef bint factor_fits
    cdef int last_size
    cdef double digits  # that a λ has to gain
    cdef double pass_cost, product_cost, build_cost
    cdef double covariance_cost  # of making it
    cdef double rounds, iterations  # that iterative steps are expected to take for one λ
    cdef double rounds_taken, iterations_taken  # at this λ
    cdef double arrears  # the updates that the factor has missed
    cdef double regret  # what iterative steps have cost beyond the factor's estimate

    def __init__(self, Solver solver, Overlaps overlaps):
        """`overlaps` are those of the exact steps, or None if the objective has none."""
        self.overlaps, self.use_factor = overlaps, overlaps is not None
        self.covariance_cost = covariance_cost(solver.maker)
        if solver.X.is_logistic or solver.X.n_free or solver.tol < GRAM_PRECISION * solver.X.y_norm2:
            self.forbid_covariance()
        cdef double digits = -log10(min(1, solver.tol / (solver.X.y_norm2 or 1) + DBL_EPSILON))
        if solver.l1_ratio < 1:  # the gap in its own dual falls with the square of the error
            digits *= 0.6
        self.digits = max(1, digits - 2)  # the warm start gives about two
        self.rounds, self.iterations = max(1, digits / 3), 2 * digits

    cdef void start_lambda(self, Solver solver) noexcept nogil:
        cdef int size = solver.list_support()
        cdef double growth = min(3, (size + 1.0) / (self.last_size + 1))
        cdef double changes = 1 + max(1.5 * growth * fabs(size - self.last_size), size / 50.0)
        cdef double solve = solve_cost(size), ridge = self.relative_ridge(solver, size)
        self.pass_cost = pass_cost(solver.X, &solver.support[0], size)
        self.product_cost = product_cost(solver.X, &solver.support[0], size)
        if (self.use_factor or self.overlaps is None) and not self.use_covariance:
            self.use_covariance = self.covariance_pays(solver, size)
        self.last_size = size
        if self.overlaps is None:
            return

        cdef double overlap = 0, reading = 2.0 * solver.X.p * size
        if not self.use_covariance:
            overlap = self.overlaps.cost_each(&solver.support[0], size)
            reading = FACTORED_PASSES * self.pass_cost
        self.build_cost = size * (0.4 * solve / PANEL + 0.7 * overlap)
        cdef double updates = changes * (0.2 * solve + overlap)
        cdef double factored = 3 * solve + reading + updates
        # The extreme eigenvalues of the support's Gram matrix, were its columns random and unit
        cdef double spread = sqrt(<double>size / solver.X.n)
        cdef double least = (1 - spread) ** 2 + ridge, largest = (1 + spread) ** 2 + ridge
        if ridge:  # the more it matters, the sooner the factor is out of date
            factored += 2 * solve + self.build_cost / 4 * (1 if spread > 1 else ridge / least)

        if not self.use_factor and self.rounds_taken:
            self.rounds, self.iterations = self.rounds_taken, self.iterations_taken
        # What an iteration leaves of the error, on a random design. Real ones are worse.
        cdef double rate = min(0.95, 1 - 2 / (sqrt(largest / least) + 1))
        cdef double iterations = max(self.iterations, self.digits / -log10(rate))
        # Giving the factor up may mean building it again, so the gain must repay that soon.
        cdef double iterative = self.iterative_cost(self.rounds, iterations) + self.build_cost / 20
        if self.use_factor and factored > iterative:
            self.use_factor, self.regret = False, 0
        self.arrears = 0 if self.use_factor else self.arrears + updates
        self.regret = max(self.regret, 0) - factored
        self.rounds_taken = self.iterations_taken = 0

    cdef bint covariance_pays(self, Solver solver, int size) noexcept nogil:
        if self.covariance_cost == INFINITY:
            return False
        # The support is expected to go on growing as it does, or to start if it has not yet.
        cdef double rank = min(solver.X.n, solver.X.p)
        cdef double gain = min(<double>(size - self.last_size) * solver.lambdas_left, rank - size)
        cdef double entrants = max(gain, 0), expected = max(size + entrants / 2, rank / 8)
        cdef double full_cost = full_pass_cost(solver.X)
        cdef double support_cost = max(self.pass_cost, full_cost * expected / solver.X.p)
        cdef double outside_cost = 0.7 * full_cost * (1 if solver.X.columns.rows else SKETCH_SHARE)
        cdef double saving = FACTORED_PASSES * support_cost + outside_cost
        saving = (saving - 2 * solver.X.p * expected) * (1 + solver.lambdas_left)
        if size and self.overlaps is not None:
            saving += entrants * self.overlaps.cost_each(&solver.support[0], size) * expected / size
        return saving > self.covariance_cost

    cdef void forbid_covariance(self) noexcept nogil:
        self.use_covariance, self.covariance_cost = False, INFINITY

    cdef void check_size(self, Solver solver) noexcept nogil:
        if self.overlaps is None:
            return
        self.factor_fits = solver.X.p <= LARGEST_FACTOR or solver.list_support() < LARGEST_FACTOR
        self.use_factor &= self.factor_fits

    cdef double relative_ridge(self, Solver solver, int size) noexcept nogil:
        # To the mean squared norm of the support's columns
        cdef int k
        cdef double trace = 0
        for k in range(size if solver.l2 else 0):
            trace += solver.X.norms2[solver.support[k]] / solver.X.ridges[solver.support[k]]
        return solver.l2 * size / trace if trace else 0

    cdef inline double iterative_cost(self, double rounds, double iterations) noexcept nogil:
        return ITERATIVE_PASSES * rounds * self.pass_cost + iterations * self.product_cost

    cdef inline bint factor_is_worth_keeping(self) noexcept nogil:
        return not self.use_factor and self.arrears < self.build_cost

    cdef void record_iterative_round(self, int sweeps, int iterations) noexcept nogil:
        """Goes back to the factor once doing without has cost as much as restoring it."""
        cdef double rounds = 1 if iterations else (1.0 + 2 * sweeps) / ITERATIVE_PASSES
        self.rounds_taken += rounds
        self.iterations_taken += iterations
        self.regret += self.iterative_cost(rounds, iterations)
        cdef double restoring = min(self.arrears, self.build_cost)
        if self.factor_fits and self.regret > restoring and not self.use_factor:
            self.use_factor = True
            self.rounds = 1.5 * max(self.rounds, self.rounds_taken)
            self.iterations = 1.5 * max(self.iterations, self.iterations_taken)
