"""Ask HiGHS for a solution instead of a basis, where the caller checks it by multiplication."""

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array
from pwlapprox.solver.highs import Solver


class VertexSolver(Solver):
    """HiGHS on a Problem that does not move."""

    def vertex(self, start: Basis, *, primal: bool) -> tuple[Array, Array] | None:
        """(x, y), or None if HiGHS finds no optimum.

        ``primal`` suits a start that is nearer to primal than to dual feasibility.
        """
        self._primal = primal
        return self._solution() if self.solve(0.0, start).claim == Status.OPTIMAL else None

    def _solution(self) -> tuple[Array, Array]:
        found, n = self._highs.getSolution(), self._lp.n
        primal, dual = self._lp.units.sides
        y = self.reduction.whole_duals(
            found.row_dual * dual[None, n:], found.col_dual * dual[None, :n]
        )
        return found.col_value * primal[:n], y[0]
