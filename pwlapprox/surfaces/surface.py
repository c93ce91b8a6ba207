"""Surface: the object that users hold. It checks the arguments and delegates."""

from __future__ import annotations

import os
import warnings
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pwlapprox.dependence.terms import Dependence
from pwlapprox.engine.journal import journal, task_of
from pwlapprox.engine.launch import checked_controls, saver
from pwlapprox.errors import InputError, Interrupted, UnresolvedWarning
from pwlapprox.evidence import STATUSES, Stats
from pwlapprox.model import Array, Direction, Model
from pwlapprox.queries.lookup import points_within
from pwlapprox.report.wording import percent
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support import spreadsheets
from pwlapprox.support.options import checked_settings
from pwlapprox.support.progress import Progress, reporter
from pwlapprox.support.settings import Settings
from pwlapprox.support.sharing import once
from pwlapprox.support.stopping import INTERRUPTED
from pwlapprox.surfaces import digest, html_report, saving
from pwlapprox.surfaces.checker.whole_surface import flaws
from pwlapprox.surfaces.evaluation import Answer, Lookup
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.plane import Plane
from pwlapprox.surfaces.slicing import certify_surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A run that leaves more than this share of the area unresolved raises a warning. The strips
#: beside two curved edges take less.
_QUIET_SHARE = 1e-3
#: A CSV file has at most so many points on each axis, unless the user lists them.
MOST_POINTS = 3_000
_STATUSES = np.array(STATUSES, dtype=object)


