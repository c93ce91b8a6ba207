"""One awkward model, as each program wrote it. A file is named writer_names_sense.

It has a constant of 100, ranged and lazy rows, and free, negative, fixed and unused columns. Each
program's own solve gave 127.5 for the maximum, and 72.5 for the minimum with the costs negated.
"""

import re
from math import inf
from pathlib import Path

import pytest

import pwlapprox as pw
from tests.inputs.support import by_name, optimum

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = Path(__file__).parent / "written"
#: These files lack the constant.
WITHOUT_CONSTANT = ("cbc_plain_min.lp", "mip_plain_min.lp", "pulp_digit_min.lp")
WITHOUT_SENSE = ("glpk_plain_max.mps", "mip_plain_max.mps")
REFUSED = {
    "lpsolve_plain_max.lp": "line 4: this is lp_solve's own LP format; export MPS",
    "scip_space_min.lp": "line 6: found 'New'.* If a name holds a space",
}
IN_DOUBT = (*WITHOUT_SENSE, *REFUSED, "lpsolve_plain_max.mps")


@pytest.mark.parametrize("name", sorted({path.name for path in FOLDER.iterdir()} - {*IN_DOUBT}))
def test_the_writers_own_optimum(name):
    expected = (127.5 if "_max" in name else 72.5) - 100 * (name in WITHOUT_CONSTANT)
    assert optimum(pw.Model.read(FOLDER / name)) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "expected"), list(zip(WITHOUT_SENSE, (127.5, 27.5), strict=True)))
def test_a_sense_that_is_not_recorded(save, name, expected):
    with pytest.warns(UserWarning, match=r"line \d+: .* does not record the sense"):
        assert pw.Model.read(FOLDER / name).sense == "min"
    text = (FOLDER / name).read_text().replace("ROWS\n", "OBJSENSE MAX\nROWS\n")
    assert optimum(pw.Model.read(save(text))) == pytest.approx(expected)


def test_lp_solve_disagrees_with_itself_on_the_constant_of_a_maximum():
    with pytest.warns(UserWarning, match="line 29: the objective's constant is read as 100"):
        assert optimum(pw.Model.read(FOLDER / "lpsolve_plain_max.mps")) == pytest.approx(127.5)


def test_lp_solve_may_merge_columns(save):
    text = (FOLDER / "lpsolve_plain_min.mps").read_text().replace("columns=9", "columns=10")
    with pytest.warns(UserWarning, match="line 3: of 10 columns only 9"):
        pw.Model.read(save(text.replace("va      ", "chairs_o")))


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause(name):
    with pytest.raises(pw.InputError, match=REFUSED[name]):
        pw.Model.read(FOLDER / name)


def lp(objective, rows):
    return f"Minimize\n cost: {objective}\nSubject To\n {rows}\nEnd\n"


def mps(tail, rows=" G need", columns=" x cost 1 need 1"):
    return f"NAME t\nROWS\n N cost\n{rows}\nCOLUMNS\n{columns}\nRHS\n rhs need 2\n{tail}\nENDATA\n"


