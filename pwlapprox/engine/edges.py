"""Where the matrix is still, one LP finds the edge of feasibility, and one that of boundedness.

The bounds are affine in λ, so the feasible λ form an interval. Its end is the optimum of the model
with λ as a column, and the duals there are a Farkas certificate for all that lies beyond. In the
mirror image the costs are affine, the λ at which the dual is feasible form an interval, and one ray
improves everywhere past its end. A *side* is 1 for the upper edge, and −1 for the lower. Nothing
here is trusted: it only proposes bases.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis, Status
from pwlapprox.kernel.programs import ray_problem
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import Method
from pwlapprox.solver.farkas import with_elastic
from pwlapprox.solver.presolve.reduction import Indices, Vertex
from pwlapprox.solver.solving import Solver
from pwlapprox.units import Units


class Edge(NamedTuple):
    """Beyond ``lam``, this basis of the elastic LP, or of the ray LP, is a certificate."""

    lam: float
    basis: Basis


class Optimum(NamedTuple):
    """A λ that has an optimum, and its basis."""

    lam: float
    basis: Basis


class Edges:
    """The edges of one model. Each is solved for at most once, when it is first needed."""

    def __init__(self, problem: Problem, new_solver: Callable[..., Solver]) -> None:
        self._problem, self._new_solver = problem, new_solver
        still = not problem.D.nnz and problem.lo < problem.hi
        #: Whether each status can begin at an edge.
        self._exist = {
            Status.INFEASIBLE: still and (problem.dlower.any() or problem.dupper.any()),
            Status.UNBOUNDED: still and problem.dc.any(),
        }
        self._found: dict[tuple[Status, int], Edge | None] = {}

    def known(self, status: Status, lam: float) -> Basis | None:
        """The certificate of an edge that has been found, if λ lies beyond it."""
        for side in 1, -1:
            if (edge := self._found.get((status, side))) and side * (lam - edge.lam) > 0:
                return edge.basis
        return None

    def feasible(self, lam: float, inside: Optimum | None) -> bool:
        """Whether λ lies between an optimum and an edge of feasibility that has been found."""
        side = 1 if inside and lam > inside.lam else -1
        edge = self._found.get((Status.INFEASIBLE, side))
        return bool(inside and edge and side * (lam - edge.lam) <= 0)

    def find(self, status: Status, lam: float, inside: Optimum | None) -> Basis | None:
        """As ``known``, but only of an edge that is found now. ``inside`` says where to look."""
        sides = (1, -1) if inside is None else (1 if lam > inside.lam else -1,)
        for side in sides:
            if self._exist[status] and (status, side) not in self._found:
                search = self._of_feasibility if status == Status.INFEASIBLE else self._of_rays
                self._found[status, side] = edge = search(side, inside)
                if edge and side * (lam - edge.lam) > 0:
                    return edge.basis
        return None

    def _of_feasibility(self, side: int, inside: Optimum | None) -> Edge | None:
        problem, n = self._problem, self._problem.n
        centre = inside.lam if inside else problem.lo
        lp, moved = _with_lambda_as_columns(problem, centre, side)
        start = _extended(inside.basis, n, moved) if inside else None
        if (vertex := self._optimum(lp, "edge of feasibility", side, start)) is None:
            return None
        # If λ is basic, the other basic variables are one too few, as beside a violated row.
        if np.count_nonzero(vertex.basis[n : n + 2] == BASIC) != 1:
            return None
        own = np.delete(np.arange(n + 2 + problem.m), [n, n + 1])
        basic, d = vertex.basis[own] == BASIC, vertex.d[own]
        added = np.arange(own.size + 2, vertex.d.size)
        basic[moved.variables[vertex.basis[added] != BASIC]] = False
        np.add.at(d, moved.variables, vertex.d[added])
        places = problem.places(basic, d < 0)
        return Edge(centre + vertex.x[n] - vertex.x[n + 1], with_elastic(problem, places, d[n:]))

    def _of_rays(self, side: int, _: Optimum | None) -> Edge | None:
        problem, n = self._problem, self._problem.n
        vertex = self._optimum(_steepest_ray(problem, side), "edge of boundedness", side, None)
        if vertex is None or vertex.basis[-1] == BASIC:
            return None
        # In the ray LP the largest entry rests on its box, in place of the row that scaled it here.
        ray, basis = vertex.x, vertex.basis[:-1].copy()
        largest = np.argmax(np.abs(ray) / problem.units.variables[:n])
        basis[largest] = UPPER if ray[largest] > 0 else LOWER
        return Edge(float(-(problem.c @ ray) / (problem.dc @ ray)), basis)

    def _optimum(self, lp: Problem, name: str, side: int, start: Basis | None) -> Vertex | None:
        name = f"{'upper' if side > 0 else 'lower'} {name}"
        solver = self._new_solver(lp, name=name)
        solver.strategy.method = Method.PRIMAL  # The start is feasible.
        found = solver.solve(0.0, start)
        if found.claim != Status.OPTIMAL or found.basis is None:
            return None
        # The certificate has to serve as it stands, since no pivot of ours knows this LP.
        return solver.polished(0.0, found.basis).vertex or found.vertex


class _Moved(NamedTuple):
    """The moving bounds that became rows: each one's variable, and its place when it binds."""

    variables: Indices
    places: Basis


