import re

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.inputs import scale
from tests.inputs.samples import LP
from tests.inputs.support import at, by_name, moving

MODEL = pw.Model(
    [7, 8, 9],
    [[1, 2, 0], [4, 5, 6]],
    [None, 1],
    [10, 20],
    row_names=["cap[a]", "cap*"],
    col_names=["x[1,a]", "x[2,a]", "y?"],
)


@pytest.mark.parametrize(
    ("rows", "columns", "expected"),
    [
        ("*", "*", [[1, 2, 0], [4, 5, 6]]),
        ("cap[a]", "*", [[1, 2, 0], [0, 0, 0]]),
        ("cap*", "*", [[0, 0, 0], [4, 5, 6]]),
        ("c*", "x[*,a]", [[1, 2, 0], [4, 5, 0]]),
        ("*", "*2*a*", [[0, 2, 0], [0, 5, 0]]),
        (1, ["y?", "y*", 0], [[0, 0, 0], [4, 0, 6]]),
        (range(1), np.array([1]), [[0, 2, 0], [0, 0, 0]]),
    ],
)
def test_selections(rows, columns, expected):
    D = scale(MODEL, rows, columns)
    assert D.A.toarray().tolist() == expected
    assert moving(D) == {"A"}


def test_costs_and_right_hand_sides():
    assert at(MODEL, scale(MODEL, "objective", "x*"), 1).c.tolist() == [14, 16, 9]
    doubled = at(MODEL, scale(MODEL, columns="rhs"), 1)
    assert (doubled.row_lower.tolist(), doubled.row_upper.tolist()) == ([-np.inf, 2], [20, 40])
    assert moving(scale(MODEL, columns="rhs")) == {"row_lower", "row_upper"}


def test_a_tenth_is_ten_percent_of_a_file(save):
    path = save(LP)
    moved = by_name(at(pw.Model.read(path), scale(path, "oven", "spare"), 0.1))
    assert moved["entries"]["oven", "spare"] == 1375


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [
        ("cap[b]", "*", "no row 'cap[b]'; did you mean 'cap[a]'?"),
        ("*", ["x*", "z*"], "no column matches 'z*'"),
        ("*", "y?*?", "no column matches"),
        ("obj*", "*", "did you mean 'objective'?"),
        ([], "*", "no row is selected"),
        (None, "*", "None is not a row"),
        ([True, False], "*", "True is not a row"),
        ("cap[a]", "y?", "share no nonzero coefficient"),
    ],
)
def test_a_selection_must_match(rows, columns, message):
    with pytest.raises(pw.InputError, match=re.escape(message)):
        scale(MODEL, rows, columns)
