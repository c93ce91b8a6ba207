import signal

import pytest
from hypothesis import settings

from pwlapprox.engine.bridging import planner

# The same examples on every run, and no deadline: tests are never timed.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def usual_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, which the tests of Ctrl-C cannot use."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def eager(monkeypatch):
    """Bridge from the start and for little gain, so that a model of a test's size gets bridges."""
    monkeypatch.setattr(planner, "_FIRST_WALK", 0)
    monkeypatch.setattr(planner, "_BRIDGE_OVERHEAD", 0)
    monkeypatch.setattr(planner, "_BRIDGE_STEPS", 3)


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
