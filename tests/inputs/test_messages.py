"""Slips that modellers make get an answer in their own terms."""

import subprocess
import sys
import warnings

import pytest

import pwlapprox as pw

MODEL = pw.Model(
    [1, 2, 3, 4],
    [[0, 1, 1, 0], [0, 0, 1, 1]],
    1,
    None,
    row_names=["need(a)", "need(b)"],
    col_names=["aux0[0]", "w[0]", "w[1]", "wide"],
)
CURVE = pw.approximate(MODEL, {("need(a)", "rhs"): 1}, 0, 1)
LP = """Minimize multi-objectives
 cost: Priority=2 Weight=1 AbsTol=0 RelTol=0
  2 x + 5 y
 carbon: Priority=1 Weight=1 AbsTol=0 RelTol=0
  x
Subject To
 need: x + y >= 10
End
"""
MPS = (
    "NAME\nROWS\n N  cost  2  1  1e-06  0\n N  carbon  1  1  1e-06  0\nCOLUMNS\n x cost 2\nENDATA\n"
)


def test_a_vectors_name_selects_its_entries():
    assert CURVE.solution(1, "w") == pytest.approx({"w[0]": 1, "w[1]": 1})
    assert CURVE.duals(1, "need") == pytest.approx({"need(a)": 2, "need(b)": 1})
    assert CURVE.solution(1, "wide") == 0
    assert pw.scale(MODEL, "objective", "w").c.tolist() == [0, 2, 3, 0]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: CURVE.solution(1, "need(a)"), r"names a row, .* duals\(\)"),
        (lambda: CURVE.solution(1, "need*"), "names a row"),
        (lambda: CURVE.duals(1, "w"), r"names a variable, .* solution\(\)"),
        (lambda: CURVE.solution(1, "zzz"), r"named like 'w\[0\]'"),
        (lambda: pw.approximate(MODEL, {("wide", "need(a)"): 1}, 0, 1), "the row comes first"),
        (lambda: pw.approximate(MODEL, {("need(a)", "w"): 1}, 0, 1), r"vector.*'w\[0\]'"),
        (lambda: pw.approximate(MODEL, lambda t: MODEL, 0, 1), "a function.* parametrize"),
    ],
)
def test_the_message_names_the_slip(slip, message):
    with pytest.raises(pw.InputError, match=message):
        slip()


@pytest.mark.parametrize("D", [{}, [[0] * 4] * 2, pw.Direction(row_upper=1)])
def test_a_direction_that_moves_nothing_gets_a_warning(D):
    for run in (
        lambda: pw.approximate(MODEL, D, 0, 1),
        lambda: pw.sweep(MODEL, D, [0, 1]),
        lambda: pw.profiles(MODEL, {"nothing": (D, 0, 1)}),
    ):
        with pytest.warns(UserWarning, match="D is all zero"):
            run()
    with warnings.catch_warnings(action="error"):
        pw.approximate(MODEL, D, 0, 0)
        pw.approximate(MODEL, pw.Direction(offset=1), 0, 1)


@pytest.mark.parametrize("text", [LP, LP.replace("Minimize", "\\ a comment\nMAXIMIZE"), MPS])
def test_a_file_with_several_objectives_names_them(text, save):
    with pytest.raises(pw.InputError, match=r"several objectives \('cost', 'carbon'\); keep one"):
        pw.as_model(save(text))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("other", [{("need(a)", "rhs"): 2}, {("need(b)", "w[1]"): 1}])
def test_verify_says_first_that_it_was_given_another_problem(other, exact):
    if exact:
        pytest.importorskip("flint")
    result = pw.verify(CURVE, MODEL, other, exact=exact)
    assert str(result).startswith("not valid: the curve is of another problem")
    # In the list, only the exact check's refutations come before it.
    first = next(failure for failure in result.failures if failure.at is None)
    assert first.message.startswith("the curve is of another problem")


def test_the_examples_come_with_the_package():
    subprocess.run(
        [sys.executable, "-c", "import pwlapprox as pw; pw.examples.spike()"], check=True
    )
