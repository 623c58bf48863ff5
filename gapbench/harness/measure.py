"""The job function: the same in this process, in a local worker and on a cluster."""

import json
from contextlib import closing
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
from gapbench.store import Group, Row

_THREADS = 1
_CRASHED = "its worker died twice while running it: a crash, or too little memory"


def run_job(problem: Problem, job: Job, send: Send) -> None:
    """Measures what `job` still lacks, and sends each row as soon as it is known."""
    with threadpool_limits(_THREADS):
        group = identify(problem, job)
        send(Started(group))
        with closing(Bench(problem, job, send)) as bench:
            if job.tolerance is None:
                _measure_heatmap(bench, group)
            else:
                _take_turns(bench, group)


def _take_turns(bench: Bench, group: Group) -> None:
    """Times the methods round robin, so that a drift in the machine's speed falls on all."""
    job = bench.job
    shared = _shared_columns(bench)
    runs = {method: finished_runs(job, group, method) for method in job.methods}
    while due := [method for method in runs if needs_repeat(runs[method], job.config.repeats)]:
        method = min(due, key=lambda method: len(runs[method]))
        repeat, is_peer = len(runs[method]), describe(method).kind == "peer"
        try:
            if method in job.crashing:
                outcome = Outcome({"status": "failed", "message": _CRASHED})
            elif is_peer:
                outcome = bench.time_peer(method, runs[method])
            else:
                outcome = bench.time_own(method, repeat)
        except (Exception, SystemExit) as error:
            outcome = bench.stopped(method, error)
        peer_version = {method: group.method_versions[method]} if is_peer else {}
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


def _measure_heatmap(bench: Bench, group: Group) -> None:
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
