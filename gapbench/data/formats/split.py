"""From a table to samples: the target, the weights, and what is left as features."""

from collections.abc import Callable

import numpy as np

from gapbench.data.formats.labels import read_target, read_weights
from gapbench.data.formats.row_names import find_row_names, is_name_heading
from gapbench.data.formats.table import (
    Table,
    columns_called,
    is_number,
    special_columns,
)
from gapbench.data.formats.totals import name_columns, summary_columns, summary_rows
from gapbench.data.problem import Samples
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError, suggest

_REMEDY = "correct it, or list its row or column in `dataset.drop`"


def split_table(table: Table, spec: FileSpec, notify: Callable[[str], None]) -> Samples:
    """The samples of a table, without the rows and columns that are not data."""
    if not table.rows:
        raise InputError("it has no rows of data")
    if spec.transpose:
        table = _transposed(table, spec.target)
    target, weights = special_columns(table.names, spec)
    dropped_rows, dropped = _named(table, spec.drop, "drop")
    table = table.without(dropped_rows)
    if dropped & {target, weights}:
        raise InputError("`dataset.drop` names the target or the weights; remove it from the list")
    if not table.rows:
        raise InputError("`dataset.drop` leaves no rows; remove some from the list")

    kept_rows, kept = _named(table, spec.keep, "keep")
    columns = [j for j in range(len(table.names)) if j not in dropped]
    totals = summary_rows(table, columns, kept_rows, notify)
    table = table.without(totals)
    features = [j for j in columns if j not in (target, weights)]
    naming = find_row_names(table, features, kept, notify)
    features = [j for j in features if j not in naming]
    margins = summary_columns(table, features, target, kept, bool(totals or spec.transpose), notify)
    features = [j for j in features if j not in margins]
    if not features:
        raise InputError("it has no column of features beside the target")

    X = np.empty((len(table.rows), len(features)), order="F")
    for k, j in enumerate(features):
        X[:, k] = table.numbers(j, _REMEDY)
    if target is None:
        for j in set(columns_called(table.names, spec.target)) & {*features} - kept:
            notify(f"Using {table.column(j)} as a feature: the target is in `dataset.target_path`.")
    return Samples(
        X,
        None if target is None else read_target(table, target, notify),
        None if weights is None else read_weights(table, weights),
        [table.names[j] for j in features],
        table.cells(naming[0]) if naming else table.row_names,
    )


def _named(table: Table, names: tuple[str, ...], key: str) -> tuple[set[int], set[int]]:
    """The rows and the columns that have these names. A row is also called as in "row 5"."""
    rows: set[int] = set()
    columns: set[int] = set()
    for name in names:
        if found := columns_called(table.names, name):
            columns.update(found)
            continue
        spellings = [[table.row(i) for i in range(len(table.rows))], *name_columns(table)]
        if not is_number(name) or is_name_heading(table.names[0]) or table.row_names:
            found = [i for cells in spellings for i in columns_called(cells, name)]
        if not found:
            raise InputError(
                f"`dataset.{key}`: no row or column is called {name!r}; "
                f"{suggest(name, table.names)}"
            )
        rows.update(found)
    return rows, columns


def _transposed(table: Table, target: str | None) -> Table:
    """The table whose rows are this one's columns: the header names the samples."""
    first = table.cells(0)
    has_names = not table.row_names and (
        2 * sum(map(is_number, first)) <= len(first)
        or (table.has_header and is_name_heading(table.names[0]))
        or any(not is_number(first[i]) for i in columns_called(first, target))
    )
    samples = range(has_names, len(table.names))
    if not samples:
        raise InputError("it has no column of values beside the names; remove `dataset.transpose`")
    names = first if has_names else table.row_names or [str(i + 1) for i in range(len(first))]
    columns = list(zip(*map(table.cells, samples), strict=True))
    header = tuple(table.names[has_names:]) if table.has_header else None
    lines = list(table.rows)
    if header and has_names and columns_called(table.names[:1], target):  # the labels head the file
        names, columns, lines = [table.names[0], *names], [header, *columns], [lines[0] - 1, *lines]
        header = None
    rows = [table.position(j) for j in samples]
    return Table(names, columns, rows, lines, table.decimal, header, transposed=True)
