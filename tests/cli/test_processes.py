"""Real processes: signals, encodings, pipes and workers."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine import launch
from pwlapprox.examples import energy_system
from tests.oracles import fresh_value

SHOP = "approximate shop.lp hours.csv --range -0.75 1.5"
#: Long enough that the first checkpoint is far from the end.
HOURS = 400
LONG = f"demo --hours {HOURS} --method walk --eps 10 --save run.pwl"


@contextmanager
def started(line, **environment):
    process = subprocess.Popen(
        [sys.executable, "-m", "pwlapprox", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **environment},
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def interruptible():
    """A shell's background job ignores Ctrl-C, and its children would inherit that."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("sent", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_run_resumes_to_a_verified_curve(run, folder, interruptible, sent, code):
    with started(LONG) as process:
        # On a busy machine, the first checkpoint may come before the first step.
        while not ((folder / "run.pwl").exists() and pw.load("run.pwl").coverage):
            assert process.poll() is None, process.communicate()
            time.sleep(0.005)
        process.send_signal(getattr(signal, sent))
        _, err = process.communicate()
    assert process.returncode == code and b"Traceback" not in err
    partial = pw.load("run.pwl")
    assert 0 < partial.coverage < 1 and pw.verify(partial)

    run(f"{LONG} --resume")
    assert run("verify run.pwl").out.startswith("valid, 100%")
    curve = pw.load("run.pwl")
    kept = {(piece.lo, piece.hi) for piece in curve._certificate.pieces}
    assert kept & {(piece.lo, piece.hi) for piece in partial._certificate.pieces}
    for lam in np.linspace(0.5, 1, 3):
        assert abs(curve(lam) - fresh_value(*energy_system(HOURS), lam)) <= 10


def test_ctrl_c_without_save_still_loses_nothing(run, folder, interruptible, monkeypatch):
    certify = launch.certify_stretches

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return certify(*arguments)

    (folder / "interrupted.pwl").write_text("another run")
    with monkeypatch.context() as patch:
        patch.setattr(launch, "certify_stretches", interrupted)
        assert "--resume interrupted-2.pwl" in run(SHOP, 130).err
    assert (folder / "interrupted.pwl").read_text() == "another run"
    run(f"{SHOP} --resume interrupted-2.pwl")
    assert pw.verify("interrupted-2.pwl").coverage > 0.9999


@pytest.mark.parametrize("line", [f"{SHOP} --parameter λ温", "approximate --help"])
def test_an_ascii_terminal(folder, line):
    with started(line, PYTHONIOENCODING="ascii") as process:
        out, err = process.communicate()
    assert (process.returncode, err) == (0, b"") and "lambda" in out.decode("ascii")


def test_a_closed_pipe_does_not_cost_the_files(folder):
    with started(f"{SHOP} --csv c.csv") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (folder / "c.csv").exists()


def test_local_workers(folder):
    with started(f"{SHOP} --workers 2 --save c.pwl") as process:
        assert (process.communicate()[1], process.returncode) == (b"", 0)
    assert pw.verify("c.pwl").coverage > 0.9999


def test_a_dask_cluster(run):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    local["scheduler_kwargs"] = {"dashboard": False}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:
        line = f"demo --hours 48 --scheduler {cluster.scheduler_address} --save c.pwl"
        assert "no workers" in run(line, 2).err
        cluster.scale(2)
        cluster.wait_for_workers(2)
        run(line)
        assert cluster.scheduler.n_tasks > 0
    assert pw.verify("c.pwl").coverage == 1
