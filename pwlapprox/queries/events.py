"""What a summary leads with: the main breakpoints, and the sharp bends that bridges step over."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import Bridge, Certificate, Status
from pwlapprox.queries.arcs import Arcs
from pwlapprox.queries.breakpoints import Breakpoint, change, weight
from pwlapprox.queries.causes import Causes

#: A corner of the line is a bend if it makes this share of all the line's changes of slope.
_SHARP = 0.15


class Event(NamedTuple):
    """A breakpoint, or a "bend": a corner of the line, within bridges that span [lo, hi]."""

    kind: str
    at: float
    lo: float
    hi: float
    change: str
    weight: tuple[float, float]
    cause: Callable[[], str]


def events(
    certificate: Certificate, arcs: Arcs, breakpoints: list[Breakpoint], causes: Causes
) -> list[Event]:
    """The weightiest first."""
    found = [
        Event(p.kind, p.at, p.lo, p.hi, change(p), weight(p), partial(getattr, p, "cause"))
        for p in breakpoints
    ]
    found += _bends(certificate, arcs, causes)
    return sorted(found, key=lambda event: event.weight, reverse=True)


def _bends(certificate: Certificate, arcs: Arcs, causes: Causes) -> Iterator[Event]:
    lines = [s for s in certificate.segments if s.status is Status.OPTIMAL and s.lo < s.hi]
    slopes = [(s.value_hi - s.value_lo) / (s.hi - s.lo) for s in lines]
    corners = [
        (a.hi, left, right)
        for (a, left), (b, right) in pairwise(zip(lines, slopes, strict=True))
        # A corner that the line's own error could straighten is none.
        if a.hi == b.lo and abs(right - left) * (b.hi - a.lo) > 4 * (a.error + b.error)
    ]
    total = sum(abs(right - left) for _, left, right in corners)
    for at, left, right in corners:
        if abs(right - left) >= _SHARP * total:
            first, last = (int(arcs.under(np.array(at), side)) for side in ("left", "right"))
            if any(isinstance(arcs.pieces[arc].proof, Bridge) for arc in (first, last)):
                words = f"slope about {left + 0:.3g} to {right + 0:.3g}"
                span = float(arcs.lo[first]), float(arcs.hi[last])
                cause = partial(causes.across, first, last)
                yield Event("bend", at, *span, words, (0, abs(right - left)), cause)
