import numpy as np
import pytest
from lasso import make_problem
from sklearn import linear_model
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from gapbench import duality_gaps
from gapbench.estimators import Lasso, LassoCV, LogisticLasso, LogisticLassoCV

X, noise = make_problem(0, n=60, p=30, density=0.4)
Y = X[:, -3:] @ [2, -2, 1] + noise
LABELS = np.where(Y > 0.3, "yes", "no")
WEIGHTS = np.random.default_rng(0).uniform(0, 5, 60)
TIGHT = {"tol": 1e-12, "max_iter": 10**5}


@pytest.mark.parametrize(
    "estimator",
    [Lasso(), LassoCV(alphas=5), LogisticLasso(), LogisticLassoCV(alphas=5)],
    ids=lambda estimator: type(estimator).__name__,
)
def test_scikit_learns_checks(estimator):
    check_estimator(estimator, on_skip=None)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("options", [{}, {"l1_ratio": 0.5, "fit_intercept": False}])
def test_cross_validation_agrees_with_scikit_learns(options, weights, layout):
    options = {"l1_ratio": 1.0, "alphas": 30, **TIGHT} | options
    ours = LassoCV(n_jobs=2, **options).fit(layout(X), Y + 0.5, weights)
    theirs = linear_model.ElasticNetCV(**options).fit(X, Y + 0.5, weights)
    np.testing.assert_allclose(ours.alphas_, theirs.alphas_)
    np.testing.assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-4)
    assert ours.alpha_ == pytest.approx(theirs.alpha_) and ours.alpha_ < ours.alphas_[0]
    np.testing.assert_allclose(ours.predict(layout(X)), theirs.predict(X), atol=1e-5)

    del options["alphas"]
    single = Lasso(ours.alpha_, **options).fit(layout(X), Y + 0.5, weights)
    np.testing.assert_allclose(single.coef_, theirs.coef_, atol=1e-5)
    assert single.intercept_ == pytest.approx(theirs.intercept_, abs=1e-5)


def test_logistic_alpha_is_one_over_n_times_c():
    ours = LogisticLasso(0.03, **TIGHT).fit(X, LABELS, WEIGHTS)
    C = 1 / (0.03 * WEIGHTS.sum())
    theirs = linear_model.LogisticRegression(
        C=C, l1_ratio=1, solver="saga", random_state=0, **TIGHT
    )
    theirs.fit(X, LABELS, WEIGHTS)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)
    assert ours.predict(X).tolist() == theirs.predict(X).tolist()


def test_logistic_cross_validation_minimises_the_held_out_log_loss(layout):
    model = LogisticLassoCV(alphas=[0.001, 0.5, 0.03], cv=3, **TIGHT).fit(layout(X), LABELS)
    train, test = next(StratifiedKFold(3).split(X, LABELS))
    fits = [LogisticLasso(alpha, **TIGHT).fit(X[train], LABELS[train]) for alpha in model.alphas_]
    losses = [log_loss(LABELS[test], fit.predict_proba(X[test])) for fit in fits]
    np.testing.assert_allclose(model.log_loss_path_[:, 0], losses, rtol=1e-4)
    assert model.alpha_ == 0.03


def test_the_dual_gap_is_that_of_the_mean_loss():
    model = Lasso(0.01, max_iter=0, tol=10).fit(X, Y)
    gap = duality_gaps(X, Y, 0.01 * 60, model.coef_, fit_intercept=True)[0]
    assert model.dual_gap_ == pytest.approx(gap / 60) and gap > 1


@pytest.mark.parametrize(("model", "y"), [(Lasso(), Y), (LogisticLasso(), LABELS)])
def test_a_grid_search_over_a_pipeline(model, y):
    key = f"{type(model).__name__.lower()}__alpha"
    search = GridSearchCV(make_pipeline(StandardScaler(), model), {key: [100, 0.05]}, cv=3)
    assert search.fit(X, y).best_params_ == {key: 0.05} and search.score(X, y) > 0.7


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Lasso(0), "alpha must be a positive"),
        (Lasso(max_iter=-1), "max_iter"),
        (LassoCV(alphas=[1, -1]), "alphas must be"),
        (LassoCV(alphas=0), "alphas must be"),
        (LassoCV(eps=0), "eps"),
        (Lasso(l1_ratio=[0.5, 1]), "l1_ratio must be"),
        (LassoCV(l1_ratio=[0.5, 0]), "l1_ratio must be"),
        (LassoCV(l1_ratio=[]), "l1_ratio is an empty list"),
        (LassoCV(choose="2se"), "choose must be"),
        (LassoCV(choose="1se", cv=[(range(40), range(40, 60))]), "two folds"),
        (LassoCV(cv=[(np.arange(60), np.arange(0))]), "a test fold is empty"),
        (LassoCV(cv=[(np.ones(60, bool), np.zeros(60, bool))]), "a test fold is empty"),
        (LassoCV(cv=[([], [1, 2])]), "a training fold is empty"),
        (LassoCV(cv=[([1, 2], [60])]), "not a list of X's 60 rows"),
        (LassoCV(cv=[]), "no folds"),
        (Lasso(standardize="no"), "standardize must be"),
        (Lasso(groups=2, positive=True), "positive does not apply to groups"),
        (Lasso(penalty_factor={"age": 0}), "'age' is not a column; X has no names"),
        (Lasso(penalty_factor={30: 0}), "0 to 29"),
        (Lasso(penalty_factor={3: -1}), "must not be negative"),
        (LogisticLasso(class_weight={True: -1}), "class_weight must be"),
        (LogisticLasso(class_weight={"ill": 2}), "class_weight"),
        (LogisticLasso(class_weight="even"), "class_weight"),
        (LogisticLassoCV(cv=[(np.flatnonzero(Y > 0), [0])]), "a fold has only one class"),
    ],
)
def test_bad_parameters_are_named(model, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(X, Y > 0)
