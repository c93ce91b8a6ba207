"""The ways to run HiGHS, in which order they are tried, and how long each may take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pwlapprox.evidence import Status
from pwlapprox.problem import Problem

PRICING, _DEVEX, _CHOSEN_PRICING = "simplex_dual_edge_weight_strategy", 1, -1
_DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
_AGGREGATOR = 1 << 12
_UNSCALED, _EQUILIBRATED = 0, 2
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"

#: From this many rows and columns, HiGHS's interior point is quicker than its cold simplex.
_HUGE = 250_000
#: From this many rows, our own interior point is the quickest cold run. Failing that, a run is long
#: enough to be worth making in the model's own units.
_MANY_ROWS = 15_000
#: Below this many entries, presolve costs more than it saves; and below the second number, its
#: aggregator does. On a metabolic network that takes three times as long as the solve.
_SMALL, _LARGE = 8_000, 100_000
#: Below this many, a warm run is so short that no preparation pays.
_SHIFTED = 20_000
#: A simplex run is cut off after this many iterations for each variable: it is cycling.
_ITERATIONS_PER_VARIABLE, _LEAST_ITERATIONS = 20, 10_000
#: A warm run may take as long as so many cold ones, and always so many seconds.
_WARM_PATIENCE, _LEAST_SECONDS = 1.5, 0.3
_DEAR_SECONDS = 10.0
#: Our interior point takes much the same time at every λ, so a warm run gets one such time; unless
#: it starts this share as far away as one that overran.
_ABOUT_AS_FAR = 0.5
#: It then gets this share of the time, or the second if no warm run has ever won.
_BRIEF, _BRIEFEST = 0.1, 0.02
#: Otherwise it may go on for so many seconds, if that is at most so many times as long. Cutting off
#: runs that take about one such time only doubles their cost.
_GRACE_SECONDS, _MOST_GRACE = 20.0, 4.0
#: Warm runs can be slow in one part of the range alone. If any has won, that distance grows by this
#: factor with each brief run that fails.
_FORGETTING = 1.4
#: A cold solve of the elastic LP takes about so many of the reduced model's.
_ELASTIC_OVER_MODEL = 5.0
#: A first simplex run may take these seconds for each entry, before interior point has its turn.
_FIRST_SECONDS_PER_ENTRY = 5e-4


class Resort(NamedTuple):
    """One run of HiGHS."""

    options: dict[str, Any]
    warm: bool
    #: In processor seconds.
    budget: float = math.inf
    #: Whether to regain primal feasibility first, on costs that suit the start.
    shifted: bool = False
    #: Whether to solve in the model's own units first, and then go on warm in balanced ones.
    #: A long cold run has taken as little as half the time in a modeller's units.
    own_units: bool = False
    #: Whether our own interior point, with its direct factors, is to do the work.
    direct: bool = False
    #: How far in λ the start is from, if that is known.
    distance: float = 0.0


@dataclass
class Experience:
    """What solves of one model, and of LPs like it, have shown."""

    #: The processor seconds of the last cold run that reached a verdict, and whether it was by
    #: HiGHS's interior point or by ours.
    cold_seconds: float = math.inf
    interior: bool = False
    direct: bool = False
    #: Ours is tried for as long as it has not failed more often than it has succeeded.
    direct_lead: int = 0
    #: From so far away in λ, a warm run has lost to ours.
    overrun: float = math.inf
    #: Whether one has ever won.
    won: bool = False

    def learn(self, resort: Resort, seconds: float, claim: Status) -> None:
        """From a run that the user did not stop."""
        verdict = claim != Status.UNRESOLVED
        if resort.direct:
            self.direct_lead += 1 if verdict else -1
        # Ours takes its usual time only for an optimum: presolve finds most other verdicts.
        if not resort.warm and (claim == Status.OPTIMAL if resort.direct else verdict):
            self.cold_seconds, self.direct = seconds, resort.direct
            self.interior = resort.options["solver"] == "ipm"
        if not (self.direct and resort.distance):
            return
        if verdict:
            self.overrun, self.won = max(self.overrun, resort.distance / _ABOUT_AS_FAR**2), True
        elif seconds >= self.cold_seconds:
            self.overrun = resort.distance
        elif self.won:
            self.overrun *= _FORGETTING

    def too_far(self, distance: float) -> bool:
        """Whether a warm run from so far away is likely to lose to our interior point."""
        return self.direct and distance >= _ABOUT_AS_FAR * self.overrun

    def patience(self, distance: float) -> float:
        """How many cold runs' time a warm one may take."""
        if self.too_far(distance):
            return _BRIEF if self.won else _BRIEFEST
        if self.direct:
            return min(
                max(_GRACE_SECONDS / max(self.cold_seconds, _LEAST_SECONDS), 1.0), _MOST_GRACE
            )
        return _WARM_PATIENCE


def resorts(
    lp: Problem, known: Experience, warm: bool, primal: bool = False, distance: float = 0.0
) -> Iterator[Resort]:
    """Ever more careful runs. ``primal`` suits a start that is primal feasible, or nearly."""
    entries = lp.pencil.nnz + lp.m + lp.n
    longest = _FIRST_SECONDS_PER_ENTRY * entries
    budget = max(min(known.patience(distance) * known.cold_seconds, longest), _LEAST_SECONDS)

    limit = _LEAST_ITERATIONS + _ITERATIONS_PER_VARIABLE * (lp.m + lp.n)
    careful = {
        "solver": "simplex",
        "presolve": "on",
        "presolve_rule_off": 0,
        "simplex_strategy": _DUAL_SIMPLEX,
        PRICING: _CHOSEN_PRICING,
        "simplex_iteration_limit": limit,
        "simplex_scale_strategy": _EQUILIBRATED,
        _PERTURBATION: 1.0,
    }
    # Steepest-edge weights cost a solve for each row to set up, which a warm start seldom earns.
    plain = careful | {"presolve": "off", PRICING: _DEVEX}
    if entries < _SHIFTED:
        plain["simplex_scale_strategy"] = _UNSCALED  # Balanced units are scaling enough.
    interior_first = known.interior or lp.m + lp.n >= _HUGE
    if warm:
        first = plain | {"simplex_strategy": PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX}
        if lp.dc.any() and not lp.D.nnz:
            # Perturbed costs send a degenerate model through thousands of equally good vertices.
            first[_PERTURBATION] = 0.0
        shifted = bool(lp.D.nnz) and entries >= _SHIFTED
        yield Resort(first, True, budget, shifted, distance=distance)
        # Another pricing rule is worth a try unless a cold solve is known to be quick.
        if known.cold_seconds > _DEAR_SECONDS and not (interior_first or known.direct):
            yield Resort(careful | {"presolve": "off"}, True, budget)
    if lp.m >= _MANY_ROWS and known.direct_lead >= 0:
        yield Resort(careful | {PRICING: _DEVEX}, False, 2 * max(longest, budget), direct=True)
    small, presolve = entries < _SMALL, ("off", "on")
    if not interior_first:
        quick = careful | {"presolve_rule_off": _AGGREGATOR * (entries < _LARGE)}
        yield Resort(plain if small else quick, False, 2 * budget, own_units=lp.m >= _MANY_ROWS)
    if lp.m + lp.n >= _HUGE:
        yield Resort(careful | {"solver": "ipm"}, False, own_units=True)
    yield Resort(careful | {"solver": "ipm", "presolve": presolve[not small]}, False)
    yield Resort(careful | {"presolve": presolve[small]}, False)


def for_a_ray(lp: Problem, known: Experience) -> Resort | None:
    """Dual simplex without presolve, for as long as the elastic LP would take in its place.

    On a smaller model that LP is quick, and dual simplex is the likelier to flounder.
    """
    elastic = Experience(_ELASTIC_OVER_MODEL * known.cold_seconds)
    return next(resorts(lp, elastic, True)) if lp.m >= _MANY_ROWS else None
