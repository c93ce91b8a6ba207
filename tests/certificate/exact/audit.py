"""Seeded curves, and an audit of the exact check's verdict by the tests' own rational simplex."""

import math
import warnings
from fractions import Fraction

import numpy as np

import pwlapprox as pw
from tests.certificate.rebuild.test_ill_conditioned import nearly_parallel
from tests.oracles import exact_value, tiny_lp


def tiny(seed):
    return _curve(*tiny_lp(seed), -2, 2, 1e-3)


def parallel_rows(seed):
    return _curve(*nearly_parallel(seed), -1, 1, 1e-4)


def narrow_range(seed):
    """A width of 1e-7 to 1e-12, about a round λ, where tiny LPs often change status or jump."""
    rng = np.random.default_rng(seed)
    centre, width = rng.choice([0, 1, -1, 0.5, -0.5, 2]), 10.0 ** -rng.integers(7, 13)
    lo = centre - width * rng.random()
    return _curve(*tiny_lp(seed), lo, lo + width, 1e-3)


def _curve(model, D, lo, hi, eps):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pw.UnresolvedWarning)
        return pw.approximate(model, D, lo, hi, eps, rtol=1e-3, max_segments=300)


def truth(curve, lam):
    """(status, o* or None)."""
    value = exact_value(curve.model, curve.direction, lam)
    if isinstance(value, Fraction):
        return "optimal", value
    return "infeasible" if (value > 0) == (curve.model.sense == "min") else "unbounded", None


def holds(curve, segment, lam, status, value):
    if status != segment.status or value is None:
        return status == segment.status
    lo, hi, first, last = map(
        Fraction, (segment.lo, segment.hi, segment.value_lo, segment.value_hi)
    )
    line = first + (last - first) * (lam - lo) / (hi - lo or 1)
    allowed = Fraction(curve.eps) + Fraction(curve.rtol) * abs(value)
    return abs(line - value) <= min(Fraction(segment.error), allowed)


def contradictions(curve, result, points=12):
    """Where a false claim counts as proved or is not refuted, and refutations that are wrong."""
    rng, segments = np.random.default_rng(0), curve.segments
    refuted = {failure.segment: failure for failure in result.failures if failure.status}
    wrong = []
    for index, failure in refuted.items():
        if (lam := failure.at) is not None:
            segment, found = segments[index], truth(curve, lam)
            right = found == (failure.status, failure.value) and segment.lo <= lam <= segment.hi
            if not right or holds(curve, segment, lam, *found):
                wrong.append(("refuted", lam))

    lo, width = Fraction(curve.lo), Fraction(curve.hi) - Fraction(curve.lo)
    lams = {lo + width * (k + Fraction(rng.random())) / points for k in range(points)}
    lams |= {Fraction(k, 6) for k in (-6, -3, 0, 2, 3, 4, 6)}
    edges = [s for s in segments if s.status != "optimal"][:points]
    ends = {end for s in (*edges, segments[0], segments[-1]) for end in (s.lo, s.hi)}
    ends |= {math.nextafter(p.lo, -math.inf) for p in result.unproved[:points]}
    ends |= {math.nextafter(p.hi, math.inf) for p in result.unproved[:points]}
    for lam in lams | set(map(Fraction, ends)):
        claims = [(i, s) for i, s in enumerate(segments) if s.lo <= float(lam) <= s.hi]
        claims = [(i, s) for i, s in claims if s.lo <= lam <= s.hi and s.status != "unresolved"]
        found = truth(curve, lam) if claims else None
        for index, segment in claims:
            if not holds(curve, segment, lam, *found):
                listed = any(p.lo <= lam <= p.hi and "false" in p.reason for p in result.unproved)
                if not listed or index not in refuted:
                    wrong.append(("passed", lam))
    return wrong
