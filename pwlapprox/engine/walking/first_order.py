"""Theorems 8 to 11: a radius from the norm of the Neumann series, as the paper gives it.

Write M(λ) = [A + λD, −I] and z = (x, row activities), so that M·z = 0. For a basis B at a centre,
with t = λ − centre, N the nonbasic variables that are not fixed, and a dot for a rate of change,

    E = M_B⁻¹·D_B        T = M_B⁻¹·M_N        G = E·T − M_B⁻¹·D_N

    z_B(t) − z_B(0) = −(I + tE)⁻¹·M_B⁻¹·(t·(D·z + M·ż) + t²·D·ż)
    r(t) − r(0)     = t·(c_B + t·ċ_B)'·(I + tE)⁻¹·G + t·(ċ_N − T'·ċ_B)

where ż is how the nonbasic variables follow their bounds. This is Lemma 2 with moving costs and
bounds. Lemma 3 bounds ‖(I + tE)⁻¹‖∞ by 1/(1 − |t|·‖E‖∞), and c_B' is a row, so its induced
∞-norm is Σ|cᵢ|. On a model in standard form the limits are exactly Theorem 11's.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis, Status
from pwlapprox.kernel.compiled import Factors
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem
from pwlapprox.support.stopping import Stop

#: Each limit gives up this share, which pays for its own rounding and keeps |t|·‖E‖ below 1.
_SHAVE = 2.0**-40
#: A margin below this share of the largest value of its kind is rounding, and counts as 0.
_NO_MARGIN = 2.0**-48
#: Dense work arrays hold about this many entries.
_BLOCK = 1 << 21
#: E and G are multiplied out, block by block, if they have no more entries than this.
_LARGEST_PRODUCT = 1 << 25


@dataclass(frozen=True)
class LocalRadius:
    """Within ``delta`` of ``at``, the basis stays optimal and o*(λ) within ``eps`` of ``value``.

    ``local_radius`` makes one. ``delta`` is the least of the four limits.

    Attributes
    ----------
    at, eps : float
        What was asked.
    status : Status
        What holds at ``at``. If it is not optimal, the theorem has no basis to work from: every
        limit is 0, and ``binding`` is "status".
    value : float
        The optimal value at ``at``.
    eps_limit : float
        Theorem 8: how far the objective is sure to stay within eps.
    feasibility_limit : float
        Theorem 9: how far the basic solution is sure to stay within its bounds.
    optimality_limit : float
        Theorem 10: how far the reduced costs are sure to keep their signs.
    norm_limit : float
        Lemma 3: 1/‖E‖∞, within which the Neumann series converges.
    """

    at: float
    eps: float
    status: Status
    value: float
    eps_limit: float
    feasibility_limit: float
    optimality_limit: float
    norm_limit: float

    @property
    def limits(self) -> dict[str, float]:
        """The four limits by name: "norm", "eps", "feasibility" and "optimality"."""
        return {
            "norm": self.norm_limit,
            "eps": self.eps_limit,
            "feasibility": self.feasibility_limit,
            "optimality": self.optimality_limit,
        }

    @property
    def delta(self) -> float:
        """Theorem 11's Δ. It holds in both directions."""
        return min(self.limits.values())

    @property
    def binding(self) -> str:
        """The name of the limit that sets ``delta``; of equal limits, the first."""
        limits = self.limits
        return min(limits, key=limits.__getitem__) if self.status is Status.OPTIMAL else "status"


class FirstOrder:
    """Theorem 11 for the bases of one problem."""

    def __init__(self, problem: Problem, stop: Stop | None = None) -> None:
        self._problem = problem
        self._stop = stop or Stop()
        self._pencil = sparse.csc_array(
            sparse.hstack([problem.pencil, -sparse.eye_array(problem.m)]), dtype=np.complex128
        )
        self._fixed = (problem.lower == problem.upper) & (problem.dlower == problem.dupper)
        self._last: _Split | None = None

    def radius(self, basis: Basis, centre: float, eps: float, enough: float = 0.0) -> LocalRadius:
        """Theorem 11's limits. Raises SingularBasis if the basis is singular at the centre.

        Hypothesis: the basis is optimal at the centre.

        Conclusion: see LocalRadius. The norms are the costly part. So if even the least values
        that they could take leave Δ below ``enough``, they are skipped, and the limits that are
        returned only show which of them is too small.

        Rounding: the norms and margins are taken as computed. A margin that is negative, or
        within rounding of 0, counts as 0.
        """
        if self._last is None or not np.array_equal(self._last.basis, basis):
            self._last = _Split(self._pencil, basis, self._fixed)
        point = _Point(self._problem, self._last, centre)
        if enough and (hoped := point.limits(eps, *point.least_norms())).delta < enough:
            return hoped
        return point.limits(eps, *point.norms(self._stop))


