"""Is the baseline a fast one? An epoch of `none` beside one of scikit-learn's."""

import statistics
import time
from collections.abc import Callable

from sklearn.linear_model import lasso_path
from threadpoolctl import threadpool_limits

from gapbench.data import Problem, load_problem
from gapbench.solvers.path import default_ratios, instruction_set, lambda_max, solve_path

GAP = 1e-4  # absolute
REPEATS = 3


def seconds_an_epoch(count_epochs: Callable[[], int]) -> float:
    start = time.perf_counter()
    epochs = count_epochs()
    return (time.perf_counter() - start) / epochs


def compare(problem: Problem) -> None:
    X, y = problem.X, problem.y
    lambdas = lambda_max(X, y) * default_ratios(100, 3)

    def ours() -> int:
        return solve_path(X, y, lambdas, "none", tol=GAP, tol_scale="absolute").epochs.sum()

    def theirs() -> int:
        *_, epochs = lasso_path(
            X,
            y,
            alphas=lambdas / len(y),
            tol=GAP / (y @ y),
            max_iter=10**6,
            do_screening=False,
            return_n_iter=True,
        )
        return sum(epochs)

    pairs = [(seconds_an_epoch(ours), seconds_an_epoch(theirs)) for _ in range(REPEATS)]
    none, sklearn = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(
        f"{problem.title}: an epoch takes {none * 1e6:.0f} µs with none and "
        f"{sklearn * 1e6:.0f} µs with scikit-learn, {sklearn / none:.2f}×"
    )


if __name__ == "__main__":
    print(f"Instruction set: {instruction_set()}")
    with threadpool_limits(1):
        for name in ("leukemia", "20newsgroups"):
            compare(load_problem(name, fallback=True, notify=print))
