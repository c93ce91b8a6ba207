"""Any set of columns is factored or refused; none may crash SuperLU."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.evidence import BASIC, LOWER
from pwlapprox.kernel.factor import Factor
from pwlapprox.kernel.frame import Frame
from pwlapprox.kernel.vertex import SingularBasis, Vertex
from pwlapprox.model import Family
from pwlapprox.problem import Problem


def test_sparse_bases_that_are_mostly_singular():
    rng, solved, refused = np.random.default_rng(0), 0, 0
    for size in np.tile([2, 5, 9, 24], 10):
        A = rng.choice([-1, 1], (size, 3 * size)) * (rng.random((size, 3 * size)) < 2.5 / size)
        model = pw.Model(np.zeros(3 * size), A, 0, 0)
        frame = Frame(Problem.of(Family.of(model, pw.Direction()), 0, 1), 1e-7)
        for _ in range(100):
            basis = np.full(4 * size, LOWER, np.uint8)
            basis[rng.permutation(3 * size)[:size]] = BASIC
            try:
                factor = Factor(Vertex(frame, basis), 0.5)
            except SingularBasis:
                assert np.linalg.matrix_rank(A[:, basis[: 3 * size] == BASIC]) < size
                refused += 1
                continue
            K = A[:, factor.columns]
            if np.linalg.matrix_rank(K) == size:
                assert K @ factor.primal([np.ones(size)], 0)[0] == pytest.approx(1)
                solved += 1
    assert min(solved, refused) > 100
