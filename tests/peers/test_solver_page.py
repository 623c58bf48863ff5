"""docs/writing-a-solver.md works as written, in an empty folder."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness_helpers import SOLVER, gapbench

from gapbench import store

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "writing-a-solver.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_the_page_races_the_example_and_gives_curves_and_a_table(
    tmp_path, monkeypatch, blank_figures
):
    (debugging,), (config, _), (commands, _) = map(blocks, ("python", "yaml", "sh"))
    assert config == (ROOT / "examples" / "my_solver.yaml").read_text(encoding="utf-8")
    assert len(config.splitlines()) < 15
    (tmp_path / "my_solver.yaml").write_text(config, encoding="utf-8")
    shutil.copy(ROOT / "examples" / "my_solver.py", tmp_path)
    monkeypatch.chdir(tmp_path)

    _, _, table = (gapbench(*shlex.split(line)[1:]) for line in commands.splitlines())

    folder = tmp_path / "results" / "my_solver"
    results = store.read(folder).current()
    assert set(results.runs["status"]) == {"ok"}
    for rows in (results.runs, results.curves):
        methods = rows.groupby("dataset")["method"].agg(set).tolist()
        assert methods == 2 * [{"gap_newton", "sklearn", "my_solver.py:solve"}]
    assert list(folder.rglob("*curves*.png"))
    assert all(word in table.stdout for word in (r"\begin{tabular}", "FISTA", "scikit-learn"))

    printed = subprocess.check_output([sys.executable, "-c", debugging], text=True)
    assert max(map(float, printed.strip("[] \n").split())) < 1e-6


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_gate_fails_a_checkout_whose_imported_module_has_slowed(tmp_path, monkeypatch):
    (_, config), (_, commands) = map(blocks, ("yaml", "sh"))
    check_out, gate = map(shlex.split, commands.splitlines())
    monkeypatch.chdir(tmp_path)
    Path("gate.yaml").write_text(config, encoding="utf-8")
    Path("my_solver.py").write_text("from core import solve")
    Path("core.py").write_text(SOLVER)
    git = ["git", "-c", "user.name=A", "-c", "user.email=a@example.com", "-c", "commit.gpgsign=no"]
    for arguments in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Add a solver"]):
        subprocess.run([*git, *arguments], check=True)
    Path("core.py").write_text(
        SOLVER.replace("    return", "    time.sleep(0.1)\n    return") + "import time"
    )
    subprocess.run(check_out, check=True)
    shrunk = ["--set", "grid={ratios: [0.9]}", "--set", "repeats=1"]
    assert "clearly above 1.1" in gapbench(*gate[1:], *shrunk, status=1).stderr
