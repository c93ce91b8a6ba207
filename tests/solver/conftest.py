from dataclasses import replace

import pytest

from pwlapprox.solver import solving
from pwlapprox.solver.tuning import TUNING


@pytest.fixture
def tuned(monkeypatch):
    """Change the thresholds of every Solver that is made from now on."""
    return lambda **changes: monkeypatch.setattr(solving, "TUNING", replace(TUNING, **changes))
