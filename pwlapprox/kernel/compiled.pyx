"""One basis near one λ, compiled. Each included file has one job, and uses only those above it.

Everything here is in balanced units, and in t = λ − centre. Work arrays belong to a Frame, so one
Frame serves one thread at a time.

Rounding. Every bound counts the roundings that a term can meet, and assumes no order of summation.
A fused multiply-add leaves one rounding out, so the bounds hold with or without it. The build turns
fusing off all the same, so that every machine rebuilds a stored basis to the same bits.
"""

cimport cython
from libc.math cimport (
    INFINITY, NAN, copysign, fabs, fma, frexp, isfinite, isnan, ldexp, nextafter, pow,
)
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from pwlapprox import conditions


cdef extern from "lanes.h" nogil:
    ctypedef void wide_void "WIDE void"
    ctypedef void fused_void "FUSED void"
    ctypedef void inlined_void "INLINED void"
    int lowest_bit(unsigned long long word)
    void add_multiple(double* total, double factor, const double* terms, Py_ssize_t width)
    void add_magnitudes(double* total, double factor, const double* terms, Py_ssize_t width)
    double largest_of(const double* values, Py_ssize_t count)
    double magnitude(const double* terms, const double* powers, Py_ssize_t width)


include "constants.pxi"
include "sparse.pxi"
include "buckets.pxi"
include "active.pxi"
include "lu.pxi"
include "frame.pxi"
include "basis.pxi"
include "careful.pxi"
include "noise.pxi"
include "series.pxi"
include "products.pxi"
include "roots.pxi"
include "pivot.pxi"
include "backward.pxi"
include "margins.pxi"
include "radius.pxi"
include "track.pxi"
include "walk.pxi"
include "correction.pxi"
include "product_form.pxi"
include "dual_simplex.pxi"
include "bridge.pxi"
