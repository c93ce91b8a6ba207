"""A surface to and from a .pwl file of version 3. See docs/file-format.md.

Reading vouches for the form of a surface, never for its claims: that is the checker's work.
"""

import os
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.certificate.format import file as curves
from pwlapprox.certificate.format.container import Body
from pwlapprox.certificate.format.section import Malformed, Table, require, split
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.evidence import AnyCertificate, Certificate, Status
from pwlapprox.model import Direction, Family, Model
from pwlapprox.surfaces.checker.whole_surface import flaws_of_form
from pwlapprox.surfaces.evidence import Cell, Edge, Slice, Stack, blank, total
from pwlapprox.surfaces.plane import Line, Plane

_VERSION = 3


def write(stack: Stack, path: str | os.PathLike[str]) -> None:
    """Save ``stack`` at ``path``, whole or not at all. Every float keeps its bits."""
    plane = stack.plane
    layout = {
        "range": [plane.bottom, plane.top],
        "swapped": plane.swapped,
        "provisional": stack.provisional,
        "seconds": stack.stats.seconds,
        "slices": [[*one.line, one.curve is not None] for one in stack.slices],
        "edges": [edge.side for edge in stack.edges],
        "cells": list(map(astuple, stack.cells)),
    }
    head = blank(plane.rates, plane.lo, plane.hi, stack.tol, stack.method)
    head = replace(head, eps=stack.eps, rtol=stack.rtol)

    def sections() -> Iterator[curves.Section]:
        yield from curves.encode_family(plane.family, head, {"surface": layout})
        yield curves.encode(head)
        # The model is stored once. A reader states each curve's LP again from its line or side.
        empty: dict[tuple[int, int], Family] = {}
        for curve in stack.curves:
            if (shape := curve.family.model.shape) not in empty:
                model = Model(np.zeros(shape[1]), sparse.csr_array(shape), 0, 0, 0, 0)
                empty[shape] = Family.of(model, Direction())
            yield curves.encode(replace(curve, family=empty[shape]))

    curves.write_sections(sections(), _VERSION, path)


def read(path: str | os.PathLike[str]) -> Stack | AnyCertificate:
    """The surface or the curve saved at ``path``, or an UnreadableFileError that says why not."""
    return curves.read_with(_decode, path)


def _decode(
    body: Body, description: dict[str, Any], records: dict[str, Table]
) -> Stack | AnyCertificate:
    if body.version < _VERSION or "surface" not in description:
        return curves.decode_curve(body, description, records)
    try:
        layout = description["surface"]
        bottom, top = (_typed(end, float) for end in layout["range"])
        swapped, seconds = _typed(layout["swapped"], bool), _typed(layout["seconds"], float)
        provisional = _typed(layout["provisional"], bool)
        lines = [(Line(_typed(a, float), _typed(b, float)), own) for a, b, own in layout["slices"]]
        sides = [_typed(side, int) for side in layout["edges"]]
        cells = tuple(_cell(*row) for row in layout["cells"])
    except (KeyError, TypeError, ValueError):
        raise Malformed("its surface is not well formed") from None
    head = curves.decode(description, records)
    family: AnyFamily = head.family
    if "dependence" in description:
        family = curves.decode_dependent(body, description, head.family.model)
    rates = Family.of(family.model, curves.decode(*split(body, last=False)).family.direction)
    plane = Plane(family, rates, head.lo, head.hi, bottom, top, swapped)
    remaining = sum(bool(own) for _, own in lines) + len(sides)
    require(remaining and cells, "its surface has no curves or no cells")
    bare = tuple(Slice(line, None) for line, _ in lines)
    edges = tuple(Edge(side, head) for side in sides)
    stack = Stack(plane, head.eps, head.rtol, head.tol, head.method, bare, edges, cells, head.stats)
    for flaw in flaws_of_form(stack):
        raise Malformed(flaw)

    def curve(line_or_side: Line | int) -> Certificate:
        nonlocal remaining
        remaining -= 1
        found = curves.decode(*split(body, last=not remaining))
        if isinstance(line_or_side, Line):
            stated = plane.along(line_or_side, found.lo, found.hi)
        else:
            body.reserve(_memory(plane, found))
            stated = plane.edge(line_or_side, found.lo, found.hi)
        require(stated.model.shape == found.family.model.shape, "a curve does not fit the model")
        require(any(s.lo < s.hi for s in found.segments), "a curve has no length")
        return replace(found, family=stated)

    slices = tuple(Slice(line, curve(line) if own else None) for line, own in lines)
    stack = replace(stack, slices=slices, edges=tuple(Edge(side, curve(side)) for side in sides))
    return replace(stack, stats=total(stack.curves, seconds), provisional=provisional)


def _memory(plane: Plane, curve: Certificate) -> int:
    """What an edge's own copy of the matrices takes. A slice shares them."""
    family = plane.lift(curve.lo, curve.hi).family
    return int(
        2 * sum(part.data.nbytes + part.indices.nbytes for part in (family.model.A, family.D))
    )


def _cell(lo: Any, hi: Any, floor: Any, ceiling: Any, status: Any, *rest: Any) -> Cell:
    below, above, edge, feasible = (None if k is None else _typed(k, int) for k in rest[:-1])
    reason = None if rest[-1] is None else _typed(rest[-1], str)
    place = _typed(lo, float), _typed(hi, float), _typed(floor, int), _typed(ceiling, int)
    return Cell(*place, Status(status), below, above, edge, feasible, reason)


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise TypeError
    return value
