"""Fit the builds, test the fit on fresh ones, and cut the range where no fit holds."""

import math
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.alignment import Alignment
from pwlapprox.inputs.builds.builds import Builds, Relaid
from pwlapprox.inputs.builds.fitting import fit_lines
from pwlapprox.inputs.builds.forms import nearness
from pwlapprox.inputs.builds.kinks import OFF_CENTRE, locate, refuse_pole, rounded_place
from pwlapprox.inputs.builds.ratios import Group, Samples, fit_ratios, roughest
from pwlapprox.inputs.builds.tolerances import LEEWAY, LOOSE, TIGHT
from pwlapprox.model import Array

#: A fit is tested on this many fresh builds.
_FRESH = 3
#: The fits to try on a stretch before it is cut, as (allowance, most unknowns). Each also uses the
#: builds that tested the one before. The last two are for formulas that lose digits.
_ATTEMPTS = (*[(TIGHT, 26)] * 8, (16 * TIGHT, 26), (LOOSE, 10))
#: A fit's pole at these distances, as shares of the stretch, is inside it, or needs a build nearby.
_TOUCHING, _CLOSE = 1e-5, 0.02
_DECADE = 10.0
#: No fit is made from fewer builds.
_FEWEST = 4
#: This many samples in a row on one line, this share of a stretch apart, mark a clipped number.
_STRAIGHT_RUN, _STRAIGHT_GAP = 4, 0.01
#: The budgets. The checks do not count.
_MOST_STRETCHES, _MOST_BUILDS = 24, 600

_Ends: TypeAlias = tuple[float, float]


class Fit(NamedTuple):
    """On [lo, hi], each number is ``base + λ·rate``, but for those in the groups.

    It was held to this ``share`` of each number's scale, and its places are those of ``aligned``.
    """

    lo: float
    hi: float
    base: Array
    rate: Array
    groups: list[Group]
    share: float
    aligned: Alignment


def fit_stretches(builds: Builds, earlier: list[Fit]) -> list[Fit]:
    """Fits that cover the range and follow every build. The ``earlier`` that still do are kept."""
    ends = [(fit.lo, fit.hi) for fit in earlier] or [tuple(builds.points[[0, -1]].tolist())]
    while True:
        kept = [fit for fit in earlier if fit.aligned is builds.aligned and _follows(builds, fit)]
        if len(kept) == len(ends):
            return kept
        with suppress(Relaid):
            earlier = _fits(builds, ends, {(fit.lo, fit.hi): fit for fit in kept})
            ends = [(fit.lo, fit.hi) for fit in earlier]


def _fits(builds: Builds, ends: list[_Ends], kept: dict[_Ends, Fit]) -> list[Fit]:
    fits: list[Fit] = []
    waiting = ends[::-1]
    while waiting:
        builds.refuse_vanishing_demands()
        lo, hi = waiting.pop()
        found = kept.get((lo, hi)) or _fit(builds, lo, hi)
        if isinstance(found, Fit):
            if fits and (both := _joined(builds, fits[-1], found)):
                fits[-1] = both
            else:
                fits.append(found)
            continue
        cut = locate(builds, found, lo, hi)
        cut = _middle(lo, hi) if cut is None else cut
        count, kinks = len(builds.calls), len(fits) + len(waiting)
        if (
            kinks + 2 > _MOST_STRETCHES
            or count - builds.checked > _MOST_BUILDS
            or not lo < cut < hi
        ):
            where = rounded_place(cut, float(np.ptp(builds.points)))
            raise InputError(
                f"{builds.aligned.describe(found)} is still not smooth near λ = {where}, after "
                f"{count} builds and {kinks} kinks; "
                "narrow the range, or give build a smooth formula"
            )
        builds.add([cut])
        waiting += [(cut, hi), (lo, cut)]
    return fits


def _fit(builds: Builds, lo: float, hi: float) -> Fit | int:
    """A fit that has passed its test, or else the place of a coefficient that stands in its way."""
    builds.add(_fresh(builds, lo, hi, _FEWEST - int(_inside(builds, lo, hi).sum())))
    for attempt, (share, unknowns) in enumerate(_ATTEMPTS):
        inside = _inside(builds, lo, hi)
        base, rate, bent = fit_lines(builds.points[inside], builds.values[inside])
        samples = Samples.of(builds, np.array(bent, np.intp), share).between(lo, hi)
        groups = fit_ratios(samples, min(samples.points.size - 1, unknowns))
        if groups is None and attempt > 1 and (clipped := _clipped(samples)).size:
            return int(clipped[0])
        builds.add(_fresh(builds, lo, hi, _FRESH))
        fit = Fit(lo, hi, base, rate, groups or [], share, builds.aligned)
        if groups is not None and _holds(builds, fit):
            return fit
    return roughest(samples) if bent else int(np.ptp(np.nan_to_num(builds.values), axis=0).argmax())


