"""Certified curves of a linear program's optimal value as its coefficients move."""

from pwlapprox.api import approximate, load, verify
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError, Interrupted, UnreadableFileError, UnresolvedWarning
from pwlapprox.evidence import Segment, Status
from pwlapprox.inputs import parametrize, scale
from pwlapprox.model import Direction, Model

__version__ = "0.1.0"

__all__ = [
    "Curve",
    "Direction",
    "InputError",
    "Interrupted",
    "Model",
    "Segment",
    "Status",
    "UnreadableFileError",
    "UnresolvedWarning",
    "approximate",
    "load",
    "parametrize",
    "scale",
    "verify",
]
