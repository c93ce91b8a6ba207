"""``surface``: two parameters at once."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from pwlapprox.dependence.changes import direction_of
from pwlapprox.dependence.terms import AnyFamily, Nonlinear
from pwlapprox.errors import InputError
from pwlapprox.inputs import as_model, family_over
from pwlapprox.inputs.models import model_like
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.libraries import library_of_parameter
from pwlapprox.model import Direction, Family
from pwlapprox.solver.backends import checked_solver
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
    solver: str = "highs",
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
        ``{(row, column): value}``, a CSV path or a Dependence; or, for one of the two, the
        model's own CVXPY or Pyomo parameter. Either may be the general one.
    eps : float, optional
        The absolute error. The default is 1e-3 of the surface's height, which ``approximate``
        defines. A quarter of the error takes about twice as many curves.
    rtol : float
        Further error, as a share of the value. A surface with a pole needs it.
    tol : float
        The feasibility tolerance of the proofs, from 1e-11 to 1e-7.
    method : {"auto", "walk", "first-order"}
        How each curve is proved, as in ``approximate``.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases. No proof depends on it.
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
    options = eps, rtol, tol, method, max_segments, checked_solver(solver)
    checked_settings(0, 0, *options)
    plane = plane_of(model, first, second, relax)
    families: tuple[AnyFamily, AnyFamily] = plane.ordered(plane.family, plane.rates)
    for name, family, ends in zip(("first", "second"), families, plane.ranges, strict=True):
        warn_if_still(family, *ends, f"the {name} parameter's D")
    settings = checked_settings(plane.lo, plane.hi, *options)
    return launch(plane, settings, None, time_limit, workers, executor, progress, checkpoint)


def plane_of(model: Any, first: Any, second: Any, relax: bool) -> Plane:
    """The checked problem. If either parameter could be the convex one, the second is."""
    given = {"first": first, "second": second}
    for name, parameter in given.items():
        if not isinstance(parameter, tuple | list) or len(parameter) != 3:
            raise InputError(f"the {name} parameter is {parameter!r:.60}; give it as (D, lo, hi)")
    builders = [name for name, (D, _, _) in given.items() if library_of_parameter(D)]
    if len(builders) > 1:
        raise InputError(
            "both parameters are the library's own, and builds along each cannot show that they "
            "do not interact; state the one that moves costs or bounds as {(row, column): value}"
        )
    if not builders:
        model = as_model(model, relax=relax)
    found = {}
    # A library's parameter comes first, since it gives the model that the other one moves.
    for name in dict.fromkeys([*builders, *given]):
        D, lo, hi = given[name]
        try:
            found[name] = _parameter(model, D, lo, hi, relax)
        except InputError as error:
            raise InputError(f"the {name} parameter: {error}") from None
        model = found[name][0].model
    both = found["first"], found["second"]
    for swapped in False, True:
        (family, lo, hi), (rates, bottom, top) = both[::-1] if swapped else both
        if isinstance(rates, Family) and is_convex(rates):
            return Plane(family, replace(rates, model=family.model), lo, hi, bottom, top, swapped)
    raise InputError(
        f"the first parameter {_moves(both[0][0])}, and the second {_moves(both[1][0])}; "
        "a surface needs one that moves only costs, or only bounds and right-hand sides, in "
        "proportion. Otherwise, call approximate for each of several values of one parameter"
    )


def plane_like(stored: Plane, model: Any, D: Any, relax: bool) -> Plane:
    """The caller's model and pair of directions, with the stored ones for whichever is None."""
    if D is not None and not (isinstance(D, tuple | list) and len(D) == 2):
        raise InputError(
            "a surface has two directions; give them as the pair (D1, D2), or on the command line "
            "as two files"
        )
    own = stored.family.model
    if model is not None and D is not None and any(map(library_of_parameter, D)):
        relax = relax or bool(own._provenance.integers)
    else:
        model = own if model is None else model_like(own, model, relax)
    if D is None:
        # A model of another shape fails the check; the stored D must not make that an error.
        D = stored.ordered(stored.family.direction, stored.rates.direction)
        D = D if model.shape == own.shape else (Direction(), Direction())
    first, second = ((one, *ends) for one, ends in zip(D, stored.ranges, strict=True))
    return plane_of(model, first, second, relax)


def _parameter(model: Any, D: Any, lo: Any, hi: Any, relax: bool) -> tuple[AnyFamily, float, float]:
    checked = checked_settings(lo, hi, None, 0.0, LOOSEST_TOL, "auto", None)
    if checked.lo == checked.hi:
        raise InputError("its range has no width; for one parameter alone, call approximate")
    family = family_over(model, D, checked.lo, checked.hi, relax=relax)
    if isinstance(family, Nonlinear):
        (_, _, stretch), *others = family.over(checked.lo, checked.hi)
        if not (others or stretch.terms or stretch.constant.nnz or family.direction.builds):
            family = Family.of(family.model, direction_of(stretch.rate))
    return family, checked.lo, checked.hi


def _moves(family: AnyFamily) -> str:
    if isinstance(family, Nonlinear):
        return "is not affine"
    return "moves the matrix" if family.D.nnz else "moves both costs and bounds"
