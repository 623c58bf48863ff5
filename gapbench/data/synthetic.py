"""Seeded generated problems, dense and sparse."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gapbench.data.memory import require_memory
from gapbench.data.spec import SyntheticSpec
from gapbench.solvers.inputs import Matrix, Vector

_BLOCK = 2**18  # entries drawn at a time, so that temporaries stay small beside X
_ZIPF_OFFSET = 30  # flattens the head of the word frequencies, as dropping stop words does


def generate(spec: SyntheticSpec) -> tuple[Matrix, Vector]:
    """A design, and a noisy linear response to a few of its columns."""
    n, p = spec.n_samples, spec.n_features
    dense = spec.density == 1
    entry_bytes = 8 if dense else 20 if spec.design == "text" else 12
    require_memory(
        entry_bytes * spec.density * n * p + 64 * (n + p), f"A synthetic {n} × {p} problem"
    )
    rng = np.random.default_rng(spec.seed)
    X = _dense_design(spec, rng) if dense else _sparse_design(spec, rng)
    return X, _response(X, spec, rng)


def _dense_design(spec: SyntheticSpec, rng: np.random.Generator) -> Matrix:
    """Standard normal columns, where i and j have correlation `correlation` ** |i - j|."""
    columns = rng.standard_normal((spec.n_features, spec.n_samples))
    if spec.correlation:
        columns[1:] *= np.sqrt(1 - spec.correlation**2)
        for j in range(1, spec.n_features):
            columns[j] += spec.correlation * columns[j - 1]
    return columns.T


def _sparse_design(spec: SyntheticSpec, rng: np.random.Generator) -> Matrix:
    """Fills the CSC arrays in place, a block of equally long columns at a time."""
    n, p = spec.n_samples, spec.n_features
    counts = _column_counts(spec, rng)
    index_type = np.int32 if counts.sum() < 2**31 else np.int64
    indptr = np.concatenate([[0], counts.cumsum()]).astype(index_type)
    indices, data = np.empty(indptr[-1], index_type), np.empty(indptr[-1])
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        step = max(1, _BLOCK // count)
        for start in range(0, alike.size, step):
            places = indptr[alike[start : start + step], None] + np.arange(count)
            indices[places], data[places] = _draw_columns(len(places), count, spec, rng)
    if spec.design == "text":
        squares = np.zeros(n)
        np.add.at(squares, indices, data**2)
        data /= np.sqrt(squares)[indices]
    return sparse.csc_array((data, indices, indptr), shape=(n, p))


def _column_counts(spec: SyntheticSpec, rng: np.random.Generator) -> NDArray[np.int64]:
    """The non-zeros of each column: even, or following Zipf's law for text."""
    n, p = spec.n_samples, spec.n_features
    total = max(1, round(spec.density * n * p))
    if spec.design == "gaussian":
        return total // p + (np.arange(p) < total % p)
    weights = 1 / (np.arange(p) + _ZIPF_OFFSET)
    # Were the first k columns full, the others would share what is left in proportion.
    scales = (total - n * np.arange(p)) / weights[::-1].cumsum()[::-1]
    shares = np.minimum(n, scales.max() * weights)
    counts = np.diff(np.rint(shares.cumsum()), prepend=0).astype(np.int64)
    return rng.permutation(np.minimum(n, counts))


def _draw_columns(
    n_columns: int, count: int, spec: SyntheticSpec, rng: np.random.Generator
) -> tuple[NDArray[np.int64], Vector]:
    """The rows and values of `n_columns` columns with `count` entries each."""
    shape = (n_columns, count)
    # One row from each of `count` bands comes out sorted and distinct, with no search.
    edges = np.arange(count + 1) * spec.n_samples // count
    rows = rng.integers(edges[:-1], edges[1:], shape)
    if spec.design == "text":  # term frequency times inverse document frequency
        values = rng.lognormal(0, 0.2, shape) * (1 + np.log(spec.n_samples / count))
    else:
        values = rng.standard_normal(shape)
    # With probability `correlation`, an entry repeats that of the column before.
    fresh = rng.random(shape) >= spec.correlation
    source = np.maximum.accumulate(fresh * np.arange(n_columns)[:, None], axis=0)
    return np.take_along_axis(rows, source, 0), np.take_along_axis(values, source, 0)


def _response(X: Matrix, spec: SyntheticSpec, rng: np.random.Generator) -> Vector:
    n, p = X.shape
    # The informative columns are among the fullest, so that they reach most rows.
    counts = np.full(p, n) if isinstance(X, np.ndarray) else np.diff(X.indptr)
    informative = np.lexsort((rng.permutation(len(counts)), -counts))[: spec.n_informative]
    coefs = np.zeros(p)
    coefs[informative] = rng.standard_normal(informative.size)
    signal = X @ coefs
    y = signal + spec.noise * np.sqrt(np.mean(signal**2)) * rng.standard_normal(n)
    return np.where(y > np.median(y), 1.0, -1.0) if spec.labels else y
