# cython: language_level=3, boundscheck=False, wraparound=False
# cython: cdivision=True, initializedcheck=False, auto_pickle=False
"""The compiled solvers. The parts form one module, so that the C compiler inlines across them."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, log10, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memmove, memset
from scipy.linalg.cython_blas cimport dtrsv

import os

import numpy as np

include "simd.pxi"
include "design.pxi"
include "solver.pxi"

# Algorithm 1
include "regions.pxi"
include "descent.pxi"

# gap_newton
include "bounds.pxi"
include "working_set.pxi"
include "support.pxi"
include "overlaps.pxi"
include "cholesky.pxi"
include "factored.pxi"
include "packed.pxi"
include "gram.pxi"
include "iterative.pxi"
include "planner.pxi"
include "newton.pxi"
