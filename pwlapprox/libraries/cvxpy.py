"""CVXPY problems that reduce to an LP, piecewise-linear atoms included.

CVXPY numbers its objects as it makes them, so their names change from one build to the next.
Whatever the user did not name is named here by position instead.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import distinct
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Array, Model


def read(source: Any) -> tuple[Model, list[str]]:
    _refuse_unsupported(source)
    try:
        data = _compiled(source)[0]
    except (cvxpy.SolverError, ValueError) as error:
        raise InputError(f"CVXPY cannot reduce the problem to a linear program: {error}") from error
    program = data["param_prob"]
    # CVXPY minimises, and each row is Ax + b = 0 or Ax + b ≥ 0, with the equalities first.
    costs, offset, A, b = program.apply_parameters()
    is_equality = np.arange(len(b)) < data["dims"].zero
    col_names, lower, upper = _columns(source, program, data)
    binaries = data["bool_vars_idx"]
    lower[binaries], upper[binaries] = (
        np.maximum(lower[binaries], 0),
        np.minimum(upper[binaries], 1),
    )
    sign = -1.0 if isinstance(source.objective, cvxpy.Maximize) else 1.0
    model = Model(
        *(sign * costs, -sparse.csr_array(A), np.where(is_equality, b, -np.inf), b, lower, upper),
        sense="max" if sign < 0 else "min",
        offset=sign * float(offset),
        row_names=distinct(_row_names(source, program)),
        col_names=col_names,
    )
    return model, [col_names[j] for j in sorted([*binaries, *data["int_vars_idx"]])]


def write(target: Any, solved: Solved) -> Any:
    """The answer goes back through CVXPY's reductions, as if SciPy had found it."""
    data, chain, inverse = _compiled(target)
    sign = 1.0 if solved.model.sense == "min" else -1.0
    x, y = np.array(list(solved.x.values())), sign * np.array(list(solved.duals.values()))
    equalities = data["dims"].zero
    result = {
        "status": 0,
        "x": x,
        "fun": sign * (solved.value - solved.model.offset),
        "eqlin": {"marginals": y[:equalities]},
        "ineqlin": {"marginals": y[equalities:]},
    }
    target.unpack(chain.invert(result, inverse))
    return target


@contextmanager
def varied(source: Any, parameter: Any) -> Iterator[Callable[[float], None]]:
    name = parameter.name()
    if parameter.size != 1:
        raise InputError(
            f"the parameter {name!r} has {parameter.size} entries, and λ is one number; give "
            "parametrize a function that sets its .value from λ and returns the problem"
        )
    if all(own.id != parameter.id for own in source.parameters()):
        raise InputError(f"the parameter {name!r} is not in this problem; give one of its own")

    def set_value(value: float) -> None:
        try:
            parameter.value = np.full(parameter.shape, value)
        except ValueError as error:
            raise InputError(
                f"the parameter {name!r} cannot be {value:g} ({error}); choose a range that it can "
                "take, or declare it without that attribute"
            ) from None

    with _restoring([parameter]):
        yield set_value


@contextmanager
def _restoring(leaves: list[Any]) -> Iterator[None]:
    """The public setter would check each value again, and a solver's may be just out of bounds."""
    values = [leaf._value for leaf in leaves]
    try:
        yield
    finally:
        for leaf, value in zip(leaves, values, strict=True):
            leaf._value = value


def _compiled(source: Any) -> Any:
    """CVXPY turns the variables' values into a start for its own variables, which can fail."""
    with _restoring(variables := source.variables()):
        for variable in variables:
            variable.save_value(None)
        # A new Problem, since compiling leaves a cache in the one that is compiled.
        problem = cvxpy.Problem(source.objective, source.constraints)
        with np.errstate(invalid="ignore"):  # CVXPY multiplies infinite bounds by zeros.
            return problem.get_problem_data(cvxpy.SCIPY, ignore_dpp=True)


def _refuse_unsupported(source: Any) -> None:
    for parameter in source.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()!r} has no value; set its .value")
    if not source.variables():
        raise InputError("the CVXPY problem has no variables; check that it was built in full")
    if any(variable.is_complex() for variable in source.variables()):
        raise InputError("the problem has complex variables; split them into real parts")
    if source.is_lp():
        return
    culprit = "the objective"
    for k, constraint in enumerate(source.constraints):
        if not cvxpy.Problem(cvxpy.Minimize(0), [constraint]).is_lp():
            culprit = f"constraint {constraint.label or k!r}"
            break
    raise InputError(
        f"{culprit} is nonlinear, or breaks CVXPY's rules of convexity; "
        "only linear programs can be used"
    )


def _columns(source: Any, program: Any, data: Any) -> tuple[list[str], Array, Array]:
    size = program.x.size
    lower, upper = (
        np.full(size, absent) if data.get(key) is None else np.array(data[key], dtype=np.float64)
        for key, absent in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    own = source.variables()
    labels = [f"var{k}" if v.name() == f"var{v.id}" else v.name() for k, v in enumerate(own)]
    # A symmetric variable is packed under its old id, and a sparse one under its old name.
    position = {v.name(): k for k, v in enumerate(own)} | {v.id: k for k, v in enumerate(own)}
    auxiliary = count()
    names: list[str] = []
    for variable in sorted(program.variables, key=lambda v: program.var_id_to_col[v.id]):
        k = position.get(variable.id, position.get(variable.name()))
        if k is None:
            # Bounds that CVXPY infers for its own variables are redundant, and seldom affine in λ.
            span = slice(len(names), len(names) + variable.size)
            lower[span] = 0.0 if variable.attributes["nonneg"] else -np.inf
            upper[span] = 0.0 if variable.attributes["nonpos"] else np.inf
            names += _elements(f"aux{next(auxiliary)}", variable.shape)
        elif variable.shape == own[k].shape:
            names += _elements(labels[k], variable.shape)
        else:
            names += _elements(f"{labels[k]}.packed", (variable.size,))
    return list(distinct(names)), lower, upper


def _row_names(source: Any, program: Any) -> Iterator[str]:
    labels = {c.id: c.label or f"c{k}" for k, c in enumerate(source.constraints)}
    auxiliary = count()
    for constraint in program.constraints:
        name = labels.get(constraint.id) or f"aux{next(auxiliary)}"
        yield from _elements(name, constraint.shape)


def _elements(name: str, shape: tuple[int, ...]) -> list[str]:
    """CVXPY flattens in column-major order."""
    if not shape:
        return [name]
    return [f"{name}[{','.join(map(str, place[::-1]))}]" for place in np.ndindex(shape[::-1])]
