"""One basis of one LP, followed along λ: expand it, prove a radius, pivot."""

from collections import Counter
from enum import Enum

from pwlapprox.evidence import Basis
from pwlapprox.kernel.factor import Factor
from pwlapprox.kernel.frame import Frame
from pwlapprox.kernel.radius import Demand, Limit, Radius, radius
from pwlapprox.kernel.series import Series, expand
from pwlapprox.kernel.vertex import Vertex
from pwlapprox.support.settings import Settings

#: The share of eps that a piece's slack may take; the rest is for the line.
SLACK_SHARE = 0.5
#: A certificate of infeasibility, or a ray, must be this many times its own violations.
STRENGTH_OVER_VIOLATION = 1000.0
#: The share of ``tol`` below which such a certificate is too weak to pursue.
_LEAST_STRENGTH_SHARE = 1 / 100
#: One piece follows an objective that must keep clear of zero until it has fallen by this factor.
FALL = 16.0

#: An order costs a few percent of a step, and a truncated step costs a whole one. These rates
#: settle where about one step in twenty is truncated.
_FIRST_ORDER, _LEAST_ORDER, _HIGHEST_ORDER = 7.0, 3.0, 16.0
_ORDER_RISE, _ORDER_FALL = 1.5, 0.075


class Role(Enum):
    """Which LP a track follows, and so what its optimum has to show."""

    MODEL = "the optimal value"
    ELASTIC = "a positive least violation"
    FEASIBILITY = "a feasible point"
    RAY = "a ray of negative cost"


class Track:
    """A vertex, with the order that its series have lately needed."""

    def __init__(
        self, role: Role, frame: Frame, basis: Basis, settings: Settings, work: Counter[str]
    ) -> None:
        self.role = role
        self.vertex = Vertex(frame, basis)
        #: The tolerances of the latest proof.
        self.tolerance = frame.tolerance
        self._settings = settings
        self._work = work
        self._order = _FIRST_ORDER
        self._truncations = 0

    def expand(self, lam: float, order: int | None = None, careful: bool = False) -> Series:
        """A series centred on λ. Raises SingularBasis if the basis has none there.

        A ``careful`` one has refined solves, and no pole divided out.
        """
        self._work["centres"] += 1
        factor = Factor(self.vertex, lam, careful)
        pole = None if self._truncations and not careful else 0.0
        return expand(factor, order or int(self._order), pole)

    def prove(
        self, series: Series, direction: float, reach: float, noise: float, uncut: float = 0.0
    ) -> Radius:
        """The radius within which the series shows what this track's role asks."""
        demand = self._demand(float(series.objective[0]))
        if demand is None:
            return Radius(False, 0.0, Limit.STRENGTH)
        self.tolerance, demand.noise, demand.uncut = demand.tolerance, noise, uncut
        return radius(series, direction, reach, demand)

    def adapt(self, limit: Limit) -> None:
        """Set the next order from what ended the last radius."""
        if limit is Limit.TRUNCATION:
            self._truncations += 1
            self._order = min(self._order + _ORDER_RISE * self._truncations, _HIGHEST_ORDER)
        else:
            self._truncations = 0
            self._order = max(self._order - _ORDER_FALL, _LEAST_ORDER)

    @property
    def exhausted(self) -> bool:
        """Whether truncation keeps ending radii although the order can rise no further."""
        return self._truncations > 1 and self._order == _HIGHEST_ORDER

    def _demand(self, value: float) -> Demand | None:
        frame, settings = self.vertex.frame, self._settings
        if self.role is Role.FEASIBILITY:
            return Demand(frame.tolerance, float("inf"))
        if self.role is Role.MODEL:
            if settings.rtol * abs(value) <= FALL * settings.eps:
                return Demand(frame.tolerance, SLACK_SHARE * settings.eps)
            least = value / FALL
            return Demand(frame.tolerance, SLACK_SHARE * settings.allowed_error(least), least)

        # The elastic LP's evidence is its dual solution; the ray LP's is its primal.
        elastic = self.role is Role.ELASTIC
        sign, side = (1.0, slice(frame.size, None)) if elastic else (-1.0, slice(frame.size))
        if not sign * value * frame.problem.bound_boost >= _LEAST_STRENGTH_SHARE * frame.tol:
            return None
        # Slack takes some of the strength; the half that is surely left must dwarf the violations.
        ample = 2 * STRENGTH_OVER_VIOLATION * frame.tol
        strength = min(sign * value / FALL, max(ample, sign * value / FALL**4))
        tolerance = frame.tolerance.copy()
        tolerance[side] = tolerance[side].clip(max=frame.tol * strength / ample)
        return Demand(tolerance, strength / 4, sign * strength)
