"""gapbench's own safe methods against the stress test's problems, over every kind of objective."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, product

import numpy as np

from gapbench.harness.auditing.stress.case import Case
from gapbench.harness.auditing.stress.counterexample import find_counterexample
from gapbench.harness.auditing.stress.drawing import draw_cases, first_problems
from gapbench.solvers.methods import METHODS, method_names
from gapbench.solvers.objective import LASSO, Objective

# `none` discards nothing, so it has nothing to get wrong.
SAFE_METHODS = [m for m in method_names("rule", "solver") if METHODS[m].safe and m != "none"]

KINDS = [
    replace(base, l1_ratio=l1_ratio, fit_intercept=intercept, sample_weight=weights)
    for l1_ratio, intercept, weights in product((1.0, 0.5), (False, True), (None, np.ones(1)))
    for base in (LASSO, Objective(loss="logistic"), Objective(groups=1))
]

_SPARSE_EVERY = 11  # shares no factor with the number of kinds, so each gets sparse cases


def mixed_cases(seed: int) -> Iterator[Case]:
    """Endless cases. Every other one is a Lasso, and the rest take turns among the other kinds."""
    rng = np.random.default_rng(seed)
    lasso, others = draw_cases(LASSO, rng), [draw_cases(kind, rng) for kind in KINDS[1:]]
    streams = cycle(stream for other in others for stream in (lasso, other))
    for number, case in enumerate(map(next, streams), start=1):
        yield case if number % _SPARSE_EVERY else case.as_sparse()


def sweep(
    methods: Sequence[str], count: int, seed: int
) -> tuple[Counter[str], list[tuple[str, str]]]:
    """How many of `count` problems each method solved, and each fault with its method."""
    runs, faults = Counter[str](), []
    for number, case in enumerate(first_problems(mixed_cases(seed), count)):
        extensions = case.objective.extensions
        for method in methods:
            if extensions <= METHODS[method].takes:
                runs[method] += len(case.lambdas)
                if fault := _fault(case, method):
                    where = f"case {number} of mixed_cases({seed}), {case.objective.title}"
                    faults.append((method, f"{fault} ({where})"))
    return runs, faults


def _fault(case: Case, method: str) -> str | None:
    if method == "gap_newton":
        return case.newton_fault()
    found = find_counterexample(case, method)
    return str(found) if found else None
