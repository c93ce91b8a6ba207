"""Apply the reductions in rounds, for as long as any of them pays."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.fixed_columns import fixed_columns
from pwlapprox.solver.presolve.forcing_rows import forcing_rows
from pwlapprox.solver.presolve.parallel_columns import parallel_columns
from pwlapprox.solver.presolve.reduction import Reduction, Step, Vertex
from pwlapprox.solver.presolve.redundant_rows import redundant_rows
from pwlapprox.solver.presolve.singleton_rows import singleton_rows
from pwlapprox.solver.presolve.substitution import substitution
from pwlapprox.solver.tuning import Tuning
from pwlapprox.solver.work import size_of
from pwlapprox.support.stopping import Stop

#: It takes an LP, and the fewest variables that are worth removing.
Reducer = Callable[[Problem, float], Step | None]
REDUCTIONS: tuple[Reducer, ...] = (
    singleton_rows,
    forcing_rows,
    fixed_columns,
    redundant_rows,
    parallel_columns,
    substitution,
)


class Presolved:
    """``problem`` has the status of ``whole`` at each λ of its range, and corresponding optima.

    Its objective lacks the terms that became constant.
    """

    def __init__(
        self, whole: Problem, tuning: Tuning, reducers: Sequence[Reducer], stop: Stop
    ) -> None:
        self.whole = self.problem = whole
        self.reductions: list[Reduction] = []
        if size_of(whole) >= tuning.small:
            with np.errstate(all="ignore"):
                self._reduce(reducers, tuning.worthwhile, stop)

    def apply(self, basis: Basis) -> Basis:
        """A start for ``problem``. It may have too many basic variables, or too few."""
        for reduction in self.reductions:
            basis = reduction.apply(basis)
        return self.problem.places(basis == BASIC, basis == UPPER)

    def invert(self, vertex: Vertex) -> Vertex:
        """The vertex of ``whole``. It is optimal, or a ray, if the one given is."""
        # Of two bounds that meet at this λ, the sign of the dual tells which binds.
        lower, upper = self.problem.bounds_at(vertex.lam)
        met = (lower >= upper) & (vertex.basis != BASIC)
        basis = vertex.basis.copy()
        basis[met] = np.where(vertex.d[met] < 0, UPPER, LOWER)
        vertex = vertex._replace(basis=basis)
        with np.errstate(all="ignore"):
            for reduction in reversed(self.reductions):
                vertex = reduction.invert(vertex)
        lp, basis = self.whole, vertex.basis
        distinct = (lp.lower != lp.upper) | (lp.dlower != lp.dupper)
        return vertex._replace(basis=lp.places(basis == BASIC, (basis == UPPER) & distinct))

    def _reduce(self, reducers: Sequence[Reducer], worthwhile: float, stop: Stop) -> None:
        whole = self.whole
        A, D = whole.A.copy(), whole.D.copy()
        for matrix in A, D:
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
        lp, before = replace(whole, A=A, D=D, given_units=whole.units), -1
        while before < len(self.reductions) and not stop.requested():
            before = len(self.reductions)
            for reduce in reducers:
                step = reduce(lp, max(worthwhile * (lp.m + lp.n), 1))
                if step and step[1].m and step[1].n:
                    self.reductions.append(step[0])
                    self.problem = lp = step[1]
