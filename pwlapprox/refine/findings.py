"""What the loop has found so far, in a form that can cross between processes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pwlapprox.evidence import Piece

SINGULAR = "the basis turns singular here, as it does at a jump or a pole"
BORDERLINE = "the value or the status changes here, and only the tolerance decides where"
ILL_CONDITIONED = (
    "no basis that HiGHS proposed here passed the proof; the model is ill-conditioned, or within "
    "the tolerance of a change of status"
)
EPS_TOO_FINE = (
    "eps is finer than floating-point arithmetic can certify here; raise eps or give an rtol"
)
TOO_STEEP = (
    "the curve needs more segments here than the budget allows, as it does beside a pole; "
    "give an rtol, or raise eps or max_segments"
)
OUT_OF_SEGMENTS = "max_segments was reached; raise it, or eps, or give an rtol"
WORKERS_FAILED = "the workers failed here repeatedly; refine() or --resume tries again"
OUT_OF_STEPS = "the run's budget of steps was spent; refine() or --resume carries on"


class Hole(NamedTuple):
    """An interval that was left without a proof, and why."""

    lo: float
    hi: float
    reason: str


class Doubt(NamedTuple):
    """A walk ended ``at`` a margin's root; back to ``clear``, rounding could hide its sign."""

    at: float
    clear: float


@dataclass
class Findings:
    """Pieces in any order, with the holes and doubts between them, and counts of the work."""

    pieces: list[Piece] = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    #: Keyed by the names of ``Stats``' counters.
    work: Counter[str] = field(default_factory=Counter)
    limits: Counter[str] = field(default_factory=Counter)

    def unsettled(self, lo: float, hi: float) -> list[tuple[float, float]]:
        """The open intervals of [lo, hi] that are in neither a piece nor a hole."""
        spans = [(piece.lo, piece.hi) for piece in self.pieces] + [hole[:2] for hole in self.holes]
        return uncovered(sorted(spans), lo, hi)

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.pieces + other.pieces,
            self.holes + other.holes,
            self.doubts + other.doubts,
            self.work + other.work,
            self.limits + other.limits,
        )


def uncovered(
    spans: Iterable[tuple[float, float]], lo: float, hi: float
) -> list[tuple[float, float]]:
    """The open intervals of [lo, hi] that the ordered ``spans`` leave."""
    gaps, reached = [], lo
    for start, end in spans:
        if reached < min(start, hi):
            gaps.append((reached, min(start, hi)))
        reached = max(reached, end)
    return [*gaps, (reached, hi)] if reached < hi else gaps
