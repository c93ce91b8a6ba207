"""What a summary leads with: the main breakpoints, and the sharp bends that bridges step over."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sortedcontainers import SortedList

from pwlapprox.evidence import AnyCertificate, Status
from pwlapprox.model import Array
from pwlapprox.queries.arcs import Arcs
from pwlapprox.queries.breakpoints import Breakpoint, Survey, change
from pwlapprox.queries.causes import Causes, running
from pwlapprox.queries.phrases import from_to
from pwlapprox.queries.plans import ORDINARY, Plans
from pwlapprox.queries.plateaus import Plateau, plateaus

#: Kinks within this share of the range from a weightier one look like part of it.
_NEAR = 0.015
#: Beside a kink, one that turns the slope by less than this share as much is slight.
_SLIGHT = 0.1
#: Breakpoints of any kind within this share of the range are at one place.
_SAME_PLACE = 1e-6
#: In a summary, the edge of a plateau ranks after the jumps, and before any other kink.
_PLATEAU = 0.5, 0.0
#: A corner of the line is a bend if it makes this share of all the line's changes of slope.
_SHARP = 0.15
#: Capacities are read on this many arcs. The costliest few are mentioned, if they come to this
#: share of the costliest.
_SCOUTS, _WATCHED, _COSTLY = 9, 3, 0.02


class Event(NamedTuple):
    """A breakpoint; a "bend" of several kinks, or under bridges; or a capacity's "switch"."""

    kind: str
    at: float
    lo: float
    hi: float
    change: str
    weight: tuple[float, float]
    cause: Callable[[], str]


class Group(NamedTuple):
    """Breakpoints that are one event. ``main`` is the weightiest, or else the edge of a plateau."""

    main: Breakpoint
    members: list[Breakpoint]
    weight: tuple[float, float]
    plateaus: list[Plateau]


def groups(certificate: AnyCertificate, arcs: Arcs, survey: Survey) -> list[Group]:
    """The distinct events among the breakpoints, by the weight of each one's main breakpoint.

    However slight, the edge of a plateau comes straight after the sharpest kink.
    """
    span = certificate.hi - certificate.lo
    kinks = [point for point in survey.breakpoints if point.kind == "kink"]
    level = list(plateaus(certificate, arcs, kinks))
    found: list[Group] = []
    places = SortedList[float]()
    for main, members in _runs(survey, _NEAR * span):
        own = [
            one for one in level if members[0].lo <= one.edge.lo <= one.edge.hi <= members[-1].hi
        ]
        level = [one for one in level if one not in own]
        if own:
            found.append(Group(own[0].edge, members, _PLATEAU, own))
            continue
        reach = _SAME_PLACE * span
        if not any(True for _ in places.irange(main.at - reach, main.at + reach)):
            found.append(Group(main, members, survey.weight(main), []))
        places.add(main.at)
    found += [Group(one.edge, [one.edge], _PLATEAU, [one]) for one in level]
    first_kink = next((k for k, group in enumerate(found) if group.main.kind == "kink"), len(found))
    rest = sorted(found[first_kink + 1 :], key=lambda group: not group.plateaus)
    return found[: first_kink + 1] + rest


def events(plans: Plans, survey: Survey, causes: Causes, grouped: list[Group]) -> list[Event]:
    """The weightiest first. None of them takes a solve."""
    arcs = plans.arcs
    found = [_told(group, arcs, survey, causes) for group in grouped]
    edges = {group.main.at for group in grouped if group.plateaus}
    for bend in _bends(plans.certificate, arcs, survey, causes):
        found += [bend] * (bend.at not in edges)
    for switch in _switches(plans, causes):
        holding = [k for k, event in enumerate(found) if event.lo <= switch.at <= event.hi]
        for k in holding:
            found[k] = found[k]._replace(weight=max(found[k].weight, switch.weight))
        found += [] if holding else [switch]
    return sorted(found, key=lambda event: event.weight, reverse=True)


def _told(group: Group, arcs: Arcs, survey: Survey, causes: Causes) -> Event:
    main, first, last = group.main, group.members[0], group.members[-1]
    level = "".join(f"; {plateau.words}" for plateau in group.plateaus)
    if first is last:
        cause = partial(getattr, main, "cause")
        words = change(main) + level
        return Event(main.kind, main.at, main.lo, main.hi, words, group.weight, cause)
    words = f"slope {from_to(first.left_slope, last.right_slope, 3)}{level}"
    weight = (
        group.weight if level else (0, survey.bend(main.at, last.right_slope - first.left_slope))
    )
    sides = int(arcs.under(np.array(first.lo), "left")), int(arcs.under(np.array(last.hi)))
    return Event("bend", main.at, first.lo, last.hi, words, weight, partial(causes.across, *sides))


def _runs(survey: Survey, near: float) -> Iterator[tuple[Breakpoint, list[Breakpoint]]]:
    """Each breakpoint that is not taken yet, with the run of kinks near it.

    A kink that turns the other way ends the run, unless it is slight.
    """
    points, taken = survey.breakpoints, set[int]()
    index = {id(point): k for k, point in enumerate(points)}

    def joins(k: int, main: Breakpoint) -> bool:
        if k in taken or not 0 <= k < len(points) or not points[k].kind == main.kind == "kink":
            return False
        turn, own = (point.right_slope - point.left_slope for point in (points[k], main))
        return abs(points[k].at - main.at) <= near and turn * own > -_SLIGHT * own**2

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
        # A corner does not count if the line's own error could explain it.
        if a.hi == b.lo and abs(right - left) * (b.hi - a.lo) > 4 * (a.error + b.error)
    ]
    total = sum(abs(right - left) for _, left, right in corners)
    for at, left, right in corners:
        if abs(right - left) >= _SHARP * total:
            first, last = (int(arcs.under(np.array(at), side)) for side in ("left", "right"))
            if any(arcs.pieces[arc].bridged for arc in (first, last)):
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
                if arcs.pieces[after - (not on)].bridged:
                    lo, hi = (lo, arcs.hi[after]) if on else (arcs.lo[after - 1], hi)
                words = f"{name} switches {'on' if on else 'off'}"
                yield Event("switch", (lo + hi) / 2, lo, hi, words, (0, math.inf), str)
