"""adelie: block coordinate descent on a screened set, in C++."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import adelie
import numpy as np
from scipy import sparse

from ..problem import Clock, Problem, Solution
from ..restate import absorbed, arranged, group_weights, power_of_two

_MAX_PASSES = np.iinfo(np.int32).max
_UNPENALISED = 1e-16  # gaussian_cov fails on a penalty of zero, and this one is lost in rounding


def solve(
    problem: Problem, setting: float, clock: Clock, gram: bool = False, screen_rule: str = "pivot"
) -> Solution:
    problem, restore = arranged(absorbed(problem) if gram else problem)
    scale = 1.0
    if problem.groups is not None:  # a group's update has an absolute tolerance
        scale = power_of_two(1 / (np.abs(problem.y).max() or 1))
        problem = replace(problem, y=scale * problem.y, lambdas=scale * problem.lambdas)
    shared: dict[str, Any] = {
        "alpha": problem.l1_ratio,
        "lmda_path": problem.alphas,
        "max_iters": _MAX_PASSES,
        "penalty": group_weights(problem),
        "screen_rule": screen_rule,
        "early_exit": False,
        "progress_bar": False,
    }
    if problem.groups is not None:  # it takes each group's first column
        shared["groups"] = np.flatnonzero(np.diff(problem.groups, prepend=-1))
    if problem.positive:
        shared["constraints"] = [adelie.constraint.lower(np.zeros(1)) for _ in shared["penalty"]]
    state = (_from_gram if gram else _from_design)(problem, setting, clock, shared)
    if not len(state.lmdas):
        raise RuntimeError(state.error)
    intercepts = None if gram else state.intercepts / scale
    return Solution(restore(state.betas.T) / scale, intercepts)


def _from_design(problem: Problem, setting: float, clock: Clock, shared: dict[str, Any]) -> Any:
    X, weights = problem.X, problem.sample_weight
    X = adelie.matrix.sparse(sparse.csc_matrix(X)) if sparse.issparse(X) else X
    weights = None if weights is None else weights / weights.sum()
    if problem.loss == "logistic":
        loss = adelie.glm.binomial((problem.y + 1) / 2, weights=weights)
    else:
        loss = adelie.glm.gaussian(problem.y, weights=weights)
    with clock:
        return adelie.grpnet(
            X, loss, intercept=problem.fit_intercept, tol=setting, irls_tol=setting, **shared
        )


def _from_gram(problem: Problem, setting: float, clock: Clock, shared: dict[str, Any]) -> Any:
    X, y, n = problem.X, problem.y, len(problem.y)
    tol = setting * (y @ y) / n  # grpnet's is relative to this, and gaussian_cov's is absolute
    penalty = shared["penalty"]
    shared["penalty"] = np.where(penalty > 0, penalty, _UNPENALISED * penalty[penalty > 0].min())
    with clock:
        return adelie.gaussian_cov((X.T @ X).T / n, X.T @ y / n, tol=tol, rdev_tol=0, **shared)
