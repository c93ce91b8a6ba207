"""The order and the factors, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import sparse

from pwlapprox.solver.interior.equations import Equations
from pwlapprox.solver.interior.ldl import elimination_tree
from pwlapprox.solver.interior.ordering import minimum_degree


def arrays(pattern):
    pattern = sparse.csr_array(pattern)
    return pattern.indptr.astype(np.intp), pattern.indices.astype(np.intp)


def filled(pattern, order):
    """Each column's count in L, by elimination on a dense table."""
    joined, counts = pattern[np.ix_(order, order)] != 0, []
    for k in range(len(order)):
        later = k + 1 + np.flatnonzero(joined[k, k + 1 :])
        joined[np.ix_(later, later)] = True
        counts.append(later.size)
    return counts


@given(st.integers(0, 2**32), st.integers(1, 70), st.integers(1, 70), st.floats(0, 0.3))
@example(0, 60, 60, 1.0)
def test_solves_match_dense_ones(seed, m, n, density):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    A[:, 0] += seed % 2  # A dense column.
    equations = Equations.of(sparse.csr_array(A))
    for _ in range(2):
        diagonal = np.repeat([-1, 1], [n, m]) * 10.0 ** rng.uniform(-2, 2, n + m)
        matrix = np.block([[np.zeros((n, n)), A.T], [A, np.zeros((m, m))]]) + np.diag(diagonal)
        side = rng.normal(size=n + m)
        equations.factor(diagonal)
        assert equations.solve(side) == pytest.approx(np.linalg.solve(matrix, side), abs=1e-7)


@given(st.integers(0, 2**32), st.integers(1, 60), st.floats(0, 0.2))
def test_the_order_knows_its_own_fill(seed, size, density):
    upper = np.triu(np.random.default_rng(seed).random((size, size)) < density, 1)
    pattern = upper | upper.T
    order = minimum_degree(*arrays(pattern), size * size)
    assert sorted(order) == list(range(size))
    counts = filled(pattern, order)
    assert elimination_tree(*arrays(pattern[np.ix_(order, order)]))[1].tolist() == counts
    assert minimum_degree(*arrays(pattern), sum(counts)).tolist() == order.tolist()
    if sum(counts):
        assert minimum_degree(*arrays(pattern), sum(counts) // 3) is None


def test_a_tree_has_no_fill_and_a_grid_little():
    rng = np.random.default_rng(0)
    tree = np.zeros((200, 200), bool)
    tree[np.arange(1, 200), rng.integers(np.arange(1, 200))] = True
    tree |= tree.T
    assert sum(filled(tree, minimum_degree(*arrays(tree), 10**6))) == 199
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(30, 30))
    grid = sparse.kronsum(path, path).toarray()
    by_rows = sum(filled(grid, np.arange(900)))
    assert sum(filled(grid, minimum_degree(*arrays(grid), 10**6))) < by_rows / 2


def test_equations_with_hopeless_fill_are_declined():
    rng, m, n = np.random.default_rng(0), 5000, 10_000
    where = rng.integers(m, size=4 * n), np.repeat(np.arange(n), 4)
    assert Equations.of(sparse.csr_array((np.ones(4 * n), where), shape=(m, n))) is None


def test_rows_that_repeat_leave_the_solution_finite():
    equations = Equations.of(sparse.csr_array(np.ones((3, 2))))
    equations.factor(np.array([-1e-20, -1e-20, 1e-20, 1e-20, 1e-20]))
    solution = equations.solve(np.array([0.0, 0, 2, 2, 2]))
    assert solution[:2].sum() == pytest.approx(2)
