"""A default eps is chosen again until it rests on the whole range."""

import pickle

import pytest

import pwlapprox as pw
from pwlapprox.cli import main
from pwlapprox.engine import launch, run, watch
from pwlapprox.examples import energy_system
from tests.dependence.cases import fitted

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")


@pytest.fixture(params=["affine", "large", "kinked"])
def question(request, monkeypatch):
    if request.param == "kinked":
        return (*fitted("clipped"), 0, 1)
    if request.param == "large":
        monkeypatch.setattr(run, "_LARGE", 0)
    return (*energy_system(), 0.5, 1)


def test_a_run_that_stops_at_once_does_not_fix_it(question, tmp_path):
    whole, stopped = pw.approximate(*question), pw.approximate(*question, time_limit=0)
    stopped.save(tmp_path / "stopped.pwl")
    copies = pw.load(tmp_path / "stopped.pwl"), pickle.loads(pickle.dumps(stopped))
    for curve in (stopped, *copies, stopped.refine(time_limit=0)):
        finished = curve.refine()
        assert (finished.eps, finished.coverage) == (whole.eps, whole.coverage)
        assert len(finished.segments) <= len(whole.segments) + 2


def test_no_checkpoint_fixes_it(question, tmp_path, monkeypatch):
    drafts = []
    monkeypatch.setattr(launch, "write", lambda certificate, path: drafts.append(certificate))
    monkeypatch.setattr(watch, "_CHECKPOINT_PERIOD", 0)
    monkeypatch.setattr(watch, "_CHECKPOINT_PATIENCE", 0)
    whole = pw.approximate(*question, checkpoint=tmp_path / "run.pwl")
    assert len({draft.eps for draft in drafts}) > 1
    assert {pw.Curve(draft).refine().eps for draft in drafts} == {whole.eps}


def test_an_eps_that_was_given_or_settled_is_kept(question):
    assert pw.approximate(*question, 0.125, time_limit=0).refine().eps == 0.125
    assert pw.approximate(*question, time_limit=0).refine(0.125, time_limit=0).refine().eps == 0.125
    assert not pw.approximate(*question).refine(time_limit=0)._certificate.provisional


def test_resuming_from_the_command_line(tmp_path):
    line = ["demo", "--hours", "48", "--save", str(tmp_path / "run.pwl"), "--resume"]
    assert main([*line, "--time-limit", "0"]) == main(line) == 0
    assert pw.load(tmp_path / "run.pwl").eps == 1
