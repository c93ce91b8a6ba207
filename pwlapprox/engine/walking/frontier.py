"""The edge of what is proved, moving along λ. The kernel takes the steps."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pwlapprox.engine import reasons as why
from pwlapprox.engine.results import Bracket, Results
from pwlapprox.engine.walking.bracket import Blocker
from pwlapprox.evidence import (
    Basis,
    BasisAt,
    Enclosure,
    Escape,
    Expansion,
    Piece,
    Status,
    pack,
    unpack,
)
from pwlapprox.kernel.compiled import NOISE_SHARE, OVERSIGHT, Frame, Limit, Stall, Track, Walker
from pwlapprox.kernel.programs import Role
from pwlapprox.problem import Problem
from pwlapprox.solver.work import size_of
from pwlapprox.support.log import timed
from pwlapprox.support.settings import RESOLUTION, Settings

#: Pivots that may be spent on mending a proposed basis.
_REPAIRS = 40
#: Beside a jump, at least this share of the resolution is in doubt.
_GUARD = 1 / 4
#: One call of the kernel takes at most so many steps, on so many variables and entries in all.
#: That is a few hundredths of a second, after which Ctrl-C, progress and budgets have their turn.
_STEPS_AT_ONCE, _WORK_AT_ONCE = 32, 500_000
#: The steps after which a pace is known, and the cost of a careful series in plain steps.
_PACED_STEPS, _CAREFUL_STEPS = 4, 3

_STALLS = {
    Stall.SINGULAR: why.SINGULAR,
    Stall.BORDERLINE: why.BORDERLINE,
    Stall.ILL_CONDITIONED: why.ILL_CONDITIONED,
    Stall.IMPRECISE: why.EPS_TOO_FINE,
}
_LIMITS = [limit.name.lower().replace("_", " ") for limit in Limit]


def plain_steps(work: Mapping[str, int]) -> int:
    """What these counts of centres and of careful series come to."""
    return work["centres"] + _CAREFUL_STEPS * work["careful"]


class Start(NamedTuple):
    """A basis of one LP."""

    lp: Problem
    frame: Frame
    basis: Basis


class Frontier:
    """Walks from ``lam`` in one ``direction`` (±1) while the status stays the same.

    It follows one LP, or for an unbounded stretch two: a feasible point and a ray. Raises
    SingularBasis if a start is no basis at all.
    """

    def __init__(
        self,
        starts: dict[Role, Start],
        lam: float,
        direction: float,
        settings: Settings,
        results: Results,
    ) -> None:
        self.direction = direction
        #: Why it can go no further, once it cannot.
        self.stalled: str | None = None
        #: The last piece that it proved.
        self.piece: Piece | None = None
        self._last_wide: Piece | None = None
        self._role, (self._lp, _, _) = next(iter(starts.items()))
        self._settings = settings
        self._results = results
        self._origin, self._asked = lam, (lam, 0)
        self._first_value: Enclosure | None = None
        eps = settings.eps / self._lp.units.objective
        self._tracks = [
            Track(start.frame, start.basis, role.value, eps, settings.rtol)
            for role, start in starts.items()
        ]
        self._first = {role: track.basis for role, track in zip(starts, self._tracks, strict=True)}
        self._walker = Walker(self._tracks, lam, direction, settings.lo, settings.hi, RESOLUTION)
        self._counted = {"centres": 0, "pivots": 0, "careful": 0}
        self._steps = min(max(_WORK_AT_ONCE // size_of(self._lp), 1), _STEPS_AT_ONCE)

    @property
    def lam(self) -> float:
        return self._walker.lam

    @property
    def travelled(self) -> float:
        return abs(self.lam - self._origin)

    @property
    def bases(self) -> dict[Role, Basis]:
        """The bases of its last proof: the best start for a solve nearby."""
        proof = self.piece and self.piece.proof
        if not isinstance(proof, Expansion | Escape):
            return dict(self._first)
        recipes = [proof] if isinstance(proof, Expansion) else [proof.point, proof.ray]
        return {
            role: unpack(recipe.basis, first.size)
            for (role, first), recipe in zip(self._first.items(), recipes, strict=False)
        }

    @property
    def follows_model(self) -> bool:
        """Whether it proves optima, rather than that there are none."""
        return self._role is Role.MODEL

    @property
    def steps(self) -> int:
        """Its work so far, in plain steps."""
        return plain_steps(self._counted)

    def trend(self) -> tuple[float, float]:
        """Its pace and the curvature of o*, since it was last asked.

        The pace is the mean width of a step: infinite after too few, and 0 once it stalls.
        """
        (lam, steps), first = self._asked, self._first_value
        last = self.piece.value if self.piece else None
        if self.steps - steps < _PACED_STEPS and not self.stalled:
            return math.inf, 0.0
        self._asked, self._first_value, curvature = (self.lam, self.steps), last, 0.0
        if first and last and first.centre != last.centre:
            slopes = [v.coefficients[1] + v.pole * v.coefficients[0] for v in (first, last)]
            curvature = abs((slopes[1] - slopes[0]) / (last.centre - first.centre))
        return 0.0 if self.stalled else abs(self.lam - lam) / (self.steps - steps), curvature

    def vertex(self) -> BasisAt:
        """An optimal basis near ``lam``. Where a piece ends, a margin's sign is in doubt."""
        piece = self._last_wide or self.piece
        if piece is None or not isinstance(piece.proof, Expansion):
            return BasisAt(pack(self._first[Role.MODEL]), self.lam)
        end = piece.hi if self.direction > 0 else piece.lo
        back = min((piece.hi - piece.lo) / 2, self._settings.resolution(end))
        return BasisAt(piece.proof.basis, end - self.direction * back)

    def tolerate_noise(self) -> None:
        """Stop pivoting on margins that fall by a small share of their tolerance."""
        self._walker.noise = NOISE_SHARE

    @timed("proofs of points")
    def settle(self) -> Piece | None:
        """Prove the single point ``lam``, mending the bases by a few pivots if need be."""
        return next(iter(self._collect(self._walker.settle(_REPAIRS))), None)

    @timed("walks")
    def advance(self, target: float, steps: int = _STEPS_AT_ONCE) -> list[Piece]:
        """Take some steps toward ``target``, and return their pieces in the order of the walk."""
        return self._collect(self._walker.walk(target, min(steps, self._steps)))

    def bracket(self) -> Bracket:
        """How far back from ``lam`` the last margin to run out may have had the wrong sign."""
        back = _GUARD * self._settings.resolution(self.lam)
        if found := self._walker.blocker():
            blocker = Blocker(*found)
            clear = blocker.last_clear(back, OVERSIGHT * (self._settings.hi - self._settings.lo))
            back = max(back, abs(self.lam - blocker.centre) - clear)
        return Bracket(self.lam, self.lam - self.direction * back)

    def _collect(self, records: list[Any]) -> list[Piece]:
        """The pieces of the kernel's last call. Its work is added to the count."""
        walker, results = self._walker, self._results
        for name, before in self._counted.items():
            self._counted[name] = sum(getattr(track, name) for track in self._tracks)
            results.work[name] += self._counted[name] - before
        for name, count in zip(_LIMITS, walker.limits(), strict=True):
            if count:
                results.limits[name] += count
        self.stalled = _STALLS.get(walker.stall)
        if walker.jumped:
            results.brackets.append(self.bracket())
        pieces = [self._piece(*record) for record in records]
        if pieces:
            self.piece, self._first_value = pieces[-1], self._first_value or pieces[0].value
            resolution = self._settings.resolution(self.lam)
            wide = (piece for piece in reversed(pieces) if piece.hi - piece.lo > resolution)
            self._last_wide = next(wide, self._last_wide)
        return pieces

    def _piece(
        self, centre: float, end: float, slack: float, terms: list[float], recipes: list[Any]
    ) -> Piece:
        lo, hi = (centre, end) if centre <= end else (end, centre)
        proof = Expansion(*recipes[0])
        if self._role is Role.ELASTIC:
            return Piece(lo, hi, Status.INFEASIBLE, proof)
        if self._role is not Role.MODEL:
            return Piece(lo, hi, Status.UNBOUNDED, Escape(proof, Expansion(*recipes[-1])))
        unit = self._lp.units.objective
        factor = math.copysign(unit, self._lp.sign)
        value = Enclosure(centre, tuple([factor * a for a in terms]), proof.pole, unit * slack)
        return Piece(lo, hi, Status.OPTIMAL, proof, value)
