"""``verify``: prove a curve again."""

import os
from contextlib import ExitStack
from functools import partial
from typing import Any

from pwlapprox.certificate import Verification, check, read
from pwlapprox.certificate.checker.joined import check_parts
from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.engine.parallel.processes import LocalProcesses, halted
from pwlapprox.errors import InputError, Interrupted
from pwlapprox.evidence import AnyCertificate, Certificate
from pwlapprox.inputs import as_model, coerce
from pwlapprox.model import Direction, Family, finite_number
from pwlapprox.report.extras import require
from pwlapprox.support.options import count, stop_after
from pwlapprox.support.progress import Progress, reporter
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.support.stopping import INTERRUPTED


class InterruptedCheck(Interrupted):
    """Ctrl-C stopped an exact check of ``curve``. ``verification`` holds what it had found."""

    def __init__(self, curve: Curve, verification: Verification) -> None:
        super().__init__(curve)
        self.args = ("what was proved so far is in this exception's .verification",)
        self.verification = verification


def verify(
    curve_or_path: Curve | str | os.PathLike[str],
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

    With ``model`` or ``D`` given, the evidence is checked against those rather than the stored
    ones. The check is made at ``tol``, or at the curve's own tolerance if that is tighter.

    Args:
        exact: also prove or refute each claim with no tolerance, in rational arithmetic. It needs
            the extra ``exact``. Ctrl-C raises Interrupted, with the result in ``.verification``.
        time_limit: seconds, after which the exact check leaves the rest unproved. With None, it
            gives up as soon as it is on course to take over an hour.
        workers: the number of local processes for the exact check.
        progress: True for a bar on standard error, or a function to call with the share done.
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
    if isinstance(curve_or_path, Curve):
        certificate = curve_or_path._certificate
    elif isinstance(curve_or_path, str | os.PathLike):
        certificate = read(curve_or_path)
    else:
        kind = type(curve_or_path).__name__
        raise InputError(f"cannot verify a {kind}; give a Curve or the path of a .pwl file")
    given = None if model is None and D is None else _family(certificate, model, D, relax)
    if not exact:
        return check_parts(certificate, given, tol, partial(check, tol=tol))

    from pwlapprox.certificate.exact.check import Workers, check_exactly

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
    if stop.reason == INTERRUPTED:
        raise InterruptedCheck(Curve(certificate), result)
    return result


def _family(certificate: AnyCertificate, model: Any, D: Any, relax: bool) -> AnyFamily:
    """The caller's model and direction, with the stored one for whichever is None."""
    stored = certificate.family
    model = stored.model if model is None else as_model(model, relax=relax)
    if D is None:
        # A model of another shape fails the check; the stored D must not make that an error.
        D = stored.direction if model.shape == stored.model.shape else Direction()
    return coerce(model, D)
