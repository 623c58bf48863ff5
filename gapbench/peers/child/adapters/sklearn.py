"""scikit-learn: coordinate descent for least squares, liblinear or SAGA for the logistic loss."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.linear_model import LogisticRegression, enet_path

from ..problem import Clock, Problem, Solution
from ..restate import absorbed, arranged, means
from . import MAX_EPOCHS

# liblinear penalises the intercept as the coefficient of a constant column. This is its value.
_INTERCEPT_SCALING = 1e6
_MAX_NEWTON_STEPS = 1_000


def solve(problem: Problem, setting: float, clock: Clock, **options: Any) -> Solution:
    path = _logistic if problem.loss == "logistic" else _least_squares
    problem, restore = arranged(absorbed(problem), rescale=True)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return Solution(restore(path(problem, setting, clock, **options)))


def _least_squares(problem: Problem, setting: float, clock: Clock, gram: bool = False) -> Any:
    y, alphas, centring = problem.y, problem.lambdas / len(problem.y), {}
    if problem.fit_intercept:  # X is sparse, and the solver centres it implicitly
        X_means, y_mean = means(problem)
        y = y - y_mean
        centring = {
            "X_offset": X_means,
            "X_scale": np.ones_like(X_means),
            "sample_weight": problem.sample_weight,
        }
    with clock:
        _, coefs, _ = enet_path(
            problem.X,
            y,
            alphas=alphas,
            l1_ratio=problem.l1_ratio,
            positive=problem.positive,
            tol=setting,
            max_iter=MAX_EPOCHS,
            precompute=gram,
            do_screening=True,
            copy_X=False,
            check_input=False,
            **centring,
        )
    return coefs


def _logistic(problem: Problem, setting: float, clock: Clock, solver: str) -> Any:
    X = problem.X  # both solvers read it by rows
    X = np.ascontiguousarray(X) if isinstance(X, np.ndarray) else X.tocsr()
    model = LogisticRegression(
        l1_ratio=problem.l1_ratio,
        solver=solver,
        tol=setting,
        max_iter=_MAX_NEWTON_STEPS if solver == "liblinear" else MAX_EPOCHS,
        fit_intercept=problem.fit_intercept,
        intercept_scaling=_INTERCEPT_SCALING,
        warm_start=True,
        random_state=0,
    )
    coefs = np.empty((X.shape[1], len(problem.lambdas)), order="F")
    with clock:
        for t, lam in enumerate(problem.lambdas):
            model.C = 1 / lam
            model.fit(X, problem.y, sample_weight=problem.sample_weight)
            coefs[:, t] = model.coef_[0]
    return coefs  # SAGA's test for stopping ignores its intercept, so the best is taken
