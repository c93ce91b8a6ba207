"""How to get an optional library."""

from importlib import metadata


def install_command(extra: str, library: str) -> str:
    """The command names what the extra lists, since pwlapprox itself is in no registry."""
    try:
        listed = metadata.requires("pwlapprox") or []
    except metadata.PackageNotFoundError:
        listed = []
    pairs = (line.replace("'", '"').partition(";") for line in listed)
    needed = [f'"{name.strip()}"' for name, _, when in pairs if f'extra == "{extra}"' in when]
    return f"pip install {' '.join(needed) or library}"
