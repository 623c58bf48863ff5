import numpy as np
import pytest
from lasso import make_problem
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from sklearn import linear_model
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from gapbench import lasso_path, plot_cv, plot_path
from gapbench.estimators import LassoCV, LogisticLassoCV

X, Y = make_problem(0, n=60, p=30)


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_path_has_a_line_for_each_used_column_in_the_order_of_lambda(ax):
    path = lasso_path(X, Y, [5, 50, 1])
    coefs = path.coefs.toarray()[:, [1, 0, 2]]
    assert plot_path(path, [f"g{j}" for j in range(30)], ax) is ax and ax.get_xscale() == "log"
    drawn = sorted(line.get_ydata().tolist() for line in ax.lines)
    assert len(drawn) > 10 and drawn == sorted(coefs[coefs.any(axis=1)].tolist())
    assert legend(ax) == [f"g{j}" for j in np.argsort(-abs(coefs).max(axis=1))[:10]]
    for line, name in zip(ax.lines, legend(ax), strict=False):
        np.testing.assert_array_equal(line.get_data(), [[50, 5, 1], coefs[int(name[1:])]])


def test_names_stay_text(ax):
    names = ["_first", r"$\cost$"]
    plot_path(lasso_path(X[:, :2], Y, [0.1]), names, ax).figure.draw_without_rendering()
    assert sorted(legend(ax)) == sorted(names)


def test_a_path_of_zeros_is_drawn_on_new_axes():
    ax = plot_path(lasso_path(X, Y, [1e9, 1e8]))
    ax.figure.draw_without_rendering()
    plt.close(ax.figure)
    assert not ax.lines and ax.get_xlabel() == "λ"


def test_cross_validation_shows_the_loss_its_error_and_both_choices(ax):
    model = LassoCV(alphas=20, choose="1se").fit(X, Y)
    curve, least, sparser = plot_cv(make_pipeline(model), ax).lines
    mean, error = model.mse_path_.mean(axis=1), model.mse_path_.std(axis=1, ddof=1) / np.sqrt(5)
    np.testing.assert_allclose(curve.get_data(), [model.alphas_, mean])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    np.testing.assert_allclose(np.unique(band), np.unique([mean - error, mean + error]))
    assert (least.get_xdata()[0], sparser.get_xdata()[0]) == (model.alpha_min_, model.alpha_)
    assert "chosen" in sparser.get_label() and "chosen" not in least.get_label()


def test_each_l1_ratio_has_a_curve(ax):
    plot_cv(LogisticLassoCV(alphas=4, l1_ratio=[0.5, 1], cv=2).fit(X, Y > 0), ax)
    assert {"l1_ratio 0.5", "l1_ratio 1"} < {*legend(ax)} and len(ax.collections) == 1
    assert ax.get_ylabel() == "Held-out log loss"


def test_mistakes_are_named(ax):
    with pytest.raises(ValueError, match="30 columns, but has 2"):
        plot_path(lasso_path(X, Y, [5]), ["a", "b"], ax)
    with pytest.raises(ValueError, match="what lasso_path returns"):
        plot_path(LassoCV(), ax=ax)
    with pytest.raises(ValueError, match="not sklearn"):
        plot_cv(linear_model.LassoCV(), ax)
    with pytest.raises(NotFittedError):
        plot_cv(LassoCV(), ax)