def factorise(pencil: "sparse.csc_array[np.complex128]", lam: float) -> Factors:
    """The LU factors of A + λD, given as A + iD. Raises SingularBasis if there are none."""
    entries = pencil.data.real + lam * pencil.data.imag
    return Factors(sparse.csc_array((entries, pencil.indices, pencil.indptr), shape=pencil.shape))


class _Split:
    """The columns of M, as A + iD, sorted into B and N."""

    def __init__(
        self,
        pencil: "sparse.csc_array[np.complex128]",
        basis: Basis,
        fixed: "np.typing.NDArray[np.bool_]",
    ) -> None:
        self.basis = basis.copy()
        self.basic = np.flatnonzero(basis == BASIC)
        self.nonbasic = np.flatnonzero((basis != BASIC) & ~fixed)
        self.B = pencil[:, self.basic]
        self.B.sort_indices()
        N = sparse.csr_array(pencil[:, self.nonbasic].T)
        self.A_N, self.D_N = _real(N.real), _real(N.imag)
        self.D_B = D_B = _real(self.B.imag)
        #: The rows in which D_B or D_N has an entry. All that belongs to N is kept transposed.
        self.moving = np.union1d(D_B.nonzero()[0], self.D_N.nonzero()[1])
        self.moving_B = sparse.csc_array(D_B[self.moving].T)
        self.moving_N = sparse.csc_array(self.D_N[:, self.moving])


class _Point:
    """One basis, factored at one centre."""

    def __init__(self, problem: Problem, split: _Split, centre: float) -> None:
        self._problem, self._split, self._centre = problem, split, centre
        n, basic = problem.n, split.basic
        self._factors = factorise(split.B, centre)

        def times_M(z: Array) -> Array:
            return np.asarray(problem.A @ z[:n] + centre * (problem.D @ z[:n]) - z[n:])

        self._bounds = lower, upper = problem.bounds_at(centre)
        at_lower, at_upper = split.basis == LOWER, split.basis == UPPER
        self._z = z = np.where(at_lower, lower, np.where(at_upper, upper, 0.0))
        self._rate = rate = problem.dlower * at_lower + problem.dupper * at_upper
        z[basic] = -self._solve(times_M(z))
        z[basic] -= self._solve(times_M(z))
        pushes = np.column_stack([problem.D @ z[:n] + times_M(rate), problem.D @ rate[:n]])
        self._drift = np.abs(self._solve(pushes)).max(axis=0, initial=0.0).tolist()

        #: The costs of z, and their rates.
        self._costs = np.zeros((z.size, 2))
        self._costs[:n, 0], self._costs[:n, 1] = problem.c + centre * problem.dc, problem.dc
        self._y = self._solve(self._costs[basic], transposed=True)
        self._reduced = self._costs[split.nonbasic] - self._times_N(self._y)

    def least_norms(self) -> tuple[float, float]:
        """Lower bounds on ‖E‖∞ and ‖G‖∞ that cost one solve: ‖c_B'G‖₁ ≤ ‖c_B‖₁·‖G‖∞."""
        split, y = self._split, self._y[:, 0]
        row = self._times_N(self._solve(split.D_B.T @ y, transposed=True)) - split.D_N @ y
        weight = np.abs(self._costs[split.basic, 0]).sum()
        return 0.0, float(np.abs(row).sum() / weight) if weight else 0.0

    def norms(self, stop: Stop) -> tuple[float, float]:
        """(‖E‖∞, ‖G‖∞), or upper bounds on them if the model is large.

        Each matrix is the k columns of M_B⁻¹ that belong to moving rows, times a matrix of k rows.
        On a large model the product of the factors' magnitudes stands in for it, which needs no
        more than a few of those columns at a time.
        """
        split = self._split
        m, k, size = split.basic.size, split.moving.size, split.basis.size
        sums, width = np.zeros((2, m)), max(_BLOCK // size, 1)
        exact = k <= width and m * size <= _LARGEST_PRODUCT
        for start in range(0, k, width):
            if stop.requested():
                return math.inf, math.inf
            block = slice(start, start + width)
            rows = split.moving[block]
            units = np.zeros((m, rows.size))
            units[rows, np.arange(rows.size)] = 1.0
            left, for_E = self._solve(units), split.moving_B[:, block].toarray()
            for_G = self._times_N(self._solve(for_E, transposed=True))
            for_G -= split.moving_N[:, block].toarray()
            for total, right in zip(sums, (for_E, for_G), strict=True):
                if exact:
                    total += _row_sums(left, right[right.any(axis=1)])
                else:
                    total += np.abs(left) @ np.abs(right).sum(axis=0)
        norm_E, norm_G = sums.max(axis=1, initial=0.0).tolist()
        return norm_E, norm_G

    def limits(self, eps: float, norm_E: float, norm_G: float) -> LocalRadius:
        problem, centre = self._problem, self._centre
        value = self._costs[:, 0] @ self._z + problem.offset + centre * problem.doffset
        limits = [0.0] * 4
        if math.isfinite(norm_E + norm_G + sum(self._drift)):
            weights = np.abs(self._costs[self._split.basic]).sum(axis=0).tolist()
            limits = [
                self._eps_limit(eps, norm_E, weights),
                self._feasibility_limit(norm_E),
                self._optimality_limit(norm_E, [weight * norm_G for weight in weights]),
                1 / norm_E if norm_E else math.inf,
            ]
        shaved = (limit * (1 - _SHAVE) for limit in limits)
        return LocalRadius(centre, eps, Status.OPTIMAL, problem.sign * float(value) + 0.0, *shaved)

    def _eps_limit(self, eps: float, norm_E: float, weights: list[float]) -> float:
        """Theorem 8. What the nonbasic variables and the offset add is known exactly."""
        if math.isinf(eps):
            return math.inf
        costs, rates = self._costs.T
        linear = abs(costs @ self._rate + rates @ self._z + self._problem.doffset)
        first, second, third = np.convolve(weights, self._drift).tolist()
        second += abs(rates @ self._rate)
        # A cubic term is at most a square one, up to any t that is known to be too far.
        too_far = _reach(np.array([eps]), linear, first, second, norm_E)
        if third:
            second += third * min(too_far, (eps / third) ** (1 / 3))
            return _reach(np.array([eps]), linear, first, second, norm_E)
        return too_far

    def _feasibility_limit(self, norm_E: float) -> float:
        """Theorem 9, with a margin on each side of each variable."""
        problem, split, z = self._problem, self._split, self._z
        (lower, upper), basic = self._bounds, split.basic
        margins = np.concatenate([(z - lower)[basic], (upper - z)[basic]])
        rates = np.abs(np.concatenate([problem.dlower[basic], problem.dupper[basic]]))
        margins = _without_noise(margins, z[basic])
        staying_in = _reach(margins, rates, self._drift[0], self._drift[1], norm_E)
        # A nonbasic variable follows one bound, which must not cross the other.
        closing = np.abs(problem.dupper - problem.dlower)[split.nonbasic]
        widths = np.maximum(upper - lower, 0.0)[split.nonbasic]
        return min(staying_in, _reach(widths, closing, 0.0, 0.0, 0.0))

    def _optimality_limit(self, norm_E: float, drift: list[float]) -> float:
        """Theorem 10. A free nonbasic variable has no margin: its reduced cost must stay 0."""
        places, (reduced, rates) = self._split.basis[self._split.nonbasic], self._reduced.T
        margins = reduced * (places == LOWER) - reduced * (places == UPPER)
        margins = _without_noise(margins, self._costs[:, 0])
        return _reach(margins, np.abs(rates), drift[0], drift[1], norm_E)

    def _solve(self, sides: Array, transposed: bool = False) -> Array:
        return self._factors(sides, transposed)

    def _times_N(self, vectors: Array) -> Array:
        """M_N' times vectors."""
        return np.asarray(self._split.A_N @ vectors + self._centre * (self._split.D_N @ vectors))


def _real(part: Any) -> Matrix:
    matrix: Matrix = sparse.csr_array(part, dtype=np.float64, copy=True)
    matrix.eliminate_zeros()
    return matrix


def _row_sums(left: Array, right: Array) -> Array:
    """The row sums of |left·right'|, without holding all of it."""
    total, height = np.zeros(len(left)), max(_BLOCK // len(left), 1)
    for start in range(0, len(right), height):
        total += np.abs(left @ right[start : start + height].T).sum(axis=1)
    return total


def _without_noise(margins: Array, values: Array) -> Array:
    return np.where(margins > _NO_MARGIN * np.abs(values).max(initial=0.0), margins, 0.0)


def _reach(margins: Array, rates: Array | float, first: float, second: float, norm: float) -> float:
    """The largest t with rate·t + (first·t + second·t²)/(1 − norm·t) ≤ margin, for all margins.

    Cleared of its fraction this is a quadratic. With no rate and no second term its root is the
    paper's margin/(first + margin·norm), and as there, 0/0 is infinite.
    """
    finite = np.isfinite(margins)
    margins, rates = margins[finite], np.broadcast_to(rates, finite.shape)[finite]
    slope = first + rates + margins * norm
    # The discriminant, as a sum of terms that are not negative, so that nothing cancels.
    rest = first * (2 * slope - first) + 4 * second * margins
    divisors = slope + np.hypot(rates - margins * norm, np.sqrt(rest))
    roots = np.full(margins.size, 0.0 if second else np.inf)
    return float(
        np.divide(2 * margins, divisors, out=roots, where=divisors > 0).min(initial=np.inf)
    )
