"""The conditions that docs/conditions.md sets for each kind of piece."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from pwlapprox.certificate.checker.bernstein import UNIT, Enclosures, Mask, Polynomials, nonnegative
from pwlapprox.certificate.checker.paths import Image, Paths
from pwlapprox.certificate.checker.sign_forms import Program, Signs
from pwlapprox.certificate.checker.violations import Rule, Violations
from pwlapprox.certificate.rebuild import Rebuilder, Rebuilt, Role, cleaned
from pwlapprox.conditions import DUAL, PRIMAL, tolerances
from pwlapprox.evidence import Bridge, Chord, CrossedBounds, Escape, Expansion, Piece
from pwlapprox.model import Array, Family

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


#: Faults, keyed by the piece's position among those that were judged together.
Faults: TypeAlias = dict[int, Fault]


@dataclass
class Verdicts:
    """The faults of some pieces, and for each piece what was admitted."""

    #: The largest violation, in balanced units.
    violation: Array
    faults: Faults = field(default_factory=dict)


#: Expansions, each with the index of its piece.
Jobs: TypeAlias = list[tuple[int, Expansion]]
Test: TypeAlias = Callable[[Rebuilt, Sequence[Piece], bool], Verdicts]


class Judge:
    """Proves pieces of ``family`` on [lo, hi], within ``tol``."""

    def __init__(self, family: Family, lo: float, hi: float, tol: float) -> None:
        self.lp, self.tol = Program.of(family), tol
        self.units, self._range = self.lp.units(lo, hi), (lo, hi)
        self.maximises = family.model.sense == "max"
        self._rebuilder = Rebuilder(family, lo, hi, tol)

    def verdicts(self, pieces: Sequence[Piece]) -> Verdicts:
        """One fault for each of the well-formed ``pieces`` that is not proved."""
        np.empty(_KEPT_BYTES, np.uint8)
        found = Verdicts(np.zeros(len(pieces)))
        work: dict[tuple[Role, Test], Jobs] = {}
        for i, piece in enumerate(pieces):
            match piece.proof:
                case Expansion() if piece.value:
                    work.setdefault((Role.MODEL, self._optimal), []).append((i, piece.proof))
                case Expansion():
                    work.setdefault((Role.ELASTIC, self._infeasible), []).append((i, piece.proof))
                case Escape(point, ray):
                    work.setdefault((Role.FEASIBILITY, self._feasible), []).append((i, point))
                    work.setdefault((Role.RAY, self._improving), []).append((i, ray))
                case Bridge() | Chord():
                    _enter(found, i, self._best_bridge(piece.proof, piece), 0)
                case CrossedBounds(variable) if not self._crossed(variable, piece):
                    found.faults[i] = Fault("the bounds of {} do not cross throughout", variable)
        for (role, test), jobs in work.items():
            for batch in _batches(self.lp, jobs):
                self._try(role, test, batch, pieces, found)
        return found

    def _try(
        self, role: Role, test: Test, jobs: Jobs, pieces: Sequence[Piece], found: Verdicts
    ) -> None:
        """A true piece may fail for the way that it was rebuilt, so each way has its turn."""
        first: Faults = {}
        for way, clean in product(self._rebuilder.ways(role), (False, True)):
            chosen = [pieces[i] for i, _ in jobs]
            verdicts = test(way([expansion for _, expansion in jobs], _ends(chosen)), chosen, clean)
            for position, (i, _) in enumerate(jobs):
                if position in verdicts.faults:
                    first.setdefault(i, verdicts.faults[position])
                else:
                    _enter(found, i, verdicts, position)
            if not (jobs := [jobs[position] for position in sorted(verdicts.faults)]):
                return
        for i, _ in jobs:
            found.faults.setdefault(i, first[i])

    def _primal(self, lp: Program, paths: Paths, clean: bool) -> Image:
        image = Image(lp.primal, paths)
        unit = self.units.sides[PRIMAL, : lp.shape[1]]
        return cleaned(image, lp.primal_signs, unit) if clean else image

    def _dual(self, lp: Program, paths: Paths, signs: Signs, clean: bool) -> Image:
        image = Image(lp.dual, paths)
        units = self.units if lp is self.lp else replace(self.units, objective=1.0)
        return cleaned(image, signs, units.sides[DUAL, lp.shape[1] :]) if clean else image

    def _optimal(self, found: Rebuilt, pieces: Sequence[Piece], clean: bool) -> Verdicts:
        lower, upper = self.lp.charges(found.places)
        x = self._primal(self.lp, _paths(found, PRIMAL, pieces), clean)
        y = self._dual(
            self.lp, _paths(found, DUAL, pieces), Program.dual_signs(lower, upper), clean
        )
        dual = y.last() + _charged(y, self.lp.bounds(lower, upper))
        return self._pair(x, y, dual, (lower, upper), pieces)

    def _best_bridge(self, proof: Bridge | Chord, piece: Piece) -> Verdicts:
        """The verdict on the first way to rebuild it that passes, or else on the first of all."""
        failed, basic = [], self._rebuilder.largest(proof)
        for clean in False, True:
            for bridge in self._rebuilder.bridges(proof):
                if not (verdicts := self._bridge(bridge, piece, clean, basic)).faults:
                    return verdicts
                failed.append(verdicts)
        return failed[0] if failed else _refused("a basis of the bridge is singular or damaged")

    def _bridge(self, bridge: Bridge, piece: Piece, clean: bool, basic: Array) -> Verdicts:
        """``basic`` is the largest x and the largest y of its vertices, in balanced units."""
        numbers = np.concatenate([[bridge.end - bridge.start], *bridge.x, *bridge.y])
        if not np.isfinite(numbers).all():
            return _refused("the bridge has a width or a control point that is not finite")
        if not bridge.start <= piece.lo <= piece.hi <= bridge.end:
            return _refused("the piece reaches outside its bridge")
        lp, ends, span = self.lp, np.array([[bridge.start], [bridge.end]], float), _ends([piece])
        part = None if (span == ends).all() else span

        def paths(points: Sequence[Array]) -> Paths:
            lifted = np.column_stack([np.array(points, float), np.ones(len(points))])
            return Paths(lifted[None], ends, np.ones((2, 1)), part)

        lower, upper = np.isfinite(lp.lower[:1]), np.isfinite(lp.upper[:1])
        duals, signs = bridge.y or [np.zeros(lp.shape[0])], Program.dual_signs(lower, upper)
        x, y = self._primal(lp, paths(bridge.x), clean), self._dual(lp, paths(duals), signs, clean)
        # A bound may be left out, if no reduced cost needs it. A far one would magnify rounding.
        rule, spare = self._rule(lp, DUAL, basic), lower & upper & ~lp.fixed
        for sign, has in (1, upper), (-1, lower):
            has &= ~rule.keeps(y, sign, np.append(spare, [[False]], axis=1))[:, :-1]
        # With two bounds, each coefficient goes to the bound of its sign. With one, all of d goes
        # there: the coefficients of a d that keeps its sign need not keep it themselves.
        both, none = (lower & upper)[0], np.zeros_like(lower)
        dual = y.last() + _charged(y, lp.bounds(lower, none), (1, both))
        dual += _charged(y, lp.bounds(none, upper), (-1, both))
        return self._pair(x, y, dual, (lower, upper), [piece], basic)

    def _pair(
        self,
        x: Image,
        y: Image,
        dual: Polynomials,
        charges: tuple[Mask, Mask],
        pieces: Sequence[Piece],
        stated: Array | None = None,
    ) -> Verdicts:
        """x and y are feasible, and the slack covers both objectives."""
        # In a basic solution a variable is at the bound that it is charged to, so none is far.
        bounds = self._charged_bounds(*charges, y) if stated is not None else None
        of_x = self._rule(self.lp, PRIMAL, stated).apply(x, self.lp.primal_signs)
        of_y = self._rule(self.lp, DUAL, stated).apply(y, Program.dual_signs(*charges), bounds)
        values = Enclosures.of([piece.value for piece in pieces if piece.value])
        above, below, positive = values.on(x.paths.span, np.arange(len(pieces)))
        w = Polynomials.of(x.paths.w)
        value = (-above if self.maximises else above) * w
        gaps = {"dual": dual * below - value, "primal": x.last() * below - value}
        room = Polynomials.of(values.slack - of_y.credit) * w * below
        faults: Faults = {}
        for side, gap in gaps.items():
            close = positive & nonnegative(room - gap) & nonnegative(room + gap)
            faults |= _unless(close, f"the {side} objective may stray from the stored value")
        faults |= _dual_faults(of_y) | _primal_faults(of_x, "x")
        broken = ~np.isfinite(x.points[:, :, -1]).all(axis=1)
        faults |= _unless(~broken, "the basis is singular or damaged, or has a pole on the piece")
        return Verdicts(np.maximum(of_x.largest, of_y.largest), faults)

    def _infeasible(self, found: Rebuilt, pieces: Sequence[Piece], clean: bool) -> Verdicts:
        lower, upper = self.lp.charges(found.places)
        signs, rule = Program.dual_signs(lower, upper), self._rule(self.lp, DUAL, certifies=True)
        y = self._dual(self._costless, _paths(found, DUAL, pieces), signs, clean)
        violations = rule.apply(y, signs, self._charged_bounds(lower, upper, y))
        gain = _charged(y, self.lp.bounds(lower, upper))
        weak = _weak(gain, y, violations, "the Farkas certificate's objective may not be positive")
        return Verdicts(violations.largest, weak | _dual_faults(violations))

    def _feasible(self, found: Rebuilt, pieces: Sequence[Piece], clean: bool) -> Verdicts:
        x = self._primal(self.lp, _paths(found, PRIMAL, pieces), clean)
        violations = self._rule(self.lp, PRIMAL).apply(x, self.lp.primal_signs)
        return Verdicts(violations.largest, _primal_faults(violations, "x"))

    def _improving(self, found: Rebuilt, pieces: Sequence[Piece], clean: bool) -> Verdicts:
        ray = self._primal(self._cone, _paths(found, PRIMAL, pieces), clean)
        rule = self._rule(self._cone, PRIMAL, certifies=True)
        violations = rule.apply(ray, self._cone.primal_signs)
        weak = _weak(-ray.last(), ray, violations, "the ray may not improve the objective")
        return Verdicts(violations.largest, weak | _primal_faults(violations, "the ray"))

    def _crossed(self, variable: int, piece: Piece) -> bool:
        bounds = *self.lp.lower[:, variable], *self.lp.upper[:, variable]
        if not np.isfinite(bounds).all():
            return False
        lower, dlower, upper, dupper = map(Fraction, bounds)
        ends = Fraction(piece.lo), Fraction(piece.hi)
        return all(lower + lam * dlower > upper + lam * dupper for lam in ends)

    def _charged_bounds(self, lower: Mask, upper: Mask, y: Image) -> Array:
        """The magnitude of the bound that each reduced cost is charged to, on each piece."""
        value, rate = self.lp.bounds(lower, upper).swapaxes(0, 1)
        return np.asarray(np.abs(value + y.paths.ends[:, :, None] * rate).max(axis=0))

    def _rule(
        self, lp: Program, side: int, stated: Array | None = None, certifies: bool = False
    ) -> Rule:
        # A Farkas certificate has no costs, so its objective has no unit.
        units = replace(self.units, objective=1.0) if certifies else self.units
        variables = np.arange(sum(lp.shape)) if side == DUAL else np.concatenate(lp.sides)
        unit, tolerance = units.sides[side], tolerances(units, self.tol, certifies)[side]
        if stated is None:
            return Rule(unit, tolerance, variables)
        numbers = [lp.cost] if side == DUAL else [lp.lower, lp.upper]
        sizes = np.abs([[1, lam] @ part for part in numbers for lam in self._range])
        sizes /= unit[: sizes.shape[1]]
        largest = sizes.max(initial=max(1.0, stated[side]), where=np.isfinite(sizes))
        return Rule(unit, tolerance, variables, largest)

    @cached_property
    def _costless(self) -> Program:
        return self.lp.costless()

    @cached_property
    def _cone(self) -> Program:
        return self.lp.cone()


def _paths(found: Rebuilt, side: int, pieces: Sequence[Piece]) -> Paths:
    """Whatever the rebuild gave, made into paths over ``pieces`` whose last coordinate is 1."""
    points = found.points[side]
    points = points.repeat(2, axis=1) if points.shape[1] == 1 else points
    points[:, :, -1] = 1.0
    return Paths(points, _ends(pieces), np.where(found.w > 0, found.w, np.nan))


def _weak(gain: Polynomials, image: Image, violations: Violations, message: str) -> Faults:
    """The pieces on which a certificate may gain nothing but what its violations lend it."""
    least = Polynomials.of(violations.credit + _LEAST_GAIN) * Polynomials.of(image.paths.w)
    return _unless(nonnegative(gain - least), message)


def _primal_faults(violations: Violations, subject: str) -> Faults:
    message = f"{subject} may break the %s bound of {{}}"
    return _described(violations, {1: message % "lower", -1: message % "upper"})


def _dual_faults(violations: Violations) -> Faults:
    message = "the reduced cost of {} may be "
    return _described(violations, {1: message + "negative", -1: message + "positive"})


def _described(violations: Violations, messages: dict[int, str]) -> Faults:
    return {
        piece: Fault(messages[breach.sign], breach.variable)
        for piece, breach in violations.breaches.items()
    }


def _refused(message: str) -> Verdicts:
    return Verdicts(np.zeros(1), {0: Fault(message)})


def _enter(found: Verdicts, i: int, verdicts: Verdicts, position: int) -> None:
    if fault := verdicts.faults.get(position):
        found.faults.setdefault(i, fault)
    else:
        found.violation[i] = max(found.violation[i], verdicts.violation[position])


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
