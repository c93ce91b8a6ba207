"""The conditions that docs/certified.md sets for each kind of piece."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pwlapprox.certificate.checker.bernstein import UNIT, Enclosures, Mask, Polynomials, nonnegative
from pwlapprox.certificate.checker.paths import Image, Paths
from pwlapprox.certificate.checker.programs import Program
from pwlapprox.certificate.rebuild.factors import Factoriser, Unusable
from pwlapprox.certificate.rebuild.series import Series
from pwlapprox.evidence import Bridge, CrossedBounds, Escape, Expansion, Piece
from pwlapprox.model import Array, Family

#: A Farkas certificate or a ray must gain this many times what it may miss by.
_GAIN_OVER_TOL = 1000

#: A gain is first tried just under its value at the ends, then halved at most this many times.
_FIRST_GAIN, _GAIN_HALVINGS = 0.99, 60

#: A smaller gain could be the work of underflow, which the rounding bounds leave out.
_LEAST_GAIN = 1e-200

#: Pieces are judged together until an array holds about this many numbers: enough to share the
#: cost of each call to numpy, and few enough to stay in the cache.
_BATCH_NUMBERS = 500_000

#: Once a block of this many bytes has been freed, glibc keeps the memory of one batch for the next.
#: Otherwise it may hand it back each time, and a third of the time goes on page faults.
_KEPT_BYTES = 30_000_000


class Fault(NamedTuple):
    """What is not proved, and of which variable (columns, then rows). {} stands for its name."""

    message: str
    variable: int | None = None


#: By the position of the piece among those that were judged together.
Faults: TypeAlias = dict[int, Fault]
#: Expansions, each with the index of its piece.
Jobs: TypeAlias = list[tuple[int, Expansion]]
Test: TypeAlias = Callable[[Series, Sequence[Piece]], Faults]


class Judge:
    """Proves pieces of ``family`` on [lo, hi], within ``tol``."""

    def __init__(self, family: Family, lo: float, hi: float, tol: float) -> None:
        self.lp, self.lo, self.hi, self.tol = Program.of(family), lo, hi, tol
        self.maximises = family.model.sense == "max"

    def faults(self, pieces: Sequence[Piece]) -> Faults:
        """One fault for each of the well-formed ``pieces`` that is not proved."""
        np.empty(_KEPT_BYTES, np.uint8)
        faults: Faults = {}
        work: dict[tuple[Program, Test], Jobs] = {}
        for i, piece in enumerate(pieces):
            match piece.proof:
                case Expansion() if piece.value:
                    work.setdefault((self.lp, self._optimal), []).append((i, piece.proof))
                case Expansion():
                    work.setdefault((self._elastic, self._infeasible), []).append((i, piece.proof))
                case Escape(point, ray):
                    work.setdefault((self.lp, self._feasible), []).append((i, point))
                    work.setdefault((self._ray_lp, self._improving), []).append((i, ray))
                case Bridge():
                    if fault := self._bridge(piece.proof, piece).get(0):
                        faults[i] = fault
                case CrossedBounds(variable) if not self._crossed(variable, piece):
                    faults[i] = Fault("the bounds of {} do not cross throughout", variable)
        for (lp, test), jobs in work.items():
            factorise = Factoriser(lp, self.lo, self.hi)
            for batch in _batches(lp, jobs):
                # An ill-conditioned basis may fail only for the way that its series was found.
                doubts = _attempt(factorise, test, batch, pieces, 0.0)
                again = [job for job in batch if job[0] in doubts]
                faults |= _attempt(factorise, test, again, pieces, self.tol)
        return faults

    def _optimal(self, series: Series, pieces: Sequence[Piece]) -> Faults:
        x = Image(self.lp.primal, _paths(series.primal(), series.w, pieces))
        y = Image(self.lp.dual, _paths(series.dual(), series.w, pieces))
        lower, upper = self.lp.charges(series.places)
        dual = y.last() + _charged(y, self.lp.bounds(lower, upper))
        return self._pair(x, y, dual, lower, upper, pieces)

    def _bridge(self, bridge: Bridge, piece: Piece) -> Faults:
        numbers = np.concatenate([[bridge.end - bridge.start], *bridge.x, *bridge.y])
        if not np.isfinite(numbers).all():
            return {0: Fault("the bridge has a width or a control point that is not finite")}
        if not bridge.start <= piece.lo <= piece.hi <= bridge.end:
            return {0: Fault("the piece reaches outside its bridge")}
        lp, ends, span = self.lp, np.array([[bridge.start], [bridge.end]], float), _ends([piece])
        part = None if (span == ends).all() else span

        def paths(points: Sequence[Array]) -> Paths:
            lifted = np.column_stack([np.array(points, float), np.ones(len(points))])
            return Paths(lifted[None], ends, np.ones((2, 1)), part)

        x = Image(lp.primal, paths(bridge.x))
        y = Image(lp.dual, paths(bridge.y or [np.zeros(lp.shape[0])]))
        lower, upper = np.isfinite(lp.lower[:1]), np.isfinite(lp.upper[:1])
        # With two bounds, each coefficient goes to the bound of its sign. With one, all of d goes
        # there: the coefficients of a d that keeps its sign need not keep it themselves.
        both, none = (lower & upper)[0], np.zeros_like(lower)
        dual = y.last() + _charged(y, lp.bounds(lower, none), (1, both))
        dual += _charged(y, lp.bounds(none, upper), (-1, both))
        return self._pair(x, y, dual, lower, upper, [piece])

    def _pair(
        self,
        x: Image,
        y: Image,
        dual: Polynomials,
        lower: Mask,
        upper: Mask,
        pieces: Sequence[Piece],
    ) -> Faults:
        """x and y are feasible, and both objectives are within each piece's slack of its value."""
        values = Enclosures.of([piece.value for piece in pieces if piece.value])
        above, below, positive = values.on(x.paths.span, np.arange(len(pieces)))
        w = Polynomials.of(x.paths.w)
        room = Polynomials.of(values.slack) * w * below
        value = (-above if self.maximises else above) * w
        faults: Faults = {}
        for side, objective in ("dual", dual), ("primal", x.last()):
            gap = objective * below - value
            proved = positive & nonnegative(room - gap) & nonnegative(room + gap)
            faults |= _unless(proved, f"the {side} objective may stray from the stored value")
        tol = np.full(len(pieces), self.tol)
        return faults | _dual_faults(y, lower, upper, tol) | _primal_faults(self.lp, x, tol, "x")

    def _infeasible(self, series: Series, pieces: Sequence[Piece]) -> Faults:
        m, n = self.lp.shape
        y = Image(self._costless.dual, _paths(series.dual(), series.w, pieces))
        lower, upper = self.lp.charges(np.delete(series.places, np.s_[n : n + 2 * m], axis=1))
        objective = _charged(y, self.lp.bounds(lower, upper))
        tol = self._lowered_tol(objective, y.paths)
        faults = _dual_faults(y, lower, upper, np.where(tol > 0, tol, self.tol))
        return _unless(tol > 0, "the Farkas certificate's objective may not be positive") | faults

    def _feasible(self, series: Series, pieces: Sequence[Piece]) -> Faults:
        x = Image(self.lp.primal, _paths(series.primal(), series.w, pieces))
        return _primal_faults(self.lp, x, np.full(len(pieces), self.tol), "x")

    def _improving(self, series: Series, pieces: Sequence[Piece]) -> Faults:
        ray = Image(self._cone.primal, _paths(series.primal(), series.w, pieces))
        tol = self._lowered_tol(-ray.last(), ray.paths)
        faults = _primal_faults(self._cone, ray, np.where(tol > 0, tol, self.tol), "the ray")
        return _unless(tol > 0, "the ray may not improve the objective") | faults

    def _crossed(self, variable: int, piece: Piece) -> bool:
        bounds = *self.lp.lower[:, variable], *self.lp.upper[:, variable]
        if not np.isfinite(bounds).all():
            return False
        lower, dlower, upper, dupper = map(Fraction, bounds)
        ends = Fraction(piece.lo), Fraction(piece.hi)
        return all(lower + lam * dlower > upper + lam * dupper for lam in ends)

    def _lowered_tol(self, gain: Polynomials, paths: Paths) -> Array:
        """min(tol, q/1000) for a q > 0 that gain/w is proved to stay above, or else 0."""
        at_ends = (gain.floor()[[0, -1]] / paths.w).min(axis=0)
        q = np.minimum(_FIRST_GAIN * at_ends, _GAIN_OVER_TOL * self.tol)
        q = np.where((q > _LEAST_GAIN) & nonnegative(gain), q, 0.0)
        for _ in range(_GAIN_HALVINGS):
            proved = nonnegative(gain - Polynomials.of(q) * Polynomials.of(paths.w))
            if (proved | (q == 0)).all():
                break
            q = np.where(proved, q, q / 2)
        return np.where(proved, np.minimum(q / _GAIN_OVER_TOL, self.tol), 0.0)

    @cached_property
    def _costless(self) -> Program:
        return self.lp.costless()

    @cached_property
    def _elastic(self) -> Program:
        return self.lp.elastic(self.lo, self.hi)

    @cached_property
    def _cone(self) -> Program:
        return self.lp.cone(self.lo, self.hi)

    @cached_property
    def _ray_lp(self) -> Program:
        return self._cone.boxed()


