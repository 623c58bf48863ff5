"""A table as a reader found it: its columns by name, and the spelling of numbers."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gapbench.data.spec import FileSpec
from gapbench.errors import InputError, suggest
from gapbench.solvers.inputs import Vector

TARGET_NAMES = ("y", "target", "label", "class", "response")
_TRUTH = {"true": 1.0, "false": 0.0}
_DECORATED_NUMBER = re.compile(r"[-+−(\s$€£]*[\d.,][\d.,\s]*([eE][-+]?\d+)?[)\s%$€£]*")

Column = Sequence | np.ndarray


@dataclass(frozen=True)
class Table:
    """Columns of text or of numbers."""

    names: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[int]  # the number by which a message calls each row
    positions: Sequence[int] = ()  # and each column, if that is not 1, 2, ...
    decimal: str = "."
    row_names: Sequence[str] | None = None  # if the file holds them apart from the columns
    has_header: bool = True
    transposed: bool = False  # messages call rows and columns as the file has them
    exact_labels: bool = False  # as in ARFF: case counts, and only ? is missing

    def position(self, j: int) -> int:
        return self.positions[j] if self.positions else j + 1

    def row(self, i: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.rows[i]}"

    def column(self, j: int) -> str:
        return (
            f"{'row' if self.transposed else 'column'} {self.position(j)} ({self.names[j]!r:.40})"
        )

    def place(self, i: int, j: int) -> str:
        return f"{self.row(i)}, {self.column(j)}"

    def cells(self, j: int) -> list[str]:
        return [str(cell).strip() for cell in self.columns[j]]

    def take(self, rows: Sequence[int]) -> Self:
        """The table of these rows, in this order."""
        return replace(
            self,
            columns=[
                column[list(rows)] if isinstance(column, np.ndarray) else [column[i] for i in rows]
                for column in self.columns
            ],
            rows=[self.rows[i] for i in rows],
            row_names=self.row_names and [self.row_names[i] for i in rows],
        )

    def without(self, rows: Collection[int]) -> Self:
        return self.take([i for i in range(len(self.rows)) if i not in rows]) if rows else self

    def values(self, j: int) -> Vector:
        """Column j, with NaN for a cell that spells no number."""
        column = self.columns[j]
        if isinstance(column, np.ndarray):
            return column.astype(np.float64, copy=False)
        if self.decimal == "." and "_" not in "".join(column):  # Python reads 1_0 as 10
            with contextlib.suppress(ValueError):
                return np.array(column, dtype=np.float64)
        return np.array([parse_number(cell, self.decimal) for cell in column])

    def numbers(self, j: int, remedy: str = "correct it, or remove its row") -> Vector:
        """Column j, which must hold finite numbers."""
        values = self.values(j)
        if not (finite := np.isfinite(values)).all():
            i = int(finite.argmin())
            cell = str(self.columns[j][i]).strip()
            fault = f"holds {cell!r:.40}, which is not a finite number" if cell else "is empty"
            raise InputError(f"{self.place(i, j)} {fault}; {remedy}")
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
    raise InputError(f"`dataset.{key}`: {name!r} is not a column; {suggest(name, names)}")


def special_columns(names: Sequence[str], spec: FileSpec) -> tuple[int | None, int | None]:
    """The positions of the target and of the weights, each None if it is not in this file."""
    target = None if spec.target_path else find_column(names, spec.target)
    if spec.weights is None or (spec.target_path and not columns_called(names, spec.weights)):
        return target, None
    weights = find_column(names, spec.weights, "weights")
    if weights == target:
        raise InputError("`dataset.weights` names the target; name another column")
    return target, weights


def parse_number(cell: str, decimal: str) -> float:
    """The number that a cell spells with this decimal mark, or NaN if it spells none."""
    cell = cell.strip().replace("−", "-")
    other = "," if decimal == "." else "."
    if grouped := re.fullmatch(rf"([-+]?[1-9]\d{{0,2}}(?:[{other}\s'’]\d{{3}})+)([.,]\d*)?", cell):
        cell = re.sub(r"[^-+\d]", "", grouped[1]) + (grouped[2] or "")
    if other in cell or "_" in cell:
        return math.nan
    try:
        return float(cell.replace(decimal, "."))
    except ValueError:
        return _TRUTH.get(cell.lower(), math.nan)


def is_number(cell: object) -> bool:
    """Whether the cell spells a finite number, with either decimal mark."""
    return any(math.isfinite(parse_number(str(cell), mark)) for mark in ".,")


def looks_numeric(cell: str) -> bool:
    """Whether the cell is meant as a number, even one that cannot be read, such as $5 or 5%."""
    return bool(_DECORATED_NUMBER.fullmatch(fold(cell)))


def fold(text: str) -> str:
    """The text without its case or its padding."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def fold_heading(name: str) -> str:
    """The same, and without the # that numpy.savetxt puts before a header."""
    return fold(name).lstrip("# ") or fold(name)
