"""A basis's primal and dual solution as polynomials in t = λ − centre."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import Expansion, pack, unpack
from pwlapprox.kernel.factor import Factor
from pwlapprox.kernel.frame import FLOOR, FLOOR_RATE, PINNED, Frame
from pwlapprox.kernel.vertex import Vertex
from pwlapprox.model import Array

#: A pole is divided out when it explains all but this share of the last term.
_POLE_MISFIT = 0.05
#: The numerator of a moving bound has degree 2, and the fit needs terms beyond the data's own.
_LEAST_ORDER_WITH_POLE = 4
_EXPONENTS = np.arange(128.0)


@dataclass(slots=True)
class Series:
    """Each quantity is Σ terms[quantity, j]·tʲ / (1 − pole·t); so is the ``objective``.

    x and y come from the factorisation. Row activities, reduced costs and the objective are found
    from them by multiplication, and so have one term more.
    """

    factor: Factor
    order: int
    pole: float
    #: Whether the series was cut short, rather than ending by itself.
    truncated: bool
    terms: Array
    objective: Array

    def evidence(self) -> Expansion:
        """The recipe from which this series can be built again."""
        return Expansion(pack(self.factor.vertex.basis), self.factor.centre, self.order, self.pole)

    def exponents(self) -> Array:
        """0, 1, …, one for each term."""
        return _EXPONENTS[: self.order + 2]

    def at(self, t: float) -> Array:
        """All the quantities at one t."""
        values: Array = self.terms.dot(t ** self.exponents() / (1.0 - self.pole * t))
        return values

    def violation(self, t: float) -> float:
        """The worst breach of a limit at one t, in tolerances."""
        vertex, values = self.factor.vertex, self.at(t)
        floor, ceiling = vertex.limits_at(self.factor.centre + t)
        return float((np.maximum(floor - values, values - ceiling) / vertex.frame.tolerance).max())


def expand(factor: Factor, order: int, pole: float | None = 0.0) -> Series:
    """The series to ``order``. With ``pole=None``, divide out a pole if one stands out."""
    frame, limits, centre = factor.vertex.frame, factor.vertex.limits, factor.centre
    problem, n, size = frame.problem, frame.n, frame.size
    resting, rate = limits[FLOOR, :size] * limits[PINNED, :size], None
    if frame.bounds_move:
        rate = limits[FLOOR_RATE, :size] * limits[PINNED, :size]
        resting += centre * rate
    x = factor.primal(_left_to_basics(frame, centre, resting, rate), order)
    costs = [problem.c + centre * problem.dc, problem.dc] if frame.costs_move else [problem.c]
    y = factor.dual(costs, order)
    # Terms that are zero here could be growing noise in another factorisation of this basis.
    while order > 1 and not pole and not (np.count_nonzero(x[order]) or np.count_nonzero(y[order])):
        order -= 1
    if pole is None:
        pole = _nearest_pole(x, y) if order == len(x) - 1 >= _LEAST_ORDER_WITH_POLE else 0.0

    inputs = np.zeros((size + 1 + frame.movers.size, order + 2))
    inputs[:n, 0] = resting[:n]
    if rate is not None and order:
        inputs[:n, 1] = rate[:n]
    inputs[factor.columns, :-1] = x[: order + 1].T
    inputs[n:][factor.rows, :-1] = y[: order + 1].T
    inputs[size, 0] = 1.0
    if pole:
        inputs[:, 1:-1] -= pole * inputs[:, :-2]
    # λ = centre + t. The last term of each input is zero, so the flat shift spills nothing.
    movers, times_lambda = inputs.take(frame.movers, axis=0).ravel(), inputs[size + 1 :].ravel()
    np.multiply(movers, centre, out=times_lambda)
    times_lambda[1:] += movers[:-1]
    outputs = frame.operator @ inputs
    terms = np.concatenate((inputs[:n], outputs[:size], inputs[n:size]))
    return Series(factor, order, pole, order == len(x) - 1, terms, outputs[size])


def rebuild(frame: Frame, expansion: Expansion, careful: bool) -> Series:
    """The series that a piece's evidence describes."""
    vertex = Vertex(frame, unpack(expansion.basis, frame.size))
    return expand(Factor(vertex, expansion.centre, careful), expansion.order, expansion.pole)


def _left_to_basics(frame: Frame, centre: float, z: Array, rate: Array | None) -> list[Array]:
    """Terms of what the basic columns must add to each row, if the rest are ``z + t·rate``."""
    n, m = frame.n, frame.m
    product = frame.rows @ -z[:n]
    sides = [z[n:] + product[:m] + centre * product[m:], product[m:]]
    if rate is not None:
        now, later = _left_to_basics(frame, centre, rate, None)
        sides[1:] = sides[1] + now, later
    return sides


def _nearest_pole(x: Array, y: Array) -> float:
    """1/t of a simple real pole that makes the last terms a geometric sequence, or 0."""
    before, last = np.concatenate((x[-2:], y[-2:]), axis=1)
    ratio = float(last @ before / (before @ before))
    misfit = last - ratio * before
    return ratio if misfit @ misfit < _POLE_MISFIT**2 * (last @ last) else 0.0
