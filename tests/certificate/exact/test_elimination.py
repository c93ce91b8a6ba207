"""Solutions meet their equations, and the determinant is FLINT's dense one."""

import random

import pytest

flint = pytest.importorskip("flint")

from pwlapprox.certificate.exact.elimination import Factors, Singular  # noqa: E402


@pytest.mark.parametrize("seed", range(60))
def test_sparse_pencils(seed):
    rng = random.Random(seed)
    m, density, zero = rng.randint(1, 9), rng.choice([0.1, 0.3, 0.8]), flint.fmpz_poly()

    def entry():
        return flint.fmpz_poly([rng.randint(-2, 2), rng.choice([0, 0, 1, -3])])

    rows = [
        [entry() if i == j or rng.random() < density else zero for j in range(m)] for i in range(m)
    ]
    rng.shuffle(rows)
    columns = [{i: a for i, a in enumerate(column) if a} for column in zip(*rows, strict=True)]
    determinant = flint.fmpz_mat([[a(10**9) for a in row] for row in rows]).det()
    if not determinant:
        with pytest.raises(Singular):
            Factors(columns, lambda: None)
        return
    factors, rhs = Factors(columns, lambda: None), [entry() for _ in range(m)]
    assert abs(factors.determinant(10**9)) == abs(determinant)
    for transposed, lines in (False, rows), (True, zip(*rows, strict=True)):
        x = factors.solve(rhs, transposed)
        products = [sum(a * value for a, value in zip(line, x, strict=True)) for line in lines]
        assert products == [b * factors.determinant for b in rhs]
