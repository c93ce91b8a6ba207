"""The count of work that takes the place of a clock, so that a run repeats itself anywhere."""

from dataclasses import dataclass

from pwlapprox.problem import Problem


@dataclass
class Meter:
    """The work of all the solvers that share it. The unit is about a microsecond's."""

    work: float = 0.0


def size_of(lp: Problem) -> int:
    """Its variables and entries."""
    return lp.m + lp.n + int(lp.pencil.nnz)


def step_work(lp: Problem) -> float:
    """The work of one step of a walk: a factorization, a series and a pivot."""
    return 100.0 + size_of(lp) / 10
