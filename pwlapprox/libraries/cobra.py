"""COBRApy models, with one column for each reaction's net flux.

The rows come from the solver's model, since the stoichiometric matrix lacks custom constraints.
There a reaction is two variables, forward and reverse, which are merged again here.
"""

from importlib import import_module
from math import inf
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model

#: The nonzero coefficients by variable name, and the constant.
_Linear = tuple[dict[str, float], float]


def read(source: Any) -> tuple[Model, list[str]]:
    solver = source.solver
    constraints = list(solver.constraints)
    objective, offset = _linear(solver.objective, "the objective")
    rows = _rows(solver, constraints)
    variables = {variable.name: variable for variable in solver.variables}
    partner = {reaction.id: reaction.reverse_id for reaction in source.reactions}
    partner |= {reverse: forward for forward, reverse in partner.items()}
    # A term such as forward + reverse, in an enzyme budget, is no function of the net flux.
    split = {
        half
        for terms in (objective, *(terms for terms, _ in rows))
        for name, value in terms.items()
        if name in partner and terms.get(partner[name], 0.0) != -value
        for half in (name, partner[name])
    }

    draft = Draft()
    net: dict[str, int] = {}
    for name in source.reactions.list_attr("id"):
        forward, reverse = _bounds(variables[name]), _bounds(variables[partner[name]])
        lower, upper = forward[0] - reverse[1], forward[1] - reverse[0]
        integer = variables[name].type != "continuous"
        net[name] = draft.add_column(name, lower, upper, integer)
    own: dict[str, int] = {}
    for name, variable in variables.items():
        label = name
        if name in split:
            label = f"{name}:forward" if name in net else f"{partner[name]}:reverse"
        if name in split or name not in partner:
            own[name] = draft.add_column(label, *_bounds(variable), variable.type != "continuous")

    def placed(terms: dict[str, float]) -> list[tuple[int, float]]:
        placed = []
        for name, value in terms.items():
            if name not in partner or terms.get(partner[name], 0.0) != -value:
                placed.append((own[name], value))
            elif name in net:
                placed.append((net[name], value))
        return placed

    draft.sense = solver.objective.direction
    draft.set_objective(placed(objective), offset)
    for row, (terms, constant) in zip(constraints, rows, strict=True):
        draft.add_row(row.name, row.lb, row.ub, placed(terms), constant)
    for name, column in net.items():
        if name in split:
            halves = [(own[name], -1.0), (own[partner[name]], 1.0)]
            draft.add_row(f"{name}:net", 0.0, 0.0, [(column, 1.0), *halves])
    return draft.model(), draft.integer_names()


def write(target: Any, solved: Solved) -> Any:
    """A COBRApy model holds no solution, so a Solution is returned, as by ``optimize()``."""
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


def _rows(solver: Any, constraints: list[Any]) -> list[_Linear]:
    """Straight from the solver's matrix where possible: a symbolic expression is slow to make."""
    interface = solver.interface.__name__.rpartition(".")[2]
    if interface.startswith("glpk"):
        return _glpk_rows(solver.problem, constraints)
    if interface == "hybrid_interface":
        rows: dict[str, dict[str, float]] = {row.name: {} for row in constraints}
        for (row, name), value in solver.problem.constraint_coefs.items():
            if value:
                rows[row][name] = float(value)
        return [(terms, 0.0) for terms in rows.values()]
    return [_linear(row, f"constraint {row.name!r}") for row in constraints]


def _glpk_rows(problem: Any, constraints: list[Any]) -> list[_Linear]:
    glpk = import_module("swiglpk")
    size = glpk.glp_get_num_cols(problem) + 1  # GLPK counts from 1.
    names = {j: glpk.glp_get_col_name(problem, j) for j in range(1, size)}
    columns, values = glpk.intArray(size), glpk.doubleArray(size)
    rows = []
    for row in constraints:
        count = glpk.glp_get_mat_row(problem, glpk.glp_find_row(problem, row.name), columns, values)
        rows.append(({names[columns[k]]: values[k] for k in range(1, count + 1)}, 0.0))
    return rows


def _linear(part: Any, subject: str) -> _Linear:
    if getattr(part, "indicator_variable", None) is not None:
        raise InputError(f"{subject} is an indicator constraint; only linear programs can be used")
    terms, constant = {}, 0.0
    for factor, value in _expanded(part.expression).items():
        if factor.is_Number:
            constant += float(factor) * float(value)
        elif not factor.is_Symbol:
            raise InputError(f"{subject} is nonlinear; only linear programs can be used")
        elif float(value):
            terms[factor.name] = float(value)
    return terms, constant


def _expanded(expression: Any) -> Any:
    """Expanding is slow, and most expressions are plain sums already."""
    terms = expression.as_coefficients_dict()
    plain = all(factor.is_Symbol or factor.is_Number for factor in terms)
    return terms if plain else expression.expand().as_coefficients_dict()


def _bounds(variable: Any) -> tuple[float, float]:
    lower = -inf if variable.lb is None else variable.lb
    upper = inf if variable.ub is None else variable.ub
    return (max(lower, 0.0), min(upper, 1.0)) if variable.type == "binary" else (lower, upper)
