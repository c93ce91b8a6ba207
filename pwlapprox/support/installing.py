"""What to do about an optional library that is missing, or sources that are not compiled."""

import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

_KERNEL = "pwlapprox.kernel.compiled"


def require_compiled() -> None:
    """Python looks in the current folder first, so a clone hides the copy that pip installed."""
    if find_spec(_KERNEL) is None:
        raise ModuleNotFoundError(
            f"pwlapprox was found in {Path(__file__).parents[2]}, where it is not compiled for "
            f"Python {sys.version_info[0]}.{sys.version_info[1]}. If you have run 'pip install .', "
            "these sources hide the installed copy: start Python in another folder. To use the "
            "sources themselves, run 'pip install -e .' in theirs",
            name=_KERNEL,
        )


def install_command(extra: str, library: str) -> str:
    """The command names what the extra lists, since pwlapprox itself is in no registry."""
    try:
        listed = metadata.requires("pwlapprox") or []
    except metadata.PackageNotFoundError:
        listed = []
    pairs = (line.replace("'", '"').partition(";") for line in listed)
    needed = [f'"{name.strip()}"' for name, _, when in pairs if f'extra == "{extra}"' in when]
    return f"pip install {' '.join(needed) or library}"
