"""How closely a fit must follow samples: to the rounding of doubles, or of a file's digits.

Everywhere, ``values`` has a row for each of the ascending ``points`` and a column for each number.
A miss is judged by the number's size at that λ, never by what it grows to elsewhere.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import INFINITE, Array

EPSILON = float(np.finfo(np.float64).eps)
#: The share of a number's scale that a fit may miss by. It is some thousand roundings.
TIGHT = 2.0**-42
#: The same for a number whose formula has lost digits, once a tight fit has failed.
LOOSE = 1e-9
#: A build that tests a fit may miss it by this many allowances.
LEEWAY = 4.0
#: A number's scale is its largest size, but at most this many times its local size.
_RANGE = 1e3
#: A number that reaches zero has no size there, so it is also read this share of λ to either side.
_NEARBY = 1e-2
#: The roundings of λ itself that a formula may show.
_ARGUMENT = 8 * EPSILON
#: Up to this many digits, a round number is no coincidence if this many different ones are round.
_DIGITS, _WITNESSES = 12, 4
#: Writers of files keep at least this many digits or decimals, as ``%g`` and ``%f`` do.
_WRITTEN = 6
#: Steps above this share of a number's size are jumps, not rounding.
_COARSEST = 5e-4
#: Single precision: its error, the bits that show it, and how far its sums may cancel.
_SINGLE, _SINGLE_BITS, _SINGLE_RANGE = 2 * float(np.finfo(np.float32).eps), 22, 64


class Rounding(NamedTuple):
    """The step that each sample was rounded to, or 0.

    In the ``doubtful`` columns, the steps may just as well be the user's own, as from ``ceil``.
    """

    steps: Array
    doubtful: NDArray[np.bool_]


def local_sizes(points: Array, values: Array) -> Array:
    """Each sample's magnitude; or, for a number that reaches zero, the largest close by."""
    sizes = np.abs(np.nan_to_num(values))
    reaching = (values <= 0).any(axis=0) & (values >= 0).any(axis=0)
    own, width = sizes[:, reaching], points[-1] - points[0]
    reach = _NEARBY * np.minimum(width, np.maximum(np.abs(points), 1.0))
    for beside in points - reach, points + reach:
        position = np.interp(beside, points, np.arange(points.size))
        k, share = position.astype(np.intp), position[:, None] % 1
        there = (1 - share) * own[k] + share * own[np.minimum(k + 1, points.size - 1)]
        sizes[:, reaching] = np.maximum(sizes[:, reaching], there)
    return sizes


def scales(points: Array, values: Array) -> Array:
    """What the miss of each sample is measured against. It is never 0 for a number that moves."""
    largest = np.abs(np.nan_to_num(values)).max(axis=0)
    scale = np.clip(_RANGE * local_sizes(points, values), largest / INFINITE**2, largest)
    # A single tiny value among zeros counts as zero too, as max(0, sin π) does.
    beside = np.pad(values != 0, [(1, 1), (0, 0)])
    specks = (values != 0) & (np.abs(values) <= _ARGUMENT * largest) & ~beside[:-2] & ~beside[2:]
    return np.where(specks, largest, scale)


def allowances(points: Array, values: Array, share: float = TIGHT) -> Array:
    """The error allowed in each sample."""
    secants = np.abs(np.diff(values, axis=0)) / np.diff(points)[:, None]
    slopes = np.minimum(np.vstack([secants[:1], secants]), np.vstack([secants, secants[-1:]]))
    computed = share * scales(points, values) + _ARGUMENT * np.abs(points)[:, None] * slopes
    return np.asarray(computed + rounding(points, values).steps)


def grains(values: Array) -> Array:
    """The worth of each sample's last bit that is set; 0 for a zero."""
    fractions, exponents = np.frexp(np.abs(np.nan_to_num(values)))
    bits = np.finfo(np.float64).nmant + 1
    whole = np.ldexp(fractions, bits).astype(np.int64)
    return np.asarray(np.ldexp((whole & -whole).astype(np.float64), exponents - bits))


