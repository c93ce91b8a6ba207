import re
from math import inf

import pytest

from pwlapprox import InputError
from pwlapprox.inputs import read_model
from tests.inputs.samples import BAKERY, MPS
from tests.inputs.support import by_name


def edited(old, new):
    assert old in MPS
    return MPS.replace(old, new, 1)


FREE = re.sub(" +", " ", MPS)


@pytest.mark.parametrize(
    "text",
    [
        FREE,
        FREE.replace(" ", "\t"),
        FREE.replace("\n ", "\n"),
        FREE.replace(" RHS ", " ").replace(" RNG ", " ").replace(" BND ", " "),
        "  " + MPS.replace("\n", "\n  "),
        re.sub(r"(?m)^ ?[A-Z]+", lambda word: word[0].lower(), MPS),
        "Bakery, week 12\n" + MPS,
        MPS + "Exported on Monday\n",
        edited("NAME          bakery\n", ""),
        edited("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        edited("ROWS\n", "* a comment\nROWS\n  * another\n"),
        edited("ROWS\n", "OBJNAME\n profit\nROWS\n N other\n"),
        edited(" L  oven\n", " L  oven\n N  other\n").replace("RHS\n", " spare other 7\nRHS\n"),
        edited("RHS\n", " spare flour 0 $ not used\nRHS\n"),
        edited("1250", "1.25D+3"),
        edited("FR BND       spare", "FR BND spare 0"),
        edited("FR BND       spare", "MI BND spare\n UP BND spare 1e30"),
        edited("    bread     café", "              café"),
        edited("ENDATA", "QUADOBJ\nENDATA"),
        edited("RHS\n", " " * 72 + "00000016\nRHS\n"),
    ],
)
def test_other_spellings(save, text):
    assert by_name(read_model(save(text))) == BAKERY


def test_fixed_names_may_hold_spaces(save):
    text = MPS.replace("bread   ", "rye loaf").replace("flour", "fl 12").replace("RNG", "R G")
    model = by_name(read_model(save(text)))
    assert model["entries"]["fl 12", "rye loaf"] == 1.5
    assert (model["columns"]["rye loaf"], model["rows"]["oven"]) == ((3.5, 0, 20), (5, 30))
    with pytest.raises(InputError, match="line 15: 'x' is not a number"):
        read_model(save(text.replace("1250", "   x")))


@pytest.mark.parametrize("name", ["RHS", "NAME", "ENDATA", "MARKER", "12", "$a"])
def test_names_may_be_keywords_or_numbers(save, name):
    model = by_name(read_model(save(FREE.replace("bread", name).replace("oven", name))))
    assert (model["columns"][name], model["rows"][name]) == ((3.5, 0, 20), (5, 30))


def test_tiny_coefficients_are_kept(save):
    assert by_name(read_model(save(edited("1250", "1e-14"))))["entries"]["oven", "spare"] == 1e-14


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [("L", -5, (25, 30)), ("G", -5, (30, 35)), ("E", 5, (30, 35)), ("E", -5, (25, 30))],
)
def test_ranges(save, kind, width, bounds):
    text = FREE.replace("L oven", f"{kind} oven").replace("oven 25", f"oven {width}")
    assert by_name(read_model(save(text)))["rows"]["oven"] == bounds


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("FX BND spare -2", (-2, -2)),
        ("PL BND spare", (0, inf)),
        ("UP BND spare -2\n MI BND spare", (-inf, -2)),
        ("UP BND spare -2\n LO BND spare 0", (0, -2)),
        ("BV BND spare", (0, 1)),
        ("LI BND spare 2", (2, inf)),
    ],
)
def test_bounds(save, lines, bounds):
    path = save(edited("FR BND       spare", lines))
    assert by_name(read_model(path, relax=True))["columns"]["spare"][1:] == bounds


def test_integer_markers(save):
    text = edited("    spare ", " M 'MARKER' 'INTORG'\n    spare ")
    path = save(text.replace("RHS\n", " M 'MARKER' 'INTEND'\nRHS\n").replace(" FR BND", "* FR"))
    with pytest.raises(InputError, match=r"file has an integer variable, 'spare'.*relax=True"):
        read_model(path)
    assert by_name(read_model(path, relax=True))["columns"]["spare"] == (0, 0, 1)


def test_pulps_sense_comment(save):
    text = "*SENSE:Maximize\nROWS\n N OBJ\nCOLUMNS\n x OBJ {}\nENDATA\n"
    assert read_model(save(text.format("3.000000000000e+00"))).sense == "max"
    with pytest.raises(InputError, match=r"line 1: .*PuLP 4 negates"):
        read_model(save(text.format("-3.000000000000e0")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "0,25", "13: '0,25' is not a number; use a decimal point"),
        ("0.25", "nan", "13: 'nan' is not a number"),
        ("0.25", "1_0", "13: '1_0' is not a number"),
        ("0.25", "1e30", "13: the coefficient is 1e+30"),
        ("0.25", "", "13: found"),
        ("    MAX", "    LARGEST", "3: OBJSENSE is 'LARGEST'"),
        ("NAME ", "sense max\nNAME ", "1: 'sense max' is in no section"),
        (" L  oven", " L  flour", "9: row 'flour' is declared twice"),
        (" L  oven", " X  oven", "9: found 'X oven'"),
        (
            "blend               -2",
            "blemd -2",
            "14: row 'blemd' is not in ROWS; did you mean 'blend'",
        ),
        (
            "blend               -2",
            "flour -2",
            "14: column 'crêpe' has a second entry in row 'flour'",
        ),
        ("    spare  ", "    bread  ", "15: column 'bread' appears again"),
        ("RHS       café ", "RHS       flour", "18: row 'flour' has a second entry in RHS"),
        ("RHS       café", "RHS2      café", "18: RHS has a second set"),
        ("RNG       oven", "RNG       ovem", "20: row 'ovem' is not in ROWS"),
        ("BND       spare", "BND       spar", "24: column 'spar' is not in COLUMNS; did you mean"),
        ("BND       spare", "BND       bread", "24: this bound on 'bread' contradicts line 22"),
        ("bread               20", "bread -20", "22: 'bread' has a negative upper bound"),
        ("bread               20", "bread", "22: 'bread' is not a number"),
        (" UP BND", " SC BND", "22: the variable is semi-continuous"),
        ("BOUNDS", "BOUNDZ", "21: found 'BOUNDZ'"),
        ("ENDATA", "QUADOBJ\n bread bread 2\nENDATA", "26: the QUADOBJ section holds quadratic"),
        ("ENDATA", "SOS\n S1 SOS one\nENDATA", "26: the SOS section holds special ordered"),
        ("ENDATA", "ENDATA\nNAME more\nQUADOBJ", "27: a section follows ENDATA"),
        ("ENDATA", "", "24: the file ends without ENDATA"),
    ],
)
def test_faults_are_named_with_their_line(save, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"m.mps, line {message}")):
        read_model(save(edited(old, new), "m.mps"), relax=True)
