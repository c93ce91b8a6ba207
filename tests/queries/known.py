"""Curves whose answers are known in closed form. Each can be flipped into a maximisation."""

import math
import warnings
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pwlapprox as pw
from pwlapprox import examples

#: name: (model, direction, lo, hi, eps, rtol)
CASES = {
    # 1/λ, infeasible up to 0.
    "pole": (pw.Model([1], [[0]], 1, None), pw.Direction([[1]]), -1, 2, 1e-3, 1e-3),
    # −1/λ, unbounded up to 0.
    "unbounded": (pw.Model([-1], [[0]], None, 1), pw.Direction([[1]]), -1, 2, 1e-3, 1e-3),
    # 1/(λ − 0.3) on both sides.
    "two-sided": (pw.Model([1], [[-0.3]], 1, 1, None), pw.Direction([[1]]), -1, 2, 1e-3, 1e-3),
    # −1 up to and at 0, then 0.
    "step": (pw.Model([-1], [[0]], None, 0, 0, 1), pw.Direction([[1]]), -1, 1, 1e-4, 0),
    # 0, but −1 at 0 alone.
    "dip": (pw.Model([-1], [[0]], 0, 0, 0, 1), pw.Direction([[1]]), -1, 1, 1e-4, 0),
    # 0, but −1 at 0.25 alone, which no certified segment shows.
    "hidden": (pw.Model([-1], [[-0.25]], 0, 0, 0, 1), pw.Direction([[1]]), 0, 1, 1e-4, 0),
    # λ + 2/λ, least at √2.
    "bowl": (pw.Model([2], [[0]], 1, None), pw.Direction([[1]], offset=1), 0.5, 3, 1e-2, 0),
    # 1e-4/(λ − 0.4), infeasible within 1e-4 of 0.4.
    "slit": (pw.Model([1], [[-0.4]], 1e-4, 1e-4, -1, 1), pw.Direction([[1]]), 0, 1, 1e-3, 0),
    "infeasible": (pw.Model([1], [[1]], 2, None, 0, 1), pw.Direction(c=1), 0, 1, 1e-3, 0),
    "point": (pw.Model([1], [[0]], 1, None), pw.Direction([[1]]), 2, 2, 1e-3, 0),
    "spike": (*examples.spike(), 0, 1, 1e-2, 0),
    "workshop": (*examples.production_plan(), 1, 10, 5.0, 0),
    "blend": (*examples.blending(), 0, 1, 1.0, 0),
}


def flipped(model, D):
    """The problem of the other sense, whose optimal value is the negative of this one's."""
    sense = "max" if model.sense == "min" else "min"
    bounds = model.row_lower, model.row_upper, model.col_lower, model.col_upper
    names = {"row_names": model.row_names, "col_names": model.col_names}
    moves = D.row_lower, D.row_upper, D.col_lower, D.col_upper
    return (
        pw.Model(-model.c, model.A, *bounds, sense=sense, offset=-model.offset, **names),
        pw.Direction(D.A, None if D.c is None else -D.c, *moves, offset=-D.offset),
    )


@cache
def curve_of(name, sign=1):
    """The curve of ``sign`` times the named case's optimal value."""
    model, D, lo, hi, eps, rtol = CASES[name]
    problem = (model, D) if sign == 1 else flipped(model, D)
    return pw.approximate(*problem, lo, hi, eps, rtol=rtol)


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pw.UnresolvedWarning)
        return pw.approximate(*arguments, **options)


def untouched():
    """A curve on which nothing is proved."""
    return quietly(*examples.energy_system(4), 0.5, 1, 1.0, time_limit=0)


def workshop_profit(hours):
    if hours <= 3:
        return 4800 - 50 * 200 / (8 - hours)
    if hours <= 14 / 3:
        return 8400 / hours
    return 2850 - 225 * hours if hours <= 8 else -math.inf


def scattered():
    """The bowl as an early stop leaves it: solved at λ = 1 and 2, and nowhere else."""
    whole, nan = curve_of("bowl")._certificate, math.nan
    segments = []
    for lo, hi in pairwise([0.5, 1.0, 1.0, 2.0, 2.0, 3.0]):
        claim = (pw.Status.UNRESOLVED, nan, nan, nan, "the time limit was reached")
        segments.append(
            pw.Segment(lo, hi, *(claim if lo < hi else (pw.Status.OPTIMAL, 3, 3, 1e-2)))
        )
    return pw.Curve(replace(whole, segments=tuple(segments)))
