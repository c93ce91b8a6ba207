"""Models to try. Each function returns a Model and its Direction, and names a range for λ."""

from pwlapprox.examples.energy import energy_system
from pwlapprox.examples.small import blending, production_plan, spike

__all__ = ["blending", "energy_system", "production_plan", "spike"]
