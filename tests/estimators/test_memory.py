"""With an intercept, a dense X is copied once, whatever its order and type."""

import tracemalloc

import numpy as np
import pytest

from gapbench import lasso_path
from gapbench.estimators import Lasso, LassoCV, LogisticLasso

GRID = {"fit_intercept": True, "n_lambdas": 3, "decades": 0.5}
FITS = {
    "path": lambda X, y: lasso_path(X, y, **GRID),
    "logistic path": lambda X, y: lasso_path(X, y > 0, loss="logistic", **GRID),
    "Lasso": Lasso(0.5).fit,
    "standardized": Lasso(0.5, standardize=True).fit,
    "LogisticLasso": lambda X, y: LogisticLasso(0.1).fit(X, y > 0),
    "LassoCV": LassoCV(alphas=2, eps=0.5, standardize=True).fit,
}


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("shape", [(3000, 500), (600, 2500)])
def test_one_working_copy_is_enough(shape, dtype, fit):
    X = np.random.default_rng(0).random(shape, dtype) * 3.5
    y = X[:, :3].sum(axis=1) - 5.25
    X += 10  # too far from zero to be centred implicitly
    before = X.copy()
    tracemalloc.start()
    FITS[fit](X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.4 * 8 * X.size
    assert np.array_equal(X, before)
