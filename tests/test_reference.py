"""The published results stay readable, and pass their own check."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from gapbench import store
from gapbench.cli import main

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "results" / "reference"


def test_every_table_opens_whole():
    folders = store.find(REFERENCE)
    assert {"leukemia", "20newsgroups", "rcv1_subset", "further_rules", "race_leukemia"} <= {
        folder.name for folder in folders
    }
    for folder in folders:
        results = store.read(folder)
        assert len(results.runs)
        for name in ("runs", "path", "screening"):
            stored = pd.read_parquet(folder / f"{name}.parquet")
            pd.testing.assert_frame_equal(getattr(results, name)[stored.columns], stored)


def test_the_report_passes_its_check_and_judges_every_claim(tmp_path):
    copy = shutil.copytree(REFERENCE, tmp_path / "reference")
    result = CliRunner().invoke(main, ["report", str(copy), "--check"])
    assert result.exit_code == 0, result.output
    assert "not measured" not in result.output


def test_plotting_writes_only_what_git_ignores(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    copy = shutil.copytree(REFERENCE / "leukemia", tmp_path / "leukemia")
    drawn = CliRunner().invoke(main, ["plot", str(copy)]).stdout.splitlines()
    in_checkout = [str(REFERENCE / Path(file).relative_to(tmp_path)) for file in drawn]
    ignored = subprocess.run(["git", "check-ignore", *in_checkout], cwd=ROOT, capture_output=True)
    assert len(drawn) == len(ignored.stdout.splitlines()) == 2
