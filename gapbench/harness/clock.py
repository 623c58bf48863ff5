"""Timing one path, with a time limit and with progress."""

import gc
import math
from collections.abc import Callable
from time import perf_counter
from typing import TypeVar

# Progress is drawn on the clock, so it is rare, and a run shorter than this has none.
_PROGRESS_INTERVAL = 0.3

T = TypeVar("T")


class OutOfTime(Exception):
    """A path was stopped at its time limit."""

    def __init__(self, seconds: float, done: int) -> None:
        super().__init__(f"stopped after {seconds:.3g} s, with {done} λ done; raise `timeout`")
        self.seconds = seconds


def timed(
    solve: Callable[..., T], timeout: float | None, show: Callable[[int], None]
) -> tuple[float, T]:
    """The seconds that `solve(watch=...)` takes, and its result.

    `show` is given the number of λ done, from this thread: no other competes with the solver.
    """
    limit = timeout or math.inf
    next_look = min(_PROGRESS_INTERVAL, limit)

    def watch(done: int) -> None:
        nonlocal next_look
        elapsed = perf_counter() - start
        if elapsed < next_look:
            return
        if elapsed >= limit:
            raise OutOfTime(elapsed, done)
        show(done)
        next_look = min(elapsed + _PROGRESS_INTERVAL, limit)

    show(0)
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        start = perf_counter()
        result = solve(watch=watch)
        return perf_counter() - start, result
    finally:
        if was_collecting:
            gc.enable()
