"""Sweep: what ``sweep`` returns."""

from __future__ import annotations

import os
from dataclasses import dataclass
from operator import index as whole_number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.engine.solutions import Solutions
from pwlapprox.errors import InputError
from pwlapprox.evidence import STATUSES, Certificate, Stats, Status
from pwlapprox.model import Array, Family
from pwlapprox.paper.tally import Answers
from pwlapprox.support.sharing import once
from pwlapprox.support.spreadsheets import write_csv


@dataclass(frozen=True)
class SweepStats:
    """The work behind a sweep."""

    #: The method that was asked for.
    method: str
    #: Distinct values of λ.
    points: int
    #: Runs of the solver, with those on the LPs that prove infeasibility and unboundedness.
    solves: int
    #: Points that were answered without a solve of their own.
    reused: int
    #: Bases whose core was decomposed.
    decompositions: int
    #: Series that were expanded: one to prove each solve, and one for each step of a walk.
    centres: int
    #: Bases, and single points, for which the method could not be trusted and a safer one was used.
    fallbacks: int
    #: Wall-clock time.
    seconds: float


class Sweep:
    """The answer at each λ, in the order given. ``sweep`` makes one. The arrays are read-only.

    Attributes
    ----------
    lambdas : ndarray
        The values of λ.
    status : ndarray of Status
        They compare equal to "optimal", "infeasible", "unbounded" and "unresolved".
    objective : ndarray
        The optimal values. When minimising, +inf is infeasible and −inf unbounded; when
        maximising, the reverse. NaN is unresolved.
    error : ndarray
        The most that the primal or the dual objective differs from ``objective``.
    stats : object
        The ``method``, and counts of ``points``, ``solves``, ``reused`` answers,
        ``decompositions``, ``centres``, ``fallbacks`` and ``seconds``.
    """

    def __init__(
        self,
        family: Family,
        tol: float,
        lambdas: Array,
        positions: NDArray[np.intp],
        answers: Answers,
        stats: SweepStats,
    ) -> None:
        self.lambdas = lambdas
        self.status: NDArray[Any] = np.array(STATUSES, dtype=object)[answers.codes[positions]]
        self.objective: Array = answers.values[positions]
        self.error: Array = answers.errors[positions]
        self.stats = stats
        self._freeze()
        self._family, self._tol = family, tol
        self._positions, self._answers = positions, answers

    def solution(self, i: int) -> Array:
        """An optimal x at one point. It is worked out on request, from the stored basis.

        Parameters
        ----------
        i : int
            A position in ``lambdas`` whose status is optimal.

        Returns
        -------
        ndarray
            An entry for every column.
        """
        return self._pair(i)[0]

    def duals(self, i: int) -> Array:
        """The shadow prices at one point: the change in o* for a unit rise in each binding bound.

        Parameters
        ----------
        i : int
            A position in ``lambdas`` whose status is optimal.

        Returns
        -------
        ndarray
            An entry for every row.
        """
        return self._pair(i)[1]

    def reason(self, i: int) -> str | None:
        """Why a point is unresolved.

        Parameters
        ----------
        i : int
            A position in ``lambdas``.

        Returns
        -------
        str or None
            None if the point is not unresolved.
        """
        return self._answers.reasons.get(self._position(i))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the columns lambda, status, value, error and reason, in the order given.

        Parameters
        ----------
        path : path
            The file. An older one is replaced only once the new one is whole.
        """
        reasons = map(self.reason, range(len(self)))
        rows = zip(self.lambdas, self.status, self.objective, self.error, reasons, strict=True)
        write_csv([("lambda", "status", "value", "error", "reason"), *rows], path)

    def __len__(self) -> int:
        return self.lambdas.size

    def __repr__(self) -> str:
        counts = ((int(np.sum(self.status == status)), status) for status in Status)
        return f"<Sweep: {', '.join(f'{n} {status}' for n, status in counts if n) or 'no points'}>"

    def _freeze(self) -> None:
        for array in (self.lambdas, self.status, self.objective, self.error):
            array.flags.writeable = False

    def _position(self, i: int) -> int:
        try:
            return int(self._positions[whole_number(i)])
        except TypeError:
            raise InputError(f"i is {i!r}; give a position in lambdas, not a value of λ") from None
        except IndexError:
            raise IndexError(f"i is {i}, but the sweep has {len(self)} points") from None

    def _pair(self, i: int) -> tuple[Array, Array]:
        position = self._position(i)
        lam, status = float(self.lambdas[i]), self.status[i]
        if status is not Status.OPTIMAL:
            raise InputError(
                f"the model is {status} at λ = {lam:g}, so there is no optimal solution; "
                "choose a point whose status is 'optimal'"
            )
        return self._solutions.at(self._answers.evidence(position), lam)

    @once
    def _solutions(self) -> Solutions:
        lo, hi = self._answers.points[[0, -1]].tolist()
        return Solutions(
            Certificate(self._family, lo, hi, np.inf, 0.0, self._tol, "walk", (), (), Stats())
        )

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations cannot be pickled, and are rebuilt on request.
        return {name: value for name, value in vars(self).copy().items() if name != "_solutions"}
