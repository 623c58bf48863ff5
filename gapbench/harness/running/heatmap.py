"""How many features each rule discards, at each λ, within a given number of epochs."""

from collections.abc import Iterator

import numpy as np

from gapbench.harness.auditing.discards import critical_ratios
from gapbench.harness.running.jobs import CellsMeasured, Job, key_columns
from gapbench.harness.running.judge import Judge
from gapbench.harness.timing.bench import Bench
from gapbench.solvers.inputs import Vector
from gapbench.store import Group


def rows_left(job: Job, group: Group, method: str) -> list[int]:
    """The numbers of epochs whose heatmap row is not stored yet, fewest first."""
    epochs = sorted(job.config.screening_epochs)
    return [k for k in epochs if key_columns(group, method, k)["run_id"] not in job.stored]


def measure_heatmap(bench: Bench, group: Group, method: str) -> Iterator[CellsMeasured]:
    """The rows that `method` lacks. Each is the whole path, with so many epochs per λ."""
    for epochs in rows_left(bench.job, group, method):
        # `none` never tests, so its epochs could change nothing here.
        options = {"tol": 0.0, "max_epochs": 0 if method == "none" else epochs}
        trace = bench.lap(method, f"K = {epochs}", bench.config.timeout, **options).finish()
        cells = {
            "lambda": bench.lambdas,
            "lambda_ratio": bench.lambdas / bench.lambda_max,
            "epochs": epochs,
            "n_active": trace.n_active,
            "screened": 1 - trace.n_active / bench.problem.X.shape[1],
            "critical_ratio": _critical_ratios(bench, method),
        }
        yield CellsMeasured(group, key_columns(group, method, epochs) | cells)


def _critical_ratios(bench: Bench, method: str) -> Vector | None:
    X, y = bench.problem.X, bench.problem.y
    if bench.objective.extensions:  # the paper derives them for the plain Lasso
        return None
    if method == "static":
        theta_norms = np.full(len(bench.lambdas), np.linalg.norm(y) / bench.lambda_max)
        return critical_ratios(X, y, bench.lambda_max, theta_norms)
    if method == "dynamic" and (reference := Judge(bench).reference(method)):
        return critical_ratios(X, y, bench.lambda_max, reference.theta_norms)
    return None
