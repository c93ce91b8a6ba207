"""The least and the greatest value of variables over the optimal, or nearly optimal, solutions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.evidence import BASIC
from pwlapprox.model import Array, finite_number
from pwlapprox.problem import Problem
from pwlapprox.sensitivity.point_solves import interruptible
from pwlapprox.sensitivity.tableau import Tableau
from pwlapprox.solver.extents import ExtentSolver
from pwlapprox.support.stopping import Stop


def checked_within(within: Any) -> float:
    if (share := finite_number(within, "within")) < 0:
        raise InputError(f"within is {within}; give a share of the optimal value, such as 0.01")
    return share


def extents(optimum: Tableau, columns: Sequence[int], within: float, solver: str) -> Array:
    """(least, greatest) for each column, over solutions at most ``within``·|o*| worse than o*.

    The optimal solutions are the feasible ones that keep in place whatever has a reduced cost.
    That needs no row for the objective, whose tolerance would let worse solutions in.
    """
    n, z, basis = optimum.problem.n, optimum.z, optimum.basis
    A, lower, upper = optimum.matrix[:, :n], optimum.lower, optimum.upper
    if allowance := within * abs(optimum.value):
        costs = optimum.costs[:n]
        A = sparse.vstack([A, sparse.csr_array(costs[None])])
        lower, upper = np.append(lower, -np.inf), np.append(upper, costs @ optimum.x + allowance)
        basis = np.append(basis, np.uint8(BASIC))
    else:
        lower, upper = (np.where(optimum.reduced != 0, z, side) for side in (lower, upper))
    free, still = np.zeros(n), np.zeros(lower.size)
    region = Problem(
        A=sparse.csr_array(A),
        D=sparse.csr_array(A.shape),
        c=free,
        dc=free,
        lower=lower,
        dlower=still,
        upper=upper,
        dupper=still,
        lo=0.0,
        hi=0.0,
    )
    with interruptible(Stop()) as stop:
        return ExtentSolver(region, stop, solver).extents(columns, basis, optimum.x)
