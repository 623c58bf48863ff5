"""A program written against release 9d37691: every exported name, argument, flag and config key.

Add a file for a later release. Never edit this one to make it pass.
"""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import gapbench
from gapbench.cli import main

RULES = "none static dynamic st3 sequential gap_sphere gap_dome ryu_ball holder_dome strong edpp"
RULE = """
import numpy as np
import gapbench

def keep(it):
    assert isinstance(it, gapbench.Iterate)
    assert it.beta.shape == (30,) and it.residual.shape == it.theta.shape == (12,)
    assert it.active.shape == it.correlations.shape == it.norms.shape
    return np.abs(it.correlations) + np.sqrt(2 * it.gap) / it.lam * it.norms >= 1
"""
EVERY_KEY = """
name: every_key
dataset:
  synthetic: {n_samples: 12, n_features: 30, correlation: 0.2, density: 0.5, n_informative: 3,
              noise: 0.1, design: text, labels: true, seed: 1}
fallback: synthetic
rules: [none, gap_sphere, "rule.py:keep"]
solvers: [gap_newton]
tolerances: [1e-4]
tolerance_scale: absolute
grid: {n_lambdas: 3, decades: 1}
screening_epochs: [2]
repeats: 1
timeout: 10m
l1_ratio: 0.9
screen_every: 5
max_epochs: 1e5
"""
FILE_KEYS = """
dataset: {path: data.csv, target: y, standardize: true, center: true, scale: true,
          encoding: cp1252, decimal: ","}
rule: none
solver: gap_newton
tolerance: 1e-6
grid: {ratios: [0.5]}
repeats: 1
"""


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    return rng.standard_normal((12, 30)), rng.standard_normal(12)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rule.py").write_text(RULE)
    Path("every_key.yaml").write_text(EVERY_KEY)
    Path("file_keys.yaml").write_text(FILE_KEYS)
    Path("data.csv").write_bytes("é;y;b\n1,5;1;2\n2,5;4;1\n0,5;2;7\n".encode("cp1252"))
    Path("data.svm").write_text("1 1:2\n-1 2:1\n1 1:1 2:3\n")

    def run(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


def test_every_argument_and_result(problem):
    X, y = problem
    path = gapbench.lasso_path(
        X=X,
        y=y,
        lambdas=None,
        method="gap_dome",
        tol=1e-6,
        tol_scale="absolute",
        l1_ratio=0.5,
        screen_every=3,
        max_epochs=10**5,
        n_lambdas=4,
        decades=1,
    )
    assert isinstance(path, gapbench.LassoPath)
    assert isinstance(path.coefs, sparse.csc_array) and path.coefs.shape == (30, 4)
    np.testing.assert_allclose(path.lambdas, 2 * np.abs(X.T @ y).max() * np.logspace(0, -1, 4))
    assert path.converged.all() and path.gaps.max() <= 1e-6
    assert path.epochs.shape == path.n_active.shape == (4,)


@pytest.mark.parametrize("method", ["gap_newton", *RULES.split()])
def test_every_method_by_position(problem, method):
    path = gapbench.lasso_path(*problem, [2.0, 3.0], method, tol=1e-9, tol_scale="relative")
    assert path.lambdas.tolist() == [2, 3] and path.converged.all()


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("LassoPath", "lambdas coefs gaps epochs n_active converged"),
        ("Iterate", "lam beta residual theta gap active correlations norms"),
    ],
)
def test_the_exported_classes_are_built_as_before(name, fields):
    values = {field: np.full(1, rank) for rank, field in enumerate(fields.split())}
    build = getattr(gapbench, name)
    for built in (build(*values.values()), build(**values)):
        assert all(getattr(built, field) is value for field, value in values.items())


def test_every_config_key_and_flag(command):
    assert "left" in command("run every_key.yaml --out out --dry-run")
    command("run every_key.yaml file_keys.yaml --out out --no-fallback --force --jobs 1")
    data = "--dataset data.svm --set dataset.n_features=4 --set grid.lambdas=[1] --set name=svm"
    command(f"run file_keys.yaml --out out {data}")
    for name, n_runs, n_features in (("every_key", 4, 30), ("file_keys", 2, 2), ("svm", 2, 4)):
        runs = pd.read_parquet(f"out/{name}/runs.parquet")
        assert runs["status"].tolist() == ["ok"] * n_runs
        assert set(runs["n_features"]) == {n_features}
    for format in ("png", "pdf", "svg"):
        command(f"plot out/svm --format {format}")
        assert Path(f"out/svm/figures/times.{format}").exists()
    command("report out/svm --check")
    assert Path("out/svm/report.html").exists()


def test_every_other_command_and_name(command):
    assert "--scheduler" in command("run -h")
    assert "version" in command("--version")
    assert "nothing to fetch" in command("fetch digits", status=2)
    configs = "quickstart leukemia 20newsgroups rcv1 elastic_net further_rules race_leukemia "
    configs += "race_20newsgroups race_rcv1 race_digits race_correlated race_tall "
    configs += "race_tall_correlated"
    peers = "sklearn, lars, celer, skglm, glmnet"
    command(f"run {configs} --dry-run")
    command(f"run quickstart --dry-run --set 'solvers=[{peers}]' --dataset rcv1_subset")
    assert "rcv1_subset" in command("list")
    command("run no_such_config", status=2)
