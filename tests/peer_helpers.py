"""Small awkward problems for peers, and peers on them."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

from gapbench.peers import Peer, find_setting, ladder, locate
from gapbench.solvers.certificate import certify
from gapbench.solvers.inputs import as_problem
from gapbench.solvers.objective import LASSO
from gapbench.solvers.unpenalised import gap_scale


def awkward(n=25, p=12):
    """A constant column, an empty one, and a target that is neither centred nor of unit scale."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p)) * (rng.random((n, p)) < 0.6)
    X[:, 0], X[:, 1] = 1, 0
    return X, 7 * rng.standard_normal(n) + 5 * X[:, 3] + 9


def make_peer(name, X, y, ratios, objective=LASSO, folder=Path(), interpreter=None):
    """A Peer that is not started yet. Skips the test if it is not installed or does not apply."""
    X, y = as_problem(X, y > np.median(y) if objective.loss == "logistic" else y)
    program = locate(name, folder, interpreter)
    if reason := program.why_unavailable(X, objective):
        pytest.skip(reason)
    lambdas = np.abs(X.T @ objective.target(y)).max() * np.asarray(ratios)
    return Peer(program, X, y, lambdas, objective)


def relative_gaps(peer, run):
    problem = peer.X, peer.y, peer.lambdas, run.coefs, peer.objective
    _, gaps = certify(*problem, intercepts=run.intercepts, duals=run.duals)
    return gaps / gap_scale(peer.X, peer.y, peer.objective)


def searched(peer, tolerance, budget=60):
    scale = gap_scale(peer.X, peer.y, peer.objective)
    rungs = ladder(peer.program.name, peer.X, peer.y, peer.objective, tolerance * scale)
    gaps = partial(relative_gaps, peer)
    return find_setting(peer.run, lambda run: gaps(run).max(), tolerance, rungs, budget)
