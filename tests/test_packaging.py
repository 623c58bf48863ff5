import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_a_wheel_would_hold_every_data_file():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    setup = project["tool"]["setuptools"]
    files = [
        file.relative_to(ROOT)
        for file in (ROOT / "gapbench").rglob("[!.]*.*")
        if file.suffix not in (".pyc", ".so", ".pyd")
    ]
    patterns = ["*.py", *setup["package-data"]["*"]]
    assert [file for file in files if not any(map(file.match, patterns))] == []


# Each part of the package, and the parts that it may import besides these two.
SHARED = {"errors", "shipped"}
LAYERS = {
    "solvers": {"_kernels"},
    "estimators": {"solvers"},
    "data": {"solvers"},
    "peers": {"solvers"},
    "config": {"data", "solvers"},
    "store": {"solvers"},
    "harness": {"_kernels", "config", "data", "peers", "solvers", "store"},
    "report": {"solvers", "store"},
}


@pytest.mark.parametrize("part", LAYERS)
def test_imports_point_one_way(part):
    package = ROOT / "gapbench"
    files = [*package.glob(f"{part}.py"), *package.glob(f"{part}/**/*.py")]
    names = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
    imported = {name.split(".")[1] for name in names if name.startswith("gapbench.")}
    assert files
    assert imported <= {part, *SHARED, *LAYERS[part]}


def test_the_oldest_build_pins_every_requirement_at_its_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    allowed = project["build-system"]["requires"] + project["project"]["dependencies"]
    command = [sys.executable, ROOT / "tools" / "requirements.py", "oldest"]
    pins = subprocess.check_output(command, text=True).splitlines()
    assert pins == [each.replace(">=", "==").partition(",")[0] for each in allowed]
