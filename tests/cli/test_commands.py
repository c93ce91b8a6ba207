import csv
import dataclasses
import json
import sys

import pytest

import pwlapprox as pw
from pwlapprox import certificate
from pwlapprox.cli import commands, main, terminal
from pwlapprox.engine import launch
from tests.cli.conftest import FILES
from tests.queries.known import workshop_profit

SHOP = "approximate shop.lp hours.csv --range -0.75 1.5"


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_from_files_to_a_verified_curve_and_every_output(run, folder):
    result = run(f"{SHOP} --eps 0.5 --save c.pwl --csv c.csv --plot c.PNG --slope --variable t*")
    assert "3371.4286 at λ = -0.75" in result.out and "Infeasible" in result.out
    assert result.err == ""
    assert (folder / "c.PNG").read_bytes().startswith(b"\x89PNG")
    curve = pw.load("c.pwl")
    assert curve.eps == 0.5 and abs(curve(0.1) - workshop_profit(4.4)) <= 0.5
    assert len((folder / "c.csv").read_text().splitlines()) == 1 + len(curve.segments)
    assert run("verify c.pwl shop.lp hours.csv").out.startswith("valid")
    shown = run("show c.pwl --plot c.svg --parameter delay").out
    assert "3371.4286 at delay = -0.75" in shown and b"<svg" in (folder / "c.svg").read_bytes()


def test_report(run, folder):
    pytest.importorskip("plotly")
    run(f"{SHOP} --report r.html --parameter delay")
    assert "row boards leaves its upper bound" in (folder / "r.html").read_text(encoding="utf-8")


def test_demo_draws_a_plot(run, folder):
    assert "100% of the range" in run("demo").out
    assert (folder / "demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("lo", ["-1e-3", "-1E-03", "-.001", "-0.001", "-1.e-3", "−0.001"])
def test_negative_numbers_in_any_spelling(run, lo):
    data = strict_json(run(f"approximate --range {lo} -1e-4 shop.lp --json hours.csv").out)
    assert (data["lo"], data["hi"]) == (-1e-3, -1e-4)


@pytest.mark.parametrize(
    "source",
    [
        "shop.lp --scale hours t* --range 0 1",
        "shop.lp --toward slow.lp",
        "whole.lp hours.csv --relax --range 0 1",
        "shop.lp hours.csv --range 0 1 --method walk --tol 1e-8 --rtol 1e-6",
    ],
)
def test_other_ways_to_say_the_same(run, source):
    run(f"approximate {source} --eps 0.1 --save c.pwl")
    assert pw.load("c.pwl")(0.5) == pytest.approx(workshop_profit(6), abs=0.11)
    run("verify c.pwl shop.lp --scale hours tables")


def test_json_is_valid_where_values_are_infinite(run, folder):
    data = strict_json(run(f"{SHOP} --json").out)
    assert (data["segments"][-1]["status"], data["segments"][-1]["value_hi"]) == (
        "infeasible",
        None,
    )
    assert [point["at"] for point in data["breakpoints"]] == pytest.approx([-0.25, 1 / 6, 1], 1e-5)
    assert "Certified" in run(f"{SHOP} --json c.json").out
    assert strict_json((folder / "c.json").read_text())["segments"] == data["segments"]


@pytest.mark.parametrize("limit", ["--time-limit 0", "--max-segments 3"])
def test_a_budget_warns_and_resume_finishes(run, limit):
    stopped = run(f"{SHOP} --eps 0.1 --save c.pwl --resume {limit}")
    assert "starts afresh" in stopped.err and "warning: " in stopped.err
    assert pw.load("c.pwl").coverage < 0.9
    run(f"{SHOP} --resume c.pwl")
    assert pw.verify("c.pwl").coverage > 0.9999 and pw.load("c.pwl").eps == 0.1


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (SHOP.replace("shop", "slow"), "another model"),
        (SHOP.replace("hours", "price"), "another direction"),
        (SHOP.replace("1.5", "1.4"), "the range [-0.75, 1.5]"),
        (f"{SHOP} --tol 1e-9", "--tol 1e-07"),
    ],
)
def test_resume_refuses_another_problem(run, folder, other, message):
    run(f"{SHOP} --save c.pwl")
    before = (folder / "c.pwl").read_bytes()
    assert message in run(f"{other} --save c.pwl --resume", 2).err
    assert (folder / "c.pwl").read_bytes() == before


def test_verify_tells_valid_false_and_unreadable_apart(run, folder):
    run(f"{SHOP} --save c.pwl")
    assert strict_json(run("verify c.pwl --json").out)["valid"] is True
    run("verify c.pwl --model slow.lp", 1)
    run("verify c.pwl --direction price.csv", 1)
    saved = certificate.read("c.pwl")
    first = dataclasses.replace(saved.segments[0], value_lo=0.0)
    certificate.write(dataclasses.replace(saved, segments=(first, *saved.segments[1:])), "lie.pwl")
    assert "segment 0" in run("verify lie.pwl", 1).out
    assert strict_json(run("verify lie.pwl --json", 1).out)["failures"][0]["segment"] == 0
    (folder / "cut.pwl").write_bytes((folder / "c.pwl").read_bytes()[:-9])
    run("verify cut.pwl", 2)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("--values 2 -5e-1 2", [2, -0.5, 2]),
        ("--values -0.5,0.25 --method schur", [-0.5, 0.25]),
        ("--values-file values.txt", [0, -0.25]),
        ("--range -5e-1 0.5 --points 3", [-0.5, 0, 0.5]),
    ],
)
def test_sweep(run, values, expected):
    rows = list(csv.DictReader(run(f"sweep shop.lp hours.csv {values}").out.splitlines()))
    assert [float(row["lambda"]) for row in rows] == expected
    truth = [workshop_profit(4 + 4 * lam) for lam in expected]
    assert [float(row["objective"]) for row in rows] == pytest.approx(truth)


