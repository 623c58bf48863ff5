"""The stress test: a rule against thousands of tiny problems that are made to expose it."""

from gapbench.harness.auditing.stress.case import Case
from gapbench.harness.auditing.stress.counterexample import replay
from gapbench.harness.auditing.stress.verdict import DEFAULT_COUNT, Verdict, stress_test
from gapbench.solvers.objective import Objective

# Saved counterexamples import Case, Objective and replay from here.
__all__ = ["DEFAULT_COUNT", "Case", "Objective", "Verdict", "replay", "stress_test"]
