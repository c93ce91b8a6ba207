"""From stored bases to paths x(λ) and y(λ).

Nothing here is trusted. A fault in this file, or in the kernel that it calls, can make a true
certificate fail. It cannot make a false one pass, since paths are judged by multiplication alone.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from math import nan
from typing import TypeAlias

import numpy as np

from pwlapprox.certificate.form import MAX_ORDER
from pwlapprox.certificate.rebuild.candidates import Rebuilt, to_points
from pwlapprox.certificate.rebuild.first_release import first_program
from pwlapprox.conditions import DUAL, PRIMAL
from pwlapprox.evidence import Basis, Bridge, Chord, Expansion, unpack
from pwlapprox.kernel.chords import Chords
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import Role, frame_of, program
from pwlapprox.model import Array, Family
from pwlapprox.problem import Problem

#: If a series' residual is too large at its stored order, it is tried with so many more terms.
_MORE_TERMS = 8


#: (expansions, their ends) ↦ their paths.
Way: TypeAlias = Callable[[Sequence[Expansion], Array], Rebuilt]


class Rebuilder:
    """The ways to rebuild the evidence of one family."""

    def __init__(self, family: Family, lo: float, hi: float, tol: float) -> None:
        self._model, self._tol = Problem.of(family, lo, hi), tol
        self._frames: dict[tuple[Role, bool], tuple[Problem, Frame]] = {}

    def ways(self, role: Role) -> Iterator[Way]:
        """The engine's own solves, plain and careful; then longer series, from nearer centres."""
        for first in (False, True) if role in (Role.ELASTIC, Role.RAY) else (False,):
            yield partial(self._by_kernel, role, first, False, 0)
            yield partial(self._by_kernel, role, first, True, 0)
            yield partial(self._by_kernel, role, first, True, 1)
            yield partial(self._by_kernel, role, first, True, _MORE_TERMS)

    def bridges(self, proof: Bridge | Chord) -> Iterator[Bridge]:
        """The control points as they are given, or from plain and then from careful solves."""
        if isinstance(proof, Bridge):
            yield proof
            return
        for careful in False, True:
            with suppress(SingularBasis):
                yield self._chords.bridge(proof, careful)

    def largest(self, proof: Bridge | Chord) -> Array:
        """The largest x and the largest y at a chord's vertices, in balanced units."""
        with suppress(SingularBasis):
            if isinstance(proof, Chord):
                return self._chords.largest(*map(self._chords.pier, (proof.left, proof.right)))
        return np.zeros(2)

    @cached_property
    def _chords(self) -> Chords:
        return Chords(*self._frame(Role.MODEL, False))

    def _frame(self, role: Role, first: bool) -> tuple[Problem, Frame]:
        if (role, first) not in self._frames:
            lp = (first_program if first else program)(self._model, role)
            self._frames[role, first] = lp, frame_of(lp, self._tol, role)
        return self._frames[role, first]

    def _by_kernel(
        self,
        role: Role,
        first: bool,
        careful: bool,
        more_terms: int,
        expansions: Sequence[Expansion],
        ends: Array,
    ) -> Rebuilt:
        (lp, frame), (m, n) = self._frame(role, first), self._model.A.shape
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

    def _finished(self, role: Role, x: Array, y: Array, w: Array, places: Basis) -> Rebuilt:
        """In the model's own variables. A certificate's largest entry is scaled to its unit."""
        n, unit = self._model.n, self._model.units.variables
        if role in (Role.ELASTIC, Role.RAY):
            path, scale = (y, unit[n:]) if role is Role.ELASTIC else (x, 1 / unit[:n])
            largest = np.abs(path[:, :, :-1] * scale).max(axis=(1, 2), keepdims=True, initial=0.0)
            path /= np.ldexp(0.5, np.frexp(largest)[1])
        added = places.shape[1] - unit.size
        return Rebuilt((x, y), w, np.delete(places, np.s_[n : n + added], axis=1))
