"""The auxiliary LPs with the weights that some files of version 1 hold bases for."""

import numpy as np

from pwlapprox.kernel.programs import Role, elastic_problem, program, ray_problem
from pwlapprox.model import Array
from pwlapprox.problem import Problem

_LARGEST_EXPONENT = 100


def first_program(problem: Problem, role: Role) -> Problem:
    """The ray LP in the box ±1, or the elastic LP with a weight for each row.

    That is the least power of two, from 1 up, that lifts the row's largest entry to 1 or more.
    """
    if role is Role.RAY:
        return ray_problem(problem, np.ones(problem.n))
    if role is not Role.ELASTIC:
        return program(problem, role)
    largest = largest_in_rows(problem)
    exponents = (1 - np.frexp(largest)[1]).clip(0, _LARGEST_EXPONENT)
    return elastic_problem(problem, np.where(largest > 0, 2.0**exponents, 1.0))


def largest_in_rows(problem: Problem) -> Array:
    """The largest magnitude in each row, at λ = lo or hi."""
    largest, entries = np.zeros(problem.m), problem.pencil.data
    for lam in (problem.lo, problem.hi):
        np.maximum.at(largest, problem.pencil.indices, np.abs(entries.real + lam * entries.imag))
    return largest
