"""A peer's process, and what a user's solver can do wrong in it."""

import contextlib
import os
import subprocess
import sys
import tempfile
import textwrap

import numpy as np
import psutil
import pytest
from harness_helpers import has_ended, wait_until
from peer_helpers import awkward, make_peer, relative_gaps, searched
from scipy import sparse

from gapbench.peers import PeerError, PeerTimeout
from gapbench.peers.child.adapters.user import Refusal, UserSolver
from gapbench.peers.child.problem import BadAnswer
from gapbench.peers.peer import stated
from gapbench.peers.process import Process
from gapbench.solvers.objective import LASSO, Objective

NAME = "mine.py:solve"
ZEROS = "np.zeros((problem.X.shape[1], len(problem.lambdas)))"
ENDLESS = f"while tol < 1e-20: time.sleep(0.01)\nreturn {ZEROS}"


@pytest.fixture
def user(tmp_path):
    """Makes a Peer of a solver with the given body."""

    def make(body, top="", objective=LASSO, layout=np.asarray, interpreter=None):
        imports = "import os, subprocess, sys, time\nimport numpy as np"
        source = f"{imports}\n{top}\ndef solve(problem, tol):\n{textwrap.indent(body, '    ')}\n"
        (tmp_path / "mine.py").write_text(source, encoding="utf-8")
        X, y = awkward()
        return make_peer(NAME, layout(X), y, [1, 0.5, 0.2, 0.1], objective, tmp_path, interpreter)

    return make


def children():
    return set(psutil.Process().children())


def test_a_solver_may_print_read_import_and_change_its_input(user, tmp_path, capfd):
    (tmp_path / "helper.py").write_text("from gapbench import lasso_path")
    body = """
print("stopped 9", end=""); sys.stdin.read(); sys.stdout = None
path = helper.lasso_path(problem.X, problem.y, problem.lambdas, tol=1e-12)
problem.X.data[:] = 0
return path.coefs"""
    with user(body, "import helper", layout=sparse.csc_array) as peer:
        found = searched(peer, 1e-8)
        assert relative_gaps(peer, peer.run(1.0, {}, None)).max() < 1e-8
    assert found.outcome == "met"
    assert "changes problem.X" in found.message
    assert "made no difference" in found.message
    assert capfd.readouterr() == ("", "")
    assert not (tmp_path / "__pycache__").exists()


def test_a_solver_gets_the_whole_objective_and_one_thread(user, tmp_path):
    body = f"""
assert (problem.loss, problem.l1_ratio, problem.fit_intercept) == ("logistic", 0.5, True)
assert set(problem.y) == {{-1, 1}} and problem.sample_weight.sum() == 50
assert problem.X.flags.f_contiguous and "gapbench" not in sys.modules
assert os.environ["VECLIB_MAXIMUM_THREADS"] == os.environ["OMP_NUM_THREADS"] == "1"
duals = np.outer(problem.y, problem.lambdas)
return dict(coefs={ZEROS}, intercepts=problem.lambdas, duals=duals)"""
    objective = Objective(0.5, "logistic", fit_intercept=True, sample_weight=np.full(25, 2))
    with user(body, objective=objective) as peer:
        run = peer.run(1.0, {}, None, lambdas=np.array([1.0, 3.0, 2.0]))
    np.testing.assert_array_equal(run.intercepts, [1, 3, 2])
    np.testing.assert_array_equal(run.duals, np.outer(objective.target(peer.y), [1, 3, 2]))


@pytest.mark.skipif(sys.platform == "win32", reason="the interpreter here is a shell script")
def test_a_solver_runs_under_its_own_interpreter(user, tmp_path):
    python = tmp_path / "other python"
    python.write_text(f'#!/bin/sh\nOTHER=yes "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    with user(f"return {ZEROS} + len(os.environ['OTHER'])", interpreter=python) as peer:
        assert peer.run(1.0, {}, None).coefs.min() == 3
    assert np.__version__ in peer.program.version()


@pytest.mark.parametrize(
    ("top", "body", "message"),
    [
        ("", "return 1 / 0", r'raised ZeroDivisionError\nTraceback.*:\n  File ".*mine.py", line 5'),
        ("import not_installed", "pass", r"raised ModuleNotFoundError\n.*\n.*mine.py\", line 3"),
        ("", "sys.exit(0)", "raised SystemExit"),
        ("", f"return {ZEROS} + [0, 0, np.nan, np.inf][: len(problem.lambdas)]", "NaN.* 2 of 4 λ"),
        (
            "",
            "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)']); os.abort()",
            r'(?s)mine.py:solve crashed.*mine.py", line 5',
        ),
    ],
)
def test_a_failure_is_named(user, top, body, message):
    with user(body, top) as peer, pytest.raises(PeerError, match=message) as caught:
        searched(peer, 1e-4)
    assert "serve.py" not in str(caught.value)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("None", "returned None as its coefs"),
        (f"{ZEROS}.T", r"shape \(4, 12\), not \(12, 4\).*transpose"),
        (f"{ZEROS}[:, 0]", r"shape \(12,\)"),
        (f"{ZEROS}, problem.lambdas", "returned a tuple"),
        (f"{ZEROS} * 1j", "real numbers"),
        (f"dict(coef={ZEROS})", r"keys \['coef'\]"),
        (f"dict(coefs={ZEROS}, intercepts=problem.lambdas)", "the problem has none"),
        (f"dict(coefs={ZEROS}, duals=problem.y)", r"duals of shape \(25,\)"),
    ],
)
def test_an_answer_that_is_no_solution_is_named(user, answer, message, monkeypatch):
    peer = user(f"return {answer}")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(sys.modules, "mine", None)
    problem = stated(peer.X, peer.y, peer.lambdas, LASSO)
    with pytest.raises(BadAnswer, match=message):
        UserSolver(peer.program.code.location, "solve").solve(
            problem, 1.0, contextlib.nullcontext()
        )
    with pytest.raises(BadAnswer, match="has no function 'slove'"):
        UserSolver(peer.program.code.location, "slove")


