"""Control points, against exact arithmetic."""

from fractions import Fraction
from math import comb

import pytest

from pwlapprox.engine.bridging.bernstein import control_matrix


@pytest.mark.parametrize("degree", [1, 2, 7, 17])
def test_control_points_are_correct_to_a_few_roundings(degree):
    cells, matrix = 8, control_matrix(degree, 8)
    for cell in range(cells):
        for j in range(degree + 1):
            # τʲ on this cell, in powers of the cell's own variable, then in the Bernstein basis.
            powers = [Fraction(comb(j, i) * cell ** (j - i), cells**j) for i in range(j + 1)]
            for k in range(degree + 1):
                exact = sum(a * comb(k, i) / comb(degree, i) for i, a in enumerate(powers))
                assert abs(Fraction(matrix[j, cell * degree + k]) - exact) <= Fraction(8, 2**53)
