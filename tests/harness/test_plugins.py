import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness_helpers import SPHERE, Experiment, gapbench, sphere_that

from gapbench import store
from gapbench.harness.auditing import isolated
from gapbench.harness.plugins import read_plugin

RULE = "rule.py:keep"


def test_the_shipped_example_is_safe_and_screens_like_the_rule_it_copies(tmp_path, monkeypatch):
    example = Path(__file__).parents[2] / "examples" / "my_rule.yaml"
    monkeypatch.setattr(isolated, "_PROBLEMS", 50)
    gapbench("run", example, "--out", tmp_path, "--set", "repeats=1", "--set", "tolerance=1e-6")
    results = store.read(tmp_path / "my_rule")
    mine = results.runs.set_index("method").loc["my_rule.py:keep"]
    assert (mine["status"], mine["wrong_discards"]) == ("ok", 0)
    left = results.screening.groupby("method")["n_active"].sum()
    assert left["my_rule.py:keep"] == pytest.approx(left["gap_sphere"], rel=0.01)
    assert left["my_rule.py:keep"] < left["none"]


def test_editing_the_file_retires_only_its_own_rows(tmp_path):
    tiny = Experiment(tmp_path, rules=["none", RULE], screening_epochs=[2])
    for source, current in (
        (SPHERE, [True, True]),
        (SPHERE + "# edited\n", [True, False, True, True]),  # beside its baseline again
        (SPHERE, [True, True, True, False]),
    ):
        tiny.write_rule(source)
        tiny.run()
        assert list(tiny.runs["current"]) == current
        assert len(tiny.results.screening) == 2 * 6


def test_an_exception_shows_the_users_traceback_and_the_rest_go_on(tmp_path):
    tiny = Experiment(tmp_path, rules=[RULE, "none"], repeats=2, screening_epochs=[2, 4])
    tiny.write_rule("def keep(iterate):\n    return {}['[/bold]']\n")
    output = tiny.run(status=1).stderr
    assert list(tiny.runs["status"]) == ["ok", "failed", "ok"]
    message = tiny.runs["message"][1]
    assert 'File "rule.py", line 2, in keep\n    return {}' in message
    assert message.count("File") == 1
    assert message in output
    assert set(tiny.results.screening["method"]) == {"none"}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def keep(iterate): return [True]", "one boolean for each"),
        ("def keep(iterate): return iterate.active", "one boolean for each"),
        ("def keep(iterate): iterate.beta[0] = 1", "read-only"),
        ("def keep(iterate): raise SystemExit(0)", "SystemExit"),
        ("def keep(iterate)", "SyntaxError"),
        ("import no_such_module", "no_such_module"),
        ("def kept(iterate): pass", "no function 'keep'"),
    ],
)
def test_a_broken_rule_is_a_failed_run(tmp_path, source, cause):
    tiny = Experiment(tmp_path, rules=[RULE])
    tiny.write_rule(source)
    tiny.run(status=1)
    assert list(tiny.runs["status"]) == ["failed"]
    assert cause in tiny.runs["message"][0]
    assert "gapbench" not in tiny.runs["message"][0]


def test_a_failed_run_is_tried_again(tmp_path):
    tiny = Experiment(tmp_path, rules=[RULE])
    tiny.write_rule(f"open(__file__ + '.data').close()\n{SPHERE}")
    tiny.run(status=1)
    (tmp_path / "rule.py.data").touch()
    tiny.run()
    assert list(tiny.runs["status"]) == ["ok"]


def test_editing_the_file_retires_its_rules_that_are_no_longer_named(tmp_path):
    tiny = Experiment(tmp_path, rules=["none", RULE, "rule.py:other"], screening_epochs=[2])
    tiny.write_rule(f"{SPHERE}other = keep\n")
    tiny.run()
    tiny.write_rule(SPHERE)
    tiny.change(rules=[RULE]).run()
    assert set(tiny.results.runs["method"]) == {"none", RULE}
    assert set(tiny.results.screening["method"]) == {"none", RULE}


def test_correcting_a_functions_name_retires_its_failed_run(tmp_path):
    tiny = Experiment(tmp_path, rules=["rule.py:kep", "rule.py:other"])
    tiny.write_rule(f"{SPHERE}other = keep\n")
    tiny.run(status=1)
    assert "kep" not in tiny.change(rules=[RULE]).run().stdout
    assert set(tiny.results.runs["method"]) == {"rule.py:other", RULE}
    assert len(tiny.runs) == 3