def rounding(points: Array, values: Array) -> Rounding:
    """What a file's digits or single precision can explain.

    Both leave a number accurate wherever it is used. Steps that stay as large while the number gets
    small are therefore jumps, unless they are as fine as the decimals of a file.
    """
    sizes = np.abs(values)
    steps, doubtful = np.zeros_like(sizes), (sizes % 1 == 0).all(axis=0)
    varied = (np.diff(np.sort(values, axis=0), axis=0) != 0).sum(axis=0) + 1 >= _WITNESSES
    if (short := _has_digits(sizes, _DIGITS).all(axis=0)).any():
        local = local_sizes(points, values[:, short])
        steps[:, short], doubtful[short] = _decimal(sizes[:, short], local, varied[short])
    steps[:, ~short] = _long_decimals(sizes[:, ~short])
    if (single := varied & (sizes.astype(np.float32) == sizes).all(axis=0)).any():
        found = _single(sizes[:, single], local_sizes(points, values[:, single]))
        steps[:, single] = np.maximum(steps[:, single], found)
    return Rounding(steps, doubtful)


def _decimal(sizes: Array, local: Array, varied: NDArray[np.bool_]) -> Rounding:
    """A writer keeps so many digits, or so many decimals; the coarser reading is taken."""
    digits = _DIGITS - sum(_has_digits(sizes, count).astype(int) for count in range(1, _DIGITS))
    most, largest = np.max(digits, axis=0), sizes.max(axis=0)
    decimals = np.max(digits - 1 - _leading(sizes), axis=0, where=sizes > 0, initial=-_DIGITS)
    whole, last_place = decimals <= 0, 10.0**-decimals
    fixed = (decimals >= _WRITTEN) | (~whole & (last_place <= _COARSEST * local.min(axis=0)))
    by_digits = (local > 0) * 10.0 ** (_leading(local) + 1 - most)
    steps = np.maximum(by_digits, fixed * last_place)
    rounded = (steps.max(axis=0) <= _COARSEST * largest) & (~whole | (most >= _WRITTEN))
    # A number that hardly moves has too few values to show rounding, so the others decide for it.
    attested = rounded & varied
    rounded &= attested | (most >= most[attested].min(initial=_DIGITS + 1))
    # Where the small samples never show the digits that the large ones have, decimals were cut.
    cut = ((by_digits < last_place / 2) & (sizes > 0)).sum(axis=0) >= _WITNESSES
    sure = (decimals >= _WRITTEN) | (~whole & ~cut & (most >= _WRITTEN))
    return Rounding(steps * rounded, ~sure & ~np.isin(most, most[attested & sure]))


def _long_decimals(sizes: Array) -> Array:
    """The last place of a file's fixed decimals, for numbers that grow to many digits."""
    steps, chosen = np.zeros(sizes.shape[1]), np.arange(sizes.shape[1])
    for decimals in range(_DIGITS, _WRITTEN - 1, -1):
        scaled = sizes[:, chosen] * 10.0**decimals
        fits = _is_whole(scaled).all(axis=0)
        told = ((scaled > 0) & (scaled < 10.0 ** (_DIGITS + 1))).sum(axis=0) >= _WITNESSES
        steps[chosen[fits & told]], chosen = 10.0**-decimals, chosen[fits]
    return steps


def _single(sizes: Array, local: Array) -> Array:
    """A few units in the last bit. After a subtraction, that is the bit which all samples share."""
    bits, largest = grains(sizes), sizes.max(axis=0)
    shared = np.min(bits, axis=0, where=sizes > 0, initial=np.inf)
    cancelled = np.where(shared < 1, 4 * shared, 0.0)
    steps = np.minimum(np.maximum(_SINGLE * _SINGLE_RANGE * local, cancelled), _SINGLE * largest)
    return np.asarray(steps * (largest >= 2.0**_SINGLE_BITS * shared))


def _leading(sizes: Array) -> Array:
    """The exponent of the first digit."""
    return np.asarray(np.floor(np.log10(np.where(sizes > 0, sizes, 1.0))))


def _has_digits(sizes: Array, count: int) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        return _is_whole(sizes * 10.0 ** (count - 1 - _leading(sizes)))


def _is_whole(sizes: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(sizes - np.rint(sizes)) <= _ARGUMENT * sizes)
