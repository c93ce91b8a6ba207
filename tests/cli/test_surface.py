"""The command ``surface``, and the other commands on its file."""

import json
from dataclasses import replace

import pytest

import pwlapprox as pw

LINE = "surface shop.lp hours.csv price.csv --range 0 1.5 --range 0 1 --eps 20"


def test_from_a_run_to_its_outputs_and_its_check(run, folder):
    labels = "--parameter time --parameter price"
    out = run(f"{LINE} --save s.pwl --plot s.svg --csv s.csv --points 4 --json s.json {labels}").out
    assert "time from 0 to 1.5; price from 0 to 1" in out and "Infeasible  33.3% of the area" in out
    assert "price" in (folder / "s.svg").read_text("utf-8")
    assert len((folder / "s.csv").read_text().splitlines()) == 1 + 16
    data = json.loads((folder / "s.json").read_text())
    assert data["ranges"] == [[0, 1.5], [0, 1]] and data["coverage"] > 0.9999
    # Fifteen tables take 90 hours, and chairs at 60 fill the other 30.
    assert pw.load("s.pwl")(0.5, 1) == pytest.approx(15 * 70 + 15 * 60, abs=20)
    assert json.loads(run("show s.pwl --json").out) == data
    assert "valid" in run("verify s.pwl shop.lp hours.csv price.csv --min-coverage 0.999").out
    assert "another problem" in run("verify s.pwl slow.lp", 1).out
    stack = pw.load("s.pwl")._stack
    pw.Surface(replace(stack, eps=1e-3)).save("false.pwl")
    assert "not valid" in run("verify false.pwl", 1).out


def test_resume(run):
    assert "time limit" in run(f"{LINE} --save s.pwl --time-limit 0").err
    run(f"{LINE} --save s.pwl --resume")
    assert pw.load("s.pwl").coverage > 0.9999
    assert "the ranges [0.0, 1.5] and" in run(f"{LINE.replace('1.5', '2')} --resume s.pwl", 2).err
    assert (
        "holds a surface" in run("approximate shop.lp hours.csv --range 0 1 --resume s.pwl", 2).err
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("surface shop.lp hours.csv hours.csv --range 0 1", "only costs, or only bounds"),
        ("surface shop.lp hours.csv price.csv", "--range"),
        (f"{LINE} --range 0 1", "3 ranges"),
        (f"{LINE} --csv price.csv", "would overwrite an input"),
        (f"{LINE} --points 5", "--csv"),
        (f"{LINE} --resume curve.pwl", "holds a curve"),
        ("surface shop.lp typo.csv price.csv --range 0 1", "huors"),
        ("show surface.pwl --plot s.png --slope", "not to a surface"),
        ("show curve.pwl --csv c.csv --points 5", "this is a curve"),
        ("verify surface.pwl shop.lp hours.csv", "two directions"),
        ("verify curve.pwl shop.lp hours.csv price.csv", "one direction"),
    ],
)
def test_refusals(run, line, words):
    pw.approximate("shop.lp", "hours.csv", 0, 1).save("curve.pwl")
    pw.surface("shop.lp", ("hours.csv", 0, 0.5), ("price.csv", 0, 1), 500).save("surface.pwl")
    assert words in run(line, 2).err
