"""OptimalBasis: one basis, decomposed once, to evaluate at many λ."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pwlapprox.evidence import BASIC, Basis
from pwlapprox.model import Array
from pwlapprox.paper.checks import Batch, Checks
from pwlapprox.paper.evaluator import CORE_METHODS, Evaluator
from pwlapprox.paper.methods.core import Core, core_order, require_small_core
from pwlapprox.paper.methods.method import CoreMethod
from pwlapprox.paper.methods.spectrum import singular_points
from pwlapprox.paper.system import System
from pwlapprox.problem import Problem
from pwlapprox.support.points import checked_lambdas
from pwlapprox.support.sharing import exclusive, once

#: Above this order of the core, "auto" factors at each λ: a back-substitution would cost as much.
_LARGEST_AUTOMATIC_CORE = 500


@exclusive
class OptimalBasis:
    """A basis that is optimal at ``at``, as a function of λ. ``optimal_basis`` makes one.

    Each method takes a number or an array of λ. Vectors run along a last axis of their own. Values
    are in the model's own sense, and NaN where the basis is singular to working precision.

    Attributes
    ----------
    at : float
        The λ at which the basis was found and decomposed.
    method : str
        The method in use, which is a safer one if the one asked for cannot be trusted.
    basic_columns, basic_rows : ndarray
        The indices of the basic variables, and of the rows whose activities are basic.
    """

    def __init__(self, problem: Problem, basis: Basis, at: float, method: str, tol: float) -> None:
        system = System(problem, basis, at)
        if method == "auto":
            method = "schur" if core_order(system.drift) <= _LARGEST_AUTOMATIC_CORE else "direct"
        elif method in CORE_METHODS:
            require_small_core(system.drift, f"method {method!r}", "use method='auto' or 'direct'")
        self._problem = problem
        self._work: Counter[str] = Counter()
        with np.errstate(all="ignore"):
            self._evaluator = Evaluator(system, Checks(problem, tol), method, self._work)
        self._basic = np.flatnonzero(basis == BASIC)
        self.at = at
        self.method = self._evaluator.method.name
        self.basic_columns = system.columns.copy()
        self.basic_rows = np.flatnonzero(basis[problem.n :] == BASIC)

    @property
    def fallbacks(self) -> int:
        """How often so far a method could not be trusted, and a safer one was used."""
        return self._work["fallbacks"]

    @once
    def singular_points(self) -> Array:
        """The real λ at which the basis matrix is singular, ascending (Theorem 6)."""
        system, method = self._evaluator.system, self._evaluator.method
        require_small_core(system.drift, "singular_points", "test values of λ with exists()")
        with np.errstate(all="ignore"):
            return singular_points(method.core if isinstance(method, CoreMethod) else Core(system))

    def exists(self, lam: ArrayLike) -> Any:
        """The first of the paper's three checks.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        bool or ndarray
            Whether the basis matrix is invertible.
        """
        return self._each(lam, lambda batch: batch.solved, False)

    def feasible(self, lam: ArrayLike) -> Any:
        """The second check.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        bool or ndarray
            Whether the basic solution exists and is within its bounds.
        """
        return self._each(lam, lambda batch: batch.feasible, False)

    def dual_feasible(self, lam: ArrayLike) -> Any:
        """The third check.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        bool or ndarray
            Whether the reduced costs exist and have the signs of an optimum.
        """
        return self._each(lam, lambda batch: batch.dual_feasible, False)

    def optimal(self, lam: ArrayLike) -> Any:
        """All three checks together.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        bool or ndarray
            Whether they pass, and ``objective`` is the optimal value to six digits.
        """
        return self._each(lam, lambda batch: batch.optimal, False)

    def objective(self, lam: ArrayLike) -> Any:
        """The basic solution's objective, feasible or not.

        With "eigen" and "zuidwijk", each λ costs time in proportion to the rank of what moves.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        float or ndarray
            The objective, with its constant.
        """
        values = checked_lambdas(lam, "lam")
        with np.errstate(all="ignore"):
            found = self._problem.sign * self._evaluator.objective(values.ravel()) + 0.0
        return found.reshape(values.shape) if values.ndim else float(found[0])

    def bound(self, lam: ArrayLike) -> Any:
        """An upper bound on the optimal value, or a lower one if the model maximises.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        float or ndarray
            The objective wherever the basis is feasible, optimal or not; elsewhere it is infinite.
        """
        sign = self._problem.sign

        def bound(batch: Batch) -> Array:
            return sign * np.where(batch.feasible, batch.objective + batch.error, np.inf)

        return self._each(lam, bound, sign * np.inf)

    def solution(self, lam: ArrayLike) -> Any:
        """The basic solution x, feasible or not.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        ndarray
            An entry for every column.
        """
        return self._each(lam, lambda batch: batch.z[: self._problem.n], np.nan)

    def basic_solution(self, lam: ArrayLike) -> Any:
        """The paper's x_B.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        ndarray
            The values of ``basic_columns``, then the activities of ``basic_rows``.
        """
        return self._each(lam, lambda batch: batch.z[self._basic], np.nan)

    def reduced_costs(self, lam: ArrayLike) -> Any:
        """The reduced costs c − (A + λD)'y.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        ndarray
            An entry for every column.
        """
        sign, n = self._problem.sign, self._problem.n
        return self._each(lam, lambda batch: sign * batch.duals[:n] + 0.0, np.nan)

    def duals(self, lam: ArrayLike) -> Any:
        """The basis's duals y.

        Parameters
        ----------
        lam : float or array_like
            Any values of λ.

        Returns
        -------
        ndarray
            An entry for every row.
        """
        sign, n = self._problem.sign, self._problem.n
        return self._each(lam, lambda batch: sign * batch.duals[n:] + 0.0, np.nan)

    def __repr__(self) -> str:
        return f"<OptimalBasis at λ = {self.at:g}: {self._basic.size} variables, by {self.method}>"

    def _each(self, lam: ArrayLike, pick: Callable[[Batch], NDArray[Any]], missing: Any) -> Any:
        values, evaluator = checked_lambdas(lam, "lam"), self._evaluator
        flat, parts = values.ravel(), []
        with np.errstate(all="ignore"):
            for start in range(0, max(flat.size, 1), evaluator.batch):
                batch = evaluator.evaluate(flat[start : start + evaluator.batch])
                parts.append(np.where(batch.solved, pick(batch), missing).T)
        found = np.concatenate(parts)
        found = found.reshape(values.shape + found.shape[1:])
        return found if found.ndim else found.item()
