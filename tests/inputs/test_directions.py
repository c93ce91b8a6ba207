"""D as a matrix, a dict or a CSV file."""

import csv
import io
import random
import re
import unicodedata

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.inputs import as_direction, coerce
from pwlapprox.inputs.files import table
from tests.inputs.samples import MPS, SAVED, mutated
from tests.inputs.support import entries, moving

MODEL = pw.Model(
    [1, 1, 1],
    np.ones((2, 3)),
    [None, 0],
    4,
    row_names=["flour", "café"],
    col_names=["bread", "x[1,2]", "rye loaf"],
)
CSV = 'row,column,value\nflour,bread,0.5\ncafé,"x[1,2]",-1250\ncafé,rye loaf,1e-3\n'
SEMICOLONS = "row;column;value\nflour;bread;0,5\ncafé;x[1,2];-1250\ncafé;rye loaf;1E-03\n"
MATRIX = [[0.5, 0, 0], [0, -1250, 1e-3]]


def matrix(D):
    return as_direction(MODEL, D).A.toarray().tolist()


@pytest.mark.parametrize(
    "D",
    [
        MATRIX,
        np.array(MATRIX),
        sparse.coo_matrix(MATRIX),
        sparse.dok_array(np.array(MATRIX)),
        pw.Direction(MATRIX),
        {("flour", "bread"): 0.5, (1, "x[1,2]"): -1250, (np.int64(1), 2): np.float64(1e-3)},
    ],
)
def test_forms_of_a_matrix(D):
    assert matrix(D) == MATRIX


def test_no_entries_move_nothing():
    assert moving(as_direction(MODEL, {})) == set()


def test_costs_and_right_hand_sides(save):
    path = save("row,column,value\nobjective,bread,2\nflour,rhs,3\ncafé,RHS,-1\n")
    for D in (path, {("Objective", 0): 2, (0, "rhs"): 3, ("café", "rhs"): -1}):
        moved = coerce(MODEL, D).direction
        assert (moved.A.nnz, moved.c.tolist()) == (0, [2, 0, 0])
        assert (moved.row_lower.tolist(), moved.row_upper.tolist()) == ([0, -1], [3, -1])


def test_bounds_and_the_constant(save):
    model = pw.Model([-1, 1], [[1, 1]], -9, 9, [0, -3], [2, 5], col_names=["make", "uptake"])
    changes = {("upper", "make"): 1, ("Lower", "uptake"): -2, ("objective", "constant"): 10}
    lines = "".join(f"{row},{column},{value}\n" for (row, column), value in changes.items())
    for D in (changes, save("row,column,value\n" + lines), save(lines, "bare")):
        # make = 2 + λ and uptake = −3 − 2λ.
        assert pw.approximate(model, D, 0, 1)(0.5) == pytest.approx(-2.5 - 4 + 5)


def test_one_bound_of_a_row():
    moved = coerce(MODEL, {("café", "lower"): 1, ("café", "ub"): -2}).direction
    assert (moved.row_lower.tolist(), moved.row_upper.tolist()) == ([0, 1], [0, -2])


@pytest.mark.filterwarnings("error")
def test_a_hash_before_a_note(save):
    text = "note,row,column,value\n{},flour,bread,1\n{},café,bread,2\n"
    assert matrix(save(text.format("# switched off", ""))) == [[0, 0, 0], [2, 0, 0]]
    assert matrix(save(text.format("#1", "#2"))) == [[1, 0, 0], [2, 0, 0]]
    with pytest.warns(UserWarning, match="line 2: '#1' makes this line a comment"):
        assert matrix(save(text.format("#1", "2"))) == [[0, 0, 0], [2, 0, 0]]


@pytest.mark.parametrize("number", ["0,5", "-1,25", "1,250.5", "2,5e-3"])
@pytest.mark.parametrize("other", ["", "café,bread,0.5,checked\n"])
def test_a_comma_that_spills_into_a_note(save, number, other):
    with pytest.warns(UserWarning, match=f"line 2: '{number}' may be one number"):
        matrix(save(f"row,column,value,note\nflour,bread,{number}\n{other}"))


@pytest.mark.filterwarnings("error")
def test_a_column_of_numbers_beside_the_values(save):
    text = "row,column,value,year\nflour,bread,1,2030\ncafé,bread,0.5,2040\n"
    assert matrix(save(text)) == [[1, 0, 0], [0.5, 0, 0]]


