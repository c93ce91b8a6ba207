import re
from math import inf

import pytest

from pwlapprox import InputError
from pwlapprox.inputs import read_model
from tests.inputs.samples import BAKERY, LP
from tests.inputs.support import by_name


def edited(old, new):
    assert old in LP
    return LP.replace(old, new, 1)


BODY = LP.split("\n", 1)[1]


@pytest.mark.parametrize(
    "text",
    [
        BODY.replace("\n", " "),
        BODY.replace(" ", "\n"),
        re.sub(r"(?<!Subject)(?<!spare) ", "", BODY).replace("spare ", "spare\t"),
        LP.replace("<=", "=<").replace(">=", "=>"),
        LP.replace("<=", "≤").replace(">=", ">").replace("-", "−"),
        LP.replace("\n", " \\ max: a comment\n"),
        "/* two\nlines */\n" + LP,
        edited("Maximize\n profit:", "max:"),
        edited("Maximize", "MAXIMISE").replace("Subject To", "s.t.").replace("Bounds", "bound"),
        edited("Subject To", "such  that"),
        edited("Subject To", "st:"),
        edited("flour:", "flour :"),
        edited("3.5 bread", "35e-1 * bread"),
        edited("3.5 bread", "4 bread + -.5 bread"),
        edited("bread - spare >= 2", "bread + 1 - spare >= 3"),
        edited("bread - spare >= 2", "2 <= bread - spare"),
        edited("bread - spare >= 2", "2 <= bread - spare <= +inf"),
        edited("flour: 1.5", "flour: -inf <= 1.5"),
        edited("5 <= crêpe + 1250 spare <= 30", "30 >= crêpe + 1250 spare >= 5"),
        edited("bread <= 20", "0 <= bread <= 20").replace("spare free", "-INF <= spare <= 1e30"),
        edited("End", "Generals\nBinaries\nsemi-continuous\nSOS\nEnd"),
    ],
)
def test_other_spellings(save, text):
    assert by_name(read_model(save(text))) == BAKERY


@pytest.mark.parametrize(
    "name",
    ["x[1,a-b]", "x(1,2)", "e1", "gen", "bin", "end", "st", "max", "free", "a.b#1", "inflow"],
)
@pytest.mark.parametrize("old", ["bread", "spare", "flour"])
def test_unusual_names(save, name, old):
    found = by_name(read_model(save(LP.replace(old, name))))
    assert found == eval(repr(BAKERY).replace(old, name))


def test_rows_without_names_or_variables(save):
    text = "min\nst\n x >= 1\n -x >= -4\n r0: >= -1\n 7-a: 0 x <= 2\n 3 >= 2\nend"
    rows = {"r0_": (1, inf), "r1": (-4, inf), "r0": (-1, inf), "7-a": (-inf, 2), "r4": (-1, inf)}
    assert by_name(read_model(save(text)))["rows"] == rows


def test_a_variable_is_not_taken_for_a_section_or_a_format(save):
    with pytest.raises(InputError, match="line 2: found 'gen'"):
        read_model(save("max\n gen\nbounds\n gen <= 4\nend"))
    path = save("max\n rows\nst\n rows <= 4\ngeneral\n rows\nend")
    assert read_model(path, relax=True).col_names == ("rows",)


def test_tiny_coefficients_are_kept(save):
    assert by_name(read_model(save(edited("1250", "1e-14"))))["entries"]["oven", "spare"] == 1e-14


def test_integers_need_relax(save):
    path = save(edited("End", "General\n bread\nBinary\n spare\nEnd"))
    with pytest.raises(InputError, match=r"2 integer variables, such as 'bread'.*relax=True"):
        read_model(path)
    columns = by_name(read_model(path, relax=True))["columns"]
    assert columns == BAKERY["columns"] | {"spare": (0, 0, 1)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "0,25", "5: a number has a comma"),
        ("<= 40", "<= 4,000", "5: a number has a comma"),
        ("<= 20", "<= 20,5", "10: a number has a comma"),
        ("0.25", "0.2.5", "5: found '.5'"),
        ("0.25", "nan", "5: found 'nan'"),
        ("+ 0.25", "0.25", "5: found '0.25'"),
        ("<= 40", "", "6: found 'café'"),
        ("<= 40", "<= spare", "5: found 'spare'; expected a number"),
        ("<= 40", "<= 40 spare", "5: found 'spare'"),
        ("<= 40", "<= 40 + 2", "5: found '+'"),
        ("2 crêpe +", "2 (crêpe) +", "3: found '('"),
        ("+ 10", "+ [ bread ^ 2 ] / 2", "3: the model has quadratic terms"),
        ("- spare", "* spare", "6: the model has quadratic terms"),
        ("= 0", "= 1 -> spare <= 1", "7: this is an indicator constraint"),
        ("+ 10", "+ 10;", "3: a statement ends with ';'"),
        ("blend:", "flour:", "7: row 'flour' is declared twice"),
        ("<= 30", ">= 30", "8: the two relations disagree"),
        ("Subject To", "Subjekt To", "4: found 'To'; expected +, - or Subject To"),
        ("Bounds", "Limits", "10: found 'bread'"),
        ("\\ A bakery", "A bakery", "1: found 'A'; expected Minimize or Maximize"),
        ("End", "semi\n bread\nEnd", "14: the model has semi-continuous variables"),
        ("End", "SOS\n s: S1:: bread:1\nEnd", "14: the model has special ordered sets"),
        ("End", "General Constraints\n g: a = ABS ( b )\nEnd", "14: the model has general con"),
        ("End", "End\n bread <= 1", "14: text follows End"),
        ("End", "", "12: the file ends without End"),
    ],
)
def test_faults_are_named_with_their_line(save, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"m.lp, line {message}")):
        read_model(save(edited(old, new), "m.lp"), relax=True)
