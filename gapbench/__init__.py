"""Certified benchmarks of safe screening rules and Lasso path solvers."""

from gapbench.solvers.api import LassoPath, lasso_path
from gapbench.solvers.iterate import Iterate

__all__ = ["Iterate", "LassoPath", "lasso_path"]