def test_the_models_own_names_win():
    model = pw.Model([1], [[1]], 0, 1, row_names=["objective"], col_names=["rhs"])
    assert moving(as_direction(model, {("objective", "rhs"): 2})) == {"A"}
    named = pw.Model([1], [[1]], 0, 1, row_names=["lower"], col_names=["constant"])
    assert moving(as_direction(named, {("lower", 0): 2, ("objective", "constant"): 1})) == {
        "A",
        "c",
    }
    assert moving(as_direction(named, {("lb", 0): 2, ("objective", "offset"): 1})) == {
        "col_lower",
        "offset",
    }
    with pytest.raises(pw.InputError, match="did you mean 'rhs'"):
        as_direction(model, {("objective", "RHS"): 2})


def test_coerce_takes_two_paths(save):
    family = coerce(save(MPS, "m.mps"), str(save("row,column,value\noven,crêpe,2\n", "d.csv")))
    assert entries(family.model, family.D) == {("oven", "crêpe"): 2}


@pytest.mark.parametrize(
    ("D", "message"),
    [
        (None, "D is None"),
        ([[1, 2]], "D has shape (1, 2)"),
        ({"flour": 1}, "must be a pair"),
        ({("fluor", 0): 1}, "no row 'fluor'; did you mean 'flour'?"),
        ({(0, "BREAD"): 1}, "did you mean 'bread'?"),
        ({("zzz", 0): 1}, "named like 'flour', 'café', and 'objective' stands for the costs"),
        ({(2, 0): 1}, "row index 2 is out of range"),
        ({(0, -1): 1}, "column index -1 is out of range"),
        ({(0.0, 0): 1}, "0.0 is not a row"),
        ({(True, 0): 1}, "True is not a row"),
        ({(0, 0): np.nan}, "D[0, 0] is nan"),
        ({(0, 0): "1"}, "D[0, 0] must hold real numbers"),
        ({(0, 0): 1, ("flour", "bread"): 1}, "repeats D[0, 0]"),
        ({("objective", "rhs"): 1}, "give the column 'constant'"),
        ({("upper", "bread"): 1}, "column 'bread' has no upper bound to move"),
        ({("flour", "lower"): 1}, "row 'flour' has no lower bound to move"),
        ({("bread", "lower"): 1}, "give 'lower' as the row and 'bread' as the column"),
        ({("café", "rhs"): 1, ("café", "upper"): 1}, "repeats D['café', 'rhs']"),
    ],
)
def test_bad_directions(D, message):
    with pytest.raises(pw.InputError, match=re.escape(message)):
        coerce(MODEL, D)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("text", [CSV, SEMICOLONS], ids=["commas", "semicolons"])
def test_any_encoding_and_compression(save, text, way):
    assert matrix(save(SAVED[way](text))) == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", " | "),
        SEMICOLONS.replace("-1250", "-1.250,00"),
        SEMICOLONS.replace("-1250", "−1\u202f250"),
        SEMICOLONS.replace("0,5", "0.5"),
        "sep=;\n" + SEMICOLONS,
        "Changes, by row; draft;;\n;;\n" + SEMICOLONS + ";;\n",
        "The row column value table\nScenario,base,2024\n\n" + CSV,
        '12" tins\n' + CSV,
        "# made on Monday\n" + CSV + "#flour,rye loaf,9\n# the end\n",
        CSV.replace("row,column,value", " ROW , Column,VALUE "),
        CSV.replace("row,column,value", "Constraint,Variable,Coefficient"),
        CSV.replace("row,column,value\n", ""),
        SEMICOLONS.replace("row;column;value\n", ""),
        CSV.replace("\n", ",,\n"),
        CSV.replace("flour,bread,", "\u00a0flour , bread,\t").replace(',"x', ', "x'),
        CSV.replace("rye loaf", "rye\u00a0loaf"),
        unicodedata.normalize("NFD", CSV),
        CSV.replace('"', ""),
        CSV.replace("-1250", '"-1,250"'),
        CSV.replace("-1250", "(1250.00)"),
        CSV.replace("0.5\n", "0.5\n\ufeffrow,column,value\n"),
        'row column value\nflour  bread 0.5\ncafé x[1,2] -1250\ncafé "rye loaf" .001\n',
        ',value,note,column,row\n0,.5,"a\nb",bread,flour\n1,-1250,,"x[1,2]",café\n'
        "2,+0.001,7,rye loaf,café\n",
    ],
)
def test_tables_as_people_save_them(save, text):
    assert matrix(save(text)) == MATRIX


