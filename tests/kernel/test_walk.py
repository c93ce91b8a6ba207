"""Series and walks from seeded random bases: true answers or a status, and never a crash."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.evidence import BASIC, LOWER, UPPER
from pwlapprox.examples import energy_system
from pwlapprox.kernel.compiled import Frame, Goal, SingularBasis, Stall, Track, Walker
from pwlapprox.kernel.programs import Role, frame_of, program
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from tests.oracles import exact_value, fresh_value, tiny_lp


def problem_of(model, D, lo=-2.0, hi=2.0):
    return Problem.of(Family.of(model, D), lo, hi)


def any_basis(problem, rng):
    basis = rng.integers(LOWER, UPPER + 1, problem.n + problem.m).astype(np.uint8)
    basis[rng.permutation(basis.size)[: problem.m]] = BASIC
    return basis


def walker(problem, basis, lam, direction=1.0, role=Role.MODEL):
    track = Track(frame_of(problem, 1e-7, role), basis, role.value, 1e-3, 0.0)
    return Walker([track], lam, direction, problem.lo, problem.hi, 1e-7)


def value_at(problem, record, lam):
    centre, _, slack, terms, ((_, _, _, pole),) = record
    value = np.polyval(terms[::-1], lam - centre) / (1 - pole * (lam - centre))
    return problem.sign * problem.units.objective * value, problem.units.objective * slack


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("order", [3, 9, 40])
def test_the_series_is_that_of_dense_solves(order, careful):
    rng = np.random.default_rng(order)
    A, D = rng.normal(size=(2, 6, 9)) * (rng.random((2, 6, 9)) < 0.7)
    b, c = rng.normal(size=6), rng.normal(size=9)
    direction = pw.Direction(D, c=1, row_lower=2, row_upper=2, col_lower=3)
    problem = problem_of(pw.Model(c, A, b, b, 1), direction)
    basis = np.array([BASIC] * 6 + [LOWER] * 9, np.uint8)
    x, y, _ = frame_of(problem, 1e-7).series(basis, 0.5, order, 0.0, careful)
    t = 1e-4
    M, rest, units = A + (0.5 + t) * D, np.full(3, 1 + 3 * (0.5 + t)), problem.units.sides
    truth = np.linalg.solve(M[:, :6], b + 2 * (0.5 + t) - M[:, 6:] @ rest)
    powers = t ** np.arange(order + 1)
    assert powers @ x * units[0, :9] == pytest.approx(np.append(truth, rest), rel=1e-8)
    duals = np.linalg.solve(M[:, :6].T, c[:6] + 0.5 + t)
    assert powers @ y * units[1, 9:] == pytest.approx(duals, rel=1e-8)


def test_whatever_a_random_basis_proves_is_true():
    rng, proved = np.random.default_rng(0), 0
    for seed in range(300):
        model, D = tiny_lp(seed, most=5)
        problem, lam = problem_of(model, D), rng.uniform(-1, 1)
        if any(np.any(np.greater(*problem.bounds_at(end))) for end in (-2, 2)):
            continue
        direction = rng.choice([-1.0, 1.0])
        for record in walker(problem, any_basis(problem, rng), lam, direction).walk(
            2 * direction, 12
        )[:3]:
            middle = (record[0] + record[1]) / 2
            if abs(record[1] - record[0]) > 1e-4:
                value, slack = value_at(problem, record, middle)
                assert abs(exact_value(model, D, middle) - value) <= slack, seed
                proved += 1
    assert proved > 100


def test_a_walk_of_many_bases_ends_at_the_fresh_value():
    model, D = energy_system(96)
    problem = problem_of(model, D, 0.5, 1.0)
    walk = walker(problem, Solver(problem).solve(0.5).basis, 0.5)
    records = walk.walk(1.0, 1000)
    assert (walk.lam, walk.stall) == (1.0, Stall.MOVING)
    assert len({record[4][0][0] for record in records}) > 5
    assert value_at(problem, records[-1], 1.0)[0] == pytest.approx(fresh_value(model, D, 1.0))


@pytest.mark.parametrize("role", Role)
@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e308, 1e-320])
def test_poisoned_numbers_give_a_status(poison, role):
    rng = np.random.default_rng(1)
    for seed in range(40):
        problem = program(problem_of(*tiny_lp(seed, most=6)), role)
        part = problem.balanced[rng.integers(1, 5)]
        part.flat[rng.integers(0, part.size, min(part.size, 2))] = poison
        with np.errstate(all="ignore"):
            walk = walker(problem, any_basis(problem, rng), rng.choice([0, poison]), 1.0, role)
        for _, end, slack, terms, _ in walk.settle(5) + walk.walk(2.0, 20):
            assert np.isfinite([end, slack, *terms]).all() or not np.isfinite(walk.lam)


@pytest.mark.parametrize(
    "basis", [[], [BASIC], [BASIC, BASIC, BASIC], [LOWER] * 3, [[BASIC, 0, 0]], [255, 255, 255]]
)
def test_a_damaged_basis_is_refused(basis):
    frame = frame_of(problem_of(pw.Model([1, 1], [[1, 1]], 1, 2), pw.Direction()), 1e-7)
    with pytest.raises(SingularBasis):
        Track(frame, np.array(basis, np.uint8), Goal.VALUE, 1.0, 0.0)
    with pytest.raises(SingularBasis):
        frame.series(np.array(basis, np.uint8), 0.0, 1, 0.0, False)


@pytest.mark.parametrize("rows", [0, 2])
def test_a_matrix_without_entries(rows):
    model = pw.Model([1, -1], sparse.csr_array((rows, 2)), -1, 1, col_upper=3)
    problem = problem_of(model, pw.Direction())
    walk = walker(problem, np.array([LOWER] * 2 + [BASIC] * rows, np.uint8), -2.0)
    assert value_at(problem, walk.walk(2.0, 5)[-1], 2.0)[0] == -3
    if rows:
        singular = walker(problem, np.array([BASIC] * 2 + [LOWER] * 2, np.uint8), 0.0)
        assert (singular.walk(2.0, 5), singular.stall) == ([], Stall.SINGULAR)


@pytest.mark.parametrize(("row", "column"), [(0, 0), (3, 0), (1, 1), (1, -1), (2**40, 0)])
def test_an_entry_outside_the_matrix_is_refused(row, column):
    entries = np.array([row]), np.array([column]), np.ones(1), np.zeros(1)
    with pytest.raises(ValueError, match="outside"):
        Frame(1, 1, entries, np.zeros((4, 2)), np.zeros(2), np.ones((2, 2)), 1.0)


def test_a_million_rows():
    """min Σx with (1 + λ)·xᵢ ≥ 1. Products of its dimensions are far beyond 32 bits."""
    size = 1_000_000
    A, ones, zeros = sparse.eye_array(size, format="csr"), np.ones(size), np.zeros(2 * size)
    lower = np.append(0 * ones, ones)
    problem = Problem(A, A, ones, 0 * ones, lower, zeros, zeros + np.inf, zeros, 0.0, 1.0)
    small = problem_of(pw.Model([1], [[1]], 1, None), pw.Direction([[1]]), 0.0, 1.0)
    problem = replace(problem, given_units=small.units.of(np.repeat([0, 1], size)))
    basis = np.repeat([BASIC, LOWER], size).astype(np.uint8)
    x, y = basic_solution(problem, frame_of(problem, 1e-7), basis, 1.0)
    assert (x == 0.5).all()
    assert (y == 0.5).all()


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a limit on the address space",
)
def test_a_failed_allocation_is_an_exception():
    code = """
import resource, numpy as np
from scipy import sparse
from pwlapprox.kernel.compiled import Factors
rng, size = np.random.default_rng(0), 20_000
places = np.tile(np.arange(size), 6), np.concatenate([rng.permutation(size) for _ in range(6)])
fills_in = sparse.csc_array((rng.normal(size=6 * size), places))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 16 * 2**20,) * 2)
try:
    Factors(fills_in)
except MemoryError:
    print("raised")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "raised\n"
