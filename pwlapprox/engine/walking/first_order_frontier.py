"""A frontier that steps by the paper's radius. The series, which reaches further, proves it."""

from functools import cached_property

from pwlapprox.engine import reasons as why
from pwlapprox.engine.walking.first_order import FirstOrder
from pwlapprox.engine.walking.frontier import Frontier, Proof
from pwlapprox.kernel.vertex import SingularBasis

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

    _cuts_steps = True

    @cached_property
    def _theorem(self) -> FirstOrder:
        return FirstOrder(self.tracks[0].vertex.frame.problem)

    def _allowed(self, proof: Proof, distance: float) -> float:
        vertex, work = proof.track.vertex, self._results.work
        eps = self._settings.allowed_error(float(proof.series.objective[0]))
        resolution = self._settings.resolution(self.lam)
        try:
            local = self._theorem.radius(vertex.basis, self.lam, eps, resolution)
        except SingularBasis:
            self.stalled = why.SINGULAR
            return 0.0
        if local.delta >= distance:
            return distance
        self._results.limits[f"first-order {local.binding}"] += 1
        if local.delta < resolution:
            self.stalled = _NO_RADIUS.format(local.binding)
        elif work["first-order"] >= _WORK:
            self.stalled = _TOO_SLOW
        else:
            work["first-order"] += vertex.frame.size + _STEP_OVERHEAD
            return local.delta
        return 0.0
