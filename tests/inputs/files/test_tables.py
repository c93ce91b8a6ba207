"""Further columns, spaces, missing values and limits, in tables of changes and lists of values."""

import csv
import gzip
import re
import tracemalloc
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pwlapprox as pw
from pwlapprox.inputs import as_direction
from pwlapprox.inputs.files import text as texts
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.files.values import read_values

pytestmark = pytest.mark.filterwarnings("error")

MODEL = pw.Model([0], [[1]], 0, 1)
READ = ["lambda_power", "Lambda Power", "λ_power", "λ-exponent", "power of lambda", "lamPow"]
#: (heading, cell) of a further column.
DOUBTFUL = [
    *((heading, "2") for heading in ("power", "exponent", "lamda_power", "Degree", "k", "Potenz")),
    *[("exponent", "0.5"), ("factor", "1.1"), ("Scale Factor", "100"), ("sign", "-")],
    *[("active", "no"), ("skip", "x"), ("unit", "%"), ("relative", "yes"), ("value2", "0.7")],
    ("coefficient", "0.7"),
]
HARMLESS = [
    *[("note", "checked"), ("year", "2030"), ("id", "2"), ("unit", "MW"), ("hour", "3")],
    *[("power", "1"), ("exponent", ""), ("active", "TRUE"), ("skip", "0"), ("source", "IEA")],
]


def at_two(D):
    return pw.sweep(MODEL, D, [2]).objective[0]


def table(heading, cell, delimiter=","):
    lines = ["row", "column", "value", f'"{heading}"'], ["objective", "constant", "0.5", cell]
    return "".join(delimiter.join(line) + "\n" for line in lines)


@contextmanager
def peak_memory():
    """What Python and NumPy allocate at most. It is a count, and the same in every run."""
    peak = []
    tracemalloc.start()
    try:
        yield peak
        peak.append(tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("heading", READ)
def test_a_heading_that_names_a_power_of_lambda(save, heading, delimiter):
    assert at_two(save(table(heading, "2", delimiter))) == 2


@pytest.mark.parametrize(("heading", "cell"), DOUBTFUL)
def test_an_ignored_column_that_could_matter_gets_a_warning(save, heading, cell):
    with pytest.warns(UserWarning, match=f"line 1: the column '{heading}' is ignored"):
        assert at_two(save(table(heading, cell))) == 1


@pytest.mark.parametrize(("heading", "cell"), HARMLESS)
def test_an_ignored_column_that_cannot_matter_gets_none(save, heading, cell):
    assert at_two(save(table(heading, cell))) == 1


def test_lines_of_several_parameters_get_a_warning(save):
    text = "parameter,row,column,value\nfuel,objective,constant,1\n{},r0,x0,1\n"
    as_direction(MODEL, save(text.format("fuel")))
    with pytest.warns(UserWarning, match="its own table"):
        as_direction(MODEL, save(text.format("yield")))


@pytest.mark.parametrize(
    "text",
    [
        "row column value lambda_power\nobjective constant 0.5 2\n",
        "row  column  value  lambda power \nobjective  constant  0.5  2 \n",
        "# row column value lambda_power\nobjective constant 0.5 2\n",
        "id row column lambda_power value note\n7 objective constant 2 0.5\n",
        'row column value note lambda_power\nobjective constant 0.5 "" 2\n',
        "The row column value table\nrow column value lambda_power\nobjective constant 0.5 2\n",
        "row column value lambda_power\nobjective constant 0.25 2\n"
        "row column value lambda_power\nobjective constant 0.5\n",
    ],
)
def test_further_columns_between_spaces(save, text):
    assert at_two(save(text)) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("row column value note lambda_power\nobjective constant 0.5 2\n", "2: the line has fewer"),
        ("row,column,value,lambda_power,λ power\nr0,x0,1,2,3\n", "1: the header has 'lambda_p"),
        ("row,column,value\nr0,x0,1\nrow,column,value,lambda_power\n", "3: the line has more"),
        ('row,column,value\nr0,x0,""\n', "2: the value is missing"),
        ("row,column,value,lambda_power\nr0,x0,1,2\nr0,x0,1,\nr0,x0,3,1\n", "4: .* repeats line 3"),
    ],
)
def test_faults_in_a_table(save, text, message):
    with pytest.raises(pw.InputError, match=f"line {message}"):
        as_direction(MODEL, save(text))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('lambda\n0.25\n""\n0.75\n', 3),
        ('lambda\n0.25\n" "\n', 3),
        ('""\n0.25\n', 1),
        ("0.25,,0.75\n", 1),
        ("0.25;0.5; ;0.75;\n", 1),
        (",lambda\n0,0.25\n1,\n", 3),
    ],
)
def test_an_empty_value_is_an_error_with_its_line(save, text, line):
    with pytest.raises(pw.InputError, match=f"line {line}: the value '' is not a number"):
        read_values(save(text))


def test_two_columns_of_lambda_are_refused(save):
    with pytest.raises(pw.InputError, match="line 1: the header has 'lambda' twice"):
        read_values(save("lambda,Lambda\n0.5,0.7\n"))


@pytest.mark.parametrize("delimiter", ",;\t| ")
@pytest.mark.parametrize("read", [read_values, lambda path: as_direction(MODEL, path)])
def test_a_line_of_millions_of_cells_is_refused_unparsed(save, monkeypatch, read, delimiter):
    path = save("row,column,value\n" + f"1{delimiter}" * 2_500_000 + "\n")
    monkeypatch.delattr(csv, "reader")
    with pytest.raises(pw.InputError, match=r"line 2: the line has more than [\d,]+ cells"):
        read(path)


@given(st.text("aé€\r\n\ufeff", max_size=30), st.sampled_from(["utf-8", "utf-16", "cp1252"]))
def test_the_text_does_not_depend_on_where_chunks_end(tmp_path_factory, tail, encoding):
    written = "start" + (tail.replace("\ufeff", "") if encoding == "cp1252" else tail)
    (path := tmp_path_factory.getbasetemp() / "chunks").write_bytes(written.encode(encoding))
    expected = re.sub(r"\r\r\n|\r\n|\r", "\n", written.replace("\ufeff", ""))
    for size in (4, 5, 7):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(texts, "_CHUNK", size)
            assert TextFile.read(path, "file", 1000).text == expected


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_compressed_file_is_in_memory_once(save, ending):
    size = 2**26
    path = save(gzip.compress(f"{'x' * 63}{ending}".encode() * (size // 64), 1))
    with peak_memory() as peak:
        assert len(TextFile.read(path, "file", 2 * size).text) == size
    assert peak[0] < 1.5 * size


def test_a_long_list_is_held_as_numbers(save, monkeypatch):
    monkeypatch.setattr(texts, "_CHUNK", 2**12)
    path = save("".join(f"{k}.5\n" for k in range(30_000)))
    with peak_memory() as peak:
        assert read_values(path).size == 30_000
    assert peak[0] < 40 * 30_000
