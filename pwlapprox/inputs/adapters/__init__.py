"""One adapter for each modelling library, imported when one of its objects is passed in.

An adapter's ``read(source)`` returns the model with every variable continuous, and the names of
those that the user declared integer. It leaves ``source`` as it was.
"""

import sys
from importlib import import_module

from pwlapprox.errors import InputError
from pwlapprox.model import Model

#: Each adapter has the name of its library and its extra, and reads the class at (module, name).
_CLASSES = {
    "linopy": ("linopy", "Model"),
    "pypsa": ("pypsa", "Network"),
    "pyomo": ("pyomo.core.base.block", "BlockData"),
    "pulp": ("pulp", "LpProblem"),
    "cvxpy": ("cvxpy", "Problem"),
    "cobra": ("cobra", "Model"),
}


def library_of(source: object) -> str | None:
    """The library that made ``source``, if any. One that is not imported cannot have."""
    for library, (module, name) in _CLASSES.items():
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return library
    return None


def read_from(library: str, source: object) -> tuple[Model, list[str]]:
    try:
        model, integers = import_module(f"{__name__}.{library}").read(source)
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"this {library} model cannot be read ({error}); the library may be too old, "
            f"and pip install 'pwlapprox[{library}]' brings a version that works"
        ) from error
    return model, integers