GLPK = "* Problem:    t\n* Class:      LP\n"
SCIP = "\\ SCIP STATISTICS\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lp("x", "need: x - 1 >= 2"), 3),
        (lp("x", "need: x-1 >= 2"), 3),
        (lp("3x -y", "need: x-y >= 1\n y <= 2"), 3),
        (lp("2x+3y", "a:x-y>=1\n b:x-y<=4\n y>=1"), 7),
        (lp("2 gen-1 + 3 gen-2", "need: gen-1 + gen-2 >= 10\nBounds\n gen-1 <= 4"), 26),
        (lp("2 Cl- + 3 Na+", "need: Cl- + Na+ >= 1"), 2),
        (lp("2 p(01:00)", "need(01:00): p(01:00) >= 4"), 8),
        (lp("2 p:a", "need:a: p:a >= 4"), 8),
        (lp("2 p(a-1) + p(a-2)", "need: p(a-1) + p(a-2) >= 4"), 4),
        (lp("x[0][a[1]]", "need: x[0][a[1]] >= 2"), 2),
        (lp("x[New York]", "need[New York]: x[New York] >= 2"), 2),
        (lp("x", "need: x >= 1").replace("To", "To:"), 1),
        (lp("- x", "need: x >= 2\nLazy Constraints\n cap: x <= 5"), -5),
        (lp("- x", "need: x >= 2\nLazy Constraints 2\n cap: x <= 5"), -5),
        (lp("x\n\\* constant term = -1.5e+02 *\\", "need: x >= 2"), -148),
        (SCIP + lp("+1 a->b", "a->b: +1 a->b >= +2"), 2),
        (GLPK + mps(" rhs cost 100"), 102),
        (mps(" rhs cost 100"), -98),
        (mps("BOUNDS\n UP bnd spare 7\n FR bnd idle"), 2),
        (mps("BOUNDS\n FX bnd on 1\n BV bnd on", columns=" x cost 1 need 1\n on cost 2"), 4),
        (mps(" rhs cap 5", " G need\nLAZYCONS\n L cap", " x cost -1 need 1\n x cap 1"), -5),
    ],
)
def test_files_with_one_reading(save, text, expected):
    assert optimum(pw.Model.read(save(text), relax=True)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        (lp("2 gen-1 + 3 gen-2", "need: gen-1 + gen-2 >= 10"), 20, "2: 'gen-1' is read as one"),
        (lp("gen + 2 gen-1", "need: gen-1 >= 1"), 5, "2: 'gen-1' is read as arithmetic"),
        (lp("2gen-1+gen-2", "need: gen-1>=1\n gen-2 <= 9"), 3, "5: 'gen-2' is read as arithmetic"),
        (SCIP + lp("x + 2 y", "need: x+y >= 1"), 1, "5: 'x+y' is read as arithmetic"),
        (SCIP + lp("3x", "need: x >= 1"), 3, "3: '3x' is read as arithmetic"),
        (lp("- x", "cap: x <= 100\nBounds\n x <= 5\n x Free"), -5, "7: 'x' is free here"),
        (lp("x", "low: x >= -9\nBounds\n x >= 5\n x Free"), -9, "7: 'x' is free here"),
        (lp("x", "low: x >= -9\nBounds:\n x >= -1"), 0, "5: with its colon, Bounds"),
        (mps("BOUNDS\n UP bnd x2 7", columns=" x1 cost 1 need 1"), 2, "10: column 'x2' is not"),
    ],
)
def test_files_with_two_readings(save, text, expected, message):
    with pytest.warns(UserWarning, match=re.escape(f"line {message}")):
        assert optimum(pw.Model.read(save(text))) == pytest.approx(expected)


def test_a_negative_upper_bound_alone(save):
    text = lp("- x", "floor: x >= -9\nBounds\n x <= -2")
    with pytest.warns(UserWarning, match="line 6: 'x' has the upper bound -2 and no lower"):
        assert by_name(pw.Model.read(save(text)))["columns"]["x"] == (-1, 0, -2)
    written = pw.Model.read(save("\\ Generated by MPModelProtoExporter\n" + text))
    assert by_name(written)["columns"]["x"] == (-1, -inf, -2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("x", "need: x >= 1e30"), "the lower bound of row 'need' is 1e+30"),
        (lp("1e30 x", "need: x >= 1"), "the cost of column 'x' is 1e+30"),
        (
            lp("x", "x >= 1\nBounds\n x <= -1e30\n x >= 0"),
            "the upper bound of column 'x' is -1e+30",
        ),
        (lp("x[a", "x >= 1"), "line 2: a bracket after 'x' is not matched"),
        (lp("2 a:b", "x >= 1"), "If a name holds a colon"),
        (lp("2 2nd", "x >= 1"), "If a name starts with a digit"),
        (mps("BOUNDS\n BV bnd x\n UP bnd x 5"), "line 11: this bound on 'x' contradicts line 10"),
        (mps("BOUNDS\n FR bnd old x"), "line 10: 'x' is not a number"),
    ],
)
def test_messages_name_the_cause(save, text, message):
    with pytest.raises(pw.InputError, match=re.escape(message)):
        pw.Model.read(save(text), relax=True)
