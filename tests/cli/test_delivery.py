"""Every output of every command is whole or reported, whatever the disk and the pipes do."""

import errno
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

import pwlapprox as pw
from pwlapprox.cli import arguments, commands, delivery, main
from pwlapprox.engine import launch

resource = pytest.importorskip("resource")

LINES = {
    "approximate": "approximate shop.lp hours.csv --range 0 1",
    "tradeoff": "tradeoff shop.lp hours",
    "surface": "surface shop.lp hours.csv price.csv --range 0 1 --eps 50",
    "demo": "demo --hours 2",
    "show": "show made.pwl",
    "verify": "verify made.pwl",
    "sweep": "sweep shop.lp hours.csv --values 0 0.25 0.5",
    "profiles": "profiles shop.lp hours.csv price.csv --range 0 1",
    "ranging": "ranging shop.lp",
}
SHOP = LINES["approximate"]
FILES = {"save": "o.pwl", "plot": "o.svg", "report": "o.html", "csv": "o.csv", "json": "o.json"}
OUTPUTS = [
    (command, option)
    for command, line in LINES.items()
    for option in delivery.OPTIONS
    if option in arguments.parse(line.split())
]
PRINTED = [f"{LINES[name]} --json" for name, option in OUTPUTS if option == "json"]
PRINTED.append(LINES["sweep"])


@pytest.fixture(autouse=True)
def spare(folder, monkeypatch):
    """The folder for temporary files."""
    pw.approximate("shop.lp", "hours.csv", 0, 1).save("made.pwl")
    (folder / "spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "spare"))
    monkeypatch.setenv("TMPDIR", str(folder / "spare"))
    return folder / "spare"


@contextmanager
def files_of_at_most(size):
    """Python and matplotlib must write no cache meanwhile, as they would leave it cut short."""
    import_module("matplotlib.font_manager")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with mock.patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def closed_pipe(monkeypatch, name="stdout"):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, name, stream)
        yield


def kept_in(message):
    return Path(re.search(r"the result is in (.*) instead", message)[1])


def test_every_command_is_tried_here():
    assert LINES.keys() == commands.COMMANDS.keys()


@pytest.mark.parametrize(("command", "option"), OUTPUTS)
def test_a_file_that_does_not_fit_is_reported_and_the_older_one_stays(run, folder, command, option):
    Path(name := FILES[option]).write_text("older")
    before = set(folder.rglob("*"))
    with files_of_at_most(40):
        done = run(f"{LINES[command]} --{option} {name}", 2)
    assert f"error: cannot write {name}: File too large\n" in done.err and "Wrote" not in done.out
    assert Path(name).read_text() == "older" and set(folder.rglob("*")) == before


@pytest.mark.parametrize(("command", "option"), OUTPUTS)
def test_a_closed_pipe_costs_no_file(run, monkeypatch, command, option):
    Path(name := FILES[option]).write_text("older")
    with closed_pipe(monkeypatch):
        assert run(f"{LINES[command]} --{option} {name}").err == ""
    assert Path(name).stat().st_size > 40


@pytest.mark.parametrize("line", PRINTED)
def test_data_that_a_closed_pipe_cuts_is_reported_and_kept(run, monkeypatch, line):
    def timeless(text):
        return re.sub(r'"seconds": [^,}]*', "", text)

    whole = run(line).out
    with closed_pipe(monkeypatch):
        err = run(line, 2).err
    assert "closed the pipe" in err and err.count("\n") == 1
    assert timeless(kept_in(err).read_text()) == timeless(whole)


@pytest.mark.parametrize("line", [*LINES.values(), *PRINTED, "--version", "sweep --help"])
@pytest.mark.parametrize("buffered", [False, True])
def test_printing_that_is_cut_short_is_reported(run, monkeypatch, line, buffered):
    with io.TextIOWrapper(open("printed", "wb", -buffered), write_through=True) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        with files_of_at_most(10):
            err = run(line.replace("--hours 2", "--hours 2 --csv o.csv"), 2).err
        monkeypatch.undo()
    assert err.count("error: cannot print") == 1


def test_a_real_unbuffered_process_notices_a_short_write():
    with open("printed", "wb") as stream, files_of_at_most(100):
        done = subprocess.run(
            [sys.executable, "-uB", "-m", "pwlapprox", *SHOP.split(), "--json"],
            stdout=stream,
            stderr=subprocess.PIPE,
        )
    assert done.returncode == 2
    assert done.stderr == b"pwlapprox: error: cannot print all of the JSON: File too large\n"


def test_one_failure_does_not_cost_the_other_outputs(run):
    with files_of_at_most(20_000):
        done = run(f"{SHOP} --plot o.png --report o.html --csv o.csv --save o.pwl", 2)
    assert done.out.endswith("o.pwl, o.csv\n") and done.err.count("error: cannot write") == 2
    assert pw.verify("o.pwl")


@pytest.mark.parametrize("name", ["curve.pwl", "made.pwl"])
def test_a_folder_that_goes_during_the_run_does_not_cost_the_curve(run, monkeypatch, name):
    certify, older = launch.certify_stretches, Path("made.pwl").read_bytes()
    Path("drive").mkdir()
    monkeypatch.setattr(
        launch, "certify_stretches", lambda *given: shutil.rmtree("drive") or certify(*given)
    )
    kept = kept_in(run(f"{SHOP} --save drive/{name}", 2).err)
    assert kept.parent == Path() and pw.verify(kept).coverage == 1
    assert Path("made.pwl").read_bytes() == older


def test_from_a_full_disk_the_result_goes_to_the_temporary_folder(run, spare, monkeypatch):
    move = Path.replace

    def full(draft, target):
        if spare not in target.parents:
            raise OSError(errno.ENOSPC, "No space left on device")
        return move(draft, target)

    monkeypatch.setattr(Path, "replace", full)
    done = run(f"{SHOP} --json o.json", 2)
    assert json.loads(kept_in(done.err).read_text())["coverage"] == 1
    assert "No space left" in done.err and str(kept_in(done.err)) in done.out


def test_without_standard_error_notes_stay_out_of_the_data(folder, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(f"{SHOP} --time-limit 0 --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["coverage"] == 0
    with closed_pipe(monkeypatch, "stderr"):
        assert main(["show", "missing.pwl"]) == 2


def test_running_out_of_memory_takes_one_line():
    code = (
        "import resource, sys; from pwlapprox.cli import main;"
        "resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9));"
        "sys.exit(main(['demo', '--hours', '1000000000']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 2
    assert re.fullmatch(r"pwlapprox: error: memory ran out; .*\n", done.stderr)
