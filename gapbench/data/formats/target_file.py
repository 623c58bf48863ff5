"""Reads a target that has a file of its own, and matches its rows to the samples."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from gapbench.data.formats.delimited import read_delimited, read_list
from gapbench.data.formats.detect import read_any
from gapbench.data.formats.labels import read_target, read_weights
from gapbench.data.formats.matrices import Arrays, as_column, require_length
from gapbench.data.formats.row_names import find_row_names
from gapbench.data.formats.table import Table, columns_called, find_column
from gapbench.data.formats.totals import summary_rows
from gapbench.data.problem import Samples
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError


def with_target(
    samples: Samples, path: Path, spec: FileSpec, notify: Callable[[str], None]
) -> Samples:
    """The samples with the target in `path`, and its weights if they have none yet."""
    table = _read(path, samples.X.shape[0], spec, notify)
    if not table.rows:
        raise InputError("it has no rows of data")
    wants_weights = spec.weights is not None and samples.weights is None
    weights = find_column(table.names, spec.weights, "weights") if wants_weights else None
    columns = [j for j in range(len(table.names)) if j != weights]
    if len(table.rows) > samples.X.shape[0]:
        table = table.without(summary_rows(table, columns, (), notify))
    named = columns_called(table.names, spec.target)
    naming = find_row_names(table, columns, named, lambda _: None) if columns[1:] else []
    naming = naming[len(naming) == len(columns) :]  # labels that never repeat pass for names
    left = [j for j in columns if j not in naming]
    is_alone = len(left) == 1 and (spec.target is None or not table.has_header)
    target = left[0] if is_alone else find_column(table.names, spec.target)

    choices = [table.cells(j) for j in naming] + ([table.row_names] if table.row_names else [])
    if samples.row_names and choices:
        names = max(choices, key=lambda names: len(set(names) & set(samples.row_names or ())))
        table = _matched(table, names, samples.row_names, notify)
    require_length(len(table.rows), samples.X.shape, "the target")
    return samples._replace(
        y=read_target(table, target, notify),
        weights=samples.weights if weights is None else read_weights(table, weights),
    )


def _read(path: Path, n: int, spec: FileSpec, notify: Callable[[str], None]) -> Table:
    content = read_any(path, spec.encoding, notify)
    if isinstance(content, str):
        own = FileSpec(path=path, target=spec.target, decimal=spec.decimal)
        return read_list(content, n, spec.decimal) or read_delimited(content, own, notify)
    return content if isinstance(content, Table) else _from_arrays(content, spec)


def _from_arrays(arrays: Arrays, spec: FileSpec) -> Table:
    names = list(arrays)
    if not names:
        raise InputError("it holds no array")
    if len(names) == 1:
        array = arrays[names[0]]
        if (
            array.ndim == 2
            and min(array.shape) > 1
            and isinstance(array, np.ndarray)
            and spec.target
        ):
            columns = [as_column("a column", column).columns[0] for column in array.T]
            numbers = [str(j + 1) for j in range(len(columns))]
            return Table(numbers, columns, range(1, len(array) + 1))
        return as_column(spec.target or "the target", array)
    wanted = [find_column(names, spec.target)]
    wanted += columns_called(names, spec.weights) if spec.weights else []
    tables = [as_column(names[j], arrays[names[j]]) for j in wanted]
    if len({len(table.rows) for table in tables}) > 1:
        raise InputError("the target and the weights differ in length; correct one of them")
    return Table([names[j] for j in wanted], [t.columns[0] for t in tables], tables[0].rows)


def _matched(
    table: Table, names: Sequence[str], wanted: Sequence[str], notify: Callable[[str], None]
) -> Table:
    """The rows of `table`, which are called `names`, in the order of the samples."""
    if list(names) == list(wanted):
        return table
    place = {name: i for i, name in enumerate(names)}
    missing = [name for name in wanted if name not in place]
    if not missing and len(place) == len(names):
        notify("The target's rows are matched to the samples by name.")
        return table.take([place[name] for name in wanted])
    counters = [[str(i + start) for i in range(len(wanted))] for start in (0, 1)]
    if len(missing) == len(wanted) or list(names) in counters or list(wanted) in counters:
        notify("The two files name their rows differently, so these are matched in order.")
        return table
    fault = f"no row is called {missing[0]!r:.40}" if missing else "two rows have one name"
    raise InputError(f"{fault}, so its rows cannot be matched to the samples; correct the names")
