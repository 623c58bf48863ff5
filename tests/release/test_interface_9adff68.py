"""A program written against release 9adff68: what it added to release 9d37691.

Add a file for a later release. Never edit this one to make it pass.
"""

import inspect
import io
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import gapbench
from gapbench import estimators
from gapbench.cli import main

# Each signature, as that of a lambda.
SIGNATURES = {
    gapbench.lasso_path: lambda X, y, lambdas=None, method="gap_newton", *, tol=1e-4,
        tol_scale="relative", l1_ratio=1, loss="squared", groups=None, fit_intercept=False,
        sample_weight=None, screen_every=10, max_epochs=10**6, n_lambdas=100, decades=3: 0,
    gapbench.duality_gaps: lambda X, y, lambdas, coefs, *, l1_ratio=1, loss="squared",
        groups=None, fit_intercept=False, sample_weight=None, intercepts=None, duals=None: 0,
    gapbench.load_dataset: lambda name_or_file: 0,
    estimators.Lasso: lambda alpha=1, *, l1_ratio=1, fit_intercept=True, tol=1e-4,
        max_iter=10**6: 0,
    estimators.LogisticLasso: lambda alpha=0.01, *, l1_ratio=1, fit_intercept=True, tol=1e-9,
        max_iter=10**6: 0,
    estimators.LassoCV: lambda *, alphas=100, eps=1e-3, cv=None, n_jobs=None, l1_ratio=1,
        fit_intercept=True, tol=1e-4, max_iter=10**6: 0,
}  # fmt: skip
SIGNATURES[estimators.LogisticLassoCV] = SIGNATURES[estimators.LassoCV]

PLUGINS = """
import numpy as np

def discard_all(it):
    return np.zeros(it.active.size, dtype=bool)

def solve(problem, tol):
    X, y, weights = problem.X, problem.y, problem.sample_weight
    assert X.flags.f_contiguous and X.shape == (5, 2) and weights.tolist() == [1, 2, 1, 3, 1]
    assert problem.loss == "squared" and problem.l1_ratio == 1 and problem.fit_intercept is True
    assert problem.groups.tolist() == [0, 1] and problem.lambdas[0] > problem.lambdas[1]
    A = np.column_stack([X, np.ones(5)])
    step, w, path = 1 / np.linalg.norm(A.T * weights @ A, 2), np.zeros(3), []
    for lam in problem.lambdas:
        for _ in range(1000):
            w = w + step * A.T @ (weights * (y - A @ w))
            w[:2] = np.sign(w[:2]) * np.maximum(np.abs(w[:2]) - step * lam, 0)
        path.append(w)
    path = np.array(path).T
    duals = weights[:, None] * (y[:, None] - A @ path)
    return {"coefs": path[:2], "intercepts": path[2], "duals": duals}
"""
FILES = {
    "mine/plugins.py": PLUGINS,
    "genes.csv": "gene,s1,s2,s3,s4,s5\na,1,4,2,8,5\nb,3,1,7,2,2\njunk,9,1,1,4,6\n",
    "outcome.csv": "sample,outcome,w\ns1,1,1\ns2,5,2\ns3,0,1\ns4,9,3\ns5,4,1\n",
    "numbered.csv": "index,a,y\n0,1.5,2\n1,4.5,1\n2,2.5,7\n",
    "solver.yaml": """
dataset: {path: genes.csv, target_path: outcome.csv, target: outcome, weights: w, drop: [junk],
          transpose: true, header: true, standardize: true}
plugin_folder: mine
solvers: [gap_newton, "plugins.py:solve"]
labels: {"plugins.py:solve": Ours}
groups: [first, second]
fit_intercept: true
grid: {ratios: [0.5, 0.1]}
repeats: 1
""",
    "sweep.yaml": """
dataset: {synthetic: {n_samples: 12, n_features: 30, design: genotype, signal: decaying}}
rules: [none, gap_sphere]
criterion: objective
grid: {n_lambdas: 3, decades: 1}
curves: [0.5]
repeats: 1
sweep:
  - {loss: logistic}
  - {groups: 3, dataset.synthetic.design: one_hot, dataset.synthetic.density: 0.2}
""",
}


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    return rng.standard_normal((20, 30)), rng.standard_normal(20), rng.uniform(1, 2, 20)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stdout

    return run


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_every_argument_keeps_its_name_place_and_default(function):
    now = inspect.signature(function).parameters
    for place, old in enumerate(inspect.signature(SIGNATURES[function]).parameters.values()):
        assert now[old.name].default == old.default
        if old.kind is old.POSITIONAL_OR_KEYWORD:
            assert list(now).index(old.name) == place and now[old.name].kind is old.kind


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("LassoPath", "lambdas coefs gaps epochs n_active converged intercepts"),
        (
            "Iterate",
            "lam beta residual theta gap active correlations norms "
            "X y epoch previous_lam state smoothness ridge groups",
        ),
    ],
)
def test_the_exported_classes_are_built_as_before(name, fields):
    values = {field: np.full(1, rank) for rank, field in enumerate(fields.split())}
    build = getattr(gapbench, name)
    for built in (build(*values.values()), build(**values)):
        assert all(getattr(built, field) is value for field, value in values.items())


@pytest.mark.parametrize("keys", [{"loss": "logistic"}, {"groups": 3}, {"l1_ratio": 0.5}], ids=str)
def test_every_objective_is_solved_and_certified(problem, keys):
    X, y, weights = problem
    y = np.where(y > 0, "yes", "no") if "loss" in keys else y
    keys = {**keys, "fit_intercept": True, "sample_weight": weights}
    path = gapbench.lasso_path(
        sparse.csr_array(X), y, tol=1e-7, tol_scale="absolute", n_lambdas=3, decades=1, **keys
    )
    duals = np.ones((20, 3))
    gaps = gapbench.duality_gaps(
        X, y, path.lambdas, path.coefs, intercepts=path.intercepts, duals=duals, **keys
    )
    assert path.intercepts.any() and gaps.shape == (3,) and gaps.max() <= 1e-7


