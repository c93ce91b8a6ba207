"""State a term's polynomials about an origin at which their terms cancel least.

A proof holds each term of a polynomial to a small share of its own size. That says little of a sum
that is far smaller than its terms, as it is in calendar years, or beside a double pole.
"""

from dataclasses import replace

import numpy as np

from pwlapprox.dependence.polynomials import exact_value, moved
from pwlapprox.dependence.terms import Term
from pwlapprox.model import Array

#: A denominator whose terms add up to so many times its value has a pole close by.
_NEAR_POLE = 2.0**10


def centred(term: Term, lo: float, hi: float) -> Term:
    """The same term for use on [lo, hi], with each coefficient rounded at most once.

    About the point of the range that is nearest to the old origin, the magnitudes of the terms
    never add up to more than they did. Beside a pole, the end of the range there may do better.
    """
    if term.window or term.degree < 2:
        return term
    nearest = min(max(term.origin, lo), hi)
    signs = np.sign(nearest - term.origin) ** np.arange(term.degree + 1)
    signed = np.vstack([term.denominator, term.numerators]) * signs
    cancel = ((signed > 0).any(axis=1) & (signed < 0).any(axis=1)).any()
    best = _about(term, nearest) if cancel else term
    if _cancellation(best, lo, hi)[0] <= _NEAR_POLE:
        return best
    choices = best, _about(term, lo), _about(term, hi)
    return min(choices, key=lambda choice: max(_cancellation(choice, lo, hi)))


def _about(term: Term, origin: float) -> Term:
    below, *above = (moved(p, term.origin, origin) for p in (term.denominator, *term.numerators))
    return replace(term, numerators=np.array(above), denominator=below, origin=origin)


def _cancellation(term: Term, lo: float, hi: float) -> list[float]:
    """For the denominator, then each numerator: its terms over its value, at the worse end."""

    def ratio(p: Array, lam: float) -> float:
        terms = exact_value(np.abs(p), None, 0.0, abs(lam - term.origin))
        value = abs(exact_value(p, None, term.origin, lam))
        return float(terms / (value + terms / 2**53)) if terms else 1.0

    return [max(ratio(p, lo), ratio(p, hi)) for p in (term.denominator, *term.numerators)]
