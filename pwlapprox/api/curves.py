"""``approximate`` and ``load``."""

import os
from concurrent.futures import Executor
from typing import Any

from pwlapprox.curve import Curve
from pwlapprox.engine import launch
from pwlapprox.inputs import family_over
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.support.options import checked_settings
from pwlapprox.support.progress import Progress
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.file import read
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
    relax: bool = False,
    time_limit: float | None = None,
    max_segments: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of o*(λ) on [lo, hi].

    o*(λ) is the optimal value of ``model`` moved by λ·``D``. Infeasible and unbounded stretches
    are proved too. What is not proved is unresolved, with a reason, and more than 0.01% of that
    raises an UnresolvedWarning. Ctrl-C raises Interrupted, which carries the partial curve.

    Args:
        model: a Model, the path of an MPS or LP file, or a modelling library's object.
        D: a matrix, ``{(row, column): value}`` by name or index, a CSV path, or a Direction; or
            the model's own CVXPY Parameter or mutable Pyomo Param, whose value is then λ.
        lo, hi: the range of λ. They may be equal.
        eps: the absolute error. None chooses 1e-4 of the curve's typical height.
        rtol: further error, as a share of the value. It is what a curve with a pole needs.
        tol: the feasibility tolerance of the proofs, from 1e-11 to 1e-7.
        method: "auto"; "walk", which visits every basis and never bridges; or "first-order",
            which steps by the paper's radius alone.
        relax: treat integer variables as continuous, rather than refuse them.
        time_limit: seconds, after which the rest is left unresolved.
        max_segments: the most segments that the curve may have.
        workers: the number of local processes, or of tasks to keep in ``executor`` at once.
        executor: any ``concurrent.futures`` executor, such as a Dask client's.
        progress: True for a bar on standard error, or a function to call with the share done.
        checkpoint: a .pwl file to save the curve to as the run goes, and when it ends.
    """
    settings = checked_settings(lo, hi, eps, rtol, tol, method, max_segments)
    family = family_over(model, D, settings.lo, settings.hi, relax=relax)
    warn_if_still(family, settings.lo, settings.hi)
    return launch.run(
        family,
        settings,
        Curve,
        time_limit=time_limit,
        workers=workers,
        executor=executor,
        progress=progress,
        checkpoint=checkpoint,
    )


def load(path: str | os.PathLike[str]) -> Curve | Surface:
    """The curve or the surface that ``save`` wrote. Loading proves nothing; ``verify`` does.

    Parameters
    ----------
    path : str or path-like
        A .pwl file.

    Returns
    -------
    Curve or Surface
        Whichever the file holds.

    Raises
    ------
    UnreadableFileError
        If the file is missing, damaged, too large or from a newer release.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pwlapprox as pw
    >>> model, D = pw.examples.production_plan()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pw.approximate(model, D, 1, 7).save(path := pathlib.Path(folder, "plan.pwl"))
    ...     pw.load(path).hi
    7.0
    """
    found = read(path)
    return Surface(found) if isinstance(found, Stack) else Curve(found)
