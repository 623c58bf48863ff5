"""The job function: the same in this process, in a local worker and on a cluster."""

import json
from contextlib import ExitStack
from datetime import UTC, datetime

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from gapbench.data import Problem
from gapbench.harness import provenance
from gapbench.harness.bench import Bench, Outcome
from gapbench.harness.jobs import (
    Job,
    RunMeasured,
    ScreeningMeasured,
    ScreeningMissed,
    Send,
    Started,
    epochs_left,
    finished_runs,
    identify,
    key_columns,
    needs_repeat,
)
from gapbench.solvers.methods import describe
from gapbench.solvers.peers import Peer, PeerError, why_unavailable
from gapbench.store import Group, Row

_THREADS = 1
_CRASHED = "its worker died twice while running it: a crash, or too little memory"


def run_job(problem: Problem, job: Job, send: Send) -> None:
    """Measures what `job` still lacks, and sends each row as soon as it is known."""
    with threadpool_limits(_THREADS), ExitStack() as stack:
        bench = Bench(problem, job, send)
        group, peers, excused = _prepare(bench, stack)
        send(Started(group))
        if job.tolerance is None:
            _draw_heatmap(bench, group)
        else:
            _take_turns(bench, group, peers, excused)


def identify_here(problem: Problem, job: Job) -> Group:
    """The rows that `job` would stand for if it ran in this process."""
    with threadpool_limits(_THREADS), ExitStack() as stack:
        return _prepare(Bench(problem, job, lambda event: None), stack)[0]


def _prepare(bench: Bench, stack: ExitStack) -> tuple[Group, dict[str, Peer], dict[str, Row]]:
    """The job's group, its peers, and the status of each method that cannot run."""
    X, y, l1_ratio = bench.problem.X, bench.problem.y, bench.config.l1_ratio
    peers = {}
    excused = {method: {"status": "failed", "message": _CRASHED} for method in bench.job.crashing}
    for method in bench.job.methods:
        if describe(method).kind != "peer":
            continue
        if reason := why_unavailable(method, X, l1_ratio):
            excused[method] = {"status": "skipped", "message": reason}
            continue
        try:
            peers[method] = stack.enter_context(Peer(method, X, y, bench.lambdas, l1_ratio))
        except PeerError as error:
            excused[method] = {"status": "failed", "message": str(error)}
    versions = {method: peer.version for method, peer in peers.items()}
    return identify(bench.problem, bench.job, bench.lambdas, versions), peers, excused


def _take_turns(
    bench: Bench, group: Group, peers: dict[str, Peer], excused: dict[str, Row]
) -> None:
    """Times the methods round robin, so that a drift in the machine's speed falls on all."""
    job = bench.job
    shared = _shared_columns(bench)
    runs = {method: finished_runs(job, group, method) for method in job.methods}
    while due := [method for method in runs if needs_repeat(runs[method], job.config.repeats)]:
        method = min(due, key=lambda method: len(runs[method]))
        repeat = len(runs[method])
        try:
            if method in excused:
                outcome = Outcome(excused[method])
            elif method in peers:
                outcome = bench.time_peer(method, peers[method], runs[method])
            else:
                outcome = bench.time_own(method, repeat)
        except (Exception, SystemExit) as error:
            outcome = bench.stopped(method, error)
        peer_version = {method: peers[method].version} if method in peers else {}
        run = {
            **key_columns(group, method, repeat),
            **shared,
            **outcome.run,
            "repeat": repeat,
            "versions": json.dumps(provenance.versions() | peer_version),
            "time": datetime.now(UTC),
        }
        runs[method].append(run)
        bench.send(RunMeasured(group, run, outcome.path))


def _draw_heatmap(bench: Bench, group: Group) -> None:
    for method in bench.job.methods:
        if method in bench.job.crashing:
            bench.send(ScreeningMissed(method, "failed", _CRASHED))
            continue
        for epochs in sorted(epochs_left(bench.job, group, method)):
            try:
                cells = bench.screen(method, epochs)
            except (Exception, SystemExit) as error:
                run = bench.stopped(method, error).run
                bench.send(ScreeningMissed(method, run["status"], run["message"]))
                break  # more epochs would fare no better
            bench.send(ScreeningMeasured(group, key_columns(group, method, epochs) | cells))


def _shared_columns(bench: Bench) -> Row:
    problem, config, X = bench.problem, bench.config, bench.problem.X
    return {
        "tolerance": bench.job.tolerance,
        "tolerance_scale": config.tolerance_scale,
        "target_gap": bench.target_gap,
        "dataset_title": problem.title,
        "origin": problem.origin,
        "n_samples": X.shape[0],
        "n_features": X.shape[1],
        "nnz": X.nnz if isinstance(X, sparse.csc_array) else np.count_nonzero(X),
        "sparse": sparse.issparse(X),
        "fingerprint": problem.fingerprint,
        "lambda_max": bench.lambda_max,
        "n_lambdas": len(bench.lambdas),
        "decades": np.log10(bench.lambda_max / bench.lambdas.min()),
        "l1_ratio": config.l1_ratio,
        "screen_every": config.screen_every,
        "max_epochs": config.max_epochs,
        "timeout": config.timeout,
        "threads": _THREADS,
        "concurrency": bench.job.concurrency,
        "commit": provenance.commit(),
        **provenance.machine(),
    }
