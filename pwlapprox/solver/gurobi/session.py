"""Import gurobipy when it is first needed, and give each thread an environment of its own."""

import importlib
import os
import threading
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.solver.tuning import TUNING
from pwlapprox.support.installing import install_command

_COMMON = {
    "OutputFlag": 0,
    "Threads": 1,
    "FeasibilityTol": TUNING.tolerance,
    "OptimalityTol": TUNING.tolerance,
    "BarIterLimit": TUNING.most_steps,
    # Without this it may not say whether an LP is infeasible or unbounded, and keeps no ray.
    "InfUnbdInfo": 1,
}
_own = threading.local()


def gurobipy() -> Any:
    try:
        return importlib.import_module("gurobipy")
    except ImportError as error:
        raise InputError(
            f"solver='gurobi' needs gurobipy, which cannot be imported ({error}); "
            f"run {install_command('gurobi', 'gurobipy')}, or use solver='highs'"
        ) from None


def environment() -> Any:
    """Gurobi's environments are not safe to share between threads, nor across a fork."""
    library = gurobipy()
    if getattr(_own, "process", None) != os.getpid():
        try:
            _own.environment = library.Env(params=_COMMON)
        except library.GurobiError as error:
            raise InputError(
                f"Gurobi has no licence that it can use ({error}); point GRB_LICENSE_FILE to a "
                "valid one, or use solver='highs'"
            ) from None
        _own.process = os.getpid()
    return _own.environment
