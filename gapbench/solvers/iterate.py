"""What a user's screening rule sees."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from gapbench.solvers.inputs import Vector


@dataclass(frozen=True)
class Iterate:
    """The state of Algorithm 1 at a screening test. The arrays are read-only.

    For the elastic net this is the equivalent Lasso: `lam` is λ·l1_ratio, and `gap`,
    `correlations` and `norms` are those of the augmented design.
    """

    lam: float
    beta: Vector  # length p
    residual: Vector  # y − Xβ, length n
    theta: Vector  # the dual point, a multiple of the residual
    gap: float  # absolute, with a bound on its rounding error added
    active: NDArray[np.int32]  # the features not yet discarded
    correlations: Vector  # xⱼᵀθ for each active feature
    norms: Vector  # ‖xⱼ‖ for each active feature


# Returns one boolean for each active feature: True to keep it.
UserRule: TypeAlias = Callable[[Iterate], NDArray[np.bool_]]


def kernel_callback(rule: UserRule) -> Callable[..., NDArray[np.bool_]]:
    """Wraps a user's rule for the kernel, which passes copies of its state, and checks answers."""

    def callback(
        lam: float,
        beta: Vector,
        residual: Vector,
        scale: float,
        gap: float,
        active: NDArray[np.int32],
        correlations: Vector,
        norms: Vector,
    ) -> NDArray[np.bool_]:
        theta, correlations, active = scale * residual, scale * correlations, active.copy()
        for array in (beta, residual, theta, active, correlations, norms):
            array.flags.writeable = False
        keep = np.asarray(
            rule(Iterate(lam, beta, residual, theta, gap, active, correlations, norms))
        )
        if keep.shape != active.shape or (keep.size and keep.dtype != bool):
            raise ValueError(
                f"a rule must return one boolean for each of the {active.size} active features, "
                f"but this one returned {keep.dtype} of shape {keep.shape}"
            )
        return keep

    return callback
