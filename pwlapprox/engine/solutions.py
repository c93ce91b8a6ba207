"""Rebuild x(λ) and y(λ) from a piece's evidence."""

from functools import lru_cache, partial
from math import comb

import numpy as np

from pwlapprox.evidence import Basis, Bridge, Certificate, Expansion, Piece, unpack
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.units import DUAL, PRIMAL


class Solutions:
    """The primal-dual pairs behind one certificate. Visit λ in order: the last series is kept."""

    def __init__(self, certificate: Certificate) -> None:
        self._problem = problem = Problem.of(certificate.family, certificate.lo, certificate.hi)
        self._tolerance = (problem.units.tolerances(certificate.tol) * problem.units.sides)[PRIMAL]
        self._series = lru_cache(maxsize=2)(partial(_series, frame_of(problem, certificate.tol)))

    def at(self, piece: Piece, lam: float) -> tuple[Array, Array]:
        """(x, y) on an optimal piece. y is the rate of change of the user's own objective."""
        proof = piece.proof
        if isinstance(proof, Bridge):
            share = (lam - proof.start) / (proof.end - proof.start)
            x, y = _on_path(proof.x, share), _on_path(proof.y, share)
        elif isinstance(proof, Expansion) and piece.value:
            # On an ill-conditioned basis, only the very solves that the proof used keep within tol.
            x, y = self._on_series(proof, lam, careful=False)
            if not (miss := self._miss(x, lam)) <= 1:
                refined = self._on_series(proof, lam, careful=True)
                x, y = (x, y) if miss < self._miss(refined[0], lam) else refined
        else:
            raise TypeError("only an optimal piece has a solution")
        return x, self._problem.sign * y + 0.0

    def _on_series(self, proof: Expansion, lam: float, careful: bool) -> tuple[Array, Array]:
        (x, y, pole), t = self._series(proof, careful), lam - proof.centre
        powers = t ** np.arange(len(x)) / (1.0 - pole * t)
        return _in_own_units(self._problem, powers @ x, powers @ y)

    def _miss(self, x: Array, lam: float) -> float:
        """The worst breach of a bound, in tolerances."""
        problem = self._problem
        z = np.concatenate([x, problem.A @ x + lam * (problem.D @ x)])
        lower, upper = problem.bounds_at(lam)
        return float((np.maximum(lower - z, z - upper) / self._tolerance).max())


def basic_solution(problem: Problem, frame: Frame, basis: Basis, lam: float) -> tuple[Array, Array]:
    """(x, y) in minimising form, by refined solves. Raises SingularBasis if there is none."""
    x, y, _ = frame.series(basis, lam, 0, 0.0, True)
    return _in_own_units(problem, x[0], y[0])


def _series(frame: Frame, proof: Expansion, careful: bool) -> tuple[Array, Array, float]:
    basis = unpack(proof.basis, frame.m + frame.n)
    try:
        return frame.series(basis, proof.centre, proof.order, proof.pole, careful)
    except SingularBasis:
        return frame.series(basis, proof.centre, proof.order, proof.pole, not careful)


def _in_own_units(problem: Problem, x: Array, y: Array) -> tuple[Array, Array]:
    units = problem.units.sides
    return x * units[PRIMAL, : problem.n], y * units[DUAL, problem.n :]


def _on_path(points: tuple[Array, ...], share: float) -> Array:
    degree = len(points) - 1
    weights = [comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)]
    total: Array = np.array(weights) @ np.array(points)
    return total
