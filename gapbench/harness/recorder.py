"""The only writer of results: it saves what jobs send, and tells them what is stored."""

from dataclasses import replace
from pathlib import Path

from gapbench import store
from gapbench.harness.display import Display
from gapbench.harness.jobs import (
    Event,
    Job,
    Progress,
    RunMeasured,
    ScreeningMeasured,
    ScreeningMissed,
    Started,
    is_failure,
)
from gapbench.store import Row


def stored_rows(folder: Path, dataset: str) -> dict[str, Row]:
    """The runs and heatmap rows of `dataset`, by run_id, oldest first, with None for a null."""
    results = store.read(folder)
    rows: dict[str, Row] = {}
    for table in (results.runs, results.screening.drop_duplicates("run_id")):
        table = table[table["dataset"] == dataset].astype(object)
        rows |= {row["run_id"]: row for row in table.where(table.notna(), None).to_dict("records")}
    return rows


class Recorder:
    """Records the jobs of one experiment in `folder`."""

    def __init__(self, folder: Path, dataset: str, display: Display, force: bool) -> None:
        self.display = display
        self.n_measured = 0
        self.heatmap_failures: list[str] = []
        self._folder, self._force = folder, force
        self._stored = {} if force else stored_rows(folder, dataset)
        self._any_started = False

    def brief(self, job: Job) -> Job:
        """`job`, with the rows that it need not measure again."""
        return replace(job, stored=self._rows_of(job))

    def last_host(self, job: Job) -> str | None:
        """The host that last worked on `job`. Heatmap rows name it only through their setup."""
        setups = [row["setup"] for row in self._rows_of(job).values()]
        hosts = {row["setup"]: row["host"] for row in self._stored.values() if "host" in row}
        return hosts.get(setups[-1]) if setups else None

    def record(self, job: Job, event: Event) -> None:
        """Saves or shows one event."""
        match event:
            case Started(group):
                store.activate(self._folder, group, whole_dataset=not self._any_started)
                self._any_started = True
            case Progress():
                self.display.advance(job, event)
            case RunMeasured(group, run, path):
                afresh = self._force and run["repeat"] == 0
                store.save_run(self._folder, group, run, path, drop_repeats=afresh)
                self._remember(run)
                self._announce(job, run)
            case ScreeningMeasured(group, cells):
                store.save_screening(self._folder, group, cells)
                self._remember({"run_id": cells["run_id"], "setup": group.setup})
            case ScreeningMissed(method, status, message):
                self.display.say(f"{job.title}, {method}: {status}: {message}")
                if is_failure(method, status):
                    self.heatmap_failures.append(f"{method} in the heatmap: {status}")

    def _rows_of(self, job: Job) -> dict[str, Row]:
        stored = self._stored.items()
        return {run_id: row for run_id, row in stored if row.get("tolerance") == job.tolerance}

    def _remember(self, row: Row) -> None:
        self._stored[row["run_id"]] = row
        self.n_measured += 1

    def _announce(self, job: Job, run: Row) -> None:
        subject = f"{job.title}, {run['method']}"
        if run["message"] and (run["repeat"] == 0 or run["status"] in ("failed", "timeout")):
            self.display.say(f"{subject}: {run['status']}: {run['message']}")
        elif run["repeat"] == 0:
            self.display.log(f"{subject}: {run['status']} in {run['seconds']:.3g} s")
