"""Algorithm 1 on the logistic loss and on groups, with intercepts and weights."""

from dataclasses import replace

import numpy as np
import pytest
from lasso import make_problem
from scipy import sparse
from scipy.special import expit
from sklearn.linear_model import ElasticNet, LogisticRegression

from gapbench.data import load_problem
from gapbench.solvers.certificate import certify
from gapbench.solvers.designs import make_design
from gapbench.solvers.inputs import as_problem
from gapbench.solvers.methods import METHODS, method_names
from gapbench.solvers.objective import Objective
from gapbench.solvers.path import Grid, default_ratios, lambda_max, solve_path
from gapbench.solvers.unpenalised import gap_scale

N, P = 30, 24
RULES = ["none", "gap_sphere", "strong"]
WEIGHTS = np.random.default_rng(0).choice([0, 0.1, 1, 7], N)
SCATTERED = tuple(np.random.default_rng(0).choice(9, P, p=np.arange(1, 10) / 45).tolist())
KINDS = {
    "lasso": Objective(),
    "net": Objective(0.4),
    "logistic": Objective(loss="logistic"),
    "logistic net": Objective(0.4, "logistic"),
    "groups": Objective(groups=SCATTERED),
    "group net": Objective(0.4, groups=3),
}


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


@pytest.fixture(params=["plain", "intercept", "weights", "both"])
def objective(request, kind):
    weights = WEIGHTS if request.param in ("weights", "both") else None
    has_intercept = request.param in ("intercept", "both")
    return replace(kind, fit_intercept=has_intercept, sample_weight=weights)


def problem(objective, seed=0):
    """Mostly sparse, with a full, a constant, an empty and a repeated column."""
    X, y = make_problem(seed, N, P, density=0.35)
    X[:, 6], X[:, 7], X[:, 8], X[:, 2] = 1 + np.cos(y), 0.1, 0, X[:, 1]
    return X, np.where(y > 0.3, 1.0, -1.0) if objective.loss == "logistic" else y + 2


def assert_certified(X, y, trace, objective, tol):
    X, y = as_problem(X, y)
    values, gaps = certify(X, y, trace.lambdas, trace.coefs, objective, intercepts=trace.intercepts)
    scale = gap_scale(X, y, objective)
    assert set(trace.stops) <= {"converged", "rounding"}
    assert gaps.max() <= tol * scale
    np.testing.assert_allclose(trace.gaps, gaps, rtol=1e-4, atol=1e-12 * scale)
    return values


@pytest.mark.parametrize("tol", [1e-2, 1e-9])
def test_the_gap_is_the_certificates(objective, tol, layout):
    X, y = problem(objective)
    for rule in RULES:
        trace = solve_path(
            layout(X), y, Grid(6, 1.5), rule, tol=tol, objective=objective, screen_every=2
        )
        assert_certified(X, y, trace, objective, tol)


def test_the_grid_starts_where_the_solution_leaves_zero(objective, layout):
    X, y = problem(objective)
    lambdas = lambda_max(layout(X), y, objective) * np.array([1, 0.999])
    trace = solve_path(layout(X), y, lambdas, "none", tol=1e-13, objective=objective)
    assert (trace.coefs != 0).sum(axis=0).astype(bool).tolist() == [False, True]
    design = make_design(*as_problem(layout(X), y), objective)
    assert design.gap_scale == pytest.approx(gap_scale(X, y, objective))


def test_a_users_sphere_is_the_compiled_one_and_is_safe(objective, layout):
    def sphere(now):
        return np.abs(now.correlations) + now.radius * now.norms >= 1

    X, y = problem(objective, seed=1)
    options = {"objective": objective, "screen_every": 1}
    exact = solve_path(X, y, Grid(6, 1), "none", tol=1e-12, **options)
    ours, theirs = (
        solve_path(layout(X), y, exact.lambdas[1:], rule, tol=1e-4, **options)
        for rule in ("gap_sphere", sphere)
    )
    np.testing.assert_array_equal(ours.n_active, theirs.n_active)
    assert ours.n_active.min() <= P / 2
    for t, beta in enumerate(exact.coefs.toarray().T[1:]):
        assert ours.kept(t)[np.abs(beta) > 1e-7].all()


@pytest.mark.parametrize("rule", [r for r in method_names("rule") if METHODS[r].safe])
def test_every_rule_with_an_intercept_and_weights_agrees_with_scikit_learn(rule, layout):
    objective = Objective(fit_intercept=True, sample_weight=WEIGHTS)
    X, y = problem(objective)
    trace = solve_path(layout(X), y, Grid(5, 1), rule, tol=1e-13, objective=objective)
    for lam, beta, intercept in zip(
        trace.lambdas, trace.coefs.toarray().T, trace.intercepts, strict=True
    ):
        model = ElasticNet(lam / WEIGHTS.sum(), l1_ratio=1, tol=1e-13, max_iter=10**5)
        fit = model.fit(X, y, sample_weight=WEIGHTS).predict(X)
        np.testing.assert_allclose(X @ beta + intercept, fit, atol=1e-6)


def test_the_logistic_loss_agrees_with_scikit_learn(layout):
    objective = Objective(0.4, "logistic", fit_intercept=True, sample_weight=WEIGHTS)
    X, y = problem(objective)
    trace = solve_path(layout(X), y, 2.0, "gap_sphere", tol=1e-14, objective=objective)
    model = LogisticRegression(C=1 / 2, l1_ratio=0.4, solver="saga", tol=1e-12, max_iter=10**5)
    model.set_params(random_state=0).fit(X, y, sample_weight=WEIGHTS)
    np.testing.assert_allclose(trace.coefs.toarray().T, model.coef_, atol=1e-5)
    np.testing.assert_allclose(trace.intercepts, model.intercept_, atol=1e-5)


