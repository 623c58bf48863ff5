"""Penalty factors and positivity, from the estimators to the manual's example."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lasso import make_problem
from matplotlib import pyplot as plt
from sklearn import linear_model
from sklearn.utils.estimator_checks import check_estimator

from gapbench.estimators import Lasso, LassoCV, LogisticLasso, LogisticLassoCV

ROOT = Path(__file__).parents[2]
X, noise = make_problem(0, n=60, p=12, density=0.5)
Y = X[:, -3:] @ [2, -2, 1] + noise / 4
FACTORS = np.array([0, 0, np.inf, *np.linspace(0.5, 3, 9)])
TIGHT = {"tol": 1e-12, "max_iter": 10**5}
SCALED = {"penalty_factor": {0: 0.5}, "standardize": True}
CV = {"alphas": 3, "cv": 3, "choose": "1se", "l1_ratio": [0.5, 1]}


@pytest.mark.parametrize(
    "estimator",
    [
        Lasso(0.01, positive=True, **SCALED),
        # One check compares two fits to 1e-7, which with groups takes a tighter tol.
        LassoCV(groups=1, tol=1e-12, **SCALED, **CV),
        LogisticLasso(groups=1, class_weight="balanced", **SCALED),
        LogisticLassoCV(positive=True, class_weight="balanced", **SCALED, **CV),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_scikit_learns_checks_with_every_option(estimator):
    check_estimator(estimator, on_skip=None)


def test_factors_are_a_lasso_on_what_the_unpenalised_columns_leave(layout):
    free = np.c_[X[:, :2], np.ones(60)]
    leave = np.eye(60) - free @ np.linalg.pinv(free)
    A, b = leave @ X[:, 3:] / FACTORS[3:], leave @ Y
    ours = LassoCV(alphas=10, penalty_factor=FACTORS, **TIGHT).fit(layout(X), Y)
    theirs = linear_model.Lasso(ours.alpha_, fit_intercept=False, **TIGHT).fit(A, b)
    coef = theirs.coef_ / FACTORS[3:]
    *first, intercept = np.linalg.lstsq(free, Y - X[:, 3:] @ coef)[0]
    np.testing.assert_allclose(ours.coef_, [*first, 0, *coef], atol=1e-5)
    assert ours.intercept_ == pytest.approx(intercept, abs=1e-5)
    assert ours.alphas_[0] == pytest.approx(np.abs(A.T @ b).max() / 60)


def test_a_large_alpha_leaves_a_plain_logistic_fit_of_the_unpenalised_columns(layout):
    ours = LogisticLasso(10, penalty_factor=FACTORS, standardize=True).fit(layout(X), Y > 0)
    theirs = linear_model.LogisticRegression(C=np.inf, **TIGHT).fit(X[:, :2], Y > 0)
    np.testing.assert_allclose(ours.coef_[0], [*theirs.coef_[0], *[0] * 10], atol=1e-4)


def test_positive_agrees_with_scikit_learns(layout):
    options = {"alphas": [1, 0.3, 0.1, 0.01], "positive": True, **TIGHT}
    ours = LassoCV(**options).fit(layout(X), Y)
    theirs = linear_model.LassoCV(**options).fit(X, Y)
    np.testing.assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-4)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert Lasso(ours.alpha_).fit(X, Y).coef_.min() < 0 == ours.coef_.min() < ours.coef_.max()


@pytest.mark.parametrize("Model", [LassoCV, LogisticLassoCV])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_positive_grid_starts_at_the_largest_positive_correlation(Model, sign):
    y = 1.0 * (sign * Y > 0)
    top = (X.T @ (y - y.mean())).max() / 60
    assert Model(alphas=2, positive=True).fit(X, y).alphas_[0] == pytest.approx(top)


def test_factors_may_name_their_columns():
    frame = pd.DataFrame(X).add_prefix("gene")
    listed = Lasso(0.5, penalty_factor=[1, 0, 1, 2.5, *[1] * 8]).fit(X, Y)
    for factors in ({"gene1": 0, 3: 2.5}, pd.Series({"gene3": 2.5, "gene1": 0})):
        np.testing.assert_allclose(
            Lasso(0.5, penalty_factor=factors).fit(frame, Y).coef_, listed.coef_
        )
    with pytest.raises(ValueError, match="'gen1' is not a column; did you mean 'gene1'"):
        Lasso(penalty_factor={"gen1": 0}).fit(frame, Y)


def test_the_manuals_example_finds_the_genes_of_its_synthetic_target(monkeypatch, capsys):
    """The file's y is 0.03 age + 0.3 sex + 2 gene7 − 1.5 gene42 + gene77 + standard noise."""
    monkeypatch.chdir(ROOT)
    page, names = (ROOT / "docs" / "estimators.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    plt.close(names["ax"].figure)
    genes = re.findall(r"gene\d+", capsys.readouterr().out)
    assert {"gene7", "gene42", "gene77"} <= {*genes} and len(genes) < 10
    assert names["model"].coef_[:2].all() and names["ax"].lines
