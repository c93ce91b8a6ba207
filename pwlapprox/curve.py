"""Curve: the object that users hold. It checks the arguments and delegates."""

import os
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pwlapprox import running
from pwlapprox.certificate import write
from pwlapprox.evidence import Certificate, Segment, Stats, Status
from pwlapprox.model import Array, Direction, Model
from pwlapprox.queries.lookup import Lookup


class Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of the optimal value.

    ``approximate`` and ``load`` make one. It never changes, and it can be pickled. A method that
    takes ``lam`` accepts a number or an array of any shape, and refuses λ outside [lo, hi].
    """

    def __init__(self, certificate: Certificate) -> None:
        self._certificate = certificate

    def __reduce__(self) -> tuple[type["Curve"], tuple[Certificate]]:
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
        """The model at λ = 0."""
        return self._certificate.family.model

    @property
    def direction(self) -> Direction:
        """The model's change for one unit of λ."""
        return self._certificate.family.direction

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The segments in order. They tile [lo, hi], and some may be single points."""
        return self._certificate.segments

    @property
    def stats(self) -> Stats:
        """The work behind the curve."""
        return self._certificate.stats

    @property
    def coverage(self) -> float:
        """The share of [lo, hi] that is not unresolved."""
        lost = [s.hi - s.lo for s in self.segments if s.status is Status.UNRESOLVED]
        return max(1 - sum(lost) / (self.hi - self.lo), 0) if self.hi > self.lo else float(not lost)

    def __call__(self, lam: ArrayLike) -> Any:
        """The line's value. Minimising, it is +inf where infeasible and −inf where unbounded;
        maximising, the reverse. It is NaN where unresolved.
        """
        return _plain(self._lookup.values(self._lookup.points(lam)))

    def bounds(self, lam: ArrayLike) -> tuple[Any, Any]:
        """(lower, upper), between which o* is proved to lie: (−inf, inf) where unresolved."""
        lower, upper = self._lookup.bounds(self._lookup.points(lam))
        return _plain(lower), _plain(upper)

    def status(self, lam: ArrayLike) -> Any:
        """A Status, or an array of them. Either compares with strings such as ``"optimal"``."""
        return self._lookup.statuses(self._lookup.points(lam))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the curve, its model and its evidence to a .pwl file for ``load`` and ``verify``."""
        write(self._certificate, path)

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

    def __repr__(self) -> str:
        return (
            f"<Curve on [{self.lo:g}, {self.hi:g}]: {len(self.segments)} segments, "
            f"eps {self.eps:g}, {self.coverage:.4%} certified>"
        )

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._certificate)


def _plain(values: Array) -> Any:
    return values if np.ndim(values) else float(values)
