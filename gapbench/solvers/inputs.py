"""Checks and conversions that bring a user's arrays to the form the kernels read."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64] | sparse.csc_array

_MAX_DIMENSION = np.iinfo(np.int32).max


def as_problem(X: Any, y: Any) -> tuple[Matrix, Vector]:
    """X as Fortran-ordered or canonical CSC float64, and y as a vector. Copies only at need.

    X is not searched for NaN here: the kernels find it in the column norms, at no cost.
    """
    X = _as_csc(X) if sparse.issparse(X) else _as_floats(X, "X")
    if X.ndim != 2:
        raise ValueError(f"X must have two dimensions, but its shape is {X.shape}")
    if min(X.shape) == 0:
        raise ValueError(f"X is empty: its shape is {X.shape}")
    if max(X.shape) > _MAX_DIMENSION:
        raise ValueError(f"X has shape {X.shape}, over the limit of {_MAX_DIMENSION} a side")
    y = _as_floats(y.toarray() if sparse.issparse(y) else y, "y")
    if y.shape not in ((X.shape[0],), (X.shape[0], 1)):
        raise ValueError(
            f"y must have one value for each of X's {X.shape[0]} rows, but its shape is {y.shape}"
        )
    if not np.isfinite(y).all():
        raise ValueError("y contains NaN or infinity")
    return X, y.ravel()


def as_lambdas(lambdas: Any) -> Vector:
    """A copy of `lambdas`, as a vector of positive numbers."""
    lambdas = np.array(_as_floats(lambdas, "lambdas"), ndmin=1)
    if lambdas.ndim != 1 or lambdas.size == 0:
        raise ValueError(f"lambdas must be a non-empty list, but its shape is {lambdas.shape}")
    if not np.isfinite(lambdas).all():
        raise ValueError("lambdas contains NaN or infinity")
    if lambdas.min() <= 0:
        raise ValueError(f"lambdas must be positive, but one is {lambdas.min():g}")
    return lambdas


def _as_floats(values: Any, name: str) -> Vector:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return np.require(array, np.float64, ["F_CONTIGUOUS", "ALIGNED"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    raise ValueError(f"{name} must hold real numbers, not {array.dtype.name}")


def _as_csc(X: Any) -> sparse.csc_array:
    if X.ndim != 2:
        raise ValueError(f"X must have two dimensions, but its shape is {X.shape}")
    if X.format in ("csc", "csr", "bsr", "coo"):
        X = _rebuilt(X)
    X = sparse.csc_array(X)
    X.data = _as_floats(X.data, "X")
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def _rebuilt(X: Any) -> Any:
    """X in float64 with its indices checked, which SciPy's conversions take on trust.

    The values are converted first, so that repeated entries add up without overflow.
    """
    data = _as_floats(X.data, "X")
    try:
        if X.format == "coo":
            return sparse.coo_array((data, (X.row, X.col)), shape=X.shape)
        X = type(X)((data, X.indices, X.indptr), shape=X.shape)
        X.check_format(full_check=True)
        if (np.diff(X.indptr) < 0).any():  # SciPy skips this for a matrix with no entries
            raise ValueError("indptr must not decrease")
    except ValueError as error:
        raise ValueError(f"X has sparse indices that are out of range: {error}") from None
    return X
