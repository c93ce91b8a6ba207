"""Curve: the object that users hold."""

import os
from concurrent.futures import Executor

import numpy as np

from pwlapprox import running
from pwlapprox.errors import InputError
from pwlapprox.evidence import STATUSES, Certificate, Segment, Stats, Status


class Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of the optimal value."""

    def __init__(self, certificate: Certificate) -> None:
        self._certificate = certificate
        self.lo, self.hi, self.eps = certificate.lo, certificate.hi, certificate.eps
        self.rtol, self.tol = certificate.rtol, certificate.tol

    @property
    def segments(self) -> tuple[Segment, ...]:
        return self._certificate.segments

    @property
    def stats(self) -> Stats:
        return self._certificate.stats

    @property
    def coverage(self) -> float:
        lost = [s.hi - s.lo for s in self.segments if s.status is Status.UNRESOLVED]
        return 1 - sum(lost) / (self.hi - self.lo) if self.hi > self.lo else float(not lost)

    def _owner(self, lam: float) -> Segment:
        if not self.lo <= lam <= self.hi:
            raise InputError(f"λ = {lam} is outside [{self.lo}, {self.hi}]")
        owners = [s for s in self.segments if s.lo <= lam <= s.hi]
        return min(owners, key=lambda s: STATUSES.index(s.status))

    def status(self, lam: float) -> Status:
        return self._owner(lam).status

    def __call__(self, lam: float) -> float:
        s = self._owner(lam)
        return float(np.interp(lam, [s.lo, s.hi], [s.value_lo, s.value_hi]))

    def refine(
        self,
        eps: float | None = None,
        *,
        rtol: float | None = None,
        time_limit: float | None = None,
        max_segments: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: running.Progress = False,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> "Curve":
        """A new curve that finishes this one, or holds it to another ``eps``, reusing its proofs.

        ``eps`` and ``rtol`` default to this curve's. The other options are ``approximate``'s.
        """
        old = self._certificate
        eps, rtol = old.eps if eps is None else eps, old.rtol if rtol is None else rtol
        settings = running.checked_settings(
            old.lo, old.hi, eps, rtol, old.tol, old.method, max_segments
        )
        return running.run(
            old.family,
            settings,
            Curve,
            earlier=old,
            time_limit=time_limit,
            workers=workers,
            executor=executor,
            progress=progress,
            checkpoint=checkpoint,
        )
