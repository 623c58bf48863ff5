import errno
import io
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from harness_helpers import ENDLESS, SPHERE, Experiment, gapbench
from rich.console import Console

from gapbench import store
from gapbench.config import load_config
from gapbench.harness.running import display, experiment

FORMAT_1 = Path(__file__).parent / "release" / "format_1"


def test_run_plot_and_report(tmp_path, blank_figures):
    tiny = Experiment(tmp_path, screening_epochs=[2, 8])
    result = tiny.run()
    assert str(tiny.folder) in result.stdout
    assert "\x1b" not in result.output
    assert load_config(str(tiny.folder / "config.yaml")).rules == ["none", "gap_sphere"]
    figures = gapbench("plot", tmp_path / "out", "--format", "svg", "--bare").stdout.splitlines()
    assert sorted(figures) == sorted(map(str, tiny.folder.glob("figures/*.svg"))) != []
    gapbench("report", tmp_path / "out", "--check")
    assert (tmp_path / "out" / "report.html").exists()


def test_only_check_makes_a_bad_certificate_fail_the_report(tmp_path, blank_figures):
    tiny = Experiment(tmp_path, max_epochs=1)
    tiny.run(status=1)
    gapbench("report", tiny.folder)
    assert "Failed:" in gapbench("report", tiny.folder, "--check", status=1).stderr


def test_table_writes_only_the_chosen_methods_to_standard_output():
    result = gapbench("table", FORMAT_1, "--format", "csv", "--only", "none, static", "--only=edpp")
    assert len(pd.read_csv(io.StringIO(result.stdout))) > 1
    assert all(label in result.stdout for label in ("No screening", "Static SAFE", "EDPP"))
    assert "GAP SAFE" not in result.stdout


def test_compare_fails_only_when_asked_and_above_the_ratio(tmp_path):
    after = Path(shutil.copytree(FORMAT_1, tmp_path / "format_1"))
    runs = pd.read_parquet(after / "runs.parquet")
    runs.loc[runs["method"] == "gap_sphere", "work"] *= 2
    runs.to_parquet(after / "runs.parquet")
    assert "GAP SAFE sphere" in gapbench("compare", FORMAT_1, after).stdout
    gapbench("compare", FORMAT_1, after, "--fail-above", 2.5)
    assert "Failed:" in gapbench("compare", FORMAT_1, after, "--fail-above", 1.5, status=1).stderr


def test_audit_fails_for_an_unsafe_rule_and_saves_a_counterexample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gapbench.harness.auditing.isolated._PROBLEMS", 100)
    Path("small.py").write_text(SPHERE.replace("np.sqrt", "0.2 * np.sqrt"), encoding="utf-8")
    result = gapbench("audit", "small.py:keep", "gap_sphere", "--out", "found", status=1)
    assert "gap_sphere: passed" in result.stdout
    assert result.stderr == "Failed: small.py:keep is unsafe\n"
    assert len(list(Path("found").glob("*.py"))) == 1


def test_a_damaged_folder_blocks_no_other_and_is_measured_again(tmp_path):
    tiny = Experiment(tmp_path)
    tiny.run()
    (tiny.folder / "path.parquet").write_text("damaged")
    sibling = shutil.copy(tmp_path / "tiny.yaml", tmp_path / "sibling.yaml")
    assert "move it away" in tiny.run(sibling, status=2).stderr
    result = gapbench("table", tmp_path / "out", status=2)
    assert "path.parquet" in result.stderr and "GAP SAFE sphere" in result.stdout
    (tiny.folder / "path.parquet").unlink()
    assert "already stored" not in tiny.run().stdout
    assert (len(tiny.runs), len(tiny.results.path)) == (2, 12)


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_while_a_module_loads_is_one_line(module):
    script = f"""
import runpy, signal, sys

class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal({signal.SIGINT:d})
            except KeyboardInterrupt:  # as compiled modules do
                raise ImportError(name)

sys.meta_path.insert(0, Interrupting())
runpy.run_module("gapbench", run_name="__main__")
"""
    result = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (130, "Interrupted.\n")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
def test_an_accented_name_in_an_ascii_locale_is_one_line(tmp_path):
    tiny = Experiment(tmp_path, name="café")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "gapbench", *tiny.arguments]
    result = subprocess.run(command, capture_output=True, text=True, env=ascii_only)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "PYTHONUTF8=1" in result.stderr


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "gapbench", "run", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--dry-run" in result.stdout
    assert not [name for name in ("pandas", "matplotlib", "sklearn") if name in result.stderr]


def test_list():
    output = gapbench("list").stdout
    assert all(name in output for name in ("further_rules", "RCV1 subset", "gap_dome", "glmnet"))


