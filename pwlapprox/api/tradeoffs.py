"""``tradeoff``: a Pareto front as a curve."""

from __future__ import annotations

import os
import warnings
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pwlapprox.curve import Curve
from pwlapprox.engine import launch
from pwlapprox.inputs import as_model
from pwlapprox.inputs.fronts import limited
from pwlapprox.sensitivity.front_ends import ends
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support.atomic import check_writable
from pwlapprox.support.options import checked_settings, stop_after
from pwlapprox.support.progress import Progress
from pwlapprox.support.settings import LOOSEST_TOL


def tradeoff(
    model: Any,
    second: Any,
    eps: float | None = None,
    *,
    sense: str = "min",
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
    """The Pareto front of the model's objective and a second one, as a certified curve.

    λ is a limit on the second objective. It runs between the best that the second can be and the
    value at which the limit stops binding, so every point is efficient. The slope is the price of
    the second objective, in units of the first. A front that is a single point is a curve with
    ``lo == hi``, and comes with a warning. The ends are rounded inward, and a λ that misses one by
    no more than rounding stands for it.

    Parameters
    ----------
    model : Model, path or object
        As for ``approximate``.
    second : dict or str
        ``{variable: weight}``, where a name may be a ``*`` pattern and a later one overrides it;
        the curve's model then gains the row ``"second"``. Or else the name of a row, whose own
        bounds are dropped; of a free row in an MPS file; or of a deactivated Pyomo objective.
    eps : float, optional
        The absolute error in the model's objective. The default is as in ``approximate``.
    sense : {"min", "max"}
        Whether less or more of the second objective is better.
    rtol, tol, method, solver, relax, time_limit, max_segments
        As for ``approximate``.
    workers, executor, progress, checkpoint
        As for ``approximate``.

    Returns
    -------
    Curve
        The best value of the model's objective, with the second at most λ; or at least λ, if
        ``sense`` is "max".

    Raises
    ------
    InputError
        If the model is infeasible, or the front is unbounded and so has no end.

    Examples
    --------
    Coal costs 25 and emits 0.9, and gas costs 55 and emits 0.4. A tonne is then worth 60.

    >>> import pwlapprox as pw
    >>> model = pw.Model([25, 55], [[1, 1]], 10, 10, col_names=["coal", "gas"])
    >>> front = pw.tradeoff(model, {"coal": 0.9, "gas": 0.4})
    >>> [round(x, 9) for x in (front.lo, front.hi, front(4), front(9), front.slope(5))]
    [4.0, 9.0, 550.0, 250.0, -60.0]
    """
    solver = checked_solver(solver)
    options = eps, rtol, tol, method, max_segments, solver
    tol, stop = checked_settings(0, 0, *options).tol, stop_after(time_limit)
    if checkpoint is not None:
        check_writable(checkpoint)
    family = limited(as_model(model, relax=relax), second, sense)
    assert family.front
    tight, loose = ends(family, family.front, tol, solver, stop)
    if tight == loose:
        warnings.warn(
            f"the front is a single point: the objectives do not conflict, and the second is "
            f"{tight:.10g} at the best of both. If they should, check sense={sense!r}",
            stacklevel=2,
        )
    return launch.run(
        family,
        checked_settings(min(tight, loose), max(tight, loose), *options),
        partial(Curve, solver=solver),
        time_limit=max(stop.remaining(), 0.0),
        workers=workers,
        executor=executor,
        progress=progress,
        checkpoint=checkpoint,
    )
