"""D as pandas holds it."""

import pytest

import pwlapprox as pw
from pwlapprox.inputs import as_direction
from tests.inputs.files import test_tables as tables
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


def long(**further):
    return pd.DataFrame({"row": ["objective"], "column": "constant", "value": 0.5, **further})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heading", tables.READ)
def test_a_frame_takes_the_headings_that_a_file_does(heading):
    frame = long(**{heading: 2})
    assert tables.at_two(frame) == tables.at_two(frame.set_index(["row", "column"])) == 2


@pytest.mark.parametrize(("heading", "cell"), tables.DOUBTFUL)
def test_a_frame_gets_the_warnings_that_a_file_does(heading, cell):
    with pytest.warns(UserWarning, match=f"D: the column '{heading}' is ignored"):
        assert tables.at_two(long(**{heading: cell})) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("heading", "cell"), tables.HARMLESS)
def test_a_frame_with_a_harmless_column(heading, cell):
    assert tables.at_two(long(**{heading: cell})) == 1


def test_synonyms_empty_rows_and_numbers_as_text():
    cells = {"Constraint": ["a", None, "b"], "variable": ["y", None, "x"]}
    frame = pd.DataFrame({**cells, "coefficient": ["2,0", None, 3]})
    assert as_direction(MODEL, frame).A.toarray().tolist() == [[0, 2], [3, 0]]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (LONG.assign(Value=[2, None]), "D, at index 1: the value is missing"),
        (LONG.assign(Value=["2", "n/a"]), "D, at index 1: the value 'n/a' is not a number"),
        (LONG.assign(value=1), "the header has 'value' twice"),
        (pd.concat([LONG, LONG], ignore_index=True), "at index 2: .* repeats D, at index 0"),
    ],
)
def test_faults_in_a_frame_are_named_with_their_index(frame, message):
    with pytest.raises(pw.InputError, match=message):
        as_direction(MODEL, frame)
