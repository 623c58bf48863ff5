"""Shrinks a tall dense problem to one of at most p + 1 rows with the same solutions and gaps.

The objective and the duality gap depend on X and y only through the Gram matrix of [X y], so
any factor of that matrix can stand in for them.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gapbench.solvers.inputs import Matrix, Vector

_EPSILON = np.finfo(float).eps
# The Gram matrix takes about as long as one λ does for each so many columns.
_COLUMNS_PER_LAMBDA = 40
# These keep every call into BLAS short enough to interrupt between.
_MOST_COLUMNS = 3000
_BLOCK_PRODUCTS = 10**10


def pays_to_shrink(X: Matrix, n_lambdas: int, relative_tol: float) -> bool:
    """Whether X is tall enough, and the tolerance loose enough for the Gram matrix's rounding."""
    n, p = X.shape
    is_tall = not sparse.issparse(X) and n >= 2 * p
    is_narrow = p <= min(_COLUMNS_PER_LAMBDA * n_lambdas, _MOST_COLUMNS)
    return is_tall and is_narrow and relative_tol >= 1e-11


def shrink(X: Matrix, y: Vector, xty: Vector, poll: Callable[[], None]) -> tuple[Matrix, Vector]:
    """A design and a target with the Gram matrix of [X y]."""
    n, p = X.shape
    gram = np.zeros((p + 1, p + 1))
    gram[p] = gram[:, p] = np.append(xty, y @ y)
    rows = _BLOCK_PRODUCTS // p**2
    for first in range(0, n, rows):
        block = X[first : first + rows]
        gram[:p, :p] += block.T @ block
        poll()
    # On a unit diagonal, the rank does not depend on the columns' scales.
    norms = np.sqrt(gram.diagonal())
    divisors = np.where(norms > 0, norms, 1)
    gram /= divisors * divisors[:, None]
    upper, pivots, rank, _ = lapack.dpstrf(gram.T, tol=8 * _EPSILON, overwrite_a=True)
    factor = np.empty((rank, len(gram)), order="F")
    factor[:, pivots - 1] = np.triu(upper[:rank])
    factor *= norms
    return factor[:, :-1], factor[:, -1]


def gap_errors(coefs: sparse.csc_array, norms: Vector, y_norm: float) -> Vector:
    """At each λ, how far the shrunk problem's gap may be from the true one, by rounding."""
    sizes = abs(coefs).T
    return 32 * _EPSILON * norms.max() * sizes.sum(axis=1) * (y_norm + sizes @ norms)
