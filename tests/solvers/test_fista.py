"""Algorithm 1 with FISTA for its epoch."""

import numpy as np
import pytest
from degenerate import DESIGNS
from lasso import CONVERGING, SAFE_RULES, assert_solved, grid, make_problem
from numpy.linalg import norm
from scipy import sparse

import gapbench
from gapbench.solvers.objective import Objective
from gapbench.solvers.path import Grid, lambda_max, solve_path
from gapbench.solvers.unpenalised import gap_scale

RULES = [name for name in CONVERGING if name != "gap_newton"]
WEIGHTS = np.random.default_rng(0).choice([0, 0.1, 1, 7], 20)
OBJECTIVES = {
    "net": {"l1_ratio": 0.4},
    "intercept": {"fit_intercept": True, "sample_weight": WEIGHTS},
    "logistic": {"loss": "logistic"},
    "logistic, all": {
        "loss": "logistic",
        "l1_ratio": 0.5,
        "fit_intercept": True,
        "sample_weight": WEIGHTS,
    },
    "groups": {"groups": np.arange(50) % 13, "fit_intercept": True},
}


def fista(X, y, lambdas, rule, **options):
    return solve_path(X, y, lambdas, rule, descent="fista", **options)


def step_of(X, y):
    """The first iterate is step·ST(Xᵀy, λ)."""
    top = lambda_max(X, y)
    return np.abs(fista(X, y, [top / 2], "none", tol=0, max_epochs=1).coefs).max() / (top / 2)


def textbook(X, y, lam, step, epochs, zeroed=None):
    """FISTA with gradient restarts. `zeroed` is an epoch, and a feature discarded there."""
    X, t = X.copy(), 1
    beta = ahead = np.zeros(X.shape[1])
    for epoch in range(epochs):
        if zeroed and epoch == zeroed[0]:
            X[:, zeroed[1]] = beta[zeroed[1]] = 0
            ahead, t = beta, 1
        moved = ahead + step * X.T @ (y - X @ ahead)
        new = np.sign(moved) * np.maximum(np.abs(moved) - step * lam, 0)
        t = 1 if (ahead - new) @ (new - beta) > 0 else t
        next_t = (1 + np.sqrt(1 + 4 * t**2)) / 2
        beta, ahead, t = new, new + (t - 1) / next_t * (new - beta), next_t
    return beta


@pytest.mark.parametrize("screen_every", [1, 7])
def test_the_iterates_are_the_textbooks(screen_every, layout):
    X, y = make_problem(0)
    lam = grid(X, y)[3]
    trace = fista(layout(X), y, [lam], "none", tol=0, max_epochs=90, screen_every=screen_every)
    expected = textbook(X, y, lam, step_of(X, y), 90)
    np.testing.assert_allclose(trace.coefs.toarray().ravel(), expected, atol=1e-12)


def test_discarding_a_moving_feature_restarts_the_momentum():
    X, y = make_problem(0)
    lam, best = grid(X, y)[3], np.abs(X.T @ y).argmax()

    def rule(now):
        return (now.active != best) | (now.epoch < 5)

    trace = fista(X, y, [lam], rule, tol=0, max_epochs=12, screen_every=5)
    expected = textbook(X, y, lam, step_of(X, y), 12, zeroed=(5, best))
    np.testing.assert_allclose(trace.coefs.toarray().ravel(), expected, atol=1e-12)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_step_is_just_under_the_inverse_of_the_squared_spectral_norm(design, layout):
    rng = np.random.default_rng(0)
    for n, p, scale in [(1, 9, 1), (9, 1, 1), (3, 40, 1e-120), (40, 30, 1e120), (150, 200, 1)]:
        X, y = design(rng, n, p), rng.standard_normal(n)
        if (X.T @ y).any():
            assert 0.98 < step_of(layout(X * scale), y) * (scale * norm(X, 2)) ** 2 <= 1


def test_a_zero_design_is_solved(layout):
    assert fista(layout(np.zeros((3, 2))), np.ones(3), [1.0], "gap_sphere", tol=0).converged.all()


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_converges(rule, layout):
    X, y = make_problem(1)
    path = gapbench.lasso_path(layout(X), y, grid(X, y), rule, tol=1e-10, descent="fista")
    assert_solved(X, y, path, 1e-10)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_every_objective_has_the_solution_of_coordinate_descent(name, layout):
    X, y = make_problem(2, density=0.4)
    keywords = OBJECTIVES[name]
    y = np.sign(y - 0.3) if "logistic" in name else y + 2
    options = {"tol": 1e-11, "n_lambdas": 5, "decades": 1, **keywords}
    cd = gapbench.lasso_path(X, y, method="none", **options)
    for rule in ("none", "gap_sphere", "strong"):
        path = gapbench.lasso_path(layout(X), y, method=rule, descent="fista", **options)
        np.testing.assert_allclose(path.coefs.toarray(), cd.coefs.toarray(), atol=1e-4)
        gaps = gapbench.duality_gaps(
            X, y, path.lambdas, path.coefs, intercepts=path.intercepts, **keywords
        )
        assert gaps.max() <= 1e-11 * gap_scale(X, y, Objective(**keywords))


@pytest.mark.parametrize("rule", SAFE_RULES[1:])
def test_no_safe_rule_discards_a_feature_of_the_solution(rule):
    for seed in range(12):
        X, y = make_problem(seed, n=2 + seed, p=30, density=1)
        exact = solve_path(X, y, Grid(5, 1), "gap_newton", tol=1e-14)
        trace = fista(X, y, exact.lambdas, rule, tol=10.0**-seed, screen_every=1 + seed % 3)
        for t, beta in enumerate(exact.coefs.toarray().T):
            assert trace.kept(t)[np.abs(beta) > 1e-7].all()


def test_it_stops_at_the_rounding_floor_and_not_before():
    for seed in range(10):
        X, y = make_problem(seed)
        X *= 10 ** np.random.default_rng(seed).uniform(-1, 1, X.shape[1])
        trace = fista(X, y, grid(X, y, size=4), "none", tol=0, max_epochs=50_000)
        assert "max_epochs" not in trace.stops
        assert trace.gaps.max() < 1e-12 * (y @ y)


def test_the_work_counts_the_step_size_and_every_gradient():
    X, y = make_problem(0)
    before, after = (
        fista(X, y, grid(X, y)[3:4], "none", tol=0, max_epochs=epochs).work for epochs in (0, 10)
    )
    assert before > 20 * X.size
    assert 10 * X.size < after - before < 25 * X.size


def test_descent_is_checked():
    X, y = sparse.eye_array(3), np.ones(3)
    with pytest.raises(ValueError, match="descent must be 'cd' or 'fista', not 'ista'"):
        gapbench.lasso_path(X, y, method="none", descent="ista")
    with pytest.raises(ValueError, match="pass a rule too"):
        gapbench.lasso_path(X, y, descent="fista")