def _paths(points: Array, w: Array, pieces: Sequence[Piece]) -> Paths:
    """Whatever the rebuild gave, made into paths over ``pieces`` whose last coordinate is 1."""
    points[:, :, -1] = 1.0
    return Paths(points, _ends(pieces), np.where(w > 0, w, np.nan))


def _primal_faults(lp: Program, x: Image, tol: Array, subject: str) -> Faults:
    variables = np.concatenate(lp.sides)
    return {
        piece: Fault(f"{subject} may break the {side} bound of {{}}", int(variables[form]))
        for sign, side, wanted in zip((1, -1), ("lower", "upper"), lp.primal_signs, strict=True)
        for piece, form in x.breaches(sign, wanted, tol).items()
    }


def _dual_faults(y: Image, lower: Mask, upper: Mask, tol: Array) -> Faults:
    signs = Program.dual_signs(lower, upper)
    return {
        piece: Fault(f"the reduced cost of {{}} may be {word}", variable)
        for sign, word, wanted in zip((1, -1), ("negative", "positive"), signs, strict=True)
        for piece, variable in y.breaches(sign, wanted, tol).items()
    }


def _charged(y: Image, bounds: Array, side: tuple[int, Mask] | None = None) -> Polynomials:
    """w·Σ dⱼ·boundⱼ(λ), for the reduced costs d in ``y``.

    ``side`` is a sign, and the variables of which only the coefficients of that sign count.
    """
    d, error = y.points[:, :, :-1], y.error[:, :-1]
    largest = np.maximum(y.highest, -y.lowest)[:, :-1]
    if side:
        sign, split = side
        error = np.where(split & (sign * d < -error[:, None]).all(axis=1), 0.0, error)
        d = np.where(split & (sign * d < 0), 0.0, d)
        largest = np.abs(d).max(axis=1)
    # A term that is zero adds no rounding.
    terms = np.count_nonzero(bounds, axis=2)
    sizes = np.abs(bounds) @ np.stack([error, largest], axis=1).swapaxes(1, 2)
    errors = sizes[:, :, 0] + terms * UNIT * sizes[:, :, 1]
    sums = bounds @ d.transpose(0, 2, 1)
    value, rate = (y.paths.numerators(sums[:, k].T, errors[:, k], slice(None)) for k in (0, 1))
    return value + rate * Polynomials.of(y.paths.span) if terms[:, 1].any() else value


