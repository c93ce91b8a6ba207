"""Curve: the object that users hold. It checks the arguments and delegates."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pwlapprox.certificate import write
from pwlapprox.dependence.terms import Dependence
from pwlapprox.engine import launch
from pwlapprox.errors import InputError
from pwlapprox.evidence import AnyCertificate, Segment, Stats, Status
from pwlapprox.model import Array, Direction, Family, Model, finite_number
from pwlapprox.queries.alternatives import checked_within
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.assigning import assign
from pwlapprox.queries.breakpoints import Breakpoint
from pwlapprox.queries.crossings import Crossings, crossings
from pwlapprox.queries.extremes import Extremum
from pwlapprox.queries.lookup import points_within
from pwlapprox.queries.switches import Switch, switches
from pwlapprox.report import page, summary, tables
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support import spreadsheets
from pwlapprox.support.options import checked_settings
from pwlapprox.support.progress import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A λ that misses a front's end by this share of the larger end stands for that end.
_END_ROUNDING = 1e-12


class Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of the optimal value.

    ``approximate``, ``tradeoff`` and ``load`` make one. It never changes, threads may share it,
    and it can be pickled. A method that takes ``lam`` accepts a number or an array of any shape,
    answers in that shape, and refuses λ outside [lo, hi]. Queries that solve use the solver that
    made or loaded the curve. A pickle does not keep that choice.
    """

    def __init__(self, certificate: AnyCertificate, solver: str = "highs") -> None:
        self._certificate = certificate
        self._answers = Answers(certificate, solver)

    def __reduce__(self) -> tuple[type[Curve], tuple[AnyCertificate]]:
        # The caches stay behind: they hold factorisations, which cannot be pickled.
        return type(self), (self._certificate,)

    @property
    def lo(self) -> float:
        """The least λ."""
        return self._certificate.lo

    @property
    def hi(self) -> float:
        """The greatest λ."""
        return self._certificate.hi

    @property
    def eps(self) -> float:
        """The absolute part of the error that the curve is held to."""
        return self._certificate.eps

    @property
    def rtol(self) -> float:
        """The further error allowed, as a share of the value."""
        return self._certificate.rtol

    @property
    def tol(self) -> float:
        """The feasibility tolerance of the proofs."""
        return self._certificate.tol

    @property
    def model(self) -> Model:
        """The model that ``direction`` moves. Under a Direction, it is the model at λ = 0."""
        return self._certificate.family.model

    @property
    def direction(self) -> Direction | Dependence:
        """The model's change for one unit of λ, or else how it depends on λ."""
        return self._certificate.family.direction

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The segments in order. They tile [lo, hi], and some may be single points."""
        return self._certificate.segments

    @property
    def stats(self) -> Stats:
        """The work behind the curve, summed over the runs that built it.

        It counts ``solves``, ``pivots``, ``centres`` (factorisations), ``bridges``, ``retries``
        and ``seconds``. Its ``limits`` tell how many steps each kind of limit ended.
        """
        return self._certificate.stats

    @property
    def coverage(self) -> float:
        """The share of [lo, hi] that is not unresolved."""
        return self._answers.coverage

    def __call__(self, lam: ArrayLike) -> Any:
        """The line's value.

        Parameters
        ----------
        lam : float or array_like
            Values of λ within [lo, hi].

        Returns
        -------
        float or ndarray
            When minimising it is +inf where the model is infeasible, and −inf where it is
            unbounded; when maximising, the reverse. It is NaN where the curve is unresolved.
        """
        return _plain(self._answers.lookup.values(self._points(lam)))

    def bounds(self, lam: ArrayLike) -> tuple[Any, Any]:
        """The values between which o* is proved to lie.

        Parameters
        ----------
        lam : float or array_like
            Values of λ within [lo, hi].

        Returns
        -------
        lower, upper : float or ndarray
            Where the curve is unresolved they are −inf and +inf, unless a run that was stopped
            has proved bounds there that are wider than eps.
        """
        lower, upper = self._answers.lookup.bounds(self._points(lam))
        return _plain(lower), _plain(upper)

    def status(self, lam: ArrayLike) -> Any:
        """Whether the model is optimal, infeasible or unbounded, or the curve is unresolved.

        Parameters
        ----------
        lam : float or array_like
            Values of λ within [lo, hi].

        Returns
        -------
        Status or ndarray
            Either compares with strings such as ``"optimal"``.
        """
        return self._answers.lookup.statuses(self._points(lam))

    def slope(self, lam: ArrayLike, side: Literal["left", "right"] = "right") -> Any:
        """do*/dλ, from the proofs rather than the line. Under a bridge it is only a guide.

        Parameters
        ----------
        lam : float or array_like
            Values of λ within [lo, hi].
        side : {"right", "left"}
            Which slope to give at a kink.

        Returns
        -------
        float or ndarray
            It is NaN where there is no optimum, or only at a lone point.
        """
        if side not in ("left", "right"):
            raise InputError(f"side is {side!r}; use 'left' or 'right'")
        return _plain(self._answers.slopes(self._points(lam), side))

    def solution(self, lam: ArrayLike, names: Any = None) -> Any:
        """An optimal x, with the variables along the last axis.

        Where a bridge is the proof, x is feasible and eps-optimal, but not a vertex.

        Parameters
        ----------
        lam : float or array_like
            A single λ without an optimum is an error; in an array it gives NaN.
        names : str, int or list, optional
            Names, indices or ``*`` patterns. A vector's own name stands for its entries.

        Returns
        -------
        ndarray, float or dict
            All of x; for one name or index, that variable alone; or else a dict by name.
        """
        return self._plan(lam, names, dual=False)

    def duals(self, lam: ArrayLike, names: Any = None) -> Any:
        """Each row's shadow price: the change in o* for a unit rise in the bound that binds.

        That holds whether the model minimises or maximises.

        Parameters
        ----------
        lam : float or array_like
            A single λ without an optimum is an error; in an array it gives NaN.
        names : str, int or list, optional
            The rows, by name, index or ``*`` pattern.

        Returns
        -------
        ndarray, float or dict
            All the prices, along the last axis; for one name or index, that price alone; or else
            a dict by name.
        """
        return self._plan(lam, names, dual=True)

    @property
    def breakpoints(self) -> list[Breakpoint]:
        """The kinks, jumps, poles and changes of status, in order. Bridges skip their kinks."""
        return list(self._answers.survey.breakpoints)

    def main_breakpoints(self, count: int = 10) -> list[Breakpoint]:
        """One breakpoint for each distinct event, the weightiest first.

        Changes of status and poles lead, then jumps by their height, then kinks by their change of
        slope. Kinks within 1.5% of the range count as one. The kink beyond which λ makes no
        difference comes straight after the sharpest, however slight it is.

        Parameters
        ----------
        count : int
            The most to return.

        Returns
        -------
        list of Breakpoint
            Members of ``breakpoints``; but if the curve levels off under a bridge, that kink has
            the bridge's ends as its ``lo`` and ``hi``.
        """
        return [group.main for group in self._answers.groups[: _checked_count(count, "count")]]

    def switches(self, names: Any) -> list[Switch]:
        """Where variables leave zero or come to rest there.

        Switches are read from optimal bases, and are not proved. Of equally good plans one is
        followed; ``ranges`` shows the rest.

        Parameters
        ----------
        names : str, int or list
            The variables, by name, index or ``*`` pattern.

        Returns
        -------
        list of Switch
            In order of λ.

        Notes
        -----
        Bridges hold no optimal basis between their ends. So a bridged curve is walked anew if the
        model has at most 5,000 rows, or more than 50 variables are asked about. Otherwise this
        bisects between solves at most 1/16 of the range apart, and may miss a variable that
        switches and switches back between two of them.
        """
        return switches(self._answers.plans, self._answers.columns(names))

    def ranges(self, lam: ArrayLike, names: Any, within: float = 0.0) -> dict[str, tuple[Any, Any]]:
        """How far variables can vary among the optimal, or nearly optimal, solutions.

        Each end is one solve at that λ, and is not proved.

        Parameters
        ----------
        lam : float or array_like
            A single λ without an optimum is an error; in an array it gives NaN.
        names : str, int or list
            The variables, by name, index or ``*`` pattern.
        within : float
            How much worse than o* a solution may be, as a share of ``abs(o*)``.

        Returns
        -------
        dict
            ``{name: (least, greatest)}``. An end may be infinite. One that the solver fails to find
            is NaN, with an UnresolvedWarning.
        """
        points, chosen = self._solvable(lam), self._answers.columns(names)
        table = self._answers.ranges(points, list(chosen.values()), checked_within(within))
        return {
            name: (_plain(table[..., k, 0]), _plain(table[..., k, 1]))
            for k, name in enumerate(chosen)
        }

    def assign(self, target: Any, lam: float) -> Any:
        """Put an optimal solution, and its duals, into a modelling library's own object.

        The target must have the curve's names, and its numbers wherever λ moves none; otherwise
        it is refused, unchanged. Its data is never altered, so one that was built at another λ
        gets a warning.

        Parameters
        ----------
        target : object
            A PyPSA network, or a linopy, Pyomo, PuLP, CVXPY or COBRApy model.
        lam : float
            A λ at which the curve is optimal.

        Returns
        -------
        object
            The target; or, for a COBRApy model, a new Solution.

        Notes
        -----
        ======= ===================================================================================
        target  what is filled
        ======= ===================================================================================
        PyPSA   all that ``optimize()`` fills, with prices divided by the snapshots' weights
        linopy  ``solution``, ``dual``, the objective's value and the status
        Pyomo   the variables' values, and the suffixes ``dual`` and ``rc`` if they import
        PuLP    ``varValue``, ``dj``, ``pi`` and ``slack``
        CVXPY   ``value``, ``dual_value`` and the status
        COBRApy nothing; the Solution has fluxes, shadow prices and reduced costs
        ======= ===================================================================================
        """
        lam = float(self._solvable(finite_number(lam, "λ")))
        return assign(target, self._answers.plans, lam)

    @property
    def feasible_ranges(self) -> list[tuple[float, float]]:
        """The closed intervals on which the model is proved feasible: optimal or unbounded.

        Any unresolved sliver splits an interval in two.
        """
        return self._answers.stretches(Status.OPTIMAL, Status.UNBOUNDED)

    def minimum(self) -> Extremum:
        """The least o* over the λ at which the model is feasible.

        Returns
        -------
        Extremum
            The value and its λ, each with proved bounds.
        """
        return self._answers.minimum

    def maximum(self) -> Extremum:
        """The greatest o* over the λ at which the model is feasible.

        Returns
        -------
        Extremum
            The value and its λ, each with proved bounds.
        """
        return self._answers.maximum

    def crossings(self, level: float) -> Crossings:
        """Where o* meets or passes a level, such as a budget or a break-even point.

        Parameters
        ----------
        level : float
            A value of the objective.

        Returns
        -------
        Crossings
            A list of Crossing in order of λ, each with proved bounds.
        """
        answers, level = self._answers, finite_number(level, "level")
        return crossings(self._certificate, answers.arcs, answers.survey.breakpoints, level)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        parameter: str = "λ",
        objective: str = "optimal value",
        label: str | None = None,
        slope: bool = False,
        variables: Any = None,
        duals: Any = None,
        within: float | None = None,
        error: bool = False,
        explain: int | None = None,
    ) -> Axes:
        """Draw the line, its band and the stretches without an optimum.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. None opens a new pyplot figure.
        parameter, objective : str
            The labels of the two axes. They print as typed.
        label : str, optional
            The line's entry in the legend, for several curves on one Axes.
        slope : bool
            Add a panel of do*/dλ.
        variables : str, int or list, optional
            Add a panel of these variables: names, indices or ``*`` patterns.
        duals : str, int or list, optional
            Add a panel of the prices of these rows, chosen in the same way.
        within : float, optional
            Draw the variables' ``ranges`` as bands; 0 is for the optimal solutions.
        error : bool
            Add a panel of the proved error beside the allowed one.
        explain : int, optional
            How many main events to number, and to explain in a caption. The default is 3 in a new
            figure, and none in a given ``ax``.

        Returns
        -------
        matplotlib.axes.Axes
            The one that holds the curve.
        """
        from pwlapprox.report.plot import draw

        return draw(
            self._answers,
            ax,
            parameter=parameter,
            objective=objective,
            label=label,
            slope=slope,
            variables=variables,
            duals=duals,
            within=within,
            error=error,
            explain=None if explain is None else _checked_count(explain, "explain"),
        )

    def to_csv(
        self,
        path: str | os.PathLike[str],
        *,
        at: ArrayLike | None = None,
        variables: Any = None,
        duals: Any = None,
    ) -> None:
        """Write a row for each segment, or else for each λ in ``at``.

        Parameters
        ----------
        path : path
            The file to write.
        at : array_like, optional
            Values of λ. Each gets its status, its value and the bounds on that.
        variables : str, int or list, optional
            Add a column for each of these variables: names, indices or ``*`` patterns.
        duals : str, int or list, optional
            Add a column ``dual:NAME`` with the price of each of these rows.
        """
        answers = self._answers
        if at is not None:
            columns = {} if variables is None else answers.columns(variables)
            priced = {} if duals is None else answers.rows(duals)
            rows = tables.point_rows(answers, self._points(at).ravel(), columns, priced)
        elif variables is None and duals is None:
            rows = tables.segment_rows(answers)
        else:
            asked = "duals" if variables is None else "variables"
            raise InputError(f"{asked} need values of λ; give them as at=[…]")
        spreadsheets.write_csv(rows, path)

    def to_html(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        parameter: str = "λ",
        objective: str = "optimal value",
        variables: Any = None,
        duals: Any = None,
        within: float | None = None,
    ) -> None:
        """Write a one-page interactive report that works offline. It needs the extra ``report``.

        Parameters
        ----------
        path : path
            The file to write.
        title : str, optional
            The page's heading.
        parameter, objective, variables, duals, within
            As in ``plot``, but by default a few variables are chosen.
        """
        labels = title, parameter, objective
        page.write_report(self._answers, path, *labels, variables, within, duals)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the curve, the model and the evidence as a .pwl file, for ``load`` to read.

        Parameters
        ----------
        path : path
            The file. An older one is replaced only once the new one is whole.
        """
        write(self._certificate, path)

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
    ) -> Curve:
        """Finish this curve, or hold it to another error, reusing its proofs.

        Parameters
        ----------
        eps : float, optional
            The absolute error. None keeps this curve's, unless that is a default which a stopped
            run chose from only a part of the range: then it is chosen again.
        rtol : float, optional
            Further error, as a share of the value. None keeps this curve's.
        solver : {"highs", "gurobi"}, optional
            The LP solver that proposes bases. None keeps this curve's.
        time_limit, max_segments, workers, executor, progress, checkpoint
            As for ``approximate``.

        Returns
        -------
        Curve
            A new curve. This one does not change.
        """
        old = self._certificate
        eps = old.eps if eps is None and not old.provisional else eps
        rtol = old.rtol if rtol is None else rtol
        solver = checked_solver(self._answers.solver if solver is None else solver)
        settings = checked_settings(
            old.lo, old.hi, eps, rtol, old.tol, old.method, max_segments, solver
        )
        return launch.run(
            old.family,
            settings,
            partial(Curve, solver=solver),
            earlier=old,
            time_limit=time_limit,
            workers=workers,
            executor=executor,
            progress=progress,
            checkpoint=checkpoint,
        )

    def __repr__(self) -> str:
        return f"<Curve, {summary.one_line(self._answers)}>"

    def _repr_html_(self) -> str:
        return page.notebook_view(self._answers)

    def _points(self, lam: ArrayLike) -> Array:
        family, lo, hi = self._certificate.family, self.lo, self.hi
        if isinstance(family, Family) and family.front:
            # The user did not choose a front's ends, which are rounded inward.
            room = _END_ROUNDING * max(-lo, hi)
            with suppress(InputError):
                return np.asarray(
                    points_within(lam, lo - room, hi + room, "λ", "curve").clip(lo, hi)
                )
        return self._answers.lookup.points(lam)

    def _solvable(self, lam: ArrayLike) -> Array:
        points = self._points(lam)
        if not points.ndim and not self._answers.optimal(points):
            raise InputError(
                f"there is no solution at λ = {float(points)!r}, where the curve is "
                f"{self.status(lam)}; choose a λ whose status is optimal"
            )
        return points

    def _plan(self, lam: ArrayLike, names: Any, dual: bool) -> Any:
        answers, points = self._answers, self._solvable(lam)
        if names is None:
            return answers.plan(points, range(self.model.shape[0 if dual else 1]), dual)
        chosen = answers.rows(names) if dual else answers.columns(names)
        table = answers.plan(points, list(chosen.values()), dual)
        found = {name: _plain(table[..., i]) for i, name in enumerate(chosen)}
        one_name = isinstance(names, str) and names in answers.axes[0 if dual else 1]
        return found.popitem()[1] if one_name or isinstance(names, Integral) else found


def _checked_count(count: Any, name: str) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 0:
        raise InputError(f"{name} is {count!r}; give a whole number, from 0 up")
    return int(count)


def _plain(values: Array) -> Any:
    return values if np.ndim(values) else float(values)
