"""What a user's screening rule sees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gapbench._kernels import Design
from gapbench.solvers.inputs import Matrix, Vector, as_problem
from gapbench.solvers.objective import Objective
from gapbench.solvers.unpenalised import unpenalised_columns

# For each field that changes the problem: those that would mislead without it, and why.
_CAVEATS = {
    "positive": (("X", "y"), "the coefficients may not be negative"),
    "ridges": (("ridge",), "penalty factors give each column a ridge of its own"),
    "free": (("X", "y"), "the fit has unpenalised columns that are not in X"),
}


@dataclass(frozen=True)
class Iterate:
    """The state of Algorithm 1 at a screening test. The arrays are read-only.

    For every objective, the GAP SAFE sphere keeps `abs(correlations) + radius * norms >= 1`.

    - With weights, the rows of `X`, `y`, `residual` and `theta` are scaled by √w.
    - With an intercept, `theta` is orthogonal to √w, and `X` is centred, as is `y` for least
      squares. A sparse `X` keeps its zeros instead, which changes no product with such a `theta`.
    - For the elastic net this is the equivalent Lasso: `lam` is λ·l1_ratio, and `gap`,
      `correlations` and `norms` are those of the augmented design.
    - With groups, each feature has its group's ‖X_gᵀθ‖/ω_g in `correlations` and ‖X_g‖₂/ω_g in
      `norms`. A group is discarded only if all its features are.
    - For the logistic loss, `y` is ±1 and `residual` is y/(1 + exp(y·(Xβ + intercept))).
    - With penalty factors this is the equivalent problem without them: column j is divided by fⱼ
      and βⱼ multiplied by it. A column whose factor is zero or infinite is empty. In least
      squares the unpenalised ones are taken out of a dense `X` and `y`, as the intercept is.
      With a sparse `X`, the logistic loss or `positive`, they are in `free`.

    `positive`, `ridges` and `free` change the problem that `X`, `y` and `ridge` state. Where one
    is set, a rule that reads those without having looked at it is refused.
    """

    lam: float
    beta: Vector  # length p
    residual: Vector  # y − Xβ, length n
    theta: Vector  # the dual point, a multiple of the residual
    gap: float  # absolute, with a bound on its rounding error added
    active: NDArray[np.int32]  # the features not yet discarded
    correlations: Vector  # xⱼᵀθ for each active feature
    norms: Vector  # ‖xⱼ‖ for each active feature
    X: Matrix | None = None
    y: Vector | None = None
    epoch: int = 0  # epochs so far at this λ
    previous_lam: float | None = None  # the last `lam`, or its value at λmax if that is smaller
    state: dict[Any, Any] = field(default_factory=dict)  # the rule's own; it lasts for one path
    smoothness: float = 1.0  # a bound on the loss's second derivative: ¼ for the logistic loss
    ridge: float = 0.0  # λ·(1 − l1_ratio)
    groups: NDArray[np.int32] | None = None  # each column's group, from 0
    _design: Design | None = field(default=None, repr=False)
    positive: bool = False  # β ≥ 0, so that the dual constraints are xⱼᵀθ ≤ 1
    ridges: Vector | None = None  # column j's ridge is ridge·ridges[j]
    free: Vector | None = None  # n × k unpenalised columns that stay in the fit, beside X

    @property
    def radius(self) -> float:
        """That of the GAP SAFE sphere around `theta`."""
        return math.sqrt(2 * self.smoothness * self.gap) / self.lam

    def correlate(self, v: ArrayLike) -> Vector:
        """xⱼᵀv for each active feature. The entries that it reads count in `work`."""
        v = np.ascontiguousarray(v, dtype=np.float64)
        if v.shape != self.residual.shape:
            raise ValueError(
                f"correlate takes a vector with one value for each of the {self.residual.size} "
                f"rows, but this one has shape {v.shape}"
            )
        if self._design is not None:
            return self._design.products(self.active, v)
        if self.X is None:
            raise ValueError("correlate needs X, but this Iterate was made without it")
        return self.X[:, self.active].T @ v


class _GuardedIterate(Iterate):
    """Keeps a rule that was derived for another problem from discarding wrongly."""

    _unread: set[str]  # the _CAVEATS that apply, and that the rule has yet to look at

    def __getattribute__(self, name: str) -> Any:
        unread = super().__getattribute__("__dict__").get("_unread", set())
        unread.discard(name)
        for caveat in sorted(unread):
            misleading, reason = _CAVEATS[caveat]
            if name in misleading:
                raise ValueError(
                    f"the rule reads iterate.{name} without looking at iterate.{caveat}, and "
                    f"may be unsafe here, where {reason}; have it check iterate.{caveat} first"
                )
        return super().__getattribute__(name)


# Returns one boolean for each active feature: True to keep it.
UserRule: TypeAlias = Callable[[Iterate], NDArray[np.bool_]]


def kernel_callback(
    rule: UserRule, objective: Objective, given: Any
) -> Callable[..., NDArray[np.bool_]]:
    """Wraps a user's rule for one path on the `given` X. The kernel passes copies of its state."""
    lasting: dict[str, Any] = {}
    unread: set[str] = set()

    def callback(design: Design, **now: Any) -> NDArray[np.bool_]:
        if not lasting:
            lasting.update(_lasting_fields(design, objective, given))
            unread.update(name for name in _CAVEATS if name in lasting)
        for name in ("beta", "residual", "theta", "active", "correlations", "norms"):
            now[name].flags.writeable = False
        iterate = (_GuardedIterate if unread else Iterate)(**now, **lasting)
        if unread:
            object.__setattr__(iterate, "_unread", unread)
        keep, active = np.asarray(rule(iterate)), iterate.active
        if keep.shape != active.shape or (keep.size and keep.dtype != bool):
            raise ValueError(
                f"a rule must return one boolean for each of the {active.size} active features, "
                f"but this one returned {keep.dtype} of shape {keep.shape}"
            )
        if iterate.groups is None:
            return keep
        groups = iterate.groups[active]
        return np.bincount(groups, weights=keep)[groups] > 0

    return callback


def _lasting_fields(design: Design, objective: Objective, given: Any) -> dict[str, Any]:
    X = design.matrix
    if isinstance(X, np.ndarray):
        X = _read_only(X)
    else:
        X = sparse.csc_array(tuple(map(_read_only, (X.data, X.indices, X.indptr))), shape=X.shape)
    fields: dict[str, Any] = {"X": X, "y": _read_only(design.targets), "_design": design}
    fields["state"] = {}
    if design.groups.labels is not None:
        fields["groups"] = _read_only(design.groups.labels)
    if objective.positive:
        fields["positive"] = True
    if objective.extensions >= {"elastic_net", "factors"}:
        fields["ridges"] = _read_only(design.ridges)
    first = int(design.is_logistic and objective.fit_intercept)  # past the intercept's column
    if design.n_free > first:
        fields["free"] = _read_only(design.free_columns)[first:].T
    elif sparse.issparse(X) and (columns := unpenalised_columns(objective, design.p)).size:
        # The kernels project them out as they go, which a rule's own products with X would not.
        Z = sparse.csc_array(as_problem(given, design.targets)[0][:, columns]).toarray()
        fields["free"] = _read_only(Z * np.sqrt(objective.weights(design.n))[:, None])
    return fields


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