@pytest.mark.parametrize(
    ("delimiter", "value", "other", "expected"),
    [
        (",", "1.234", "7", 1.234),
        (",", '"1,234"', "7", None),
        (",", '"1,234"', "0.5", 1234),
        (",", '"1,234"', '"0,5"', 1.234),
        (",", "1.234", '"0,5"', None),
        (";", "1,234", "7", 1.234),
        (";", "1.234", "7", None),
        (";", "1.234", "0.5", 1.234),
        (";", "1.234", "0,5", 1234),
        (";", "1,234", "0.5", None),
        (";", "0.234", "7", 0.234),
        ("\t", "1.234", "7", 1.234),
        ("\t", "1,234", "7", None),
        ("\t", "1,234", "1,234e3", 1.234),
    ],
)
def test_a_mark_before_three_digits(save, delimiter, value, other, expected):
    text = "row|column|value\nflour|bread|{}\ncafé|bread|{}\n".replace("|", delimiter)
    path = save(text.format(value, other))
    if expected is None:
        with pytest.raises(pw.InputError, match=r"line 2: .* may mean 1\.234 or 1234"):
            matrix(path)
    else:
        assert matrix(path)[0][0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", " is empty"),
        ("row,column,value\n", " has a header but no entries"),
        ("a,b\n1,2\n", ", line 1: found 'a,b' and no header"),
        ("row,column,value,Value\n", ", line 1: the header has 'value' twice"),
        (
            CSV + "\nflour,braed,1",
            ", line 6: the model has no column 'braed'; did you mean 'bread'?",
        ),
        (CSV + "1,bread,1", ", line 5: the model has no row '1'; text is read as a name"),
        (CSV + "#REF!,bread,1", ", line 5: the model has no row '#REF!'"),
        (CSV + "flour,bread,0.5", ", line 5: row 'flour', column 'bread' repeats line 2"),
        ("flour,bread,1\n" + CSV, ", line 3: row 'flour', column 'bread' repeats line 1"),
        (CSV + "café,bread,1,5", ", line 5: the line has more cells than the header"),
        ("row,column,value,,\ncafé,bread,1,5,", ", line 2: the line has more cells"),
        ("row,column,value,note\ncafé,bread,1,5,", ", line 2: the line has more cells"),
        (CSV + "café,bread", ", line 5: the value is missing"),
        (CSV + ",bread,1", ", line 5: the row is missing"),
        (CSV + "café,bread,nan", ", line 5: the value 'nan' is not a number"),
        (CSV + "café,bread,1_0", ", line 5: the value '1_0' is not a number"),
        (CSV + "café,bread,1.2.3", ", line 5: the value '1.2.3' is not a number"),
        (CSV + "café,bread,5%", ", line 5: the value '5%' is not a number; write the change"),
        (CSV + "café,bread,1e999", ", line 5: the value is inf"),
        ('row,column,value,note\ncafé,bread,1,"a\nflour,bread,2,\n', ", line 2: a quote is not"),
        pytest.param(CSV + "x" * 10**6, ", line 5: a quote is not closed, or a cell", id="long"),
    ],
)
def test_faults_are_named_with_their_line(save, text, message):
    with pytest.raises(pw.InputError, match=re.escape(f"d.csv{message}")):
        matrix(save(text, "d.csv"))


def test_size_limit(save, monkeypatch):
    monkeypatch.setattr(table, "TABLE_FILE_LIMIT", 20)
    with pytest.raises(pw.InputError, match="the limit for a direction file"):
        matrix(save(CSV))


def test_any_names_survive_the_standard_writer(save):
    rng = random.Random(0)
    for _ in range(300):
        names = sorted(
            {"".join(rng.choices("ab,;\t\"'#[(]|=é1 ", k=4)).strip() or "a" for _ in "xyz"}
        )
        model = pw.Model(0, np.eye(len(names)), 0, 1, row_names=names, col_names=names)
        expected = {(name, rng.choice(names)): rng.uniform(-1e4, 1e4) for name in names}
        text = io.StringIO()
        writer = csv.writer(text, delimiter=rng.choice(",;\t"))
        writer.writerows([table.HEADER, *((*place, value) for place, value in expected.items())])
        assert entries(model, as_direction(model, save(text.getvalue())).A) == expected


def test_damaged_tables_raise_only_input_errors(save):
    rng, refused = random.Random(0), 0
    pieces = [*b'" , ; . - e # ( ) nan 1e999 rhs row \0 \xff\xfe'.split(), b"\n", b"\r", b"\t"]
    ways = [SAVED[way] for way in ("plain", "plain", "plain", "bom", "utf16", "cp1252", "gzip")]
    for _ in range(2000):
        data = mutated(rng, rng.choice(ways)(rng.choice([CSV, SEMICOLONS])), pieces)
        try:
            matrix(save(data, "d.csv"))
        except pw.InputError as error:
            assert "d.csv" in str(error)
            refused += 1
    assert 700 < refused < 2000