def _holds(builds: Builds, fit: Fit) -> bool:
    """Whether the fit follows every build on its stretch, also beside the fit's own poles.

    A pole just outside the stretch can hide a kink between an end and the nearest sample.
    """
    if not _follows(builds, fit):
        return False
    lo, hi = fit.lo, fit.hi
    for group in fit.groups:
        for at, distance in nearness(group.form, lo, hi):
            if lo < at < hi and distance <= _TOUCHING * (hi - lo):
                refuse_pole(builds, group.places, at, lo, hi)
                return False
            if distance <= _CLOSE * (hi - lo):
                step = math.copysign(max(distance, LOOSE * (hi - lo)), (lo + hi) / 2 - at)
                builds.add([at + step])
    return _follows(builds, fit)


def _follows(builds: Builds, fit: Fit) -> bool:
    inside = _inside(builds, fit.lo, fit.hi)
    points = builds.points[inside]
    bent = set(fit_lines(points, builds.values[inside]).bent)
    for group in fit.groups:
        samples = Samples.of(builds, group.places, fit.share).between(fit.lo, fit.hi)
        if not (samples.misses(group(points)) <= LEEWAY).all():
            return False
        bent -= set(group.places.tolist())
    return not bent


def _joined(builds: Builds, first: Fit, second: Fit) -> Fit | None:
    """One of two neighbours on both their stretches, if the cut between them was needless."""
    lo, hi, moving = first.lo, second.hi, builds.moving
    inside = _inside(builds, lo, hi)
    points = builds.points[inside]
    for fit in first, second:
        wider = fit._replace(lo=lo, hi=hi, share=TIGHT)
        poles = [far for group in fit.groups for _, far in nearness(group.form, lo, hi)]
        if min(poles, default=math.inf) > _CLOSE * (hi - lo) and _follows(builds, wider):
            fitted = builds.values[:, moving]
            fitted[inside] = fit.base[moving] + points[:, None] * fit.rate[moving]
            for group in fit.groups:
                fitted[np.ix_(inside, moving.searchsorted(group.places))] = group(points)
            if builds.error(moving, fitted) <= LEEWAY * TIGHT:
                return wider
    return None


def _middle(lo: float, hi: float) -> float:
    """Over several orders of magnitude, what is hard to fit is nearly always at the small end."""
    near, far = sorted([lo, hi], key=abs)
    if lo * hi >= 0 and abs(far) > _DECADE * (abs(near) or 1.0):
        return math.copysign(math.sqrt(abs(far) * (abs(near) or 1.0)), far)
    return lo + OFF_CENTRE * (hi - lo)


def _inside(builds: Builds, lo: float, hi: float) -> NDArray[np.bool_]:
    return (lo <= builds.points) & (builds.points <= hi)


def _fresh(builds: Builds, lo: float, hi: float, count: int) -> list[float]:
    """Points in the widest gaps, measured by angle, so that all tend to Chebyshev's spacing."""
    shares = (builds.points[_inside(builds, lo, hi)] - lo) / (hi - lo)
    angles, found = np.arccos(1 - 2 * shares), []
    for _ in range(count):
        k = int(np.diff(angles).argmax())
        angles = np.insert(angles, k + 1, angles[k] + OFF_CENTRE * (angles[k + 1] - angles[k]))
        found.append(min(lo + (hi - lo) * float(1 - np.cos(angles[k + 1])) / 2, hi))
    return found


def _clipped(samples: Samples) -> NDArray[np.intp]:
    """The coefficients that are exactly straight for a while, but not all through."""
    x, y = samples.points, samples.values
    found = np.zeros(samples.places.size, bool)
    for first in range(x.size - _STRAIGHT_RUN + 1):
        run = slice(first, first + _STRAIGHT_RUN)
        if np.diff(x[run]).min() >= _STRAIGHT_GAP * np.ptp(x):
            misses = np.abs(y[run] - _chord(x[run], y[run]))
            found |= (misses <= TIGHT * np.abs(y[run]).max(axis=0)).all(axis=0)
    return samples.places[found & (samples.misses(_chord(x, y)) > LEEWAY)]


def _chord(x: Array, y: Array) -> Array:
    return np.asarray(y[0] + ((x - x[0]) / np.ptp(x))[:, None] * (y[-1] - y[0]))
