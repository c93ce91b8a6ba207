"""What Windows and spreadsheets do to a run's outputs."""

import csv
import errno
import io
import sys
from pathlib import Path

import pytest

import pwlapprox as pw
from pwlapprox.cli import main
from pwlapprox.support.installing import install_command
from pwlapprox.support.spreadsheets import csv_text

SHOP = "approximate shop.lp hours.csv --range 0 1"
SWEEP = "sweep shop.lp hours.csv --values 0"


@pytest.fixture
def locked(folder, monkeypatch):
    """A file that cannot be replaced."""
    path, replace = folder / "out.csv", Path.replace
    path.write_text("earlier")

    def refuse(source, target):
        if target == path.resolve():
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    return path


@pytest.mark.parametrize("command", [SHOP, SWEEP])
def test_an_output_locked_during_the_run_goes_beside_it(run, locked, command):
    run(f"{command} --csv free.csv")
    done = run(f"{command} --csv out.csv --json out.json", 2)
    assert "is locked" in done.err and "out-2.csv" in done.err and "out-2.csv" in done.out
    assert Path("out-2.csv").read_text() == Path("free.csv").read_text()
    assert locked.read_text() == "earlier" and Path("out.json").exists()


def test_from_python_a_locked_output_is_an_error(locked):
    curve, before = pw.approximate("shop.lp", "hours.csv", 0, 1), set(Path().iterdir())
    with pytest.raises(PermissionError, match=r"close it.*out\.csv"):
        curve.to_csv(locked)
    assert set(Path().iterdir()) == before


def test_an_output_that_is_open_already_stops_the_run_at_once(run, locked, monkeypatch):
    def refuse(path, mode):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    done = run(f"{SHOP} --csv out.csv", 2)
    assert "another program has it open" in done.err and not done.out


def test_a_pipe_closed_on_windows(folder, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(f"{SHOP} --csv out.csv".split()) == 0
    assert Path("out.csv").exists()


def test_printed_data_keeps_its_names(folder, monkeypatch):
    model = Path("shop.lp")
    model.write_text(model.read_text().replace("chairs", "flow_λ"), "utf-8")
    printed = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed, "cp1252"))
    assert main(f"{SWEEP} --variable flow*".split()) == 0
    assert printed.getvalue().decode().startswith("lambda,status,objective,flow_λ")


@pytest.mark.parametrize("name", ["a;=1+1", "a\t@b", 'a;"=1', "a; +1", "=1", "a,=1"])
@pytest.mark.parametrize("separator", ",;\t")
def test_no_separator_makes_a_formula_of_a_name(name, separator):
    text = csv_text([["lambda", name]])
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
    assert next(csv.reader(io.StringIO(text)))[1].replace("'", "") == name


def test_sbml_without_cobrapy(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "cobra.io", None)
    Path("cell.xml").write_text('<?xml version="1.0"?>\n<!-- a cell -->\n<sbml level="3"/>')
    done = run("sweep cell.xml hours.csv --values 0", 2)
    assert "cell.xml is SBML, which needs COBRApy; run: pip install" in done.err


def test_install_commands_name_the_libraries(monkeypatch):
    listed = ["numpy>=1", 'pypsa>=1.4; extra == "pypsa"', "linopy>=0.10 ; extra == 'pypsa'"]
    monkeypatch.setattr("importlib.metadata.requires", lambda name: listed)
    assert install_command("pypsa", "pypsa") == 'pip install "pypsa>=1.4" "linopy>=0.10"'
    assert install_command("dask", "distributed") == "pip install distributed"
