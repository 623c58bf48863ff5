"""A user's rule or solver as it was when the run began, in a form that can be sent to a worker."""

import ast
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from multiprocessing.util import Finalize
from pathlib import Path, PurePosixPath
from typing import Any

from gapbench.errors import InputError

_LIBRARIES = (".so", ".pyd", ".dylib", ".dll")
_CODE = (".py", *_LIBRARIES)

_copies: dict[str, Path] = {}  # the folders that this process has unpacked


@dataclass(frozen=True)
class Source:
    """A function, its parameters, its file, and the code beside the file that it uses."""

    file: str  # as the config has it
    function: str
    location: Path  # of the file, where it was read
    files: Mapping[str, bytes]  # by their paths from the file's folder
    params_json: str | None = None  # None unless `methods` has given the function a name

    def with_params(self, params: Mapping[str, Any]) -> "Source":
        return replace(self, params_json=json.dumps(dict(params), sort_keys=True))

    @property
    def params(self) -> dict[str, Any]:
        """A fresh copy of its keyword arguments."""
        return json.loads(self.params_json or "{}")

    @cached_property
    def digest(self) -> str:
        """Changes whenever the method does. A file's functions share it, unless named."""
        parts = sorted(hashlib.sha256(content).digest() for content in self.files.values())
        parts += [f"{self.function}{self.params_json}".encode()] if self.params_json else []
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    @property
    def modules(self) -> set[str]:
        """The names under which its files and their packages can be imported."""
        paths = [PurePosixPath(name.partition(".")[0]).parts for name in self.files]
        return {".".join(parts[: depth + 1]) for parts in paths for depth in range(len(parts))}

    def place(self) -> Path:
        """The file on this machine: the original if all is as it was read, or else a copy."""
        folder = self.location.parent
        with suppress(OSError):
            if all((folder / name).read_bytes() == self.files[name] for name in self.files):
                return self.location
        key = f"{self.digest} {sorted(self.files)}"
        if key not in _copies:
            copy = Path(tempfile.mkdtemp(prefix="gapbench-source-"))
            # Unlike atexit, this also runs as a worker process ends.
            Finalize(None, shutil.rmtree, (copy, True), exitpriority=0)
            for name, content in self.files.items():
                if not name.startswith("../"):  # a library elsewhere is found by its own path
                    (copy / name).parent.mkdir(parents=True, exist_ok=True)
                    (copy / name).write_bytes(content)
            _copies[key] = copy
        return _copies[key] / self.location.name


def read_source(name: str, folder: Path) -> Source:
    """Reads `file.py:function`, whose file is relative to `folder`. Runs none of it."""
    file, _, function = name.rpartition(":")
    location = (folder / file).absolute()
    files: dict[str, bytes] = {}
    pending = [location]
    try:
        while pending:
            path = pending.pop()
            if (key := Path(os.path.relpath(path, location.parent)).as_posix()) not in files:
                files[key] = path.read_bytes()
                pending += _used_by(files[key], location.parent) if path.suffix == ".py" else []
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename or location} for {name}: {error.strerror}. "
            "Its path is relative to the config's file"
        ) from None
    return Source(file, function, location, files)


def _used_by(source: bytes, folder: Path) -> list[Path]:
    """The modules and whole packages in `folder` that `source` imports, and libraries it names."""
    found: list[Path] = []
    for name in _names(source):
        if name.endswith(_LIBRARIES):
            found.append(folder / name)
        else:
            top = name.partition(".")[0]
            found += [*folder.glob(f"{top}.*"), *folder.glob(f"{top}/**/*")]
    return [path for path in found if path.suffix in _CODE and path.is_file()]


def _names(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # running it will show the user why
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name for alias in aliases)
            case ast.ImportFrom(module=str(module), level=0):
                yield module
            case ast.Constant(value=str(text)) if text.endswith(_LIBRARIES) and len(text) < 200:
                yield text
