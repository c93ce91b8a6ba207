"""The published cases, and the HiGHS loops that a user writes today.

The cases are Netlib LPs with moving rows, made by Miftari, Louveaux, Ernst and Derval for
"Sensitivity analysis for linear changes of the constraint matrix of a linear program" (2024).
They are read from the folder PWLAPPROX_CORPUS, by default ../shared/corpus.
"""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import pwlapprox as pw
from pwlapprox.inputs import as_direction
from pwlapprox.model import Family

FOLDER = Path(os.environ.get("PWLAPPROX_CORPUS") or Path(__file__).parents[2] / "shared/corpus")
ABSENT = f"skipped: no corpus at {FOLDER}; set PWLAPPROX_CORPUS"
_CHANGES = {
    "changeColsCost": ["c"],
    "changeColsBounds": ["col_lower", "col_upper"],
    "changeRowsBounds": ["row_lower", "row_upper"],
}


@dataclass(frozen=True)
class Case:
    name: str
    model_path: Path
    direction_path: Path
    lo: float
    hi: float
    eps: float
    rows: int

    def load(self):
        """(Model, Direction)."""
        model = pw.Model.read(self.model_path)
        return model, as_direction(model, self.direction_path)


def cases(max_rows=1000, names=(), folder=FOLDER):
    """The named cases, or else all of up to ``max_rows`` rows. Empty if the folder is absent."""
    if not (folder / "index.csv").exists():
        return []
    with (folder / "index.csv").open(newline="") as index:
        found = [
            Case(
                row["name"],
                folder / row["model"],
                folder / row["direction"],
                *(float(row[key]) for key in ("lo", "hi", "eps")),
                int(row["rows"]),
            )
            for row in csv.DictReader(index)
        ]
    return [case for case in found if (case.name in names if names else case.rows <= max_rows)]


class Grid:
    """highspy, with changeCoeff and its kin for whatever moves."""

    def __init__(self, model, direction, **options):
        self._sign = 1.0 if model.sense == "min" else -1.0
        family = Family.of(model, direction)
        full = family.direction
        #: For costs, column bounds and row bounds: what moves, its values, and their rates.
        self._vectors = {}
        for method, parts in _CHANGES.items():
            values, rates = (np.array([getattr(lp, p) for p in parts]) for lp in (model, full))
            if (which := np.flatnonzero(rates.any(axis=0))).size:
                self._vectors[method] = which.astype(np.int32), values[:, which], rates[:, which]
        self._offset_rate = family.doffset
        moving = family.D.tocoo()
        fixed = np.asarray(model.A[moving.row, moving.col]).ravel() if moving.nnz else moving.data
        columns = (moving.row, moving.col, fixed, moving.data)
        self._entries = list(zip(*(column.tolist() for column in columns), strict=True))
        matrix = sparse.csc_array(model.A)
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            self.highs.setOptionValue(name, value)
        sense = highspy.ObjSense.kMinimize if model.sense == "min" else highspy.ObjSense.kMaximize
        self.highs.passModel(
            *(model.shape[1], model.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(sense), model.offset, model.c),
            *(model.col_lower, model.col_upper, model.row_lower, model.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(model.shape[1], np.int32)),
        )

    def value(self, lam, cold=False):
        """o*(λ) as a curve gives it: infinite if infeasible or unbounded, NaN if HiGHS gives up."""
        highs = self.highs
        for row, column, fixed, moving in self._entries:
            highs.changeCoeff(row, column, fixed + lam * moving)
        for method, (which, values, rates) in self._vectors.items():
            getattr(highs, method)(which.size, which, *(values + lam * rates))
        if cold:
            highs.clearSolver()
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return highs.getObjectiveValue() + lam * self._offset_rate
        if status == highspy.HighsModelStatus.kInfeasible:
            return self._sign * np.inf
        return -self._sign * np.inf if status == highspy.HighsModelStatus.kUnbounded else np.nan

    def values(self, lambdas, cold=False):
        return np.array([self.value(lam, cold) for lam in np.asarray(lambdas).tolist()])


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))
