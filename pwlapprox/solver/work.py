"""The count of work that takes the place of a clock, so that a run repeats itself anywhere."""

import math
from dataclasses import dataclass

from pwlapprox.problem import Problem
from pwlapprox.solver.tuning import TUNING


@dataclass
class Meter:
    """The work, the runs and the pivots of all the solvers that share it."""

    work: float = 0.0
    runs: int = 0
    pivots: int = 0


def size_of(lp: Problem) -> int:
    """Its rows, columns and entries."""
    return lp.m + lp.n + int(lp.A.nnz + lp.D.nnz)


def pass_work(size: int) -> float:
    """The work of loading an LP and factoring a basis."""
    return size + TUNING.overhead


def pivot_work(size: int, density: float, primal: bool = False) -> float:
    """The work of a solver's pivot, on a basis whose inverse has this share of nonzeros.

    Pivots fall more often on the denser rows and columns, hence the root.
    """
    dense = TUNING.dense_pivot * math.sqrt(density)
    return size * (TUNING.operation + dense + TUNING.primal_pivot * primal)
