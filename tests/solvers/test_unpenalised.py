"""The certificate under penalty factors and positivity, against SciPy's bounded minimiser."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse, special

from gapbench.solvers import unpenalised
from gapbench.solvers.certificate import certify
from gapbench.solvers.objective import Objective
from gapbench.solvers.unpenalised import null_fit

N, LAMBDA = 40, 1.5
FACTORS = np.array([0, 0, 0, 0, 0, 0.5, 1, 3, np.inf, 2])
WEIGHTS = np.append(0, np.random.default_rng(0).uniform(0.2, 3, N - 1))
OBJECTIVES = [
    Objective(l1_ratio, loss, None, intercept, weights, factors, positive)
    for loss, (factors, positive), (l1_ratio, intercept, weights) in itertools.product(
        ["squared", "logistic"],
        [(FACTORS, False), (FACTORS, True), (None, True)],
        [(1, False, None), (1, True, WEIGHTS), (0.3, True, None), (0.3, False, WEIGHTS)],
    )
]
every_objective = pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda o: o.title)


@pytest.fixture(params=["dense", "sparse"])
def layout(request, monkeypatch):
    monkeypatch.setattr(unpenalised, "_DENSE_ENTRIES", 0)  # so that a sparse block stays sparse
    return np.asfortranarray if request.param == "dense" else sparse.csc_array


def make_problem(objective):
    """Column 2 depends on the first two, 3 is empty, and 4 wants a negative coefficient."""
    rng = np.random.default_rng(1)
    X = rng.standard_normal((N, 10)) * (rng.random((N, 10)) < 0.5)
    X[:, 2], X[:, 3] = 3 * X[:, 0] - X[:, 1], 0
    y = X @ [1, -1, 0, 0, -1, 1, -1, 2, 2, 1] + 2 * rng.standard_normal(N) + 1
    return X, np.sign(y) if objective.loss == "logistic" else y


def primal(X, y, objective, beta, b, lam=LAMBDA):
    z, f = X @ beta + b, np.nan_to_num(objective.factors(10), posinf=0)
    losses = np.logaddexp(0, -y * z) if objective.loss == "logistic" else (y - z) ** 2 / 2
    l1, l2 = objective.penalties(lam)
    return objective.weights(N) @ losses + f @ (l1 * np.abs(beta) + l2 * beta**2 / 2)


def minimiser(X, y, objective, lam=LAMBDA):
    """β is the difference of two non-negative halves, in which the objective is smooth."""
    factors, (l1, l2) = objective.factors(10), objective.penalties(lam)
    f = np.nan_to_num(factors, posinf=0)

    def value_and_gradient(v):
        beta, b = v[:10] - v[10:20], v[20]
        z = X @ beta + b
        rho = y * special.expit(-y * z) if objective.loss == "logistic" else y - z
        rho = objective.weights(N) * rho
        slope = l2 * f * beta - X.T @ rho
        value = primal(X, y, objective, beta, b, lam) + l1 * f @ (v[:10] + v[10:20] - abs(beta))
        return value, np.r_[l1 * f + slope, l1 * f - slope, -rho.sum()]

    tops, free = np.where(factors < np.inf, np.inf, 0), np.inf if objective.fit_intercept else 0
    high = np.r_[tops, np.zeros(10) if objective.positive else tops, free]
    bounds, options = optimize.Bounds(np.r_[np.zeros(20), -free], high), {"ftol": 0, "gtol": 1e-9}
    v = optimize.minimize(
        value_and_gradient, np.zeros(21), jac=True, bounds=bounds, options=options
    ).x
    return v[:10] - v[10:20], v[20]


def certified(X, y, objective, coefs, **options):
    lambdas = np.full(coefs.shape[1], LAMBDA)
    return certify(X, y, lambdas, sparse.csc_array(coefs), objective, **options)


@every_objective
def test_the_gap_bounds_the_error_and_vanishes_with_it(objective, layout):
    X, y = make_problem(objective)
    best, b = minimiser(X, y, objective)
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((10, 6)) * [0, 1, 1e-3, 0.1, 1, 30]
    noise[5:, 1], noise[8] = 0, 0
    coefs = best[:, None] + noise
    coefs = np.maximum(coefs, 0) if objective.positive else coefs
    values, gaps = certified(layout(X), y, objective, coefs, intercepts=np.full(6, b))
    np.testing.assert_allclose(values, [primal(X, y, objective, beta, b) for beta in coefs.T])
    errors = values - values[0]
    assert gaps[0] < 1e-5 and (errors - 1e-10 <= gaps).all()
    if objective.penalty_factor is not None:  # only the block is off, so θ is still the optimum
        assert gaps[1] == pytest.approx(errors[1], abs=1e-5) and errors[1] > 0.1

    z = X @ best + b
    rho = y * special.expit(-y * z) if objective.loss == "logistic" else y - z
    theta = objective.weights(N) * rho
    duals = theta[:, None] * (1 + rng.standard_normal((N, 6)) * [np.nan, 3, 1, 0.1, 0, 0])
    own = certified(layout(X), y, objective, coefs, intercepts=np.full(6, b), duals=duals)[1]
    assert (errors - 1e-10 <= own).all() and (own <= gaps).all()
    assert own[4] == pytest.approx(errors[4], rel=1e-4)


@every_objective
def test_the_null_fit_is_the_solution_for_a_large_lambda(objective, layout):
    X, y = make_problem(objective)
    fit, beta = null_fit(layout(X), y, objective), np.zeros(10)
    beta[fit.columns] = fit.coefs
    least = primal(X, y, objective, *minimiser(X, y, objective, 1e3), 1e3)
    assert fit.gap_scale == pytest.approx(2 * primal(X, y, objective, beta, fit.intercept))
    assert fit.gap_scale == pytest.approx(2 * least, rel=1e-9)
    path = np.array([1e3]), sparse.csc_array(beta[:, None]), objective
    assert certify(layout(X), y, *path, intercepts=np.array([fit.intercept]))[1] < 1e-12


def test_factors_on_groups_are_a_rescaling_of_the_columns():
    objective = Objective(loss="logistic", groups=2, fit_intercept=True)
    (X, y), factors = make_problem(objective), np.repeat([0.5, 1, 2, 3, 7], 2)
    coefs = np.random.default_rng(0).standard_normal((10, 3)) * [0, 0.1, 1]
    np.testing.assert_allclose(
        certified(X, y, replace(objective, penalty_factor=factors), coefs),
        certified(X / factors, y, objective, coefs * factors[:, None]),
    )


@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize(("column", "value"), [(8, 1e-300), (6, -1e-300), (4, -1e-300)])
def test_coefficients_that_break_a_constraint_are_never_certified(loss, column, value):
    objective = Objective(0.5, loss, penalty_factor=FACTORS, positive=True)
    X, y = make_problem(objective)
    beta = minimiser(X, y, objective)[0]
    beta[column] = value
    assert np.isposinf(certified(X, y, objective, beta[:, None], duals=y[:, None])).all()


def test_a_nearly_dependent_block_is_not_taken_for_a_dependent_one(layout):
    """The difference of its columns is y, so zero coefficients are far from the best."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((N, 3)) * (np.arange(N) < 15)[:, None]
    y = X[:, 1] - X[:, 0] * (X[:, 0] @ X[:, 1]) / (X[:, 0] @ X[:, 0])
    X[:, 1], X[:, 2] = X[:, 0] + 1e-10 * y, 0
    gap = certified(layout(X), y, Objective(penalty_factor=[0, 0, 1]), np.zeros((3, 1)))[1]
    assert gap == pytest.approx(y @ y / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("column", "keywords", "separates"),
    [
        ([1, 2, 3, -1, -2, -3], {}, True),
        ([1, 0, 0, 0, 0, 0], {}, True),
        ([4, 5, 6, 1, 2, 3], {}, False),
        ([4, 5, 6, 1, 2, 3], {"fit_intercept": True}, True),
        ([-1, -2, -3, 1, 2, 3], {"positive": True}, False),
        ([1, 2, 3, -1, -2, -3], {"positive": True}, True),
        ([1, 2, 3, -1, -2, 1], {"sample_weight": [1, 1, 1, 1, 1, 0]}, True),
        ([1e6, 2, 3, -1, -2, 1], {}, False),
    ],
)
def test_a_block_that_separates_the_classes_is_refused(column, keywords, separates, layout):
    X, y = layout(np.c_[column, np.arange(6.0)]), np.repeat([1.0, -1], 3)
    objective = Objective(loss="logistic", penalty_factor=[0, 1], **keywords)
    if separates:
        with pytest.raises(ValueError, match=r"columns \(0\) separate the classes"):
            null_fit(X, y, objective)
    else:
        slope = np.dot(column, null_fit(X, y, objective).residual)
        assert slope < 1e-12 and (objective.positive or slope > -1e-12)
