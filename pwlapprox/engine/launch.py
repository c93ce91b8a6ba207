"""What ``approximate`` and ``Curve.refine`` share: run the engine, report, save and warn."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pwlapprox.certificate import write
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.engine.journal import journal, log_result, task_of
from pwlapprox.engine.stretches import certify_stretches
from pwlapprox.engine.watch import Controls
from pwlapprox.errors import InputError, Interrupted, UnresolvedWarning
from pwlapprox.evidence import AnyCertificate, Basis
from pwlapprox.kernel.programs import Role
from pwlapprox.support.atomic import check_writable
from pwlapprox.support.log import timed
from pwlapprox.support.options import count, stop_after
from pwlapprox.support.progress import Progress, reporter
from pwlapprox.support.settings import QUIET_UNRESOLVED_SHARE, Settings
from pwlapprox.support.stopping import INTERRUPTED

_Result = TypeVar("_Result")


def run(
    family: AnyFamily,
    settings: Settings,
    wrap: Callable[[AnyCertificate], _Result],
    *,
    earlier: AnyCertificate | None = None,
    time_limit: float | None,
    workers: int | None,
    executor: Executor | None,
    progress: Progress,
    checkpoint: str | os.PathLike[str] | None,
    shared: dict[Role, Basis] | None = None,
    quiet: bool = False,
) -> _Result:
    """Certify, save if asked, and ``wrap`` the result. Ctrl-C raises Interrupted, carrying it."""
    controls, save = checked_controls(time_limit, workers, executor), saver(write, checkpoint)
    stop = controls.stop

    logged = journal(family, task_of(settings), settings.solver)
    with stop.catching_interrupts(), reporter(progress) as report, logged:
        controls = replace(controls, progress=report, checkpoint=save, shared=shared)
        certificate = certify_stretches(family, settings, controls, earlier)
        if save:
            save(certificate)
        log_result(certificate)
    if stop.reason == INTERRUPTED:
        raise Interrupted(wrap(certificate))
    if not quiet:
        _warn_if_unresolved(certificate)
    return wrap(certificate)


def checked_controls(
    time_limit: float | None, workers: int | None, executor: Executor | None
) -> Controls:
    """The user's options on where and for how long to run. The clock starts now."""
    stop = stop_after(time_limit)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}; give a concurrent.futures.Executor")
    return Controls(stop, count(workers, "workers"), executor)


def saver(
    writer: Callable[[_Result, Path], None], checkpoint: str | os.PathLike[str] | None
) -> Callable[[_Result], None] | None:
    """What saves to the checkpoint, if there is one. Its path is checked now."""
    if checkpoint is None:
        return None
    path = check_writable(checkpoint)

    def save(result: _Result) -> None:
        try:
            with timed("saving"):
                writer(result, path)
        except (OSError, InputError, MemoryError) as error:
            # A full disk, or a folder that has gone, must not cost the run itself.
            warnings.warn(f"could not save to {path}: {error}", RuntimeWarning, stacklevel=2)

    return save


def _warn_if_unresolved(certificate: AnyCertificate) -> None:
    lost: dict[str, float] = defaultdict(float)
    span = certificate.hi - certificate.lo
    for segment in certificate.segments:
        if segment.reason:
            lost[segment.reason] += (segment.hi - segment.lo) / span if span else 1.0
    if (share := sum(lost.values())) > QUIET_UNRESOLVED_SHARE:
        message = (
            f"{100 * share:.3g}% of the range is unresolved: {max(lost, key=lost.__getitem__)}"
        )
        warnings.warn(message, UnresolvedWarning, stacklevel=4)
