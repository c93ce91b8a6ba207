"""From builds to a Dependence: fit, test on fresh builds, and cut the range where no fit holds."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.dependence.terms import Dependence, Stretch, Term
from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.builds import Builds, Relaid
from pwlapprox.inputs.builds.fitting import fit_lines, noise
from pwlapprox.inputs.builds.forms import nearness
from pwlapprox.inputs.builds.kinks import OFF_CENTRE, locate, refuse_pole, rounded_place
from pwlapprox.inputs.builds.ratios import Group, Samples, fit_ratios, roughest
from pwlapprox.inputs.builds.tolerances import LOOSE, TIGHT, allowances, quanta
from pwlapprox.model import Array, Model

#: A fit is tested on this many fresh builds, which may miss by this many allowances.
_FRESH, _LEEWAY = 3, 4.0
#: A stretch is cut if all these fits fail, each made from the builds that tested the last. Each has
#: its allowance and its most unknowns. The last two are for formulas that lose digits.
_ATTEMPTS = (*[(TIGHT, 26)] * 8, (16 * TIGHT, 26), (LOOSE, 10))
#: A fit's pole at these distances, as shares of the stretch, is inside it, or needs a build nearby.
_TOUCHING, _CLOSE = 1e-5, 0.02
_DECADE = 10.0
#: No fit is made from fewer builds.
_FEWEST = 4
#: This many samples in a row on one line, this share of a stretch apart, mark a clipped number.
_STRAIGHT_RUN, _STRAIGHT_GAP = 4, 0.01
#: The budgets.
_MOST_STRETCHES, _MOST_BUILDS = 24, 600


class _Fit(NamedTuple):
    """On [lo, hi], each number is ``base + λ·rate``, but for those in the groups."""

    lo: float
    hi: float
    base: Array
    rate: Array
    groups: list[Group]

    def __call__(self, points: Array) -> Array:
        values = self.base + points[:, None] * self.rate
        for group in self.groups:
            values[:, group.places] = group(points)
        return values


def fit_dependence(builds: Builds) -> tuple[Model, Dependence]:
    """The model and the dependence that follow a function whose first builds are not affine."""
    builds.refuse_changing_names()
    builds.refuse_randomness(float(builds.points[1]))
    while True:
        with suppress(Relaid):
            return _assembled(builds, _fits(builds))


def _fits(builds: Builds) -> list[_Fit]:
    fits: list[_Fit] = []
    waiting = [(float(builds.points[0]), float(builds.points[-1]))]
    while waiting:
        builds.refuse_vanishing_demands()
        lo, hi = waiting.pop()
        found = _fit(builds, lo, hi)
        if isinstance(found, _Fit):
            if fits and (both := _joined(builds, fits[-1], found)):
                fits[-1] = both
            else:
                fits.append(found)
            continue
        cut = locate(builds, found, lo, hi)
        cut = _middle(lo, hi) if cut is None else cut
        spent = len(fits) + len(waiting) + 2 > _MOST_STRETCHES or builds.count > _MOST_BUILDS
        if spent or not lo < cut < hi:
            where = rounded_place(cut, float(np.ptp(builds.points)))
            raise InputError(
                f"{builds.aligned.describe(found)} is still not smooth near λ = {where}, after "
                f"{builds.count} builds and {len(fits) + len(waiting)} kinks; "
                "narrow the range, or give build a smooth formula"
            )
        builds.add([cut])
        waiting += [(cut, hi), (lo, cut)]
    return fits


def _fit(builds: Builds, lo: float, hi: float) -> _Fit | int:
    """A fit that has passed its test, or else the place of a coefficient that stands in its way."""
    builds.add(_fresh(builds, lo, hi, _FEWEST - int(_inside(builds, lo, hi).sum())))
    for attempt, (share, unknowns) in enumerate(_ATTEMPTS):
        inside = _inside(builds, lo, hi)
        base, rate, bent = fit_lines(builds.points[inside], builds.values[inside])
        samples = _samples(builds, inside, np.array(bent, np.intp), share)
        groups = fit_ratios(samples, min(samples.points.size - 1, unknowns))
        if groups is None and attempt > 1 and (clipped := _clipped(samples)).size:
            return int(clipped[0])
        builds.add(_fresh(builds, lo, hi, _FRESH))
        if groups is not None and _holds(builds, fit := _Fit(lo, hi, base, rate, groups), share):
            return fit
    return roughest(samples) if bent else int(np.ptp(np.nan_to_num(builds.values), axis=0).argmax())


def _holds(builds: Builds, fit: _Fit, share: float) -> bool:
    """Whether the fit follows every build on its stretch, also beside the fit's own poles.

    A pole just outside the stretch can hide a kink between an end and the nearest sample.
    """
    if not _follows(builds, fit, share):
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
    return _follows(builds, fit, share)


def _follows(builds: Builds, fit: _Fit, share: float) -> bool:
    inside = _inside(builds, fit.lo, fit.hi)
    points, values = builds.points[inside], builds.values[inside]
    bent = set(fit_lines(points, values).bent)
    for group in fit.groups:
        samples = _samples(builds, inside, group.places, share)
        if not (samples.misses(group(points)) <= _LEEWAY).all():
            return False
        bent -= set(group.places.tolist())
    return not bent


def _joined(builds: Builds, first: _Fit, second: _Fit) -> _Fit | None:
    """One of two neighbours on both their stretches, if the cut between them was needless."""
    for fit in first, second:
        wider = fit._replace(lo=first.lo, hi=second.hi)
        poles = [far for group in fit.groups for _, far in nearness(group.form, wider.lo, wider.hi)]
        clear = min(poles, default=math.inf) > _CLOSE * (wider.hi - wider.lo)
        if clear and _follows(builds, wider, TIGHT) and _error(builds, wider) <= _LEEWAY * TIGHT:
            return wider
    return None


def _error(builds: Builds, fit: _Fit) -> float:
    """The worst miss on the fit's stretch, as a share of the number's largest size."""
    moving, inside = _moving(builds), _inside(builds, fit.lo, fit.hi)
    values = builds.values[:, moving]
    misses = np.abs(fit(builds.points[inside])[:, moving] - values[inside])
    sizes = np.abs(values).max(axis=0)
    # A number that is nothing but rounding, and is fitted as zero, has no size to be a share of.
    return float((misses / sizes)[:, sizes > noise(values).min(axis=0)].max(initial=0.0))


def _moving(builds: Builds) -> NDArray[np.intp]:
    return np.flatnonzero((builds.values != builds.values[0]).any(axis=0))


def _middle(lo: float, hi: float) -> float:
    """Over several orders of magnitude, what is hard to fit is nearly always at the small end."""
    if lo * hi > 0 and not 1 / _DECADE < lo / hi < _DECADE:
        return math.copysign(math.sqrt(lo * hi), lo)
    return lo + OFF_CENTRE * (hi - lo)


def _inside(builds: Builds, lo: float, hi: float) -> NDArray[np.bool_]:
    return (lo <= builds.points) & (builds.points <= hi)


def _samples(
    builds: Builds, inside: NDArray[np.bool_], places: NDArray[np.intp], share: float
) -> Samples:
    """Sizes and rounding are judged over the whole range, since a stretch may see only zeros."""
    points, values = builds.points, builds.values[:, places]
    allowed = allowances(points, values, share)[inside]
    return Samples(points[inside], places, values[inside], allowed, np.abs(values).max(axis=0))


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
    return samples.places[found & (samples.misses(_chord(x, y)) > _LEEWAY)]


def _chord(x: Array, y: Array) -> Array:
    return np.asarray(y[0] + ((x - x[0]) / np.ptp(x))[:, None] * (y[-1] - y[0]))


def _assembled(builds: Builds, fits: list[_Fit]) -> tuple[Model, Dependence]:
    """The model is the fit at λ = 0 if that is in the range, or else the first constant terms."""
    aligned, moving = builds.aligned, _moving(builds)
    values, error = builds.values[:, moving], max(_error(builds, fit) for fit in fits)
    rounding = float((quanta(values) / np.abs(values).max(axis=0)).max(initial=0.0))
    for fit in fits:
        for group in fit.groups:
            fit.base[group.places], fit.rate[group.places] = group.weights[:2]
    origin = next((fit(np.zeros(1))[0] for fit in fits if fit.lo <= 0 <= fit.hi), fits[0].base)

    def terms(fit: _Fit) -> Iterator[Term]:
        for places, form, weights in fit.groups:
            yield from form.terms([aligned.table(places, row) for row in weights[2:]])

    stretches = tuple(
        Stretch(
            fit.lo,
            fit.hi,
            aligned.table(moving, fit.base[moving] - origin[moving]),
            aligned.table(moving, fit.rate[moving]),
            tuple(terms(fit)),
        )
        for fit in fits
    )
    model, _ = aligned.assemble(origin, np.zeros_like(origin))
    return model, Dependence(stretches, error, rounding, builds.count)
