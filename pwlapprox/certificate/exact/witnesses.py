"""What proves a status: polynomials in λ that must be positive, or not negative.

A witness is never believed. It is multiplied by the model, and it counts just where the signs hold.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq_poly

from pwlapprox.certificate.exact.program import Program
from pwlapprox.certificate.exact.reals import Polynomial
from pwlapprox.evidence import LOWER, UPPER, Status


class Path(NamedTuple):
    """A vector of rational functions of λ, over one denominator."""

    numerators: list[Polynomial]
    denominator: Polynomial


class Dual(NamedTuple):
    """Row prices y, and for each variable the bound that its reduced cost is charged to."""

    y: Path
    places: list[int]


@dataclass(frozen=True)
class Optimum:
    """A feasible x and a dual feasible y whose objectives meet."""

    x: Path
    dual: Dual


@dataclass(frozen=True)
class Farkas:
    """With no costs, y is dual feasible and its objective is positive."""

    dual: Dual


@dataclass(frozen=True)
class Crossing:
    """This variable's lower bound exceeds its upper."""

    variable: int


@dataclass(frozen=True)
class Ray:
    """A feasible x, and a direction of the recession cone in which the cost falls."""

    x: Path
    direction: Path


Witness: TypeAlias = Optimum | Farkas | Crossing | Ray


class Theorem(NamedTuple):
    """Wherever these signs hold, the model has ``status``, and o* is ``value`` if it is optimal.

    ``value`` is a numerator and a denominator, which is then positive.
    """

    positive: list[Polynomial]
    nonnegative: list[Polynomial]
    status: Status
    value: tuple[Polynomial, Polynomial] | None = None


def theorem(lp: Program, witness: Witness) -> Theorem:
    """What ``witness`` proves about ``lp``, by weak duality."""
    match witness:
        case Optimum(x, dual):
            w, v, cost = x.denominator, dual.y.denominator, _cost(lp, x)
            signs, bound = _dual_bound(lp, dual, lp.cost)
            margins = [*_margins(lp, x), *signs, bound * w - cost * v]
            value = fmpq_poly(cost) * lp.worth + fmpq_poly(list(lp.offset)) * w
            return Theorem([w, v], margins, Status.OPTIMAL, (value, fmpq_poly(w)))
        case Farkas(dual):
            signs, bound = _dual_bound(lp, dual, [0] * len(lp.cost))
            return Theorem([bound], signs, Status.INFEASIBLE)
        case Crossing(j):
            lower, upper = lp.lower[j], lp.upper[j]
            excess = 0 if lower is None or upper is None else lower - upper
            return Theorem([excess], [], Status.INFEASIBLE)
        case Ray(x, direction):
            margins = [*_margins(lp, x), *_margins(lp.cone, direction)]
            return Theorem([x.denominator, -_cost(lp, direction)], margins, Status.UNBOUNDED)


def _cost(lp: Program, x: Path) -> Polynomial:
    return sum(c * value for c, value in zip(lp.cost[: lp.n], x.numerators, strict=True))


def _margins(lp: Program, x: Path) -> Iterator[Polynomial]:
    """The distance from each bound, times x's denominator."""
    z = x.numerators + lp.times(enumerate(x.numerators))
    for value, lower, upper in zip(z, lp.lower, lp.upper, strict=True):
        if lower is not None:
            yield value - lower * x.denominator
        if upper is not None:
            yield upper * x.denominator - value


def _dual_bound(
    lp: Program, dual: Dual, cost: list[Polynomial]
) -> tuple[list[Polynomial], Polynomial]:
    """With v for y's denominator: where the signs hold, v·cost'z ≥ the bound for all feasible z."""
    signs, bound = [], 0
    prices = lp.prices(dual.y.numerators)
    for j, (c, price, place) in enumerate(zip(cost, prices, dual.places, strict=True)):
        d = c * dual.y.denominator - price
        if lp.fixed(j):
            bound += d * lp.lower[j]
        elif place == LOWER and lp.lower[j] is not None:
            bound += d * lp.lower[j]
            signs.append(d)
        elif place == UPPER and lp.upper[j] is not None:
            bound += d * lp.upper[j]
            signs.append(-d)
        else:
            signs += [d, -d]
    return signs, bound
