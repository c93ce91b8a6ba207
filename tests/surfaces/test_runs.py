"""Budgets, workers, checkpoints and refinement."""

import pickle
import signal
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.examples import energy_system
from pwlapprox.surfaces import slicing, tasks
from tests.oracles import fresh_value, moved
from tests.surfaces.cases import bowl, machine, trader, wrong_claims

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")


def assert_sound(found, case, least=0.999):
    assert wrong_claims(found, case.truth, count=16) == []
    assert found.coverage >= least and pw.verify(found)


@pytest.fixture
def ctrl_c_at(monkeypatch):
    """Press Ctrl-C as the curve with this number begins."""

    def arrange(number):
        begun, prove = [], tasks.prove

        def interrupted(*arguments):
            begun.append(None)
            if len(begun) == number:
                signal.raise_signal(signal.SIGINT)
            return prove(*arguments)

        monkeypatch.setattr(tasks, "prove", interrupted)

    return arrange


def test_no_time_gives_a_valid_surface_that_refine_finishes():
    case = machine()
    with pytest.warns(pw.UnresolvedWarning, match="100% of the area .* time limit"):
        found = pw.surface(*case, 1e-3, time_limit=0)
    assert found.coverage == 0 and pw.verify(found)
    assert found.bounds(0.7, 1) == (-np.inf, np.inf) and np.isnan(found(0.7, 1))
    assert_sound(found.refine(), case)


@pytest.mark.parametrize("number", [1, 2, 3, 6])
@pytest.mark.parametrize("eps", [None, 0.01])
def test_ctrl_c_keeps_what_is_proved(number, eps, ctrl_c_at, tmp_path):
    case = trader()
    ctrl_c_at(number)
    with pytest.raises(pw.Interrupted) as stop:
        pw.surface(*case, eps, checkpoint=tmp_path / "s.pwl")
    assert_sound(stop.value.curve, case, least=0)
    assert pw.load(tmp_path / "s.pwl").coverage == stop.value.curve.coverage < 0.99
    if number == 3:
        assert_sound(pw.load(tmp_path / "s.pwl").refine(), case)


def test_a_guessed_eps_is_not_kept(tmp_path):
    model, first, second = bowl()
    case = model, (pw.Direction(c=[1e6]), *first[1:]), second
    pw.surface(*case, time_limit=0).save(tmp_path / "s.pwl")
    finished = pw.load(tmp_path / "s.pwl").refine()
    assert finished.eps == pw.surface(*case).eps == pytest.approx(1.9e3, rel=0.1)
    assert finished.refine(time_limit=0).eps == finished.eps


def test_a_stopped_surface_has_bounds_where_it_is_unresolved(ctrl_c_at):
    case = bowl()
    ctrl_c_at(6)
    with pytest.raises(pw.Interrupted) as stop:
        pw.surface(*case, 1e-6)
    lower, upper = stop.value.curve.bounds(1.5, 0.3)
    assert stop.value.curve.status(1.5, 0.3) == "unresolved"
    assert -0.2 < lower <= case.truth(1.5, 0.3) <= upper < 0.3


@pytest.mark.parametrize("most", [1, 2, 7, 40])
def test_max_segments_counts_all_the_curves(most):
    case = trader()
    with pytest.warns(pw.UnresolvedWarning, match="max_segments"):
        found = pw.surface(*case, 1e-3, max_segments=most)
    assert sum(s.status != "unresolved" for c in found._stack.curves for s in c.segments) <= most
    assert_sound(found, case, least=0)


def test_every_checkpoint_is_valid(monkeypatch, tmp_path):
    monkeypatch.setattr(slicing, "_CHECKPOINT_PERIOD", 0)
    monkeypatch.setattr(slicing, "_CHECKPOINT_PATIENCE", 0)
    drafts = []
    monkeypatch.setattr("pwlapprox.surfaces.saving.write", lambda stack, path: drafts.append(stack))
    case = machine()
    found = pw.surface(*case, checkpoint=tmp_path / "s.pwl")
    assert len(drafts) > 5 and drafts[-1] is found._stack
    for draft in drafts:
        assert_sound(pw.Surface(draft), case, least=0)


