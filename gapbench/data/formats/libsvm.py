"""Reads LIBSVM text."""

import io
import re
from typing import Any

from gapbench.data.formats.arrays import Arrays
from gapbench.data.memory import require_memory
from gapbench.errors import InputError
from gapbench.solvers.inputs import Vector

_START = re.compile(rb"(\s*#.*)*+\s*[-+.\d]")
_LINE = re.compile(rb"(?m)^[ \t]*[-+.\deE]+([ \t]+(qid|\d+):[^\s,;:#]+)++[ \t]*(#|$)")


def is_libsvm(raw: bytes) -> bool:
    """Whether it has no header, and a line that is all `label index:value ...`."""
    return bool(_START.match(raw) and _LINE.search(b"".join(io.BytesIO(raw).readlines(2**20))))


def read_libsvm(raw: bytes) -> Arrays:
    """Indices count from 1, unless one of them is 0."""
    require_memory(len(raw) + 40 * raw.count(b":"), "reading it")
    try:
        X, y = _parse_libsvm(raw)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"line {_first_bad_line(raw)} is not `label index:value ...` with rising indices "
            f"({error!s:.100}); correct or remove it"
        ) from None
    return {"X": X, "y": y}


def _parse_libsvm(raw: bytes) -> tuple[Any, Vector]:
    from sklearn.datasets import load_svmlight_file  # slow to import

    return load_svmlight_file(io.BytesIO(raw))


def _first_bad_line(raw: bytes) -> int:
    """Found by bisection, since scikit-learn's errors do not say where they arose."""
    lines = raw.split(b"\n")
    low, high = 0, len(lines)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            _parse_libsvm(b"\n".join(lines[low:middle]))
            low = middle
        except (ValueError, OverflowError):
            high = middle
    return low + 1