def test_a_rule_that_kills_its_process_is_blamed_and_the_rest_of_its_round_are_not(tmp_path):
    rules = ["none", "rule.py:crash", RULE]
    tiny = Experiment(tmp_path, rules=rules, repeats=2)
    # Its warm-up goes well, so it dies in a round with the others under way.
    tiny.write_rule(
        sphere_that("os._exit(3)", on_path=2).replace("marker.exists()", "False")
        + "crash, keep = keep, sphere\n"
    )
    assert "died twice" in tiny.run(status=1).stderr
    statuses = tiny.runs.groupby("method")["status"].agg(list).to_dict()
    assert statuses == {"none": ["ok", "ok"], "rule.py:crash": ["failed"], RULE: ["ok", "ok"]}


def test_a_script_with_no_main_guard_can_run_a_rule_beside_a_stray_module(tmp_path):
    tiny = Experiment(tmp_path, rules=[RULE])
    tiny.write_rule(sphere_that("pass", on_path=0))
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    (script := tmp_path / "bin" / "go.py").parent.mkdir()
    script.write_text(f"from gapbench.cli import main\nmain({tiny.arguments!r})\n")
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, capture_output=True)
    assert list(tiny.runs["status"]) == ["ok"]


# Ignoring the signal stands for a loop in compiled code.
@pytest.mark.parametrize("first", ["pass", "import signal as s; s.signal(s.SIGALRM, s.SIG_IGN)"])
def test_a_rule_that_never_returns_times_out(tmp_path, first):
    tiny = Experiment(tmp_path, rules=["none", RULE], timeout=0.5)
    tiny.write_rule(sphere_that(f"{first}; time.sleep(600)", on_path=2))
    assert ("could not be interrupted" in tiny.run().stderr) == (first != "pass")
    assert list(tiny.runs["status"]) == ["ok", "timeout"]


def test_a_swept_parameter_reaches_the_rule_whose_own_time_is_stored(tmp_path):
    tiny = Experiment(tmp_path, methods={"ours": RULE}, rules=["ours", "none"], baseline="none")
    tiny.write_rule(
        f"{SPHERE}\nimport time\nsphere = keep\n"
        "def keep(iterate, screens):\n"
        "    time.sleep(0.002 * (iterate.epoch == 0))\n"
        "    return sphere(iterate) | (screens is False)\n"
    )
    tiny.change(sweep={"methods.ours.params.screens": [True, False]}).run(stress=2)
    runs = tiny.results.runs.query("method == 'ours'")
    assert list(runs["params"]) == ['{"screens": true}', '{"screens": false}']
    assert set(runs["status"]) == {"ok"} and runs["method_version"].nunique() == 2
    assert runs["python_seconds"].between(0, runs["seconds"], inclusive="neither").all()
    left = tiny.results.path.groupby("run_id")["n_active"].min()[runs["run_id"]]
    assert left.iloc[0] < left.iloc[1] == 80


def test_two_rules_each_import_their_own_helper_even_once_the_files_have_gone(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in ("old", "new"):
        (tmp_path / name / "parts").mkdir(parents=True)
        (tmp_path / name / "parts" / "late.py").write_text(
            f"from early import calls\nNAME = {name!r}"
        )
        (tmp_path / name / "early.py").write_text("calls = []")
        (tmp_path / name / "rule.py").write_text(
            "import early\ndef keep(iterate, step=1):\n    from parts import late\n"
            "    early.calls.append(step)\n    return late.NAME, sum(late.calls)"
        )
    old, new = (
        read_plugin(f"old/{RULE}", tmp_path),
        read_plugin(f"new/{RULE}", tmp_path, {"step": 5}),
    )
    shutil.rmtree(tmp_path / "new")
    rules = [old.load(), new.load()] * 2 + [old.load()]
    expected = [("old", 1), ("new", 5), ("old", 2), ("new", 10), ("old", 1)]
    assert [rule(None) for rule in rules] == expected
    (tmp_path / "old" / "early.py").write_text("calls = [0]")
    assert read_plugin(f"old/{RULE}", tmp_path).version != old.version
