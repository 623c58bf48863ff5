"""What does a processor without AVX2 lose? gap_newton's time on wide problems with the 128-bit
primitives, beside its time with AVX2. BLAS keeps its own instruction set in both."""

import os
import statistics
import time
from functools import partial

from scipy import sparse
from threadpoolctl import threadpool_limits

from gapbench import lasso_path
from gapbench._kernels import supported_instruction_sets
from gapbench.data import Problem, load_problem
from gapbench.data.spec import Dataset, SyntheticSpec

PAIRS = 5
synthetic = partial(SyntheticSpec, signal="decaying", noise=1 / 3)
DATASETS: list[Dataset] = [
    "leukemia",
    synthetic(n_samples=1000, n_features=5000, correlation=0),
    synthetic(n_samples=2000, n_features=8000, correlation=0),
    synthetic(n_samples=300, n_features=20000, correlation=0.9),
    "20newsgroups",
    synthetic(n_samples=2000, n_features=50000, density=0.005),
]


def seconds(problem: Problem, instruction_set: str, tol: float) -> float:
    os.environ["GAPBENCH_SIMD"] = instruction_set
    start = time.process_time()
    lasso_path(problem.X, problem.y, tol=tol)
    return time.process_time() - start


def compare(problem: Problem, tol: float) -> None:
    pairs = [
        (seconds(problem, "portable", tol), seconds(problem, "avx2", tol)) for _ in range(PAIRS)
    ]
    ratios = [portable / avx2 for portable, avx2 in pairs]
    n, p = problem.X.shape
    layout = "sparse" if sparse.issparse(problem.X) else "dense"
    print(
        f"{problem.title}, {layout} {n} × {p}, to a relative gap of {tol:.0e}: portable takes "
        f"{statistics.median(ratios):.2f}× as long ({min(ratios):.2f} to {max(ratios):.2f})"
    )


if __name__ == "__main__":
    if "avx2" not in supported_instruction_sets():
        raise SystemExit("This processor has no AVX2 to compare with.")
    with threadpool_limits(1):
        for dataset in DATASETS:
            problem = load_problem(dataset, fallback=True, notify=print)
            for tol in (1e-4, 1e-8):
                compare(problem, tol)
