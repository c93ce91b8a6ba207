"""Optional libraries."""

import importlib
from types import ModuleType

from pwlapprox.support.installing import install_command

#: Packages that are installed under another name.
_DISTRIBUTIONS = {"flint": "python-flint"}


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import ``module``, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        library = _DISTRIBUTIONS.get(package, package)
        raise ImportError(
            f"{purpose} needs {library}, of the extra pwlapprox[{extra}]; "
            f"run: {install_command(extra, library)}"
        ) from error
