import re

import pytest

from pwlapprox import InputError
from pwlapprox.inputs.files.values import read_values
from tests.inputs.samples import SAVED

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-1.125\n2\n",
        "0,5\n-1,125\n2\n",
        '"0,5"\n"−1,125"\n"2"\n',
        "0.5, -1.125, 2\n",
        "```\n０．５\n1.125-\n2\n```\n",
        "0.5 -1.125 2\n",
        "0,5;-1,125;2\n",
        "0.5,\n-1.125,\n2,\n",
        "0.5,low\n-1.125,\n2,high\n",
        "0.5 # low\n-1.125\n# 7\n2\n",
        "# lambda\n5.0e-01\n-1.125e+00\n2.0e+00\n",
        "# cost lambda\n7 0.5\n8 -1.125\n9 2\n",
        "lambda\n0,5\n-1,125\n2\n",
        "lambda,,\n0.5,,\n-1.125,,\n,,\n2,,\n",
        "lambda,note\n0.5,a\n-1.125\n2,b\n",
        "run;Lambda\n1;0,5\n2;-1,125\n3;2\n",
        "lambda\n0.5\nlambda\n-1.125\n2\n",
        "Values,\nlambda,note\n0.5,a\n-1.125\n2,b\n",
        "co2_price\n0.5\n-1.125\n2\n",
        "The values of lambda\n\nefficiency\n0.5\n-1.125\n2\n",
        "Scenario,base,2024\nnote,λ\na,0.5\nb,-1.125\nc,2\n",
        "case\tefficiency\na\t0.5\nb\t-1.125\nc\t2\n",
        ",0\n0,0.5\n1,-1.125\n2,2.0\n",
        '"","x"\n"1",0.5\n"2",-1.125\n"3",2\n',
    ],
)
def test_lists_as_people_save_them(save, text):
    assert read_values(save(text)).tolist() == [0.5, -1.125, 2]


@pytest.mark.parametrize("way", SAVED)
def test_any_encoding_and_compression(save, way):
    assert read_values(save(SAVED[way]("durée\n1.125\n2\n"))).tolist() == [1.125, 2]


@pytest.mark.parametrize("text", ["# lambda\n0.5\n", "lambda,note\n0.5,a\n", "lambda\n0,5\n"])
def test_one_value(save, text):
    assert read_values(save(text)).tolist() == [0.5]


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("0,25\n0,5\n", [0.25, 0.5], "line 1: '0,25' may be one number or two"),
        ("lambda,note\n0,5\n", [0], "line 2: '0,5' may be one number"),
        ("about 0.4\n0.5\n", [0.5], "line 1: 'about 0.4' is taken for a title"),
    ],
)
def test_two_readings(save, text, values, message):
    with pytest.warns(UserWarning, match=message):
        assert read_values(save(text)).tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"{first}\n0.5\n", f", line 1: the value {first!r} is not a number")
            for first in ("NA", "n/a", "NULL", "nan", "#N/A", "#DIV/0!", "O.5", "0.5x", "?", "5%")
        ),
        ("0.5\nnan\n", ", line 2: the value 'nan' is not a number"),
        ("0.5\n1e99\n", ", line 2: the value is 1e99"),
        ("lambda\n", " holds no values"),
        ("# nothing\n", " holds no values"),
        ("lambda\n1,234\n", ", line 2: the value '1,234' may mean"),
        ("lambda,note\n0,5,a\n", ", line 2: the line has more cells"),
        ("lambda,note\n,a\n", ", line 2: the value '' is not a number"),
        ("0,5\n", ", line 1: '0,5' may be one number or two"),
        ("0,5\n1,7\n", ", line 1: '0,5' may be one number or two"),
        ("a,b\n1,2\n", ", line 2: the line holds 2 numbers"),
        ("0.5 1\n0.6 2\n", ", line 1: the line holds 2 numbers"),
        ("0.5\n0.6,0.7\n", ", line 2: the line"),
        ("row,column,value\na,b,1\n", ", line 2: this is a table of changes"),
    ],
)
def test_faults_are_named_with_their_line(save, text, message):
    with pytest.raises(InputError, match=re.escape(f"v.csv{message}")):
        read_values(save(text, "v.csv"))
