"""The log: silent by default, a solver's at INFO, and each solve at DEBUG."""

import io
import logging
import os
import re
import sys

import pytest

import pwlapprox as pw
from pwlapprox.cli import main
from pwlapprox.examples import energy_system


def test_it_is_silent_by_default(capfd):
    pw.approximate(*energy_system(24), 0.5, 1)
    assert capfd.readouterr() == ("", "")


def test_info_has_sizes_progress_and_the_time(caplog):
    caplog.set_level(logging.INFO, "pwlapprox")
    model, D = energy_system(400)
    curve = pw.approximate(model, D, 0.5, 1, 500)
    text, rows = "\n".join(caplog.messages), f"{model.shape[0]:,} rows"
    assert {record.name for record in caplog.records} == {"pwlapprox"}
    assert re.search(rf"Model +{rows}.*\nλ moves +matrix entries: 400\n.*eps 500", text)
    smaller = re.search(rf"Presolve +model: from {rows}.* to ([\d,]+) rows", text)[1]
    assert int(smaller.replace(",", "")) < model.shape[0]
    lines = [tuple(map(float, pair)) for pair in re.findall(r"([\d.]+)% covered, gap (\S+)", text)]
    assert len(lines) >= 3 and lines == sorted(lines) and 0 < lines[-1][1] <= 2 * 500
    assert re.search(rf"Work +solves {curve.stats.solves},", text) and "pivots, work" not in text
    total, *parts = map(float, re.findall(r"\d+\.\d+", caplog.messages[-1]))
    assert total == pytest.approx(sum(parts), abs=0.04)
    assert all(word in caplog.messages[-1] for word in ("solves", "walks", "presolve", "lines"))


@pytest.mark.parametrize("workers", [None, 2])
def test_debug_has_every_solve_once(caplog, workers):
    caplog.set_level(logging.DEBUG, "pwlapprox")
    curve = pw.approximate(*pw.examples.production_plan(), 1, 9, 1.0, workers=workers)
    solve = re.compile(r".+, [a-z ]+: (dual|primal) simplex, \d+ pivots, work \S+, [a-z ]+")
    solves = [record for record in caplog.records if solve.fullmatch(record.getMessage())]
    assert len(solves) == curve.stats.solves > 0
    assert any(record.process != os.getpid() for record in solves) == bool(workers)


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """Each line, as it looks after its carriage returns."""
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            yield line.rstrip()


@pytest.mark.parametrize(("flags", "info", "debug"), [([], 0, 0), (["-v"], 1, 0), (["-vv"], 1, 1)])
def test_the_command_line_shows_it_beside_the_bar(flags, info, debug, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert main(["demo", "--hours", "24", "--json", *flags]) == 0
    screen = "\n".join(terminal.screen())
    assert "proving" in terminal.getvalue() and "proving" not in screen and "left" not in screen
    assert ("λ moves" in screen, "no start" in screen) == (info, debug)
    assert capsys.readouterr().out.startswith("{")
    assert not logging.getLogger("pwlapprox").isEnabledFor(logging.INFO)
