"""Rebuild x(λ) and y(λ) from a piece's evidence."""

from math import comb

import numpy as np

from pwlapprox.evidence import Bridge, Certificate, Expansion, Piece
from pwlapprox.local.frame import Frame
from pwlapprox.local.series import Series, rebuild
from pwlapprox.model import Array
from pwlapprox.problem import Problem


class Solutions:
    """The primal-dual pairs behind one certificate. Visit λ in order: the last series is kept."""

    def __init__(self, certificate: Certificate) -> None:
        problem = Problem.of(certificate.family, certificate.lo, certificate.hi)
        self._frame = Frame(problem, certificate.tol)
        self._last: tuple[Expansion, Series] | None = None

    def at(self, piece: Piece, lam: float) -> tuple[Array, Array]:
        """(x, y) on an optimal piece. y is the rate of change of the user's own objective."""
        frame, proof = self._frame, piece.proof
        if isinstance(proof, Bridge):
            share = (lam - proof.start) / (proof.end - proof.start)
            x, y = _on_path(proof.x, share), _on_path(proof.y, share)
        elif isinstance(proof, Expansion) and piece.value:
            last = self._last
            if last is None or last[0] is not proof:
                self._last = last = proof, rebuild(frame, proof)
            values = last[1].at(lam - proof.centre)
            x, y = values[: frame.n].copy(), values[frame.size + frame.n :]
        else:
            raise TypeError("only an optimal piece has a solution")
        return x, frame.problem.sign * y + 0.0


def _on_path(points: tuple[Array, ...], share: float) -> Array:
    degree = len(points) - 1
    weights = [comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)]
    total: Array = np.array(weights) @ np.array(points)
    return total
