"""Keep a fit on the side of a limit on which all its builds are.

The limits are zero, the level that a number is clipped at, and a bound's opposite bound. A fit that
passes one by a mere rounding can still make the model infeasible or unbounded.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.inputs.builds.forms import Form
from pwlapprox.inputs.builds.ratios import Samples
from pwlapprox.inputs.builds.tolerances import EPSILON, LEEWAY
from pwlapprox.model import Array

#: A formula that touches a limit is kept clear of it by this share of the terms that move.
_CLEARANCE = 6 * EPSILON
#: Minima are looked for among this many points, and each is narrowed fourfold this many times.
_GRID, _ZOOMS = 257, 12


class Formulas(NamedTuple):
    """On [lo, hi], a column of ``weights`` for each number: of 1, of λ, then of each form's own."""

    lo: float
    hi: float
    forms: list[Form]
    weights: Array

    def functions(self, points: Array) -> Array:
        own = [form.functions(points)[:, 2:] for form in self.forms]
        return np.column_stack([np.ones_like(points), points, *own])

    def __call__(self, points: Array) -> Array:
        return self.functions(points) @ self.weights

    @property
    def levels(self) -> Array:
        """The value of each number that is constant here, and NaN for the others."""
        return np.where(self.weights[1:].any(axis=0), np.nan, self.weights[0])


class Kept(NamedTuple):
    """The mended formulas, and the numbers that touch zero or their opposite bound.

    At each of the ``crossings``, a formula passes a limit in earnest, though no build does.
    """

    formulas: Formulas
    touching: NDArray[np.bool_]
    crossings: list[float]


class _Margins(NamedTuple):
    """Distances to a limit: their weights, the magnitudes that round in them, and their samples."""

    weights: Array
    magnitudes: Array
    values: Array
    allowed: Array


def keep_limits(
    formulas: Formulas, samples: Samples, clips: list[Array], pairs: NDArray[np.intp]
) -> Kept:
    """Move each formula by no more than its own error, so that it stops at its limits.

    ``clips`` are the levels of the neighbouring stretches. ``pairs`` has a row of lower bounds and
    a row of their upper bounds.
    """
    weights, values, allowed = formulas.weights.copy(), samples.values, samples.allowed
    formulas, crossings = formulas._replace(weights=weights), []
    moves, functions = np.isnan(formulas.levels), formulas.functions(samples.points)

    # A number that changes sign further on must still start from zero on its builds' side.
    at_zero = moves & (values == 0)[[0, -1]]
    magnitudes = np.abs(weights) * (np.arange(len(weights)) > 0)[:, None]
    weights[:2] += _pins(formulas, weights, magnitudes, at_zero * np.sign(values[[1, -2]]))

    for level, side in _limits(clips, values.shape[1]):
        own = np.flatnonzero(moves & _one_sided(side * (values - level), allowed))
        distances, level = weights[:, own], level[own]
        distances[0] -= level
        sampled = side * (values[:, own] - level), allowed[:, own]
        magnitudes = np.abs(np.vstack([level, weights[1:, own]]))
        margins = _Margins(side * distances, magnitudes, *sampled)
        lines, crossed = _correction(formulas, samples.points, margins)
        # A shift that is only rounding where the number is large may be an error where it is small.
        harmless = (np.abs(functions[:, :2] @ lines) <= LEEWAY * allowed[:, own]).all(axis=0)
        weights[:2, own] += side * lines * (harmless | (level == 0))
        crossings += crossed

    swing = np.abs(functions[:, 1:]).max(axis=0) @ np.abs(weights[1:])
    lower, upper = pairs
    sides = np.where(swing[upper] >= swing[lower], 1.0, -1.0)
    mover, other = np.where(sides > 0, pairs[::-1], pairs)
    gaps, slack = values[:, upper] - values[:, lower], allowed[:, upper] + allowed[:, lower]
    ordered = _one_sided(gaps, slack)
    equal = ordered & _one_sided(-gaps, slack)
    weights[:, mover[equal]] = weights[:, other[equal]]
    apart = ordered & ~equal
    high, low = weights[:, upper[apart]], weights[:, lower[apart]]
    margins = _Margins(high - low, np.abs(high) + np.abs(low), gaps[:, apart], slack[:, apart])
    lines, crossed = _correction(formulas, samples.points, margins)
    weights[:2, mover[apart]] += sides[apart] * lines

    touching = np.asarray((np.abs(values) <= allowed).any(axis=0))
    touching[pairs[:, (np.abs(gaps) <= slack).any(axis=0) & (gaps != 0).any(axis=0)]] = True
    touching[pairs[:, equal]] = True
    return Kept(formulas, touching, crossings + crossed)


