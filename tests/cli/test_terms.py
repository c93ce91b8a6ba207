"""Trade-offs, integer plans and prices on the command line."""

import json
import re

import pytest

import pwlapprox as pw
from tests.api.test_tradeoffs import FREE_ROW


def test_a_tradeoff_from_a_free_row_or_from_weights(run, folder):
    (folder / "plants.mps").write_text(FREE_ROW)
    out = run("tradeoff plants.mps carbon --save front.pwl --plot front.png --dual carbon").out
    assert out.startswith("Trade-off") and "carbon ≤ λ" in out and "λ from 104 to 109" in out
    assert run("verify front.pwl plants.mps").out.startswith("valid, 100%")
    run("tradeoff plants.mps carbon --save front.pwl --resume --eps 1e-3")
    assert pw.load("front.pwl").eps == 1e-3
    assert "another" in run("tradeoff plants.mps demand --save front.pwl --resume", 2).err

    data = json.loads(run("tradeoff plants.mps --weight 'g*' -2 --json").out)
    assert (data["lo"], data["hi"], data["maximum"]["value"]) == (-20, 0, pytest.approx(550))
    assert data["tradeoff"] == {"second": "second", "sense": "min"}
    alone = run("tradeoff plants.mps carbon --sense max")
    assert "a single point" in alone.out and "a single point" in alone.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tradeoff shop.lp", "in one way"),
        ("tradeoff shop.lp hours --weight tables 1", "in one way"),
        ("tradeoff shop.lp --weight tables much", "'much' is not a number"),
        ("tradeoff shop.lp tables", "--weight"),
        ("approximate whole.lp hours.csv --range 0 1 --fix --relax", "only one of"),
        ("approximate whole.lp hours.csv --range 0 1 --plan shop.lp", "line 2: .* not a name and"),
        ("approximate shop.lp hours.csv --range 0 1 --dual hours", "give --plot"),
        (
            "approximate shop.lp hours.csv --range 0 1 --plot a.png --dual tables",
            "names a variable",
        ),
        ("approximate shop.lp hours.csv --range 0 1 --plot a.png --variable hours", "--dual"),
        ("verify a.pwl --min-coverage 99", "not a share"),
    ],
)
def test_a_slip_is_named(run, line, message):
    assert re.search(message, run(line, 2).err)


@pytest.mark.parametrize("moves", ["hours.csv", "--scale hours tables", "--toward slower.lp"])
def test_a_fixed_plan_says_so_everywhere(run, folder, moves):
    (folder / "slower.lp").write_text(
        (folder / "whole.lp").read_text().replace("s: 4 t", "s: 8 t", 1)
    )
    words, line = (
        "fixed integer plan, a lower bound",
        f"approximate whole.lp {moves} --range -0.5 0",
    )
    assert words in run(f"{line} --fix --save plan.pwl").out
    assert pw.load("plan.pwl").model.fixed == {"tables": 30}
    assert words in run(f"{line} --fix --save plan.pwl --resume").out
    assert words in run("show plan.pwl").out
    for option in "", "--fix":
        assert words in run(f"verify plan.pwl whole.lp {moves} {option}").out
    assert "another problem" in run(f"verify plan.pwl whole.lp {moves} --relax", 1).out
    data = json.loads(run(f"{line} --relax --json").out)
    assert (data["integers"], data["bound"]) == ("relaxed", "upper")


@pytest.mark.parametrize(
    "text", ["name,value\r\ntables,20\r\n", "# Objective value = 2000\ntables 2e1\nchairs 20.5\n"]
)
def test_a_plan_from_a_file(run, folder, text):
    (folder / "plan.txt").write_text(text)
    out = run("sweep whole.lp hours.csv --values 0 --plan plan.txt --dual hours").out
    assert out.splitlines() == ["lambda,status,objective,dual:hours", "0.0,optimal,2000.0,15.0"]


def test_a_script_can_refuse_an_unfinished_curve(run):
    run("approximate shop.lp hours.csv --range 0 0.5 --time-limit 0 --save cut.pwl")
    run("verify cut.pwl")
    assert "--min-coverage is 0.999" in run("verify cut.pwl --min-coverage 0.999", 1).err
    run("approximate shop.lp hours.csv --range 0 0.5 --save cut.pwl --resume")
    run("verify cut.pwl --min-coverage 1")
