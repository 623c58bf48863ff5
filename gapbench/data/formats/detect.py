"""Tells a file's format from its content, and reads it or says what to do with it."""

import io
import re
import zipfile

from gapbench.data.formats import arrays
from gapbench.data.formats.table import Notify, Table
from gapbench.data.formats.text import as_utf8, read_bytes
from gapbench.data.spec import FileSpec
from gapbench.errors import InputError

_EXPORT = "save the sheet as CSV"
_UNPACK = "unpack it, and give the path of the data file"
# What is not read, by its first bytes: its name, and the remedy.
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook (.xls)", _EXPORT),
    rb"[XB]\n\0*[\x02\x03]\0|A\n[23]\n\d{6}\n": (
        "an R object (.rds)",
        'in R, run write.csv(readRDS(file), "data.csv")',
    ),
    rb"RD[XAB][23]\n": ("an R workspace (.RData)", "in R, load it and save it with write.csv"),
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file (HDF5)", "save it again with save(..., '-v7')"),
    rb"# Created by Octave": ("an Octave text file", "save it again with save -v7"),
    rb"\x89HDF": ("an HDF5 file", "save X and y with numpy.savez"),
    rb"ARROW1|FEA1": ("a Feather file", "save it as parquet"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "save X and y with numpy.savez"),
    rb"SQLite format 3": ("an SQLite database", "export the table as CSV"),
    rb"<stata_dta>": ("a Stata file", "export it as CSV"),
    rb"\$FL[23]@": ("an SPSS file", "export it as CSV"),
    rb".{257}ustar(\0|  \0)": ("a tar archive", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", _UNPACK),
    rb"version https://git-lfs": ("a Git LFS pointer", "run `git lfs pull`"),
    rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype html|html))": ("a web page", "download the raw data file"),
    rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:': ("JSON", "save it as CSV"),
}
_ZIPPED = {
    "xl/workbook": ("an Excel workbook (.xlsx)", _EXPORT),
    "content.xml": ("an OpenDocument spreadsheet (.ods)", _EXPORT),
}
_BINARY_SUFFIXES = (".npz", ".npy", ".parquet", ".xlsx", ".zip", ".rds")


def read_any(spec: FileSpec, notify: Notify) -> arrays.Arrays | Table | bytes:
    """The arrays or the table of a file, or its text if the settings decide how that is read."""
    raw, suffix = read_bytes(spec.path), spec.path.suffix.lower()
    head = raw[:1024]
    is_zip, is_binary = head.startswith((b"PK\x03\x04", b"PK\x05\x06")), not _is_plain_text(head)
    if is_zip and (suffix == ".npz" or (b".npy" in head and suffix != ".zip")):
        return arrays.read_npz(raw)
    known = (found for pattern, found in _FOREIGN.items() if re.match(pattern, head, re.DOTALL))
    if foreign := _identify_zip(raw) if is_zip else next(known, None):
        name, remedy = foreign
        raise InputError(f"it is {name}, which gapbench does not read; {remedy}")
    if head.startswith(b"\x93NUMPY"):
        return arrays.read_npy(raw)
    if head.startswith(b"PAR1") and (suffix == ".parquet" or is_binary):
        return arrays.read_parquet(raw, spec)
    # Version 4 of MATLAB's format has no mark, and `save -ascii` writes text.
    if head[124:128] in (b"\0\1IM", b"\1\0MI") or (suffix == ".mat" and is_binary):
        return arrays.read_mat(raw, spec)
    if suffix in _BINARY_SUFFIXES and is_binary:
        raise InputError(
            f"it does not start as a {suffix} file does: it is empty, damaged or misnamed. "
            "Get a new copy, or save it again"
        )
    text = as_utf8(raw, spec.path, spec.encoding, notify)
    is_market = text[:99].lstrip().startswith(b"%%MatrixMarket")
    return arrays.read_matrix_market(text) if is_market else text


def _identify_zip(raw: bytes) -> tuple[str, str]:
    try:
        members = ", ".join(zipfile.ZipFile(io.BytesIO(raw)).namelist())
    except zipfile.BadZipFile:
        raise InputError("it is a damaged or truncated zip archive; get a new copy") from None
    known = (found for member, found in _ZIPPED.items() if member in members)
    return next(known, (f"a zip archive (of {members[:100] or 'nothing'})", _UNPACK))


def _is_plain_text(head: bytes) -> bool:
    has_cells = len(re.findall(rb"[\n,;\t]", head)) > 1 or len(head.split()) > 20
    return has_cells and not re.search(rb"[\0-\x08\x0e-\x19]", head)
