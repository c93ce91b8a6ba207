"""Hand a solution back to the modelling library that made the model.

Each library has a module, the mirror of its adapter, whose ``write(target, solved)`` returns what
``Curve.assign`` does. Everything that can refuse comes before it.
"""

import warnings
from importlib import import_module
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs import as_model
from pwlapprox.inputs.adapters import library_of
from pwlapprox.queries.plans import Plans
from pwlapprox.queries.targets.matching import Match


def assign(target: Any, plans: Plans, lam: float) -> Any:
    library = library_of(target)
    if library is None:
        raise InputError(
            f"the target is of type {type(target).__name__}; give a PyPSA network, or a model of "
            "linopy, Pyomo, PuLP, CVXPY or COBRApy, or else use solution() and duals()"
        )
    match = Match(plans.certificate.family, as_model(target, relax=True), lam)
    optimum = plans.vertex(lam)
    if optimum is None:
        raise InputError(f"no optimal basis was found at λ = {lam!r}; use solution() and duals()")
    # COBRApy's Solution stands alone; every other library mixes it with the target's own data.
    if match.stale and library != "cobra":
        warnings.warn(
            f"the target was built for another λ than {lam:g}: {match.stale}. It gets the solution "
            "at this λ but keeps its data, so build it at this λ for results that use both",
            stacklevel=3,
        )
    return import_module(f"{__name__}.{library}").write(target, match.solved(optimum))
