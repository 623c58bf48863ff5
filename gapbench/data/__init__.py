"""Cards, downloads, file readers and generators, which all end in one `Problem`."""

from gapbench.data.catalog import cards
from gapbench.data.load import fetch, load_dataset, load_problem, require_readable
from gapbench.data.memory import require_memory
from gapbench.data.problem import Problem

__all__ = [
    "Problem",
    "cards",
    "fetch",
    "load_dataset",
    "load_problem",
    "require_memory",
    "require_readable",
]