def test_sweep_with_variables_to_files(run, folder):
    out = run(
        "sweep shop.lp hours.csv --values 0 2 --variable tables --csv s.csv --json s.json"
    ).out
    assert "1 optimal, 1 infeasible" in out
    assert (folder / "s.csv").read_text().splitlines()[-1] == "2.0,infeasible,-inf,nan"
    data = strict_json((folder / "s.json").read_text())
    assert data["variables"] == {"tables": [pytest.approx(30), None]}


def test_profiles(run, folder):
    line = "profiles shop.lp price.csv hours.csv --range -5e-1 0.5"
    assert run(f"{line} --plot p.pdf --csv p.csv").out.splitlines()[1].startswith("hours")
    assert (folder / "p.pdf").read_bytes().startswith(b"%PDF")
    price, hours = strict_json(run(f"{line} --range 0 0.1 --json").out)["parameters"]
    assert (price["name"], price["swing"]) == ("price", pytest.approx(300))
    assert hours["swing"] == pytest.approx(2100 - workshop_profit(4.4))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("draw", "invalid choice"),
        ("approximate shop.lp hours.csv", "--range"),
        ("approximate shop.lp --range 0 1", "what λ moves"),
        ("approximate none.lp hours.csv --range 0 1", "none.lp"),
        ("approximate empty.lp hours.csv --range 0 1", "empty"),
        ("approximate whole.lp hours.csv --range 0 1", "--relax"),
        ("approximate shop.lp typo.csv --range 0 1", "did you mean 'hours'"),
        ("approximate shop.lp hours.csv --range 1 0", "swap"),
        ("approximate shop.lp hours.csv --range -inf 0", "finite"),
        ("approximate shop.lp hours.csv --range -0,5 1", "'-0,5' is not a number"),
        (f"{SHOP} --scale hours tables", "in one way"),
        (f"{SHOP} --eps -1e-3", "positive"),
        (f"{SHOP} --workers 0", "whole number"),
        (f"{SHOP} --resume", "--save"),
        (f"{SHOP} --resume none.pwl", "none.pwl"),
        (f"{SHOP} --plot nowhere/c.png", "no folder"),
        (f"{SHOP} --plot c.docx", ".png"),
        (f"{SHOP} --plot c.png --variable tabels", "did you mean"),
        (f"{SHOP} --slope", "--plot"),
        (f"{SHOP} --csv .", "folder"),
        (f"{SHOP} --csv ''", "folder"),
        (f"{SHOP} --csv ./hours.csv", "overwrite an input"),
        (f"{SHOP} --save shop.lp", "overwrite an input"),
        (f"{SHOP} --csv out --save out", "the file of --save"),
        ("approximate shop.lp --toward slow.lp --json=slow.lp", "overwrite an input"),
        ("show shop.lp", "shop.lp"),
        ("verify none.pwl", "none.pwl"),
        ("sweep shop.lp hours.csv", "--values"),
        ("sweep shop.lp hours.csv --values 0,5", "one number or two"),
        ("sweep shop.lp hours.csv --values-file hours.csv", "line 2"),
        ("sweep shop.lp hours.csv --values-file values.txt --csv values.txt", "overwrite"),
        ("profiles shop.lp hours.csv price.csv --range 0 1 --csv price.csv", "overwrite"),
        ("profiles shop.lp hours.csv --range 0 1 --range 0 2", "2 ranges for 1 file"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(run, folder, monkeypatch, line, message):
    monkeypatch.setattr(launch, "certify_stretches", None)
    err = run(line, 2).err
    assert message in err and err.count("\n") == 1
    assert {path.name: path.read_text() for path in folder.iterdir()} == FILES


def test_a_link_to_an_input_is_an_input(run, folder):
    (folder / "link.csv").symlink_to("hours.csv")
    assert "overwrite an input" in run(f"{SHOP} --csv link.csv", 2).err


@pytest.mark.parametrize(
    ("option", "module", "extra"),
    [
        ("--report r.html", "plotly.io", "report"),
        ("--scheduler 127.0.0.1:1", "distributed", "dask"),
    ],
)
def test_a_missing_extra_is_named_before_the_run(run, monkeypatch, option, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(launch, "certify_stretches", None)
    assert f"pwlapprox[{extra}]" in run(f"{SHOP} {option}", 2).err


def test_a_crash_is_not_taken_for_a_false_certificate(run, monkeypatch):
    monkeypatch.setitem(commands.COMMANDS, "verify", lambda _: 1 / 0)
    assert "ZeroDivisionError" in run("verify c.pwl", 70).err


def test_the_bar_is_for_terminals(run, monkeypatch):
    assert not terminal.wants_progress()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "proving   0.0%|" in run(SHOP).err


@pytest.mark.parametrize("command", commands.COMMANDS)
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: pwlapprox {command}")
