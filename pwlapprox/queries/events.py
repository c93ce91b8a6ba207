"""What a summary leads with: the main breakpoints, and the sharp bends that bridges step over."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import AnyCertificate, Bridge, Status
from pwlapprox.model import Array
from pwlapprox.queries.arcs import Arcs
from pwlapprox.queries.breakpoints import Breakpoint, Survey, change
from pwlapprox.queries.causes import Causes, running
from pwlapprox.queries.phrases import from_to
from pwlapprox.queries.plans import ORDINARY, Plans

#: Kinks within this share of the range from a weightier one look like part of it.
_NEAR = 0.015
#: A corner of the line is a bend if it makes this share of all the line's changes of slope.
_SHARP = 0.15
#: Capacities are watched at this many arcs. The costliest few are told of, if they come to this
#: share of the first.
_SCOUTS, _WATCHED, _COSTLY = 9, 3, 0.02


class Event(NamedTuple):
    """A breakpoint; a "bend" of several kinks, or under bridges; or a capacity's "switch"."""

    kind: str
    at: float
    lo: float
    hi: float
    change: str
    weight: tuple[int, float]
    cause: Callable[[], str]


def events(plans: Plans, survey: Survey, causes: Causes) -> list[Event]:
    """The weightiest first. None of them takes a solve."""
    certificate, arcs = plans.certificate, plans.arcs
    found = list(_bends(certificate, arcs, survey, causes))
    for main, group in _groups(survey, _NEAR * (certificate.hi - certificate.lo)):
        first, last = group[0], group[-1]
        if first is last:
            cause = partial(getattr, main, "cause")
            found.append(
                Event(
                    main.kind, main.at, main.lo, main.hi, change(main), survey.weight(main), cause
                )
            )
            continue
        words = f"slope {from_to(first.left_slope, last.right_slope, 3)}"
        weight = 0, survey.bend(main.at, last.right_slope - first.left_slope)
        sides = int(arcs.under(np.array(first.lo), "left")), int(arcs.under(np.array(last.hi)))
        cause = partial(causes.across, *sides)
        found.append(Event("bend", main.at, first.lo, last.hi, words, weight, cause))
    for switch in _switches(plans, causes):
        holding = [k for k, event in enumerate(found) if event.lo <= switch.at <= event.hi]
        for k in holding:
            found[k] = found[k]._replace(weight=max(found[k].weight, switch.weight))
        found += [] if holding else [switch]
    return sorted(found, key=lambda event: event.weight, reverse=True)


def _groups(survey: Survey, near: float) -> Iterator[tuple[Breakpoint, list[Breakpoint]]]:
    """Each breakpoint that is not taken yet, with the run of kinks near it that turn its way."""
    points, taken = survey.breakpoints, set[int]()
    index = {id(point): k for k, point in enumerate(points)}

    def joins(k: int, main: Breakpoint) -> bool:
        if k in taken or not 0 <= k < len(points) or not points[k].kind == main.kind == "kink":
            return False
        turns = (point.right_slope > point.left_slope for point in (points[k], main))
        return abs(points[k].at - main.at) <= near and len(set(turns)) == 1

    for main in survey.ranked:
        first = last = index[id(main)]
        if first not in taken:
            while joins(first - 1, main):
                first -= 1
            while joins(last + 1, main):
                last += 1
            taken.update(range(first, last + 1))
            yield main, points[first : last + 1]


def _bends(
    certificate: AnyCertificate, arcs: Arcs, survey: Survey, causes: Causes
) -> Iterator[Event]:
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
                words = f"slope about {from_to(left, right, 3)}"
                span = float(arcs.lo[first]), float(arcs.hi[last])
                cause = partial(causes.across, first, last)
                yield Event("bend", at, *span, words, (0, survey.bend(at, right - left)), cause)


def _switches(plans: Plans, causes: Causes) -> Iterator[Event]:
    """Where a costly capacity comes in or drops out. However slight the bend, that outranks it."""
    arcs, watched = plans.arcs, causes.commanding
    if not (len(arcs) and watched.size):
        return

    @cache
    def sizes(arc: int) -> Array:
        x = plans.on(arc, arcs.lo[arc] + ORDINARY * (arcs.hi[arc] - arcs.lo[arc]))[0]
        return np.asarray(abs(x * running(x))[watched])

    def differs(k: int, first: int, arc: int) -> bool:
        return bool(sizes(arc)[k]) != bool(sizes(first)[k])

    scouts = np.unique(np.linspace(0, len(arcs) - 1, _SCOUTS).round().astype(np.intp)).tolist()
    table = np.array([sizes(arc) for arc in scouts])
    money = table.max(axis=0) * plans.cost_sizes[watched]
    told = np.flatnonzero((money > _COSTLY * money.max()) & (table.min(axis=0) == 0))
    for k in told[np.argsort(-money[told])][:_WATCHED].tolist():
        name = plans.certificate.family.model.col_names[watched[k]]
        for first, last in pairwise(scouts):
            if differs(k, first, last):
                after = bisect_left(range(last), True, first, key=partial(differs, k, first))
                on, lo, hi = bool(sizes(after)[k]), arcs.hi[after - 1], arcs.lo[after]
                # Inside a bridge, whatever runs at either end runs.
                if isinstance(arcs.pieces[after - (not on)].proof, Bridge):
                    lo, hi = (lo, arcs.hi[after]) if on else (arcs.lo[after - 1], hi)
                words = f"{name} switches {'on' if on else 'off'}"
                yield Event("switch", (lo + hi) / 2, lo, hi, words, (0, math.inf), str)
