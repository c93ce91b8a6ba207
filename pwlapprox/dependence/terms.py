"""Dependence: how a model moves with λ, where that is not along one direction."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pwlapprox.dependence.changes import describe, shifted, table_of, table_shape, zeroed
from pwlapprox.dependence.polynomials import Window, exact_value, root
from pwlapprox.errors import InputError
from pwlapprox.model import Array, Family, Matrix, Model, finite_number, with_provenance

#: A fitted number below this share of the sum of its terms is their rounding, and stands for 0.
CANCELLED = 64 * float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class Term:
    """Σᵣ tables[r]·pᵣ(λ)/q(λ). Row r of ``numerators`` is pᵣ, and ``denominator`` is q.

    All have the same number of coefficients, two or more, in the basis that ``window`` chooses.
    """

    tables: tuple[Matrix, ...]
    numerators: Array
    denominator: Array
    window: Window = None
    #: Without a window, the basis is the powers of λ − origin.
    origin: float = 0.0

    @property
    def degree(self) -> int:
        return self.denominator.size - 1

    def factors(self, lam: float) -> Array:
        """What each table is multiplied by."""
        below, *above = (
            exact_value(p, self.window, self.origin, lam)
            for p in (self.denominator, *self.numerators)
        )
        return np.array([float(value / below) for value in above])


@dataclass(frozen=True, eq=False)
class Stretch:
    """On [lo, hi], the change to the model is ``constant + λ·rate`` plus the terms."""

    lo: float
    hi: float
    constant: Matrix
    rate: Matrix
    terms: tuple[Term, ...]

    @property
    def degree(self) -> int:
        """That of all the terms together."""
        return max(sum(term.degree for term in self.terms), 1)

    @property
    def tables(self) -> list[Matrix]:
        return [self.constant, self.rate, *(table for term in self.terms for table in term.tables)]


@dataclass(frozen=True, eq=False, repr=False)
class Dependence:
    """A sum of directions, each times a ratio of polynomials in λ, between any kinks.

    ``parametrize`` fits one, and ``combine`` states one. It goes wherever a direction D does,
    except to ``optimal_basis`` and ``local_radius``.

    Attributes
    ----------
    stretches : tuple
        The formula between each pair of kinks. Its form is private.
    error : float
        The most that a number of any build differs from the fit, as a share of that number's
        scale: its largest size, but at most 1,000 times its size around that build. The builds
        include some that the fit was not made from.
    rounding : float
        The coarsest rounding that was seen in the builds' numbers, as such a share.
    builds : int
        How many builds the fit took; 0 if the dependence was stated.
    built_at : tuple of float
        The λ of each build, in ascending order.
    """

    stretches: tuple[Stretch, ...]
    error: float = 0.0
    rounding: float = 0.0
    builds: int = 0
    built_at: tuple[float, ...] = ()

    @property
    def lo(self) -> float:
        """The least λ that it holds for."""
        return self.stretches[0].lo

    @property
    def hi(self) -> float:
        """The greatest λ that it holds for."""
        return self.stretches[-1].hi

    @property
    def kinks(self) -> tuple[float, ...]:
        """The values of λ at which one formula gives way to the next."""
        return tuple(stretch.lo for stretch in self.stretches[1:])

    def at(self, model: Model, lam: float) -> Model:
        """The linear program at one λ.

        Parameters
        ----------
        model : Model
            The model that came with this dependence.
        lam : float
            A value from ``lo`` to ``hi``.

        Returns
        -------
        Model
            The model with every number moved to that λ.
        """
        lam = finite_number(lam, "λ")
        ((_, _, stretch),) = Nonlinear(model, self).over(lam, lam)
        changes = [lam * stretch.rate]
        for term in stretch.terms:
            changes += [f * table for table, f in zip(term.tables, term.factors(lam), strict=True)]
        # As in the lift, the constant is added first: it may cancel a far larger number exactly.
        moved = shifted(shifted(model, stretch.constant), sum(changes[1:], changes[0]))
        if self.builds:
            moved = zeroed(moved, CANCELLED * sum(map(abs, changes[1:]), abs(changes[0])))
        return with_provenance(moved, model._provenance)

    def __str__(self) -> str:
        degree = max(stretch.degree for stretch in self.stretches)
        if not self.builds:
            return f"stated exactly, of degree {degree}"
        kinks = ", ".join(f"{kink:.7g}" for kink in self.kinks)
        return (
            f"fitted on [{self.lo:.10g}, {self.hi:.10g}] with degree {degree}"
            + f", in stretches that meet at {kinks}" * bool(kinks)
            + f"; relative error {self.error:.2g} over {self.builds} builds"
            + f", whose numbers are rounded to {self.rounding:.2g}" * bool(self.rounding)
        )

    def __repr__(self) -> str:
        return f"<Dependence: {self}>"


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """A model with a dependence of its shape: the LP at every λ, as a Family is for a direction."""

    model: Model
    direction: Dependence

    def __post_init__(self) -> None:
        rows, columns = self.direction.stretches[0].rate.shape
        if (rows, columns) != table_shape(*self.model.shape):
            raise InputError(
                f"D is for a model of shape {(rows - 3, columns - 2)} but this one has shape "
                f"{self.model.shape}; give the model that D was made with"
            )

    def over(self, lo: float, hi: float) -> list[tuple[float, float, Stretch]]:
        """[lo, hi] cut at the kinks, or an InputError unless the LP exists all through it."""
        D = self.direction
        if not D.lo <= lo <= hi <= D.hi:
            beyond = lo if lo < D.lo else hi
            raise InputError(
                f"λ = {beyond!r} is outside [{D.lo!r}, {D.hi!r}], where D was fitted"
                f"{self._unknown(D.stretches[0 if lo < D.lo else -1])}; "
                "call parametrize with the whole range"
            )
        cuts = [(max(lo, s.lo), min(hi, s.hi), s) for s in D.stretches if s.lo <= hi and lo <= s.hi]
        parts = [cut for cut in cuts if cut[0] < cut[1]] or cuts[-1:]
        for start, end, stretch in parts:
            for term in stretch.terms:
                pole = root(term.denominator, term.window, start, end, term.origin)
                if pole is not None:
                    raise InputError(
                        f"{self._first(list(term.tables))} has a pole at λ = {pole:.10g}, where "
                        "its denominator is zero; choose a range on one side of that"
                    )
        return parts

    def _unknown(self, stretch: Stretch) -> str:
        return f", so {self._first(stretch.tables[::-1])} is not known there"

    def _first(self, tables: list[Matrix]) -> str:
        for table in tables:
            for i, j in zip(*table.nonzero(), strict=True):
                return describe(self.model.row_names, self.model.col_names, int(i), int(j))
        return "the model"


AnyFamily: TypeAlias = Family | Nonlinear


def model_at(family: AnyFamily, lam: float) -> Model:
    """The LP at one λ."""
    if isinstance(family, Nonlinear):
        return family.direction.at(family.model, lam)
    return shifted(family.model, lam * table_of(family.model, family.direction))
