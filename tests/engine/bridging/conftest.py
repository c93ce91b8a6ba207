import pytest

from pwlapprox.engine.bridging import planner
from pwlapprox.engine.walking import frontier


@pytest.fixture
def at_every_chance(monkeypatch):
    """A bridge costs nothing, and the planner has its turn after each step of a walk."""
    monkeypatch.setattr(planner, "_FIRST_WALK", 0)
    monkeypatch.setattr(planner, "_BRIDGE_STEPS", 0.01)
    monkeypatch.setattr(frontier, "_PACED_STEPS", 1)
    monkeypatch.setattr(frontier, "_STEPS_AT_ONCE", 1)