class Surface:
    """The optimal value over two parameters, proved to lie within ``eps + rtol·|o*|``.

    ``surface`` and ``load`` make one. It never changes, and it can be pickled. ``lam`` is always
    the first parameter that ``surface`` was given, and ``mu`` the second. They may be numbers, or
    arrays that broadcast together, and must lie within ``ranges``.

    Parameters
    ----------
    stack : Stack
        The curves and the claims, which only this package makes.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model = pw.Model([1], [[0]], [0], None, row_names=["need"], col_names=["x"])
    >>> found = pw.surface(model, ({("need", "x"): 1}, 1, 2), ({("need", "rhs"): 1}, 0, 4), 1e-3)
    >>> found([1, 2], 3).round(2)
    array([3. , 1.5])
    >>> found.status(1.5, 2), found.coverage
    ('optimal', 1.0)
    """

    def __init__(self, stack: Stack, solver: str = "highs") -> None:
        self._stack, self._solver = stack, solver

    def __reduce__(self) -> tuple[type[Surface], tuple[Stack]]:
        return type(self), (self._stack,)

    @property
    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """(lo, hi) for each of the two parameters."""
        return self._stack.plane.ranges

    @property
    def eps(self) -> float:
        """The absolute part of the error that the surface is held to."""
        return self._stack.eps

    @property
    def rtol(self) -> float:
        """The further error allowed, as a share of the value."""
        return self._stack.rtol

    @property
    def tol(self) -> float:
        """The feasibility tolerance of the proofs."""
        return self._stack.tol

    @property
    def model(self) -> Model:
        """The model that ``directions`` move."""
        return self._stack.plane.family.model

    @property
    def directions(self) -> tuple[Direction | Dependence, Direction | Dependence]:
        """How the model changes with each of the two parameters."""
        plane = self._stack.plane
        return plane.ordered(plane.family.direction, plane.rates.direction)

    @property
    def stats(self) -> Stats:
        """The work behind the surface, summed over its curves."""
        return self._stack.stats

    @once
    def _lookup(self) -> Lookup:
        return Lookup(self._stack)

    @property
    def coverage(self) -> float:
        """The share of the rectangle's area that is not unresolved."""
        return self._stack.coverage

    def __call__(self, lam: ArrayLike, mu: ArrayLike) -> Any:
        """The optimal value, to within ``eps + rtol·|o*|``.

        Parameters
        ----------
        lam, mu : float or array_like
            The first and the second parameter.

        Returns
        -------
        float or ndarray
            When minimising, it is +inf where the model is infeasible and −inf where it is
            unbounded; when maximising, the reverse. It is NaN where the surface is unresolved.
        """
        return _plain(self._answer(lam, mu).value)

    def bounds(self, lam: ArrayLike, mu: ArrayLike) -> tuple[Any, Any]:
        """Two numbers between which the optimal value is proved to lie.

        Parameters
        ----------
        lam, mu : float or array_like
            The first and the second parameter.

        Returns
        -------
        lower, upper : float or ndarray
            Where the surface is unresolved they are still true, but may be far apart or infinite.
        """
        answer = self._answer(lam, mu)
        return _plain(answer.lower), _plain(answer.upper)

    def status(self, lam: ArrayLike, mu: ArrayLike) -> Any:
        """What is proved at these points.

        Parameters
        ----------
        lam, mu : float or array_like
            The first and the second parameter.

        Returns
        -------
        Status or ndarray of Status
            Either compares with strings such as ``"optimal"``.
        """
        return _STATUSES[self._answer(lam, mu).status]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        parameters: tuple[str, str] = ("λ", "μ"),
        objective: str = "optimal value",
    ) -> Axes:
        """Draw filled contours of the value, and hatch the regions that have no optimum.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. None opens a new pyplot figure.
        parameters : pair of str
            The labels of the horizontal and the vertical axis. They print as typed.
        objective : str
            The label of the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from pwlapprox.surfaces.contour_plot import draw

        return draw(self._stack, self._lookup, ax, _names(parameters), objective)

    def to_html(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        parameters: tuple[str, str] = ("λ", "μ"),
        objective: str = "optimal value",
    ) -> None:
        """Write a one-page interactive report that works offline. It needs the extra ``report``.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        title : str, optional
            The heading. By default it is made from the labels.
        parameters, objective
            The labels, as in ``plot``.
        """
        html_report.write_report(
            self._stack, self._lookup, path, title, _names(parameters), objective
        )

    def to_csv(
        self, path: str | os.PathLike[str], *, at: int | tuple[ArrayLike, ArrayLike] = 101
    ) -> None:
        """Write a grid, with the columns lambda, mu, status, value, lower and upper.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        at : int or pair of array_like
            How many evenly spaced values each parameter takes, or else the values of each.
            There is a row for every combination.
        """
        if isinstance(at, Integral) and 2 <= int(at) <= MOST_POINTS:
            axes = [np.linspace(lo, hi, int(at)).clip(lo, hi) for lo, hi in self.ranges]
        elif isinstance(at, tuple | list) and len(at) == 2:
            axes = [_points(given, k, *self.ranges[k]).ravel() for k, given in enumerate(at)]
        else:
            raise InputError(
                f"at is {at!r:.60}; give a number of points from 2 to {MOST_POINTS:,}, "
                "or the values of each parameter as a pair of lists"
            )
        lam, mu = np.meshgrid(*axes, indexing="ij")
        codes, *numbers = self._answer(lam, mu)
        spreadsheets.write_csv(digest.grid_rows(lam, mu, _STATUSES[codes], *numbers), path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the surface, the model and the evidence, for ``load`` and ``verify`` to read.

        Parameters
        ----------
        path : str or path-like
            The .pwl file, which is written whole or not at all.
        """
        saving.write(self._stack, path)

    def refine(
        self,
        eps: float | None = None,
        *,
        rtol: float | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        max_segments: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: Progress = False,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> Surface:
        """Finish this surface, or hold it to another error, reusing its curves.

        Parameters
        ----------
        eps, rtol : float, optional
            The new error. Each defaults to this surface's, but a default eps that a stopped run
            had to guess is chosen anew.
        solver : {"highs", "gurobi"}, optional
            The LP solver that proposes bases. None keeps the one that made or loaded this surface.
        time_limit, max_segments, workers, executor, progress, checkpoint
            As in ``surface``.

        Returns
        -------
        Surface
            A new one. Curves from a file or a pickle are checked before it builds on them.
        """
        old, plane = self._stack, self._stack.plane
        for flaw in flaws(old):
            raise InputError(f"this surface cannot be refined, since {flaw}; compute it anew")
        eps = old.eps if eps is None and not old.provisional else eps
        rtol = old.rtol if rtol is None else rtol
        solver = checked_solver(self._solver if solver is None else solver)
        settings = checked_settings(
            plane.lo, plane.hi, eps, rtol, old.tol, old.method, max_segments, solver
        )
        return launch(plane, settings, old, time_limit, workers, executor, progress, checkpoint)

    def __repr__(self) -> str:
        return f"<Surface, {digest.one_line(self._stack)}>"

    def _repr_html_(self) -> str:
        return html_report.notebook_view(self._stack, self._lookup)

    def _answer(self, lam: ArrayLike, mu: ArrayLike) -> Answer:
        first, second = (_points(given, k, *self.ranges[k]) for k, given in enumerate((lam, mu)))
        try:
            first, second = np.broadcast_arrays(first, second)
        except ValueError:
            raise InputError(
                f"λ has shape {first.shape} and μ has shape {second.shape}, which do not "
                "broadcast; for a grid, give lam[:, None] and mu"
            ) from None
        status, *rest = self._lookup(*self._stack.plane.ordered(first.ravel(), second.ravel()))
        return Answer(status.reshape(first.shape), *(part.reshape(first.shape) for part in rest))


def launch(
    plane: Plane,
    settings: Settings,
    earlier: Stack | None,
    time_limit: float | None,
    workers: int | None,
    executor: Executor | None,
    progress: Progress,
    checkpoint: str | os.PathLike[str] | None,
) -> Surface:
    """Certify, save if asked, and warn of what is unresolved. Ctrl-C raises Interrupted."""
    controls, save = (
        checked_controls(time_limit, workers, executor),
        saver(saving.write, checkpoint),
    )
    logged = journal(plane.family, f"a surface, with {task_of(settings)}", settings.solver)
    with controls.stop.catching_interrupts(), reporter(progress) as report, logged:
        stack = certify_surface(plane, settings, replace(controls, progress=report), save, earlier)
        if save:
            save(stack)
    if controls.stop.reason == INTERRUPTED:
        raise Interrupted(Surface(stack, settings.solver))
    if (lost := 1 - stack.coverage) > _QUIET_SHARE:
        message = f"{percent(lost)} of the area is unresolved: {next(iter(digest.reasons(stack)))}"
        warnings.warn(message, UnresolvedWarning, stacklevel=3)
    return Surface(stack, settings.solver)


def _points(given: Any, which: int, lo: float, hi: float) -> Array:
    return points_within(given, lo, hi, "λμ"[which], "surface")


def _names(parameters: Any) -> tuple[str, str]:
    if not isinstance(parameters, tuple | list) or len(parameters) != 2:
        raise InputError(f"parameters is {parameters!r}; give a name for each of the two axes")
    return parameters[0], parameters[1]


def _plain(values: Array) -> Any:
    return values if values.ndim else float(values)
