"""The two ends of a Pareto front, as values of the second objective.

At the *tight* end the second objective is the best that it can be. At the *loose* end it is the
best that it can be among the optima of the first, so that a looser limit gains nothing. Both come
from bases that are proved optimal, in floating point. No claim of the curve rests on them.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Family, Front, Model
from pwlapprox.sensitivity.numbers import unmoved
from pwlapprox.sensitivity.point_solves import PointSolver
from pwlapprox.sensitivity.tableau import Tableau
from pwlapprox.support.stopping import Stop

#: A sum is taken to be right to this share of its terms, which is some sixty roundings.
_ROUNDING = 2.0**-46
#: An end may be a decimal of this many digits.
_DIGITS = 10
#: Ends that differ by less than this share of their terms are one point.
_SAME = 1e-12


def ends(family: Family, front: Front, tol: float, solver: str, stop: Stop) -> tuple[float, float]:
    """(tight, loose). Raises InputError if the front lacks an end."""
    model, row = family.model, front.row
    sign = 1.0 if front.sense == "min" else -1.0
    constant = -float((model.row_upper if sign > 0 else model.row_lower)[row])
    lower, upper = model.row_lower.copy(), model.row_upper.copy()
    lower[row], upper[row] = -np.inf, np.inf
    free = replace(model, row_lower=lower, row_upper=upper)
    weights = model.A[[row]].toarray()[0]
    second = replace(free, c=weights, offset=constant, sense=front.sense)
    way = "fall" if sign > 0 else "rise"

    def optimum(lp: Model, start: Basis | None, unbounded: str) -> Tableau:
        problem = unmoved(lp)
        found = PointSolver(problem, tol, solver, stop).solve(0.0, start)
        if isinstance(found, Status):
            raise _refusal(found, unbounded, stop)
        return Tableau(problem, found, 0.0)

    def end(point: Tableau) -> tuple[Fraction, float]:
        """The second objective's value, summed exactly, and the size of its terms."""
        terms = [Fraction(weights[j]) * Fraction(point.x[j]) for j in np.flatnonzero(weights)]
        return sum(terms, Fraction(constant)), float(abs(weights) @ abs(point.x)) + abs(constant)

    first = optimum(free, None, "the model's objective improves without end as the limit loosens")
    loose, loose_size = end(
        optimum(
            _on_optimal_face(second, first),
            first.basis,
            f"the second objective can {way} without end at no cost in the first",
        )
    )
    tight, size = end(optimum(second, None, f"the second objective can {way} without end"))
    if sign * (loose - tight) <= _SAME * (larger := max(size, loose_size)):
        point = _tidy((max if sign > 0 else min)(tight, loose), sign * _ROUNDING * larger)
        return point, point
    # Inward, so that rounding leaves no infeasible speck at one end, nor a level one at the other.
    return _tidy(tight, sign * _ROUNDING * size), _tidy(loose, -sign * _ROUNDING * loose_size)


def _on_optimal_face(model: Model, optimum: Tableau) -> Model:
    """The optimal solutions are those that keep in place whatever has a reduced cost."""
    n = model.shape[1]
    lower, upper = (
        np.where(optimum.reduced != 0, optimum.z, side) for side in (optimum.lower, optimum.upper)
    )
    return replace(
        model, col_lower=lower[:n], col_upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
    )


def _tidy(value: Fraction, error: float) -> float:
    """The value moved by its rounding ``error``; or a short decimal on the way, if that is exact.

    The double nearest to 7/5 is below it, and a limit there could not be met in exact arithmetic.
    """
    moved = float(value) + error
    for text in "0", f"{float(value):.{_DIGITS}g}":
        short = Fraction(text)
        if short == float(text) and (short - value) * (Fraction(moved) - short) >= 0:
            return float(text)
    return moved


def _refusal(status: Status, unbounded: str, stop: Stop) -> InputError:
    by_hand = "give approximate a range for the limit"
    if status is Status.UNBOUNDED:
        return InputError(
            f"the front is unbounded: {unbounded}; check its sense, bound the variables, "
            f"or {by_hand}"
        )
    if status is Status.INFEASIBLE:
        return InputError(
            "the model is infeasible even with no limit on the second objective, so it has no "
            "front; mend its other constraints"
        )
    if stop.reason:
        return InputError("the time limit came before the front's ends were found; allow longer")
    return InputError(f"no optimum could be proved at one end of the front; {by_hand}")
