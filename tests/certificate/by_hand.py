"""Certificates written from closed forms, with no help from the engine."""

from itertools import pairwise

import numpy as np

from pwlapprox import Direction, Model, Segment, Status
from pwlapprox.evidence import (
    BASIC,
    LOWER,
    UPPER,
    ZERO,
    Bridge,
    Certificate,
    CrossedBounds,
    Enclosure,
    Escape,
    Expansion,
    Piece,
    Stats,
    pack,
)
from pwlapprox.model import Family

INF, NAN = np.inf, np.nan


def basis(letters):
    """A packed basis from one letter for each variable: Lower, Upper, Basic or Zero."""
    codes = {"L": LOWER, "U": UPPER, "B": BASIC, "Z": ZERO}
    return pack(np.array([codes[letter] for letter in letters.replace(" ", "")], np.uint8))


def certificate(model, direction, segments, pieces, eps=1e-3, rtol=0.0, tol=1e-7):
    family, lo, hi = Family.of(model, direction), segments[0].lo, segments[-1].hi
    return Certificate(
        family, lo, hi, eps, rtol, tol, "auto", tuple(segments), tuple(pieces), Stats()
    )


def chords(f, knots, error):
    return [Segment(a, b, Status.OPTIMAL, f(a), f(b), error) for a, b in pairwise(knots)]


def unresolved(lo, hi, reason="the status changes here"):
    return Segment(lo, hi, Status.UNRESOLVED, NAN, NAN, NAN, reason)


def line(model, direction, lo, hi, letters, value, slope=0.0, order=1, **settings):
    """One optimal basis under one segment, for o* = value + slope·λ."""
    proof = Expansion(basis(letters), 0.0, order)
    piece = Piece(lo, hi, Status.OPTIMAL, proof, Enclosure(0.0, (value, slope), 0.0, 1e-5))
    segments = chords(lambda lam: value + slope * lam, [lo, hi], 2e-5)
    return certificate(model, direction, segments, [piece], **settings)


def tour_value(lam):
    return 10 - 1 / lam


def tour(sense="min"):
    """Every status and every kind of evidence, on [−1, 2].

        min 10 − x    with    λx ≤ 1,    (1.5 − λ)v ≥ 0,    x ≥ 0,    v ≥ 1,    0 ≤ z ≤ 6 − 4λ

    is unbounded up to 0, then 10 − 1/λ up to 1.5, then infeasible for two reasons. Maximising
    takes the negated objective.
    """
    sign = 1.0 if sense == "min" else -1.0
    model = Model(
        [-sign, 0, 0],
        [[0, 0, 0], [0, 1.5, 0]],
        [-INF, 0],
        [1, INF],
        [0, 1, 0],
        [INF, INF, 6],
        sense=sense,
        offset=10 * sign,
        row_names=["budget", "gate"],
        col_names=["x", "v", "z"],
    )
    direction = Direction([[1, 0, 0], [0, -1, 0]], col_upper=[0, 0, -4])

    def optimal(lo, hi, proof, centre, coefficients, pole, slack):
        value = Enclosure(centre, tuple(sign * c for c in coefficients), pole, slack)
        return Piece(lo, hi, Status.OPTIMAL, proof, value)

    # The paths meet the optimum at each knot, and neighbours share those arrays. z's middle control
    # point is negative though z is not, and y is the chord of −1/λ.
    knots = [1.25, 1.3125, 1.375, 1.4375]
    x = [np.array([1 / lam, 1, 0.125]) for lam in knots]
    y = [np.array([-1 / lam, 0]) for lam in knots]
    bridges = [
        Bridge(a, b, (x[k], np.array([2 / (a + b) - 5e-4, 1, -0.0625]), x[k + 1]), (y[k], y[k + 1]))
        for k, (a, b) in enumerate(pairwise(knots))
    ]

    def bridged(lo, hi, bridge):
        a, b = bridge.start, bridge.end
        return optimal(lo, hi, bridge, a, (tour_value(a), 1 / (a * b)), 0.0, 1e-3)

    # About λ = 1, 1/λ is 1/(1 + t) exactly; about 1.125 it is a geometric series.
    active, c = basis("BLL UB"), 1.125
    series = [10 - 1 / c] + [-((-1 / c) ** j) / c for j in range(1, 11)]
    escape = Escape(Expansion(basis("LLL BB"), -0.5, 1), Expansion(basis("ULL BB"), -0.5, 0))
    pieces = [
        Piece(-1.0, 0.0, Status.UNBOUNDED, escape),
        optimal(0.5, 1.0, Expansion(active, 1.0, 1, -1.0), 1.0, (9, 10), -1.0, 1e-9),
        optimal(1.0, 1.25, Expansion(active, c, 10), c, series, 0.0, 1e-9),
        bridged(1.25, 1.3125, bridges[0]),
        bridged(1.3125, 1.34, bridges[1]),
        bridged(1.34, 1.375, bridges[1]),
        bridged(1.375, 1.42, bridges[2]),
        optimal(1.42, 1.5, Expansion(active, 1.0, 1, -1.0), 1.0, (9, 10), -1.0, 1e-9),
        Piece(1.625, 1.75, Status.INFEASIBLE, CrossedBounds(2)),
        Piece(1.75, 2.0, Status.INFEASIBLE, Expansion(basis("LLL LB LL BL"), 1.875, 2)),
    ]
    segments = [
        Segment(-1.0, 0.0, Status.UNBOUNDED, -sign * INF, -sign * INF, 0.0),
        unresolved(0.0, 0.5, "o* has a pole at λ = 0"),
        *chords(lambda lam: sign * tour_value(lam), np.linspace(0.5, 1.5, 26).tolist(), 3e-3),
        unresolved(1.5, 1.625),
        Segment(1.625, 2.0, Status.INFEASIBLE, sign * INF, sign * INF, 0.0),
    ]
    return certificate(model, direction, segments, pieces, eps=4e-3)
