"""The LPs whose optima prove each status, and their layout for the compiled steps."""

from dataclasses import replace
from enum import Enum

import numpy as np
from scipy import sparse

from pwlapprox.conditions import DUAL, PRIMAL, tolerances
from pwlapprox.kernel.compiled import Frame, Goal
from pwlapprox.model import Array
from pwlapprox.problem import Problem


class Role(Enum):
    """One of the LPs, by what its optimum has to show."""

    MODEL = Goal.VALUE
    ELASTIC = Goal.POSITIVE
    FEASIBILITY = Goal.FEASIBLE
    RAY = Goal.NEGATIVE


def program(problem: Problem, role: Role) -> Problem:
    """The LP of this role, for a model."""
    unit = problem.units.variables
    match role:
        case Role.ELASTIC:
            return elastic_problem(problem, 1 / unit[problem.n :])
        case Role.RAY:
            return ray_problem(problem, unit[: problem.n])
        case Role.FEASIBILITY:
            free = np.zeros(problem.n)
            costless = replace(problem, c=free, dc=free, offset=0.0, doffset=0.0)
            return replace(costless, given_units=problem.units)
    return problem


def elastic_problem(problem: Problem, weights: Array) -> Problem:
    """The least weighted sum of the rows' violations. Its duals are a Farkas certificate."""
    m, n = problem.m, problem.n
    identity, rows = sparse.eye_array(m), np.arange(n, n + m)

    def widened(values: Array, filler: float) -> Array:
        return np.concatenate([values[:n], np.full(2 * m, filler), values[n:]])

    units = problem.units.of(np.concatenate([np.arange(n), rows, rows, rows]))
    return Problem(
        A=sparse.csr_array(sparse.hstack([problem.A, identity, -identity])),
        D=sparse.csr_array(sparse.hstack([problem.D, sparse.csr_array((m, 2 * m))])),
        c=np.concatenate([np.zeros(n), weights, weights]),
        dc=np.zeros(n + 2 * m),
        lower=widened(problem.lower, 0.0),
        dlower=widened(problem.dlower, 0.0),
        upper=widened(problem.upper, np.inf),
        dupper=widened(problem.dupper, 0.0),
        lo=problem.lo,
        hi=problem.hi,
        given_units=replace(units, objective=1.0),
    )


def ray_problem(problem: Problem, box: Array) -> Problem:
    """The least cost of a recession direction within ±``box``. Negative where a ray improves."""
    reach = np.concatenate([box, np.full(problem.m, np.inf)])
    still = np.zeros(reach.size)
    return replace(
        problem,
        lower=np.where(np.isfinite(problem.lower), 0.0, -reach),
        dlower=still,
        upper=np.where(np.isfinite(problem.upper), 0.0, reach),
        dupper=still,
        offset=0.0,
        doffset=0.0,
        given_units=problem.units,
    )


def frame_of(lp: Problem, tol: float, role: Role = Role.MODEL) -> Frame:
    """The LP of ``role``, with the tolerances of docs/conditions.md."""
    data, n = lp.balanced, lp.n
    certifies = {Role.ELASTIC: DUAL, Role.RAY: PRIMAL}.get(role)
    tolerance = tolerances(lp.units, tol, certifies is not None)
    if role is Role.ELASTIC:
        # A Farkas certificate serves until its gain is gone, whether it is optimal or not.
        tolerance[PRIMAL] = tolerance[DUAL, n - 2 * lp.m : n] = np.inf
    if role is Role.RAY:
        # And so does a ray.
        tolerance[DUAL] = np.inf
    # Each column's cost follows its entries, as one more row.
    ends = lp.pencil.indptr[1:] + np.arange(n)
    inside = np.ones(lp.pencil.nnz + n, np.bool_)
    inside[ends] = False
    rows, values = np.full(inside.size, n + lp.m), np.empty((2, inside.size))
    rows[inside], values[:, inside], values[:, ends] = (
        n + lp.pencil.indices,
        data.entries,
        data.costs,
    )
    columns = np.repeat(np.arange(n), np.diff(lp.pencil.indptr) + 1)
    entries = rows, columns, values[0], values[1]
    return Frame(lp.m, n, entries, data.bounds, data.offset, tolerance, lp.hi - lp.lo, certifies)
