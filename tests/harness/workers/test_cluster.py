"""--scheduler, on a real Dask cluster that listens on loopback only."""

import signal
import socket

import pytest
from harness_helpers import ENDLESS, SOLVER, Experiment, counts, sphere_that, wait_until

distributed = pytest.importorskip("distributed")

SETTINGS = {
    "rules": ["none", "gap_dome", "rule.py:keep"],
    "tolerances": [1e-2, 1e-6],
    "repeats": 2,
    "screening_epochs": [2, 16],
}
KILLS_ITS_WORKER_ONCE = """
import os, pathlib
if not (marker := pathlib.Path(__file__).with_name("happened")).exists():
    marker.touch()
    os.kill(os.getppid(), 9)
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            # Its health checks are served even with no dashboard, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            env={"GAPBENCH_OFFLINE": "1"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_matches_a_local_run_though_a_worker_is_killed(tmp_path, client):
    remote, local = (Experiment(tmp_path / name, **SETTINGS) for name in ("remote", "local"))
    for tiny in (remote, local):
        tiny.write_rule(sphere_that("os.kill(os.getpid(), 9)", on_path=3))
    (local.home / "happened").touch()
    local.run()
    client.wait_for_workers(2, timeout=60)
    output = remote.run("--scheduler", client.scheduler.address).stderr
    assert "A worker died" in output
    assert counts(remote.results) == counts(local.results)
    assert remote.runs["concurrency"].max() == 2
    assert output.count("none: ok") == 2  # what was saved before a death is not measured again
    assert "already stored" in remote.run("--scheduler", client.scheduler.address).stdout


def test_a_rule_that_hangs_in_a_file_beside_it_is_stopped(tmp_path, client):
    tiny = Experiment(tmp_path, rules=["none", "rule.py:keep"], timeout=0.5)
    (tmp_path / "helper.py").write_text(sphere_that("time.sleep(600)", on_path=2))
    tiny.write_rule("from helper import keep")
    client.wait_for_workers(2, timeout=60)
    tiny.run("--scheduler", client.scheduler.address)
    assert list(tiny.runs["status"]) == ["ok", "timeout"]


def test_a_sweep_and_a_users_solver_run_on_a_cluster(tmp_path, client):
    (tmp_path / "mine.py").write_text(KILLS_ITS_WORKER_ONCE + SOLVER)
    sweep = {"dataset.synthetic.n_features": [10, 20, 40]}
    tiny = Experiment(tmp_path, rules=["none"], sweep=sweep)
    client.wait_for_workers(2, timeout=60)
    assert "died" not in tiny.run("--scheduler", client.scheduler.address).stderr
    assert sorted(tiny.results.runs["n_features"]) == [10, 20, 40]
    tiny = Experiment(tmp_path, rules=[], solvers=["mine.py:solve"])
    assert "A worker died" in tiny.run("--scheduler", client.scheduler.address).stderr
    assert list(tiny.runs.query("kind == 'peer'")["status"]) == ["ok"]


def test_a_paused_worker_is_reported_and_passed_over(tmp_path, client):
    def set_paused(paused, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9 if paused else 100

    def statuses():
        return {name: each["status"] for name, each in client.scheduler_info()["workers"].items()}

    client.wait_for_workers(2, timeout=60)
    worker = min(client.nthreads())
    client.run(set_paused, True, workers=[worker])
    try:
        wait_until(lambda: statuses()[worker] == "paused")
        output = Experiment(tmp_path).run("--scheduler", client.scheduler.address).stderr
    finally:
        client.run(set_paused, False, workers=[worker])
    assert f"paused the worker {worker}" in output
    assert output.count("--memory-limit 0") == 1
    wait_until(lambda: statuses()[worker] == "running")


def test_ctrl_c_frees_the_workers(tmp_path, client):
    def executing():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

    client.wait_for_workers(2, timeout=60)
    with Experiment(tmp_path, **ENDLESS).started(
        "--scheduler", client.scheduler.address
    ) as process:
        assert any("none, run 1" in line for line in process.stderr)
        assert executing() == 1
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    wait_until(lambda: executing() == 0)


def test_no_scheduler_at_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr("gapbench.harness.workers.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = Experiment(tmp_path).run("--scheduler", address, status=2)
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr
