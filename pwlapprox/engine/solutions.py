"""Rebuild x(λ) and y(λ) from a piece's evidence."""

from contextlib import suppress
from functools import lru_cache, partial
from math import comb

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL, tolerances
from pwlapprox.errors import InputError
from pwlapprox.evidence import (
    BASIC,
    LOWER,
    UPPER,
    Basis,
    Bridge,
    Certificate,
    Chord,
    Expansion,
    Piece,
    unpack,
)
from pwlapprox.kernel.chords import Chords
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.support.sharing import exclusive


@exclusive
class Solutions:
    """The primal-dual pairs behind one certificate. Visit λ in order: the last series is kept."""

    def __init__(self, certificate: Certificate) -> None:
        self._problem = problem = Problem.of(certificate.family, certificate.lo, certificate.hi)
        self._tolerance = tolerances(problem.units, certificate.tol) * problem.units.sides
        frame = frame_of(problem, certificate.tol)
        self._series = lru_cache(maxsize=2)(partial(_series, frame))
        self._bridge = lru_cache(maxsize=1)(partial(Chords(problem, frame).bridge, careful=True))

    def at(self, piece: Piece, lam: float) -> tuple[Array, Array]:
        """(x, y) on an optimal piece. y is the rate of change of the user's own objective."""
        proof = piece.proof
        if isinstance(proof, Chord):
            try:
                proof = self._bridge(proof)
            except SingularBasis:
                raise _singular(lam) from None
        if isinstance(proof, Bridge):
            share = (lam - proof.start) / (proof.end - proof.start) if lam > proof.start else 0.0
            x, y = _on_path(proof.x, share), _on_path(proof.y, share)
        elif isinstance(proof, Expansion) and piece.value:
            x, y = self._from_basis(proof, lam)
        else:
            raise TypeError("only an optimal piece has a solution")
        return x, self._problem.sign * y + 0.0

    def _from_basis(self, proof: Expansion, lam: float) -> tuple[Array, Array]:
        """The first pair that is within tolerance, or else the nearest to it.

        On an ill-conditioned basis only the very solves that the proof used may be. But the checker
        also accepts a file whose recipe is poor, if the basis itself is good.
        """
        problem, found = self._problem, []
        basis = unpack(proof.basis, problem.m + problem.n)
        recentred = Expansion(proof.basis, lam, 0)
        for recipe, careful in (proof, False), (proof, True), (recentred, True):
            with suppress(SingularBasis), np.errstate(all="ignore"):
                (x, y, pole), t = self._series(recipe, careful), lam - recipe.centre
                powers = t ** np.arange(len(x)) / (1.0 - pole * t)
                pair = _in_own_units(problem, powers @ x, powers @ y)
                found.append((self._miss(*pair, basis, lam), pair))
                if found[-1][0] <= 1:
                    break
        if not found:
            raise _singular(lam)
        return min(found, key=lambda each: each[0])[1]

    def _miss(self, x: Array, y: Array, basis: Basis, lam: float) -> float:
        """The worst breach of a bound or of the basis equations, in tolerances."""
        problem, (At, Dt) = self._problem, self._problem.transposed
        z = np.concatenate([x, problem.A @ x + lam * (problem.D @ x)])
        d = np.concatenate([problem.c + lam * problem.dc - At @ y - lam * (Dt @ y), y])
        lower, upper = problem.bounds_at(lam)
        primal = np.maximum(
            np.where(basis == UPPER, upper, lower) - z, z - np.where(basis == LOWER, lower, upper)
        )
        misses = np.array([primal, np.abs(d) * (basis == BASIC)]) / self._tolerance
        return float(np.nan_to_num(misses.max(), nan=np.inf))


def basic_solution(problem: Problem, frame: Frame, basis: Basis, lam: float) -> tuple[Array, Array]:
    """(x, y) in minimising form, by refined solves. Raises SingularBasis if there is none."""
    x, y, _ = frame.series(basis, lam, 0, 0.0, True)
    return _in_own_units(problem, x[0], y[0])


def _singular(lam: float) -> InputError:
    return InputError(f"the basis at λ = {lam!r} is singular; verify() will say what is wrong")


def _series(frame: Frame, proof: Expansion, careful: bool) -> tuple[Array, Array, float]:
    basis = unpack(proof.basis, frame.m + frame.n)
    return frame.series(basis, proof.centre, proof.order, proof.pole, careful)


def _in_own_units(problem: Problem, x: Array, y: Array) -> tuple[Array, Array]:
    units = problem.units.sides
    return x * units[PRIMAL, : problem.n], y * units[DUAL, problem.n :]


def _on_path(points: tuple[Array, ...], share: float) -> Array:
    degree = len(points) - 1
    weights = [comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)]
    total: Array = np.array(weights) @ np.array(points)
    return total
