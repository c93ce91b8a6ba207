"""From stored bases to paths x(λ) and y(λ).

Nothing here is trusted. A fault in this file, or in the kernel that it calls, can make a true
certificate fail. It cannot make a false one pass, since paths are judged by multiplication alone.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import nan
from typing import TypeAlias

import numpy as np

from pwlapprox.certificate.form import MAX_ORDER
from pwlapprox.certificate.rebuild.paths import Rebuilt, to_points
from pwlapprox.certificate.rebuild.version_1.factors import Factoriser, Unusable
from pwlapprox.certificate.rebuild.version_1.programs import first_program
from pwlapprox.certificate.rebuild.version_1.series import Series
from pwlapprox.evidence import BASIC, Basis, Expansion, unpack
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import Role, frame_of, program
from pwlapprox.model import Array, Family
from pwlapprox.problem import Problem
from pwlapprox.units import DUAL, PRIMAL

#: A series whose own order leaves too much over is tried with so many terms more.
_MORE_TERMS = 8


#: (expansions, their ends) ↦ their paths.
Way: TypeAlias = Callable[[Sequence[Expansion], Array], Rebuilt]


class Rebuilder:
    """The ways to rebuild the evidence of one family."""

    def __init__(self, family: Family, lo: float, hi: float, tol: float) -> None:
        self._model, self._tol = Problem.of(family, lo, hi), tol
        self._frames: dict[tuple[Role, bool], tuple[Problem, Frame]] = {}
        self._factorisers: dict[Role, Factoriser] = {}

    def ways(self, role: Role) -> Iterator[Way]:
        """The engine's own solves, plain and refined; then those that suit the first release."""
        yield partial(self._by_kernel, role, False, False, 0)
        yield partial(self._by_kernel, role, False, True, 0)
        yield partial(self._as_first, role, 0.0)
        yield partial(self._by_kernel, role, True, True, _MORE_TERMS)
        yield partial(self._as_first, role, self._tol)
        yield partial(self._as_first, role, self._tol / 1024)

    def _by_kernel(
        self,
        role: Role,
        first: bool,
        careful: bool,
        more_terms: int,
        expansions: Sequence[Expansion],
        ends: Array,
    ) -> Rebuilt:
        if (role, first) not in self._frames:
            lp = (first_program if first else program)(self._model, role)
            self._frames[role, first] = lp, frame_of(lp, self._tol, role)
        (lp, frame), (m, n) = self._frames[role, first], self._model.A.shape
        places = np.array([unpack(e.basis, lp.m + lp.n) for e in expansions])
        orders = [min(e.order + more_terms, MAX_ORDER) for e in expansions]
        x, y = (np.zeros((len(orders), max(*orders, 1) + 1, size + 1)) for size in (n, m))
        centre, pole = np.array([(e.centre, e.pole) for e in expansions], float).T
        usable = (1 - pole * (ends - centre) > 0).all(axis=0)
        x[~usable] = y[~usable] = nan
        for i in np.flatnonzero(usable).tolist():
            # A pole cancels the tail of a series only if it fits that very series.
            given = nan if more_terms and pole[i] else pole[i]
            try:
                found = frame.series(places[i], centre[i], orders[i], given, careful)
            except SingularBasis:
                x[i] = y[i] = nan
            else:
                count = len(found[0])
                x[i, :count, :n], y[i, :count, :m], pole[i] = found[0][:, :n], *found[1:]
        w = 1 - pole * (ends - centre)
        conversion = to_points(ends - centre, w, x.shape[1])
        x, y = conversion @ x, conversion @ y
        x[:, :, :n] *= lp.units.sides[PRIMAL, :n]
        y[:, :, :m] *= lp.units.sides[DUAL, lp.n :]
        return self._finished(role, x, y, w, places)

    def _as_first(
        self, role: Role, tol: float, expansions: Sequence[Expansion], ends: Array
    ) -> Rebuilt:
        """With a positive ``tol``, the solves are refined and the paths settled within it."""
        if role not in self._factorisers:
            self._factorisers[role] = Factoriser(first_program(self._model, role))
        (m, n), count = self._model.A.shape, len(expansions)
        try:
            series = Series(self._factorisers[role], expansions, ends, tol)
            x, y = series.primal()[:, :, : n + 1], series.dual()
        except Unusable:
            x, y = np.full((count, 1, n + 1), nan), np.full((count, 1, m + 1), nan)
            return Rebuilt((x, y), np.ones((2, count)), np.full((count, n + m), BASIC, np.uint8))
        return self._finished(role, x, y, series.w, series.places)

    def _finished(self, role: Role, x: Array, y: Array, w: Array, places: Basis) -> Rebuilt:
        """In the model's own variables. A certificate's largest entry is scaled to its unit."""
        n, unit = self._model.n, self._model.units.variables
        if role in (Role.ELASTIC, Role.RAY):
            path, scale = (y, unit[n:]) if role is Role.ELASTIC else (x, 1 / unit[:n])
            largest = np.abs(path[:, :, :-1] * scale).max(axis=(1, 2), keepdims=True, initial=0.0)
            path /= np.ldexp(0.5, np.frexp(largest)[1])
        added = places.shape[1] - unit.size
        return Rebuilt((x, y), w, np.delete(places, np.s_[n : n + added], axis=1))
