"""Ask HiGHS for a solution instead of a basis, where the caller checks it by multiplication."""

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array
from pwlapprox.solver.highs import Solver
from pwlapprox.solver.resorts import resorts


class VertexSolver(Solver):
    """HiGHS on a Problem that does not move."""

    def vertex(self, start: Basis, pivots: int, *, primal: bool) -> tuple[Array, Array] | None:
        """(x, y), or None if HiGHS finds no optimum in runs of so many pivots.

        ``primal`` suits a start that is nearer to primal than to dual feasibility.
        """
        for resort in resorts(self._lp, self.experience, True, primal):
            # A cold run takes about a pivot for each row.
            if self._stop.requested() or not (resort.warm or pivots >= self._lp.m):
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
