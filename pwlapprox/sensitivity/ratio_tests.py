"""How far one number may move before a basis stops being optimal. All is in minimising form."""

import math
from typing import TypeAlias

import numpy as np

from pwlapprox.evidence import LOWER, UPPER, ZERO
from pwlapprox.model import Array
from pwlapprox.sensitivity.tableau import Tableau

#: The least and the greatest change. It always holds 0.
Steps: TypeAlias = tuple[float, float]

_ANY: Steps = (-math.inf, math.inf)
#: A denominator below this is what rounding left of 0.
_CANCELLED = 1e-12


class Intervals:
    """Ratio tests on one tableau. A row or a column costs one solve, when it is first needed."""

    def __init__(self, tableau: Tableau) -> None:
        self._tableau = tableau
        basis, basic, reduced = tableau.basis, tableau.basic, tableau.reduced
        z, lower, upper = tableau.z, tableau.lower, tableau.upper
        self._primal_room = (z - lower)[basic], (upper - z)[basic]
        free, movable = basis == ZERO, lower < upper
        self._dual_room = (
            np.where(movable & (free | (basis == LOWER)), reduced, np.inf),
            np.where(movable & (free | (basis == UPPER)), -reduced, np.inf),
        )
        self._place = np.full(basis.size, -1)
        self._place[basic] = np.arange(basic.size)
        self._rows: dict[int, tuple[Steps, dict[int, float]]] = {}
        self._costs: dict[int, Steps] = {}

    def side(self, i: int) -> Steps:
        """Both bounds of row i move by θ, and so the basic variables by θ·B⁻¹eᵢ."""
        return self._row(i)[0]

    def cost(self, j: int) -> Steps:
        if j not in self._costs:
            rates = self._tableau.priced(_unit(self._place.size, j))
            self._costs[j] = _ratio_test(*self._dual_room, rates)
        return self._costs[j]

    def bound(self, j: int, upper: bool, binds: bool) -> Steps:
        """One bound of column j moves, but not past the other. If it ``binds``, xⱼ follows it."""
        tableau = self._tableau
        room = float((tableau.upper if upper else tableau.lower)[j] - tableau.z[j])
        if not binds:
            return (-room, math.inf) if upper else (-math.inf, -room)
        rates = tableau.solve(-tableau.matrix[:, [j]].toarray().ravel())[0]
        width = float(tableau.upper[j] - tableau.lower[j])
        least, most = _ratio_test(*self._primal_room, rates)
        return (max(least, -width), most) if upper else (least, min(most, width))

    def entry(self, i: int, j: int) -> Steps:
        """The matrix entry (i, j) moves by t.

        That is a change of rank one. Let β be xⱼ's entry of B⁻¹eᵢ, or 0 if xⱼ is not basic, and
        s = t/(1 + βt). By Sherman and Morrison's formula, the solution is then what it would be
        if row i's bounds had moved by −s·xⱼ, and the duals are what they would be if cost j had
        moved by −s·yᵢ. So the two classic intervals limit s, and t = s/(1 − βs) rises with it.
        Where they set no limit, the interval ends at t = −1/β, where the basis turns singular.
        """
        tableau = self._tableau
        x, y = float(tableau.z[j]), float(tableau.reduced[tableau.problem.n + i])
        primal = _divided(self.side(i), -x) if x else _ANY
        dual = _divided(self.cost(j), -y) if y else _ANY
        beta = 0.0
        if (place := int(self._place[j])) >= 0:
            known = self._row(i)[1]
            beta = known[j] if j in known else float(self._response(i)[place])
        least, most = max(primal[0], dual[0]), min(primal[1], dual[1])
        return -_undone(-least, -beta), _undone(most, beta)

    def _row(self, i: int) -> tuple[Steps, dict[int, float]]:
        """Row i's steps, and β for each basic column that has an entry in it."""
        if i not in self._rows:
            rates, A = self._response(i), self._tableau.problem.A
            columns = A.indices[A.indptr[i] : A.indptr[i + 1]]
            columns = columns[self._place[columns] >= 0]
            betas = dict(zip(columns.tolist(), rates[self._place[columns]].tolist(), strict=True))
            self._rows[i] = _ratio_test(*self._primal_room, rates), betas
        return self._rows[i]

    def _response(self, i: int) -> Array:
        return self._tableau.solve(_unit(self._tableau.problem.m, i))[0]


def _unit(size: int, place: int) -> Array:
    vector = np.zeros(size)
    vector[place] = 1.0
    return vector


def _ratio_test(below: Array, above: Array, rates: Array) -> Steps:
    """The θ for which −below ≤ θ·rates ≤ above."""
    moving = np.flatnonzero(rates != 0)
    ends = np.array([-below[moving], above[moving]]) / rates[moving]
    least, most = ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)
    return float(least), float(most)


def _divided(steps: Steps, divisor: float) -> Steps:
    first, second = steps[0] / divisor, steps[1] / divisor
    return min(first, second), max(first, second)


def _undone(s: float, beta: float) -> float:
    """The t ≥ 0 up to which t/(1 + βt) stays in [0, s]."""
    if math.isinf(s):
        return -1 / beta if beta < 0 else math.inf
    return s / (1 - beta * s) if 1 - beta * s > _CANCELLED else math.inf
