"""A user's rule stays safe on every objective, or is refused with the reason."""

import numpy as np
import pytest
from models import SHAPES, assert_certified, random_model
from scipy import sparse

from gapbench import lasso_path

FACTORS = np.resize([0, 1, 2, 1, 0.5, 1, 1, 3, np.inf, 1], 30)


def sphere(iterate):
    return np.abs(iterate.correlations) + iterate.radius * iterate.norms >= 1


def first_sphere(iterate):
    """As rules were written before `radius`."""
    radius = np.sqrt(2 * iterate.gap) / iterate.lam
    return np.abs(iterate.correlations) + radius * iterate.norms >= 1


def one_sided_sphere(iterate):
    pulls = iterate.correlations if iterate.positive else np.abs(iterate.correlations)
    return pulls + iterate.radius * iterate.norms >= 1


@pytest.mark.parametrize("rule", [sphere, first_sphere, one_sided_sphere])
@pytest.mark.parametrize("descent", ["cd", "fista"])
def test_the_sphere_discards_and_is_safe(rule, descent, layout):
    for seed in range(6):
        X, y, options = random_model(seed, SHAPES["small"])
        settings = {"descent": descent, "screen_every": 3, "n_lambdas": 3, "decades": 1}
        path = lasso_path(layout(X), y, method=rule, tol=1e-7, **settings, **options)
        assert_certified(X, y, path, 1e-7, **options)
        assert path.n_active[1] < X.shape[1] - 1


@pytest.mark.parametrize(
    ("options", "read", "caveat"),
    [
        ({"positive": True}, "X", "positive"),
        ({"positive": True}, "y", "positive"),
        ({"penalty_factor": FACTORS, "loss": "logistic"}, "X", "free"),
        ({"penalty_factor": FACTORS, "loss": "logistic", "fit_intercept": True}, "y", "free"),
        ({"penalty_factor": FACTORS, "l1_ratio": 0.5}, "ridge", "ridges"),
    ],
)
def test_a_rule_for_another_problem_is_refused_until_it_looks(options, read, caveat, layout):
    def reading(*names):
        def rule(iterate):
            assert all(getattr(iterate, name) is not None for name in names)
            return sphere(iterate)

        return rule

    X, y, _ = random_model(0, (80, 30), loss=options.get("loss", "squared"))
    with pytest.raises(ValueError, match=f"iterate.{read} without looking at iterate.{caveat}"):
        lasso_path(layout(X), y, [5], reading(read, caveat), **options)
    path = lasso_path(layout(X), y, [5], reading(caveat, read), **options)
    assert_certified(X, y, path, 1e-4, **options)


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_least_squares_with_factors_is_a_plain_lasso_unless_X_is_sparse(fit_intercept):
    def plain(now):
        np.testing.assert_allclose(now.y - now.X @ now.beta, now.residual, atol=1e-9)
        np.testing.assert_allclose((now.theta @ now.X)[now.active], now.correlations, atol=1e-9)
        return sphere(now)

    def refitting(now):
        Z = np.column_stack([now.free] + [np.sqrt(weights)] * fit_intercept)
        residual = now.y - now.X @ now.beta
        residual -= Z @ np.linalg.lstsq(Z, residual)[0]
        np.testing.assert_allclose(residual, now.residual, atol=1e-9)
        return sphere(now)

    X, y, _ = random_model(2, (80, 30), loss="squared")
    X[:, 3:] *= np.random.default_rng(0).random((80, 27)) < 0.4
    weights = np.arange(80) % 3
    options = {"penalty_factor": FACTORS, "fit_intercept": fit_intercept, "sample_weight": weights}
    assert lasso_path(X, y, [5], plain, **options).coefs.nnz > 4
    assert lasso_path(sparse.csr_array(X), y, [5], refitting, **options).coefs.nnz > 4
    with pytest.raises(ValueError, match=r"without looking at iterate\.free"):
        lasso_path(sparse.csr_array(X), y, [5], plain, **options)
