"""A dependence that is stated, and so needs no builds and has no error."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pwlapprox.dependence.changes import table_of, table_shape
from pwlapprox.dependence.polynomials import MAX_DEGREE, about
from pwlapprox.dependence.terms import Dependence, Stretch, Term
from pwlapprox.errors import InputError
from pwlapprox.model import Array, Direction, Matrix, Model, coefficients

_ONE, _LAMBDA = (1.0,), (0.0, 1.0)


class Ratio(NamedTuple):
    """Two polynomials, as their coefficients of the powers of λ − origin."""

    numerator: Array
    denominator: Array
    origin: float = 0.0


def stated(model: Model, terms: Iterable[tuple[Direction, Ratio]]) -> Dependence:
    """The sum of each direction times its ratio.

    Those with one denominator make one Term, and so share the variables that lifting adds.
    """
    rate = nothing = sparse.csr_array(table_shape(*model.shape))
    groups: dict[tuple[float, ...], list[tuple[Matrix, Array]]] = {}
    for direction, (numerator, denominator, origin) in terms:
        table, key = table_of(model, direction), (origin, *denominator.tolist())
        if (tuple(numerator), key) == (_LAMBDA, (0.0, *_ONE)) and not rate.multiply(table).nnz:
            rate = rate + table
        elif table.nnz and numerator.size:
            groups.setdefault(key, []).append((table, numerator))
    most = MAX_DEGREE + 1
    found = [
        _term(origin, np.array(denominator), group[k : k + most])
        for (origin, *denominator), group in groups.items()
        for k in range(0, len(group), most)
    ]
    return Dependence((Stretch(-math.inf, math.inf, nothing, rate, tuple(found)),))


def ratio(numerator: Any, denominator: Any) -> Ratio:
    """Two polynomials as the user gives them. One with a domain of its own keeps its origin."""
    origins = [_origin(given) for given in (denominator, numerator)]
    origin = next(filter(None, origins), 0.0)
    above, below = (
        np.trim_zeros(about(origin, _powers(given, name)), "b")
        for given, name in ((numerator, "the numerator"), (denominator, "the denominator"))
    )
    if not below.size:
        raise InputError("the denominator is zero; give its coefficients of 1, λ, λ², …")
    return Ratio(above, below, origin)


def _origin(given: Any) -> float:
    shift, scale = _mapping(given)
    return float(-shift / scale)


def _mapping(given: Any) -> tuple[Fraction, Fraction]:
    """(shift, scale), if the polynomial is one in shift + scale·λ."""
    if not isinstance(given, np.polynomial.Polynomial):
        return Fraction(0), Fraction(1)
    ends = coefficients([*given.domain, *given.window], "a polynomial's domain and window")
    lo, hi, first, last = map(Fraction, ends.tolist())
    if lo == hi or first == last:
        raise InputError("a polynomial's domain or window has no width; give it two distinct ends")
    scale = (last - first) / (hi - lo)
    return first - scale * lo, scale


def _powers(given: Any, name: str) -> list[Fraction]:
    """The exact coefficients of 1, λ, λ², …"""
    shift, scale = _mapping(given)
    if isinstance(given, np.polynomial.Polynomial):
        given = given.coef
    elif isinstance(given, np.poly1d):
        given = given.coeffs[::-1]
    found = np.trim_zeros(np.atleast_1d(coefficients(given, name)), "b")
    if found.size > MAX_DEGREE + 1:
        raise InputError(f"{name} has degree {found.size - 1}; use at most {MAX_DEGREE}")
    powers: list[Fraction] = []
    for coefficient in found[::-1].tolist():
        raised = zip([*powers, Fraction(0)], [Fraction(0), *powers], strict=True)
        powers = [shift * same + scale * lower for same, lower in raised]
        powers[0] += Fraction(coefficient)
    return powers


def power(exponent: int) -> Ratio:
    """λ to this power."""
    above, below = (np.eye(k + 1)[k] for k in (max(exponent, 0), max(-exponent, 0)))
    return Ratio(above, below)


def _term(origin: float, denominator: Array, group: list[tuple[Matrix, Array]]) -> Term:
    tables, numerators = zip(*group, strict=True)
    size = max(2, denominator.size, *map(len, numerators))
    padded = np.array([np.pad(p, (0, size - p.size)) for p in (denominator, *numerators)])
    return Term(tables, padded[1:], padded[0], None, origin)
