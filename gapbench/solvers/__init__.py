"""Lasso path solvers and their certificate. Nothing here knows of configs or plots."""
