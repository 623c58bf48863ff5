"""Users' own screening rules, written in a config as `file.py:function`."""

import linecache
import sys
import traceback
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from gapbench.errors import InputError
from gapbench.harness.provenance import digest
from gapbench.solvers.iterate import UserRule


@dataclass(frozen=True)
class Plugin:
    """A rule with its source, so that a worker needs no access to the user's files."""

    file: str  # as the config has it
    function: str
    source: bytes
    location: Path

    @property
    def version(self) -> str:
        """Changes whenever the file does."""
        return digest(self.source)

    def load(self) -> UserRule:
        """Runs the source as a module of its own, and returns the function."""
        module = ModuleType(f"gapbench_plugin_{self.version}")
        module.__file__ = str(self.location)
        sys.modules[module.__name__] = module  # dataclasses and pickle look it up there
        code = compile(self.source, self.file, "exec")
        lines = decode_source(self.source).splitlines(keepends=True)
        linecache.cache[self.file] = (len(self.source), None, lines, self.file)
        exec(code, module.__dict__)
        rule = getattr(module, self.function, None)
        if not callable(rule):
            raise AttributeError(f"{self.file} has no function {self.function!r}; check its name")
        return rule

    def explain(self, error: BaseException) -> str:
        """The traceback of `error` from where it entered the user's file."""
        entry = error.__traceback__
        while entry is not None and entry.tb_frame.f_code.co_filename != self.file:
            entry = entry.tb_next
        lines = traceback.format_exception(type(error), error, entry, chain=entry is not None)
        return "".join(lines).rstrip()


def read_plugin(name: str, folder: Path) -> Plugin:
    """Reads the rule `name`, whose file is relative to `folder`. Runs none of its code."""
    file, _, function = name.rpartition(":")
    location = folder / file
    try:
        return Plugin(file, function, location.read_bytes(), location)
    except OSError as error:
        raise InputError(
            f"cannot read {location} for the rule {name}: {error.strerror}. "
            "A rule's path is relative to the config's file"
        ) from None
