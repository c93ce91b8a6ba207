"""A dependence that is stated: by ``combine``, or by a table's powers of λ."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.cli import main
from tests.dependence.cases import assert_true

MODEL = pw.Model([1], [[0]], 1, None, row_names=["need"], col_names=["x"])
TABLE = "row,column,value,lambda_power\nneed,x,2,−1\nneed,x,1,\nobjective,x,3,2\nneed,rhs,1,0\n"


def tabled(v):
    return 2 * (1 + 3 * v * v) / (2 / v + v)


@pytest.mark.parametrize("numerator", [[1, 3], np.polynomial.Polynomial([1, 3]), np.poly1d([3, 1])])
def test_a_ratio_is_proved_exactly(numerator):
    D = pw.combine(MODEL, ({("need", "x"): 0.1}, numerator, [2, 0, 1]))
    curve = pw.approximate(MODEL, D, 0, 4, 1e-2)
    assert_true(curve, lambda v: 10 * (2 + v * v) / (1 + 3 * v))
    assert D.error == 0 and "stated exactly" in repr(D)
    pytest.importorskip("flint")
    assert pw.verify(curve, MODEL, D, exact=True).exact_coverage == 1


@pytest.mark.parametrize("delimiter", ",;")
def test_powers_in_a_table(delimiter, save):
    table = save(TABLE.replace(",", delimiter), "D.csv")
    assert_true(pw.approximate(MODEL, table, 0.5, 3, 1e-3), tabled)


def test_powers_of_one_are_a_plain_direction(save):
    table = save("row,column,value,Lambda Power\nneed,x,2,1\n", "D.csv")
    assert isinstance(pw.approximate(MODEL, table, 1, 2).direction, pw.Direction)


def test_the_command_line(save, tmp_path, capsys):
    files = [str(save("min\n x\nst\n need: 0 x >= 1\nend", "m.lp")), str(save(TABLE, "D.csv"))]
    saved = str(tmp_path / "curve.pwl")
    run = ["approximate", *files, "--range", "0.5", "3", "--save", saved]
    assert main([*run, "--eps", "0.1"]) == main([*run, "--eps", "1e-3", "--resume"]) == 0
    assert main(["verify", saved, *files]) == main(["sweep", *files, "--values", "1"]) == 0
    assert "stated exactly" in capsys.readouterr().out
    assert_true(pw.load(saved), tabled)
    save(TABLE.replace("3,2", "3,3"), "D.csv")
    assert main(["verify", saved, *files]) == 1
    assert main([*run, "--resume"]) == 2 and "another direction" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("need,x,1,0.5", "line 2: lambda_power is '0.5'"),
        ("need,x,1,two", "whole number"),
        ("need,x,1,99", "from -32 to 32"),
        ("need,x,1,2\nneed,x,1,2", "repeats line 2"),
        ("need,x,1,-1", "column 'x' in row 'need' has a pole at λ = 0"),
    ],
)
def test_bad_tables(line, message, save):
    with pytest.raises(pw.InputError, match=message):
        pw.approximate(MODEL, save(f"row,column,value,lambda_power\n{line}\n", "D.csv"), -1, 1)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ((), "no terms"),
        (([[1]],), "term 1: give"),
        ((([[1]], [1]), ([[1]], [1], [0, 0])), "term 2: the denominator is zero"),
        ((([[1]], [np.nan]),), "NaN"),
        ((([[1, 1]], [1]),), "term 1: D has shape"),
        ((([[1]], [1] * 40),), "degree 39"),
        (((pw.combine(MODEL, ([[1]], [1])), [1]),), "already depends"),
    ],
)
def test_bad_terms(terms, message):
    with pytest.raises(pw.InputError, match=message):
        pw.combine(MODEL, *terms)
