"""The paper's algorithms as public functions: coerce the input, call the engine, wrap it."""

import math
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from pwlapprox.engine.journal import journal
from pwlapprox.engine.walking.first_order import FirstOrder, LocalRadius
from pwlapprox.errors import InputError, UnresolvedWarning
from pwlapprox.evidence import Status
from pwlapprox.inputs import coerce, family_over
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.model import Family, finite_number
from pwlapprox.paper.evaluator import METHODS
from pwlapprox.paper.lifted_sweep import JoinedSweep
from pwlapprox.paper.optimal_basis import OptimalBasis
from pwlapprox.paper.result import Sweep
from pwlapprox.paper.sweep import run_sweep
from pwlapprox.problem import Problem
from pwlapprox.sensitivity.point_solves import PointSolver, interruptible
from pwlapprox.solver.backends import checked_solver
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
    solver: str = "highs",
    relax: bool = False,
    time_limit: float | None = None,
) -> Sweep:
    """The status, the optimal value and, on request, the solution at each of ``lambdas``.

    One optimal basis serves the values of λ at which it passes three checks (existence,
    feasibility, optimality), and the solver runs again, warm, only where one fails. Every answer
    is proved as in ``approximate``.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    D : matrix, dict, path, DataFrame, Direction or Dependence
        What λ moves, as for ``approximate``.
    lambdas : array_like
        The values of λ, in any order. They may repeat.
    method : {"auto", "schur", "eigen", "bordered", "zuidwijk", "direct"}
        How a basis is reused. "auto" is the fastest, and the others are the paper's. Where one
        cannot be trusted, a safer one takes over, and ``stats.fallbacks`` counts that.
    tol : float
        The feasibility tolerance of the proofs, from 1e-11 to 1e-7.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases. No proof depends on it.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.
    time_limit : float, optional
        Seconds, after which the rest is left unresolved.

    Returns
    -------
    Sweep
        The answers, in the order of ``lambdas``.

    Warns
    -----
    UnresolvedWarning
        If any point is left without a proof.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> found = pw.sweep(*pw.examples.production_plan(), [4, 3, 9])
    >>> found.objective.round(3).tolist()
    [2100.0, 2800.0, -inf]
    >>> found.solution(0).round(3).tolist()
    [30.0, 0.0]
    """
    check_method(method, METHODS)
    check_tol(tol)
    solver = checked_solver(solver)
    values = checked_lambdas(lambdas, "lambdas")
    if values.ndim > 1:
        raise InputError(f"lambdas has shape {values.shape}; give a flat list of numbers")
    stop = stop_after(time_limit)
    ends = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    family = family_over(model, D, *ends, relax=relax)
    warn_if_still(family, *ends)
    with interruptible(stop), journal(family, f"a sweep of {values.size:,} values", solver):
        task = values.reshape(-1), method, float(tol), solver, stop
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
    solver: str = "highs",
    relax: bool = False,
) -> OptimalBasis:
    """Solve at one λ, and decompose the optimal basis so that it is cheap at any other.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    D : matrix, dict, path, DataFrame or Direction
        What λ moves, as for ``approximate``. It must be affine in λ.
    at : float
        The λ to solve at. The model must have an optimum there.
    method : {"auto", "schur", "eigen", "bordered", "zuidwijk", "direct"}
        The decomposition. "auto" is "schur", or "direct" if many rows and columns move.
    tol : float
        The feasibility tolerance of the checks, from 1e-11 to 1e-7.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases. No proof depends on it.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    OptimalBasis
        The basis as a function of λ.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> basis = pw.optimal_basis(*pw.examples.production_plan(), at=4)
    >>> basis.optimal([3.5, 4.5, 5]).tolist()
    [True, True, False]
    >>> round(basis.objective(3.5), 3)
    2400.0
    """
    check_method(method, METHODS)
    check_tol(tol)
    solver = checked_solver(solver)
    problem = _problem_at(model, D, at, relax)
    if isinstance(basis := PointSolver(problem, float(tol), solver).solve(problem.lo), Status):
        raise InputError(
            f"the model is {basis} at λ = {problem.lo:g}, so it has no optimal basis there; "
            "choose another value for at (sweep() gives the status of many)"
        )
    return OptimalBasis(problem, basis, problem.lo, method, float(tol))


def local_radius(
    model: Any, D: Any, at: float, eps: float, *, solver: str = "highs", relax: bool = False
) -> LocalRadius:
    """The paper's Theorem 11: how far from ``at`` o*(λ) is sure to stay within ``eps`` of o*(at).

    The radius is 0 on a degenerate basis, which most real models have. ``approximate`` has no
    such limit.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    D : matrix, dict, path, DataFrame or Direction
        What λ moves, as for ``approximate``. It must be affine in λ.
    at : float
        The λ to solve at.
    eps : float
        How far the optimal value may move.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases. No proof depends on it.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    LocalRadius
        The radius ``delta``, which holds in both directions, and the four limits behind it.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> radius = pw.local_radius(*pw.examples.production_plan(), at=4, eps=1)
    >>> radius.binding, 0 < radius.delta < 0.002
    ('eps', True)
    """
    if finite_number(eps, "eps") <= 0:
        raise InputError(f"eps is {eps}; give a positive error")
    problem = _problem_at(model, D, at, relax)
    found = PointSolver(problem, LOOSEST_TOL, checked_solver(solver)).solve(problem.lo)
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
