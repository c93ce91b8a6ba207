"""The edge of what is proved, moving along λ one piece at a time."""

import math
from dataclasses import dataclass

from pwlapprox.engine import reasons as why
from pwlapprox.engine.results import Bracket, Results
from pwlapprox.engine.walking.track import Role, Track
from pwlapprox.evidence import Enclosure, Escape, Piece, Status
from pwlapprox.kernel.bracket import last_clear
from pwlapprox.kernel.pivot import pivot
from pwlapprox.kernel.radius import Limit, Radius
from pwlapprox.kernel.series import Series
from pwlapprox.kernel.tolerances import FAINT_SHARE, NOISE_SHARE
from pwlapprox.kernel.vertex import SingularBasis
from pwlapprox.support.settings import RESOLUTION, Settings

#: So many steps in a row without progress, and the vertex is left to HiGHS.
_IDLE_STEPS = 10
#: Pivots that may be spent on mending a proposed basis.
_REPAIRS = 4
#: Margins are watched this share of the range past the target. One that is about to run out
#: there may already be on the wrong side of its root.
_OVERSIGHT = 0.01
#: Beside a jump, at least this share of the resolution is in doubt.
_GUARD = 1 / 4
#: A root this many ulps short of lo, hi or 0 is taken to be at it.
_ULPS_OF_A_ROOT = 64

_STALLS = {
    Limit.EPS: why.EPS_TOO_FINE,
    Limit.STRENGTH: why.BORDERLINE,
    Limit.RESIDUAL: why.SINGULAR,
}


@dataclass(slots=True)
class Proof:
    """One track's series, and how far it holds."""

    track: Track
    series: Series
    radius: Radius


