"""The losses in plain NumPy, for the certificate and the audit.

A fit Xβ + intercept, a residual and a dual direction are all n × T, with a column for each λ.
The weights stay out of the last two: the dual point is a multiple of weights·direction.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from gapbench.solvers.inputs import Vector
from gapbench.solvers.objective import Objective

Columns: TypeAlias = NDArray[np.float64]

_MAX_INTERCEPT_STEPS = 200


class SquaredLoss:
    """½ Σ wᵢ(yᵢ − fitᵢ)²."""

    curvature = 1.0

    def __init__(self, y: Vector, weights: Vector) -> None:
        self.y, self.weights = y[:, None], weights

    def value(self, fit: Columns) -> Vector:
        return self.weights @ (self.y - fit) ** 2 / 2

    def residual(self, fit: Columns) -> Columns:
        return self.y - fit

    def curvatures(self, residual: Columns) -> Columns | None:
        """Each row's second derivative where it has this residual. None stands for ones."""
        return None

    def null_intercept(self) -> float:
        """The best intercept for a fit of zero. It is exact for a constant y."""
        first = self.y[self.weights.argmax()]
        return (first + self.best_intercept(first)).item()

    def best_intercept(self, fit: Columns) -> Vector:
        return self.weights @ (self.y - fit) / self.weights.sum()

    def balanced(self, direction: Columns) -> Columns:
        """A direction near this one that meets an intercept's constraint, Σθᵢ = 0."""
        return direction - self.weights @ direction / self.weights.sum()

    def room(self, direction: Columns) -> Columns | None:
        """How freely each entry of a dual direction can move. None stands for ones."""
        return None

    def in_range(self, direction: Columns) -> Columns:
        """A direction near this one at which the dual objective is finite."""
        return direction

    def largest_scale(self, direction: Columns) -> Vector:
        """Beyond which the dual objective is not finite."""
        return np.full(direction.shape[1], np.inf)

    def gap(self, fit: Columns, dual: Columns) -> Vector:
        """The loss's share of the duality gap, which is zero when `dual` is the residual."""
        return self.weights @ (self.y - fit - dual) ** 2 / 2


class LogisticLoss:
    """Σ wᵢ log(1 + exp(−yᵢ·fitᵢ)), with y = ±1. Its methods mean what SquaredLoss's do."""

    curvature = 0.25

    def __init__(self, y: Vector, weights: Vector) -> None:
        self.y, self.weights = y[:, None], weights
        self._positive, self._negative = weights * (y > 0), weights * (y < 0)

    def value(self, fit: Columns) -> Vector:
        return self.weights @ np.logaddexp(0, -self.y * fit)

    def residual(self, fit: Columns) -> Columns:
        return self.y * np.exp(-np.logaddexp(0, self.y * fit))

    def curvatures(self, residual: Columns) -> Columns | None:
        return np.abs(residual) * (1 - np.abs(residual))

    def null_intercept(self) -> float:
        return math.log(self._positive.sum()) - math.log(self._negative.sum())

    def best_intercept(self, fit: Columns) -> Vector:
        # Newton's method, which bisects whenever its step would leave the bracket.
        odds = self.null_intercept()
        low, high = odds - fit.max(axis=0), odds - fit.min(axis=0)
        intercept = np.clip(odds - self.weights @ fit / self.weights.sum(), low, high)
        for _ in range(_MAX_INTERCEPT_STEPS):
            residual = self.residual(fit + intercept)
            u, slope = np.abs(residual), self.weights @ residual
            noise = 8 * np.finfo(float).eps * (1 + np.abs(intercept)) * (self.weights @ u)
            unsolved = (np.abs(slope) > noise) & (high > np.nextafter(low, np.inf))
            if not unsolved.any():
                break
            low, high = np.where(slope > 0, intercept, low), np.where(slope < 0, intercept, high)
            with np.errstate(all="ignore"):
                step = intercept + slope / (self.weights @ (u * (1 - u)))
            step = np.where((low < step) & (step < high), step, (low + high) / 2)
            intercept = np.where(unsolved, step, intercept)
        return intercept

    def balanced(self, direction: Columns) -> Columns:
        # Shrinking the heavier class keeps every uᵢ = yᵢ·directionᵢ between 0 and 1.
        u = np.maximum(self.y * direction, 0)
        positive, negative = self._positive @ u, self._negative @ u
        own = np.where(self.y > 0, positive, negative)
        return self.y * u * ratio(np.minimum(positive, negative), own, otherwise=0)

    def room(self, direction: Columns) -> Columns | None:
        return np.abs(direction)

    def in_range(self, direction: Columns) -> Columns:
        direction = self.y * np.maximum(self.y * direction, 0)
        return direction * np.minimum(1, self.largest_scale(direction))

    def largest_scale(self, direction: Columns) -> Vector:
        return ratio(1.0, np.abs(direction[self.weights > 0]).max(axis=0))

    def gap(self, fit: Columns, dual: Columns) -> Vector:
        margins, u = self.y * fit, np.clip(self.y * dual, 0, 1)
        entropy = -_x_log_x(u) - _x_log_x(1 - u)
        cross_entropy = u * np.logaddexp(0, margins) + (1 - u) * np.logaddexp(0, -margins)
        return self.weights @ (cross_entropy - entropy)


Loss: TypeAlias = SquaredLoss | LogisticLoss


def make_loss(y: Vector, objective: Objective) -> Loss:
    kind = LogisticLoss if objective.loss == "logistic" else SquaredLoss
    return kind(objective.target(y), objective.weights(len(y)))


def ratio(top: float | Vector, bottom: Vector, otherwise: float = np.inf) -> Vector:
    """top/bottom, or `otherwise` where bottom is zero."""
    with np.errstate(all="ignore"):
        return np.where(bottom == 0, otherwise, top / bottom)


def _x_log_x(x: Columns) -> Columns:
    return x * np.log(np.where(x > 0, x, 1))
