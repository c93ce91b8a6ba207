import shlex
from types import SimpleNamespace

import pytest

from pwlapprox.cli import main

#: With hours.csv, a table takes 4·(1 + λ) hours.
WORKSHOP = """Maximize
 profit: 70 tables + 30 chairs
Subject To
 hours: 4 tables + 2 chairs <= 120
 boards: 4 tables + chairs <= 160
Bounds
 tables >= 15
End
"""
FILES = {
    "shop.lp": WORKSHOP,
    "slow.lp": WORKSHOP.replace("hours: 4", "hours: 8"),
    "whole.lp": WORKSHOP.replace("End", "General\n tables\nEnd"),
    "hours.csv": "row,column,value\nhours,tables,4\n",
    "price.csv": "row,column,value\nobjective,chairs,30\n",
    "typo.csv": "row,column,value\nhuors,tables,4\n",
    "empty.lp": "",
    "values.txt": "lambda\n0\n\n-2.5e-1\n",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Run a command line in this process, and check its exit code."""

    def run_line(line, code=0):
        found = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert found == code, err
        return SimpleNamespace(out=out, err=err)

    return run_line
