"""Sensitivity profiles: one curve for each of many parameters of one model."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import AnyFamily, Nonlinear
from pwlapprox.engine import launch
from pwlapprox.engine.parallel.processes import LocalProcesses
from pwlapprox.errors import InputError, Interrupted, UnresolvedWarning
from pwlapprox.evidence import Basis
from pwlapprox.inputs import as_model, family_over
from pwlapprox.inputs.parameters import warn_if_still
from pwlapprox.kernel.programs import Role
from pwlapprox.libraries import library_of_parameter
from pwlapprox.model import Model
from pwlapprox.queries.answers import Answers
from pwlapprox.report import page, ranking
from pwlapprox.report.wording import listed, percent
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support import spreadsheets
from pwlapprox.support.options import checked_settings, count
from pwlapprox.support.progress import Progress, reporter
from pwlapprox.support.settings import LOOSEST_TOL, Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A warning names this many parameters, and counts the rest.
_NAMED = 5


class Profiles(Mapping[str, Curve]):
    """A read-only dict of each parameter's Curve, which can also compare them."""

    def __init__(self, curves: Mapping[str, Curve]) -> None:
        self._curves = dict(curves)

    def __getitem__(self, name: str) -> Curve:
        """One parameter's curve.

        Parameters
        ----------
        name : str
            The parameter's name.

        Returns
        -------
        Curve
            The curve over that parameter's range.
        """
        return self._curves[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    @property
    def ranking(self) -> list[tuple[str, float]]:
        """(name, maximum − minimum) for each parameter, the most influential first."""
        return ranking.ranking(self._answers)

    def spider(self, ax: Axes | None = None, *, objective: str = "optimal value") -> Axes:
        """Draw all the curves on one Axes. If their ranges differ, λ is scaled to compare them.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. None opens a new pyplot figure.
        objective : str
            The label of the value's axis.

        Returns
        -------
        matplotlib.axes.Axes
            Its legend names the first 14 parameters, and counts the rest.
        """
        from pwlapprox.report import comparison

        return comparison.spider(self._answers, ax, objective)

    def tornado(self, ax: Axes | None = None, *, objective: str = "optimal value") -> Axes:
        """Draw a bar from each curve's certified minimum to its maximum, the longest on top.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. None opens a new pyplot figure.
        objective : str
            The label of the value's axis.

        Returns
        -------
        matplotlib.axes.Axes
            It shows the first 20 parameters, and counts the rest.
        """
        from pwlapprox.report import comparison

        return comparison.tornado(self._answers, ax, objective)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each parameter, in the order of ``ranking``, with its extremes.

        Parameters
        ----------
        path : path
            The file. An older one is replaced only once the new one is whole.
        """
        spreadsheets.write_csv(ranking.csv_rows(self._answers), path)

    def __repr__(self) -> str:
        return ranking.as_text(self._answers)

    def _repr_html_(self) -> str:
        return page.table(ranking.HEADER, ranking.text_rows(self._answers))

    @property
    def _answers(self) -> dict[str, Answers]:
        return {name: curve._answers for name, curve in self._curves.items()}


def profiles(
    model: Any,
    parameters: Mapping[str, tuple[Any, float, float]],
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
) -> Profiles:
    """A certified curve for each of several parameters, moving one at a time.

    Every parameter is checked before any is run. The curves are finished in turn, and share the
    solve at λ = 0 and the workers.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    parameters : dict
        ``{name: (D, lo, hi)}``, with each as for ``approximate``.
    eps, rtol, tol, method, solver, relax, max_segments
        As for ``approximate``. They hold for each curve.
    time_limit : float, optional
        Seconds for all the curves together.
    workers, executor, progress
        As for ``approximate``.

    Returns
    -------
    Profiles
        A read-only dict of the curves, which also ranks and draws them.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its ``curve`` is the Profiles so far.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model = pw.Model([2, 10], [[1, 0], [0, 1]], 1, None, col_names=["coal", "gas"])
    >>> prices = {k: (pw.scale(model, "objective", k), -0.1, 0.1) for k in model.col_names}
    >>> [(name, round(swing, 2)) for name, swing in pw.profiles(model, prices).ranking]
    [('gas', 2.0), ('coal', 0.4)]
    """
    solver = checked_solver(solver)
    options = eps, rtol, tol, method, max_segments, solver
    checked_settings(0, 0, *options)
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError("parameters must be a dict {name: (D, lo, hi)} with at least one entry")
    checked = as_model(model, relax=relax)
    jobs = {
        name: _job(model, checked, relax, name, entry, options)
        for name, entry in parameters.items()
    }
    curves: dict[str, Curve] = {}
    started = time.monotonic()
    base: dict[Role, Basis] = {}
    with _shared(executor, workers) as pool, reporter(progress) as report:
        for done, (name, (family, settings)) in enumerate(jobs.items()):
            try:
                curves[name] = launch.run(
                    family,
                    settings,
                    partial(Curve, solver=solver),
                    time_limit=_left(time_limit, time.monotonic() - started),
                    workers=workers,
                    executor=pool,
                    progress=_part(report or False, done, len(jobs)),
                    checkpoint=None,
                    shared=base if family.model is checked else None,
                    quiet=True,
                )
            except Interrupted as stop:
                raise Interrupted(Profiles({**curves, name: stop.curve})) from None
            except KeyboardInterrupt:
                raise Interrupted(Profiles(curves)) from None
    for name, (family, settings) in jobs.items():
        if curves[name].coverage:
            warn_if_still(family, settings.lo, settings.hi, f"parameter {name!r}: D")
    _warn_if_unresolved(curves)
    return Profiles(curves)


def _job(
    source: Any, model: Model, relax: bool, name: Any, entry: Any, options: tuple[Any, ...]
) -> tuple[AnyFamily, Settings]:
    if not isinstance(name, str):
        raise InputError(f"a parameter is named {name!r}; give each name as text")
    if not isinstance(entry, tuple | list) or len(entry) != 3:
        raise InputError(f"parameter {name!r} must be a triple (D, lo, hi)")
    D, lo, hi = entry
    try:
        settings = checked_settings(lo, hi, *options)
        moved = source if library_of_parameter(D) else model
        family = family_over(moved, D, settings.lo, settings.hi, relax=relax)
        if isinstance(family, Nonlinear):
            family.over(settings.lo, settings.hi)
    except InputError as error:
        raise InputError(f"parameter {name!r}: {error}") from None
    return family, settings


@contextmanager
def _shared(executor: Executor | None, workers: int | None) -> Iterator[Executor | None]:
    """One set of local processes for all the curves, since starting them takes a second or so."""
    size = count(workers, "workers") or 1
    if executor is not None or size == 1:
        yield executor
        return
    with LocalProcesses(size) as pool:
        try:
            yield pool
        finally:
            pool.halt()


def _left(time_limit: Any, spent: float) -> Any:
    """The time that is left. A bad limit is passed on, to be refused."""
    if isinstance(time_limit, Real) and float(time_limit) > 0:
        return max(float(time_limit) - spent, 0.0)
    return time_limit


def _part(progress: Progress, done: int, total: int) -> Progress:
    """One curve's progress, as a share of the whole job's."""
    if callable(progress):
        return lambda share: progress((done + share) / total)
    return progress


def _warn_if_unresolved(curves: dict[str, Curve]) -> None:
    unfinished = [
        f"{name!r} ({percent(1 - curve.coverage)})"
        for name, curve in curves.items()
        if curve._answers.unfinished
    ]
    if unfinished:
        message = f"part of the range is unresolved for {listed(unfinished, _NAMED)}"
        warnings.warn(f"{message}; the segments give the reasons", UnresolvedWarning, stacklevel=3)
