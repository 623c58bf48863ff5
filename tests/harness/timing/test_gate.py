"""`run --fail-above`: its verdicts on made-up times, and the command."""

import numpy as np
import pytest
from harness_helpers import Experiment

from gapbench.harness.timing import gate, solves
from gapbench.harness.timing.gate import MOST_ROUNDS, rule_on

OK = [{"status": "ok"}]


def settle(ratio, noise, rng):
    """The ruling at a limit of 1.1 once no more rounds are wanted, and the number of rounds."""
    runs = []
    while not runs or (ruling := rule_on(runs, OK, 1.1)).wants_round:
        seconds = ratio * np.exp(noise * rng.standard_normal())
        runs.append({"status": "ok", "seconds": seconds, "paired_seconds": 1.0})
    return ruling, len(runs)


@pytest.mark.parametrize(("ratio", "least", "most"), [(1.25, 198, 200), (1, 0, 1), (1.1, 0, 14)])
def test_of_200_noisy_trials_so_many_fail(ratio, least, most):
    rng = np.random.default_rng(0)
    assert least <= sum(settle(ratio, 0.1, rng)[0].fails for _ in range(200)) <= most


def test_rounds_are_added_only_while_they_are_needed_and_up_to_the_limit():
    rng = np.random.default_rng(0)
    assert settle(10, 0.1, rng)[1] == 3
    ruling, rounds = settle(1.1, 0.1, rng)
    assert (ruling.outcome, ruling.fails, rounds) == ("unclear", False, MOST_ROUNDS)
    assert "too close to 1.1" in ruling.message


@pytest.mark.parametrize("status", ["not_converged", "timeout", "unsafe", "failed", "skipped"])
def test_what_cannot_be_timed_does_not_pass(status):
    good, bad = ([{"status": s, "seconds": 1, "paired_seconds": 9}] * 5 for s in ("ok", status))
    assert not rule_on(good, OK, 1.1).fails
    for ruling in (rule_on(bad, OK, 1.1), rule_on(good, bad, 1.1)):
        assert ruling.fails and status in ruling.message and not ruling.wants_round
    assert rule_on([good[0] | {"paired_seconds": None}], OK, 1.1).fails


def test_the_command_adds_rounds_and_never_trusts_stored_times(tmp_path, monkeypatch):
    ratios = []

    def columns(self):  # gap_sphere, which alone discards, takes each of `ratios` in turn
        is_sphere = self.trace and self.trace.n_active.min() < 80
        seconds = ratios.pop() if is_sphere else 1.0
        return {"seconds": seconds, "wall_seconds": 2 * seconds}

    monkeypatch.setattr(solves.Solves, "columns", property(columns))
    monkeypatch.setattr(solves, "_MOST_SOLVES", 1)
    monkeypatch.setattr(gate, "MOST_ROUNDS", 5)
    tiny = Experiment(tmp_path, baseline="none")
    for given, status, words in (
        ([0.9, 1.3, 0.9, 1.3, 1.1], 0, "5 rounds); that is too close to 1.1"),
        ([2.0, 2.02, 1.98], 1, "Failed: tiny, gap_sphere at tolerance 0.0001 takes 2× the"),
        ([1.0, 1.0, 1.0], 0, "3 rounds), which is within 1.1"),
    ):
        ratios += given
        output = tiny.run("--fail-above", "1.1", status=status).output
        assert words in output and not ratios
        assert f"the machine was busy during {2 * len(given)} of the {2 * len(given)}" in output


@pytest.mark.parametrize(
    ("settings", "ratio", "message"),
    [
        ({}, "1.1", "needs a `baseline`"),
        ({"baseline": "none", "rules": ["none"]}, "1.1", "another method"),
        ({"baseline": "none"}, "nan", "a ratio above 0"),
    ],
)
def test_a_gate_that_could_judge_nothing_is_bad_input(tmp_path, settings, ratio, message):
    tiny = Experiment(tmp_path, **settings)
    assert message in tiny.run("--fail-above", ratio, status=2).stderr
    assert not tiny.folder.exists()
