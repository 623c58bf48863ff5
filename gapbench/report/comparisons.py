"""The runs that may be compared with one another: one problem, one tolerance, one setup."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd

from gapbench.report import ratios
from gapbench.report.ratios import Ratio
from gapbench.report.text import duration, round_down
from gapbench.solvers.methods import Method
from gapbench.store import Row

NO_SCREENING = "none"
OWN_SOLVER = "gap_newton"
NOT_STRESS_TESTED = "not stress-tested"
PYTHON = "Python"

# A method takes the first of these that any of its repeats has.
_WORST_FIRST = ("unsafe", "failed", "not_converged", "timeout", "skipped", "ok")


@dataclass(frozen=True)
class Timing:
    """The repeats of one method at one tolerance."""

    method: Method
    status: str
    worst: Row  # the row that decided the status
    rows: list[Row]
    seconds: float  # the median; a lower bound when the status is timeout
    fastest: float
    slowest: float
    epochs: float
    work: float
    max_gap: float
    suboptimality: float

    @property
    def repeats(self) -> int:
        return len(self.rows)

    @property
    def rounds(self) -> dict[str, float]:
        """Its time in each round. Empty if it was never paired."""
        timed = (row for row in self.rows if row["seconds"] > 0)
        return {row["round"]: row["seconds"] for row in timed if pd.notna(row["round"])}

    @property
    def message(self) -> str:
        if self.status == "unsafe" and self.worst["status"] == "ok":
            return "this run converged, but the rule was found unsafe in another test"
        return "" if pd.isna(self.worst["message"]) else self.worst["message"].strip()

    @property
    def time_label(self) -> str:
        if self.status == "timeout" and self.seconds > 0:
            return f">{duration(round_down(self.seconds, 3))}"
        return duration(self.seconds)

    @property
    def status_label(self) -> str:
        untested = self.worst["stress"] == NOT_STRESS_TESTED and self.status != "unsafe"
        return f"{self.status}, {NOT_STRESS_TESTED}" if untested else self.status


@dataclass(frozen=True)
class Comparison:
    """The methods timed on one problem, at one tolerance, under one setup."""

    tolerance: float
    facts: Row  # the latest row, for the columns that describe the problem and machine
    timings: dict[str, Timing]
    is_grid_even: bool  # on a log scale

    def is_ok(self, *names: str) -> bool:
        return all(name in self.timings and self.timings[name].status == "ok" for name in names)

    def speedup(self, name: str, over: str = NO_SCREENING) -> Ratio | None:
        """None unless `name` is ok, `over` is ok or was cut off, and they were timed together."""
        other = self.timings.get(over)
        if other is None or other.status not in ("ok", "timeout"):
            return None
        timed, cut_off = (
            [row for row in other.rows if row["seconds"] > 0],
            other.status == "timeout",
        )
        # A peer is paired with gap_newton even where the config does not list that.
        pairs = [(r["seconds"], r["paired_seconds"]) for r in timed if r["paired_seconds"] > 0]
        if name == OWN_SOLVER and pairs and (name not in self.timings or self.is_ok(name)):
            return ratios.paired(pairs, math.nan, cut_off)
        if not self.is_ok(name) or not timed:
            return None
        own = self.timings[name]
        work = other.work / own.work if own.work > 0 and not cut_off else math.nan
        theirs, ours = other.rounds, own.rounds
        if not theirs or not ours:
            slow, fast = ([row["seconds"] for row in rows] for rows in (timed, own.rows))
            return ratios.unpaired(slow, fast, work, cut_off)
        if "peer" in (own.method.kind, other.method.kind):
            return None  # a peer takes no turns, whatever its round
        pairs = [(theirs[each], ours[each]) for each in ours if each in theirs]
        return ratios.paired(pairs, work, cut_off) if pairs else None

    @property
    def criterion(self) -> str:
        return self.facts["criterion"]

    @property
    def shape(self) -> str:
        return f"{self.facts['n_samples']:.0f} × {self.facts['n_features']:.0f}"

    @property
    def objective(self) -> str:
        """What is minimised, in words. The plain Lasso is "Lasso", and nothing else is."""
        facts = self.facts
        words = ["logistic"] * (facts["loss"] == "logistic")
        words += ["group"] * pd.notna(facts["n_groups"])
        l1_ratio = facts["l1_ratio"]
        words += ["Lasso" if l1_ratio == 1 else f"elastic net (l1_ratio {l1_ratio:g})"]
        extras = {"fit_intercept": "an intercept", "weighted": "sample weights"}
        added = " and ".join(text for flag, text in extras.items() if facts[flag])
        return " ".join([*words, f"with {added}"] if added else words)

    @property
    def problem(self) -> str:
        """The design and the objective, in words."""
        facts = self.facts
        groups = f", {facts['n_groups']:.0f} groups" if pd.notna(facts["n_groups"]) else ""
        return f"{self.shape}, {'sparse' if facts['sparse'] else 'dense'}{groups}; {self.objective}"

    @property
    def grid(self) -> str:
        smallest = f"{10.0 ** -self.facts['decades']:.3g} λmax"
        if self.facts["n_lambdas"] == 1:
            return f"one λ at {smallest}"
        spacing = "" if self.is_grid_even else "unevenly spaced "
        return f"{self.facts['n_lambdas']:.0f} {spacing}λ down to {smallest}"

    @property
    def target(self) -> str:
        """What the tolerance bounds."""
        measure = "gap" if self.criterion == "gap" else "error in the objective"
        return f"{self.facts['tolerance_scale']} {measure}"

    @property
    def settings(self) -> tuple[str, str, str]:
        return self.objective, self.grid, f"by {self.criterion}"


def comparison_of(
    rows: list[Row], path: pd.DataFrame, methods: list[Method], unsafe: set[str]
) -> Comparison:
    """`unsafe` names the rules that were found unsafe, in these rows or elsewhere."""
    timings = {
        method.name: _timing(method, own, method.name in unsafe)
        for method in methods
        if (own := [row for row in rows if row["method"] == method.name])
    }
    latest = max(rows, key=lambda row: row["time"])
    lambdas = path["lambda"][path["run_id"].isin([row["run_id"] for row in rows])]
    steps = np.diff(np.log(np.unique(lambdas)))
    return Comparison(latest["tolerance"], latest, timings, np.allclose(steps, steps[:1]))


def error_of(run: Row) -> float:
    """What the run's criterion holds against its target."""
    return run["suboptimality" if run["criterion"] == "objective" else "max_gap"]


def is_uncertified(run: Row) -> bool:
    """Whether it says ok although its recomputed error is missing or above the target."""
    return run["status"] == "ok" and not error_of(run) <= run["target_gap"]


def _status(run: Row) -> str:
    return "not_converged" if is_uncertified(run) else run["status"]


def _timing(method: Method, rows: list[Row], is_unsafe: bool) -> Timing:
    def known(column: str) -> list[float]:
        return [row[column] for row in rows if not math.isnan(row[column])] or [math.nan]

    worst = min(rows, key=lambda row: (_WORST_FIRST.index(_status(row)), row["repeat"]))
    status = "unsafe" if is_unsafe and _status(worst) == "ok" else _status(worst)
    # How long it took to fail says nothing of a method.
    seconds, work = (
        [math.nan] if status in ("failed", "skipped") else known(column)
        for column in ("seconds", "work")
    )
    return Timing(
        method=method,
        status=status,
        worst=worst,
        rows=rows,
        seconds=median(seconds),
        fastest=min(seconds),
        slowest=max(seconds),
        epochs=max(known("epochs")),
        work=max(work),
        max_gap=max(known("max_gap")),
        suboptimality=max(known("suboptimality")),
    )
