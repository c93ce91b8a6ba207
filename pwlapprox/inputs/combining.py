"""A dependence that is stated, and so needs no builds and has no error."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.dependence.polynomials import MAX_DEGREE
from pwlapprox.dependence.tables import table_of, table_shape
from pwlapprox.dependence.terms import Dependence, Stretch, Term
from pwlapprox.errors import InputError
from pwlapprox.model import Array, Direction, Matrix, Model, coefficients

_ONE, _LAMBDA = (1.0,), (0.0, 1.0)


def stated(model: Model, terms: Iterable[tuple[Direction, Array, Array]]) -> Dependence:
    """The sum of each direction times its numerator over its denominator.

    Those with one denominator make one Term, and so share the variables that lifting adds.
    """
    rate = nothing = sparse.csr_array(table_shape(*model.shape))
    groups: dict[tuple[float, ...], list[tuple[Matrix, Array]]] = {}
    for direction, numerator, denominator in terms:
        table, key = table_of(model, direction), tuple(denominator.tolist())
        if (tuple(numerator), key) == (_LAMBDA, _ONE) and not rate.multiply(table).nnz:
            rate = rate + table
        elif table.nnz and numerator.size:
            groups.setdefault(key, []).append((table, numerator))
    most = MAX_DEGREE + 1
    found = [
        _term(np.array(key), group[k : k + most])
        for key, group in groups.items()
        for k in range(0, len(group), most)
    ]
    return Dependence((Stretch(-math.inf, math.inf, nothing, rate, tuple(found)),))


def polynomial(given: Any, name: str) -> Array:
    """The coefficients of 1, λ, λ², …, without zeros at the end."""
    if isinstance(given, np.polynomial.Polynomial):
        given = given.convert().coef
    elif isinstance(given, np.poly1d):
        given = given.coeffs[::-1]
    found: Array = np.trim_zeros(np.atleast_1d(coefficients(given, name)), "b")
    if found.size > MAX_DEGREE + 1:
        raise InputError(f"{name} has degree {found.size - 1}; use at most {MAX_DEGREE}")
    return found


def power(exponent: int) -> tuple[Array, Array]:
    """λ to this power, as (numerator, denominator)."""
    above, below = (np.eye(k + 1)[k] for k in (max(exponent, 0), max(-exponent, 0)))
    return above, below


def _term(denominator: Array, group: list[tuple[Matrix, Array]]) -> Term:
    tables, numerators = zip(*group, strict=True)
    size = max(2, denominator.size, *map(len, numerators))
    padded = np.array([np.pad(p, (0, size - p.size)) for p in (denominator, *numerators)])
    return Term(tables, padded[1:], padded[0])
