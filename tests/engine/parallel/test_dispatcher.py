"""Runs spread over processes, threads and a Dask cluster, with workers that die."""

import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.parallel import dispatcher, processes
from pwlapprox.examples import energy_system
from tests.oracles import fresh_value, tiny_lp, wrong_claims

MODEL, D = energy_system(72)
EPS = 1e-5 * fresh_value(MODEL, D, 0.75)


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr(dispatcher, "_TASK_SECONDS", 0.0)


def complete_curve(**options):
    curve = pw.approximate(MODEL, D, 0.5, 1, EPS, **options)
    assert curve.coverage > 0.9999
    assert pw.verify(curve).valid
    for lam in np.random.default_rng(0).uniform(0.5, 1, 4):
        assert curve(lam) == pytest.approx(fresh_value(MODEL, D, lam), abs=EPS)
    return curve


def once(action):
    """A progress function that acts at its first call."""
    calls = itertools.count()
    return lambda share: next(calls) or action()


def test_local_processes_and_a_killed_one():
    curve = complete_curve(
        workers=2, progress=once(lambda: multiprocessing.active_children()[0].kill())
    )
    assert curve.stats.retries >= 1
    assert multiprocessing.active_children() == []


def test_ctrl_c_stops_the_workers():
    interrupt = once(lambda: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(pw.Interrupted) as caught:
        pw.approximate(MODEL, D, 0.5, 1, EPS, workers=2, progress=interrupt)
    assert caught.value.curve.coverage < 1
    assert caught.value.curve.refine().coverage > 0.9999


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import pwlapprox as pw\n"
        "print(pw.approximate(pw.Model([1], [[0]], 1, None), [[1]], 1, 2, workers=2).coverage)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("1.0\n", "")


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
def test_every_status_survives_being_handed_around():
    with ThreadPoolExecutor(2) as threads:
        for seed in range(25):
            model, moves = tiny_lp(seed)
            curve = pw.approximate(
                model, moves, -2, 2, 1e-3, rtol=1e-3, executor=threads, workers=3
            )
            assert wrong_claims(curve, model, moves, seed, most_segments=3) == [], seed
            assert curve.coverage > 0.9999, seed
            assert pw.verify(curve).valid, seed


def test_workers_that_always_fail_leave_their_reason(monkeypatch):
    def broken(*arguments):
        raise ImportError("no highspy here")

    monkeypatch.setattr(dispatcher, "work", broken)
    with ThreadPoolExecutor(2) as threads, pytest.warns(pw.UnresolvedWarning, match="no highspy"):
        assert pw.approximate(MODEL, D, 0.5, 1, EPS, executor=threads).coverage == 0


def test_an_executor_that_takes_no_work_is_replaced():
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    with pytest.warns(RuntimeWarning, match="takes no more work"):
        complete_curve(executor=closed, workers=2)


def test_an_executor_that_cancels_its_work_is_replaced():
    busy = threading.Event()
    pool = ThreadPoolExecutor(1)
    pool.submit(busy.wait)
    cancel = once(lambda: pool.shutdown(wait=False, cancel_futures=True))
    try:
        with pytest.warns(RuntimeWarning, match="cancelled its work"):
            complete_curve(executor=pool, workers=1, progress=cancel)
    finally:
        busy.set()


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    with processes.LocalProcesses(100) as pool:
        assert pool._max_workers == 61


@pytest.mark.parametrize("fault", ["scheduler killed", "client closed"])
def test_a_dask_cluster_that_is_lost(tmp_path, fault):
    distributed = pytest.importorskip("distributed")
    address = tmp_path / "scheduler.json"
    place = ["--scheduler-file", address, "--host", "127.0.0.1", "--no-dashboard"]
    place += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["dask_scheduler", "--port", "0"], ["dask_worker", "--no-nanny", "--nthreads", "1"]]
    scheduler, worker = (
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{name}", *options, *place],
            stderr=subprocess.DEVNULL,
        )
        for name, *options in commands
    )
    try:
        with distributed.Client(scheduler_file=str(address), timeout=60) as client:
            client.wait_for_workers(1)
            strike = once(scheduler.kill if fault == "scheduler killed" else client.close)
            with pytest.warns(RuntimeWarning, match="goes on in local processes"):
                complete_curve(executor=client.get_executor(), workers=2, progress=strike)
    finally:
        for process in (worker, scheduler):
            process.kill()
            process.wait()


def test_a_dask_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        kill = once(lambda: os.kill(victim, signal.SIGKILL))
        complete_curve(executor=client.get_executor(), workers=2, progress=kill)
