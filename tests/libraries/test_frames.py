"""D as pandas holds it."""

import pytest

import pwlapprox as pw
from pwlapprox.inputs import as_direction
from tests.libraries.support import library

pd = library("pandas")

MODEL = pw.Model([1, 1], [[1, 1], [1, 1]], 0, 1, row_names=["a", "b"], col_names=["x", "y"])
LONG = pd.DataFrame({"Value": [2, 3], "Row": ["a", "b"], "Column": ["y", "x"]})


@pytest.mark.parametrize(
    "D",
    [
        LONG,
        LONG.set_index(["Row", "Column"])["Value"],
        pd.DataFrame([[0, 3], [2, 0]], index=["b", "a"], columns=["y", "x"]),
        pd.DataFrame([[0, 2], [3, 0]]),
    ],
)
def test_labels_decide_the_place(D):
    assert as_direction(MODEL, D).A.toarray().tolist() == [[0, 2], [3, 0]]


def test_a_gap_is_not_taken_for_zero():
    with pytest.raises(pw.InputError, match=r"D\['a', 'x'\] is .*nan"):
        as_direction(MODEL, pd.DataFrame([[float("nan")]], index=["a"], columns=["x"]))


def test_a_frame_with_powers():
    model = pw.Model([1], [[0]], 1, None)
    cells = {"row": "r0", "column": "x0", "value": [1, 2], "lambda_power": [None, -1]}
    assert pw.sweep(model, pd.DataFrame(cells), [2]).objective == pytest.approx([1 / 3])
