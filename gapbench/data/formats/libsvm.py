"""Reads LIBSVM text."""

import io
import re

from gapbench.data.formats.arrays import Arrays
from gapbench.data.memory import require_memory
from gapbench.errors import InputError

_START = re.compile(rb"(\s*#.*)*+\s*[-+.\d]")
_LINE = re.compile(rb"(?m)^[ \t]*[-+.\deE]+([ \t]+(qid|\d+):[^\s,;:#]+)++[ \t]*(#|$)")


def is_libsvm(raw: bytes) -> bool:
    """Whether it has no header, and a line that is all `label index:value ...`."""
    return bool(_START.match(raw) and _LINE.search(b"".join(io.BytesIO(raw).readlines(2**20))))


def read_libsvm(raw: bytes) -> Arrays:
    """Indices count from 1, unless one of them is 0."""
    from sklearn.datasets import load_svmlight_file  # slow to import

    require_memory(len(raw) + 40 * raw.count(b":"), "reading it")
    stream = io.BytesIO(raw)
    try:
        X, y = load_svmlight_file(stream)
    except (ValueError, OverflowError) as error:
        # scikit-learn does not say where it failed, but it has read no further than that line.
        line = raw.count(b"\n", 0, stream.tell() - 1) + 1
        raise InputError(
            f"line {line} is not `label index:value ...` with rising indices "
            f"({error!s:.100}); correct or remove it"
        ) from None
    return {"X": X, "y": y}
