"""Is the baseline a fast one?

An epoch of `none` beside one of scikit-learn's and, under FISTA, beside NumPy's two products.
"""

import statistics
import time
from collections.abc import Callable

import numpy as np
from sklearn.linear_model import lasso_path
from threadpoolctl import threadpool_limits

from gapbench.data import Problem, load_problem
from gapbench.solvers.inputs import Vector
from gapbench.solvers.path import default_ratios, instruction_set, lambda_max, solve_path

GAP = 1e-4  # absolute
REPEATS = 3
NUMPY_EPOCHS = 1000


def seconds_an_epoch(count_epochs: Callable[[], int]) -> float:
    start = time.perf_counter()
    epochs = count_epochs()
    return (time.perf_counter() - start) / epochs


def report(title: str, ours: Callable[[], int], rival: str, theirs: Callable[[], int]) -> None:
    pairs = [(seconds_an_epoch(ours), seconds_an_epoch(theirs)) for _ in range(REPEATS)]
    none, other = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(
        f"{title}: an epoch takes {none * 1e6:.0f} µs with none and "
        f"{other * 1e6:.0f} µs with {rival}, {other / none:.2f}×"
    )


def compare_coordinate_descent(problem: Problem) -> None:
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

    report(problem.title, ours, "scikit-learn", theirs)


def compare_fista(title: str, X: Vector, y: Vector, decades: float) -> None:
    """Ours is a whole path, with its step size, proximal steps and gaps. NumPy's has none."""
    lambdas, beta = lambda_max(X, y) * default_ratios(5, decades), np.ones(X.shape[1])

    def ours() -> int:
        trace = solve_path(X, y, lambdas, "none", tol=GAP, tol_scale="absolute", descent="fista")
        return trace.epochs.sum()

    def theirs() -> int:
        for _ in range(NUMPY_EPOCHS):
            X.T @ (X @ beta)
        return NUMPY_EPOCHS

    report(f"{title}, FISTA", ours, "NumPy's two products", theirs)


def correlated(n: int, p: int) -> tuple[Vector, Vector]:
    rng = np.random.default_rng(0)
    X = np.asfortranarray(rng.standard_normal((n, p)) + rng.standard_normal((n, 1)))
    return X, X @ rng.standard_normal(p)


if __name__ == "__main__":
    print(f"Instruction set: {instruction_set()}")
    with threadpool_limits(1):
        leukemia = load_problem("leukemia", fallback=True, notify=print)
        compare_coordinate_descent(leukemia)
        compare_coordinate_descent(load_problem("20newsgroups", fallback=True, notify=print))
        compare_fista(leukemia.title, np.asarray(leukemia.X), leukemia.y, decades=1)
        compare_fista("Synthetic 500 × 2000", *correlated(500, 2000), decades=1)
        # The worst case, as no zero coefficient can be skipped.
        compare_fista(
            "Synthetic 2000 × 500, nearly all non-zero", *correlated(2000, 500), decades=4
        )
