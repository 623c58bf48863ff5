# cython: language_level=3, boundscheck=False, wraparound=False
# cython: cdivision=True, initializedcheck=False, auto_pickle=False
"""The compiled solvers. The parts form one module, so that the C compiler inlines across them."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, copysign, exp, fabs, isnan, log, log10, sqrt
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t
from libc.stdlib cimport getenv, qsort
from libc.string cimport memchr, memcpy, memmove, memset, strcmp
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dsyev

import os

import numpy as np

# Each part comes after those that it uses.
include "columns/simd.pxi"
include "core/design.pxi"
include "core/loss.pxi"
include "core/penalty.pxi"
include "core/solver.pxi"
include "core/walk.pxi"

# Algorithm 1
include "screening/regions.pxi"
include "screening/fista.pxi"
include "screening/descent.pxi"

# gap_newton
include "newton/bounds.pxi"
include "newton/sketch.pxi"
include "newton/working_set.pxi"
include "newton/support.pxi"
include "newton/overlaps.pxi"
include "newton/covariance.pxi"
include "newton/cholesky.pxi"
include "newton/factored.pxi"
include "newton/packed.pxi"
include "newton/row_weights.pxi"
include "newton/gram.pxi"
include "newton/iterative.pxi"
include "newton/planner.pxi"
include "newton/newton.pxi"

# gap_newton for the logistic loss and for groups
include "newton/damped/blocks.pxi"
include "newton/damped/hessian.pxi"
include "newton/damped/factor.pxi"
include "newton/damped/direction.pxi"
include "newton/damped/steps.pxi"
include "newton/damped/newton.pxi"
include "newton/damped/logistic.pxi"
include "newton/damped/groups.pxi"
