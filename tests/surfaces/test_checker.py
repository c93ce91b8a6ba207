"""A surface whose claims go beyond its evidence does not verify."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pwlapprox as pw
from pwlapprox.surfaces.checker.interval_arithmetic import Interval
from pwlapprox.surfaces.evidence import Cell, Slice
from pwlapprox.surfaces.plane import Line
from tests.surfaces.cases import bowl, machine, trader


@cache
def stack_of(make):
    stack = pw.surface(*make(), 0.03)._stack
    assert pw.verify(pw.Surface(stack))
    return stack


def refusal(stack, **changes):
    result = pw.verify(pw.Surface(replace(stack, **changes)))
    assert not result.valid and result.coverage == 0
    return str(result)


def changed(items, k, **changes):
    return (*items[:k], replace(items[k], **changes), *items[k + 1 :])


def first(stack, status):
    return max((stack.share(c), k) for k, c in enumerate(stack.cells) if c.status == status)[1]


@pytest.mark.parametrize("make", [machine, bowl])
def test_without_a_curve(make):
    stack = stack_of(make)
    optimal = [cell for cell in stack.cells if cell.status == "optimal"]
    used = {k for c in optimal for k in (c.floor, c.ceiling, c.below, c.above)} - {None}
    for k in sorted(used)[:3]:
        assert "missing" in refusal(stack, slices=changed(stack.slices, k, curve=None))
        refusal(stack, slices=stack.slices[:k] + stack.slices[k + 1 :])


def test_without_an_edge():
    assert "lacks" in refusal(stack_of(machine), edges=())


def test_a_cell_that_skips_a_curve():
    stack = stack_of(bowl)
    whole = Cell(1.0, 2.0, 0, 2, pw.Status.OPTIMAL, above=1), Cell(1.0, 2.0, 2, 1)
    assert "apart" in refusal(stack, cells=whole)
    # The same two cells are right for an eps of their own size.
    assert pw.verify(pw.Surface(replace(stack, cells=whole, eps=2.1))).coverage == 0.5


def test_eps_is_refused_just_below_the_true_gap():
    stack = stack_of(bowl)
    lower, upper = pw.Surface(stack).bounds(2.0, np.linspace(-1, 1, 20001))
    assert "apart" in refusal(stack, eps=0.99 * (upper - lower).max() / 2)


def test_rtol_cannot_be_dropped():
    stack = pw.surface(*bowl(60), 1e-4, rtol=0.05)._stack
    assert pw.verify(pw.Surface(stack))
    assert "apart" in refusal(stack, rtol=0.005)


@pytest.mark.parametrize("part", ["slices", "edges"])
def test_a_tightened_segment(part):
    stack = stack_of(trader if part == "edges" else machine)
    items = getattr(stack, part)
    k = max(range(len(items)), key=lambda k: len(items[k].curve.segments) if items[k].curve else 0)
    segments = tuple(replace(s, error=s.error / 2) for s in items[k].curve.segments)
    tightened = changed(items, k, curve=replace(items[k].curve, segments=segments))
    assert "its stated error" in refusal(stack, **{part: tightened})


@pytest.mark.parametrize("make", [machine, trader])
@pytest.mark.parametrize("was", ["optimal", "outside", "unresolved"])
def test_another_status(make, was):
    stack = stack_of(make)
    k = first(stack, stack.plane.outside if was == "outside" else was)
    for status in {*pw.Status} - {stack.cells[k].status, pw.Status.UNRESOLVED}:
        refusal(stack, cells=changed(stack.cells, k, status=status, edge=0, feasible=0))


def test_a_ray_without_a_feasible_point():
    stack = stack_of(trader)
    cells = changed(stack.cells, first(stack, "unbounded"), feasible=None)
    assert "feasible" in refusal(stack, cells=cells)


def test_an_outside_line_moved_inside_the_edge():
    stack = stack_of(machine)
    k = next(k for k, one in enumerate(stack.slices) if one.curve is None)
    line = stack.slices[k].line
    slices = changed(stack.slices, k, line=Line(line.intercept - 5e-6, line.slope))
    assert "inside the edge" in refusal(stack, slices=slices)


def test_a_secant_from_the_wrong_side():
    stack = stack_of(bowl)
    k = next(k for k, c in enumerate(stack.cells) if None not in (c.below, c.above))
    cell = stack.cells[k]
    for below, above in (cell.above, cell.below), (cell.floor, cell.ceiling), (None, None):
        assert "apart" in refusal(stack, cells=changed(stack.cells, k, below=below, above=above))


@pytest.mark.parametrize(("distance", "valid"), [(1e-2, True), (1e-4, False)])
def test_a_secant_may_not_magnify_the_tolerance(distance, valid):
    model = pw.Model([1], [[1]], [0], None)
    stack = pw.surface(
        model, (pw.Direction(c=1), 0, 1), (pw.Direction(row_lower=1), 0, 1), 1
    )._stack
    lp = stack.plane.along(Line(distance), 0, 1)
    near = Slice(Line(distance), pw.approximate(lp.model, lp.direction, 0, 1, 1)._certificate)
    cells = Cell(0.0, 1.0, 0, 2), Cell(0.0, 1.0, 2, 1, pw.Status.OPTIMAL, below=0)
    forged = replace(stack, slices=(*stack.slices[:2], near), cells=cells)
    assert pw.verify(pw.Surface(forged)).valid is valid


def test_curves_of_other_lps():
    stack = stack_of(machine)
    assert "another LP" in refusal(
        stack, slices=changed(stack.slices, 0, curve=stack.slices[1].curve)
    )
    assert "another LP" in refusal(stack, edges=changed(stack.edges, 0, side=-1))
    assert "too steep" in refusal(stack, slices=changed(stack.slices, 0, line=Line(1e6, -1e6)))


def test_a_parameter_that_is_not_convex():
    stack = stack_of(machine)
    for change in {"D": stack.plane.family.D}, {"dc": np.ones(1)}:
        plane = replace(stack.plane, rates=replace(stack.plane.rates, **change))
        assert "only the costs or only the bounds" in refusal(stack, plane=plane)


def test_cells_that_do_not_tile():
    stack = stack_of(machine)
    k = first(stack, "unresolved")
    cell, rest = stack.cells[k], stack.cells[:k] + stack.cells[k + 1 :]
    assert "leave a part" in refusal(stack, cells=rest)
    assert "overlap" in refusal(stack, cells=(*stack.cells, stack.cells[first(stack, "optimal")]))
    upside_down = replace(cell, floor=cell.ceiling, ceiling=cell.floor)
    assert "above its ceiling" in refusal(stack, cells=(*stack.cells, cell, upside_down))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0])
@pytest.mark.parametrize("name", ["eps", "rtol", "tol"])
def test_settings_that_are_no_numbers(name, bad):
    assert "out of range" in refusal(stack_of(machine), **{name: bad})


def test_against_the_callers_own_problem():
    model, (D1, *_), (D2, *_) = machine()
    found = pw.Surface(stack_of(machine))
    assert pw.verify(found, model) and pw.verify(found, model, (D1, D2))
    others = {
        "the upper bound of column 'fuel'": (replace(model, col_upper=4), None),
        "the rate of the lower bound": (None, (D1, pw.Direction(row_lower=2))),
        "D's entry": (None, (pw.Direction([[2]]), D2)),
        "move other things": (None, (D2, D1)),
        "(rows, columns)": (trader().model, None),
    }
    for words, problem in others.items():
        result = pw.verify(found, *problem)
        assert not result and words in str(result)
    with pytest.raises(pw.InputError, match="pair"):
        pw.verify(found, model, D1)
    with pytest.raises(pw.InputError, match="exact"):
        pw.verify(found, exact=True)


NUMBERS = st.floats(-1e100, 1e100)


@given(NUMBERS, NUMBERS, NUMBERS, st.floats(1e-50, 1e100))
def test_intervals_hold_the_exact_result(a, b, c, d):
    def formula(a, b, c, d):
        return (a - b) * (c + a) / d

    found = formula(*map(Interval.of, (a, b, c, d)))
    assert float(found.lo) <= formula(*map(Fraction, (a, b, c, d))) <= float(found.hi)
