# The penalties, l1·Ω(β) + ½l2‖β‖²: Ω is the ℓ₁ norm, or a sum of group norms.
#
# Uses: core/design, core/loss

cdef enum:
    SPECTRAL_BLOCK = 512  # a group with more columns has its norm bounded block by block


cdef struct Norms:
    double primal  # Ω(β)
    double dual  # the dual norm of the correlations


cdef double ask_curvature(void* loss, int32_t j, double product, double slope) noexcept nogil:
    return (<Loss>loss).curvature(j, product, slope)


cdef void ask_to_move(void* loss, int32_t j, double step) noexcept nogil:
    (<Loss>loss).move(j, step)


cdef class Penalty:
    """Ω(β) = ‖β‖₁. It shares the solver's coefficients and correlations, xⱼᵀρ − l2·βⱼ."""

    cdef Design X
    cdef double[::1] beta, correlations

    def __init__(self, Design X, double[::1] beta, double[::1] correlations):
        self.X, self.beta, self.correlations = X, beta, correlations

    cdef double descend(
        self, Loss loss, const int32_t* features, int count, double l1, double l2
    ) noexcept nogil:
        """One proximal step on each feature in turn. Returns the largest ‖xⱼ‖²·Δβⱼ²."""
        cdef Sweep sweep = Sweep(
            &self.beta[0], &loss.residual[0], &self.X.norms2[0], l1, l2, loss.drift, 0,
            NULL, ask_curvature, ask_to_move,
        )
        if not loss.is_quadratic:
            sweep.loss = <void*>loss
        cdef int64_t entries = self.X.ops.descend(&self.X.columns, features, count, &sweep)
        self.X.work += entries
        loss.drift = sweep.drift
        return sweep.largest_move

    cdef void prox(
        self, const int32_t* features, int count, double* values, double step, double l1, double l2
    ) noexcept nogil:
        """The proximal step of `step` times the penalty, in place on values[features]."""
        cdef int k, j
        cdef double threshold = step * l1, shrink = 1 / (1 + step * l2)
        for k in range(count):
            j = features[k]
            values[j] = shrink * (values[j] - max(-threshold, min(threshold, values[j])))

    cdef Norms norms(self, const int32_t* features, int count) noexcept nogil:
        cdef int k
        cdef double primal = 0, dual = 0
        for k in range(count):
            primal += fabs(self.beta[features[k]])
            dual = max(dual, fabs(self.correlations[features[k]]))
        return Norms(primal, dual)

    cdef double gap(self, const int32_t* features, int count, double l1, double l2) noexcept nogil:
        """The duality gap at ρ itself, which is feasible in the elastic net's own dual."""
        # Σ ½l2(β − b)² + l1|β| − β·clip(a, ±l1), where a = xⱼᵀρ and b = ST(a, l1)/l2
        cdef int k
        cdef double beta, product, clipped, misfit, squares = 0, total = 0
        for k in range(count):
            beta = self.beta[features[k]]
            product = self.correlations[features[k]] + l2 * beta
            clipped = max(-l1, min(l1, product))
            misfit = self.correlations[features[k]] - clipped
            squares += misfit * misfit
            total += l1 * fabs(beta) - beta * clipped
        return total + squares / (2 * l2)

    cdef const double* scores(self, const int32_t* features, int count) noexcept nogil:
        """By feature, the number that the dual constraint holds within ±l1."""
        return &self.correlations[0]

    cdef void find_sensitivities(self, double ridge, double* out) noexcept nogil:
        """By feature, the most that a score changes for a unit step of the dual point."""
        cdef int j
        for j in range(self.X.p):
            out[j] = sqrt(self.X.norms2[j] + ridge)


