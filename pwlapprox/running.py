"""What ``approximate`` and ``Curve.refine`` share: checking options, and running the engine."""

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pwlapprox.atomic import check_writable
from pwlapprox.errors import InputError, Interrupted, UnresolvedWarning
from pwlapprox.evidence import Certificate
from pwlapprox.model import Family, finite_number
from pwlapprox.refine.run import Controls, certify
from pwlapprox.settings import LOOSEST_TOL, METHODS, QUIET_UNRESOLVED_SHARE, TIGHTEST_TOL, Settings
from pwlapprox.stopping import INTERRUPTED, Stop

Progress: TypeAlias = bool | Callable[[float], None]
_Result = TypeVar("_Result")

#: Beyond this, λ times a coefficient could pass for infinity in the solver.
_LARGEST_LAMBDA = 1e15
_BAR_WIDTH = 30


def checked_settings(
    lo: Any, hi: Any, eps: Any, rtol: Any, tol: Any, method: Any, max_segments: Any
) -> Settings:
    """The user's options as Settings, or an InputError about the first that is wrong."""
    lo, hi = finite_number(lo, "lo") + 0.0, finite_number(hi, "hi") + 0.0
    if lo > hi:
        raise InputError(f"lo ({lo:g}) is above hi ({hi:g}); swap them")
    if max(-lo, hi) > _LARGEST_LAMBDA:
        raise InputError(f"the range [{lo:g}, {hi:g}] passes ±{_LARGEST_LAMBDA:g}; rescale D")
    if eps is not None and finite_number(eps, "eps") <= 0:
        raise InputError(f"eps is {eps}; give a positive error, or None for the default")
    if not 0 <= finite_number(rtol, "rtol") < 1:
        raise InputError(f"rtol is {rtol}; give a share of the value, from 0 to below 1")
    if not TIGHTEST_TOL <= finite_number(tol, "tol") <= LOOSEST_TOL:
        raise InputError(f"tol is {tol}; give a value from {TIGHTEST_TOL:g} to {LOOSEST_TOL:g}")
    if method not in METHODS:
        raise InputError(f"method is {method!r}; use one of {', '.join(map(repr, METHODS))}")
    eps = float("inf") if eps is None else float(eps)
    return Settings(
        lo, hi, eps, float(rtol), float(tol), method, count(max_segments, "max_segments")
    )


def count(value: Any, name: str) -> int | None:
    """None, or a whole number of at least 1."""
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, Integral) or value < 1
    ):
        raise InputError(f"{name} is {value!r}; give a whole number of at least 1")
    return None if value is None else int(value)


def run(
    family: Family,
    settings: Settings,
    wrap: Callable[[Certificate], _Result],
    *,
    earlier: Certificate | None = None,
    time_limit: float | None,
    workers: int | None,
    executor: Executor | None,
    progress: Progress,
    checkpoint: str | os.PathLike[str] | None,
) -> _Result:
    """Certify, save if asked, and ``wrap`` the result. Ctrl-C raises Interrupted, carrying it."""
    if time_limit not in (None, float("inf")) and finite_number(time_limit, "time_limit") < 0:
        raise InputError(f"time_limit is {time_limit}; give a number of seconds, or None")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}; give a concurrent.futures.Executor")
    workers = count(workers, "workers")
    save = None if checkpoint is None else partial(_save, check_writable(checkpoint))

    stop = Stop(time_limit)
    with stop.catching_interrupts(), _reporter(progress) as report:
        certificate = certify(
            family, settings, Controls(stop, workers, executor, report, save), earlier
        )
        if save:
            save(certificate)
    if stop.reason == INTERRUPTED:
        raise Interrupted(wrap(certificate))
    _warn_if_unresolved(certificate)
    return wrap(certificate)


def _save(path: Path, certificate: Certificate) -> None:
    from pwlapprox.certificate import write

    try:
        write(certificate, path)
    except OSError as error:
        # A full disk must not cost the run that the checkpoint is there to protect.
        warnings.warn(f"could not save to {path}: {error}", RuntimeWarning, stacklevel=2)


def _warn_if_unresolved(certificate: Certificate) -> None:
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


@contextmanager
def _reporter(progress: Progress) -> Iterator[Callable[[float], None] | None]:
    """The user's own function, nothing, or a bar on standard error that is wiped at the end."""
    if callable(progress):
        yield progress
        with suppress(KeyboardInterrupt):  # The run is over, and must not be lost now.
            progress(1.0)
    elif not progress:
        yield None
    else:
        try:
            yield _draw_bar
        finally:
            print("\r" + " " * (_BAR_WIDTH + 20), end="\r", file=sys.stderr, flush=True)


def _draw_bar(share: float) -> None:
    bar = "#" * int(share * _BAR_WIDTH)
    print(f"\rproving [{bar:.<{_BAR_WIDTH}}] {share:6.1%}", end="", file=sys.stderr, flush=True)
