"""PyPSA networks, filled by PyPSA's own steps after a solve, which also weigh the prices."""

import warnings
from typing import Any

from pwlapprox.inputs.adapters import linopy as adapter
from pwlapprox.inputs.adapters.pypsa import build_settings, holds
from pwlapprox.queries.targets import linopy
from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved) -> Any:
    if not holds(target, solved.model):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*include_objective_constant", FutureWarning)
            target.optimize.create_model(consistency_check=False, **build_settings(target))
    linopy.write(target.model, solved, adapter.read(target.model)[0])
    target.optimize.assign_solution()
    target.optimize.assign_duals(assign_all_duals=False)
    target.optimize.post_processing()
    return target
