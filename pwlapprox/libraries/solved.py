"""An optimal solution, in the form that every library's ``write`` takes."""

from typing import NamedTuple

from pwlapprox.model import Model


class Solved(NamedTuple):
    """A target's model, and the answer for each of its columns and rows, in their order.

    Duals and reduced costs are rates of change of the model's own objective.
    """

    model: Model
    value: float
    x: dict[str, float]
    reduced_costs: dict[str, float]
    activities: dict[str, float]
    duals: dict[str, float]
