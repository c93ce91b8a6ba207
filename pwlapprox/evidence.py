"""Plain data: statuses, the pieces that carry proofs, and the segments that make claims.

A *piece* says what o* does on an interval and holds the evidence. A *segment* is a straight part
of the curve, and may span many pieces or a fraction of one. ``docs/conditions.md`` states what
each kind of evidence must satisfy.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.dependence.terms import Nonlinear
from pwlapprox.model import Array, Family


class Status(StrEnum):
    """What is proved at a value of λ."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNRESOLVED = "unresolved"

    def __repr__(self) -> str:
        return repr(self.value)


#: ``STATUSES[code]`` is the status that an array of codes means.
STATUSES = tuple(Status)

#: A basis gives each column, then each row's activity, one of these four places.
#: ZERO is a free variable that is not basic.
LOWER, UPPER, BASIC, ZERO = range(4)
Basis: TypeAlias = NDArray[np.uint8]


def pack(basis: Basis) -> bytes:
    """Two bits for each variable: all the low bits, then all the high bits, each padded."""
    return np.packbits(basis & 1).tobytes() + np.packbits(basis & 2).tobytes()


def unpack(packed: bytes, size: int) -> Basis:
    """The basis of ``size`` variables that ``pack`` stored."""
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(2, -1), axis=1, count=size)
    basis: Basis = bits[0] + bits[1] + bits[1]
    return basis


@dataclass(frozen=True, slots=True)
class Expansion:
    """A recipe for x(λ) and y(λ), from one packed basis.

    With t = λ − centre and w(t) = 1 − pole·t, take the Taylor series of the basic solution,
    multiply it by w, drop the terms above ``order``, and divide by w again. ``pole`` is zero
    except beside a λ where the basis turns singular.
    """

    basis: bytes
    centre: float
    order: int
    pole: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Bridge:
    """Paths x(λ) and y(λ), as Bernstein control points over [start, end].

    ``y`` belongs to the minimising form of the model, whose costs are −c if the model maximises.
    """

    start: float
    end: float
    x: tuple[Array, ...]
    y: tuple[Array, ...]


@dataclass(frozen=True, slots=True)
class BasisAt:
    """The solution of one packed basis at one λ."""

    basis: bytes
    lam: float


@dataclass(frozen=True, slots=True, eq=False)
class Correction:
    """A recipe for what one side of a chord needs to stay feasible while the matrix moves.

    The packed basis pins the corrections of some variables: those of ``variables`` at ``values``,
    and the others at 0. The rest follow from the rows, as a Taylor series cut after ``order``.
    """

    basis: bytes
    order: int
    variables: NDArray[np.intp]
    values: Array


@dataclass(frozen=True, slots=True, eq=False)
class Chord:
    """A recipe for a Bridge over [start, end], which lies between the two vertices.

    With θ the share of the way from ``left`` to ``right``, each side is the chord between their
    solutions plus θ(1−θ) times its correction, whose series is centred between start and end.
    """

    left: BasisAt
    right: BasisAt
    start: float
    end: float
    #: Of x, then of y. None stands for no correction.
    corrections: tuple[Correction | None, Correction | None]
    #: For each side: 0 for its chord, or 1 or 2 if it stays at the solution of left or of right.
    stays: tuple[int, int] = (0, 0)


@dataclass(frozen=True, slots=True)
class Escape:
    """Unboundedness: a feasible ``point`` of the model, and a ``ray`` from the ray LP."""

    point: Expansion
    ray: Expansion


@dataclass(frozen=True, slots=True)
class CrossedBounds:
    """This variable's lower bound exceeds its upper. Columns are counted first, then rows."""

    variable: int


@dataclass(frozen=True, slots=True)
class Enclosure:
    """Both objectives lie within ``slack`` of Σ coefficients[j]·tʲ / (1 − pole·t), t = λ − centre.

    Values are in the model's own sense, offset included.
    """

    centre: float
    coefficients: tuple[float, ...]
    pole: float
    slack: float

    def __call__(self, lam: float) -> float:
        t, total = lam - self.centre, 0.0
        for coefficient in reversed(self.coefficients):
            total = total * t + coefficient
        return total / (1.0 - self.pole * t)


