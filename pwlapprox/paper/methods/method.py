"""What a method provides, and the part that the methods built on the core have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import Array
from pwlapprox.paper.methods.core import Core
from pwlapprox.paper.system import System, powers

Mask: TypeAlias = NDArray[np.bool_]
#: Real where the eigenvalues are, and complex otherwise.
Numbers: TypeAlias = NDArray[Any]
#: (terms, weights, whether to transpose) ↦ the solution for each λ of a batch, as a column. The
#: right-hand sides are ``terms @ weights``, or ``terms`` themselves if there are no weights.
Solve: TypeAlias = Callable[[Array, Array | None, bool], Array]
#: t ↦ (values, estimates of their errors).
Formula: TypeAlias = Callable[[Array], tuple[Array, Array]]


class Method(ABC):
    """Solves one basis's equations at many λ. Nothing that it returns is trusted unchecked."""

    name: ClassVar[str]
    #: The most values of λ to hand to ``at`` at once.
    batch: ClassVar[int] = 2048

    @abstractmethod
    def at(self, lam: Array) -> Solve:
        """A solver for these λ. It gives NaN or infinity where it breaks down."""

    @abstractmethod
    def clearance(self, lam: Array) -> Array:
        """The least |1 + t·ν| over the eigenvalues ν of E (Theorem 6); NaN if they are unknown."""

    def objective(self, lam: Array) -> tuple[Array, Array] | None:
        """(objectives, estimates of their errors), if there is a way that needs no solution."""
        return None


class CoreMethod(Method):
    """A method that decomposes the core. Its constructor may raise Untrusted."""

    eigenvalues: Numbers

    def __init__(self, core: Core) -> None:
        self.core = core

    @abstractmethod
    def resolve(self, t: Array, sides: Array, transposed: bool) -> Array:
        """(I + t·C)⁻¹, or its transpose, at each t times that t's own column of ``sides``."""

    def form(self, left: Array, right: Array) -> Formula | None:
        """t ↦ t·left'·(I + t·C)⁻¹·right in O(k), if the method can do that."""
        return None

    def at(self, lam: Array) -> Solve:
        core, t = self.core, lam - self.core.system.centre

        def solve(terms: Array, weights: Array | None, transposed: bool) -> Array:
            into, out_of = (core.V, core.U) if transposed else (core.U, core.V)
            plain = core.factors(terms, transposed)
            reduced = np.asarray(out_of.T @ plain)
            if weights is not None:
                plain, reduced = plain @ weights, reduced @ weights
            if not core.order:
                return plain
            correction = np.asarray(into @ (t * self.resolve(t, reduced, transposed)))
            return plain - core.factors(correction, transposed)

        return solve

    def clearance(self, lam: Array) -> Array:
        factors = 1 + np.outer(self.eigenvalues, lam - self.core.system.centre)
        least: Array = np.abs(factors).min(axis=0, initial=1.0)
        return least

    def objective(self, lam: Array) -> tuple[Array, Array] | None:
        if self._objective is None:
            return None
        polynomial, sizes, forms, noise = self._objective
        t = lam - self.core.system.centre
        table = powers(t, polynomial.size)
        values, errors = polynomial @ table, noise * (sizes @ np.abs(table))
        sensitivity = noise * (1 + np.abs(t) * self.core.norm / self.clearance(lam))
        for degree, form in forms:
            term, error = form(t)
            values -= table[degree] * term
            errors += np.abs(table[degree]) * (error + sensitivity * np.abs(term))
        return values, errors

    @cached_property
    def _objective(self) -> tuple[Array, Array, list[tuple[int, Formula]], float] | None:
        return _split_objective(self, self.core.system)


def _split_objective(
    method: CoreMethod, system: System
) -> tuple[Array, Array, list[tuple[int, Formula]], float] | None:
    """o_B(t) = polynomial(t) − Σ t^degree·form(t), with the size of its terms and their noise.

    With fixed costs and bounds, and nothing nonbasic in a moving column, there is a single form.
    """
    core, problem = method.core, system.problem
    x = np.zeros((problem.n, 3))
    x[:, :2] = system.resting[: problem.n]
    x[system.columns] = core.factors(system.sides, False)
    lefts = np.asarray(core.U.T @ core.factors(system.costs, True))
    rights = np.asarray(core.V.T @ x[system.columns])
    forms = []
    for i in np.flatnonzero(lefts.any(axis=0)).tolist():
        for j in np.flatnonzero(rights.any(axis=0)).tolist():
            if (form := method.form(lefts[:, i], rights[:, j])) is None:
                return None
            forms.append((i + j, form))

    polynomial = np.zeros(4)
    polynomial[:2] = problem.offset + system.centre * problem.doffset, problem.doffset
    sizes = np.abs(polynomial)
    for i, costs in enumerate((problem.c + system.centre * problem.dc, problem.dc)):
        polynomial[i : i + 3] += costs @ x
        sizes[i : i + 3] += np.abs(costs) @ np.abs(x)
    return polynomial, sizes, forms, core.noise()
