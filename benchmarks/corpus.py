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

FOLDER = Path(os.environ.get("PWLAPPROX_CORPUS") or Path(__file__).parents[2] / "shared/corpus")
ABSENT = f"skipped: no corpus at {FOLDER}; set PWLAPPROX_CORPUS"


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


def cases(max_rows=1000, names=()):
    """The named cases, or else all of up to ``max_rows`` rows. Empty if the corpus is absent."""
    if not (FOLDER / "index.csv").exists():
        return []
    with (FOLDER / "index.csv").open(newline="") as index:
        found = [
            Case(
                row["name"],
                FOLDER / row["model"],
                FOLDER / row["direction"],
                *(float(row[key]) for key in ("lo", "hi", "eps")),
                int(row["rows"]),
            )
            for row in csv.DictReader(index)
        ]
    return [case for case in found if (case.name in names if names else case.rows <= max_rows)]


class Grid:
    """highspy with changeCoeff, for a direction that moves the matrix alone."""

    def __init__(self, model, direction, **options):
        self._sign = 1.0 if model.sense == "min" else -1.0
        moving = direction.A.tocoo()
        fixed = np.asarray(model.A[moving.row, moving.col]).ravel()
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
        if cold:
            highs.clearSolver()
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return highs.getObjectiveValue()
        if status == highspy.HighsModelStatus.kInfeasible:
            return self._sign * np.inf
        return -self._sign * np.inf if status == highspy.HighsModelStatus.kUnbounded else np.nan

    def values(self, lambdas, cold=False):
        return np.array([self.value(lam, cold) for lam in np.asarray(lambdas).tolist()])


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))
