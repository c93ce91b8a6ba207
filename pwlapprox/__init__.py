"""Certified curves of a linear program's optimal value as its coefficients move."""

from pwlapprox.errors import InputError, Interrupted, UnreadableFileError, UnresolvedWarning
from pwlapprox.evidence import Segment, Status
from pwlapprox.model import Direction, Model

__version__ = "0.1.0"

__all__ = [
    "Direction",
    "InputError",
    "Interrupted",
    "Model",
    "Segment",
    "Status",
    "UnreadableFileError",
    "UnresolvedWarning",
]
