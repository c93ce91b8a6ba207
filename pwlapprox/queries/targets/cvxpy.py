"""CVXPY problems: the answer goes back through CVXPY's reductions, as if SciPy had found it."""

from typing import Any

import cvxpy
import numpy as np

from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved) -> Any:
    problem = cvxpy.Problem(target.objective, target.constraints)
    data, chain, inverse = problem.get_problem_data(cvxpy.SCIPY, ignore_dpp=True)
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
