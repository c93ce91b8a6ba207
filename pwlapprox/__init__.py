"""Certified curves of a linear program's optimal value as its coefficients move."""

from pwlapprox.support import installing as _installing

_installing.require_compiled()

from pwlapprox import examples as examples
from pwlapprox.api.curves import approximate, load
from pwlapprox.api.paper import local_radius, optimal_basis, sweep
from pwlapprox.api.profiles import Profiles, profiles
from pwlapprox.api.ranging import Ranging, ranging
from pwlapprox.api.surfaces import surface
from pwlapprox.api.tradeoffs import tradeoff
from pwlapprox.api.verifying import verify
from pwlapprox.certificate import Failure, Verification
from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import Dependence
from pwlapprox.engine.walking.first_order import LocalRadius
from pwlapprox.errors import InputError, Interrupted, UnreadableFileError, UnresolvedWarning
from pwlapprox.evidence import Segment, Status
from pwlapprox.inputs import as_model, combine, parametrize, scale
from pwlapprox.model import Direction, Model
from pwlapprox.paper.optimal_basis import OptimalBasis
from pwlapprox.paper.result import Sweep
from pwlapprox.queries.breakpoints import Breakpoint
from pwlapprox.queries.crossings import Crossing, Crossings
from pwlapprox.queries.extremes import Extremum
from pwlapprox.queries.switches import Switch
from pwlapprox.sensitivity.numbers import Sensitivity
from pwlapprox.surfaces.surface import Surface

__version__ = "0.2.0"

__all__ = [
    "Breakpoint",
    "Crossing",
    "Crossings",
    "Curve",
    "Dependence",
    "Direction",
    "Extremum",
    "Failure",
    "InputError",
    "Interrupted",
    "LocalRadius",
    "Model",
    "OptimalBasis",
    "Profiles",
    "Ranging",
    "Segment",
    "Sensitivity",
    "Status",
    "Surface",
    "Sweep",
    "Switch",
    "UnreadableFileError",
    "UnresolvedWarning",
    "Verification",
    "approximate",
    "as_model",
    "combine",
    "load",
    "local_radius",
    "optimal_basis",
    "parametrize",
    "profiles",
    "ranging",
    "scale",
    "surface",
    "sweep",
    "tradeoff",
    "verify",
]
