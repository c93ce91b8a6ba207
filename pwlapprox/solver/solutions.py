"""Ask HiGHS for a solution instead of a basis, where the caller checks it by multiplication."""

from itertools import chain

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array
from pwlapprox.solver.highs import Solver
from pwlapprox.solver.resorts import resorts

_COLD_PIVOTS_PER_ROW = 3


class VertexSolver(Solver):
    """HiGHS on a Problem that does not move."""

    _MERGES = False  # That maps only bases back.

    def vertex(self, start: Basis, pivots: int, *, primal: bool) -> tuple[Array, Array] | None:
        """(x, y), or None if HiGHS finds no optimum in runs of so many pivots.

        With ``primal``, primal simplex has the first turn.
        """
        first = [next(resorts(self._lp, self.experience, True, primal=True))] * primal
        for resort in chain(first, resorts(self._lp, self.experience, True)):
            too_dear = not resort.warm and pivots < _COLD_PIVOTS_PER_ROW * self._lp.m
            if too_dear or self._stop.requested():
                break
            limited = resort._replace(options=resort.options | {"simplex_iteration_limit": pivots})
            claim = self._run(0.0, start if resort.warm else None, limited).claim
            if claim != Status.UNRESOLVED:
                return self._solution() if claim == Status.OPTIMAL else None
        return None

    def _solution(self) -> tuple[Array, Array]:
        found, n = self._highs.getSolution(), self._lp.n
        primal, dual = self._lp.units.sides
        y = self.reduction.whole_duals(
            found.row_dual * dual[None, n:], found.col_dual * dual[None, :n]
        )
        return found.col_value * primal[:n], y[0]