@pytest.mark.parametrize("fit_intercept", [False, True])
@pytest.mark.parametrize("case", ["separable", "huge margins", "rare class"])
def test_hard_logistic_problems(case, fit_intercept, layout, each_instruction_set):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((301, 6)) * (rng.random((301, 6)) < 0.45)
    X[:, 0] += np.sign(X[:, 0])
    y = np.where(X[:, 0] + 0.1 * X[:, 1] > 0, 1.0, -1.0)
    if case == "huge margins":
        X[[X[:, 0].argmin(), X[:, 0].argmax()], 0] = -1e4, 1e4
    if case == "rare class":
        y = np.where(np.arange(301) == X[:, 0].argmax(), 1.0, -1.0)
    objective = Objective(loss="logistic", fit_intercept=fit_intercept)
    trace = solve_path(
        layout(X), y, Grid(5, 6), "gap_sphere", tol=1e-7, objective=objective, max_epochs=20000
    )
    assert_certified(X, y, trace, objective, 1e-7)


def test_the_logistic_residual_is_exact_to_rounding_at_any_margin(each_instruction_set):
    X = np.geomspace(1e-3, 500, 203)[:, None]
    y = np.where(np.arange(203) % 7 + (X[:, 0] > 1), 1.0, -1.0)
    seen = []

    def look(now):
        seen.append(now)
        return np.ones(1, bool)

    solve_path(X, y, 0.1, look, tol=1e-12, objective=Objective(loss="logistic"))
    margins = y * (X @ seen[-1].beta)
    assert margins.max() > 710  # whose exponential overflows
    np.testing.assert_allclose(seen[-1].residual, y * expit(-margins), rtol=1e-12, atol=1e-130)


def test_a_weight_counts_as_repeats_of_its_row(kind, layout):
    X, y = problem(kind)
    counts = np.random.default_rng(0).integers(0, 4, N)
    once = replace(kind, fit_intercept=True)
    weighted, repeated = (
        solve_path(layout(A), b, Grid(4, 1), "gap_sphere", tol=1e-13, objective=objective)
        for A, b, objective in (
            (X, y, replace(once, sample_weight=counts)),
            (X.repeat(counts, axis=0), y.repeat(counts), once),
        )
    )
    np.testing.assert_allclose(weighted.lambdas, repeated.lambdas)
    fits = [X @ trace.coefs + trace.intercepts for trace in (weighted, repeated)]
    np.testing.assert_allclose(*fits, atol=1e-5)


def test_means_far_larger_than_the_spread_lose_no_digits(kind, layout):
    objective = replace(kind, fit_intercept=True)
    X, y = problem(objective)
    X = np.round(X * 64) / 64
    near, far = (
        solve_path(layout(A), y, Grid(4, 1), "gap_sphere", tol=1e-12, objective=objective)
        for A in (X, X + 2.0**40 * (np.arange(P) < 8))
    )
    assert far.converged.all()
    np.testing.assert_allclose(X @ far.coefs, X @ near.coefs, atol=1e-4)
    assert not far.coefs.toarray()[7:9].any()


def test_a_sparse_design_stays_sparse_and_is_not_modified(objective):
    X, y = problem(objective)
    X = sparse.csc_array(X)
    before = X.copy()
    assert make_design(*as_problem(X, y), objective).matrix.nnz < 1.2 * X.nnz
    assert (before != X).nnz == 0


def test_a_group_too_large_for_one_block(layout):
    X, y = make_problem(0, n=8, p=530)
    objective = Objective(groups=(0,) * 520 + tuple(range(1, 11)))
    trace = solve_path(layout(X), y, Grid(3, 1), "gap_sphere", tol=1e-8, objective=objective)
    assert_certified(X, y, trace, objective, 1e-8)


@pytest.mark.parametrize("method", ["gap_sphere", "gap_newton"])
def test_a_tiny_l1_ratio_is_certified_by_the_elastic_nets_own_dual(method, layout):
    X, y = make_problem(0, n=10, p=20)
    objective = Objective(1e-12)
    trace = solve_path(layout(X), y, 10.0, method, tol=1e-8, objective=objective, max_epochs=200)
    assert_certified(X, y, trace, objective, 1e-8)


@pytest.mark.parametrize(
    ("name", "objective", "top", "value"),
    [
        ("leukemia", Objective(loss="logistic"), 27.4194635492, 18.7166083),
        ("leukemia_cubic", Objective(groups=3), 40.2677328364, 11.62749265),
    ],
)
def test_known_objectives_on_real_data(name, objective, top, value, real_file):
    real_file("leukemia.arff")
    data = load_problem(name, fallback=False, notify=print)
    assert lambda_max(data.X, data.y, objective) == pytest.approx(top, abs=1e-9)
    lambdas = top * default_ratios(100, 3)[[11, 22, 33]]
    trace = solve_path(data.X, data.y, lambdas, "gap_sphere", tol=1e-9, objective=objective)
    values = assert_certified(data.X, data.y, trace, objective, 1e-9)
    assert values[-1] == pytest.approx(value, abs=1e-7)
