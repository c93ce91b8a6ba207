"""The backends, by the names that users give."""

from collections.abc import Callable
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.solver.backend import Backend
from pwlapprox.solver.gurobi.gurobi_backend import Gurobi
from pwlapprox.solver.highs.highs_backend import Highs
from pwlapprox.support.stopping import Stop

BACKENDS: dict[str, Callable[[Stop], Backend]] = {"highs": Highs, "gurobi": Gurobi}


def checked_solver(name: Any) -> str:
    """The name of a backend that can be used here, or an InputError that says why it cannot."""
    if not isinstance(name, str) or name.lower() not in BACKENDS:
        raise InputError(f"solver is {name!r}; use one of {', '.join(map(repr, BACKENDS))}")
    BACKENDS[name.lower()](Stop())
    return name.lower()
