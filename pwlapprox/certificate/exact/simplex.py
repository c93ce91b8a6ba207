"""The simplex method in whole numbers, at one λ, from any basis."""

from collections.abc import Callable, Iterator
from functools import cached_property

from flint import fmpq

from pwlapprox.certificate.exact.elimination import Factors, Singular
from pwlapprox.certificate.exact.program import Entry, Program
from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Status

#: After this many pivots in a row that gain nothing, Bland's rule takes over, and cannot cycle.
_PATIENCE = 30

#: Columns that are independent modulo a prime are independent.
_PRIME = 2**61 - 1


class Vertex:
    """The basic solution of ``lp`` for these places. Its vectors are numerators over ``scale``."""

    def __init__(self, lp: Program, places: list[int], poll: Callable[[], None]) -> None:
        self.lp, self.places = lp, places
        self.basic = [j for j, place in enumerate(places) if place == BASIC]
        if len(self.basic) != lp.m:
            raise Singular
        self.factors = Factors([lp.columns[j] for j in self.basic], poll)
        self.scale = self.factors.determinant

    def primal(self) -> list[Entry]:
        sides = {LOWER: self.lp.lower, UPPER: self.lp.upper}
        rest = [sides[place][j] if place in sides else 0 for j, place in enumerate(self.places)]
        return self.completed(rest)

    def completed(self, rest: list[Entry]) -> list[Entry]:
        """The z that meets the rows, and whose nonbasic part is ``rest``."""
        z = [self.scale * value for value in rest]
        solved = self.factors.solve(self.lp.times(enumerate(rest)))
        for j, value in zip(self.basic, solved, strict=True):
            z[j] = -value
        return z

    def dual(self, cost: list[Entry]) -> list[Entry]:
        return self.factors.solve([cost[j] for j in self.basic], transposed=True)

    def reduced(self, cost: list[Entry]) -> list[Entry]:
        prices = self.lp.prices(self.dual(cost))
        return [self.scale * c - price for c, price in zip(cost, prices, strict=True)]


