"""PyPSA networks: the LP that ``network.optimize()`` solves, with the same objective value."""

import copy
import warnings
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.libraries import linopy
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model
from pwlapprox.support.sharing import restoring_warnings

#: PyPSA carries the capital cost of existing assets in a fixed variable of this name.
_CONSTANT = "objective_constant"
#: Solving makes linopy drop coefficients up to this size from the model it holds.
_DROPPED = 1e-10


def read(source: Any) -> tuple[Model, list[str]]:
    """Build from the network's data, and keep what the user added to ``source.model``.

    A model that the network holds may be out of date, and a new one lacks the user's additions.
    When both have happened, neither is right.
    """
    held = source._model  # The public property logs a warning when there is none.
    fresh, integers = _from_linopy(_create_model(source, held))
    if held is None:
        return fresh, integers
    kept, kept_integers = _from_linopy(held)
    added = set(kept.row_names) - set(fresh.row_names) or set(kept.col_names) - set(fresh.col_names)
    if not added and held.status != "initialized":
        return fresh, integers
    if not _extends(kept, fresh):
        raise InputError(
            "network.model differs from what the network's data gives now; pass network.model to "
            "use it as it is, or run 'del network.model' to use the data alone"
        )
    return kept, kept_integers


def write(target: Any, solved: Solved) -> Any:
    """Fill the network by PyPSA's own steps after a solve, which also weigh the prices."""
    if not _holds(target, solved.model):
        with restoring_warnings():
            warnings.filterwarnings("ignore", ".*include_objective_constant", FutureWarning)
            target.optimize.create_model(consistency_check=False, **_build_settings(target))
    linopy.write(target.model, solved, linopy.read(target.model)[0])
    target.optimize.assign_solution()
    target.optimize.assign_duals(assign_all_duals=False)
    target.optimize.post_processing()
    return target


def _build_settings(source: Any) -> dict[str, bool]:
    """The arguments with which the network's model was last built, if it holds one."""
    if source._model is None:
        return {}
    return {
        "multi_investment_periods": bool(source._multi_invest),
        "linearized_unit_commitment": bool(source._linearized_uc),
        "include_objective_constant": _CONSTANT in source._model.variables,
    }


def _holds(source: Any, model: Model) -> bool:
    """Whether the network holds a linopy model that is ``model``, or extends it."""
    return source._model is not None and _extends(_from_linopy(source._model)[0], model)


def _create_model(source: Any, held: Any) -> Any:
    """Build on a copy, with the settings of the last build if there was one."""
    settings = _build_settings(source)
    if held is None and source.has_investment_periods:
        raise InputError(
            "the network has investment periods, which PyPSA models only on request; "
            "pass network.optimize.create_model(multi_investment_periods=True)"
        )
    # The memo leaves the held model out: after a solve it cannot be copied.
    network = copy.deepcopy(source, {} if held is None else {id(held): None})
    with restoring_warnings():
        warnings.filterwarnings("ignore", ".*include_objective_constant", FutureWarning)
        try:
            network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
            return network.optimize.create_model(consistency_check=False, **settings)
        except ValueError as error:
            raise InputError(f"PyPSA cannot build this network's model: {error}") from error


def _from_linopy(source: Any) -> tuple[Model, list[str]]:
    """PyPSA omits its constant's variable at 0, so builds line up only if it becomes the offset."""
    model, integers = linopy.read(source)
    if _CONSTANT not in model.col_names:
        return model, integers
    j = model.col_names.index(_CONSTANT)
    rest = np.delete(np.arange(model.shape[1]), j)
    moved = model.A[:, [j]].toarray().ravel() * model.col_lower[j]
    folded = Model(
        *(model.c[rest], model.A[:, rest], model.row_lower - moved, model.row_upper - moved),
        *(model.col_lower[rest], model.col_upper[rest]),
        sense=model.sense,
        offset=model.c[j] * model.col_lower[j],
        row_names=model.row_names,
        col_names=model.col_names[:j] + model.col_names[j + 1 :],
    )
    return folded, integers


def _extends(larger: Model, model: Model) -> bool:
    """Whether ``larger`` is ``model`` with rows or columns added, less what a solve drops."""
    row_of = {name: i for i, name in enumerate(larger.row_names)}
    column_of = {name: j for j, name in enumerate(larger.col_names)}
    binds = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    needed = np.flatnonzero(binds & ((abs(model.A) > _DROPPED).sum(axis=1) > 0))
    try:
        rows = np.array([row_of[model.row_names[i]] for i in needed], dtype=np.int64)
        columns = np.array([column_of[name] for name in model.col_names])
    except KeyError:
        return False
    pairs = [
        (larger.c[columns], model.c),
        (larger.col_lower[columns], model.col_lower),
        (larger.col_upper[columns], model.col_upper),
        (larger.row_lower[rows], model.row_lower[needed]),
        (larger.row_upper[rows], model.row_upper[needed]),
    ]
    return (
        (larger.sense, larger.offset) == (model.sense, model.offset)
        and all(np.array_equal(ours, theirs) for ours, theirs in pairs)
        and not (abs(larger.A[rows][:, columns] - model.A[needed]) > _DROPPED).nnz
    )
