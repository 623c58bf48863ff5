# What every solver shares: the iterate, an epoch of coordinate descent, and the duality gap.
#
# The elastic net is the Lasso with penalty l1 on the design [X; √l2·I], whose residual is
# [ρ; −√l2·β]. That design is never built: l2 enters the norms and the correlations.

cdef enum Stop:
    RUNNING, CONVERGED, MAX_EPOCHS, ROUNDING, STALLED

STOP_NAMES = {
    CONVERGED: "converged", MAX_EPOCHS: "max_epochs", ROUNDING: "rounding", STALLED: "stalled"
}

cdef enum:
    POLL_INTERVAL = 20000000  # entries read between looks at Ctrl-C: some tens of milliseconds
    COLUMN_COST = 16  # of visiting a column, counted in entries


cdef struct Point:
    # The scalars of a primal-dual pair (β, θ = scale·ρ).
    double l1
    double beta_norm1
    double residual_norm2
    double y_dot_residual
    double largest  # max |xⱼᵀρ| over the features checked
    double scale
    double gap
    double rounding  # an estimate from above of the gap's rounding error


cdef inline double soft_threshold(double value, double threshold) noexcept nogil:
    if value > threshold:
        return value - threshold
    if value < -threshold:
        return value + threshold
    return 0


cdef inline double ball_radius(double gap, double l1) noexcept nogil:
    return sqrt(2 * gap) / l1


