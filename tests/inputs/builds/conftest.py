from itertools import count
from types import SimpleNamespace

import pytest

from pwlapprox.inputs.builds import builds


@pytest.fixture
def takes(monkeypatch):
    """A function that makes every build seem to take so many seconds."""

    def set_clock(seconds):
        ticks = count()
        clock = SimpleNamespace(perf_counter=lambda: next(ticks) * seconds)
        monkeypatch.setattr(builds, "time", clock)

    return set_clock


@pytest.fixture
def slow_builds(takes):
    takes(1.0)


@pytest.fixture
def quick_builds(takes):
    takes(1e-4)
