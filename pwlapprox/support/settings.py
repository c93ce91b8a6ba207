"""What a run is asked to prove, and the budgets that make every run end."""

import math
from dataclasses import dataclass

#: The loosest feasibility tolerance that a certificate may have; also HiGHS's default.
LOOSEST_TOL = 1e-7
#: Below this, ordinary rounding in a well-conditioned basis would break the tolerance.
TIGHTEST_TOL = 1e-11
#: A run that leaves more than this share of the range unresolved raises a warning.
QUIET_UNRESOLVED_SHARE = 1e-4
#: The default eps, as a share of the curve's typical height.
DEFAULT_EPS_SHARE = 1e-4
#: The share of the range, or of max(|λ|, 1) if that is less, below which steps are not pursued.
RESOLUTION = 1e-7
#: An open interval of at most this many resolutions is a sliver, and is not probed again.
SLIVER = 10.0

#: Budgets of one run. A later ``refine`` starts them afresh.
MAX_PIECES = 250_000
MAX_FRUITLESS_PROBES = 2_000
#: Without ``max_segments``: segments in all, and segments narrower than a sliver, which is what
#: an absolute eps needs without end beside a pole.
MAX_SEGMENTS = 200_000
MAX_NARROW_SEGMENTS = 10_000

METHODS = ("auto", "walk", "first-order")


@dataclass(frozen=True)
class Settings:
    """The promise to keep on [lo, hi]. ``eps`` is infinite until a default has been chosen."""

    lo: float
    hi: float
    eps: float
    rtol: float = 0.0
    tol: float = LOOSEST_TOL
    method: str = "auto"
    max_segments: int | None = None
    #: The name of the backend that proposes bases. No proof depends on it.
    solver: str = "highs"
    #: The share of MAX_SEGMENTS and MAX_NARROW_SEGMENTS that this curve gets, as one of many.
    budget_share: float = 1.0

    def allowed_error(self, value: float) -> float:
        """How far a line may lie from an optimal value of this size."""
        return self.eps + self.rtol * abs(value)

    def resolution(self, lam: float) -> float:
        """The shortest step worth taking near λ."""
        return max(RESOLUTION * min(self.hi - self.lo, max(abs(lam), 1.0)), 4 * math.ulp(lam))
