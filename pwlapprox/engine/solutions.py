"""Rebuild x(λ) and y(λ) from a piece's evidence."""

from functools import lru_cache, partial
from math import comb

import numpy as np

from pwlapprox.evidence import Bridge, Certificate, Expansion, Piece
from pwlapprox.kernel.frame import Frame
from pwlapprox.kernel.series import rebuild
from pwlapprox.model import Array
from pwlapprox.problem import Problem


class Solutions:
    """The primal-dual pairs behind one certificate. Visit λ in order: the last series is kept."""

    def __init__(self, certificate: Certificate) -> None:
        problem = Problem.of(certificate.family, certificate.lo, certificate.hi)
        self._frame = Frame(problem, certificate.tol)
        self._series = lru_cache(maxsize=2)(partial(rebuild, self._frame))

    def at(self, piece: Piece, lam: float) -> tuple[Array, Array]:
        """(x, y) on an optimal piece. y is the rate of change of the user's own objective."""
        frame, proof = self._frame, piece.proof
        if isinstance(proof, Bridge):
            share = (lam - proof.start) / (proof.end - proof.start)
            x, y = _on_path(proof.x, share), _on_path(proof.y, share)
        elif isinstance(proof, Expansion) and piece.value:
            # On an ill-conditioned basis, only the very solves that the proof used keep within tol.
            t, series = lam - proof.centre, self._series(proof, False)
            if not series.violation(t) <= 1:
                series = min(series, self._series(proof, True), key=lambda s: s.violation(t))
            values = series.at(t)
            x, y = values[: frame.n].copy(), values[frame.size + frame.n :]
        else:
            raise TypeError("only an optimal piece has a solution")
        return x, frame.problem.sign * y + 0.0


def _on_path(points: tuple[Array, ...], share: float) -> Array:
    degree = len(points) - 1
    weights = [comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)]
    total: Array = np.array(weights) @ np.array(points)
    return total
