"""Evaluate, solve and compare models without the code under test."""

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, milp

import pwlapprox as pw
from tests.oracles import constraints

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def at(model, D, lam):
    """The model at λ."""

    def moved(part):
        rate = getattr(D, part)
        return getattr(model, part) + (0 * lam if rate is None else lam * rate)

    return pw.Model(
        A=model.A if D.A is None else moved("A"),
        **{part: moved(part) for part in (*VECTORS, "offset")},
        sense=model.sense,
        row_names=model.row_names,
        col_names=model.col_names,
    )


def optimum(model):
    sign = 1 if model.sense == "min" else -1
    result = milp(
        sign * model.c,
        constraints=constraints(model.A, model),
        bounds=Bounds(model.col_lower, model.col_upper),
    )
    assert result.success, result.message
    return sign * result.fun + model.offset


def entries(model, matrix=None):
    """{(row name, column name): value} of the model's matrix, or of one with its shape."""
    found = sparse.coo_array(model.A if matrix is None else matrix)
    places = zip(found.row, found.col, found.data, strict=True)
    return {(model.row_names[i], model.col_names[j]): float(v) for i, j, v in places}


def by_name(model):
    """Everything about a model but the order of its rows and columns."""
    rows = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    columns = zip(*(v.tolist() for v in (model.c, model.col_lower, model.col_upper)), strict=True)
    return {
        "sense": model.sense,
        "offset": model.offset,
        "rows": dict(zip(model.row_names, rows, strict=True)),
        "columns": dict(zip(model.col_names, columns, strict=True)),
        "entries": entries(model),
    }


def moving(D):
    """The names of the parts of a direction that are not zero."""
    parts = {part for part in (*VECTORS, "offset") if np.any(getattr(D, part))}
    return parts | ({"A"} if D.A is not None and D.A.nnz else set())


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def read_by_highs(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    stored = lp.a_matrix_
    return pw.Model(
        lp.col_cost_,
        sparse.csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_)),
        *(lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_),
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        offset=lp.offset_,
        row_names=lp.row_names_,
        col_names=lp.col_names_,
    )
