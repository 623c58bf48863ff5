"""Reads ARFF as Weka does. SciPy's reader takes neither sparse rows nor weights."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gapbench.data.formats.delimited import BYTES_PER_CELL
from gapbench.data.formats.labels import read_target, read_weights
from gapbench.data.formats.row_names import find_row_names
from gapbench.data.formats.table import Table, find_column, parse_number, special_columns
from gapbench.data.memory import require_memory
from gapbench.data.problem import Samples
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError, suggest

_QUOTED = r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"""
_BEFORE_COMMENT = re.compile(rf"(?:(?<![^\s,{{]){_QUOTED}|[^%])*")
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,]+")
_CELL = re.compile(rf"(?:^|,)(\s*{_QUOTED}\s*(?=,|$)|[^,]*)")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_WEIGHTED = re.compile(r"(.*[^\s,])[\s,]*\{\s*([^\s{}'\"]+)\s*\}")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_REMEDY = "correct it, or list its column in `dataset.drop`"


class _Attribute(NamedTuple):
    name: str
    labels: list[str] | None  # of a nominal attribute

    @property
    def default(self) -> str:
        """What a sparse row leaves out."""
        return self.labels[0] if self.labels else "0"


def is_arff(text: str) -> bool:
    return bool(re.search(r"^[ \t]*@attribute\s", text[: 2**20], re.IGNORECASE | re.MULTILINE))


