"""Awkward and bad arrays, for every method."""

import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from lasso import CONVERGING, OWN, assert_solved, grid, make_problem, path_gaps
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from gapbench import lasso_path

pytestmark = pytest.mark.filterwarnings("error")

SHORT = {"n_lambdas": 10, "decades": 2, "tol": 1e-9}


@pytest.fixture(params=CONVERGING)
def method(request):
    return request.param


def test_empty_constant_duplicate_and_negated_columns(method, layout):
    X, y = make_problem(0)
    X = np.hstack([np.zeros((20, 1)), np.full((20, 2), 3.0), X, X[:, :10], -X[:, :10]])
    result = lasso_path(layout(X), y, method=method, **SHORT)
    assert_solved(X, y, result, 1e-9)
    assert not result.coefs.toarray()[0].any()


@pytest.mark.parametrize("method", OWN)
@pytest.mark.parametrize("case", ["zero y", "zero X", "orthogonal", "orthogonal to rounding"])
def test_nothing_to_explain(case, method, layout):
    X, y = make_problem(0, n=20, p=5)
    if case == "orthogonal":
        X[10:], y[:10] = 0, 0
    elif case == "orthogonal to rounding":
        y = np.linalg.qr(np.column_stack([X, y]))[0][:, -1]
    else:
        (y if case == "zero y" else X)[:] = 0
    for lambdas in (None, [1.0, 1e-3]):
        result = lasso_path(layout(X), y, lambdas, method)
        assert result.coefs.nnz == 0
        assert (result.lambdas > 0).all() and result.converged.all() and not result.gaps.any()


def test_lambdas_in_any_order(method, layout):
    X, y = make_problem(1)
    lambdas = np.abs(X.T @ y).max() * np.array([0.1, 7, 0.5, 1, 0.1, 0.02, 2])
    result = lasso_path(layout(X), y, lambdas, method, tol=1e-10)
    np.testing.assert_array_equal(result.lambdas, lambdas)
    assert_solved(X, y, result, 1e-10)
    assert not result.coefs.toarray()[:, [1, 6]].any()
    alone = lasso_path(layout(X), y, lambdas[5], method, tol=1e-10)
    np.testing.assert_allclose(alone.coefs.toarray()[:, 0], result.coefs.toarray()[:, 5], atol=1e-6)


@pytest.mark.parametrize(("n", "p"), [(1, 1), (1, 9), (9, 1), (80, 6), (6, 80)])
def test_extreme_shapes(n, p, method, layout):
    X, y = make_problem(2, n, p, density=1)
    result = lasso_path(layout(X), y, method=method, n_lambdas=20, tol=1e-9)
    assert_solved(X, y, result, 1e-9)
    assert result.coefs.shape == (p, 20)
    assert np.count_nonzero(result.coefs.toarray()[:, -1]) == min(n, p)


@pytest.mark.parametrize("x_scale", [1e-8, 1, 1e8])
@pytest.mark.parametrize("y_scale", [1e-8, 1e8])
def test_scaling_scales_the_solution(x_scale, y_scale, method, layout):
    X, y = make_problem(3)
    plain = lasso_path(X, y, method=method, **SHORT)
    scaled = lasso_path(layout(x_scale * X), y_scale * y, method=method, **SHORT)
    rescaled = scaled.coefs.toarray() * x_scale / y_scale
    np.testing.assert_allclose(rescaled, plain.coefs.toarray(), atol=1e-6)
    np.testing.assert_array_equal(scaled.n_active, plain.n_active)


def test_columns_of_very_different_norms(method, layout):
    X, y = make_problem(4, p=30)
    X *= np.logspace(-8, 8, 30)
    result = lasso_path(layout(X), y, method=method, n_lambdas=20, decades=6, tol=1e-8)
    assert_solved(X, y, result, 1e-8)


def read_only(X, folder):
    X = np.asfortranarray(X)
    X.flags.writeable = False
    return X


def mapped(X, folder):
    np.save(folder / "X.npy", np.asfortranarray(X))
    return np.load(folder / "X.npy", mmap_mode="r")


def wide_indices(X, folder):
    X = sparse.csc_array(X)
    X.indices, X.indptr = X.indices.astype(np.int64), X.indptr.astype(np.int64)
    return X


