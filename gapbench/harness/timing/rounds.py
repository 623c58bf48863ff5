"""Timing a job in rounds: gapbench's own methods in lock-step, then each peer in turn."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from itertools import count
from time import monotonic
from typing import Any
from uuid import uuid4

from gapbench import peers
from gapbench.harness import provenance
from gapbench.harness.running.jobs import RunsMeasured, key_columns
from gapbench.harness.running.judge import Judge, remark
from gapbench.harness.running.memory import solvers_that_fit
from gapbench.harness.timing.bench import Bench, Outcome, Unmeasured
from gapbench.harness.timing.clock import Lap, lock_step
from gapbench.harness.timing.schedule import Schedule
from gapbench.store import Group, Row

_YARDSTICK = "gap_newton"
_SAVE_SECONDS = 5.0  # a round that has taken this long is saved before its next peer runs


@dataclass(frozen=True)
class _Setting:
    """How a method is run. `missed` is the outcome of a search that found no such way."""

    value: float | None
    options: peers.Options = field(default_factory=dict)
    remark: str = ""
    missed: Outcome | None = None


class Rounds:
    """Measures the runs that a job still lacks."""

    def __init__(self, bench: Bench, group: Group, shared: Row) -> None:
        self._bench, self._job, self._group, self._shared = bench, bench.job, group, shared
        self._judge = Judge(bench)
        self._schedule = Schedule(bench.job, group)
        self._settings = {
            method: _Setting(runs[0]["setting"], json.loads(runs[0]["options"] or "{}"))
            for method, runs in self._schedule.runs.items()
            if runs and runs[0]["status"] == "ok" and self._is_searched(method)
        }
        self._laps: dict[str, Lap] = {}
        self._has_yardstick = True
        bench.seconds_left = self._seconds_left

    def run(self) -> None:
        for number in count():
            if not (due := self._schedule.due()):
                return
            own = [method for method in due if method not in self._job.programs]
            own = own[: solvers_that_fit(self._bench.problem, self._job, len(own))]
            self._round(number, own, [method for method in due if method in self._job.programs])

    def _round(self, number: int, own: list[str], others: list[str]) -> None:
        round_id, saved_at = uuid4().hex[:16], monotonic()
        outcomes = self._in_lock_step(number, own)
        unsaved = [self._row(method, outcomes[method], round_id, own) for method in own]
        paired = self._paired(others)
        for method in others:
            if unsaved and monotonic() - saved_at > _SAVE_SECONDS:
                self._bench.send(RunsMeasured(self._group, unsaved))
                unsaved, saved_at = [], monotonic()
            unsaved.append(self._row(method, next(paired), round_id, [method]))
        self._bench.send(RunsMeasured(self._group, unsaved))

    def _in_lock_step(self, number: int, methods: list[str]) -> dict[str, Outcome]:
        bench, outcomes = self._bench, {}
        for method in methods:
            try:
                setting = self._setting(method)
                if setting.missed:
                    outcomes[method] = setting.missed
                else:
                    stage, timeout = self._stage(method), bench.config.timeout
                    self._laps[method] = bench.lap(method, stage, timeout, tol=setting.value)
            except (Exception, SystemExit) as error:
                outcomes[method] = bench.stopped(method, error)
        # Where a method may kill this process, the command must know whose turn it is.
        lock_step(list(self._laps.values()), number, bool(self._job.plugins) or self._job.retried)
        for method, lap in self._laps.items():
            try:
                outcomes[method] = self._judge.audited(method, lap.clock.seconds, lap.finish())
            except (Exception, SystemExit) as error:
                outcomes[method] = bench.stopped(method, error)
        self._laps = {}
        return outcomes

    def _paired(self, methods: list[str]) -> Iterator[Outcome]:
        """A run of each peer, between two of the yardstick. Neighbours share the one between."""
        bench, timeout = self._bench, self._bench.config.timeout
        before = None
        for method in methods:
            try:
                bench.admit(method)
            except Unmeasured as refusal:
                yield bench.stopped(method, refusal)
                continue
            before = before or self._yardstick()
            try:
                is_new = method not in self._settings
                setting = self._setting(method)
                if setting.missed:
                    result: Outcome | peers.PeerRun = setting.missed
                else:
                    before = self._yardstick() if is_new else before
                    stage = self._stage(method)
                    result = bench.solve(method, stage, setting.value, setting.options, timeout)
            except Exception as error:
                result = bench.stopped(method, error)
            after = self._yardstick()
            outcome = result if isinstance(result, Outcome) else self._judge.certified(result)
            outcome.run["paired_seconds"] = before and after and (before + after) / 2
            before = after
            yield outcome

    def _yardstick(self) -> float | None:
        """The seconds that gap_newton takes right now, whether the config lists it or not.

        None if it fails, or does not meet the target in time. The peers are then unpaired.
        """
        bench = self._bench
        if self._has_yardstick:
            with suppress(Exception):
                if not (setting := self._setting(_YARDSTICK)).missed:
                    stage, timeout = "beside a peer", bench.config.timeout
                    result = bench.solve(_YARDSTICK, stage, setting.value, {}, timeout)
                    if (self._judge.errors(result) <= bench.target).all():
                        return result.seconds
            self._has_yardstick = False
        return None

    def _setting(self, method: str) -> _Setting:
        self._bench.admit(method)
        self._judge.require_optimum()
        if method not in self._settings:
            is_searched = self._is_searched(method)
            found = self._search(method) if is_searched else _Setting(self._bench.target)
            self._settings[method] = found
        return self._settings[method]

    def _is_searched(self, method: str) -> bool:
        return method in self._job.programs or self._job.config.criterion == "objective"

    def _search(self, method: str) -> _Setting:
        bench = self._bench
        found = peers.find_setting(
            partial(bench.solve, method, "searching for its setting"),
            lambda result: float(self._judge.errors(result).max()),
            bench.target,
            bench.ladder(method, bench.config.criterion),
            bench.config.timeout,
        )
        if found.outcome == "met":
            return _Setting(found.setting, found.options, found.message)
        missed = self._judge.certified(found.best) if found.best else Outcome({})
        missed.run.update(status="not_converged", message=found.message)
        if found.outcome == "cut_off":
            missed.run.update(status="timeout", seconds=found.seconds)
        return _Setting(found.setting, found.options, missed=missed)

    def _row(
        self, method: str, outcome: Outcome, round_id: str, company: list[str]
    ) -> tuple[Row, dict[str, Any]]:
        job, group, repeat = self._job, self._group, self._schedule.next_repeat(method)
        peer_version = {method: group.method_versions[method]} if method in job.programs else {}
        run = {
            # With the company in its id, two commands never overwrite each other's baseline.
            **key_columns(group, method, repeat, sorted(company)),
            **self._shared,
            **outcome.run,
            "kind": job.kind(method),
            "round": round_id,
            "repeat": repeat,
            "versions": json.dumps(provenance.versions() | peer_version),
            "time": datetime.now(UTC),
        }
        if self._is_searched(method) and (setting := self._settings.get(method)):
            run.update(setting=setting.value, options=json.dumps(setting.options))
            remark(run, setting.remark if repeat == 0 else "")
        if verdict := job.verdicts.get(method):
            run["stress"] = verdict.outcome
            if verdict.outcome == "failed" and run["status"] != "failed":
                run["status"] = "unsafe"
                remark(run, "in the stress test, " + verdict.message.removeprefix("unsafe: "))
        self._schedule.runs[method].append(run)
        return run, outcome.path

    def _stage(self, method: str) -> str:
        return f"run {self._schedule.next_repeat(method) + 1}"

    def _seconds_left(self) -> float | None:
        expected = {method: lap.expected_seconds for method, lap in self._laps.items()}
        spent = sum(lap.clock.seconds for lap in self._laps.values())
        return max(self._schedule.seconds_left(expected) - spent, 0) or None
