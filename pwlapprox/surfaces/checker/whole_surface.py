"""Check a surface: its curves by the curves' checker, its form, and then its cells."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from pwlapprox.certificate import Failure, Verification, check
from pwlapprox.certificate.checker.sameness import difference, identical
from pwlapprox.errors import InputError
from pwlapprox.evidence import Status
from pwlapprox.surfaces.checker.cell_claims import complaints
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.plane import Line, Plane, is_convex


class SurfaceVerification(Verification):
    _whole = "area"


def check_surface(
    stack: Stack,
    given: Plane | None,
    tol: float,
    progress: Callable[[float], None] | None = None,
) -> Verification:
    """Whether the curves prove the cells, and the problem is the ``given`` one if there is one."""
    tol, violation = min(tol, stack.tol) if stack.tol > 0 else tol, 0.0
    failures = [Failure(flaw) for flaw in flaws(stack)]
    if given and not failures:
        failures += _differences(stack.plane, given)
    named = [(f"slice {k}", one.curve) for k, one in enumerate(stack.slices) if one.curve]
    named += [(f"edge {k}", edge.curve) for k, edge in enumerate(stack.edges)]
    for done, (name, curve) in enumerate(() if failures else named):
        result = check(curve, tol=tol)
        violation = max(violation, result.violation)
        # The rows and columns of an edge, or of a lift, are not the user's.
        own = name.startswith("slice") and curve.family.model.shape == stack.plane.rates.model.shape
        for failure in result.failures:
            names = (failure.row, failure.column) if own else (None, None)
            failures.append(Failure(f"{name}, {failure}", None, *names))
        if progress:
            progress(done / len(named))
    if not failures:
        for k, complaint in sorted(complaints(stack).items()):
            where = f"[{stack.cells[k].lo:.10g}, {stack.cells[k].hi:.10g}]"
            failures.append(Failure(f"cell {k}, over {where}: {complaint}"))
    coverage = 0.0 if failures else stack.coverage
    return SurfaceVerification(tuple(failures), tol, stack.eps, stack.rtol, coverage, violation)


def flaws(stack: Stack) -> Iterator[str]:
    """What is wrong with the form of a surface. Each stage relies on those before it."""
    for stage in flaws_of_form, _other_problems, _tiling:
        try:
            found = list(stage(stack))
        except InputError as error:
            found = [str(error)]
        if found:
            yield from found
            return


def flaws_of_form(stack: Stack) -> Iterator[str]:
    """Numbers that are not finite or in order, and indices that lead nowhere."""
    plane, slices = stack.plane, stack.slices
    if not all(
        -math.inf < lo < hi < math.inf
        for lo, hi in ((plane.lo, plane.hi), (plane.bottom, plane.top))
    ):
        yield "its ranges are not finite intervals"
    if not (0 <= stack.eps < math.inf and 0 <= stack.rtol < 1 and 0 < stack.tol < math.inf):
        yield "its eps, rtol or tol is out of range"
    if plane.rates.model is not plane.family.model or not is_convex(plane.rates):
        yield "neither parameter moves only the costs or only the bounds of its model"
    if not all(math.isfinite(number) for one in slices for number in one.line):
        yield "a slice has no line"
    if any(edge.side not in (-1, 1) for edge in stack.edges):
        yield "an edge has no side"
    for k, cell in enumerate(stack.cells):
        secants = [
            number for number in (cell.below, cell.above, cell.feasible) if number is not None
        ]
        if not (
            plane.lo <= cell.lo < cell.hi <= plane.hi
            and isinstance(cell.status, Status)
            and all(0 <= number < len(slices) for number in (cell.floor, cell.ceiling, *secants))
            and (cell.edge is None or 0 <= cell.edge < len(stack.edges))
        ):
            yield f"cell {k} lies outside the range, or names a curve that the surface lacks"


def _other_problems(stack: Stack) -> Iterator[str]:
    plane = stack.plane
    for k, one in enumerate(stack.slices):
        if curve := one.curve:
            if not plane.admits(one.line, curve.lo, curve.hi):
                yield f"slice {k} is too steep for its tolerance to mean much"
            elif not identical(curve.family, plane.along(one.line, curve.lo, curve.hi)):
                yield f"slice {k} is of another LP than the model states along its line"
    for k, edge in enumerate(stack.edges):
        if not identical(edge.curve.family, plane.edge(edge.side, edge.curve.lo, edge.curve.hi)):
            yield f"edge {k} is of another LP than the model states"


def _tiling(stack: Stack) -> Iterator[str]:
    """The cells' floors and ceilings cancel, except along the rectangle's own.

    No cell is upside down, so almost every point of the rectangle then lies in exactly one.
    """
    plane = stack.plane
    sides = [(plane.lo, plane.hi, Line(plane.top), Line(plane.bottom))]
    for k, cell in enumerate(stack.cells):
        floor, ceiling = stack.slices[cell.floor].line, stack.slices[cell.ceiling].line
        if any(floor.exactly(lam) > ceiling.exactly(lam) for lam in (cell.lo, cell.hi)):
            yield f"cell {k} has its floor above its ceiling"
        sides.append((cell.lo, cell.hi, floor, ceiling))
    starts = Counter(
        end for lo, hi, floor, ceiling in sides for end in ((floor, lo), (ceiling, hi))
    )
    stops = Counter(end for lo, hi, floor, ceiling in sides for end in ((floor, hi), (ceiling, lo)))
    if starts != stops:
        yield "its cells overlap, or leave a part of the rectangle out"


def _differences(stored: Plane, given: Plane) -> list[Failure]:
    if (shape := stored.rates.model.shape) != given.rates.model.shape:
        message = f"a model with (rows, columns) = {shape}, not {given.rates.model.shape}"
        return [Failure(f"the surface is of {message}")]
    pairs = [(stored.rates, given.rates)]
    alike = stored.swapped == given.swapped and len(stored.lifts) == len(given.lifts)
    for ours, theirs in zip(stored.lifts, given.lifts, strict=False):
        alike &= (ours.lo, ours.hi) == (theirs.lo, theirs.hi)
        alike &= ours.family.model.shape == theirs.family.model.shape
        alike &= np.array_equal(ours.holders, theirs.holders)
        pairs.append((ours.family, theirs.family))
    if not alike:
        return [Failure("the surface is of another problem: its parameters move other things")]
    found = next(filter(None, (difference(*pair) for pair in pairs)), None)
    if found is None:
        return []
    return [
        Failure(found.message.replace("the curve", "the surface"), None, found.row, found.column)
    ]
