"""``verify``: prove a curve again."""

from __future__ import annotations

import os
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from pwlapprox.api.surfaces import plane_like
from pwlapprox.certificate import Failure, Verification, check
from pwlapprox.certificate.checker.joined import check_parts
from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.engine.parallel.processes import LocalProcesses, halted
from pwlapprox.errors import InputError, Interrupted
from pwlapprox.evidence import AnyCertificate, Certificate
from pwlapprox.inputs import coerce, family_over
from pwlapprox.inputs.fronts import limited_like
from pwlapprox.inputs.integers import refuse_moving_plan
from pwlapprox.inputs.models import model_like
from pwlapprox.libraries import library_of_parameter
from pwlapprox.model import Direction, Family, finite_number, integer_bound
from pwlapprox.report.extras import require
from pwlapprox.support.options import count, stop_after
from pwlapprox.support.progress import Progress, reporter
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.support.stopping import INTERRUPTED
from pwlapprox.surfaces.checker.whole_surface import check_surface
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.saving import read
from pwlapprox.surfaces.surface import Surface


class InterruptedCheck(Interrupted):
    """Ctrl-C stopped an exact check of ``curve``. ``verification`` holds what it had found."""

    def __init__(self, curve: Curve, verification: Verification) -> None:
        super().__init__(curve)
        self.args = ("what was proved so far is in this exception's .verification",)
        self.verification = verification


def verify(
    curve_or_path: Curve | Surface | str | os.PathLike[str],
    model: Any = None,
    D: Any = None,
    *,
    tol: float = LOOSEST_TOL,
    relax: bool = False,
    exact: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Verification:
    """Prove every segment again, with a checker that uses neither the engine nor a solver.

    Parameters
    ----------
    curve_or_path : Curve, Surface or path
        A curve or a surface, or its .pwl file.
    model, D : optional
        Check the evidence against these rather than the stored ones. If they are another problem,
        the first failure says so. The model's integer variables are relaxed or fixed as the
        curve's were, and the model of a trade-off is given as it was to ``tradeoff``. For a
        surface, D is the pair (D1, D2).
    tol : float
        The tolerance of the check, unless the curve's own is tighter.
    relax : bool
        Treat the integer variables of ``model`` as continuous, whatever the curve records.
    exact : bool
        Also prove or refute each claim with no tolerance, in rational arithmetic. It needs the
        extra ``exact``. Ctrl-C raises Interrupted, with the result in ``.verification``. It is
        not offered for a surface.
    time_limit : float, optional
        Seconds, after which the exact check leaves the rest unproved. With None, it gives up as
        soon as it is on course to take over an hour.
    workers : int, optional
        The number of local processes for the exact check.
    progress : bool or callable
        True for a bar on standard error, or a function to call with the share done.

    Returns
    -------
    Verification
        It is true if every claim is proved. An unfinished curve can be valid: see ``coverage``.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model, D = pw.examples.production_plan()
    >>> pw.verify(pw.approximate(model, D, 1, 7), model, D).valid
    True
    """
    stop, workers = stop_after(time_limit), count(workers, "workers")
    if exact:
        require("flint", "exact", "the exact check")
    elif time_limit is not None or workers is not None:
        raise InputError(
            "a time limit and workers are for the exact check; add exact=True (--exact)"
        )
    if not 0 < finite_number(tol, "tol") <= LOOSEST_TOL:
        raise InputError(f"tol is {tol}; give a positive value of at most {LOOSEST_TOL:g}")
    certificate: AnyCertificate | Stack
    if isinstance(curve_or_path, Curve):
        certificate = curve_or_path._certificate
    elif isinstance(curve_or_path, Surface):
        certificate = curve_or_path._stack
    elif isinstance(curve_or_path, str | os.PathLike):
        certificate = read(curve_or_path)
    else:
        kind = type(curve_or_path).__name__
        raise InputError(f"cannot verify a {kind}; give a Curve, a Surface or a .pwl file's path")
    if isinstance(certificate, Stack):
        if exact:
            raise InputError("the exact check is for curves; verify a surface without it")
        return _verify_surface(certificate, model, D, tol, relax, progress)
    given = None if model is None and D is None else _family(certificate, model, D, relax)
    if not exact:
        result = check_parts(certificate, given, tol, partial(check, tol=tol))
        return _labelled(result, certificate.family, given)

    from pwlapprox.certificate.exact.whole_curve import Workers, check_exactly

    with stop.catching_interrupts(), reporter(progress) as report, ExitStack() as stack:
        pool = None
        if workers and workers > 1:
            processes = stack.enter_context(LocalProcesses(workers))
            stack.callback(processes.halt)
            pool = Workers(processes, workers, processes.halt, halted)

        def check_both(part: Certificate, family: Family | None) -> Verification:
            done, parts = certificate.parts.index(part), len(certificate.parts)
            return check_exactly(
                part,
                family or part.family,
                check(part, family, tol=tol),
                stop,
                paced=time_limit is None,
                workers=pool,
                progress=report and (lambda share: report((done + share) / parts)),
            )

        result = check_parts(certificate, given, tol, check_both)
    result = _labelled(result, certificate.family, given)
    if stop.reason == INTERRUPTED:
        raise InterruptedCheck(Curve(certificate), result)
    return result


def _verify_surface(
    stack: Stack, model: Any, D: Any, tol: float, relax: bool, progress: Progress
) -> Verification:
    given = None if model is None and D is None else plane_like(stack.plane, model, D, relax)
    with reporter(progress) as report:
        result = check_surface(stack, given, tol, report)
    result = _labelled(result, stack.plane.family, given.family if given else None)
    return _labelled(result, stack.plane.rates, given.rates if given else None)


def _family(certificate: AnyCertificate, model: Any, D: Any, relax: bool) -> AnyFamily:
    """The caller's model and direction, with the stored one for whichever is None."""
    stored = certificate.family
    if model is not None and library_of_parameter(D):
        relax = relax or bool(stored.model._provenance.integers)
        return family_over(model, D, certificate.lo, certificate.hi, relax=relax)
    model = stored.model if model is None else model_like(stored.model, model, relax)
    if D is None and isinstance(stored, Family) and (front := limited_like(stored, model)):
        return front
    if D is None:
        # A model of another shape fails the check; the stored D must not make that an error.
        D = stored.direction if model.shape == stored.model.shape else Direction()
    return coerce(model, D)


def _labelled(result: Verification, stored: AnyFamily, given: AnyFamily | None) -> Verification:
    """Say what the curve is of an integer model. The caller's own model knows that best."""
    family = given if given and given.model._provenance.integers else stored
    try:
        refuse_moving_plan(family)
    except InputError as error:
        failure = Failure(f"the curve is of no fixed plan: {str(error).partition(';')[0]}")
        return replace(result, failures=(failure, *result.failures), coverage=0.0)
    integers, bound = integer_bound(family.model)
    return replace(result, integers=integers, bound=bound)
