"""The sparse LU, against dense solves. Any matrix is factored or refused."""

import numpy as np
import pytest
from scipy import sparse

from pwlapprox.kernel.compiled import Factors, SingularBasis


def test_sparse_matrices_that_are_often_singular():
    rng, solved, refused = np.random.default_rng(0), 0, 0
    for size in np.tile([1, 2, 5, 9, 24, 60], 150):
        K = rng.choice([-2, -1, 1, 3], (size, size)) * (rng.random((size, size)) < 2.5 / size)
        K = K + np.eye(size)[rng.permutation(size)] * (rng.random() < 0.5)
        regular = np.linalg.matrix_rank(K) == size
        try:
            factors = Factors(sparse.csc_array(K))
        except SingularBasis:
            assert not regular
            refused += 1
            continue
        sides = rng.normal(size=(size, 2))
        if regular:
            assert K @ factors(sides, False) == pytest.approx(sides, abs=1e-7)
            assert K.T @ factors(sides[:, 0], True) == pytest.approx(sides[:, 0], abs=1e-7)
            solved += 1
    assert min(solved, refused) > 100


def test_a_dense_matrix_outgrows_the_first_arrays():
    K = np.random.default_rng(0).normal(size=(150, 150))
    assert Factors(sparse.csc_array(K))(K, False) == pytest.approx(np.eye(150), abs=1e-7)


def test_a_cycle_of_a_million_rows():
    size = 1_000_000
    K = sparse.diags_array([2.0, -1.0, -0.5], offsets=[0, 1, 1 - size], shape=(size, size))
    x = np.random.default_rng(0).normal(size=size)
    assert np.abs(Factors(K)(K @ x, False) - x).max() < 1e-12


def test_an_empty_matrix():
    assert Factors(sparse.csc_array((0, 0)))(np.zeros((0, 3)), True).shape == (0, 3)


@pytest.mark.parametrize("entry", [0.0, np.nan, np.inf])
def test_an_entry_that_is_no_pivot(entry):
    with pytest.raises(SingularBasis):
        Factors(sparse.csc_array([[1.0, 0.0], [1.0, entry]]))


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="shape"):
        Factors(sparse.csc_array((2, 3)))
    with pytest.raises(ValueError, match="2 rows"):
        Factors(sparse.eye_array(2))(np.ones(3), False)
