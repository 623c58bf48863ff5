"""Lock-step, on paths that move a clock of the test's own."""

from types import SimpleNamespace

import pytest

from gapbench.harness.timing import clock
from gapbench.harness.timing.clock import Lap, OutOfTime, lock_step


@pytest.fixture
def machine(monkeypatch):
    machine = SimpleNamespace(now=0.0, turns=[], slowdown=lambda now: 1)
    monkeypatch.setattr(clock, "perf_counter", lambda: machine.now)
    return machine


def lap(machine, name, per_lambda, *, ends=0.0, timeout=None, show=lambda done: None):
    """100 λ. Setting up and collecting the result take `ends` seconds each."""

    class Path:
        lambdas, done, finished = range(100), 0, False

        def __init__(self, watch):
            self.watch = watch
            machine.now += ends

        def advance(self, seconds):
            machine.turns.append(name)
            until = machine.now + seconds
            while not self.finished and machine.now < until:
                machine.now += per_lambda * machine.slowdown(machine.now)
                self.done += 1
                self.finished = self.done == 100
                self.watch(self.done)

        def trace(self):
            machine.now += ends
            return name

    return Lap(Path, timeout, show)


def test_a_tenfold_lead_survives_a_machine_whose_speed_varies_fourfold(machine):
    machine.slowdown = lambda now: 4 if now // 5 % 2 else 1
    slow, fast = lap(machine, "slow", 0.2), lap(machine, "fast", 0.02)
    lock_step([slow, fast])
    assert slow.clock.seconds / fast.clock.seconds == pytest.approx(10, rel=0.05)
    assert "fast" in machine.turns[:3] and "fast" in machine.turns[-3:]


def test_the_order_rotates_from_turn_to_turn_and_from_round_to_round(machine):
    lock_step([lap(machine, name, 0.05) for name in "abc"], first=1)
    assert "".join(machine.turns[:9]) == "bcacababc"


def test_a_short_path_is_one_turn_with_its_setup_and_its_result(machine):
    laps = [lap(machine, name, 1e-5, ends=0.002) for name in "ab"]
    lock_step(laps)
    assert machine.turns == ["a", "b"]
    assert [each.clock.seconds for each in laps] == pytest.approx([0.005, 0.005])


def test_a_timeout_is_on_a_methods_own_time_and_stops_no_other(machine):
    slow, fast = lap(machine, "slow", 0.1, timeout=2), lap(machine, "fast", 0.019, timeout=2)
    lock_step([slow, fast])
    assert isinstance(slow.error, OutOfTime)
    assert slow.error.seconds == pytest.approx(2, abs=0.11)
    assert fast.trace == "fast"


def test_showing_progress_is_off_the_clock(machine):
    def show(done):
        machine.now += 100

    only = lap(machine, "only", 0.01, show=show)
    lock_step([only], announce=True)
    assert machine.now > 100
    assert only.clock.seconds == pytest.approx(1)
