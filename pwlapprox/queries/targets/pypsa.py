"""PyPSA networks, filled by PyPSA's own steps after a solve, which also weigh the prices."""

import warnings
from typing import Any

from pwlapprox.inputs.adapters import linopy as adapter
from pwlapprox.inputs.adapters.pypsa import _CONSTANT, _extends, _from_linopy
from pwlapprox.queries.targets import linopy
from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved) -> Any:
    held = target._model
    if held is None or not _extends(_from_linopy(held)[0], solved.model):
        settings = {}
        if held is not None:
            settings = {
                "multi_investment_periods": bool(target._multi_invest),
                "linearized_unit_commitment": bool(target._linearized_uc),
                "include_objective_constant": _CONSTANT in held.variables,
            }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*include_objective_constant", FutureWarning)
            target.optimize.create_model(consistency_check=False, **settings)
    linopy.write(target.model, solved, adapter.read(target.model)[0])
    target.optimize.assign_solution()
    target.optimize.assign_duals(assign_all_duals=False)
    target.optimize.post_processing()
    return target