def _with_lambda_as_columns(problem: Problem, centre: float, side: int) -> tuple[Problem, _Moved]:
    """Go as far as possible to one side, where λ is ``centre`` plus one column less another.

    With both at zero, a basis that is feasible at the centre is feasible here.
    """
    m, n, units = problem.m, problem.n, problem.units.variables
    bounds = np.array(problem.bounds_at(centre))
    finite = np.isfinite(bounds)
    rates = np.where(finite, [problem.dlower, problem.dupper], 0.0)
    # A row whose bounds move together takes λ in as an entry. Any other moving bound becomes a row.
    together = (np.arange(n + m) >= n) & ((rates[0] == rates[1]) | ~finite.all(axis=0))
    sides, variables = np.nonzero((rates != 0) & ~together)
    absent = np.array([[-np.inf], [np.inf]])
    added = np.where(sides == [[0], [1]], bounds[sides, variables], absent)
    bounds[sides, variables] = absent[sides, 0]
    own = np.where(together, np.where(finite[0], *rates), 0.0)[n:]
    column = sparse.csr_array(np.append(own, rates[sides, variables])[:, None])
    copies = sparse.csr_array(sparse.vstack([sparse.eye_array(n), problem.A]))[variables]
    A = sparse.csr_array(sparse.hstack([sparse.vstack([problem.A, copies]), -column, column]))

    reach = [[0.0, 0.0], [problem.hi - centre, centre - problem.lo]]
    lower, upper = np.hstack([bounds[:, :n], reach, bounds[:, n:], added])
    unit, still = _unit_of_lambda(problem), np.zeros(lower.size)
    all_units = np.concatenate([units[:n], [unit, unit], units[n:], units[variables]])
    costs = np.append(np.zeros(n), [-side, side]), np.zeros(n + 2)
    data = A, sparse.csr_array(A.shape), *costs, lower, still, upper, still
    lp = Problem(*data, 0.0, 0.0, given_units=Units(all_units, unit))
    return lp, _Moved(variables, np.where(sides, UPPER, LOWER).astype(np.uint8))


def _extended(basis: Basis, n: int, moved: _Moved) -> Basis:
    """The same vertex with λ as columns. A variable hands a bound that binds to its new row."""
    binds, own = basis[moved.variables] == moved.places, basis.copy()
    own[moved.variables[binds]] = BASIC
    added = np.where(binds, moved.places, BASIC)
    return np.concatenate([own[:n], [LOWER, LOWER], own[n:], added]).astype(np.uint8)


def _steepest_ray(problem: Problem, side: int) -> Problem:
    """Of the rays whose cost falls at a given rate toward one side, the cheapest at λ = 0."""
    cone = ray_problem(problem, np.full(problem.n, np.inf))
    rate = problem.units.objective / _unit_of_lambda(problem)
    A = sparse.csr_array(sparse.vstack([problem.A, sparse.csr_array(problem.dc[None])]))
    return replace(
        cone,
        A=A,
        D=sparse.csr_array(A.shape),
        dc=np.zeros(problem.n),
        lower=np.append(cone.lower, -side * rate),
        dlower=np.append(cone.dlower, 0.0),
        upper=np.append(cone.upper, -side * rate),
        dupper=np.append(cone.dupper, 0.0),
        lo=0.0,
        hi=0.0,
        given_units=Units(np.append(problem.units.variables, rate), problem.units.objective),
    )


def _unit_of_lambda(problem: Problem) -> float:
    return math.ldexp(1.0, math.frexp(problem.hi - problem.lo)[1])
