"""Where the first of several polynomial margins runs out."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.kernel.bernstein import control_matrix, evaluate, falling_root
from pwlapprox.model import Array

#: Each pass bounds the margins on this many equal cells at once.
_CELLS = 8
_PASSES = 12
#: A margin that never rises above this, or above so many dips if that is less, has no root worth
#: a piece: it was out from the start.
_FLAT, _FLAT_DIPS = 2e-12, 10.0


@dataclass(slots=True)
class Margins:
    """Polynomials in the distance s ≥ 0 from the centre, which should stay nonnegative.

    Margin i is ``terms[i]`` over the weight 1 − pole·s. It may sink to ``−dip[i]``.
    """

    terms: Array
    dip: Array
    pole: float

    def first_exit(self, reach: float) -> tuple[bool, float, int | None]:
        """(whether all start above their dips, s, the margin that ends s if one does).

        If they do, every margin is proved on [0, s]: no Bernstein control point of margin + dip is
        negative. Rounding is the caller's to allow for.
        """
        if not self.dip.size:
            return True, reach, None
        degree = self.terms.shape[1] - 1
        exponents, controls = np.arange(degree + 1.0)[:, None], control_matrix(degree, _CELLS)
        lifted = self.terms.copy()
        lifted[:, 0] += self.dip
        if self.pole:
            lifted[:, 1] -= self.pole * self.dip
        blocker = None
        for _ in range(_PASSES):
            points = (controls * reach**exponents).T.dot(lifted.T)
            proved = (points >= 0).ravel()
            if proved[failure := int(proved.argmin())]:
                return True, reach, blocker
            if not (first := failure // self.dip.size):
                return False, 0.0, int((points[0] / self.dip).argmin())
            cell = (first - 1) // degree
            points, spacing = points[: (cell + 1) * degree + 1].T, reach / (_CELLS * degree)
            reach, blocker = self._root(points, cell * degree, spacing)
            if not reach:
                return True, 0.0, blocker
        return True, 0.0, None

    def _root(self, points: Array, start: int, spacing: float) -> tuple[float, int | None]:
        """A shorter reach, given control points whose last cell, from ``start`` on, fails."""
        last = points.shape[1] - 1
        out = (points[:, last] < 0).nonzero()[0]
        if not out.size:
            return spacing * (start or last), None
        if out.size > 1:
            # The chord tells which is likely first; the next pass corrects a wrong guess.
            before, after = points[out, start] - self.dip[out], points[out, last]
            early = np.where(
                before > self.dip[out], before / (before - after), after / self.dip[out]
            )
            out = out[early.argmin() :]
        blocker = int(out[0])
        terms, level = (
            self.terms[blocker].tolist(),
            min(_FLAT, _FLAT_DIPS * float(self.dip[blocker])),
        )
        for index in range(start or last, -1, -1):
            if evaluate(terms, spacing * index)[0] > level:
                return falling_root(terms, spacing * index, spacing * last), blocker
        # It may still rise and fall again short of the first control point.
        s = spacing / _CELLS
        while terms[1] * s > level:
            if evaluate(terms, s)[0] > level:
                return falling_root(terms, s, spacing), blocker
            s /= _CELLS
        return 0.0, blocker