@dataclass(frozen=True, slots=True)
class Piece:
    """A closed interval with one status, and its proof.

    | status     | proof                                            | value |
    |------------|--------------------------------------------------|-------|
    | optimal    | Expansion of the model, Chord or Bridge          | given |
    | infeasible | Expansion of the elastic LP, or CrossedBounds    | None  |
    | unbounded  | Escape                                           | None  |

    The proof's centre may lie outside the interval, since a piece can be cut after it is proved.
    """

    lo: float
    hi: float
    status: Status
    proof: Expansion | Chord | Bridge | Escape | CrossedBounds
    value: Enclosure | None = None

    @property
    def bridged(self) -> bool:
        """Whether its solutions are only eps-optimal, and the bases inside it unknown."""
        return isinstance(self.proof, Chord | Bridge)


@dataclass(frozen=True, slots=True)
class Segment:
    """One stretch of a curve, with one status.

    Certified segments include their ends. An unresolved one leaves them to its neighbours.

    Attributes
    ----------
    lo, hi : float
        The ends, which may be equal.
    status : Status
        What is proved between them.
    value_lo, value_hi : float
        The values of the straight line at the ends. They are infinite if the model is infeasible
        or unbounded, and NaN if the segment is unresolved.
    error : float
        The proved distance from the line to o*. It is 0 for infinite values, and NaN for NaN.
    reason : str or None
        Why the segment is unresolved, if it is.
    """

    lo: float
    hi: float
    status: Status
    value_lo: float
    value_hi: float
    error: float
    reason: str | None = None


@dataclass(frozen=True)
class Stats:
    """The work behind a curve, summed over the runs that built it."""

    #: Runs of the solver.
    solves: int = 0
    #: Changes of basis made without the solver.
    pivots: int = 0
    #: Factorisations of a basis, each the centre of one series.
    centres: int = 0
    #: Intervals proved by a bridge.
    bridges: int = 0
    #: Proposals that proved nothing, and lost workers.
    retries: int = 0
    #: Wall-clock time.
    seconds: float = 0.0
    #: How many radii each limit ended.
    limits: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Certificate:
    """Everything that a curve knows: the problem, the claims and the evidence.

    ``segments`` tile [lo, hi] in order, and may be single points. ``pieces`` are in order, share
    at most their ends, and cover every certified segment. A piece may also lie under an
    unresolved segment, where a budget left it without a line.
    """

    family: Family
    lo: float
    hi: float
    eps: float
    rtol: float
    tol: float
    method: str
    segments: tuple[Segment, ...]
    pieces: tuple[Piece, ...]
    stats: Stats
    #: Whether eps is a default that was chosen from only a part of the range.
    provisional: bool = False

    @property
    def parts(self) -> tuple["Certificate", ...]:
        return (self,)


class Joined:
    """What a curve knows of a model that is not affine in λ. It reads as a Certificate does.

    ``parts`` are the certificates of the lifted families, one for each stretch between kinks, in
    order. The promise of the whole is the weakest of theirs.
    """

    def __init__(self, family: Nonlinear, method: str, parts: tuple[Certificate, ...]) -> None:
        self.family, self.method, self.parts = family, method, parts
        self.lo, self.hi = parts[0].lo, parts[-1].hi
        self.eps = max(part.eps for part in parts)
        self.rtol = max(part.rtol for part in parts)
        self.tol = max(part.tol for part in parts)
        self.provisional = any(part.provisional for part in parts)
        self.segments = tuple(segment for part in parts for segment in part.segments)
        self.pieces = tuple(piece for part in parts for piece in part.pieces)
        counts = [entry.name for entry in fields(Stats) if entry.name != "limits"]
        self.stats = Stats(
            **{name: sum(getattr(part.stats, name) for part in parts) for name in counts},
            limits=dict(sum((Counter(part.stats.limits) for part in parts), Counter())),
        )

    def __reduce__(self) -> tuple[type["Joined"], tuple[Nonlinear, str, tuple[Certificate, ...]]]:
        return Joined, (self.family, self.method, self.parts)


AnyCertificate: TypeAlias = Certificate | Joined
