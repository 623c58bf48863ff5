"""From arrays, dense or sparse, to samples. A matrix's columns are called 1, 2 and so on."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from gapbench.data.formats.labels import read_target, read_weights
from gapbench.data.formats.table import Table, columns_called, find_column
from gapbench.data.memory import require_memory
from gapbench.data.problem import Samples
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError
from gapbench.solvers.inputs import Matrix, as_problem

Arrays = dict[str, Any]


def split_arrays(arrays: Arrays, spec: FileSpec, notify: Callable[[str], None]) -> Samples:
    """The array X, or the only matrix, with the vectors or columns that `spec` names."""
    names = list(arrays)
    matrices = [name for name in names if arrays[name].ndim == 2 and min(arrays[name].shape) > 1]
    designs = [names[j] for j in columns_called(names, "X")] or matrices or names
    by_number = spec.target is not None and spec.target.isdecimal() and spec.target not in arrays
    has_target = spec.target_path or by_number or columns_called(names, spec.target)
    if len(designs) != 1 or not has_target:
        raise InputError(
            f"it needs arrays named X and {spec.target or 'y'}, but holds "
            f"{', '.join(names)[:200] or 'none'}. Set `dataset.target` to an array's name or a "
            "column's number, or `dataset.target_path` to the target's file"
        )
    X = arrays[designs[0]]
    X = X.reshape(-1, 1) if X.ndim == 1 else X.T if spec.transpose else X
    if X.ndim != 2:
        raise InputError(f"X must have two dimensions, but its shape is {X.shape}; reshape it")
    X = _converted(X)
    vectors = {name: array for name, array in arrays.items() if name != designs[0]}
    unwanted = {_column_number(X, name, "drop") for name in spec.drop}

    def find(name: str | None, key: str) -> Table:
        if name is not None and name.isdecimal() and name not in vectors:
            unwanted.add(j := _column_number(X, name, key))
            return as_column(name, X[:, [j]])
        name = "y" if name is None and "y" in vectors else name
        name = list(vectors)[find_column(list(vectors), name, key)]
        table = as_column(name, vectors[name])
        require_length(len(table.rows), X.shape, name)
        return table

    y = None if spec.target_path else read_target(find(spec.target, "target"), 0, notify)
    weights = None
    if spec.weights and (not spec.target_path or columns_called(list(vectors), spec.weights)):
        weights = read_weights(find(spec.weights, "weights"), 0)
    if len(unwanted) == X.shape[1]:
        raise InputError("it has no column of features beside the target and `dataset.drop`")
    wanted = np.delete(np.arange(X.shape[1]), list(unwanted))
    X = X[:, wanted] if unwanted else X
    _require_finite(X, wanted)
    return Samples(X, y, weights, [str(j + 1) for j in wanted] if unwanted else None)


def as_column(name: str, array: Any) -> Table:
    """A vector, standing or lying, of numbers or of labels."""
    if sum(side != 1 for side in array.shape) > 1:
        raise InputError(f"{name} must be one vector, but its shape is {array.shape}")
    values = (array.toarray() if sparse.issparse(array) else array).ravel()
    if values.dtype.kind in "OSU":  # MATLAB's cell arrays hold an array in each cell
        cells = ["".join(np.ravel(cell).astype(str)) for cell in values]
        return Table([name], [cells], range(1, values.size + 1))
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers or labels, not {values.dtype.name}")
    return Table([name], [values], range(1, values.size + 1))


def require_length(length: int, shape: tuple[int, ...], name: str) -> None:
    """Raises InputError unless a vector has one value for each row of X."""
    if length != shape[0]:
        hint = "see `dataset.transpose`" if length == shape[1] else "correct one of them"
        raise InputError(
            f"{name} must have one value for each of X's {shape[0]} rows, but has {length}; {hint}"
        )


def _converted(X: Any) -> Matrix:
    """X in the kernels' form."""
    entry_bytes = 20 if sparse.issparse(X) else 9
    require_memory(entry_bytes * X.size + 64 * sum(X.shape), f"a matrix of shape {X.shape}")
    try:
        X, _ = as_problem(X, np.zeros(X.shape[0]))
    except ValueError as error:
        raise InputError(str(error)) from None
    return X


def _column_number(X: Any, name: str, key: str) -> int:
    if not (name.isdecimal() and 1 <= int(name) <= X.shape[1]):
        raise InputError(f"`dataset.{key}`: the columns are called 1 to {X.shape[1]}, not {name!r}")
    return int(name) - 1


def _require_finite(X: Matrix, positions: np.ndarray) -> None:
    """`positions` says where each column was in the file."""
    if (finite := np.isfinite(X if isinstance(X, np.ndarray) else X.data)).all():
        return
    first = finite.argmin()
    if isinstance(X, np.ndarray):
        row, column = divmod(int(first), X.shape[1])
    else:
        row, column = X.indices[first], int(X.indptr.searchsorted(first, side="right")) - 1
    raise InputError(
        f"row {row + 1}, column {positions[column] + 1} is NaN or infinite (counting from 1); "
        "fill it in or remove the row"
    )


def widen(X: Matrix, n_features: int) -> Matrix:
    """X with the empty last columns that a sparse file cannot show."""
    n, p = X.shape
    if n_features == p:
        return X
    if n_features < p or isinstance(X, np.ndarray):
        raise InputError(f"it has {p} features, not {n_features}; correct `dataset.n_features`")
    require_memory(64 * n_features, f"a matrix of {n_features:,} columns")
    indptr = np.pad(X.indptr, (0, n_features - p), mode="edge")
    return sparse.csc_array((X.data, X.indices, indptr), shape=(n, n_features))
