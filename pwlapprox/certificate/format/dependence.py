"""The tables of a dependence, and the description that says how they sum."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pwlapprox.certificate.format.section import Malformed, require
from pwlapprox.dependence.polynomials import MAX_DEGREE
from pwlapprox.dependence.terms import Dependence, Stretch, Term
from pwlapprox.model import INFINITE, Array, Matrix


def described(dependence: Dependence) -> dict[str, Any]:
    """All but its tables, for JSON, which keeps every bit of a finite float."""

    def term(one: Term) -> dict[str, Any]:
        numbers = {"numerators": one.numerators.tolist(), "denominator": one.denominator.tolist()}
        return {**numbers, "window": one.window, "origin": one.origin}

    ends = dependence.lo, *dependence.kinks, dependence.hi
    return {
        "ends": [None if math.isinf(end) else end for end in ends],
        "terms": [list(map(term, stretch.terms)) for stretch in dependence.stretches],
        "fit": [dependence.error, dependence.rounding, dependence.builds],
        **described_builds(dependence.built_at),
    }


def described_builds(built_at: tuple[float, ...]) -> dict[str, Any]:
    """The optional key that says where a dependence or a direction was sampled."""
    return {"built_at": built_at} if built_at else {}


def restored_builds(description: dict[str, Any]) -> tuple[float, ...]:
    """What ``described_builds`` stored, or nothing."""
    points = description.get("built_at", [])
    require(
        isinstance(points, list) and all(type(p) is float and math.isfinite(p) for p in points),
        "its list of builds is not well formed",
    )
    return tuple(points)


def restored(description: Any, tables: Iterator[Matrix]) -> Dependence:
    """The dependence that was ``described``. ``tables`` yields its tables, stretch by stretch."""
    try:
        first, *kinks, last = description["ends"]
        ends = [-math.inf if first is None else first, *kinks, math.inf if last is None else last]
        stretches = [
            Stretch(lo, hi, next(tables), next(tables), tuple([_term(t, tables) for t in terms]))
            for (lo, hi), terms in zip(
                pairwise(map(float, ends)), description["terms"], strict=True
            )
        ]
        error, rounding, builds = _numbers(description["fit"], 1).tolist()
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, StopIteration):
        raise Malformed("its dependence is not well formed") from None
    require(all(s.lo < s.hi for s in stretches), "its stretches are out of order")
    require(next(tables, None) is None, "its dependence has tables to spare")
    return Dependence(tuple(stretches), error, rounding, int(builds), restored_builds(description))


def _term(entry: Any, tables: Iterator[Matrix]) -> Term:
    numerators, denominator = _numbers(entry["numerators"], 2), _numbers(entry["denominator"], 1)
    count, size = numerators.shape
    require(
        2 <= size == denominator.size <= MAX_DEGREE + 1 and count <= MAX_DEGREE + 1,
        f"a term does not have a degree from 1 to {MAX_DEGREE}",
    )
    window = None
    if entry["window"] is not None:
        shift, scale = _numbers(entry["window"], 1, math.inf).tolist()
        window = shift, scale
    origin = float(_numbers(entry.get("origin", 0.0), 0, math.inf))
    require(not (window and origin), "a term has both a window and an origin")
    return Term(
        tuple([next(tables) for _ in range(count)]), numerators, denominator, window, origin
    )


def _numbers(values: Any, dimensions: int, limit: float = INFINITE) -> Array:
    array = np.array(values, dtype=np.float64)
    require(array.ndim == dimensions and (abs(array) < limit).all(), "a term has a bad number")
    return array
