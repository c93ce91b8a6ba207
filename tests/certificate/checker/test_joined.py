"""Verifying covers the stored model and dependence, and not only the lifted LP."""

from dataclasses import replace

import pytest

import pwlapprox as pw
from pwlapprox.dependence.terms import Nonlinear
from pwlapprox.evidence import Joined
from tests.dependence.cases import boiler, curve_of, fitted

NEED = pw.Model([1], [[0]], 1, None, row_names=["need"], col_names=["x"])


def over(numerator, denominator=(0, 1)):
    return pw.combine(NEED, ([[1]], numerator, denominator))


def forged(curve, family=None, parts=None):
    whole = curve._certificate
    return pw.Curve(Joined(family or whole.family, "auto", parts or whole.parts))


@pytest.fixture(scope="module")
def curve():
    return pw.approximate(NEED, over([1]), 1, 2, 1e-3)


def test_a_stored_dependence_that_is_not_the_lifted_one(curve):
    for family in Nonlinear(NEED, over([1 + 2**-52])), Nonlinear(NEED, over([1], [1e-300, 1])):
        assert "another LP" in str(pw.verify(forged(curve, family)))
    assert "pole at λ = 1.5" in str(pw.verify(forged(curve, Nonlinear(NEED, over([1], [-1.5, 1])))))


def test_another_model_or_dependence(curve):
    other = pw.Model([1], [[0]], 1.1, None, row_names=["need"], col_names=["x"])
    assert pw.verify(curve, other).failures[0].row == "need"
    assert pw.verify(curve, D=over([2])).failures[0].column == "x"
    assert not pw.verify(curve, D=[[1]])
    assert not pw.verify(curve, D=over([1], [1e-11, 1]))
    assert not pw.verify(curve, boiler(0))
    assert not pw.verify(pw.approximate(NEED, [[1]], 1, 2), D=over([1]))
    assert pw.verify(curve, NEED) and pw.verify(curve, D=over([1]))


def test_parts_that_are_swapped_or_stretched():
    curve = curve_of("clipped")
    first, second = curve._certificate.parts
    for parts in (
        (second, first),
        (replace(first, hi=1.0),),
        (first, first),
        (first, second, second),
    ):
        assert not pw.verify(forged(curve, parts=parts))


def test_a_false_segment_is_counted_in_the_whole_curve():
    curve = curve_of("clipped")
    first, second = curve._certificate.parts
    wrong = tuple(replace(s, value_lo=s.value_lo + 1) for s in second.segments)
    result = pw.verify(forged(curve, parts=(first, replace(second, segments=wrong))))
    assert {failure.segment for failure in result.failures} == {len(first.segments)}


def test_a_false_piece_is_told_in_the_models_names():
    curve = curve_of("clipped")
    first, second = curve._certificate.parts
    pieces = [piece for piece in first.pieces if piece.lo < piece.hi]
    stretched = replace(first, pieces=(replace(pieces[0], hi=first.hi),))
    failure = pw.verify(forged(curve, parts=(stretched, second))).failures[0]
    assert failure.column == "fuel" and "column 'fuel'" in failure.message


@pytest.mark.parametrize("name", ["standing loss", "pinned across zero", "clipped"])
def test_the_exact_check(name):
    pytest.importorskip("flint")
    result = pw.verify(curve_of(name), *fitted(name), exact=True)
    assert result.valid and result.exact_coverage == 1
