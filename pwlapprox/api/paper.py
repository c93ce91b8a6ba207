"""The paper's algorithms as public functions: coerce the input, call the engine, wrap it."""

import math
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from pwlapprox.engine.walking.first_order import FirstOrder, LocalRadius
from pwlapprox.errors import InputError, UnresolvedWarning
from pwlapprox.evidence import Status
from pwlapprox.inputs import coerce, family_over
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.model import Family, finite_number
from pwlapprox.paper.evaluator import METHODS
from pwlapprox.paper.optimal_basis import OptimalBasis
from pwlapprox.paper.result import Sweep
from pwlapprox.paper.stretches import JoinedSweep
from pwlapprox.paper.sweep import run_sweep
from pwlapprox.problem import Problem
from pwlapprox.sensitivity.points import PointSolver, interruptible
from pwlapprox.support.options import check_method, check_tol, stop_after
from pwlapprox.support.points import checked_lambdas
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.support.stopping import Stop


def sweep(
    model: Any,
    D: Any,
    lambdas: Any,
    method: str = "auto",
    *,
    tol: float = LOOSEST_TOL,
    relax: bool = False,
    time_limit: float | None = None,
) -> Sweep:
    """The status, the optimal value and, on request, the solution at each of ``lambdas``.

    One optimal basis serves the values of λ at which it passes three checks (existence,
    feasibility, optimality), and HiGHS solves again, warm, only where one fails. Every answer is
    proved as in ``approximate``. A point that cannot be is unresolved, with an UnresolvedWarning.

    Args:
        model, D: as for ``approximate``.
        lambdas: a list of numbers, in any order, repeats allowed.
        method: "auto", which is the fastest; or one of the paper's "schur", "eigen", "bordered",
            "zuidwijk" and "direct". Where one of those cannot be trusted, a safer one takes over,
            and ``stats.fallbacks`` counts that.
        tol: the feasibility tolerance of the proofs, from 1e-11 to 1e-7.
        relax: treat integer variables as continuous, rather than refuse them.
        time_limit: seconds, after which the rest is left unresolved.
    """
    check_method(method, METHODS)
    check_tol(tol)
    values = checked_lambdas(lambdas, "lambdas")
    if values.ndim > 1:
        raise InputError(f"lambdas has shape {values.shape}; give a flat list of numbers")
    stop = stop_after(time_limit)
    ends = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    family = family_over(model, D, *ends, relax=relax)
    warn_if_still(family, *ends)
    with interruptible(stop):
        task = values.reshape(-1), method, float(tol), stop
        result = (
            run_sweep(family, *task) if isinstance(family, Family) else JoinedSweep(family, *task)
        )
    if (lost := np.flatnonzero(np.isnan(result.objective))).size:
        reason = Counter(map(result.reason, lost.tolist())).most_common(1)[0][0]
        message = f"{lost.size} of {len(result)} points are unresolved: {reason}"
        warnings.warn(message, UnresolvedWarning, stacklevel=2)
    return result


def optimal_basis(
    model: Any,
    D: Any,
    at: float = 0.0,
    method: str = "auto",
    *,
    tol: float = LOOSEST_TOL,
    relax: bool = False,
) -> OptimalBasis:
    """Solve at λ = ``at``, and decompose the optimal basis so that it is cheap at any other λ.

    The arguments are ``sweep``'s. "auto" is "schur", or "direct" if many rows and columns move.
    The model must have an optimum at ``at``.
    """
    check_method(method, METHODS)
    check_tol(tol)
    problem = _problem_at(model, D, at, relax)
    if isinstance(basis := PointSolver(problem, float(tol)).solve(problem.lo), Status):
        raise InputError(
            f"the model is {basis} at λ = {problem.lo:g}, so it has no optimal basis there; "
            "choose another value for at (sweep() gives the status of many)"
        )
    return OptimalBasis(problem, basis, problem.lo, method, float(tol))


def local_radius(model: Any, D: Any, at: float, eps: float, *, relax: bool = False) -> LocalRadius:
    """The paper's Theorem 11: how far from ``at`` o*(λ) is sure to stay within ``eps`` of o*(at).

    The radius ``delta`` holds in both directions, and the optimal basis stays optimal within it.
    It is 0 on a degenerate basis, which most real models have; ``approximate`` has no such limit.
    """
    if finite_number(eps, "eps") <= 0:
        raise InputError(f"eps is {eps}; give a positive error")
    problem = _problem_at(model, D, at, relax)
    found = PointSolver(problem, LOOSEST_TOL).solve(problem.lo)
    if not isinstance(found, Status):
        with interruptible(Stop()) as stop, suppress(SingularBasis):
            return FirstOrder(problem, stop).radius(found, problem.lo, float(eps))
    status = found if isinstance(found, Status) else Status.UNRESOLVED
    value = {Status.INFEASIBLE: math.inf, Status.UNBOUNDED: -math.inf}.get(status, math.nan)
    return LocalRadius(problem.lo, float(eps), status, problem.sign * value, 0.0, 0.0, 0.0, 0.0)


def _problem_at(model: Any, D: Any, at: Any, relax: bool) -> Problem:
    lam = float(checked_lambdas(finite_number(at, "at"), "at"))
    family = coerce(model, D, relax=relax)
    if not isinstance(family, Family):
        raise InputError(
            "D is a Dependence, and the paper's theory of one basis is for A + λ·D alone; "
            "use approximate() or sweep(), which take any D"
        )
    return Problem.of(family, lam, lam)
