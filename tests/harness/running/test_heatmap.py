"""Heatmap rows are not timed, so they share the cores."""

import gc
import threading

import pytest
from harness_helpers import ENDLESS, Experiment, counts

from gapbench.harness import provenance
from gapbench.harness.timing import bench
from gapbench.solvers.path import PathRun


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(provenance, "cores", lambda: 2)


def test_rows_are_worked_out_together_and_match_those_of_one_core(tmp_path, monkeypatch):
    meeting = threading.Barrier(2, timeout=60)

    def in_pairs(*arguments, **options):
        if options["tol"] == 0:
            meeting.wait()
        return PathRun(*arguments, **options)

    settings = {"rules": ["dynamic", "gap_sphere"], "screening_epochs": [2, 64]}
    shared, alone = (Experiment(tmp_path / name, **settings) for name in ("shared", "alone"))
    with monkeypatch.context() as patch:
        patch.setattr(bench, "PathRun", in_pairs)
        shared.run()
    monkeypatch.setattr(provenance, "cores", lambda: 1)
    alone.run()
    assert counts(shared.results) == counts(alone.results)
    assert len(shared.results.screening) == 4 * 6
    assert gc.isenabled()


def test_a_row_that_times_out_ends_its_method_and_leaves_no_thread(tmp_path):
    threads = threading.active_count()
    tiny = Experiment(tmp_path, **ENDLESS, timeout=0.2, screening_epochs=[1, 10**9, 2 * 10**9])
    tiny.change(rules=["static"], tolerances=[10])
    assert tiny.run(status=1).stderr.count("heatmap, static: timeout") == 1
    assert list(tiny.results.screening["epochs"]) == [1]
    assert threading.active_count() == threads
