"""The default eps: a share of the curve's typical height."""

import numpy as np

from pwlapprox.evidence import Piece
from pwlapprox.support.settings import DEFAULT_EPS_SHARE

#: The height leaves out this share of the range at each extreme, so that a pole cannot set it.
_TAIL = 0.05
#: A curve whose height is below this share of its level is judged by its level instead.
_FLAT = 1e-4
#: The default stays this many times above the typical piece's slack.
_OVER_SLACK = 100.0
_SAMPLES = 400


def default_eps(pieces: list[Piece]) -> float:
    """An eps of two significant digits, from the values of the optimal pieces."""
    optimal = [(piece.lo, piece.hi, piece.value) for piece in pieces if piece.value]
    if not optimal:
        return DEFAULT_EPS_SHARE
    reached = np.cumsum([hi - lo for lo, hi, _ in optimal])
    if reached[-1] > 0:
        marks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * reached[-1]
        owners = reached.searchsorted(marks).tolist()
        samples = [
            (optimal[i][2], optimal[i][1] - float(reached[i] - mark))
            for i, mark in zip(owners, marks, strict=True)
        ]
    else:
        samples = [(value, lo) for lo, _, value in optimal]
    low, middle, high = np.quantile([value(lam) for value, lam in samples], [_TAIL, 0.5, 1 - _TAIL])
    slack = float(np.median([value.slack for value, _ in samples]))
    height = max(high - low, _FLAT * abs(middle)) if high - low > slack else abs(middle)
    if height <= slack:
        height = 1.0
    return float(f"{max(DEFAULT_EPS_SHARE * height, _OVER_SLACK * slack):.1e}")