cdef class Solver:
    """Solves one λ after another, each from the solution of the last."""

    cdef Design X
    cdef double tol, l1_ratio, l1, l2
    cdef int64_t max_epochs
    cdef double[::1] beta, residual
    cdef double[::1] correlations  # xⱼᵀρ − l2·βⱼ, as last computed
    cdef int32_t[::1] active  # its first n_active entries hold the support, and more
    cdef int n_active
    cdef Point point
    cdef int64_t epochs
    cdef readonly int64_t repairs  # discarded features that were added back
    cdef double largest_move  # max ‖xⱼ‖²·Δβⱼ² in the last epoch
    cdef object watch
    cdef int64_t overhead, next_poll

    def __init__(self, Design X, double tol, double l1_ratio, int64_t max_epochs, watch):
        self.X, self.tol, self.l1_ratio, self.max_epochs = X, tol, l1_ratio, max_epochs
        self.watch = watch
        self.beta = np.zeros(X.p)
        self.residual = aligned_zeros(X.n)
        self.residual[:] = X.y
        self.correlations = np.array(X.xty)
        self.active = np.array(X.all_features)

    def solve(self, double lam):
        """Solves at `lam`, no larger than the last. Returns why it stopped, and what it found."""
        cdef Stop stop
        cdef int k, j, size = 0
        cdef double l2 = lam * (1 - self.l1_ratio)
        with nogil:
            for k in range(self.n_active):
                j = self.active[k]
                self.correlations[j] += (self.l2 - l2) * self.beta[j]
            self.l1, self.l2, self.epochs = lam * self.l1_ratio, l2, 0
            stop = self.run()

        features, values = np.empty(self.n_active, dtype=np.int32), np.empty(self.n_active)
        cdef int32_t[::1] feature_view = features
        cdef double[::1] value_view = values
        for k in range(self.n_active):
            j = self.active[k]
            if self.beta[j] != 0:
                feature_view[size], value_view[size] = j, self.beta[j]
                size += 1
        return (
            STOP_NAMES[stop], self.point.gap, self.epochs, self.count_survivors(),
            features[:size].copy(), values[:size].copy(),
        )

    def kept(self):
        """One bit for each feature, set unless it is discarded; None if none ever is."""
        return None

    cdef Stop run(self) except RUNNING nogil:
        with gil:
            raise NotImplementedError

    cdef int count_survivors(self) noexcept:
        return self.n_active

    cdef inline double norm2(self, int j) noexcept nogil:
        return self.X.norms2[j] + self.l2

    cdef inline void set_coefficient(self, int j, double value) noexcept nogil:
        self.X.axpy(j, self.beta[j] - value, &self.residual[0])
        self.beta[j] = value

    cdef int epoch(self, const int32_t* features, int count) except -1 nogil:
        # βⱼ ← ST(λ/‖xⱼ‖², βⱼ + xⱼᵀρ/‖xⱼ‖²) for each feature in turn
        cdef int k, j
        cdef double old, new, norm2, largest_move = 0, l1 = self.l1, l2 = self.l2
        cdef double* beta = &self.beta[0]
        cdef double* residual = &self.residual[0]
        cdef const double* norms2 = &self.X.norms2[0]
        for k in range(count):
            j = features[k]
            old, norm2 = beta[j], norms2[j]
            if norm2 == 0:
                continue
            new = soft_threshold(old * norm2 + self.X.dot(j, residual), l1)
            if new != 0 or old != 0:
                # The reciprocal does not wait for the dot product, as a division would.
                new *= 1 / (norm2 + l2)
                if new != old:
                    self.set_coefficient(j, new)
                    largest_move = max(largest_move, norm2 * (new - old) * (new - old))
        self.largest_move = largest_move
        self.epochs += 1
        return self.poll(count)

    cdef void rebuild_residual(self) noexcept nogil:
        # ρ = y − Xβ afresh, without the rounding errors that updates have gathered
        cdef int k, j
        memcpy(&self.residual[0], &self.X.y[0], self.X.n * sizeof(double))
        for k in range(self.n_active):
            j = self.active[k]
            if self.beta[j] != 0:
                self.X.axpy(j, -self.beta[j], &self.residual[0])

    cdef void correlate(self, const int32_t* features, int count) noexcept nogil:
        cdef int k
        self.X.correlate(features, count, &self.residual[0], &self.correlations[0])
        if self.l2 != 0:
            for k in range(count):
                self.correlations[features[k]] -= self.l2 * self.beta[features[k]]

    cdef Point measure_gap(self, const int32_t* features, int count) noexcept nogil:
        """The dual point and the gap over `features`, which hold the support."""
        cdef Point at
        cdef int k, j
        cdef double norm1 = 0, norm2 = 0, aligned = 0, largest = 0, shrink = 0
        cdef const double* residual = &self.residual[0]
        for k in range(count):
            j = features[k]
            largest = max(largest, fabs(self.correlations[j]))
            norm1 += fabs(self.beta[j])
            norm2 += self.beta[j] * self.beta[j]
            aligned += self.beta[j] * self.correlations[j]
        at.l1, at.largest, at.beta_norm1 = self.l1, largest, norm1
        at.residual_norm2 = self.X.simd.dot(self.X.n, residual, residual) + self.l2 * norm2
        at.y_dot_residual = self.X.simd.dot(self.X.n, &self.X.y[0], residual)

        # The paper's θₖ: the feasible multiple of ρ that is nearest to y/λ.
        if at.residual_norm2 > 0:
            shrink = at.y_dot_residual / at.residual_norm2
        if fabs(shrink) * largest > self.l1:
            shrink = copysign(self.l1 / largest, shrink)
        at.scale = shrink / self.l1

        # P − D, arranged so that no terms of the size of ‖y‖² cancel.
        at.gap = (1 - shrink) * (1 - shrink) * at.residual_norm2 / 2
        at.gap += self.l1 * norm1 - shrink * aligned
        if at.gap < 0:
            at.gap = 0
        at.rounding = DBL_EPSILON * (
            (8 + sqrt(self.X.n)) * self.X.y_norm2 + 4 * self.X.largest_xty * norm1
        )
        return at

    cdef inline double target(self) noexcept nogil:
        # Just under tol, so that the gap still meets it when recomputed with other rounding.
        return max(self.tol - self.point.rounding, self.tol / 2)

    cdef bint is_rounding_noise(self) noexcept nogil:
        """Whether the gap, or else the last epoch's moves, are down to rounding errors."""
        cdef int k, j
        cdef double size = sqrt(self.X.y_norm2)
        if self.point.gap <= self.point.rounding:
            return True
        for k in range(self.n_active):
            j = self.active[k]
            if self.beta[j] != 0:
                size += fabs(self.beta[j]) * sqrt(self.X.norms2[j])
        return sqrt(self.largest_move) <= 2 * DBL_EPSILON * size

    cdef int poll(self, int64_t columns_visited) except -1 nogil:
        """Now and then, lets Ctrl-C and the caller's `watch` raise."""
        self.overhead += COLUMN_COST * (columns_visited + 8) + self.X.n // 8
        if self.X.work + self.overhead >= self.next_poll:
            self.next_poll = self.X.work + self.overhead + POLL_INTERVAL
            with gil:
                PyErr_CheckSignals()
                self.watch()
        return 0
