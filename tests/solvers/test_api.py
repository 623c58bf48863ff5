"""The public functions: every objective, users' rules, and the certificate for anyone's solver."""

import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from lasso import grid, make_problem, path_gaps
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet, LogisticRegression

import gapbench
from gapbench import LassoPath, duality_gaps, lasso_path
from gapbench.data import load_problem
from gapbench.harness.auditing.stress import stress_test
from gapbench.solvers.certificate import certify
from gapbench.solvers.objective import Objective
from gapbench.solvers.path import lambda_max, solve_path

EXAMPLES = Path(__file__).parents[2] / "examples"
WEIGHTS = np.random.default_rng(0).integers(0, 4, 40)
both_loops = pytest.mark.parametrize("method", ["gap_sphere", "gap_newton"])


def test_importing_gapbench_imports_nothing_slow():
    code = "import sys, gapbench; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert all(callable(getattr(gapbench, name)) for name in gapbench.__all__)
    assert not hasattr(gapbench, "lasso")


@pytest.mark.parametrize(
    ("card", "file", "objective", "top", "values", "error"),
    [
        ("leukemia", "leukemia.arff", {"loss": "logistic"}, 27.4194635492,
         [18.7166083, 3.3531105, 0.4833427], 2e-7),
        ("20newsgroups", "20news-bydate.tar.gz", {"loss": "logistic"}, 8.8287222268,
         [409.19075, 107.34498, 17.94211], 1e-5),
        ("leukemia_cubic", "leukemia.arff", {"groups": 3}, 40.2677328364,
         [11.62749265, 4.31528174, 3.45833069], 2e-8),
    ],
)  # fmt: skip
def test_known_objectives_on_real_data(card, file, objective, top, values, error, real_file):
    real_file(file)
    problem = load_problem(card, fallback=False, notify=print)
    X, y = problem.X, problem.y
    path = lasso_path(X, y, n_lambdas=34, tol=1e-10, **objective)
    found, _ = certify(X, y, path.lambdas, path.coefs, Objective(**objective))
    assert path.lambdas[0] == pytest.approx(top, abs=1e-9)
    assert found[[11, 22, 33]] == pytest.approx(values, abs=error)


@both_loops
@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
def test_an_intercept_and_weights_agree_with_scikit_learn(loss, l1_ratio, method, layout):
    X, y = make_problem(0, n=40, p=12, density=0.4)
    y, lam = y + 1 if loss == "squared" else np.where(y > 0.5, "yes", "no"), 2.0
    options = {"l1_ratio": l1_ratio, "tol": 1e-12}
    if loss == "squared":
        theirs = ElasticNet(lam / WEIGHTS.sum(), **options)
    else:
        theirs = LogisticRegression(C=1 / lam, solver="saga", random_state=0, **options)
    theirs.set_params(max_iter=10**5).fit(X, y, sample_weight=WEIGHTS)
    options |= {"loss": loss, "fit_intercept": True, "sample_weight": WEIGHTS}
    path = lasso_path(layout(X), y, [lam, 3 * lam], method, **options)
    np.testing.assert_allclose(path.coefs.toarray()[:, 0], theirs.coef_.ravel(), atol=1e-5)
    np.testing.assert_allclose(path.intercepts[0], theirs.intercept_, atol=1e-5)


@both_loops
@pytest.mark.parametrize("kind", [{}, {"loss": "logistic"}, {"groups": list("abcabcaddeef")}])
@pytest.mark.parametrize("fit_intercept", [False, True])
def test_a_weight_repeats_its_row_and_the_gaps_are_true(kind, fit_intercept, method, layout):
    X, y = make_problem(1, n=40, p=12, density=0.4)
    y, kind = (y > 0).astype(float), kind | {"fit_intercept": fit_intercept}
    options = {"method": method, "n_lambdas": 5, "decades": 1.5, "tol": 1e-12} | kind
    path = lasso_path(layout(X), y, sample_weight=WEIGHTS, **options)
    repeated = lasso_path(X.repeat(WEIGHTS, axis=0), y.repeat(WEIGHTS), **options)
    np.testing.assert_allclose(path.lambdas, repeated.lambdas)
    np.testing.assert_allclose(path.coefs.toarray(), repeated.coefs.toarray(), atol=1e-5)
    np.testing.assert_allclose(path.intercepts, repeated.intercepts, atol=1e-5)
    assert path.intercepts.any() == fit_intercept
    kind |= {"sample_weight": WEIGHTS, "intercepts": path.intercepts}
    assert duality_gaps(layout(X), y, path.lambdas, path.coefs, **kind).max() < 1e-12 * 100