def test_a_rule_sees_every_field(problem):
    X, y, _ = problem
    seen = []

    def keep(it):
        it.state["calls"] = it.state.get("calls", 0) + 1
        seen.append((it.lam, it.previous_lam, it.epoch, it.state["calls"]))
        assert np.array_equal(it.X, X) and np.array_equal(it.y, y)
        assert (it.smoothness, it.ridge, it.groups) == (1, 0, None)
        assert it.radius == pytest.approx(np.sqrt(2 * it.gap) / it.lam)
        np.testing.assert_allclose(it.residual, y - X @ it.beta, atol=1e-12)
        np.testing.assert_allclose(it.correlate(it.theta), it.correlations, atol=1e-12)
        np.testing.assert_allclose(it.norms, np.linalg.norm(X, axis=0)[it.active])
        return np.abs(it.correlations) + it.radius * it.norms >= 1

    assert gapbench.lasso_path(X, y, [4.0, 2.0], keep, tol=1e-9).converged.all()
    assert {(4, 0), (2, 0), (2, 10)} <= {(lam, epoch) for lam, _, epoch, _ in seen}
    assert seen[-1][:2] == (2, 4) and seen[-1][3] == len(seen)


@pytest.mark.parametrize("name", ["Lasso", "LassoCV", "LogisticLasso", "LogisticLassoCV"])
def test_every_estimator_has_its_methods_and_attributes(problem, name):
    X, y, weights = problem
    is_classifier, is_cv = "Logistic" in name, "CV" in name
    y = np.where(X[:, 0] > 0, "yes", "no") if is_classifier else X[:, 0]
    keys = {"alphas": 4, "eps": 0.1, "cv": 2, "n_jobs": 2} if is_cv else {"alpha": 0.1}
    model = getattr(estimators, name)(**keys).fit(X=X, y=y, sample_weight=weights)
    assert model.coef_.shape == ((1, 30) if is_classifier else (30,)) and model.coef_.flat[0] > 0
    assert np.shape(model.intercept_) == ((1,) if is_classifier else ())
    assert model.dual_gap_ < 1e-3 and model.n_iter_ >= 1
    assert model.predict(X).shape == (20,) and model.score(X, y) > 0.5
    if is_classifier:
        assert model.classes_.tolist() == ["no", "yes"]
        log_odds = np.diff(model.predict_log_proba(X)).ravel()
        np.testing.assert_allclose(model.decision_function(X), log_odds)
        np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    if is_cv:
        losses = model.log_loss_path_ if is_classifier else model.mse_path_
        assert losses.shape == (4, 2)
        assert model.alpha_ == model.alphas_[losses.mean(axis=1).argmin()]


def test_datasets_load_as_before(command):
    X, y = gapbench.load_dataset("genes.csv", target_path="outcome.csv", target="outcome",
                                 drop="junk", transpose=True)  # fmt: skip
    assert isinstance(X, np.ndarray) and X.T.tolist() == [[1, 4, 2, 8, 5], [3, 1, 7, 2, 2]]
    assert isinstance(y, np.ndarray) and y.tolist() == [1, 5, 0, 9, 4]
    assert gapbench.load_dataset(Path("numbered.csv"))[0].shape == (3, 1)
    assert gapbench.load_dataset("numbered.csv", keep=["index"])[0].shape == (3, 2)
    assert gapbench.load_dataset("diabetes")[0].shape == (442, 10)
    X, _ = gapbench.load_dataset("synthetic", n_samples=10, n_features=40, density=0.5)
    assert isinstance(X, sparse.csc_array) and X.shape == (10, 40)


def test_a_solver_gets_every_field_and_may_return_a_dict(command):
    command("run solver.yaml")
    runs = pd.read_parquet("results/solver/runs.parquet").set_index("method")
    assert runs.loc["plugins.py:solve", "status"] == "ok", runs["message"].tolist()
    assert "Ours" in command("table results/solver --only Ours")


def test_a_sweep_and_the_commands_that_show_it(command, blank_figures):
    command("run sweep.yaml --set sweep.screen_every=[5]")
    runs = pd.read_parquet("results/sweep/runs.parquet")
    assert runs["status"].tolist() == ["ok"] * 4 and runs["point"].nunique() == 2
    assert set(pd.read_parquet("results/sweep/curves.parquet")["lambda_ratio"]) == {0.5}
    assert "curves" in command("plot results --bare --only none,gap_sphere --format svg")
    command("report results --only gap_sphere")
    assert "|" in command("table results --format markdown")
    assert "tabular" in command("table results --format latex")
    table = pd.read_csv(io.StringIO(command("table results --format csv")))
    assert {"status", "seconds", "speedup", "lead", "low", "high", "certainty"} <= set(table)
    assert "sphere" in command("compare results results --fail-above 1.1")


def test_audit_and_its_flags(command):
    flags = "--l1-ratio 0.5 --fit-intercept --weights --out found"
    command(f"audit mine/plugins.py:discard_all --loss logistic {flags}", status=1)
    assert list(Path("found").rglob("*.py"))
    command("audit mine/plugins.py:discard_all --groups", status=1)


def test_every_new_name(command):
    command("run groups logistic race_groups race_logistic race_shapes --dry-run")
    peers = f"--set 'solvers=[spams, adelie]' --set 'interpreters.adelie={sys.executable}'"
    command(f"run quickstart --dry-run {peers} --dataset leukemia_cubic")
