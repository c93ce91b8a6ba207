"""What the loop has found so far, in a form that can cross between processes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pwlapprox.evidence import Piece


class Hole(NamedTuple):
    """An interval that was left without a proof, and why."""

    lo: float
    hi: float
    reason: str


class Bracket(NamedTuple):
    """A walk ended ``at`` a margin's root; back to ``clear``, rounding could hide its sign."""

    at: float
    clear: float


@dataclass
class Results:
    """Pieces in any order, with the holes and brackets between them, and counts of the work."""

    pieces: list[Piece] = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)
    brackets: list[Bracket] = field(default_factory=list)
    #: Keyed by the names of ``Stats``' counters.
    work: Counter[str] = field(default_factory=Counter)
    limits: Counter[str] = field(default_factory=Counter)
    #: Every λ that was solved on its own. A stopped run keeps those that no piece covers.
    points: list[Piece] = field(default_factory=list)
    #: Bridges that are proved only to more than eps. They may overlap anything.
    loose: list[Piece] = field(default_factory=list)

    def unsettled(self, lo: float, hi: float) -> list[tuple[float, float]]:
        """The open intervals of [lo, hi] that are in neither a piece nor a hole."""
        spans = [(piece.lo, piece.hi) for piece in self.pieces] + [hole[:2] for hole in self.holes]
        return uncovered(sorted(spans), lo, hi)

    def __add__(self, other: "Results") -> "Results":
        return Results(
            self.pieces + other.pieces,
            self.holes + other.holes,
            self.brackets + other.brackets,
            self.work + other.work,
            self.limits + other.limits,
            self.points + other.points,
            self.loose + other.loose,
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
