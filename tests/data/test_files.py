import bz2
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from gapbench.data import load_dataset, require_readable
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError

X = np.array([[1.5, 0, 1200], [0, -2.25, 4], [3, 0.5, 0]])
Y = np.array([1.0, -1, 1])
CSV = "âge,b,c,y\n1.5,0,1200,1\n0,-2.25,4,-1\n3,0.5,0,1\n"
LIBSVM = "1 1:1.5 3:1200\n-1 2:-2.25 3:4\n+1 1:3 2:0.5\n"
ARFF = "% note\n@RELATION r\n@attribute 'a 1' real\n@attribute b real\n@attribute c real\n"
ARFF += "@attribute Class { ALL, 'AML' }\n@data\n"


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def sparse_npz(matrix, **changes):
    stream = io.BytesIO()
    sparse.save_npz(stream, matrix)
    return npz(**(dict(np.load(io.BytesIO(stream.getvalue()))) | changes), y=Y)


def parquet(**changes):
    return pd.DataFrame(X, columns=list("abc")).assign(y=Y).assign(**changes).to_parquet()


DENSE = {
    "clean": CSV,
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "thousands": CSV.replace(",", ";").replace(".", ",").replace("1200", "1.200,0"),
    "quoted thousands": CSV.replace("1200", '"1,200"'),
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", "  "),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": CSV.encode("cp1252"),
    "title": "Trial 3, second batch\n\n" + CSV,
    "padded title": "Trial 3,,,\n,,,\n" + CSV,
    "sep line": "sep=;\n" + CSV.replace(",", ";"),
    "empty rows": CSV.replace("\n", "\n\n,,,\n"),
    "empty columns": CSV.replace("\n", ",,\n"),
    "padded names": CSV.replace(",y", ", Y "),
    "pandas index": pd.DataFrame(X).assign(y=Y).to_csv(),
    "R row names": "a,b,c,y\nr1,1.5,0,1200,1\nr2,0,-2.25,4,-1\nr3,3,0.5,0,1\n",
    "row names last": pd.DataFrame(X).assign(y=Y, who=["p", "q", "r"]).to_csv(index=False),
    "gzip": gzip.compress(CSV.encode()),
    "arff": ARFF + "1.5,0,1200,ALL\n% note\n0, -2.25, 4, 'AML'\n3,0.5,0,\"ALL\"\n",
    "npz": npz(X=X, y=Y),
    "parquet": parquet(y=[True, False, True]),
}
SPARSE = {
    "libsvm": LIBSVM,
    "from 0": LIBSVM.replace("1:", "0:").replace("2:", "1:").replace("3:", "2:"),
    "comments": "# a, b\n" + LIBSVM.replace("\n", " # c\r\n\r\n"),
    "byte-order mark": LIBSVM.encode("utf-8-sig"),
    "gzip": gzip.compress(LIBSVM.encode()),
    "bzip2": bz2.compress(LIBSVM.encode()),
    "arff": ARFF + "{0 1.5, 2 1200}\n{1 -2.25, 2 4, 3 'AML'}\n{0 3,1 0.5}\n",
    **{form: sparse_npz(sparse.coo_array(X).asformat(form)) for form in ("csr", "csc", "coo")},
}


@pytest.mark.parametrize("form", DENSE)
def test_dense_files(load, form):
    problem = load(DENSE[form])
    np.testing.assert_array_equal(problem.X, X)
    np.testing.assert_array_equal(problem.y, Y)
    assert (problem.name, problem.origin) == ("data.any", "file")
    assert problem.fingerprint == load(CSV).fingerprint != load(CSV + "1,1,1,1").fingerprint


@pytest.mark.parametrize("form", SPARSE)
def test_sparse_files_stay_sparse(load, form):
    problem = load(SPARSE[form])
    np.testing.assert_array_equal(problem.X.toarray(), X)
    np.testing.assert_array_equal(problem.y, Y)


