"""Where a peer or a user's solver is, its version, and which problems it can take."""

import functools
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import numpy as np

from gapbench.peers.sources import Source, read_source
from gapbench.solvers.inputs import Matrix
from gapbench.solvers.methods import METHODS, describe
from gapbench.solvers.objective import Objective

MAX_DENSE_GB = 2

_CHILD = Path(__file__).with_name("child")
_MAX_NONZEROS = np.iinfo(np.int32).max
_PROBE_SECONDS = 60
_DISTRIBUTIONS = {
    "sklearn": ("scikit-learn",),
    "lars": ("scikit-learn",),
    "spams": ("spams-bin", "spams"),
}
_REMEDIES = {
    "glmnet": 'install R and run install.packages("glmnet"), or on Debian: '
    "apt install r-cran-glmnet",
    "adelie": "it needs NumPy 1, so install it in an environment of its own, and name that "
    "Python under `interpreters` or in GAPBENCH_PYTHON_ADELIE",
}
_PYTHON_PROBE = """
import platform, sys
from importlib.metadata import distributions, version
software = ", ".join(name + " " + version(name) for name in ("numpy", "scipy"))
found = [each.version for name in sys.argv[1:] for each in distributions(name=name)]
print("\\n%s|Python %s, %s" % ((found or [""])[0], platform.python_version(), software))
"""
_GLMNET_PROBE = 'cat("", format(utils::packageVersion("glmnet")), sep = intToUtf8(10))'


@dataclass(frozen=True)
class Program:
    """A peer or a user's solver, and the Python to run it under if that is not ours."""

    name: str
    interpreter: str | None = None
    code: Source | None = None  # of a user's solver

    def version(self) -> str:
        """Found without loading the solver. Empty if it is not installed."""
        if self.name == "glmnet":
            return _last_line("Rscript", "-e", _GLMNET_PROBE)
        distributions = () if self.code else _DISTRIBUTIONS.get(self.name, (self.name,))
        digest = self.code.digest if self.code else ""
        if self.interpreter is None:
            found = (each for name in distributions for each in metadata.distributions(name=name))
            return next((each.version for each in found), digest)
        reply = _last_line(self.interpreter, "-c", _PYTHON_PROBE, *distributions)
        installed, _, software = reply.partition("|")
        version = installed or digest
        return f"{version} ({software})" if version and software else ""

    def why_unavailable(self, X: Matrix, objective: Objective) -> str | None:
        """Why it cannot run on this problem, and the remedy. None if it can."""
        if refusal := describe(self.name, "peer").refusal(objective):
            return refusal
        if not self.version():
            return self._why_missing()
        if isinstance(X, np.ndarray):
            return None
        dense_gb = 8 * X.shape[0] * X.shape[1] / 1e9
        if self.name in ("lars", "spams") and dense_gb >= MAX_DENSE_GB:
            return (
                f"{self.name} needs a dense X, which would take {dense_gb:.1f} GB; "
                f"race it on a problem that takes under {MAX_DENSE_GB} GB"
            )
        if X.nnz > _MAX_NONZEROS:
            return f"{self.name} takes at most {_MAX_NONZEROS:,} non-zeros; race it on fewer"
        if self.name in ("celer", "skglm") and {"intercept", "weights"} <= objective.extensions:
            return f"{self.name} does not apply to an intercept with sample weights on a sparse X"
        if self.name == "skglm" and {"logistic", "groups"} <= objective.extensions:
            return "skglm does not apply to the logistic loss with groups on a sparse X"
        return None

    def command(self, problem: Path, results: Path) -> list[str]:
        """What starts its process, given the folders for its input and output."""
        start, folders = [str(_CHILD / "start.py"), str(os.getpid())], [str(problem), str(results)]
        if self.name == "glmnet":
            r = ["Rscript", str(_CHILD / "adapters" / "glmnet.R"), *folders]
            # Only Linux can tie R's life to ours, which start.py asks for before it becomes R.
            return [sys.executable, *start, "exec", *r] if sys.platform == "linux" else r
        python = [self.interpreter or sys.executable, *start]
        if code := self.code:
            source = [str(code.place()), code.function, json.dumps(code.params)]
            return [*python, "user", *folders, *source]
        return [*python, self.name, *folders]

    def _why_missing(self) -> str:
        if self.interpreter is None:
            remedy = _REMEDIES.get(self.name, 'in a clone of gapbench, run pip install ".[peers]"')
            return f"{self.name} is not installed; {remedy}"
        if not _last_line(self.interpreter, "-c", _PYTHON_PROBE):
            return (
                f"{self.name} cannot run under {self.interpreter}; "
                "name a Python that has NumPy and SciPy"
            )
        return f"{self.name} is not installed for {self.interpreter}; install it with that Python"


def locate(
    name: str, folder: Path, interpreter: str | Path | None = None, code: Source | None = None
) -> Program:
    """The peer `name`, or a user's solver: `code`, or `file.py:function` relative to `folder`."""
    python = str(interpreter) if interpreter else None
    if name == "glmnet":
        return Program(name)
    if name in METHODS:
        return Program(name, python or os.environ.get(f"GAPBENCH_PYTHON_{name.upper()}") or None)
    return Program(name, python, code or read_source(name, folder))


@functools.cache
def _last_line(*command: str) -> str:
    """Empty if the command fails. A user's profile may print too, before that line."""
    try:
        output = subprocess.check_output(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=_PROBE_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return output.decode(errors="replace").rstrip().rpartition("\n")[2]