def read_arff(text: str, spec: FileSpec, notify: Callable[[str], None]) -> Samples:
    """X is sparse if a row is written `{index value, ...}`. A last `{5}` is the row's weight."""
    if spec.transpose:
        raise InputError("the rows of an ARFF file are its samples; remove `dataset.transpose`")
    require_memory(BYTES_PER_CELL * sum(map(text.count, ",\t\n")), "reading it")
    lines = _lines(text)
    attributes = _read_attributes(lines)
    rows, row_weights = {}, {}
    for number, line in lines:
        weighted = _WEIGHTED.fullmatch(line) if line[-1] == "}" and "{" in line[1:] else None
        rows[number], row_weights[number] = weighted.groups() if weighted else (line, "1")
    if not rows or len(attributes) < 2 - bool(spec.target_path):
        raise InputError("it needs at least two @attribute lines, then @data and rows of values")

    names = [attribute.name for attribute in attributes]
    target, weights = special_columns(names, spec)
    special = {j for j in (target, weights) if j is not None}
    unwanted = special | {find_column(names, name, "drop") for name in spec.drop}
    features = [j for j in range(len(names)) if j not in unwanted]
    row_names = None
    if any(line[0] == "{" for line in rows.values()):
        X, table = _read_sparse(rows, attributes, features, special)
    else:
        table = _read_dense(rows, attributes)
        kept = {find_column(names, name, "keep") for name in spec.keep}
        if naming := find_row_names(table, features, kept, notify):
            features, row_names = [j for j in features if j not in naming], table.cells(naming[0])
        X = np.transpose([table.numbers(j, _REMEDY) for j in features])
    if not features:
        raise InputError("it has no column of features beside the target")

    sample_weight = None if weights is None else read_weights(table, weights)
    if any(parse_number(weight, ".") != 1 for weight in row_weights.values()):
        if spec.weights:
            raise InputError("its rows have weights of their own; remove `dataset.weights`")
        column = Table(["weight"], [list(row_weights.values())], table.rows, [len(names) + 1])
        sample_weight = read_weights(column, 0)
        notify("The rows have weights, which are used as sample weights.")
    y = None if target is None else read_target(replace(table, exact_labels=True), target, notify)
    return Samples(X, y, sample_weight, [names[j] for j in features], row_names)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than a comment, by number."""
    for number, line in enumerate(text.split("\n"), 1):
        if "%" in line and (before := _BEFORE_COMMENT.match(line)):
            line = before[0]
        if line := line.strip():
            yield number, line


def _read_attributes(lines: Iterator[tuple[int, str]]) -> list[_Attribute]:
    """Reads up to @data."""
    attributes = []
    for number, line in lines:
        if line.lower().startswith("@data"):
            break
        if line.lower().startswith("@relation"):
            continue
        if not (declared := _ATTRIBUTE.fullmatch(line)):
            raise InputError(f"line {number} is not @relation, @attribute or @data; correct it")
        name, kind = declared.groups()
        if kind.lower().startswith("relational"):
            raise InputError(f"line {number} declares a relational attribute; flatten it in Weka")
        if weighted := _WEIGHTED.fullmatch(kind):
            kind = weighted[1]
            if parse_number(weighted[2], ".") != 1:
                raise InputError(f"line {number} gives an attribute a weight; remove the weight")
        listed = kind.strip("{}")
        labels = _values(listed, by_commas="," in listed) if kind[0] == "{" else None
        attributes.append(_Attribute(_unquote(name), labels))
    return attributes


def _read_dense(rows: dict[int, str], attributes: list[_Attribute]) -> Table:
    cells = [_dense_row(number, line, len(attributes)) for number, line in rows.items()]
    columns = list(zip(*cells, strict=True))
    for j, attribute in enumerate(attributes):
        if attribute.labels is not None:
            for number, cell in zip(rows, columns[j], strict=True):
                _require_declared(number, j, attribute, cell)
    return Table([attribute.name for attribute in attributes], columns, list(rows))


def _dense_row(number: int, line: str, width: int) -> list[str]:
    """Weka splits at commas and at blanks. Other tools leave a label of two words unquoted."""
    values = _values(line, by_commas=True)
    if len(values) != width or not all(values):
        tokens = _values(line, by_commas=False)
        values = values if len(values) == width != len(tokens) else tokens
    if len(values) != width:
        raise InputError(
            f"row {number} has {len(values)} values for {width} attributes; "
            "correct or remove the row"
        )
    return values


def _read_sparse(
    rows: dict[int, str], attributes: list[_Attribute], features: list[int], special: set[int]
) -> tuple[sparse.csc_array, Table]:
    """The features as a matrix, and a table in which only the `special` columns are filled."""
    unusual = {j: a.default for j, a in enumerate(attributes) if a.default != "0"}
    place = {j: k for k, j in enumerate(features)}
    columns: list[list[str]] = [[] for _ in attributes]
    table = Table([attribute.name for attribute in attributes], columns, list(rows))
    data, indices, indptr = [], [], [0]
    for i, (number, line) in enumerate(rows.items()):
        entries = unusual | _sparse_entries(number, line, len(attributes))
        for j in special:
            columns[j].append(entries.get(j, "0"))
        for j, cell in entries.items():
            _require_declared(number, j, attributes[j], cell)
            if j not in place:
                continue
            if not math.isfinite(value := parse_number(cell, ".")):
                raise InputError(
                    f"{table.place(i, j)} holds {cell!r:.40}, which is not a finite number; "
                    f"{_REMEDY}"
                )
            data.append(value)
            indices.append(place[j])
        indptr.append(len(data))
    X = sparse.csr_array((np.array(data), indices, indptr), shape=(len(rows), len(features)))
    return X.tocsc(), table


def _sparse_entries(number: int, line: str, width: int) -> dict[int, str]:
    if line[0] != "{":
        return {j: cell for j, cell in enumerate(_dense_row(number, line, width)) if cell != "0"}
    tokens = _values(line[1:-1], by_commas=False)
    pairs = zip(tokens[::2], tokens[1::2], strict=False)
    entries = {int(index): value for index, value in pairs if index.isdecimal()}
    if line[-1] != "}" or 2 * len(entries) != len(tokens) or max(entries, default=0) >= width:
        raise InputError(
            f"row {number} is not `{{index value, ...}}` with distinct indices below {width}; "
            "correct or remove the row"
        )
    return entries


def _require_declared(number: int, j: int, attribute: _Attribute, cell: str) -> None:
    labels = attribute.labels
    if labels is None or cell in labels or cell == "?":
        return
    if all(parse_number(cell, ".") != parse_number(label, ".") for label in labels):
        raise InputError(
            f"row {number}, column {j + 1} ({attribute.name!r:.40}) holds {cell!r:.40}, which its "
            f"@attribute line does not declare; {suggest(cell, labels)}"
        )


def _values(line: str, by_commas: bool) -> list[str]:
    if "'" not in line and '"' not in line:
        return list(map(str.strip, line.split(",") if by_commas else _TOKEN.findall(line)))
    return [_unquote(cell.strip()) for cell in (_CELL if by_commas else _TOKEN).findall(line)]


def _unquote(cell: str) -> str:
    if not cell.startswith(("'", '"')) or not re.fullmatch(_QUOTED, cell):
        return cell
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), cell[1:-1])
