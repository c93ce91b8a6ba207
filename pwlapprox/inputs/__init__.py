"""From what users have (files, tables, modelling libraries, a build function) to Model and D."""

from pwlapprox.inputs.builds.sampling import parametrize, toward
from pwlapprox.inputs.directions import as_direction, coerce, combine
from pwlapprox.inputs.models import as_model, read_model
from pwlapprox.inputs.parameters import family_over
from pwlapprox.inputs.scaling import scale
from pwlapprox.model import Model

Model._reader = staticmethod(read_model)

__all__ = [
    "as_direction",
    "as_model",
    "coerce",
    "combine",
    "family_over",
    "parametrize",
    "read_model",
    "scale",
    "toward",
]
