import json
import signal

import pytest

from pwlapprox.cli import terminal
from tests.report.test_tables import rows_of


def test_ranging_prints_and_writes(run, folder):
    out = run("ranging shop.lp --top 3 --csv r.csv --json r.json").out
    assert "first 3 of 9" in out and "-525" in out
    assert len(rows_of(folder / "r.csv")) == 3
    assert json.loads((folder / "r.json").read_text())["objective"] == pytest.approx(2100)
    (cost,) = json.loads(run("ranging shop.lp --rows objective --columns 'ch*' --json").out)[
        "numbers"
    ]
    assert (cost["value"], cost["lo"], cost["hi"]) == (30, None, pytest.approx(35))
    assert "did you mean 'hours'" in run("ranging shop.lp --rows huors", 2).err


def test_the_summary_has_the_answer_and_then_the_main_events(run):
    lines = run("approximate shop.lp hours.csv --range -0.75 1.5").out.splitlines()
    assert lines[0] == "Moves       the coefficient of tables in row hours"
    first, cause = lines[7:9]
    assert first == "Main events λ = 1: optimal to infeasible"
    assert cause.strip().startswith("above here, these conflict: row hours")


def test_ctrl_c_keeps_the_profiles_that_are_done(run, folder, monkeypatch):
    def progress(share):
        if share > 0.5:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(terminal, "wants_progress", lambda: progress)
    result = run("profiles shop.lp hours.csv price.csv --range -0.2 0.2 --csv p.csv", 130)
    assert "interrupted" in result.err and "hours" in result.out
    hours = next(row for row in rows_of(folder / "p.csv") if row["parameter"] == "hours")
    assert (float(hours["coverage"]), float(hours["maximum"])) == (1, pytest.approx(2625))


def test_bands_reach_the_plot(run, folder):
    line = "approximate shop.lp hours.csv --range 0 0.5 --plot c.svg --variable chairs --within"
    assert "within is -1" in run(f"{line} -1", 2).err
    run(f"{line} 0.05")
    assert "any plan within 5%" in (folder / "c.svg").read_text("utf-8")
