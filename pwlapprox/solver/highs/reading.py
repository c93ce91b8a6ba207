"""Copy the model out of a highspy object."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.model import Model


def is_highs_object(source: object) -> bool:
    return isinstance(source, highspy.Highs | highspy.HighsModel | highspy.HighsLp)


def read_highs(source: Any) -> tuple[Model, list[str]]:
    """The LP in a Highs, HighsModel or HighsLp, and the names of its integer columns."""
    if isinstance(source, highspy.Highs):
        if source.getNumLinearObjectives():
            raise InputError("the model has a list of objectives; give it one, as column costs")
        source = source.getModel()
    if isinstance(source, highspy.HighsModel):
        if np.any(source.hessian_.value_):
            raise InputError("the objective is quadratic; only linear programs can be used")
        source = source.lp_
    model = Model(
        source.col_cost_,
        _matrix(source),
        source.row_lower_,
        source.row_upper_,
        source.col_lower_,
        source.col_upper_,
        sense="max" if source.sense_ == highspy.ObjSense.kMaximize else "min",
        offset=source.offset_,
        row_names=_names(source, "row", "r"),
        col_names=_names(source, "col", "x"),
    )
    integers = []
    for name, kind in zip(model.col_names, source.integrality_, strict=False):
        if kind in (highspy.HighsVarType.kSemiContinuous, highspy.HighsVarType.kSemiInteger):
            raise InputError(f"{name!r} is semi-continuous; give it plain bounds")
        if kind != highspy.HighsVarType.kContinuous:
            integers.append(name)
    return model, integers


def _matrix(lp: Any) -> Any:
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    if not len(stored.value_):
        return sparse.csr_array(shape)
    by_column = stored.format_ == highspy.MatrixFormat.kColwise
    layout = sparse.csc_array if by_column else sparse.csr_array
    try:
        matrix: Any = layout((stored.value_, stored.index_, stored.start_), shape=shape)
        matrix.check_format()
    except ValueError as error:
        raise InputError(
            f"a_matrix_ does not describe {shape[0]} rows and {shape[1]} columns ({error}); "
            "check its start_, index_ and format_"
        ) from None
    return matrix


def _names(lp: Any, axis: str, prefix: str) -> list[str]:
    """HiGHS may hold names for only some rows or columns; the others get Model's default."""
    try:
        given = list(getattr(lp, f"{axis}_names_"))
    except UnicodeDecodeError:
        raise InputError(
            "HiGHS holds names that are not UTF-8; pass the path of the model file instead"
        ) from None
    given += [""] * (getattr(lp, f"num_{axis}_") - len(given))
    taken = set(given)
    for i, name in enumerate(given):
        if not name:
            given[i] = f"{prefix}{i}"
            while given[i] in taken:
                given[i] += "_"
    return given
