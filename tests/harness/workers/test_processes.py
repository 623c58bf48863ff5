"""Signals, crashes, two commands at once, and --jobs, with real processes."""

import os
import signal
import threading

import pandas as pd
import psutil
import pytest
from harness_helpers import ENDLESS, Experiment, counts, has_ended, sphere_that, wait_until

from gapbench.harness import provenance

RULES = ["none", "rule.py:keep"]


def test_kill_9_then_resume_loses_and_doubles_nothing(tmp_path):
    tiny = Experiment(tmp_path, rules=RULES, repeats=3)
    tiny.write_rule(sphere_that("os.killpg(0, 9)", on_path=3))
    with tiny.started() as process:
        assert process.wait(60) == -signal.SIGKILL
    saved = pd.read_parquet(tiny.folder / "runs.parquet")
    assert len(saved) == 2  # the first round, and nothing of the second
    tiny.run()
    assert list(tiny.runs["time"][: len(saved)]) == list(saved["time"])
    assert list(tiny.runs["repeat"]) == [0, 0, 1, 1, 2, 2]
    assert len(pd.read_parquet(tiny.folder / "path.parquet")) == 6 * 6


@pytest.mark.parametrize("options", [[], ["--jobs", "2"]])
def test_ctrl_c_in_the_kernel_exits_130_and_keeps_finished_runs(tmp_path, options):
    tiny = Experiment(tmp_path, **ENDLESS).change(tolerances=[10, 0])
    with tiny.started(*options) as process:
        wait_until(lambda: len(tiny.runs))
        assert any("tolerance 0, none, run 1" in line for line in process.stderr)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(60) == 130
        wait_until(lambda: all(map(has_ended, workers)))
        assert "Traceback" not in process.stderr.read()
    assert list(tiny.runs["status"]) == ["ok"]


def test_workers_do_not_outlive_a_killed_command(tmp_path):
    tiny = Experiment(tmp_path, **ENDLESS).change(tolerances=[10, 0])
    with tiny.started("--jobs", "2") as process:
        wait_until(lambda: len(tiny.runs))
        workers = psutil.Process(process.pid).children(recursive=True)
        assert len(workers) >= 2
        process.kill()
        wait_until(lambda: all(map(has_ended, workers)))


def test_two_commands_on_one_folder(tmp_path):
    tiny = Experiment(tmp_path, repeats=6)
    with tiny.started() as one, tiny.started("--set", "rules=[none, st3]") as other:
        assert (one.wait(60), other.wait(60)) == (0, 0)
    runs = tiny.results.runs
    rounds = runs.groupby("round")["method"].agg(lambda methods: " ".join(sorted(methods)))
    assert rounds.value_counts().to_dict() == {"gap_sphere none": 6, "none st3": 6}
    assert len(tiny.results.path) == 24 * 6


def test_jobs_match_one_process_though_a_worker_is_killed(tmp_path):
    settings = {"rules": RULES, "tolerances": [1e-2, 1e-6], "repeats": 2, "screening_epochs": [4]}
    shared, alone = (Experiment(tmp_path / name, **settings) for name in ("shared", "alone"))
    for tiny in (shared, alone):
        tiny.write_rule(sphere_that("os.kill(os.getpid(), 9)", on_path=3))
    (alone.home / "happened").touch()
    alone.run()
    assert "A worker died" in shared.run("--jobs", "2").stderr
    assert counts(shared.results) == counts(alone.results)
    assert (set(shared.runs["concurrency"]), set(alone.runs["concurrency"])) == ({2}, {1})


def test_a_rule_that_always_kills_its_worker_fails_and_the_rest_go_on(tmp_path):
    tiny = Experiment(tmp_path, rules=RULES[::-1], tolerances=[1e-2, 1e-4])
    tiny.write_rule("import os\nos._exit(3)\n")
    assert "died twice" in tiny.run("--jobs", "2", status=1).stderr
    assert sorted(tiny.runs["status"]) == ["failed", "failed", "ok", "ok"]


def test_a_sweeps_rules_are_stress_tested_together_and_ctrl_c_leaves_no_verdict(
    tmp_path, monkeypatch
):
    def interrupt_once_both_have_begun():
        wait_until(lambda: len(list(tmp_path.glob("began*"))) == 2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(provenance, "cores", lambda: 2)
    tiny = Experiment(tmp_path, methods={"ours": "rule.py:keep"}, rules=["ours"])
    tiny.change(sweep={"methods.ours.params.k": [1, 2, 3]}).write_rule(
        "import os, pathlib, time\ndef keep(iterate, k):\n"
        "    pathlib.Path(__file__).with_name(f'began {os.getpid()}').touch()\n"
        "    time.sleep(600)\n"
    )
    threading.Thread(target=interrupt_once_both_have_begun, daemon=True).start()
    tiny.run(status=130)
    pids = [int(file.name.split()[1]) for file in tmp_path.glob("began*")]
    assert len(pids) == 2 and not any(map(psutil.pid_exists, pids))
    assert not list(tiny.folder.glob("stress/*"))
