"""``surface``: two parameters at once."""

import os
from concurrent.futures import Executor
from typing import Any

from pwlapprox.dependence.tables import direction_of
from pwlapprox.dependence.terms import AnyFamily, Nonlinear
from pwlapprox.errors import InputError
from pwlapprox.inputs import as_model, coerce
from pwlapprox.model import Family, Model
from pwlapprox.support.options import checked_settings
from pwlapprox.support.progress import Progress
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.surfaces.plane import Plane, is_convex
from pwlapprox.surfaces.surface import Surface, launch


def surface(
    model: Any,
    first: tuple[Any, float, float],
    second: tuple[Any, float, float],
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
) -> Surface:
    """The optimal value over two parameters, proved to within ``eps + rtol·|o*|`` on a rectangle.

    The model is moved by λ·D₁ + μ·D₂. One of the two may be anything that ``approximate`` takes.
    The other must move only costs, or only bounds and right-hand sides, in proportion to its
    parameter. The value is then concave or convex in that one, so certified curves along the first
    bound it everywhere between them. Infeasible and unbounded regions are proved too. Thin strips
    beside their edges, and beside a jump, stay unresolved.

    Parameters
    ----------
    model : Model, path or object of a modelling library
        The linear program.
    first, second : tuple
        ``(D, lo, hi)`` for λ and for μ, with lo below hi. D is a matrix, a Direction,
        ``{(row, column): value}``, a CSV path or a Dependence. Either may be the general one.
    eps : float, optional
        The absolute error. None chooses 1e-3 of the surface's typical height. A quarter of the
        error takes about twice as many curves.
    rtol : float
        Further error, as a share of the value. A surface with a pole needs it.
    tol : float
        The feasibility tolerance of the proofs, from 1e-11 to 1e-7.
    method : {"auto", "walk", "first-order"}
        How each curve is proved, as in ``approximate``.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.
    time_limit : float, optional
        Seconds, after which the rest is left unresolved. It still has ``bounds``.
    max_segments : int, optional
        The most segments that all the curves together may have.
    workers : int, optional
        The number of local processes, or of curves to keep in ``executor`` at once.
    executor : concurrent.futures.Executor, optional
        Where to run the curves, such as a Dask client's executor.
    progress : bool or callable
        True for a bar on standard error, or a function to call with the share done.
    checkpoint : str or path-like, optional
        A .pwl file to save the surface to between curves, and when the run ends.

    Returns
    -------
    Surface
        More than 0.1% of its area unresolved raises an UnresolvedWarning.

    Raises
    ------
    InputError
        If neither parameter moves only costs or only bounds, or an argument is wrong.
    Interrupted
        On Ctrl-C. Its ``curve`` is the Surface so far, which ``refine`` finishes.

    Examples
    --------
    A machine with efficiency λ must make μ units, from at most 3 units of fuel:

    >>> import pwlapprox as pw
    >>> model = pw.Model([1], [[0]], [0], None, 0, 3, row_names=["made"], col_names=["fuel"])
    >>> efficiency, demand = {("made", "fuel"): 1}, {("made", "rhs"): 1}
    >>> found = pw.surface(model, (efficiency, 0.5, 1), (demand, 0, 2), eps=1e-3)
    >>> round(found(0.8, 1.6), 2)
    2.0
    >>> found.status(0.5, [1, 2]).tolist()
    ['optimal', 'infeasible']
    >>> pw.verify(found).valid
    True
    """
    checked_settings(0, 0, eps, rtol, tol, method, max_segments)
    plane = plane_of(as_model(model, relax=relax), first, second)
    settings = checked_settings(plane.lo, plane.hi, eps, rtol, tol, method, max_segments)
    return launch(plane, settings, None, time_limit, workers, executor, progress, checkpoint)


def plane_of(model: Model, first: Any, second: Any) -> Plane:
    """The checked problem. If either parameter could be the convex one, the second is."""
    both = _parameter(model, first, "first"), _parameter(model, second, "second")
    for swapped in False, True:
        (family, lo, hi), (rates, bottom, top) = both[::-1] if swapped else both
        if isinstance(rates, Family) and is_convex(rates):
            return Plane(family, rates, lo, hi, bottom, top, swapped)
    raise InputError(
        f"the first parameter {_moves(both[0][0])}, and the second {_moves(both[1][0])}; "
        "a surface needs one that moves only costs, or only bounds and right-hand sides, in "
        "proportion. Otherwise, call approximate for each of several values of one parameter"
    )


def _parameter(model: Model, given: Any, which: str) -> tuple[AnyFamily, float, float]:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise InputError(f"the {which} parameter is {given!r:.60}; give it as (D, lo, hi)")
    try:
        checked = checked_settings(given[1], given[2], None, 0.0, LOOSEST_TOL, "auto", None)
        if checked.lo == checked.hi:
            raise InputError("its range has no width; for one parameter alone, call approximate")
        family = coerce(model, given[0])
        if isinstance(family, Nonlinear):
            (_, _, stretch), *others = family.over(checked.lo, checked.hi)
            if not (others or stretch.terms or stretch.constant.nnz or family.direction.builds):
                family = Family.of(model, direction_of(stretch.rate))
    except InputError as error:
        raise InputError(f"the {which} parameter: {error}") from None
    return family, checked.lo, checked.hi


def _moves(family: AnyFamily) -> str:
    if isinstance(family, Nonlinear):
        return "is not affine"
    return "moves the matrix" if family.D.nnz else "moves both costs and bounds"
