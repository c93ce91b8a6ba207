"""``approximate`` and ``load``."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pwlapprox.curve import Curve
from pwlapprox.engine import launch
from pwlapprox.inputs import family_over
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support.options import checked_settings
from pwlapprox.support.progress import Progress
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.saving import read
from pwlapprox.surfaces.surface import Surface


def approximate(
    model: Any,
    D: Any,
    lo: float,
    hi: float,
    eps: float | None = None,
    *,
    rtol: float = 0.0,
    tol: float = LOOSEST_TOL,
    method: str = "auto",
    solver: str = "highs",
    relax: bool = False,
    time_limit: float | None = None,
    max_segments: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of o*(λ) on [lo, hi].

    o*(λ) is the optimal value of ``model`` moved by λ·D. Infeasible and unbounded stretches are
    proved too. What is not proved is unresolved, with a reason.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    D : matrix, dict, path, DataFrame, Direction or Dependence
        What λ moves: a matrix of the model's shape, ``{(row, column): value}`` by name or index,
        or a table of changes. It may also be the model's own CVXPY Parameter or mutable Pyomo
        Param, whose value is then λ.
    lo, hi : float
        The range of λ. They may be equal.
    eps : float, optional
        The absolute error. The notes give the rule for the default.
    rtol : float
        Further error, as a share of the value. A curve with a pole needs it.
    tol : float
        The feasibility tolerance of the proofs, from 1e-11 to 1e-7.
    method : {"auto", "walk", "first-order"}
        "auto" bridges long runs of bases. "walk" visits every basis, and so finds every kink.
        "first-order" steps by the radius of ``local_radius`` alone.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases, here and in the curve's queries. No proof depends on it.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.
    time_limit : float, optional
        Seconds, after which the rest is left unresolved.
    max_segments : int, optional
        The most segments that the curve may have. What does not fit is left unresolved.
    workers : int, optional
        The number of local processes, or of tasks to keep in ``executor`` at once.
    executor : concurrent.futures.Executor, optional
        Where the tasks run, such as on a Dask cluster. If it is lost, the run warns and finishes
        in local processes.
    progress : bool or callable
        True for a bar in the terminal or the notebook, or a function to call with the share done.
    checkpoint : path, optional
        A .pwl file to save the curve to as the run goes, and when it ends. A failure only warns.

    Returns
    -------
    Curve
        The line, its proofs, and the questions that can be put to them.

    Raises
    ------
    InputError
        If an argument or a file cannot be used.
    Interrupted
        On Ctrl-C. It carries the part of the curve that is proved.

    Warns
    -----
    UnresolvedWarning
        If more than 0.01% of the range is unresolved.

    Notes
    -----
    The *height* is the distance between the 5% and the 95% quantile of o* over the range, without
    any stretch that a penalty dominates. For a flat curve it is the size of the value. The default
    eps is 1e-4 of the height, or more if rounding or the number of segments calls for that. On a
    long run with over 20,000 rows and entries it is about 1e-3 of the height, judged from a few
    solves. If a run stops before the default is settled, ``refine`` chooses it again.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model, D = pw.examples.production_plan()
    >>> curve = pw.approximate(model, D, 1, 10, eps=0.5)
    >>> lower, upper = curve.bounds(4)
    >>> lower <= 2100 <= upper
    True
    >>> curve.status(9)
    'infeasible'
    """
    solver = checked_solver(solver)
    settings = checked_settings(lo, hi, eps, rtol, tol, method, max_segments, solver)
    family = family_over(model, D, settings.lo, settings.hi, relax=relax)
    warn_if_still(family, settings.lo, settings.hi)
    return launch.run(
        family,
        settings,
        partial(Curve, solver=solver),
        time_limit=time_limit,
        workers=workers,
        executor=executor,
        progress=progress,
        checkpoint=checkpoint,
    )


def load(path: str | os.PathLike[str], *, solver: str = "highs") -> Curve | Surface:
    """Open a file that ``save`` wrote. Loading proves nothing; ``verify`` does.

    Parameters
    ----------
    path : path
        A .pwl file.
    solver : {"highs", "gurobi"}
        The LP solver for ``refine``, and for the queries that solve. A file names none.

    Returns
    -------
    Curve or Surface
        Whichever the file holds, with its model and its evidence.

    Raises
    ------
    UnreadableFileError
        If the file is missing, damaged, too large or of a newer format.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> pw.approximate(*pw.examples.production_plan(), 1, 10, eps=0.5).save("plan.pwl")
    >>> pw.load("plan.pwl").eps
    0.5
    """
    solver, found = checked_solver(solver), read(path)
    return Surface(found, solver) if isinstance(found, Stack) else Curve(found, solver)
