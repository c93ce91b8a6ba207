"""A frontier that steps by the paper's radius. The series, which reaches further, proves it."""

from functools import cached_property

from pwlapprox.engine import reasons as why
from pwlapprox.engine.walking.first_order import FirstOrder
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.evidence import Piece
from pwlapprox.kernel.compiled import SingularBasis

#: First-order steps can be just long enough to go on for hours, so a run has this much work for
#: them. The unit is one variable's part in one step, and a step has the overhead of so many.
_WORK, _STEP_OVERHEAD = 2_500_000, 22
_TOO_SLOW = (
    "the first-order radius is too short here for the run's budget of steps; raise eps, or use "
    'method="auto"'
)
_NO_RADIUS = (
    "the first-order radius is zero or negligible here, by its {} limit, as on a degenerate basis "
    'or beside a breakpoint; use method="auto"'
)


class FirstOrderFrontier(Frontier):
    """Follows the model itself, and cuts each step to Theorem 11's Δ."""

    @cached_property
    def _theorem(self) -> FirstOrder:
        return FirstOrder(self._lp)

    def advance(self, target: float, steps: int = 1) -> list[Piece]:
        work, resolution = self._results.work, self._settings.resolution(self.lam)
        value = self.piece.value(self.lam) if self.piece and self.piece.value else 0.0
        eps = self._settings.allowed_error(value)
        try:
            local = self._theorem.radius(self._tracks[0].basis, self.lam, eps, resolution)
        except SingularBasis:
            self.stalled = why.SINGULAR
            return []
        if local.delta < abs(target - self.lam):
            self._results.limits[f"first-order {local.binding}"] += 1
            work["first-order"] += self._lp.m + self._lp.n + _STEP_OVERHEAD
            if local.delta < resolution or work["first-order"] > _WORK:
                negligible = local.delta < resolution
                self.stalled = _NO_RADIUS.format(local.binding) if negligible else _TOO_SLOW
                return []
        return self._collect(self._walker.walk(target, 1, local.delta))
