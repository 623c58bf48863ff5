"""Stored rows, gathered into what may be compared: experiment → comparison → timing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gapbench.report.text import factor, listing, scientific
from gapbench.solvers.methods import METHODS, Method, describe
from gapbench.store import Results

BASELINE = "none"
OWN_SOLVER = "gap_newton"

# A method takes the first of these that any of its repeats has.
_WORST_FIRST = ("unsafe", "failed", "not_converged", "timeout", "skipped", "ok")


@dataclass(frozen=True)
class Timing:
    """The repeats of one method at one tolerance."""

    method: Method
    status: str
    worst: pd.Series  # a row that has that status
    repeats: int
    seconds: float  # the median; a lower bound when the status is timeout
    fastest: float
    slowest: float
    work: float
    max_gap: float
    suboptimality: float

    @property
    def message(self) -> str:
        return "" if pd.isna(self.worst["message"]) else self.worst["message"].strip()


@dataclass(frozen=True)
class Speedup:
    """How many times cheaper one method is than another. `work` is NaN if either lacks it."""

    time: float
    work: float
    is_lower_bound: bool

    @property
    def label(self) -> str:
        return (">" if self.is_lower_bound else "") + factor(self.time)


@dataclass(frozen=True)
class Comparison:
    """The methods timed on one dataset, at one tolerance, under one setup."""

    tolerance: float
    facts: pd.Series  # the latest row, for the columns that describe the problem and machine
    timings: dict[str, Timing]
    is_grid_even: bool  # on a log scale

    def is_ok(self, *names: str) -> bool:
        return all(name in self.timings and self.timings[name].status == "ok" for name in names)

    def speedup(self, name: str, over: str = BASELINE) -> Speedup | None:
        """None unless `name` is ok, and `over` is ok or was cut off."""
        other = self.timings.get(over)
        if not self.is_ok(name) or other is None or other.status not in ("ok", "timeout"):
            return None
        own, cut_off = self.timings[name], other.status == "timeout"
        work = other.work / own.work if own.work > 0 and not cut_off else math.nan
        return Speedup(other.seconds / own.seconds, work, cut_off)

    @property
    def problem(self) -> str:
        """The shape and the penalty, in words."""
        facts = self.facts
        storage = "sparse" if facts["sparse"] else "dense"
        l1_ratio = facts["l1_ratio"]
        penalty = "Lasso" if l1_ratio == 1 else f"elastic net (l1_ratio {l1_ratio:g})"
        shape = f"{facts['n_samples']:.0f} × {facts['n_features']:.0f}"
        return f"{shape}, {storage}; {penalty}"

    @property
    def grid(self) -> str:
        smallest = 10.0 ** -self.facts["decades"]
        spacing = "" if self.is_grid_even else "unevenly spaced "
        return f"{self.facts['n_lambdas']:.0f} {spacing}λ down to {smallest:.3g} λmax"


@dataclass(frozen=True)
class Experiment:
    """The current results of one dataset in one folder."""

    folder: Path
    name: str
    dataset: str
    comparisons: list[Comparison]  # the loosest tolerance first
    runs: pd.DataFrame
    screening: pd.DataFrame

    @property
    def latest(self) -> Comparison | None:
        return max(self.comparisons, key=lambda each: each.facts["time"], default=None)

    @property
    def title(self) -> str:
        if self.latest is None:
            return self.dataset
        title = self.latest.facts["dataset_title"]
        unlabelled = self.latest.facts["origin"] == "synthetic" and "synthetic" not in title.lower()
        return f"{title} (synthetic)" if unlabelled else title

    @property
    def problems(self) -> list[str]:
        """The problem in words: one line, unless the tolerances were run on different ones."""
        tolerances: dict[str, list[str]] = {}
        for each in self.comparisons:
            problem = f"{each.problem}; {each.grid}; {each.facts['tolerance_scale']} gap"
            tolerances.setdefault(problem, []).append(scientific(each.tolerance))
        if len(tolerances) == 1:
            return list(tolerances)
        return [f"At {listing(where)}: {problem}" for problem, where in tolerances.items()]

    @property
    def methods(self) -> list[Method]:
        return in_table_order(self.runs["method"])

    @property
    def has_peers(self) -> bool:
        return any(method.kind == "peer" for method in self.methods)

    @property
    def is_race(self) -> bool:
        """Whether ratios are gap_newton's lead over the others, for want of a baseline."""
        names = set(self.runs["method"])
        return BASELINE not in names and OWN_SOLVER in names

    def ratio(self, comparison: Comparison, name: str) -> Speedup | None:
        """The ratio shown beside a method: its speed-up, or in a race the lead over it."""
        if name == (OWN_SOLVER if self.is_race else BASELINE):
            return None
        return comparison.speedup(OWN_SOLVER, name) if self.is_race else comparison.speedup(name)


def in_table_order(names: Iterable[str]) -> list[Method]:
    """The distinct methods named, in the table's order and then users' rules by name."""
    distinct = set(names)
    listed = [method for name, method in METHODS.items() if name in distinct]
    return listed + [describe(name) for name in sorted(distinct - set(METHODS))]


def is_uncertified(runs: pd.DataFrame) -> pd.Series:
    """Which rows say ok although their recomputed gap is missing or above the target."""
    return (runs["status"] == "ok") & ~(runs["max_gap"] <= runs["target_gap"])


def experiments_of(results: Results) -> list[Experiment]:
    """One experiment for each dataset of a folder, from its current rows."""
    results = results.current()
    experiments = []
    for dataset in sorted({*results.runs["dataset"], *results.screening["dataset"]}):
        runs = results.runs[results.runs["dataset"] == dataset]
        cells = results.screening[results.screening["dataset"] == dataset]
        comparisons = [
            _comparison(rows, results.path) for _, rows in runs.groupby(["tolerance", "setup"])
        ]
        experiments.append(
            Experiment(results.folder, results.name, dataset, comparisons[::-1], runs, cells)
        )
    return experiments


def _comparison(rows: pd.DataFrame, path: pd.DataFrame) -> Comparison:
    timings = {
        method.name: _timing(method, rows[rows["method"] == method.name])
        for method in in_table_order(rows["method"])
    }
    latest = rows.sort_values("time").iloc[-1]
    steps = np.diff(np.log(np.unique(path["lambda"][path["run_id"].isin(rows["run_id"])])))
    return Comparison(float(latest["tolerance"]), latest, timings, np.allclose(steps, steps[:1]))


def _timing(method: Method, rows: pd.DataFrame) -> Timing:
    statuses = rows["status"].mask(is_uncertified(rows), "not_converged")
    status = min(statuses, key=_WORST_FIRST.index)
    # How long it took to fail says nothing of a method.
    seconds = pd.Series([math.nan]) if status in ("failed", "skipped") else rows["seconds"]
    return Timing(
        method=method,
        status=status,
        worst=rows[statuses == status].sort_values("repeat").iloc[0],
        repeats=len(rows),
        seconds=float(seconds.median()),
        fastest=float(seconds.min()),
        slowest=float(seconds.max()),
        work=float(rows["work"].max()),
        max_gap=float(rows["max_gap"].max()),
        suboptimality=float(rows["suboptimality"].max()),
    )