def _unless(proved: Mask, message: str) -> Faults:
    return dict.fromkeys(np.flatnonzero(~proved).tolist(), Fault(message))


def _ends(pieces: Sequence[Piece]) -> Array:
    return np.array([(piece.lo, piece.hi) for piece in pieces], float).T


def _batches(lp: Program, jobs: Jobs) -> Iterator[Jobs]:
    """Runs of similar order, since a batch is worked at its highest."""
    jobs = sorted(jobs, key=lambda job: -job[1].order)
    while jobs:
        numbers = (sum(lp.shape) + jobs[0][1].order) * (jobs[0][1].order + 4)
        count = max(_BATCH_NUMBERS // numbers, 1)
        yield jobs[:count]
        del jobs[:count]


def _attempt(
    factorise: Factoriser, test: Test, jobs: Jobs, pieces: Sequence[Piece], tol: float
) -> Faults:
    """Rebuild and test ``jobs``: quickly, or with care if ``tol`` is positive."""
    if not jobs:
        return {}
    chosen = [pieces[i] for i, _ in jobs]
    try:
        faults = test(Series(factorise, [e for _, e in jobs], _ends(chosen), tol), chosen)
    except Unusable as error:
        if len(jobs) == 1 or not tol:
            return {i: Fault(str(error)) for i, _ in jobs}
        first = _attempt(factorise, test, jobs[: len(jobs) // 2], pieces, tol)
        return first | _attempt(factorise, test, jobs[len(jobs) // 2 :], pieces, tol)
    return {jobs[position][0]: fault for position, fault in faults.items()}
