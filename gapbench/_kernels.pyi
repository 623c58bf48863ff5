from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gapbench.solvers.inputs import Matrix, Vector
from gapbench.solvers.objective import Objective

STOP_NAMES: dict[int, str]

def supported_instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...

class Design:
    n: int
    p: int
    work: int
    y_norm2: float
    gap_scale: float
    largest_xty: float
    largest_norm: float
    norms2: Vector
    norms: Vector
    xty: Vector
    matrix: Matrix
    y: Vector
    implicit: bool
    unit: Vector | None
    means: Vector | None
    fit_intercept: bool
    intercept: float
    offsets: Vector | None
    root_weights: Vector | None
    targets: Vector | None
    n_groups: int
    group_of: NDArray[np.int32] | None
    def __init__(
        self,
        X: Matrix,
        y: Vector,
        unit: Vector | None = None,
        groups: NDArray[np.intp] | None = None,
    ) -> None: ...
    def products(self, features: NDArray[np.int32], v: Vector) -> Vector: ...

class Solver:
    X: Design
    repairs: int
    watch: Callable[[], None] | None
    observer: Callable[[int, int, NDArray[np.int32], Vector], None] | None

class Walk:
    done: int
    reals: NDArray[np.float64]
    counts: NDArray[np.int64]
    features: NDArray[np.int32]
    values: Vector
    kept: list[NDArray[np.uint8]] | None
    def __init__(self, solver: Solver, lambdas: Vector) -> None: ...
    def advance(self, seconds: float) -> None: ...

class Descent(Solver):
    def __init__(
        self,
        X: Design,
        rule: str | Callable[..., NDArray[np.bool_]],
        tol: float,
        objective: Objective,
        screen_every: int,
        max_epochs: int,
        descent: str = "cd",
    ) -> None: ...
    def radius(self) -> float | None: ...
    def region(self) -> dict[str, Any]: ...

class Newton(Solver):
    def __init__(self, X: Design, tol: float, objective: Objective, max_epochs: int) -> None: ...

class LogisticNewton(Solver):
    def __init__(self, X: Design, tol: float, objective: Objective, max_epochs: int) -> None: ...

class GroupNewton(Solver):
    def __init__(self, X: Design, tol: float, objective: Objective, max_epochs: int) -> None: ...