def test_progress_rises_to_one(monkeypatch):
    monkeypatch.setattr(slicing, "_PROGRESS_PERIOD", 0)
    shares = []
    pw.surface(*bowl(), 1e-3, progress=shares.append)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == 1
    assert any(0.2 < share < 0.9 for share in shares)


def test_refining_reuses_the_curves():
    case = bowl(60)
    coarse = pw.surface(*case, 0.03)
    fine = coarse.refine(0.002)
    assert (coarse.eps, fine.eps) == (0.03, 0.002)
    lines = [[one.line for one in found._stack.slices] for found in (coarse, fine)]
    assert lines[1][: len(lines[0])] == lines[0] != lines[1]
    assert_sound(fine, case, least=1)
    again = fine.refine(0.03)
    assert again.stats.solves == fine.stats.solves and again.coverage == 1
    assert fine.refine(time_limit=0).coverage == 1


def test_refining_does_not_build_on_false_claims():
    case = machine()
    stack = pw.surface(*case, 0.01)._stack
    curve = stack.slices[2].curve
    pieces = [replace(p, value=replace(p.value, coefficients=(9.0,))) for p in curve.pieces]
    segments = [replace(s, value_lo=9.0, value_hi=9.0) for s in curve.segments]
    false = replace(stack.slices[2], curve=replace(curve, pieces=pieces, segments=segments))
    forged = pw.Surface(replace(stack, slices=(*stack.slices[:2], false, *stack.slices[3:])))
    assert not pw.verify(forged)
    assert_sound(forged.refine(), case)
    with pytest.raises(pw.InputError, match="cannot be refined"):
        pw.Surface(replace(stack, cells=stack.cells[1:])).refine()


def test_slices_start_from_their_neighbours(monkeypatch):
    model, D = energy_system(24)
    gas = pw.Direction(c=[name.startswith("gas[") for name in model.col_names])
    starts, prove = [], tasks.prove

    def watched(task, *rest):
        starts.append(task.start)
        return prove(task, *rest)

    monkeypatch.setattr(tasks, "prove", watched)
    assert pw.surface(model, (D, 0.5, 1), (gas, -140, 100), 1000).coverage == 1
    assert starts[0] is None and len(starts) > 4
    assert all((start == 2).sum() == model.shape[0] for start in starts[1:])


def test_local_processes():
    case = trader()
    found = pw.surface(*case, 0.01, workers=2)
    assert_sound(pickle.loads(pickle.dumps(found)), case)


def test_the_curves_are_the_tasks_of_an_executor():
    class Counting(ThreadPoolExecutor):
        count = 0

        def submit(self, *arguments):
            self.count += 1
            return super().submit(*arguments)

    case = trader()
    with Counting(3) as executor:
        found = pw.surface(*case, 0.01, executor=executor, workers=3)
    assert executor.count == len(found._stack.curves)
    assert_sound(found, case)


@pytest.mark.parametrize("fault", ["failed repeatedly", "cancelled", "takes no more work"])
def test_a_lost_executor_does_not_cost_the_run(fault):
    class Lost:
        def submit(self, *arguments):
            if fault == "takes no more work":
                raise RuntimeError("shut down")
            future = Future()
            future.cancel() if fault == "cancelled" else future.set_exception(OSError("gone"))
            return future

    case = machine()
    with pytest.warns(RuntimeWarning, match=fault):
        found = pw.surface(*case, 0.01, executor=Lost())
    assert_sound(found, case)


def test_bridged_slices_against_fresh_solves(eager, tmp_path):
    model, D = energy_system(48)
    gas = pw.Direction(c=[name.startswith("gas[") for name in model.col_names])
    pw.surface(model, (D, 0.5, 1), (gas, -100, 100), 2000).save(tmp_path / "s.pwl")
    found = pw.load(tmp_path / "s.pwl")
    assert found.stats.bridges and found.coverage == 1 and pw.verify(found)
    for lam, mu in np.random.default_rng(0).uniform((0.5, -100), (1, 100), (12, 2)):
        lower, upper = found.bounds(lam, mu)
        truth = fresh_value(moved(model, gas, mu), D, lam)
        assert lower <= truth <= upper and abs(found(lam, mu) - truth) <= 2000
