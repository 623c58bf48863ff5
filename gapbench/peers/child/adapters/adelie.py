"""adelie: block coordinate descent on a screened set, in C++."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import adelie
import numpy as np
from scipy import sparse

from ..problem import Clock, Problem, Solution
from ..restate import absorbed, contiguous, power_of_two

_MAX_PASSES = np.iinfo(np.int32).max


def solve(
    problem: Problem, setting: float, clock: Clock, gram: bool = False, screen_rule: str = "pivot"
) -> Solution:
    problem, original_order = contiguous(absorbed(problem) if gram else problem)
    scale = 1.0
    if problem.groups is not None:  # a group's update has an absolute tolerance
        scale = power_of_two(1 / (np.abs(problem.y).max() or 1))
        problem = replace(problem, y=scale * problem.y, lambdas=scale * problem.lambdas)
    shared = {
        "alpha": problem.l1_ratio,
        "lmda_path": problem.alphas,
        "max_iters": _MAX_PASSES,
        "screen_rule": screen_rule,
        "early_exit": False,
        "progress_bar": False,
    }
    if problem.groups is not None:  # it takes each group's first column, and weighs it by √size
        shared["groups"] = np.flatnonzero(np.diff(problem.groups, prepend=-1))
    state = (_from_gram if gram else _from_design)(problem, setting, clock, shared)
    if not len(state.lmdas):
        raise RuntimeError(state.error)
    intercepts = None if gram else state.intercepts / scale
    return Solution(state.betas.T[original_order] / scale, intercepts)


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
    with clock:
        return adelie.gaussian_cov((X.T @ X).T / n, X.T @ y / n, tol=tol, rdev_tol=0, **shared)
