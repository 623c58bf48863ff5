"""What is searched for each method: its settings, and the options that may suit a problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gapbench.peers.program import MAX_DENSE_GB
from gapbench.solvers.inputs import Matrix, Vector
from gapbench.solvers.methods import METHODS
from gapbench.solvers.objective import Objective
from gapbench.solvers.unpenalised import gap_scale

Options = Mapping[str, Any]

RUNGS_PER_DECADE = 2

_PRECISION = 1e-16
# A Gram matrix is tried up to this many columns for each row.
_WIDEST_GRAM = 5
# The objective is close to its optimum well before the gap shows it. In decades of the gap:
_OBJECTIVE_HEAD_START = 2


@dataclass(frozen=True)
class Ladder:
    """A method's settings, half a decade apart. A higher rung is tighter."""

    anchor: float | None  # the setting at rung 0, or None for a method that has no setting
    first: int = 0
    loosest: int = 0
    tightest: int = 0
    power: float = 1  # the setting is expected to go as this power of the error
    options: tuple[Options, ...] = ({},)  # the likeliest to be fastest comes first
    curve_start: int = 0  # the rung of a relative setting of 1

    def setting(self, rung: int) -> float | None:
        if self.anchor is None:
            return None
        return float(f"{self.anchor * 10 ** (-rung / RUNGS_PER_DECADE):.12g}")


def ladder(
    name: str, X: Matrix, y: Vector, objective: Objective, target: float, criterion: str = "gap"
) -> Ladder:
    """The ladder of any method, for an absolute `target` on its gap or on its objective."""
    options = tuple(option_sets(name, X, objective))
    if name in ("lars", "spams"):
        return Ladder(None, options=options)
    scale = gap_scale(X, y, objective) or 1.0
    relative = min(max(target / scale, _PRECISION), 1.0)

    # The setting is `unit` times a relative one, which runs from `high` down to `low`.
    unit, high, low = 1.0, 1.0, _PRECISION
    power, first = 1, 0 if criterion == "gap" else -_OBJECTIVE_HEAD_START * RUNGS_PER_DECADE
    if name not in METHODS:  # a user's `tol` may be relative or absolute
        high, low = max(scale, 1.0), _PRECISION * min(scale, 1.0)
    elif METHODS[name].kind != "peer":  # an absolute gap
        unit = scale
    elif name == "skglm":  # a gradient
        unit = float(np.abs(X.T @ objective.target(y)).max()) / len(y) or 1.0
    elif name in ("glmnet", "adelie"):  # a squared step: like the objective, or the gap squared
        low = _PRECISION**2
        power, first = (2, _rungs(relative**-0.5)) if criterion == "gap" else (1, 0)
    loosest, tightest = _rungs(relative / high), _rungs(relative / low)
    first = max(first, _rungs(relative))
    return Ladder(relative * unit, first, loosest, tightest, power, options, _rungs(relative))


def option_sets(name: str, X: Matrix, objective: Objective) -> list[dict[str, Any]]:
    """The options that could be the fastest for a peer, the likeliest first."""
    logistic = objective.loss == "logistic"
    is_dense = isinstance(X, np.ndarray)
    if name == "celer":
        newton = [False] if objective.positive else [True, False]  # which ignores `positive`
        solvers = [{"use_PN": each} for each in newton] if logistic else [{}]
        return [{"prune": prune} | solver for solver in solvers for prune in (True, False)]
    if name == "sklearn" and logistic:
        return [{"solver": "liblinear"}] * (objective.l1_ratio == 1) + [{"solver": "saga"}]
    if name == "glmnet" and logistic:
        return [{"type.logistic": kind} for kind in ("Newton", "modified.Newton")]
    if name == "glmnet":
        return [{"type.gaussian": "covariance" if gram else "naive"} for gram in _grams(X)]
    takes_gram = name in ("sklearn", "adelie") and is_dense and not logistic
    sets: list[dict[str, Any]] = [{}]
    if takes_gram or name in ("lars", "spams"):
        sets = [{"gram": gram} for gram in _grams(X)]
    if name == "adelie":
        return [each | {"screen_rule": rule} for each in sets for rule in ("strong", "pivot")]
    return sets


def _grams(X: Matrix) -> list[bool]:
    """Whether to work on the Gram matrix: both answers, unless it is far too large to pay."""
    n, p = X.shape
    if p > _WIDEST_GRAM * n or 8 * p * p / 1e9 >= MAX_DENSE_GB:
        return [False]
    return [True, False] if n > p else [False, True]


def _rungs(factor: float) -> int:
    return round(RUNGS_PER_DECADE * math.log10(factor))