@pytest.mark.parametrize(
    ("top", "body", "stage"),
    [("time.sleep(99)", "pass", "import"), ("", "time.sleep(99)", "warm-up")],
)
def test_a_hang_before_the_clock_is_cut_off_with_no_bound(user, top, body, stage, monkeypatch):
    monkeypatch.setattr("gapbench.peers.peer._USERS_START_SECONDS", 2 if top == "" else 0.1)
    with user(body, top) as peer:
        found = searched(peer, 1e-4, budget=0.1)
    assert (found.outcome, found.seconds) == ("cut_off", None)
    assert f"hung: its {stage}" in found.message


def test_a_solver_runs_as_it_was_read_though_its_files_have_gone(user, tmp_path):
    (tmp_path / "helper.py").write_text("VALUE = 3")
    peer = user(f"return {ZEROS} + helper.VALUE", "import helper")
    (tmp_path / "mine.py").unlink()
    (tmp_path / "helper.py").write_text("VALUE = 4")
    with peer:
        assert peer.run(1.0, {}, None).coefs.max() == 3


def test_a_solver_pays_for_sleeping_and_for_its_children(user):
    nap = "subprocess.run([sys.executable, '-Sc', 'import time; time.sleep(0.05)'])"
    with user(f"time.sleep(0.05); {nap}; return {ZEROS}") as peer:
        run = peer.run(1.0, {}, None)
    assert 0.1 <= run.seconds <= run.wall_seconds


@pytest.mark.parametrize(
    ("reads", "ignored"),
    [
        ("problem.penalty_factor", "positive"),
        ("problem.positive", "penalty_factor"),
        ("problem.positive, problem.penalty_factor", None),
        ("vars(problem)", None),
        ("__import__('copy').deepcopy(problem)", None),
    ],
)
def test_a_solver_that_ignores_a_newer_field_is_refused(user, reads, ignored, monkeypatch):
    objective = Objective(penalty_factor=np.arange(12.0), positive=True, fit_intercept=True)
    peer = user(reads, objective=objective)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(sys.modules, "mine", None)
    solver = UserSolver(peer.program.code.location, "solve")
    refusal = pytest.raises(Refusal, match=f"never reads problem.{ignored}")
    with refusal if ignored else contextlib.nullcontext():
        solver.warm_up(stated(peer.X, peer.y, peer.lambdas, objective), 1.0)


def test_a_timeout_or_ctrl_c_kills_the_child_and_its_own(user, tmp_path, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    top = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])"
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    before = children()
    with user(ENDLESS, top) as peer:
        assert children() == before
        peer.run(1.0, {}, None)
        (child,) = children() - before
        (grandchild,) = child.children()
        with pytest.raises(PeerTimeout) as caught:
            peer.run(1e-30, {}, 0.2)
        assert caught.value.seconds >= 0.2
        assert children() == before
        wait_until(lambda: has_ended(grandchild))
        assert peer.run(1.0, {}, None).coefs.shape == (12, 4)
        with pytest.raises(KeyboardInterrupt):
            peer.run(1e-30, {}, None, watch=interrupt)
        assert children() == before
    assert not list(temporary.iterdir())


def endless_glmnet():
    """Columns so alike that descent to a tolerance of 1e-30 outlasts any test."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 1)) + 1e-3 * rng.standard_normal((200, 600))
    return make_peer("glmnet", X, rng.standard_normal(200), np.logspace(0, -6, 30))


def test_a_timeout_kills_r_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = children()
    with endless_glmnet() as peer:
        with pytest.raises(PeerTimeout):
            peer.run(1e-30, {}, 0.2)
        assert children() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals the death of a parent")
@pytest.mark.parametrize("name", [NAME, "glmnet"])
def test_the_child_dies_with_its_parent(name, user, tmp_path):
    peer = endless_glmnet() if name == "glmnet" else user(ENDLESS)
    np.savez(tmp_path / "problem.npz", X=peer.X, y=peer.y, lambdas=peer.lambdas)
    script = f"""
import pathlib, numpy as np
from gapbench.peers import Peer, locate
from gapbench.solvers.objective import LASSO
folder = pathlib.Path({str(tmp_path)!r})
with Peer(locate({name!r}, folder), **np.load(folder / "problem.npz"), objective=LASSO) as peer:
    peer.run(1.0, {{}}, None)
    peer.run(1e-30, {{}}, None, watch=lambda: print(flush=True))
"""
    command, env = [sys.executable, "-c", script], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=env) as parent:
        for _ in range(8):  # by then the child is deep in its run
            parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    try:
        wait_until(lambda: has_ended(child))
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()


def test_a_broken_install_shows_its_traceback(tmp_path, monkeypatch):
    (tmp_path / "sklearn.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    peer = make_peer("sklearn", *awkward(), [0.5])
    with peer, pytest.raises(PeerError, match=r"(?s)sklearn raised.*a broken install"):
        peer.run(1e-4, {}, None)


def test_a_childs_chatter_does_not_break_the_protocol(tmp_path, capfd):
    script = (
        "import os; os.write(2, 200_000 * b'\\xff'); os.write(1, b'stopped 9\\nunfinished');"
        "os.write(1, b'\\n@gapbench stopped 1.5\\n')"
    )
    process = Process("noisy", [sys.executable, "-c", script], tmp_path)
    assert float(process.expect("stopped", None)) == 1.5
    process.kill()
    assert capfd.readouterr() == ("", "")
