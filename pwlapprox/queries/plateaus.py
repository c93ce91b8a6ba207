"""Where the curve levels off for the rest of its range, so that λ stops making a difference."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import AnyCertificate
from pwlapprox.queries.arcs import Arcs
from pwlapprox.queries.breakpoints import Breakpoint

#: What is left of the curve is almost level if it moves by at most this share of the curve's
#: height, and of its own value. The second keeps a penalty's height from dwarfing all the rest.
_ALMOST = 1e-3
#: Its mean slope must also be under this share of that of the other part.
_GENTLE = 0.02
#: It begins at a kink that leaves at most this share of the slope; a smooth decay has none.
_EASED = 0.5
#: Values that differ by less than this share of their size count as equal.
_LEVEL = 1e-12
#: A plateau is at least this share of the range wide, and has no hole wider than the next.
_WIDE, _HOLE = 0.015, 1e-4


class Plateau(NamedTuple):
    """The curve is level on one side of ``edge``, but for a change of ``rest`` in all."""

    edge: Breakpoint
    #: Whether it lies above the edge, up to hi, rather than below it.
    above: bool
    rest: float

    @property
    def words(self) -> str:
        subject = "beyond here, more" if self.above else "below here, less"
        if not self.rest:
            return f"{subject} makes no difference"
        return f"{subject} makes almost no difference ({self.rest:.2g} in all)"


def plateaus(certificate: AnyCertificate, arcs: Arcs, kinks: list[Breakpoint]) -> Iterator[Plateau]:
    """Those that reach an end of the range. One that begins under a bridge gets a new edge."""
    span = certificate.hi - certificate.lo
    if len(arcs) < 2:
        return
    cells = arcs.cells(np.arange(len(arcs)), arcs.lo, arcs.hi)
    height = float(cells.most.max() - cells.least.min())
    starts, ends = {point.hi: point for point in kinks}, {point.lo: point for point in kinks}
    for above in True, False:
        # Arcs are counted from the end of the range inward.
        order = np.arange(len(arcs))[:: -1 if above else 1]
        inner, outer = (arcs.lo, arcs.hi)[:: 1 if above else -1]
        end = certificate.hi if above else certificate.lo
        inner, outer, some = inner[order], outer[order], cells[order]
        rest = np.maximum.accumulate(some.most) - np.minimum.accumulate(some.least)
        size, width = abs(some.most[0]), abs(inner - end)
        noise = 2 * np.minimum.accumulate(some.blur) + _LEVEL * size
        level = rest <= np.maximum(noise, _ALMOST * min(height, size))
        level &= rest * (span - width) <= _GENTLE * (height - rest) * width
        level &= np.cumsum(abs(outer - np.append(end, inner[:-1]))) <= _HOLE * span
        level &= (width >= _WIDE * span) & (height > rest + noise)
        for k in np.flatnonzero(level[:-1])[::-1].tolist():
            edge = (starts if above else ends).get(float(inner[k]))
            remainder = float(rest[k]) if rest[k] > noise[k] else 0.0
            # A bridge that is level itself, as beside a hole, holds no edge.
            if edge is None and arcs.pieces[order[k + 1]].bridged and rest[k + 1] > noise[k]:
                edge = _under_bridge(arcs, int(order[k + 1]), above, exact=not remainder)
            if edge is None:
                continue
            outside, inside = (edge.left_slope, edge.right_slope)[:: 1 if above else -1]
            if not remainder or abs(inside) <= _EASED * abs(outside):
                yield Plateau(edge, above, remainder)
                break


def _under_bridge(arcs: Arcs, arc: int, above: bool, exact: bool) -> Breakpoint:
    """The last kink is somewhere on the bridge, and its level end is the safe estimate."""
    lo, hi, status = float(arcs.lo[arc]), float(arcs.hi[arc]), arcs.pieces[arc].status
    values, slopes, _ = arcs.derivatives(np.array([arc, arc]), np.array([lo, hi]))
    at = hi if above else lo
    slopes[int(above)] = 0.0 if exact else arcs.derivatives(arc + (1 if above else -1), at)[1]
    (left, right), (before, after) = values.tolist(), slopes.tolist()
    return Breakpoint("kink", at, lo, hi, status, status, left, right, before, after, type(None))
