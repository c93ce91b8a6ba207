"""COBRApy models, which hold no solution: a Solution is returned, as by ``optimize()``."""

from importlib import import_module
from typing import Any

from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved) -> Any:
    reactions = [reaction.id for reaction in target.reactions]
    costs = solved.reduced_costs
    # COBRApy gives the forward variable's reduced cost less the reverse's: twice the net flux's.
    reduced = {
        name: 2 * costs[name] + costs.get(f"{name}:forward", 0) - costs.get(f"{name}:reverse", 0)
        for name in reactions
    }
    prices = {metabolite.id: solved.duals[metabolite.id] for metabolite in target.metabolites}
    series = import_module("pandas").Series
    return import_module("cobra").Solution(
        objective_value=solved.value,
        status="optimal",
        fluxes=series({name: solved.x[name] for name in reactions}, name="fluxes", dtype=float),
        reduced_costs=series(reduced, name="reduced_costs", dtype=float),
        shadow_prices=series(prices, name="shadow_prices", dtype=float),
    )