class Frontier:
    """Walks from ``lam`` in one ``direction`` (±1) while the status stays the same.

    It follows one track, or for an unbounded stretch two: a feasible point and a ray.
    """

    _cuts_steps = False

    def __init__(
        self,
        tracks: list[Track],
        lam: float,
        direction: float,
        settings: Settings,
        results: Results,
    ) -> None:
        self.tracks = tracks
        self.lam = lam
        self.direction = direction
        #: The share of its tolerance by which a margin must fall to have run out.
        self.noise = FAINT_SHARE
        #: Why it can go no further, once it cannot.
        self.stalled: str | None = None
        #: The last piece that it proved.
        self.piece: Piece | None = None
        #: The bases of its last proof: the best start for a solve nearby.
        self.bases = {track.role: track.vertex.basis.copy() for track in tracks}
        self._settings = settings
        self._results = results
        self._origin = lam
        self._idle = 0
        #: How much further on the last basis, which did not hold here, would have held.
        self._shortfall = 0.0
        #: The last centre and radius on the basis of the last real progress; and whether a pivot
        #: followed. Not the series: a run may have hundreds of frontiers.
        self._obstacle = lam, Radius(True, 0.0, Limit.END)
        self._pivoted = False

    @property
    def travelled(self) -> float:
        return abs(self.lam - self._origin)

    def settle(self) -> Piece | None:
        """Prove the single point ``lam``, mending the bases by a few pivots if need be."""
        for _ in range(_REPAIRS + 1):
            if not (proofs := self._prove(0.0, order=1)):
                return None
            if all(proof.radius.holds for proof in proofs):
                return self._piece(proofs, self.lam)
            for proof in proofs:
                if not proof.radius.holds and not self._get_past(proof):
                    return None
        self.stalled = why.ILL_CONDITIONED
        return None

    def step(self, target: float) -> Piece | None:
        """Prove one piece toward ``target``, and deal with whatever ended it."""
        settings, start = self._settings, self.lam
        resolution, remaining = settings.resolution(start), abs(target - start)
        uncut = 0.0 if self._cuts_steps or len(self.tracks) > 1 else remaining
        if not (proofs := self._prove(remaining + _OVERSIGHT * (settings.hi - settings.lo), uncut)):
            return None
        first = min(proofs, key=lambda proof: (proof.radius.holds, proof.radius.distance))
        distance = min(first.radius.distance, remaining)
        if distance:
            self._notice_jump(first)
        if distance >= resolution or not self._pivoted:
            self._obstacle, self._pivoted = (start, first.radius), False
        if distance and (allowed := self._allowed(first, distance)) < distance:
            return self._move(proofs, allowed, target)

        distance = self._stretched(proofs, distance, target)
        limit = Limit.END if distance == remaining else first.radius.limit
        self._results.limits[limit.value] += 1
        piece = self._move(proofs, distance, target)
        if limit is Limit.END:
            self._idle = 0
            return piece

        self._idle = self._idle + 1 if distance < resolution else 0
        first.track.adapt(limit)
        if limit is Limit.TRUNCATION and self._idle and first.track.exhausted:
            self.stalled = why.SINGULAR
        elif self._get_past(first) and self._idle > _IDLE_STEPS:
            self.stalled = why.ILL_CONDITIONED
        return piece

    def bracket(self) -> Bracket:
        """How far back from ``lam`` the last margin to run out may have had the wrong sign."""
        back = _GUARD * self._settings.resolution(self.lam)
        centre, radius = self._obstacle
        if radius.blocker:
            longest = _OVERSIGHT * (self._settings.hi - self._settings.lo)
            clear = last_clear(radius.blocker, radius.distance, back, longest)
            back = max(back, abs(self.lam - centre) - clear)
        return Bracket(self.lam, self.lam - self.direction * back)

    def _notice_jump(self, proof: Proof) -> None:
        """A pivot on a tiny entry can cross a jump, which then needs its bracket like any other."""
        if self._pivoted and self.piece and (before := self.piece.value):
            value = proof.series.factor.vertex.frame.problem.sign * proof.series.objective[0]
            if abs(value - before(self.lam)) > before.slack + proof.radius.slack:
                self._results.brackets.append(self.bracket())

    def _allowed(self, proof: Proof, distance: float) -> float:
        """How much of a proved distance to go."""
        return distance

    def _prove(self, reach: float, uncut: float = 0.0, order: int | None = None) -> list[Proof]:
        proofs = []
        try:
            for track in self.tracks:
                series = track.expand(self.lam, order)
                radius = track.prove(series, self.direction, reach, self.noise, uncut)
                # Dividing by a pole magnifies noise, which may be all that blocks the way.
                if radius.limit in (Limit.RESIDUAL, Limit.EPS) or (
                    series.pole and not radius.distance
                ):
                    series = track.expand(self.lam, order, careful=True)
                    radius = track.prove(series, self.direction, reach, self.noise, uncut)
                proofs.append(Proof(track, series, radius))
        except SingularBasis:
            self.stalled = why.SINGULAR
            return []
        return proofs

    def _stretched(self, proofs: list[Proof], distance: float, target: float) -> float:
        """The distance to go: a hair past a root, within the margins' dips, where that is needed.

        Two bases place their common root a rounding error apart. So a walk may stop just short of
        its target, or just short of where the next basis begins to hold.
        """
        settings, remaining = self._settings, abs(target - self.lam)
        window = settings.resolution(target)
        if target in (settings.lo, settings.hi, 0.0):
            size = max(abs(self.lam), abs(target), window / RESOLUTION)
            window = _ULPS_OF_A_ROOT * math.ulp(size)
        wanted = remaining if remaining - distance <= window else min(self._shortfall, remaining)
        self._shortfall = 0.0
        if wanted <= distance:
            return distance
        radii = [
            proof.track.prove(proof.series, self.direction, wanted, NOISE_SHARE) for proof in proofs
        ]
        if any(radius.limit is not Limit.END for radius in radii):
            return distance
        for proof, radius in zip(proofs, radii, strict=True):
            proof.radius.slack = max(proof.radius.slack, radius.slack)
        return wanted

    def _move(self, proofs: list[Proof], distance: float, target: float) -> Piece | None:
        """Go so far, rounding toward the centre, and return the piece that this covers."""
        start = self.lam
        self.lam = target if distance == abs(target - start) else start + self.direction * distance
        if abs(self.lam - start) > distance:
            self.lam = math.nextafter(self.lam, start)
        if self.lam == start:
            return None
        self.piece = self._piece(proofs, start)
        self.bases = {track.role: track.vertex.basis.copy() for track in self.tracks}
        return self.piece

    def _get_past(self, proof: Proof) -> bool:
        """Pivot if a margin ran out. Any other limit needs only a new centre, or is final."""
        radius = proof.radius
        if radius.blocker is None:
            self.stalled = None if radius.holds else _STALLS[radius.limit]
        else:
            margin, slope = radius.blocker.terms[:2]
            if not radius.holds and 0 < -margin < slope * self._settings.resolution(self.lam):
                self._shortfall = -2 * margin / slope + 2 * math.ulp(self.lam)
            t = self.direction * radius.distance
            beyond = t + self.direction * self._settings.resolution(self.lam) * radius.holds
            if pivot(proof.series, t, beyond, radius.blocker, proof.track.tolerance):
                self._results.work["pivots"] += 1
                self._pivoted = True
            else:
                self.stalled = why.BORDERLINE
        return self.stalled is None

    def _piece(self, proofs: list[Proof], start: float) -> Piece:
        lo, hi = (start, self.lam) if start <= self.lam else (self.lam, start)
        series, role = proofs[0].series, proofs[0].track.role
        if role is Role.ELASTIC:
            return Piece(lo, hi, Status.INFEASIBLE, series.evidence())
        if role is not Role.MODEL:
            escape = Escape(series.evidence(), proofs[-1].series.evidence())
            return Piece(lo, hi, Status.UNBOUNDED, escape)
        objective = series.factor.vertex.frame.problem.sign * series.objective
        value = Enclosure(start, tuple(objective.tolist()), series.pole, proofs[0].radius.slack)
        return Piece(lo, hi, Status.OPTIMAL, series.evidence(), value)
