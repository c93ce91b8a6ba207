"""Builds that are not affine, each with its range and the closed form of its optimal value."""

import math
from functools import cache

import numpy as np
import pytest

import pwlapprox as pw


def annuity(rate, years):
    return rate / (1 - (1 + rate) ** -years)


def round_trip(p):
    rows = [[p**0.5, -1, 0], [0, 1, -(p**-0.5)], [0, 0, 1]]
    names = {"row_names": ["in", "out", "need"], "col_names": ["charge", "level", "discharge"]}
    return pw.Model([1, 0, 0], rows, [0, 0, 1], [0, 0, 1], **names)


def saturating(mu):
    return pw.Model([1], [[4 * mu / (0.5 + mu) - mu]], mu, None, 0, 1, col_names=["ribosomes"])


def boiler(v):
    """A yield that is clipped at 0.5, against a grid that wins below v = ln 1.3."""
    fuel = min(math.exp(v), math.exp(0.5))
    return pw.Model([1.3, 1], [[fuel, 1]], 1, None, row_names=["heat"], col_names=["fuel", "grid"])


CASES = {
    "round trip": (round_trip, 0.5, 0.95, lambda p: 1 / p),
    "discount rate": (
        lambda r: pw.Model([annuity(r, 20), annuity(r, 40)], np.eye(2), 1, None),
        *(0.02, 0.12, lambda r: annuity(r, 20) + annuity(r, 40)),
    ),
    "standing loss": (
        lambda s: pw.Model([1, 1], [[(1 - s) ** 3, 0], [0, 1 - s]], 1, None),
        *(0, 0.05, lambda s: (1 - s) ** -3 + 1 / (1 - s)),
    ),
    "turns infeasible": (
        saturating,
        *(0.1, 2, lambda mu: (0.5 + mu) / (3.5 - mu) if mu <= 1.5 else math.inf),
    ),
    "turns unbounded": (
        lambda v: pw.Model([2 - math.exp(v)], [[1]], 1, None),
        *(0, 1, lambda v: 2 - math.exp(v) if v <= math.log(2) else -math.inf),
    ),
    "exponential": (
        lambda v: pw.Model([1], [[1]], None, math.exp(v), sense="max", offset=math.exp(-v)),
        *(-1, 2, lambda v: 2 * math.cosh(v)),
    ),
    "pinned across zero": (
        lambda v: pw.Model(
            *([0, 0, 1], [[1, 1, 1]], None, 10),
            *([max(v, 0), max(-v, 0), 0], [max(v, 0), max(-v, 0), None]),
            sense="max",
        ),
        *(-5, 5, lambda v: 10 - abs(v)),
    ),
    "clipped": (boiler, 0, 1, lambda v: min(1, 1.3 * math.exp(-min(v, 0.5)))),
    "bounds cross": (
        lambda v: pw.Model([1], [], None, None, v * v, 1 / v),
        *(0.5, 2, lambda v: v * v if v <= 1 else math.inf),
    ),
    "rounded": (
        lambda p: pw.Model([1], [[round(-0.1667 * p, 9)]], None, -1),
        *(2.2, 4, lambda p: 1 / (0.1667 * p)),
    ),
}
EPS = 1e-3


@cache
def fitted(name):
    build, lo, hi, _ = CASES[name]
    return pw.parametrize(build, lo, hi)


@cache
def curve_of(name):
    return pw.approximate(*fitted(name), *CASES[name][1:3], EPS)


def assert_true(curve, truth, seed=0):
    lambdas = np.random.default_rng(seed).uniform(curve.lo, curve.hi, 100)
    assert curve.coverage > 0.9999
    assert curve(lambdas) == pytest.approx(list(map(truth, lambdas)), rel=0, abs=curve.eps)
