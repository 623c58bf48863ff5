"""skglm: the solvers behind its Lasso, SparseLogisticRegression and GroupLasso."""

from __future__ import annotations

from typing import Any

import numpy as np
from skglm.datafits import Logistic, LogisticGroup, Quadratic, QuadraticGroup
from skglm.penalties import L1, L1_plus_L2, WeightedGroupL2, WeightedL1
from skglm.solvers import AndersonCD, GroupBCD, GroupProxNewton, ProxNewton
from skglm.utils.jit_compilation import compiled_clone

from ..problem import Clock, Problem, Solution
from ..restate import absorbed, arranged, group_weights
from . import MAX_EPOCHS, MAX_WORKING_SETS


def solve(problem: Problem, setting: float, clock: Clock) -> Solution:
    problem, restore = arranged(absorbed(problem))
    n, p = problem.X.shape
    solver, datafit, penalty = _parts(problem, setting)
    datafit, penalty = compiled_clone(datafit), compiled_clone(penalty)
    path = np.empty((p + problem.fit_intercept, len(problem.lambdas)), order="F")
    w, Xw = np.zeros(len(path)), np.zeros(n)  # each solve starts from these, and updates them
    with clock:
        for t, alpha in enumerate(problem.alphas):
            penalty.alpha = alpha
            path[:, t], _, _ = solver.solve(
                problem.X, problem.y, datafit, penalty, w, Xw, run_checks=False
            )
    return Solution(restore(path[:p]), path[p] if problem.fit_intercept else None)


def _parts(problem: Problem, setting: float) -> tuple[Any, Any, Any]:
    shared = {"tol": setting, "max_iter": MAX_WORKING_SETS, "fit_intercept": problem.fit_intercept}
    if problem.groups is not None:
        starts = np.append(0, np.cumsum(np.bincount(problem.groups))).astype(np.int32)
        groups = starts, np.arange(len(problem.groups), dtype=np.int32)
        penalty = WeightedGroupL2(1.0, group_weights(problem), *groups)
        if problem.loss == "logistic":
            return GroupProxNewton(**shared), LogisticGroup(*groups), penalty
        return GroupBCD(max_epochs=MAX_EPOCHS, **shared), QuadraticGroup(*groups), penalty
    if problem.penalty_factor is not None:
        penalty = WeightedL1(1.0, problem.penalty_factor, problem.positive)
    elif problem.l1_ratio < 1:
        penalty = L1_plus_L2(1.0, problem.l1_ratio, problem.positive)
    else:
        penalty = L1(1.0, problem.positive)
    if problem.loss == "logistic":
        return ProxNewton(**shared), Logistic(), penalty
    return AndersonCD(max_epochs=MAX_EPOCHS, **shared), Quadratic(), penalty