@cython.final
cdef class GroupPenalty(Penalty):
    """Ω(β) = Σ ω_g‖β_g‖. A list of features holds whole groups, each in one run."""

    cdef double[::1] spectral2  # ‖X_g‖₂², or NaN until `lipschitz` is asked for it
    cdef double[::1] by_feature, column, gram, lapack_work

    def __init__(self, Design X, double[::1] beta, double[::1] correlations):
        Penalty.__init__(self, X, beta, correlations)
        cdef int block = min(np.diff(X.group_starts).max(), SPECTRAL_BLOCK)
        self.spectral2 = np.full(X.n_groups, np.nan)
        self.by_feature, self.column = np.empty(X.p), aligned_zeros(X.n)
        self.gram, self.lapack_work = np.empty(block * block), np.empty(35 * block)

    cdef double descend(
        self, Loss loss, const int32_t* features, int count, double l1, double l2
    ) noexcept nogil:
        # β_g ← BST(L·β_g + X_gᵀρ, l1·ω_g)/(L + l2), where L = ‖X_g‖₂² and BST shortens a vector
        cdef int k, j, g, size, first = 0
        cdef double lipschitz, length, shrink, step, largest_move = 0
        cdef double* target = &self.by_feature[0]
        cdef const int32_t* members
        while first < count:
            members, g = features + first, self.X.group_of[features[first]]
            size = self.X.group_size(g)
            first += size
            self.X.correlate(members, size, &loss.residual[0], target)
            lipschitz = self.lipschitz(g)
            for k in range(size):
                j = members[k]
                target[j] += lipschitz * self.beta[j]
                if self.X.implicit:
                    target[j] += loss.drift * self.X.means[j]
            length, shrink = group_norm(members, size, target), 0
            if length > l1 * self.X.group_weights[g] and lipschitz > 0:
                shrink = (1 - l1 * self.X.group_weights[g] / length) / (lipschitz + l2)
            for k in range(size):
                j = members[k]
                step = shrink * target[j] - self.beta[j]
                if step != 0:
                    loss.move(j, step)
                    self.beta[j] = shrink * target[j]
                    largest_move = max(largest_move, lipschitz * step * step)
        return largest_move

    cdef void prox(
        self, const int32_t* features, int count, double* values, double step, double l1, double l2
    ) noexcept nogil:
        cdef int k, g, size, first = 0
        cdef double length, threshold, shrink
        while first < count:
            g = self.X.group_of[features[first]]
            size, threshold = self.X.group_size(g), step * l1 * self.X.group_weights[g]
            length = group_norm(features + first, size, values)
            shrink = (1 - threshold / length) / (1 + step * l2) if length > threshold else 0
            for k in range(first, first + size):
                values[features[k]] *= shrink
            first += size

    cdef Norms norms(self, const int32_t* features, int count) noexcept nogil:
        cdef int g, size, first = 0
        cdef double weight, primal = 0, dual = 0
        while first < count:
            g = self.X.group_of[features[first]]
            size, weight = self.X.group_size(g), self.X.group_weights[g]
            primal += weight * group_norm(features + first, size, &self.beta[0])
            dual = max(dual, group_norm(features + first, size, &self.correlations[0]) / weight)
            first += size
        return Norms(primal, dual)

    cdef double gap(self, const int32_t* features, int count, double l1, double l2) noexcept nogil:
        # As for the ℓ₁ norm, with X_gᵀρ clipped to a ball.
        cdef int k, j, g, size, first = 0
        cdef double limit, length, clipped, misfit, squares = 0, total = 0
        cdef double* products = &self.by_feature[0]
        while first < count:
            g = self.X.group_of[features[first]]
            size, limit = self.X.group_size(g), l1 * self.X.group_weights[g]
            for k in range(first, first + size):
                j = features[k]
                products[j] = self.correlations[j] + l2 * self.beta[j]
            length = group_norm(features + first, size, products)
            total += limit * group_norm(features + first, size, &self.beta[0])
            for k in range(first, first + size):
                j = features[k]
                clipped = products[j] * (limit / length if length > limit else 1)
                misfit = self.correlations[j] - clipped
                squares += misfit * misfit
                total -= self.beta[j] * clipped
            first += size
        return total + squares / (2 * l2)

    cdef const double* scores(self, const int32_t* features, int count) noexcept nogil:
        cdef int k, g, size, first = 0
        cdef double length
        while first < count:
            g = self.X.group_of[features[first]]
            size = self.X.group_size(g)
            length = group_norm(features + first, size, &self.correlations[0])
            for k in range(first, first + size):
                self.by_feature[features[k]] = length / self.X.group_weights[g]
            first += size
        return &self.by_feature[0]

    cdef void find_sensitivities(self, double ridge, double* out) noexcept nogil:
        cdef int j, g
        for j in range(self.X.p):
            g = self.X.group_of[j]
            out[j] = sqrt(self.lipschitz(g) + ridge) / self.X.group_weights[g]

    cdef inline double lipschitz(self, int g) noexcept nogil:
        """‖X_g‖₂², or for a very large group a bound on it."""
        cdef int first = self.X.group_starts[g], end = self.X.group_starts[g + 1]
        if isnan(self.spectral2[g]):
            self.spectral2[g] = 0
            while first < end:
                self.spectral2[g] += self.largest_eigenvalue(
                    &self.X.all_features[first], min(SPECTRAL_BLOCK, end - first)
                )
                first += SPECTRAL_BLOCK
        return self.spectral2[g]

    cdef double largest_eigenvalue(self, const int32_t* features, int size) noexcept nogil:
        # Of the Gram matrix of these columns. Its trace is a bound, should LAPACK fail.
        cdef int a, b, failed = 0, room = 34 * size
        cdef double trace = 0
        cdef double* column = &self.column[0]
        cdef double* eigenvalues = &self.lapack_work[0]
        for a in range(size):
            self.gram[a * size + a] = self.X.norms2[features[a]]
            trace += self.X.norms2[features[a]]
            if a == 0:
                continue
            self.X.axpy(features[a], 1, column)
            for b in range(a):
                self.gram[a * size + b] = self.X.dot(features[b], column)
                if self.X.implicit:
                    self.gram[a * size + b] -= self.X.means[features[a]] * self.X.means[features[b]]
            self.X.axpy(features[a], -1, column)
        dsyev(
            "N", "U", &size, &self.gram[0], &size, eigenvalues, eigenvalues + size, &room, &failed
        )
        return trace if failed else eigenvalues[size - 1]
