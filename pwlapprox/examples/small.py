"""Models small enough to solve by hand, each with a feature that a grid of solves can miss."""

import numpy as np

from pwlapprox.model import Direction, Model


def production_plan() -> tuple[Model, Direction]:
    """A workshop's best profit, where λ is the hours that a table takes.

    Tables earn 70 and chairs 30; a chair takes 2 of the 120 hours; a table takes 4 of the 160
    boards and a chair 1; and 15 tables are on order. The profit is 2800 at λ = 3 and bends there.
    It bends again at 14/3, where chairs become the better use of time. Past λ = 8 the order
    cannot be met.

    Returns
    -------
    model : Model
        The model at λ = 0.
    D : Direction
        What λ moves. Try λ in [1, 10].

    Examples
    --------
    >>> import pwlapprox as pw
    >>> curve = pw.approximate(*pw.examples.production_plan(), 1, 10)
    >>> [(point.kind, round(point.at, 3)) for point in curve.breakpoints]
    [('kink', 3.0), ('kink', 4.667), ('status', 8.0)]
    """
    model = Model(
        c=[70, 30],
        A=[[0, 2], [4, 1]],
        row_lower=None,
        row_upper=[120, 160],
        col_lower=[15, 0],
        sense="max",
        row_names=["hours", "boards"],
        col_names=["tables", "chairs"],
    )
    return model, Direction([[1, 0], [0, 0]])


def blending() -> tuple[Model, Direction]:
    """The cost of 100 t of fuel, where λ is the cheap oil's sulphur in %.

    The blend may hold 0.5% sulphur, which is just what the dear oil has, so the dear oil dilutes
    nothing. The cost is 44,000 up to and at λ = 0.5, and then jumps to 60,000.

    Returns
    -------
    model : Model
        The model at λ = 0.
    D : Direction
        What λ moves. Try λ in [0, 1].

    Examples
    --------
    >>> import pwlapprox as pw
    >>> curve = pw.approximate(*pw.examples.blending(), 0, 1)
    >>> [(point.kind, round(point.at, 3)) for point in curve.breakpoints]
    [('jump', 0.5)]
    """
    model = Model(
        c=[400, 600],
        A=[[1, 1], [0, 0.5]],
        row_lower=[100, -np.inf],
        row_upper=[100, 50],
        col_upper=[80, np.inf],
        row_names=["tonnes", "sulphur"],
        col_names=["cheap_oil", "dear_oil"],
    )
    return model, Direction([[0, 0], [1, 0]])


def spike() -> tuple[Model, Direction]:
    """A minimum that a grid misses: ``o*(λ) = −1/(1 + 100000·abs(λ − 0.3337))``.

    The value falls to −1 at λ = 0.3337. A grid of 1000 points sees nothing below −0.03.

    Returns
    -------
    model : Model
        The model at λ = 0.
    D : Direction
        What λ moves. Try λ in [0, 1].

    Examples
    --------
    >>> import pwlapprox as pw
    >>> lowest = pw.approximate(*pw.examples.spike(), 0, 1, eps=1e-3).minimum()
    >>> round(lowest.value, 2), round(lowest.at, 4)
    (-1.0, 0.3337)
    """
    at, steepness = 0.3337, 1e5
    model = Model([-1], [[1 - steepness * at], [1 + steepness * at]], None, 1)
    return model, Direction([[steepness], [-steepness]])