def test_row_names_and_labels_are_announced(load, notices):
    problem = load("who,x,state\nann,1,well\nbob,2,ill\ncy,3,Well\n", target="STATE")
    assert (problem.X.tolist(), problem.y.tolist()) == ([[1], [2], [3]], [-1, 1, -1])
    assert "row names" in notices[0]
    assert "'ill' is +1" in notices[1]


@pytest.mark.parametrize("labels", [("1", "-1", "1"), ("a", "b", "a")])
def test_a_file_with_no_header_keeps_its_first_row(load, labels):
    problem = load("".join(f"{i},7,{label}\n" for i, label in enumerate(labels)), target="3")
    assert problem.y.tolist() == [1, -1, 1]


def test_an_ambiguous_number_needs_the_decimal_option(load):
    text = "x;y\n1,234;1\n5;2\n"
    with pytest.raises(InputError, match=r"row 2, column 1 .*dataset\.decimal"):
        load(text)
    assert load(text, decimal=",").X[0, 0] == 1.234
    assert load(text, decimal=".").X[0, 0] == 1234


BAD = {
    "row 3, column 2 .* is empty": CSV.replace("-2.25", ""),
    "row 3, column 2 .* holds 'NaN'": CSV.replace("-2.25", "NaN"),
    "row 2, column 1 .* holds 'high'": CSV.replace("1.5", "high"),
    "row 2, column 3 .* holds '1_2'": CSV.replace("1200", "1_2"),
    "row 3, column 2 .* holds '2,25'": CSV.replace("-2.25", '"2,25"'),
    "row 3 has 3 cells": CSV.replace("-2.25,", ""),
    "row 2 has 2 cells": CSV.replace("1.5,0,", ""),
    "row 3, column 2 .* has no label": "x,y\n1,a\n2,NA\n",
    "two labels, but column 2 .* has 3: .*'c' × 1 .in row 4": "x,y\n1,a\n2,b\n3,c\n",
    "no column is called y": CSV.replace(",y", ",z"),
    "could be column 3 .* and 4": CSV.replace(",c,", ",label,"),
    "no rows": "a,b,y\n",
    "no table": "",
    "line 2 is not": LIBSVM.replace("3:4", "3:four"),
    "row 2, column 3 is NaN": LIBSVM.replace("3:4", "3:nan"),
    "truncated": bz2.compress(LIBSVM.encode())[:-9],
    "row 8, column 2 .* holds '\\?'": ARFF + "1,?,3,ALL\n",
    "row 8 is not": ARFF + "{9 1}\n",
    "row 1, column 3 is NaN": npz(X=np.where(X > 9, np.nan, X), y=Y),
    "without Python objects": npz(X=X.astype(object), y=Y),
    "needs arrays named X and y": npz(X=X),
    "one value for each": npz(X=X, y=Y[:2]),
    "out of range": sparse_npz(sparse.csr_array(X), indices=np.full(6, 7)),
    "GB of memory": sparse_npz(sparse.csr_array(X), shape=[3, 10**14]),
    "row 2, column 2 .* holds 'nan'": parquet(b=[1, None, 2]),
    "damaged": parquet()[:-20],
    "it is not CSV": b"\x89PNG\r\n\0\0\0",
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_name_the_file_and_the_place(load, message):
    with pytest.raises(InputError, match=f"data.any: .*{message}"):
        load(BAD[message])


def test_standardizing_leaves_a_constant_column_empty(load):
    problem = load(npz(X=np.c_[X, [0.1] * 3], y=Y), standardize=True)
    np.testing.assert_allclose(problem.X[:, :3], (X - X.mean(0)) / X.std(0))
    np.testing.assert_allclose(problem.y, Y - Y.mean())
    assert not problem.X[:, 3].any()


def test_a_sparse_matrix_is_scaled_and_never_centred(load, notices):
    problem = load(LIBSVM, standardize=True, n_features=4)
    expected = np.c_[X / np.sqrt(np.mean(X**2, axis=0)), np.zeros(3)]
    np.testing.assert_allclose(problem.X.toarray(), expected)
    assert "does not centre" in notices[0]
    with pytest.raises(InputError, match="dense"):
        load(LIBSVM, center=True)
    with pytest.raises(InputError, match="3 features, not 2"):
        load(LIBSVM, n_features=2)


@pytest.mark.parametrize("stored", [X, sparse.csr_array(X)])
def test_standardizing_counts_a_weight_as_repeated_rows(load, stored):
    def save(matrix, **vectors):
        if sparse.issparse(matrix):
            return npz(**dict(np.load(io.BytesIO(sparse_npz(matrix)))) | vectors)
        return npz(X=matrix, **vectors)

    weighted = load(save(stored, y=Y, w=[1, 3, 1]), weights="w", standardize=True)
    rows = [0, 1, 2, 1, 1]
    repeated = load(save(stored[rows], y=Y[rows]), standardize=True)
    assert abs(weighted.X - repeated.X[:3]).max() < 1e-14
    np.testing.assert_allclose(weighted.y, repeated.y[:3])


def test_weights_are_part_of_the_fingerprint(load):
    text = "x,w,y\n5,1,3\n2,2,4\n"
    plain, weighted = load(text, drop="w"), load(text, weights="W")
    assert (plain.sample_weight, weighted.sample_weight.tolist()) == (None, [1, 2])
    other = load(text.replace("2,2", "2,3"), weights="w")
    assert len({plain.fingerprint, weighted.fingerprint, other.fingerprint}) == 3


def test_labels_are_not_centred_for_the_logistic_loss(load):
    problem = load(CSV, loss="logistic", standardize=True)
    np.testing.assert_array_equal(problem.y, Y)
    np.testing.assert_allclose(problem.X, (X - X.mean(0)) / X.std(0))


def test_load_dataset(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("id,x,price\n1,5,3\n2,2,4\n")
    features, y = load_dataset(tmp_path / "a.csv", target="price")
    assert (features.tolist(), y.tolist()) == ([[5], [2]], [3, 4])
    assert "row names" in caplog.text
    assert load_dataset("Diabetes")[0].shape == (442, 10)
    assert load_dataset("synthetic", n_features=7)[0].shape == (100, 7)


def test_as_frame_gives_the_names_of_what_is_kept(tmp_path):
    (tmp_path / "a.csv").write_text("who,x,note,z,y\nann,5,a,1,3\nbob,2,a,0,4\n")
    features, y = load_dataset(tmp_path / "a.csv", as_frame=True, drop="note")
    assert features.to_dict() == {"x": {"ann": 5, "bob": 2}, "z": {"ann": 1, "bob": 0}}
    assert y.to_dict() == {"ann": 3, "bob": 4}
    assert load_dataset("diabetes", as_frame=True)[0].columns[2] == "bmi"


def test_as_frame_keeps_a_sparse_matrix_sparse(tmp_path):
    (tmp_path / "a.svm").write_text(LIBSVM)
    features, _ = load_dataset(tmp_path / "a.svm", as_frame=True, drop=2)
    assert features.columns.tolist() == ["1", "3"]
    assert features.sparse.to_coo().nnz == 4
    np.testing.assert_array_equal(features, X[:, [0, 2]])


def test_every_file_of_a_dataset_must_open(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(b"\0 is never read")
    require_readable(FileSpec(path=path, target_path=path))
    for bad in (tmp_path / "absent.csv", tmp_path):
        for spec in (FileSpec(path=bad), FileSpec(path=path, target_path=bad)):
            with pytest.raises(InputError, match=f"{bad.name}: cannot read it"):
                require_readable(spec)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("lukemia", {}, "did you mean 'leukemia'"),
        ("leukemia", {}, "GAPBENCH_DATA"),
        ("digits", {"scale": True}, "remove scale"),
        ("absent.csv", {}, "absent.csv: cannot read it"),
        ("absent.csv", {"traget": "y"}, "did you mean 'target'"),
        ("synthetic", {"density": 2}, "density: "),
    ],
)
def test_load_dataset_names_a_mistake(monkeypatch, source, options, message):
    monkeypatch.delenv("GAPBENCH_DATA", raising=False)
    with pytest.raises(InputError, match=message):
        load_dataset(source, **options)
