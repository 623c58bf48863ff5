"""A table as a reader found it: its columns by name, and the spelling of numbers."""

import contextlib
import math
import re
import sys
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gapbench.data.spec import FileSpec
from gapbench.errors import InputError, suggest
from gapbench.solvers.inputs import Vector

TARGET_NAMES = ("y", "target", "label", "class", "response")
MISSING = ("", "?", "-", "na", "n/a", "#n/a", "nan", "null", "<na>", "#value!", "#div/0!")
_TRUTH = {"true": 1.0, "false": 0.0}
_LETTER = re.compile("[a-df-zA-DF-Z_]")  # but for an exponent's. Python reads 1_0 as 10
_DECORATED_NUMBER = re.compile(r"[-+−(\s$€£]*[\d.,][\d.,\s]*([eE][-+]?\d+)?[)\s%$€£]*")

Notify = Callable[[str], None]


@dataclass(frozen=True)
class Table:
    """Cells as numbers, and on demand as text."""

    names: Sequence[str]
    values: Vector  # rows by columns, with NaN for a cell that spells no number
    cell: Callable[[int, int], str]  # by row and column
    rows: Sequence[int]  # the number by which a message calls each row
    positions: Sequence[int] = range(1, sys.maxsize)  # and each column
    decimal: str = "."
    n_index: int = 0  # the last columns, if the file marks them as the names of the rows
    has_header: bool = True
    transposed: bool = False  # messages call rows and columns as the file has them
    naming: Sequence[list[int]] = ()  # as `find_row_names` gives it

    @classmethod
    def of(cls, names: Sequence[str], columns: Sequence[Any], rows: Any, **facts: Any) -> Self:
        """From columns that are arrays of numbers, or lists of text."""
        values = np.empty((len(rows), len(columns)), order="F")
        for j, column in enumerate(columns):
            values[:, j] = parse_column(column, facts.get("decimal", "."))
        return cls(names, values, lambda i, j: str(columns[j][i]).strip(), rows, **facts)

    @property
    def width(self) -> int:
        return len(self.names) - self.n_index

    def row(self, i: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.rows[i]}"

    def column(self, j: int) -> str:
        kind = "row" if self.transposed else "column"
        return f"{kind} {self.positions[j]} ({self.names[j]!r:.40})"

    def place(self, i: int, j: int) -> str:
        return f"{self.row(i)}, {self.column(j)}"

    def cells(self, j: int) -> list[str]:
        return [self.cell(i, j) for i in range(len(self.rows))]

    def labels(self, columns: list[int]) -> list[str]:
        return list(map(", ".join, zip(*map(self.cells, columns), strict=True)))

    def take(self, rows: list[int]) -> Self:
        """The table of these rows, in this order."""
        lines, values = [self.rows[i] for i in rows], self.values[rows]
        return replace(self, values=values, cell=lambda i, j: self.cell(rows[i], j), rows=lines)

    def without(self, rows: Collection[int]) -> Self:
        return self.take([i for i in range(len(self.rows)) if i not in rows]) if rows else self

    def part(self, columns: list[int]) -> Vector:
        """The values of these columns, in rising order. Copies only at need."""
        start, stop = columns[0], columns[-1] + 1
        return self.values[:, slice(start, stop) if stop - start == len(columns) else columns]

    def numbers(self, columns: list[int], remedy: str = "correct it, or remove its row") -> Vector:
        """The same, where they must be finite numbers."""
        values = self.part(columns)
        if not (finite := np.isfinite(values)).all():
            k, i = divmod(int(finite.T.argmin()), len(values))
            cell = self.cell(i, columns[k])
            fault = f"holds {cell!r:.40}, which is not a finite number" if cell else "is empty"
            raise InputError(f"{self.place(i, columns[k])} {fault}; {remedy}")
        return values


def columns_called(names: Sequence[str], name: str | None) -> list[int]:
    """Where `name` is, exactly or else in any case. None stands for the usual names of a target."""
    wanted = TARGET_NAMES if name is None else (fold_heading(name),)
    exact = [j for j, other in enumerate(names) if other == name]
    return exact or [j for j, other in enumerate(names) if fold_heading(other) in wanted]


def find_column(names: Sequence[str], name: str | None, key: str = "target") -> int:
    """The position of the one column that the setting `dataset.<key>` names."""
    found = columns_called(names, name)
    if len(found) == 1:
        return found[0]
    if found:
        listed = " and ".join(f"{j + 1} ({names[j]!r})" for j in found[:5])
        raise InputError(
            f"the {key} could be column {listed}; name one with `dataset.{key}`, or rename one"
        )
    if name is None:
        raise InputError(
            f"no column is called {' or '.join(TARGET_NAMES)}. Name the one to predict with "
            f"`dataset.target`, as in --set dataset.target={names[-1]!r:.40}, or its file with "
            "`dataset.target_path`. If the samples are columns, set `dataset.transpose`"
        )
    kind = "struct" if key == "struct" else "column"
    hint = ". If the first row is data, set `dataset.header` to false" * name.isdecimal()
    raise InputError(f"`dataset.{key}`: {name!r} is not a {kind}; {suggest(name, names)}{hint}")


def special_columns(names: Sequence[str], spec: FileSpec) -> tuple[int | None, int | None]:
    """The positions of the target and of the weights, each None if it is not in this file."""
    target = None if spec.target_path else find_column(names, spec.target)
    if spec.weights is None or (spec.target_path and not columns_called(names, spec.weights)):
        return target, None
    weights = find_column(names, spec.weights, "weights")
    if weights == target:
        raise InputError("`dataset.weights` names the target; name another column")
    return target, weights


def parse_column(cells: Any, decimal: str) -> Vector:
    if isinstance(cells, np.ndarray) or (decimal == "." and "_" not in "".join(cells)):
        with contextlib.suppress(ValueError):
            return np.asarray(cells, dtype=np.float64)
    return np.array([parse_number(cell, decimal) for cell in cells])


def parse_number(cell: str, decimal: str) -> float:
    """The number that a cell spells with this decimal mark, or NaN if it spells none."""
    if _LETTER.search(cell):
        return _TRUTH.get(cell.strip().lower(), math.nan)
    cell = cell.strip().replace("−", "-")
    other = "," if decimal == "." else "."
    if grouped := re.fullmatch(rf"([-+]?[1-9]\d{{0,2}}(?:[{other}\s'’]\d{{3}})+)([.,]\d*)?", cell):
        cell = re.sub(r"[^-+\d]", "", grouped[1]) + (grouped[2] or "")
    try:
        return math.nan if other in cell else float(cell.replace(decimal, "."))
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    """Whether the cell spells a finite number, with either decimal mark."""
    return math.isfinite(parse_number(cell, ".")) or math.isfinite(parse_number(cell, ","))


def is_text(cell: str) -> bool:
    return not is_number(cell) and fold(cell) not in MISSING


def looks_numeric(cell: str) -> bool:
    """Whether the cell is meant as a number, even one that cannot be read, such as $5 or 5%."""
    return bool(_DECORATED_NUMBER.fullmatch(cell if cell.isascii() else fold(cell)))


def fold(text: str) -> str:
    """The text without its case or its padding."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def fold_heading(name: str) -> str:
    """The same, and without the # that numpy.savetxt puts before a header."""
    return fold(name).lstrip("# ") or fold(name)
