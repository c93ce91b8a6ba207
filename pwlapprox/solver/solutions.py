"""Ask HiGHS for a solution instead of a basis, where the caller checks it by multiplication."""

import numpy as np

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array
from pwlapprox.solver.highs import Solver

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class VertexSolver(Solver):
    """HiGHS on a Problem that does not move."""

    def vertex(self, start: Basis, *, primal: bool) -> tuple[Array, Array] | None:
        """(x, y), or None if HiGHS finds no optimum. A warm start that breaks down is redone cold.

        ``primal`` suits a start that is nearer to primal than to dual feasibility.
        """
        if primal:
            self._configure({"simplex_strategy": _PRIMAL_SIMPLEX})
            first = next(self.proposals(0.0, start), None)
            if first and first.claim == Status.OPTIMAL:
                return self._solution()
            # On large data, HiGHS's primal simplex has called bounded LPs unbounded.
            self._configure({"simplex_strategy": _DUAL_SIMPLEX})
        return self._solution() if self.solve(0.0, start).claim == Status.OPTIMAL else None

    def _solution(self) -> tuple[Array, Array]:
        found, problem = self._highs.getSolution(), self.problem
        x = np.array(found.col_value) / self._bound_scale[: problem.n]
        return x, np.array(found.row_dual) * problem.row_boost / problem.cost_boost
