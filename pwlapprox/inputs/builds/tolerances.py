"""How closely a fit must follow samples: to the rounding of doubles, or of a file's digits."""

import numpy as np

from pwlapprox.model import Array

#: The share of a coefficient's size that a fit may miss by. It is some thousand roundings.
TIGHT = 2.0**-42
#: The same for a coefficient whose formula has lost digits, once a tight fit has failed.
LOOSE = 1e-9
#: A coefficient that keeps its sign counts, at each λ, for at most this many times its value there.
_RANGE = 1e3
#: The roundings of λ itself that a formula may show.
_ARGUMENT = 8 * float(np.finfo(np.float64).eps)
#: Up to this many digits, a round number is no coincidence if this many different ones are round.
_DIGITS, _WITNESSES = 12, 4
#: Steps above this share of a coefficient's size are jumps, not rounding.
_COARSEST = 5e-4
_SINGLE = 2 * float(np.finfo(np.float32).eps)


def allowances(points: Array, values: Array, share: float = TIGHT) -> Array:
    """The error allowed in each sample. ``values`` has a column for each coefficient."""
    sizes = np.abs(values)
    signed = (values > 0).all(axis=0) | (values < 0).all(axis=0)
    scale = np.minimum(sizes.max(axis=0), np.where(signed, _RANGE * sizes, np.inf))
    secants = np.abs(np.diff(values, axis=0)) / np.diff(points)[:, None]
    slopes = np.minimum(np.vstack([secants[:1], secants]), np.vstack([secants, secants[-1:]]))
    return np.asarray(share * scale + _ARGUMENT * np.abs(points)[:, None] * slopes + quanta(values))


def quanta(values: Array) -> Array:
    """The last decimal place of each sample, in the columns that were written with few digits.

    A writer keeps so many decimals, or so many digits; the coarser of the two readings is taken.
    A column that was computed in single precision has a few units in its last bit.
    """
    sizes = np.abs(values)
    leading = np.floor(np.log10(np.where(sizes > 0, sizes, 1.0)))
    digits = np.full(values.shape, np.inf)
    with np.errstate(all="ignore"):
        for count in range(_DIGITS, 0, -1):
            scaled = sizes * 10.0 ** (count - 1 - leading)
            digits[np.abs(scaled - np.rint(scaled)) <= _ARGUMENT * scaled] = count
    most = digits.max(axis=0)
    decimals = np.where(sizes > 0, digits - 1 - leading, -np.inf).max(axis=0)
    with np.errstate(over="ignore"):
        steps = np.maximum(10.0**-decimals, (sizes > 0) * 10.0 ** (leading + 1 - most))
    rounded = np.isfinite(most) & (steps.max(axis=0) <= _COARSEST * sizes.max(axis=0))
    # One that hardly moves has too few values to tell by, and goes by the others.
    distinct = 1 + (np.diff(np.sort(values, axis=0), axis=0) != 0).sum(axis=0)
    attested = rounded & (distinct >= _WITNESSES)
    rounded &= attested | (most >= most[attested].min(initial=np.inf))
    single = (
        (sizes.astype(np.float32) == sizes).all(axis=0)
        & (distinct >= _WITNESSES)
        & ~np.isfinite(most)
    )
    return np.asarray(np.select([rounded, single], [steps, _SINGLE * sizes.max(axis=0)]))