def test_the_fallback_is_announced_first_and_last(tmp_path, monkeypatch):
    monkeypatch.delenv("GAPBENCH_DATA", raising=False)
    tiny = Experiment(tmp_path, dataset="leukemia", fallback="synthetic", grid={"ratios": [0.5]})
    tiny.run("--no-fallback", status=2)
    assert not (tmp_path / "out").exists()
    lines = tiny.run().output.splitlines()
    assert "SYNTHETIC" in lines[0]
    assert lines[-1] == lines[0]
    runs = store.read(tmp_path / "out" / "tiny-synthetic").runs
    assert set(runs["dataset"]) == {"leukemia-synthetic"}


def test_dry_run_lists_and_writes_nothing(tmp_path):
    tiny = Experiment(tmp_path, screening_epochs=[2])
    assert "left: none, gap_sphere" in tiny.run("--dry-run").stdout
    assert not (tmp_path / "out").exists()
    tiny.run()
    before = {file: file.stat().st_mtime_ns for file in tiny.folder.iterdir()}
    output = tiny.change(rules=["none", "st3"]).run("--dry-run").stdout
    times, heatmap = output.splitlines()[1:]
    assert times.endswith("left: none, st3")  # a new rule is timed beside its baseline
    assert heatmap.endswith("done: none; left: st3")
    assert before == {file: file.stat().st_mtime_ns for file in tiny.folder.iterdir()}


def test_a_first_dry_run_needs_no_data(tmp_path, monkeypatch):
    monkeypatch.delenv("GAPBENCH_DATA", raising=False)
    assert "left: " in gapbench("run", "rcv1", "--dry-run", "--out", tmp_path).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["quikstart"], "did you mean 'quickstart'"),
        (["--set", "rules=[gap_spere]"], "did you mean 'gap_sphere'"),
        (["--set", "rules=[absent.py:keep]"], "absent.py"),
        (["--set", "rules=[gap_newton]"], "move it to `solvers`"),
        (["--set", "solvers=[gap_dome]"], "move it to `rules`"),
        (["--dataset", "digits", "--dataset", "leukemia"], "--dataset is given twice"),
        (["--set", "sweep.l1_ratio=[1, 2]"], "at l1_ratio=2"),
        (["--jobs", "0"], "--jobs"),
        (["--jobs", "2", "--scheduler", "unused"], "only one"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, options, cause):
    assert cause in Experiment(tmp_path).run(*options, status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("value", ["1e200", "1e-200"])
def test_data_that_the_solvers_refuse_is_bad_input(tmp_path, value):
    (tmp_path / "data.csv").write_text(f"a,y\n{value},1\n0,2\n")
    assert "rescale it" in Experiment(tmp_path, dataset="data.csv").run(status=2).stderr
    assert not (tmp_path / "out").exists()


def test_other_commands_refuse_bad_input(tmp_path):
    assert "no results" in gapbench("plot", tmp_path, status=2).stderr
    assert "no results" in gapbench("report", tmp_path / "absent", status=2).stderr
    assert "no results" in gapbench("table", tmp_path, status=2).stderr
    assert "no results" in gapbench("compare", FORMAT_1, tmp_path, status=2).stderr
    assert "gap_sphere" in gapbench("table", FORMAT_1, "--only", "gap_spere", status=2).stderr
    for ratio in ("0.1", "nan"):
        assert "1.1" in gapbench("compare", ".", ".", "--fail-above", ratio, status=2).stderr
    assert "gap_sphere" in gapbench("audit", "gap_spere", status=2).stderr
    assert "l1_ratio" in gapbench("audit", "none", "--l1-ratio", "2", status=2).stderr
    assert "logistic" in gapbench("audit", "gap_dome", "--loss", "logistic", status=2).stderr
    assert "leukemia" in gapbench("fetch", "lukemia", status=2).stderr


def test_an_output_folder_that_cannot_be_made(tmp_path):
    result = Experiment(tmp_path).run("--out", tmp_path / "tiny.yaml" / "below", status=2)
    assert "--out" in result.stderr


def test_a_full_disk_is_one_message(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in Experiment(tmp_path).run(status=1).stderr


def test_what_cannot_fit_is_refused_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=10**7))
    Experiment(tmp_path / "short").run()
    tiny = Experiment(tmp_path, grid={"n_lambdas": 100_000})
    assert "GB of memory" in tiny.run(status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_moves_within_a_path_and_a_name_stays_text(tmp_path, monkeypatch, terminal):
    monkeypatch.setattr(display, "_LINE_SECONDS", 0.1)
    monkeypatch.setenv("TERM", "xterm")
    Experiment(tmp_path, **ENDLESS, name="[red]$x:smile:", timeout=0.8)
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=terminal, force_interactive=terminal, width=100)
    jobs = experiment.plan(load_config(str(tmp_path / "tiny.yaml")))
    experiment.run(jobs, experiment.Options(tmp_path), console)
    assert "tolerance 0, none, run 1" in screen.getvalue()
    assert "[red]$x:smile:" in screen.getvalue()
    assert ("\x1b" in screen.getvalue()) == terminal
