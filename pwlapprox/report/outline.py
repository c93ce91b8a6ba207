"""What a picture of a curve is made of, whichever library draws it."""

import math
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.arcs import Mask
from pwlapprox.queries.events import Event

#: Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LOOSE_LABEL, _LOOSE_SAMPLES = "proved bounds, wider than eps", 17
SHADES = {Status.INFEASIBLE: "#D55E00", Status.UNBOUNDED: "#009E73", Status.UNRESOLVED: "#666666"}
#: A stretch narrower than this share of the range would vanish, and is drawn as a rule.
HAIRLINE = 0.003
#: The line covers about this share of a plot's height, on each side of itself.
_STROKE = 0.005
#: Values within this share of the range from a pole do not set the vertical limits.
_POLE_MARGIN = 0.025
#: Room above and below the curve, as a share of its height.
_HEADROOM = 0.06
#: A panel is cut only if what runs away is this many times as tall as the rest.
_DWARFED = 20
#: Values that differ by less than this share are one value, and give no limits.
FLAT = 1e-9
_SAMPLES = 600
#: A model with more rows and columns than this is sampled less.
_LARGE = 10_000


class Line(NamedTuple):
    """The optimal segments as one path, with a NaN wherever it must not be joined."""

    lam: Array
    value: Array
    error: Array


class Dot(NamedTuple):
    """A lone point, or an end beside a jump. It is ``closed`` if the jump's own λ belongs to it."""

    lam: float
    value: float
    closed: bool


def line(answers: Answers) -> Line:
    points: list[tuple[float, float, float]] = []
    for s in answers.certificate.segments:
        if s.status is Status.OPTIMAL:
            if points and points[-1][0] != s.lo:
                points.append((math.nan,) * 3)
            points += [(s.lo, s.value_lo, s.error), (s.hi, s.value_hi, s.error)]
    return Line(*np.array(points).reshape(-1, 3).T)


def dots(answers: Answers) -> list[Dot]:
    """Closed dots come last, to be drawn on top."""
    lone = [lo for lo, hi in answers.stretches(Status.OPTIMAL) if lo == hi]
    ends = dict.fromkeys(lone, True)
    for jump in (point for point in answers.survey.breakpoints if point.kind == "jump"):
        for lam in (jump.lo, jump.hi):
            ends.setdefault(lam, lam == jump.at)
    values = answers.lookup.values(np.array(list(ends), dtype=np.float64)).tolist()
    return sorted(map(Dot, ends, values, ends.values()), key=lambda dot: dot.closed)


def is_line(answers: Answers) -> bool:
    """Whether more than lone points have an optimum."""
    return any(lo < hi for lo, hi in answers.stretches(Status.OPTIMAL))


def level_heights(answers: Answers) -> tuple[float, float] | None:
    """Vertical limits for a curve that is one value, whose rounding would fill the picture."""
    values = line(answers).value
    if not values.size:
        return None
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    room = _HEADROOM * abs(most) or 1.0
    return (least - room, most + room) if most - least <= FLAT * abs(most) else None


def band_shows(answers: Answers) -> bool:
    """Whether the band of the error is anywhere wider than the line that is drawn over it."""
    path = line(answers)
    if not path.lam.size:
        return False
    bottom, top = (
        heights(answers) or level_heights(answers) or (np.nanmin(path.value), np.nanmax(path.value))
    )
    errors = path.error[(bottom <= path.value) & (path.value <= top)]
    return is_line(answers) and bool(errors.max(initial=0.0) > _STROKE * (top - bottom))


def lone(values: Array) -> Mask:
    """The points of a path that no line reaches, and that need a mark to be seen."""
    drawn = np.pad(np.isfinite(values), 1)
    return np.asarray(drawn[1:-1] & ~drawn[:-2] & ~drawn[2:])


def loose(answers: Answers) -> tuple[Array, Array, Array]:
    """(λ, lower, upper) where o* is bounded but not within eps, with NaN between the stretches."""
    lookup, points = answers.lookup, []
    for piece in lookup.loose:
        ends = np.nextafter(piece.lo, piece.hi), np.nextafter(piece.hi, piece.lo)
        lam = np.linspace(*ends, _LOOSE_SAMPLES)
        unknown = np.isnan(lookup.values(lam))
        points += [np.where(unknown, [lam, *lookup.bounds(lam)], np.nan), np.full((3, 1), np.nan)]
    lam, lower, upper = np.hstack([np.zeros((3, 0)), *points])
    return lam, lower, upper


def gaps(answers: Answers) -> list[float]:
    """The ends and the middle of each stretch without an optimum, so that no path spans one."""
    holes = answers.stretches(Status.INFEASIBLE, Status.UNBOUNDED, Status.UNRESOLVED)
    return [lam for lo, hi in holes for lam in (lo, (lo + hi) / 2, hi)]


def samples(answers: Answers, costly: bool = False) -> Array:
    """Evenly spaced λ and the ``gaps``; fewer on a large model if each is ``costly``.

    The two ends of each arc are there too, while they are few, so that steps are drawn upright.
    """
    certificate, arcs = answers.certificate, answers.arcs
    count = affordable(answers, _SAMPLES) if costly else _SAMPLES
    points = [*np.linspace(certificate.lo, certificate.hi, count).tolist(), *gaps(answers)]
    if len(arcs) <= count:
        points += [*arcs.lo, *arcs.hi, *np.nextafter(arcs.hi, arcs.lo)]
    return np.unique(points)


def affordable(answers: Answers, wanted: int) -> int:
    """How many to take of things that each cost a factorisation: on a huge model, a tenth."""
    return round(wanted * min(max(_LARGE / sum(answers.model.shape), 0.1), 1.0))


def marks(answers: Answers, events: list[Event]) -> tuple[Array, Array]:
    """(λ, value) at which to number each event: on the line, or NaN where it has no side on it."""
    places = np.array([(e.at, e.lo, e.hi) for e in events]).reshape(-1, 3)
    values = answers.lookup.values(places)
    rows, first = np.arange(len(events)), np.isfinite(values).argmax(axis=1)
    heights = values[rows, first]
    return places[rows, first], np.where(np.isfinite(heights), heights, np.nan)


def heights(answers: Answers) -> tuple[float, float] | None:
    """Vertical limits that leave out what runs away beside a pole; None if there is no pole."""
    path, points = line(answers), samples(answers)
    lam, values = np.append(path.lam, points), np.append(path.value, answers.lookup.values(points))
    return _away_from(answers.survey.poles, answers, lam, values)


def panel_heights(answers: Answers, lam: Array, values: Array) -> tuple[float, float] | None:
    """As ``heights``, for a slope or a variable. Those can run away where the value does not."""
    edges = [point.at for point in answers.survey.breakpoints if point.kind != "kink"]
    limits = _away_from(edges + answers.survey.poles, answers, lam, values)
    if limits and np.nanmax(values) - np.nanmin(values) > _DWARFED * (limits[1] - limits[0]):
        return limits
    return None


def _away_from(
    places: list[float], answers: Answers, lam: Array, values: Array
) -> tuple[float, float] | None:
    """Limits for the values that are not near ``places``. A spike elsewhere is kept whole."""
    certificate, kept = answers.certificate, np.isfinite(values)
    for place in places:
        kept &= abs(lam - place) > _POLE_MARGIN * (certificate.hi - certificate.lo)
    if not places or not kept.any():
        return None
    least, most = float(values[kept].min()), float(values[kept].max())
    room = _HEADROOM * (most - least)
    return (least - room, most + room) if room > FLAT * abs(most) else None
