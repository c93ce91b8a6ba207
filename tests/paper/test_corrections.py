"""Where the paper's first half needs correcting, in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from tests.paper.support import jordan


def rank(matrix):
    rows, found = [[Fraction(int(entry)) for entry in row] for row in matrix], 0
    for j in range(len(matrix)):
        if pivot := next((row for row in rows if row[j]), None):
            rows.remove(pivot)
            rows = [
                [a - row[j] / pivot[j] * b for a, b in zip(row, pivot, strict=True)] for row in rows
            ]
            found += 1
    return found


@pytest.mark.parametrize("seed", range(5))
def test_a_random_border_does_not_make_two_nilpotent_blocks_diagonalisable(seed):
    F = np.zeros((5, 5), dtype=np.int64)
    F[:4, :4] = jordan((0, 2), (0, 2))
    F[:4, 4], F[4, :4] = np.random.default_rng(seed).integers(1, 10**6, (2, 4))
    # A diagonalisable matrix has the rank of its square.
    assert (rank(F), rank(F @ F)) == (4, 3)
