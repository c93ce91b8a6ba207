"""The model with whole numbers for data, and the two LPs that prove its other statuses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz, fmpz_poly

from pwlapprox.certificate.exact.reals import Polynomial, Rational, rational
from pwlapprox.model import Family

#: An integer polynomial in λ; or an integer, in a program that is taken at one λ.
Entry: TypeAlias = Any
#: The entries that are not zero, by index.
Sparse: TypeAlias = dict[int, Entry]

_NOUGHT, _ONE = fmpz_poly([]), fmpz_poly([1])


@dataclass(frozen=True, eq=False)
class Program:
    """``min cost'z`` with ``Σ zⱼ·columnsⱼ = 0`` and ``lower ≤ z ≤ upper``, where None is no bound.

    z is (x, row activities), so the last m columns are those of −I. Each row, the costs and the
    bounds are multiplied by a power of two that makes them whole. The model's own objective is
    ``worth``·cost'z + ``offset``, and zⱼ/``units``ⱼ is in its own units but for a common factor.
    """

    m: int
    columns: list[Sparse]
    cost: list[Entry]
    lower: list[Entry | None]
    upper: list[Entry | None]
    units: list[Entry]
    worth: Rational
    offset: tuple[Rational, Rational]

    @classmethod
    def of(cls, family: Family) -> "Program":
        """The family, with each double taken as the rational that it is."""
        model, (m, n) = family.model, family.model.shape
        rows: list[dict[int, list[Rational]]] = [{} for _ in range(m)]
        for power, matrix in enumerate((model.A.tocoo(), family.D.tocoo())):
            for i, j, value in zip(matrix.row, matrix.col.tolist(), matrix.data, strict=True):
                rows[i].setdefault(j, [fmpq(), fmpq()])[power] += rational(value)
        units = [fmpz(1)] * n + [_denominator(row.values()) for row in rows]
        columns: list[Sparse] = [{} for _ in range(n)] + [{i: -_ONE} for i in range(m)]
        for i, row in enumerate(rows):
            for j, entry in row.items():
                columns[j][i] = _whole(entry, units[n + i])

        def side(values: Any, rates: Any) -> list[list[Rational]]:
            return [
                [rational(value) * unit, rational(rate) * unit] if np.isfinite(value) else []
                for value, rate, unit in zip(np.concatenate(values), rates, units, strict=True)
            ]

        lower = side([model.col_lower, model.row_lower], family.dlower)
        upper = side([model.col_upper, model.row_upper], family.dupper)
        cost = [[rational(c), rational(rate)] for c, rate in zip(model.c, family.dc, strict=True)]
        bound_scale = _denominator(lower + upper)
        cost_scale = _denominator(cost) * (1 if model.sense == "min" else -1)
        return cls(
            m,
            columns,
            [_whole(c, cost_scale) for c in cost] + [_NOUGHT] * m,
            [_whole(bound, bound_scale) if bound else None for bound in lower],
            [_whole(bound, bound_scale) if bound else None for bound in upper],
            units,
            fmpq(1, bound_scale * cost_scale),
            (rational(model.offset), rational(family.doffset)),
        )

    @property
    def n(self) -> int:
        return len(self.columns) - self.m

    def fixed(self, j: int) -> bool:
        lower, upper = self.lower[j], self.upper[j]
        return lower is not None and upper is not None and bool(lower == upper)

    def times(self, z: Iterable[tuple[int, Entry]]) -> list[Entry]:
        """Σ zⱼ·columnsⱼ, over these pairs (j, zⱼ)."""
        total: list[Entry] = [0] * self.m
        for j, value in z:
            if value:
                for i, entry in self.columns[j].items():
                    total[i] += entry * value
        return total

    def prices(self, y: list[Entry]) -> list[Entry]:
        """y'columnsⱼ, for every j."""
        return [sum(a * y[i] for i, a in column.items() if y[i]) for column in self.columns]

    def at(self, lam: Rational) -> "Program":
        """The LP at one λ, with all of its data multiplied by λ's denominator."""
        p, q = lam.p, lam.q

        def value(entry: Polynomial | None) -> Entry:
            return None if entry is None else entry[0] * q + entry[1] * p

        return replace(
            self,
            columns=[{i: v for i, a in c.items() if (v := value(a))} for c in self.columns],
            cost=list(map(value, self.cost)),
            lower=list(map(value, self.lower)),
            upper=list(map(value, self.upper)),
        )

    @cached_property
    def elastic(self) -> "Program":
        """The least total breach of the rows: the columns are [A + λD, I, −I, activities]."""
        m, n = self.m, self.n
        top = max(self.units)

        def widened(own: list[Any], added: list[Any]) -> list[Any]:
            return own[:n] + added + own[n:]

        return replace(
            self,
            columns=widened(self.columns, [{i: s} for s in (_ONE, -_ONE) for i in range(m)]),
            cost=widened([_NOUGHT] * (n + m), [_ONE * (top // u) for u in self.units[n:]] * 2),
            lower=widened(self.lower, [_NOUGHT] * 2 * m),
            upper=widened(self.upper, [None] * 2 * m),
            units=widened(self.units, self.units[n:] * 2),
        )

    @cached_property
    def cone(self) -> "Program":
        """The directions in which a feasible point can move for ever."""
        lower, upper = (
            [None if bound is None else _NOUGHT for bound in side]
            for side in (self.lower, self.upper)
        )
        return replace(self, lower=lower, upper=upper)

    @cached_property
    def rays(self) -> "Program":
        """The cone, with every column within ±1."""
        lower, upper = (
            [limit if bound is None and j < self.n else bound for j, bound in enumerate(side)]
            for side, limit in ((self.cone.lower, -_ONE), (self.cone.upper, _ONE))
        )
        return replace(self, lower=lower, upper=upper)


def _denominator(entries: Iterable[list[Rational]]) -> Entry:
    """They are all powers of two, so the largest is a common one."""
    return max((number.q for entry in entries for number in entry), default=fmpz(1))


def _whole(entry: list[Rational], scale: Entry) -> Polynomial:
    return fmpz_poly([(number * scale).p for number in entry])
