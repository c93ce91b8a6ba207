"""One adapter for each modelling library, imported when one of its objects is passed in.

An adapter's ``read(source)`` returns the model with every variable continuous, and the names of
those that the user declared integer. It leaves ``source`` as it was.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from pwlapprox.model import Model

#: Each adapter has its library's name, and reads that library's class at (module, name).
_CLASSES = {
    "linopy": ("linopy", "Model"),
    "pypsa": ("pypsa", "Network"),
    "pyomo": ("pyomo.core.base.block", "BlockData"),
    "pulp": ("pulp", "LpProblem"),
    "cvxpy": ("cvxpy", "Problem"),
    "cobra": ("cobra", "Model"),
}


def adapter_for(source: object) -> Callable[[Any], tuple[Model, list[str]]] | None:
    """The reader of ``source``, if any. A library not yet imported cannot have made it."""
    for library, (module, name) in _CLASSES.items():
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            read: Callable[[Any], tuple[Model, list[str]]]
            read = import_module(f"{__name__}.{library}").read
            return read
    return None