def untidy(X, folder):
    """Each entry, zeros too, stored as two halves, with the rows in reverse."""
    n, p = X.shape
    values = np.repeat(X[::-1].ravel(order="F") / 2, 2)
    rows = np.tile(np.repeat(np.arange(n)[::-1], 2), p)
    return sparse.csc_matrix((values, rows, 2 * n * np.arange(p + 1)), shape=X.shape)


def typed(dtype):
    return lambda X, folder: X.astype(dtype)


def built(constructor):
    return lambda X, folder: constructor(X)


FORMS = {
    **{dtype: typed(dtype) for dtype in ("int8", "bool", "float32", ">f8", "object")},
    **{
        name: built(getattr(sparse, name))
        for kind in ("csr", "coo", "csc", "lil", "bsr")
        for name in (f"{kind}_array", f"{kind}_matrix")
    },
    "sparse bool": built(lambda X: sparse.csr_array(X.astype(bool))),
    "C-ordered": built(np.ascontiguousarray),
    "strided": built(lambda X: np.repeat(X, 2, axis=0)[::2]),
    "list": built(np.ndarray.tolist),
    "DataFrame": built(pd.DataFrame),
    "nullable DataFrame": built(lambda X: pd.DataFrame(X).astype("Int64")),
    "sparse DataFrame": built(lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0))),
    "mixed DataFrame": built(
        lambda X: pd.DataFrame(X).astype(
            {0: "Sparse[bool]", 1: "Int64", 2: pd.SparseDtype(float, 1), 3: "Sparse[float]"}
        )
    ),
    **{form.__name__: form for form in (read_only, mapped, wide_indices, untidy)},
}