def test_a_path_is_still_built_from_six_fields():
    path = lasso_path(*make_problem(0), n_lambdas=3)
    six = path.lambdas, path.coefs, path.gaps, path.epochs, path.n_active, path.converged
    assert LassoPath(*six).intercepts.tolist() == path.intercepts.tolist() == [0, 0, 0]


def timestamps(unit, seed=0):
    rng = np.random.default_rng(seed)
    X = np.c_[(1.7e9 + rng.uniform(0, 3e7, 200)) / unit, rng.standard_normal((200, 5))]
    return X, X[:, 1:].sum(axis=1) + 30 + rng.standard_normal(200)


@pytest.mark.parametrize("method", ["none", "gap_newton"])
@pytest.mark.parametrize("unit", [1, 1e-3, 1e-6, 1e-9])
def test_with_timestamps_converged_is_what_the_certificate_says(unit, method):
    for seed in range(5):
        X, y = timestamps(unit, seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            path = lasso_path(X, y, [100, 10, 1], method)
        gaps = duality_gaps(X, y, path.lambdas, path.coefs)
        assert path.converged.tolist() == (gaps <= 1e-4 * (y @ y)).tolist()
        assert (path.gaps <= 1e-4 * (y @ y)).tolist() == path.converged.tolist()
        assert len(caught) == (not path.converged.all())
        assert path.converged[0] or unit < 1e-3


def test_where_rounding_forbids_a_certificate_the_warning_names_the_scales():
    scales = r"no closer.* from 1\d \(column \d\) to 2.4e\+19 \(column 0\); standardise"
    with pytest.warns(ConvergenceWarning, match=scales):
        lasso_path(*timestamps(1e-9), [1.0], tol=1e-8)


def test_static_safe_can_be_written_as_a_users_rule(layout):
    def static(it):
        if it.epoch > 0:
            return np.ones(it.active.size, dtype=bool)
        top = it.state.setdefault("top", np.abs(it.X.T @ it.y).max())
        radius = (1 / it.lam - 1 / top) * np.linalg.norm(it.y)
        return np.abs(it.correlate(it.y)) / it.lam + radius * it.norms >= 1 - 1e-9

    X, y = make_problem(0)
    own, built_in = (lasso_path(layout(X), y, grid(X, y, 8, 0.5), m) for m in (static, "static"))
    assert own.n_active.tolist() == built_in.n_active.tolist() and own.n_active[1] < 25
    np.testing.assert_array_equal(own.coefs.toarray(), built_in.coefs.toarray())


def test_the_extrapolated_example_is_safe_and_discards_more_than_the_sphere(layout):
    keep = runpy.run_path(str(EXAMPLES / "extrapolated_rule.py"))["keep"]
    X, y = make_problem(0, n=30, p=300)
    X, lambdas = layout(X), lambda_max(X, y) * np.logspace(0, -1.5, 10)
    own, sphere = (solve_path(X, y, lambdas, m, tol=0, max_epochs=60) for m in (keep, "gap_sphere"))
    assert own.n_active.sum() < sphere.n_active.sum()
    assert stress_test(keep, Objective(fit_intercept=sparse.issparse(X)), count=200).outcome == (
        "passed"
    )


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.csr_matrix])
def test_duality_gaps_takes_any_form_of_coefficients(form):
    X, y = make_problem(0)
    path = lasso_path(X, y, grid(X, y), "none", tol=1e-2)
    coefs, expected = path.coefs.toarray(), path_gaps(X, y, path)
    assert duality_gaps(X, y, path.lambdas, form(coefs)) == pytest.approx(expected)
    assert duality_gaps(X, y, path.lambdas[4], coefs[:, 4]) == pytest.approx(expected[[4]])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"coefs": np.ones((2, 4))}, r"shape \(4, 2\).*transpose"),
        ({"coefs": sparse.csc_array((5, 2))}, r"shape \(4, 2\)"),
        ({"coefs": sparse.csc_array(np.full((4, 2), np.nan))}, "coefs contains NaN"),
        ({"X": np.full((3, 4), np.inf)}, "X contains NaN"),
        ({"intercepts": [1, 2]}, "fit_intercept=True"),
        ({"duals": np.ones(3)}, "duals must have shape"),
        ({"sample_weight": [1, 2]}, "3 rows"),
        ({"groups": 3}, "do not divide"),
    ],
)
def test_duality_gaps_names_the_cause_of_bad_input(change, cause):
    good = {"X": np.eye(3, 4), "y": np.ones(3), "lambdas": [2, 1], "coefs": np.ones((4, 2))}
    with pytest.raises(ValueError, match=cause):
        duality_gaps(**good | change)