class Simplex:
    """Solves ``lp``, whose data are numbers and whose bounds do not cross, starting at ``places``.

    The dual method reaches a feasible basis, under costs that are shifted where the start is not
    dual feasible. The primal method then reaches an optimal one. ``places`` follows the pivots.
    """

    def __init__(self, lp: Program, places: list[int], poll: Callable[[], None]) -> None:
        self.lp, self._poll, self._stalls = lp, poll, 0
        self.places = [self._allowed(j, place) for j, place in enumerate(places)]

    def solve(self) -> Status:
        if not self.reach_feasibility():
            return Status.INFEASIBLE
        self._stalls = 0
        while True:
            d = self._signed(self._vertex.reduced(self.lp.cost))
            gains = {j: abs(d[j]) * self.lp.units[j] for j in self._movers(d)}
            if not gains:
                self._rest_by_sign(d)
                return Status.OPTIMAL
            entering = self._choose(gains)
            if not self._primal_pivot(entering, 1 if d[entering] < 0 else -1):
                return Status.UNBOUNDED

    def reach_feasibility(self) -> bool:
        cost = self._dual_feasible_cost()
        while True:
            z, scale = self._signed(self._vertex.primal()), abs(self._vertex.scale)
            breaches, sides = {}, {}
            for j in self._vertex.basic:
                for side, sign, bound in (
                    (LOWER, -1, self.lp.lower[j]),
                    (UPPER, 1, self.lp.upper[j]),
                ):
                    if bound is not None and (breach := sign * (z[j] - bound * scale)) > 0:
                        breaches[j], sides[j] = fmpq(breach, self.lp.units[j]), side
            if not breaches:
                return True
            leaving = self._choose(breaches)
            if not self._dual_pivot(leaving, sides[leaving], cost):
                return False

    def _dual_feasible_cost(self) -> list[Entry]:
        """Move variables to their other bound, or else mirror their reduced costs."""
        d = self._signed(self._vertex.reduced(self.lp.cost))
        self._rest_by_sign(d)
        if not (wrong := list(self._movers(d))):
            return self.lp.cost
        cost = [c * abs(self._vertex.scale) for c in self.lp.cost]
        for j in wrong:
            cost[j] -= d[j] if self.places[j] == ZERO else 2 * d[j]
        return cost

    def _dual_pivot(self, leaving: int, side: int, cost: list[Entry]) -> bool:
        # Under this cost, the variables that want to move are those that mend the breach.
        breach = [0] * len(cost)
        breach[leaving] = 1 if side == UPPER else -1
        row, d = self._signed(self._vertex.reduced(breach)), self._vertex.reduced(cost)
        ratios = [(abs(fmpq(d[j], row[j])), j) for j in self._movers(row)]
        if ratios:
            self._exchange(*min(ratios), leaving, side)
        return bool(ratios)

    def _primal_pivot(self, entering: int, way: int) -> bool:
        unit = [0] * len(self.places)
        unit[entering] = way
        z, edge = self._signed(self._vertex.primal()), self._signed(self._vertex.completed(unit))
        ratios = []
        for j, rate in enumerate(edge):
            side, bound = (UPPER, self.lp.upper[j]) if rate > 0 else (LOWER, self.lp.lower[j])
            if rate and bound is not None:
                ratios.append((fmpq(bound * abs(self._vertex.scale) - z[j], rate), j, side))
        if ratios:
            step, leaving, side = min(ratios)
            self._exchange(step, entering, leaving, side)
        return bool(ratios)

    def _exchange(self, step: Entry, entering: int, leaving: int, side: int) -> None:
        self._poll()
        self._stalls = 0 if step else self._stalls + 1
        self.places[entering] = BASIC
        self.places[leaving] = side
        del self._vertex

    def _choose(self, merits: dict[int, Entry]) -> int:
        return min(merits) if self._stalls > _PATIENCE else max(merits, key=merits.__getitem__)

    def _movers(self, d: list[Entry]) -> Iterator[int]:
        """The nonbasic variables that can move against their reduced cost."""
        for j, place in enumerate(self.places):
            if d[j] and place != (LOWER if d[j] > 0 else UPPER) and not self.lp.fixed(j):
                yield j

    def _rest_by_sign(self, d: list[Entry]) -> None:
        for j, value in enumerate(d):
            if value:
                self.places[j] = self._allowed(j, LOWER if value > 0 else UPPER)

    def _allowed(self, j: int, place: int) -> int:
        """``place``, or else one that the variable's bounds allow."""
        sides = [s for s, b in ((LOWER, self.lp.lower), (UPPER, self.lp.upper)) if b[j] is not None]
        return place if place == BASIC or place in sides else (*sides, ZERO)[0]

    def _signed(self, numerators: list[Entry]) -> list[Entry]:
        """Numerators over the magnitude of the determinant."""
        return numerators if self._vertex.scale > 0 else [-value for value in numerators]

    @cached_property
    def _vertex(self) -> Vertex:
        try:
            return Vertex(self.lp, self.places, self._poll)
        except Singular:
            # Keep what can be kept, and fill up with row activities.
            lp, kept = self.lp, [j for j, place in enumerate(self.places) if place == BASIC]
            for j in kept:
                self.places[j] = self._allowed(j, LOWER)
            for j in independent(lp, [*kept, *range(lp.n, lp.n + lp.m)], self._poll):
                self.places[j] = BASIC
            return Vertex(lp, self.places, self._poll)


def independent(lp: Program, candidates: list[int], poll: Callable[[], None]) -> list[int]:
    """The candidates whose columns, which hold numbers, do not depend on those before them."""
    chosen: list[int] = []
    # Each column is 1 in its own row, and 0 in the rows of those before it.
    echelon: dict[int, dict[int, int]] = {}
    for j in candidates:
        if len(chosen) == lp.m:
            break
        poll()
        column = {i: int(entry % _PRIME) for i, entry in lp.columns[j].items()}
        for row, earlier in echelon.items():
            if factor := column.get(row):
                for i, entry in earlier.items():
                    column[i] = (column.get(i, 0) - factor * entry) % _PRIME
        if rows := [i for i, entry in column.items() if entry]:
            inverse = pow(column[rows[0]], -1, _PRIME)
            echelon[rows[0]] = {i: column[i] * inverse % _PRIME for i in rows}
            chosen.append(j)
    return chosen
