"""The stress test's verdict on one rule, and its smallest counterexample."""

import io
import math
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, fields, replace
from pathlib import Path
from time import perf_counter
from typing import Literal

import numpy as np

from gapbench._kernels import Walk
from gapbench.harness.auditing.stress.case import Case
from gapbench.harness.auditing.stress.drawing import draw_cases, first_problems
from gapbench.harness.plugins import read_plugin
from gapbench.harness.timing.clock import OutOfTime
from gapbench.solvers.iterate import UserRule
from gapbench.solvers.methods import METHODS, resolve_name
from gapbench.solvers.objective import LASSO, Objective

DEFAULT_COUNT = 3000

_SCRIPT = '''\
"""A problem on which a screening rule discards a feature of the solution.

Run this file with Python. It exits with 1 for as long as the rule is wrong here.
"""

import numpy as np

from gapbench.harness.auditing.stress import Case, Objective, replay

X = np.array([
{rows}
])
y = np.array({y})
lambdas = np.array({lambdas})
objective = Objective({objective})
case = Case(X, y, lambdas, tol={tol!r}, objective=objective)

raise SystemExit(replay(case, {name!r}))
'''


@dataclass(frozen=True)
class Counterexample:
    """A case in which `feature` was discarded at the last λ, though the solution needs it."""

    case: Case
    feature: int
    coefficient: float

    def __str__(self) -> str:
        (n, p), lam = self.case.X.shape, self.case.lambdas[-1]
        return (
            f"unsafe: on a {n} × {p} problem it discards feature {self.feature} at λ = {lam:.6g}, "
            f"whose coefficient is {self.coefficient:.3g}"
        )

    def save(self, script: Path, name: str) -> Path:
        """Writes a script that replays it for `name`: a built-in rule, or `file.py:function`."""
        case = self.case
        values = {field.name: getattr(case.objective, field.name) for field in fields(Objective)}
        text = _SCRIPT.format(
            rows="\n".join(f"    {row}," for row in case.X.tolist()),
            y=case.y.tolist(),
            lambdas=case.lambdas.tolist(),
            objective=", ".join(f"{k}={np.asarray(v).tolist()!r}" for k, v in values.items()),
            tol=float(case.tol),
            name=name,
        )
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(text, encoding="utf-8")
        return script


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["passed", "failed", "not stress-tested"]
    message: str
    counterexample: Counterexample | None = None


def stress_test(
    rule: str | UserRule,
    objective: Objective = LASSO,
    *,
    count: int = DEFAULT_COUNT,
    seed: int = 0,
    timeout: float | None = 60.0,
    reload: Callable[[], UserRule] | None = None,
) -> Verdict:
    """Runs `rule` on `count` problems of `objective`'s kind, and keeps the smallest that it fails.

    `reload` gives a user's rule afresh, so that a failure is not blamed on it when it comes of
    what its globals kept from other cases. `timeout` is looked at between calls of the rule.
    """
    if not callable(rule):
        rule = resolve_name(rule, "rule")
        if refusal := METHODS[rule].refusal(objective):
            return _untested(refusal)
    start, smallest, obstacles = perf_counter(), None, []

    def watch() -> None:
        if perf_counter() - start > (timeout or math.inf):
            raise OutOfTime(perf_counter() - start, 0)

    for case in first_problems(draw_cases(objective, seed), count):
        if smallest and case.size >= smallest.case.size:
            continue
        try:
            found = find_counterexample(case, rule, watch)
            # On a copy, since a case that has been solved cannot be pickled.
            if found and reload and not find_counterexample(replace(found.case), reload(), watch):
                obstacles.append("it keeps state in globals; keep it in iterate.state")
                found = None
        except OutOfTime:
            obstacles.insert(0, f"it was still running after {timeout:g} s")
            break
        except _RuleError as error:
            obstacles.append(f"on a {case.X.shape[0]} × {case.X.shape[1]} problem, {error}")
        else:
            smallest = found or smallest

    if smallest:
        return Verdict("failed", str(smallest), smallest)
    if obstacles:
        return _untested(obstacles[0])
    return Verdict("passed", f"passed: no wrong discard on {count:,} tiny problems")


def _untested(cause: str) -> Verdict:
    return Verdict("not stress-tested", f"not stress-tested: {cause}")


class _RuleError(Exception):
    """What a user's rule raised, told apart from a fault of gapbench's own."""


def find_counterexample(
    case: Case, rule: str | UserRule, watch: Callable[[], None] = lambda: None
) -> Counterexample | None:
    walks = _screen_guarded(case, rule, watch) if callable(rule) else case.screen(rule, watch)
    return _judge(case, rule, walks)


def _judge(case: Case, rule: str | UserRule, walks: list[Walk]) -> Counterexample | None:
    if not (wrong := case.wrong_discard(rule, walks)):
        return None
    t, feature = wrong
    needed = case.lambdas[0 if case.is_path else t : t + 1]
    shortest = replace(case, lambdas=needed, is_path=True)
    return Counterexample(shortest, feature, float(case.solution[feature, t]))


def _screen_guarded(case: Case, rule: UserRule, watch: Callable[[], None]) -> list[Walk]:
    try:
        # What a rule prints or warns of would be repeated thousands of times.
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            return case.screen(rule, watch)
    except OutOfTime:
        raise
    except (Exception, SystemExit) as error:
        raise _RuleError(" ".join(f"{type(error).__name__}: {error}".split())) from error


def replay(case: Case, name: str) -> int:
    """Runs a saved counterexample, says what happened, and returns an exit status."""
    rule = name if name in METHODS else read_plugin(name, Path()).load()
    found = _judge(case, rule, case.screen(rule))
    print(found or "no wrong discard on this problem")
    return int(found is not None)
