"""The paths of a corrected chord, from its bases. Nothing here is trusted.

Write 1 and 2 for the piers, h for λ₂ − λ₁, θ for (λ − λ₁)/h, and M for A + λD. Along the chord from
x₁ to x₂, the rows' activities leave their own chord by θ(1−θ)·h·D·(x₁ − x₂). So the path

    x(θ) = (1−θ)·x₁ + θ·x₂ + θ(1−θ)·u(λ)

corrects the activities by θ(1−θ) times h·D·(x₁ − x₂) + M·u. The first part is constant, and is the
*shift*. Any basis then gives a u that keeps its active rows as they should be, by one Neumann
series. The dual side is the mirror image. Costs and bounds that move are lines, and need nothing.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import comb

import numpy as np
from scipy import sparse

from pwlapprox.conditions import DUAL, PRIMAL
from pwlapprox.evidence import UPPER, Basis, BasisAt, Bridge, Chord, Correction, unpack
from pwlapprox.kernel.compiled import Corrector, Frame, SingularBasis
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem

#: A difference below this share of its terms is rounding.
NOISE = 2.0**-40
#: Piers are kept until they have so many variables in all, and always the last few.
_KEPT_VARIABLES, _KEPT_PIERS = 2_000_000, 4


@dataclass(frozen=True, eq=False)
class Pier:
    """A vertex with its solution, in minimising form and balanced units."""

    vertex: BasisAt
    basis: Basis
    #: A row for z and a row for d, and the summed magnitudes of their terms.
    quantities: Array
    sizes: Array
    value: float
    problem: Problem

    @property
    def lam(self) -> float:
        return self.vertex.lam

    @cached_property
    def margins(self) -> Array:
        """For each side, how far each quantity may fall and may rise. For d, that is to 0."""
        (z, d), bounds = self.quantities, self.problem.balanced.bounds
        lower, upper = bounds[::2] + self.lam * bounds[1::2]
        margins = np.array([[z - lower, upper - z], [d, -d]])
        margins[margins <= NOISE * self.sizes[:, None]] = 0.0
        return margins

    @cached_property
    def slope(self) -> float:
        """That of the objective in λ, while this basis holds."""
        problem, (z, d), data = self.problem, self.quantities, self.problem.balanced
        moved = data.entries[1] @ (z[data.columns] * d[problem.n + problem.pencil.indices])
        bounds = d @ np.where(self.basis == UPPER, data.bounds[3], data.bounds[1])
        return float(data.offset[1] + data.costs[1] @ z[: problem.n] - moved + bounds)


class Chords:
    """The chords of one Problem. Each method raises SingularBasis if a basis is of no use."""

    def __init__(self, problem: Problem, frame: Frame) -> None:
        self.problem, self.frame, self.units = problem, frame, problem.units.sides
        #: For each side, where x or y lies among its quantities.
        self.inputs = slice(0, problem.n), slice(problem.n, None)
        self.pier = lru_cache(_KEPT_PIERS + _KEPT_VARIABLES // (problem.m + problem.n))(self._pier)

    def _pier(self, vertex: BasisAt) -> Pier:
        basis = unpack(vertex.basis, self.problem.m + self.problem.n)
        return Pier(vertex, basis, *self.frame.vertex(basis, vertex.lam), self.problem)

    def largest(self, left: Pier, right: Pier) -> Array:
        """The largest magnitude of x, and of y, at these piers."""
        return np.array(
            [
                max(pier.sizes[side, inputs].max(initial=0.0) for pier in (left, right))
                for side, inputs in enumerate(self.inputs)
            ]
        )

    def shift(self, left: Pier, right: Pier, side: int) -> Array:
        """What the chord itself leaves in each quantity's correction."""
        matrix, magnitudes = self._rates[side]
        first, last = (pier.quantities[side, self.inputs[side]] for pier in (left, right))
        change = matrix @ (first - last)
        change *= np.abs(change) > NOISE * (magnitudes @ (np.abs(first) + np.abs(last)))
        shift = np.zeros(left.basis.size)
        shift[self.inputs[1 - side]] = (right.lam - left.lam) * change
        return shift

    def corrector(self, left: Pier, right: Pier, side: int, shift: Array) -> Corrector:
        return Corrector(self.frame, side, shift, left.sizes[side] + right.sizes[side])

    def points(
        self,
        left: Pier,
        right: Pier,
        side: int,
        ends: tuple[float, float],
        terms: Array | None,
        stay: int,
    ) -> Array:
        """A row of control points for each x or y, given the ``terms`` of their corrections."""
        lams, width = np.array(ends), right.lam - left.lam
        falling, rising = (right.lam - lams) / width, (lams - left.lam) / width
        piers = [pier.quantities[side, self.inputs[side]] for pier in (left, right)]
        if stay:
            return np.column_stack([piers[stay - 1]] * 2)
        if terms is None:
            return np.asarray(np.column_stack(piers) @ np.array([falling, rising]))
        # Control points times binomials multiply by convolution.
        factors = [falling, rising, np.convolve(falling, rising)]
        while len(factors) < 2 + terms.shape[1]:
            factors.append(np.convolve(factors[-1], lams - middle(ends)))
        count = len(factors)
        raised = [np.convolve(factor, binomials(count - factor.size)) for factor in factors]
        return np.asarray(np.column_stack([*piers, terms]) @ (raised / binomials(count - 1)))

    def bridge(self, chord: Chord, careful: bool) -> Bridge:
        """The control points of both sides, in the model's own units."""
        if not chord.left.lam <= chord.start < chord.end <= chord.right.lam:
            raise SingularBasis
        left, right, ends = self.pier(chord.left), self.pier(chord.right), (chord.start, chord.end)
        paths = []
        for side, correction in enumerate(chord.corrections):
            terms = self._terms(left, right, side, ends, correction, careful)
            unit = self.units[side, self.inputs[side]]
            points = self.points(left, right, side, ends, terms, chord.stays[side])
            paths.append(tuple(points.T * unit))
        return Bridge(*ends, paths[PRIMAL], paths[DUAL])

    def _terms(
        self,
        left: Pier,
        right: Pier,
        side: int,
        ends: tuple[float, float],
        correction: Correction | None,
        careful: bool,
    ) -> Array | None:
        if correction is None:
            return None
        basis, rest = unpack(correction.basis, left.basis.size), np.zeros(left.basis.size)
        rest[correction.variables] = correction.values
        rest /= self.units[side]
        corrector = self.corrector(left, right, side, self.shift(left, right, side))
        return corrector.series(basis, rest, middle(ends), 0.0, correction.order, careful)

    @cached_property
    def _rates(self) -> list[tuple[Matrix, Matrix]]:
        """For each side, what λ times its inputs adds to its other quantities; and magnitudes."""
        pencil, rates = self.problem.pencil, self.problem.balanced.entries[1]
        D = sparse.csr_array(sparse.csc_array((rates, pencil.indices, pencil.indptr), pencil.shape))
        D.eliminate_zeros()
        return [(matrix, abs(matrix)) for matrix in (D, sparse.csr_array(-D.T))]


def middle(ends: tuple[float, float]) -> float:
    """The centre of a correction's series."""
    return ends[0] + (ends[1] - ends[0]) / 2


@cache
def binomials(degree: int) -> Array:
    return np.array([comb(degree, k) for k in range(degree + 1)], float)