def _limits(clips: list[Array], count: int) -> Iterator[tuple[Array, int]]:
    """Each level with each side of it. Zero comes last, since it matters most."""
    for level in [*(np.where(clip == 0, np.nan, clip) for clip in clips), np.zeros(count)]:
        yield from ((level, 1), (level, -1))


def _one_sided(margins: Array, allowed: Array) -> NDArray[np.bool_]:
    """The columns that no build has below 0. An end may be, since a kink is located to rounding."""
    return np.asarray((margins[1:-1] >= 0).all(axis=0) & (margins >= -allowed).all(axis=0))


def _pins(formulas: Formulas, weights: Array, magnitudes: Array, sides: Array) -> Array:
    """A line to add to each formula, which brings it just to the given side of 0 at lo and at hi.

    Where a side is 0, that end stays as it is.
    """
    lo, hi = formulas.lo, formulas.hi
    ends = formulas.functions(np.array([lo, hi]))
    clear = sides * _CLEARANCE * (np.abs(ends) @ magnitudes)
    missing = clear - ends @ weights
    first, last = np.where((sides != 0) & (np.abs(missing) > np.abs(clear) / 2), missing, 0.0)
    rate = (last - first) / (hi - lo)
    return np.array([first - lo * rate, rate])


def _correction(formulas: Formulas, points: Array, margins: _Margins) -> tuple[Array, list[float]]:
    """A line to add to each margin, and the λ at which one is too far below 0 for that.

    The line brings a margin to 0 at each end where the build is at the limit, and then raises it
    by any dip between.
    """
    touches = (margins.values <= margins.allowed)[[0, -1]]
    lines = _pins(formulas, margins.weights, margins.magnitudes, np.where(touches, 1.0, 0.0))
    weights = margins.weights.copy()
    weights[:2] += lines
    columns, places = _minima(formulas, weights)
    functions = formulas.functions(places)
    depths = -np.einsum("pk,kp->p", functions, weights[:, columns])
    clear = _CLEARANCE * np.einsum("pk,kp->p", np.abs(functions), margins.magnitudes[:, columns])
    after = points.searchsorted(places).clip(1, points.size - 1)
    slack = np.maximum(margins.allowed[after - 1, columns], margins.allowed[after, columns])
    dips, deep = depths > clear / 2, depths > LEEWAY * slack + clear
    raised = np.zeros_like(lines[0])
    np.maximum.at(raised, columns[dips & ~deep], (depths + clear)[dips & ~deep])
    lines[0] += raised
    return lines, places[deep].tolist()


def _minima(formulas: Formulas, weights: Array) -> tuple[NDArray[np.intp], Array]:
    """The column and the λ of every local minimum that may be below 0."""
    lo, hi = formulas.lo, formulas.hi
    grid = (lo + (hi - lo) * (1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2).clip(lo, hi)
    curved = np.flatnonzero(weights[2:].any(axis=0))
    values = formulas.functions(grid) @ weights[:, curved]
    padded = np.pad(values, [(1, 1), (0, 0)], "reflect")
    before, after = padded[:-2] - values, padded[2:] - values
    k, columns = np.nonzero((before >= 0) & (after >= 0) & (values <= before + after))
    columns, each = curved[columns], np.arange(k.size)
    places, reach = grid[k], np.diff(grid).max()
    for _ in range(_ZOOMS if k.size else 0):
        trials = (places[:, None] + reach * np.linspace(-1, 1, 9)).clip(lo, hi)
        functions = formulas.functions(trials.ravel()).reshape(*trials.shape, -1)
        lowest = np.einsum("ptk,kp->pt", functions, weights[:, columns]).argmin(axis=1)
        places, reach = trials[each, lowest], reach / 4
    return columns, places
