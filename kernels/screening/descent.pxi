# The paper's Algorithm 1. Every rule, `none` and a user's own included, runs in this one loop.
#
# Uses: core/solver, screening/regions, screening/fista, screening/rounded

cdef enum:
    PATIENCE = 100  # epochs without a better gap, once it is down to rounding errors
    DRIFT_EPOCHS = 100  # after which the residual is rebuilt before a gap is reported


@cython.final
cdef class Descent(Solver):
    """Coordinate descent ("cd") or FISTA ("fista"), with screening.

    `rule` is a name, or a function that takes the fields of an `Iterate` and returns whether to
    keep each active feature.
    """

    cdef Epochs descent
    cdef Rule rule
    cdef object user_rule
    cdef int64_t screen_every
    cdef int64_t epochs_since_rebuild
    cdef Point last
    cdef double[::1] norms  # the penalty's sensitivities: ‖xⱼ‖ for the Lasso
    cdef double[::1] star_products  # xⱼᵀ(s·x*)
    cdef uint8_t[::1] is_active
    cdef uint8_t[::1] keep  # the last test's answer, by position in `active`
    cdef Region tested  # the last test's region
    cdef double[::1] tested_residual  # and, for an observer, the ρ that it is stated in

    def __init__(self, Design X, rule, tol, objective, screen_every, max_epochs, descent="cd"):
        Solver.__init__(self, X, tol, objective, max_epochs)
        self.discards = True
        if descent == "fista":
            self.descent = FistaEpochs(X, self.loss)
        else:
            self.descent = Epochs()
            add_rounded_copy(X)
        self.screen_every = screen_every
        if callable(rule):
            self.user_rule, self.rule.dynamic = rule, True
        else:
            self.rule = find_rule(rule)
        self.norms = np.empty(X.p)
        self.penalty.find_sensitivities(0, &self.norms[0])
        self.is_active, self.keep = np.ones((2, X.p), dtype=np.uint8)
        self.star_products, self.tested_residual = np.zeros(X.p), np.zeros(X.n)
        cdef double[::1] star
        if self.rule.uses_star:
            star = self.signed_star()
            X.correlate(X.all_features, X.p, &star[0], &self.star_products[0])

    def kept(self):
        if not self.count_unpenalised():
            return np.packbits(self.is_active)
        kept = np.array(self.is_active)
        kept[self.units.columns] = True
        return np.packbits(kept)

    def radius(self):
        """That of the smallest ball around the last test's region. None if there is no region."""
        if self.rule.region == NULL or self.rule.repaired:
            return None
        return enclosing_radius(&self.tested)

    def region(self):
        """The fields of a `Region`, for an observer of a rule that has one."""
        basis = np.column_stack([self.tested_residual, self.X.y, self.signed_star()])
        cdef Combination centre = self.tested.centre, normal = self.tested.normal
        return {
            "centre": basis @ [centre.residual, centre.y, centre.star],
            "radius": self.tested.radius,
            "normal": basis @ [normal.residual, normal.y, normal.star],
            "alpha": self.tested.alpha,
            "theta": self.point.scale * np.asarray(self.residual),
            "kept": np.array(self.is_active, dtype=bool),
        }

    cdef signed_star(self):
        # s·x*
        cdef double[::1] star = np.zeros(self.X.n)
        self.X.axpy(self.X.star, copysign(1, self.X.xty[self.X.star]), &star[0])
        self.X.centre(&star[0])
        return star.base

    cdef Stop run(self) except RUNNING nogil:
        cdef Stop stop = RUNNING
        cdef Point reduced
        cdef double best_gap = INFINITY
        cdef int64_t best_epoch = 0, steps
        cdef bint certified = True  # the gap is over all features
        cdef bint test_due = self.rule.region != NULL or self.rule.dynamic
        cdef bint at_floor = False
        self.start_lambda()

        while True:
            stop = self.reason_to_stop(at_floor)
            if stop != RUNNING and not certified:
                reduced = self.point
                self.certify()
                certified = True
                if self.rule.repaired and self.repair():
                    best_gap, at_floor = INFINITY, False
                stop = self.reason_to_stop(at_floor)
                if stop != CONVERGED and self.lacks_a_feature(&reduced):
                    return STALLED

            if test_due:
                test_due = self.rule.dynamic
                if self.screen():  # β changed, so the gap is out of date
                    self.check_active()
                    certified = False
                    continue
            self.observe()
            if stop != RUNNING:
                return stop

            steps = min(self.screen_every, self.max_epochs - self.epochs)
            self.descent.run(self, steps)
            self.epochs += steps
            self.epochs_since_rebuild += steps
            self.check_active()
            certified = self.n_active == self.X.p and self.epochs_since_rebuild < DRIFT_EPOCHS

            if self.point.gap < best_gap:
                best_gap, best_epoch = self.point.gap, self.epochs
            at_floor = self.epochs - best_epoch >= PATIENCE and self.is_rounding_noise()

    cdef int start_lambda(self) except -1 nogil:
        # ρ is as the last λ left it, so its correlations with all features are known.
        self.last = self.point
        if not 0 < self.last.l1 < self.X.largest_xty:
            self.last.l1, self.last.sphere_gap = self.X.largest_xty, 0
            self.last.scale = 1 / self.X.largest_xty
        self.descent.restart()
        self.n_active = self.X.p
        memcpy(&self.active[0], self.X.all_features, self.X.p * sizeof(int32_t))
        memset(&self.is_active[0], True, self.X.p)
        if self.l2 != 0:
            self.penalty.find_sensitivities(self.l2 / self.loss.smoothness, &self.norms[0])
        self.point = self.measure_gap(&self.active[0], self.n_active)
        return 0

    cdef int count_active(self) noexcept nogil:
        # Here an unpenalised feature is an empty column, which a rule may or may not have dropped.
        cdef int k, count = self.n_active
        for k in range(self.count_unpenalised()):
            count += not self.is_active[self.units.columns[k]]
        return count

    cdef bint is_rounding_noise(self) noexcept nogil:
        """Whether the gap, or else the last epoch's moves, are down to rounding errors."""
        cdef int k, j
        cdef double size = sqrt(self.X.gap_scale)
        if self.point.gap <= self.point.spread:
            return True
        for k in range(self.n_active):
            j = self.active[k]
            if self.beta[j] != 0:
                size += fabs(self.beta[j]) * self.X.norms[j]
        return sqrt(self.largest_move) <= 2 * DBL_EPSILON * size

    cdef void certify(self) noexcept nogil:
        self.rebuild_residual()
        self.epochs_since_rebuild = 0
        self.correlate(self.X.all_features, self.X.p)
        self.point = self.measure_gap(self.X.all_features, self.X.p)

    cdef bint screen(self) except -1 nogil:
        """Discards the features that the rule excludes. Returns whether one was non-zero."""
        cdef int k, j, count = 0
        cdef bint changed = False
        if self.rule.region != NULL:
            self.test_region()
        else:
            with gil:
                self.test_user_rule()
        if not memchr(&self.keep[0], False, self.n_active):
            return False
        self.descent.discard(self, &self.keep[0])
        for k in range(self.n_active):
            j = self.active[k]
            self.active[count], self.is_active[j] = j, self.keep[k]
            count += self.keep[k]
            if (self.beta[j] != 0) & (not self.keep[k]):
                self.loss.move(j, -self.beta[j])
                self.beta[j], changed = 0, True
        self.n_active = count
        if changed:
            self.loss.settle()
        return changed

    cdef void test_region(self) noexcept nogil:
        cdef int k, j, star = self.X.star
        cdef double sign = copysign(1, self.X.xty[star])
        cdef double star_norm2 = self.X.norms2[star] + self.ridge(star)
        cdef Context context = Context(
            self.point, self.last, self.X.largest_xty, self.X.y_norm2,
            star_norm2, sign * self.correlations[star], self.loss.smoothness,
        )
        cdef Region region = self.rule.region(&context)
        region.slack += ball_radius(self.point.rounding, self.l1)
        self.tested = region
        if self.observer is not None:
            memcpy(&self.tested_residual[0], &self.residual[0], self.X.n * sizeof(double))
        cdef Combination products
        cdef const double* scores = self.penalty.scores(&self.active[0], self.n_active)
        self.star_products[star] = sign * star_norm2
        cdef Ball around
        around.products = [scores, &self.X.xty[0], &self.star_products[0]]
        around.weights = [region.centre.residual, region.centre.y, region.centre.star]
        around.radius = region.radius + region.slack
        self.X.simd.test_ball(
            &around, &self.norms[0], &self.active[0], self.n_active, &self.keep[0]
        )
        if self.X.positive:  # the rules that take it have a ball around a multiple of ρ
            for k in range(self.n_active):
                j = self.active[k]
                self.keep[k] = not around.weights[0] * scores[j] + around.radius * self.norms[j] < 1
        elif region.alpha > -1:
            for k in range(self.n_active):
                if self.keep[k]:
                    j = self.active[k]
                    products = Combination(scores[j], self.X.xty[j], self.star_products[j])
                    self.keep[k] = not dome_excludes(&region, products, self.norms[j])

    cdef int test_user_rule(self) except -1:
        cdef int k
        cdef const double* scores = self.penalty.scores(&self.active[0], self.n_active)
        cdef double[::1] correlations = np.empty(self.n_active)
        # A group's score is a norm, so it has no sign.
        cdef double scale = fabs(self.point.scale) if self.X.groups.count else self.point.scale
        for k in range(self.n_active):
            correlations[k] = scale * scores[self.active[k]]
        active, residual = np.array(self.active[:self.n_active]), np.array(self.residual)
        np.asarray(self.keep)[:self.n_active] = self.user_rule(
            self.X, lam=self.l1, beta=np.array(self.beta), residual=residual,
            theta=self.point.scale * residual, gap=self.point.sphere_gap + self.point.rounding,
            active=active, correlations=correlations.base,
            norms=np.asarray(self.norms)[active], epoch=self.epochs, previous_lam=self.last.l1,
            smoothness=self.loss.smoothness, ridge=self.l2,
        )
        self.watch()
        return 0

    cdef bint repair(self) noexcept nogil:
        """Adds back the features that violate the optimality conditions. Returns whether any."""
        cdef int k, j, before = self.n_active
        cdef const double* scores = self.penalty.scores(self.X.all_features, self.X.p)
        self.n_active = 0
        for k in range(self.X.p):
            j = self.X.all_features[k]
            if self.is_active[j] or self.X.pull(scores[j]) > self.l1:
                self.active[self.n_active], self.is_active[j] = j, True
                self.n_active += 1
        self.repairs += self.n_active - before
        return self.n_active > before

    cdef bint lacks_a_feature(self, const Point* reduced) noexcept nogil:
        """Whether a discarded feature is proven to matter, so that descent cannot succeed.

        The reduced problem's dual optimum lies in its gap sphere. If a discarded feature's
        constraint fails all over that sphere, it is not the optimum of the whole problem.
        """
        cdef int j
        cdef const double* scores = self.penalty.scores(self.X.all_features, self.X.p)
        cdef double radius = ball_radius(reduced.sphere_gap + reduced.rounding, self.l1)
        for j in range(self.X.p):
            if not self.is_active[j]:
                if self.X.pull(reduced.scale * scores[j]) - radius * self.norms[j] > 1:
                    return True
        return False
