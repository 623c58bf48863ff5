"""The parquet tables of a folder of results."""

from gapbench.store.current import Group, Superseded
from gapbench.store.files import WriteError
from gapbench.store.results import Results, find, read
from gapbench.store.saving import (
    activate,
    create,
    save_curve,
    save_round,
    save_screening,
)
from gapbench.store.tables import Row, was_busy

__all__ = [
    "Group",
    "Results",
    "Row",
    "Superseded",
    "WriteError",
    "activate",
    "create",
    "find",
    "read",
    "save_curve",
    "save_round",
    "save_screening",
    "was_busy",
]
