"""Stress-testing rules, each in a process of its own, and keeping what was found."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Final

from gapbench.errors import InputError
from gapbench.harness import provenance
from gapbench.harness.auditing.stress import DEFAULT_COUNT, Verdict, stress_test
from gapbench.harness.plugins import Plugin, read_plugin
from gapbench.harness.workers.spawning import reap, spawn
from gapbench.solvers.methods import METHODS, resolve_name
from gapbench.solvers.objective import LASSO, Objective

_PROBLEMS = DEFAULT_COUNT
_HANG_SECONDS = 120  # the test stops itself well before this, unless the rule never returns
_UNTESTED: Final = "not stress-tested"


def audit_rules(
    names: Sequence[str], objective: Objective = LASSO, out: Path = Path()
) -> Iterator[tuple[str, Verdict]]:
    """The verdict on each rule, built in or `file.py:function`. Counterexamples go in `out`."""
    rules = {name: _find_rule(name, objective) for name in names}
    for name, rule in rules.items():
        yield name, _verdict(rule, objective, out / f"counterexample_{_stem(name)}.py")


class Verdicts:
    """The verdicts on users' rules, kept in `folder` so that each version is tested once."""

    def __init__(self, folder: Path, force: bool, notify: Callable[[str], None]) -> None:
        self._folder, self._force, self._notify = folder / "stress", force, notify
        self._known: dict[Path, Verdict] = {}

    def on(self, name: str, plugin: Plugin, objective: Objective) -> Verdict:
        kind = (objective.l1_ratio, sorted(objective.extensions))
        key = provenance.digest(plugin.version, kind, provenance.machine()["build"])
        record = self._folder / f"{_stem(name)}_{key[:8]}.json"
        if record not in self._known:
            kept = None if self._force else _read(record)
            self._known[record] = kept or self._test_and_keep(name, plugin, objective, record)
        return self._known[record]

    def _test_and_keep(
        self, name: str, plugin: Plugin, objective: Objective, record: Path
    ) -> Verdict:
        try:
            verdict = _verdict(plugin, objective, record.with_suffix(".py"))
        except InputError:  # its runs will fail and say why, and it may load another time
            return Verdict(_UNTESTED, f"{_UNTESTED}: it does not load")
        self._notify(f"{name}: {verdict.message}")
        self._folder.mkdir(exist_ok=True)
        record.write_text(json.dumps([verdict.outcome, verdict.message]))
        return verdict


def _find_rule(name: str, objective: Objective) -> str | Plugin:
    file, _, function = name.rpartition(":")
    if file.endswith(".py") and function.isidentifier():
        return read_plugin(name, Path.cwd())
    try:
        name = resolve_name(name, "rule")
    except ValueError as error:
        raise InputError(f"{error}. Write a rule of your own as file.py:function") from None
    if refusal := METHODS[name].refusal(objective):
        raise InputError(refusal)
    return name


def _stem(name: str) -> str:
    return re.sub(r"\W+", "_", Path(name).name.replace(".py:", ":"), flags=re.ASCII)[:100]


def _read(record: Path) -> Verdict | None:
    with suppress(OSError, ValueError, TypeError):  # none yet, or one that a kill cut short
        return Verdict(*json.loads(record.read_text()))
    return None


def _verdict(rule: str | Plugin, objective: Objective, script: Path) -> Verdict:
    """Tests `rule`, and saves any counterexample as `script`. InputError if it does not load."""
    process, connection = spawn(_serve)
    try:
        connection.send((rule, objective, _PROBLEMS))
        if not connection.poll(_HANG_SECONDS):
            return Verdict(_UNTESTED, f"{_UNTESTED}: it hangs on a tiny problem")
        verdict: Verdict | InputError = connection.recv()
    except (EOFError, ConnectionError):
        return Verdict(_UNTESTED, f"{_UNTESTED}: it kills its process")
    finally:
        reap(process, connection)
    if isinstance(verdict, InputError):
        raise verdict
    if verdict.counterexample is None:
        return verdict
    name = rule if isinstance(rule, str) else f"{rule.location.absolute()}:{rule.function}"
    verdict.counterexample.save(script, name)
    return Verdict(verdict.outcome, f"{verdict.message}; {script} replays it")


def _serve(connection: Connection) -> None:
    with suppress(EOFError, ConnectionError):
        connection.send(_test(*connection.recv()))


def _test(rule: str | Plugin, objective: Objective, count: int) -> Verdict | InputError:
    if isinstance(rule, str):
        return stress_test(rule, objective, count=count)
    try:
        function = rule.load()
    except (Exception, SystemExit) as error:
        return InputError(f"{rule.file} does not load:\n{rule.explain(error)}")
    return stress_test(function, objective, count=count, reload=rule.load)
