"""One file for each modelling library, imported when one of its objects is passed in.

``read(source)`` returns the model with every variable continuous, and the names of those that the
user declared integer. It leaves ``source`` as it was. ``write(target, solved)`` hands a solution
back, and returns what ``Curve.assign`` does. Everything that can refuse comes before it.
A library with parameters also has ``varied(source, parameter)``, a context that gives a function
to set the parameter's value, and puts the old value back as it ends.
"""

import sys
from importlib import import_module
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model
from pwlapprox.support.installing import install_command

#: Each file has the name of its library and its extra, and reads these (module, class).
_CLASSES = (
    ("linopy", "Model"),
    ("pypsa", "Network"),
    ("pyomo.core.base.block", "BlockData"),
    ("pyomo.core.kernel.block", "IBlock"),
    ("pulp", "LpProblem"),
    ("cvxpy", "Problem"),
    ("cobra", "Model"),
    ("gurobipy", "Model"),
)
_PARAMETERS = (
    ("cvxpy", "Parameter"),
    ("pyomo.core.base.param", "Param"),
    ("pyomo.core.base.param", "ParamData"),
    ("pyomo.core.kernel.parameter", "parameter"),
)


def library_of(source: object) -> str | None:
    """The library that made ``source``, if any. One that is not imported cannot have."""
    return _maker(source, _CLASSES)


def library_of_parameter(thing: object) -> str | None:
    """The library of which ``thing`` is a parameter, if any."""
    return _maker(thing, _PARAMETERS)


def _maker(source: object, classes: tuple[tuple[str, str], ...]) -> str | None:
    for module, name in classes:
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return module.partition(".")[0]
    return None


def read_from(library: str, source: object) -> tuple[Model, list[str]]:
    try:
        model, integers = import_module(f"{__name__}.{library}").read(source)
    except (AttributeError, ImportError) as error:
        upgrade = install_command(library, f"--upgrade {library}")
        raise InputError(
            f"this {library} model cannot be read ({error}); the library may be older than the "
            f"extra pwlapprox[{library}] asks for, so run: {upgrade}"
        ) from error
    return model, integers


def write_to(library: str, target: object, solved: Solved) -> object:
    return import_module(f"{__name__}.{library}").write(target, solved)


def varied(library: str, source: object, parameter: object) -> Any:
    return import_module(f"{__name__}.{library}").varied(source, parameter)
