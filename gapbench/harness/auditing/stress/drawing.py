"""Tiny problems on which screening regions are tight.

On real data a region can be far too small and still discard nothing that matters. With a few
rows and columns of uneven scales, and λ just under a column's entry point, it cannot.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gapbench.harness.auditing.stress.case import TIGHT, Case
from gapbench.solvers.certificate import Groups
from gapbench.solvers.inputs import Vector
from gapbench.solvers.losses import Columns, make_loss
from gapbench.solvers.objective import LASSO, Objective

_PATH_SHARE = 0.4  # of the cases, which is over a quarter of the problems


def draw_cases(objective: Objective = LASSO, seed: int | np.random.Generator = 0) -> Iterator[Case]:
    """Endless cases with objectives of this kind. Groups and weights are drawn anew for each."""
    rng = np.random.default_rng(seed)
    while True:
        n, p = int(rng.integers(2 + objective.fit_intercept, 6)), int(rng.integers(2, 9))
        drawn = _draw_objective(rng, objective, n, p)
        y = rng.standard_normal(n) * 10 ** rng.uniform(-3, 0, n)
        if drawn.loss == "logistic":
            y = np.sign(y) if rng.random() < 0.5 else np.resize([1.0, -1.0], n)  # even is tightest
            y[1] = -y[0]
        residual = _residual_at_zero(y, drawn)
        X = _draw_columns(rng, residual, drawn.weights(n), p)
        if (
            drawn.l1_ratio < 1
        ):  # or the ridge would mostly outweigh the columns, and loosen the ball
            X *= 10 ** rng.uniform(0, 3)

        # The λ below which each feature or group would enter, if it were alone.
        entries = np.abs(X.T @ (drawn.weights(n) * residual)) / drawn.l1_ratio
        if drawn.groups is not None:
            groups = Groups(drawn, p)
            entries = groups.norms(entries) / groups.omega
        lambdas = entries * (1 - 10 ** rng.uniform(-3, -0.1, entries.size))
        if rng.random() < _PATH_SHARE:
            # What a rule carries to the next λ is least exact after short steps and loose gaps.
            steps = 1 + 10 ** rng.uniform(-2.5, 0.3, rng.integers(1, 4))
            path = lambdas[rng.integers(lambdas.size)] * np.append(steps.cumprod()[::-1], 1)
            yield Case(X, y, path, 10 ** rng.uniform(-5, -0.5), drawn)
        else:
            yield Case(X, y, -np.sort(-lambdas), TIGHT, drawn, is_path=False)


def first_problems(cases: Iterator[Case], count: int) -> Iterator[Case]:
    """As many cases as hold `count` values of λ in all."""
    while count > 0:
        case = next(cases)
        yield case if len(case.lambdas) <= count else replace(case, lambdas=case.lambdas[:count])
        count -= len(case.lambdas)


def _draw_objective(rng: np.random.Generator, objective: Objective, n: int, p: int) -> Objective:
    if objective.groups is None and objective.sample_weight is None:
        return objective
    weights = 10 ** (rng.uniform(-1, 1) + rng.uniform(-1, 1, n) * rng.random() ** 2)
    return replace(
        objective,
        groups=None if objective.groups is None else tuple(rng.integers(p, size=p).tolist()),
        sample_weight=None if objective.sample_weight is None else weights,
    )


def _residual_at_zero(y: Vector, objective: Objective) -> Vector:
    if objective.loss == "squared" and not objective.fit_intercept:
        return y
    loss, fit = make_loss(y, objective), np.zeros((len(y), 1))
    return loss.residual(fit + loss.best_intercept(fit) if objective.fit_intercept else fit)[:, 0]


def _draw_columns(rng: np.random.Generator, residual: Vector, weights: Vector, p: int) -> Columns:
    X, kind = rng.standard_normal((p, len(residual))).T, rng.random()
    if kind < 0.25:
        X *= 10 ** rng.uniform(-4, -1)
        X += np.eye(*X.shape)
    elif kind < 0.75:
        # A ball is tight for a column along the residual, when a long one across it shrinks θ.
        # An uneven y brings that about only now and then, and the logistic loss has none.
        along = residual / np.sqrt(weights * residual @ residual)
        slopes = 10 ** rng.uniform(-2.5, 1, p) * np.sign(X[0])
        slopes[rng.integers(p)] *= 1000
        X += along[:, None] * (slopes - weights * along @ X)
        X /= np.sqrt((X * X).sum(axis=0))
    X *= 10 ** rng.uniform(-2, 2, p)
    return X
