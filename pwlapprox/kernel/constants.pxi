# The kernel's codes and tolerances.

cdef enum:
    # The places of ``evidence``.
    LOWER = 0
    UPPER = 1
    BASIC = 2
    ZERO = 3
    # A stored series may have the first order, and one that is being proved the second.
    MAX_ORDER = 40
    HIGHEST_ORDER = 14
    # Room for the terms of any quantity, in whole sets of lanes.
    MAX_TERMS = 48


cpdef enum Limit:
    # What ended a radius: a margin on either side, the series' accuracy, a certificate that has
    # weakened to what was demanded of it, or the end of the open interval.
    FEASIBILITY
    REDUCED_COST
    TRUNCATION
    STRENGTH
    END
    # Nothing is proved, not even the centre: for its residuals, or for the objective's slack.
    RESIDUAL
    EPS


cdef double ROUNDOFF = 2.0 ** -53
# Roundings that a term meets besides the k of its sum: forming λ·x, shifting a polynomial of any
# order in use, and evaluating it.
cdef double EXTRA_ROUNDINGS = 48
# Rounding is paid for three times: ours, that of turning a series into a path, and a checker's.
cdef double ROUNDING_PAYMENTS = 3
# The shares of the tolerance, the backward error and the allowance for rounding that a proof uses.
cdef double TOLERANCE_SHARE = 0.25
cdef double BACKWARD_ERROR = conditions.BACKWARD_ERROR / 2
cdef double GRANTED_UNIT = conditions.ALLOWED_UNIT / 2
cdef double GRANTED_TERMS = conditions.ALLOWED_TERMS
cdef double NEARBY = conditions.NEARBY
cdef double POLE_REACH = conditions.POLE_REACH
cdef double LEAST_CAP = conditions.LEAST_CAP
cdef double LARGEST_CAP = conditions.LARGEST_CAP
# A solution beyond this many units may come of a singular basis, or hide a violation in rounding.
HUGE = 2.0 ** 34
cdef double _HUGE = HUGE
# A margin that falls below zero by less than its rounding and this share of the solution is not
# worth a pivot, if its backward error is small too.
cdef double FAINT = 2.0 ** -46
# A solution counts as no smaller than this, so that no aim is exactly zero.
cdef double LEAST_LEVEL = 2.0 ** -200
# The weight 1 − pole·t stays between these: rounding grows as it departs from 1.
cdef double LEAST_WEIGHT = 1.0 / 64
cdef double LARGEST_WEIGHT = 2.0


class SingularBasis(ArithmeticError):
    """The basis cannot be used at this λ. That costs a retry, never the run."""


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline void fill_powers(double* powers, double t, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    powers[0] = 1.0
    for j in range(1, count):
        powers[j] = powers[j - 1] * t
