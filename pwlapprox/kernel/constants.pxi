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
    MAX_TERMS = 44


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
# The shares of the tolerance, and of the allowance for rounding, that a proof may use.
cdef double TOLERANCE_SHARE = 0.25
cdef double GRANTED_UNIT = units.ALLOWED_UNIT / 2
cdef double GRANTED_TERMS = units.ALLOWED_TERMS
cdef double STRENGTH_OVER_CHARGE = units.STRENGTH_OVER_CHARGE
cdef double LARGEST_SIZE = units.LARGEST_SIZE
# A margin has run out once it falls below zero by its rounding and this share of the solution.
cdef double FAINT = 2.0 ** -46
# A solution counts as no smaller than this, so that nothing is ever held to exactly zero.
cdef double LEAST_LEVEL = 2.0 ** -200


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