@pytest.mark.parametrize("method", ["gap_dome", "gap_newton"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_x_gives_the_same_path_and_is_left_alone(form, method, tmp_path):
    X, y = make_problem(5, n=30, p=20)
    X, y = (X > 0).astype(float), np.round(y)
    expected = lasso_path(X, y, method=method, **SHORT)
    given = FORMS[form](X, tmp_path), pd.Series(y.astype(int))
    before = pickle.dumps(copy.deepcopy(given))
    result = lasso_path(*given, method=method, **SHORT)
    assert pickle.dumps(copy.deepcopy(given)) == before
    np.testing.assert_allclose(result.coefs.toarray(), expected.coefs.toarray(), atol=1e-7)


@pytest.mark.parametrize("method", ["gap_sphere", "gap_newton"])
def test_sparse_is_never_made_dense(method):
    X = sparse.random_array((50_000, 50_000), density=2e-6, format="coo", rng=0)
    tracemalloc.start()
    result = lasso_path(X, np.ones(50_000), method=method, n_lambdas=3, decades=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged.all() and result.coefs.nnz > 0
    assert peak < 50e6  # dense, it would take 20 GB


def test_a_frame_of_sparse_columns_stays_sparse():
    frame = pd.get_dummies(np.arange(20_000) % 200, sparse=True).assign(dense=1.5)
    tracemalloc.start()
    result = lasso_path(frame, np.arange(20_000) % 200, n_lambdas=3, method="gap_sphere")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged.all() and result.coefs.nnz > 1
    assert peak < 8e6  # dense, it would take 32 MB


@pytest.mark.parametrize("tol", [0, 1e-30])
def test_a_tolerance_below_rounding_ends_and_says_so(tol, method, layout):
    X, y = make_problem(6)
    with pytest.warns(ConvergenceWarning, match="no closer"):
        result = lasso_path(layout(X), y, grid(X, y, 20), method, tol=tol)
    assert result.epochs.max() < 20_000
    assert path_gaps(X, y, result).max() < 1e-13 * (y @ y)


@pytest.mark.parametrize("method", OWN)
@pytest.mark.parametrize("n", [20, 200])
def test_no_epochs_gives_the_starting_point(n, method, layout):
    X, y = make_problem(7, n=n)
    with pytest.warns(ConvergenceWarning, match="max_epochs"):
        result = lasso_path(layout(X), y, grid(X, y)[1:], method, max_epochs=0)
    assert result.coefs.nnz == 0 and not result.epochs.any() and not result.converged.any()
    np.testing.assert_allclose(result.gaps, path_gaps(X, y, result))


def with_entry(array, value):
    array = array.astype(type(value))
    array.flat[3] = value
    return array


def corrupt(constructor, part, value):
    matrix = constructor(np.ones((6, 4)))
    getattr(matrix, part)[2] = value
    return matrix


ONES, TARGET = np.ones((6, 4)), np.arange(6.0)
BAD = [
    ({"X": with_entry(ONES, np.nan)}, "X contains NaN"),
    ({"X": sparse.csr_array(with_entry(ONES, np.inf))}, "X contains NaN or infinity"),
    ({"y": with_entry(TARGET, -np.inf)}, "y contains NaN or infinity"),
    ({"X": 1e200 * ONES}, "overflow"),
    ({"y": 1e200 * TARGET}, "overflow"),
    ({"X": 1e-200 * ONES}, "underflow"),
    ({"y": 1e-200 * TARGET}, "underflow"),
    ({"X": with_entry(ONES, 1j)}, "complex"),
    ({"X": sparse.coo_array(with_entry(ONES, 1j))}, "complex"),
    ({"y": with_entry(TARGET, 1j)}, "complex"),
    ({"X": ONES.astype(str)}, "real numbers"),
    ({"X": [[1, 2], [3]]}, "real numbers"),
    ({"X": np.ma.masked_equal(with_entry(ONES, 2.0), 2)}, "masked"),
    ({"X": pd.DataFrame(with_entry(ONES, np.nan)).astype("Int64")}, r"missing value at .*0, 3"),
    ({"y": [1, 2, pd.NA, 4, 5, 6]}, "y has a missing value"),
    ({"X": pd.DataFrame(with_entry(ONES, np.nan)).astype("Sparse[float]")}, "column 3 has missing"),
    ({"loss": "hinge"}, "loss must be"),
    ({"loss": "logistic"}, "two classes, but y has 6"),
    ({"loss": "logistic", "y": np.ones(6)}, "y has one class"),
    ({"loss": "logistic", "y": [*"ababa", None]}, "y has a missing value"),
    ({"loss": "logistic", "y": TARGET > 2, "sample_weight": TARGET > 2}, "only one class"),
    ({"fit_intercept": "no"}, "fit_intercept"),
    ({"sample_weight": [1, 2]}, "sample_weight must have one value for each of X's 6 rows"),
    ({"sample_weight": TARGET - 1}, "negative"),
    ({"sample_weight": 0 * TARGET}, "zero for every row"),
    ({"sample_weight": with_entry(TARGET, np.nan)}, "sample_weight contains NaN"),
    ({"groups": 0}, "groups must be a size"),
    ({"groups": [[0, 1], [2, 3]]}, "not lists of columns"),
    ({"groups": [0, 1, np.nan, 1]}, "groups has a missing value"),
    ({"groups": 3, "method": "none"}, "do not divide"),
    ({"groups": [0, 1], "method": "none"}, "4 columns"),
    ({"y": TARGET[:5]}, "6 rows"),
    ({"y": ONES}, "6 rows"),
    ({"X": TARGET}, "two dimensions"),
    ({"X": ONES[:, :0]}, "empty"),
    ({"X": ONES[:0], "y": []}, "empty"),
    ({"X": corrupt(sparse.csc_array, "indices", 6)}, "out of range"),
    ({"X": corrupt(sparse.csr_array, "indices", -1)}, "out of range"),
    ({"X": corrupt(sparse.csc_array, "indptr", 1000)}, "out of range"),
    ({"X": corrupt(sparse.coo_array, "row", 10**6)}, "out of range"),
    ({"lambdas": [1, 0]}, "positive"),
    ({"lambdas": [np.nan]}, "NaN"),
    ({"lambdas": []}, "non-empty"),
    ({"n_lambdas": 0}, "n_lambdas"),
    ({"decades": -1}, "decades"),
    ({"tol": np.nan}, "tol"),
    ({"tol": "1e-4"}, "tol"),
    ({"tol_scale": "rel"}, "tol_scale"),
    ({"l1_ratio": 0}, "l1_ratio"),
    ({"screen_every": 0}, "screen_every"),
    ({"max_epochs": -1}, "max_epochs"),
    ({"method": "gap_shpere"}, "did you mean 'gap_sphere'"),
    ({"method": "celer"}, "choices"),
]


@pytest.mark.parametrize("method", ["st3", "gap_newton"])
@pytest.mark.parametrize(("change", "cause"), BAD)
def test_bad_input_names_its_cause(change, cause, method):
    with pytest.raises(ValueError, match=cause):
        lasso_path(**{"X": ONES, "y": TARGET, "method": method} | change)
