"""The lines that a run logs at INFO: a header, its progress now and then, and a footer."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.engine.results import Results
from pwlapprox.evidence import AnyCertificate
from pwlapprox.model import Family
from pwlapprox.support.log import LOG, accounting
from pwlapprox.support.settings import Settings

#: A line of progress is due after each such share of the range, and after so many seconds.
_SHARE, _SECONDS = 0.1, 5.0


def wanted() -> bool:
    return LOG.isEnabledFor(logging.INFO)


@contextmanager
def journal(family: AnyFamily, task: str, solver: str) -> Iterator[None]:
    """Log the header, and at the end where the time went."""
    if not wanted():
        yield
        return
    model = family.model
    sizes = *model.shape, model.A.nnz
    LOG.info("Model      %s", "{:,} rows, {:,} columns, {:,} nonzeros".format(*sizes))
    LOG.info("λ moves    %s", _moved(family))
    LOG.info("Task       %s, with solver %s", task, solver)
    with accounting() as account:
        yield
    spent = sorted(account.seconds.items(), key=lambda entry: -entry[1])
    parts = ", ".join(f"{activity} {seconds:.2f}" for activity, seconds in spent)
    LOG.info("Time       %.2f s: %s", sum(account.seconds.values()), parts)


def task_of(settings: Settings) -> str:
    eps = f"eps {settings.eps:g}" if math.isfinite(settings.eps) else "the default eps"
    return f"λ from {settings.lo:g} to {settings.hi:g}, to {eps} and rtol {settings.rtol:g}"


def log_result(certificate: AnyCertificate) -> None:
    if not wanted():
        return
    segments, stats, span = certificate.segments, certificate.stats, certificate.hi - certificate.lo
    lost = sum((s.hi - s.lo) / span if span else 1.0 for s in segments if s.reason)
    LOG.info(
        "Result     %.4f%% proved to eps %g; segments: %d",
        100 * (1 - lost),
        certificate.eps,
        len(segments),
    )
    counts = stats.solves, stats.centres, stats.pivots, stats.bridges, stats.retries
    LOG.info("Work       solves %d, steps %d, pivots %d, bridges %d, retries %d", *counts)


class ProgressLines:
    """The share that is dealt with, and the widest gap between the two bounds of any proof."""

    def __init__(self) -> None:
        self._started = self._last = time.monotonic()
        self._done, self._counts = 0.0, "nothing proved yet"

    def due(self, done: float) -> bool:
        return done >= self._done + _SHARE or time.monotonic() >= self._last + _SECONDS

    def overdue(self) -> bool:
        """Whether a line should not wait for the end of the turn."""
        return time.monotonic() >= self._last + 2 * _SECONDS

    def write(self, done: float, results: Results | None) -> None:
        """Without ``results``, as in the middle of a solve, it repeats the last counts."""
        if results is not None:
            proofs = (piece.value for piece in results.pieces + results.points)
            gap = max((2 * value.slack for value in proofs if value), default=0)
            work = results.work
            self._counts = (
                f"gap {gap:<9.3g} solves {work['solves']:<5} steps {work['centres']:<7} "
                f"bridges {work['bridges']}"
            )
        self._last, self._done = time.monotonic(), done
        LOG.info(
            "%8.1f s %5.1f%% covered, %s", self._last - self._started, 100 * done, self._counts
        )


def _moved(family: AnyFamily) -> str:
    if not isinstance(family, Family):
        return f"the model, not in proportion to λ (stretches: {len(family.direction.stretches)})"
    counts = {
        "matrix entries": family.D.nnz,
        "costs": np.count_nonzero(family.dc),
        "bounds of rows or columns": np.count_nonzero((family.dlower != 0) | (family.dupper != 0)),
        "objective's constant": int(family.doffset != 0),
    }
    return ", ".join(f"{part}: {count:,}" for part, count in counts.items() if count) or "nothing"
