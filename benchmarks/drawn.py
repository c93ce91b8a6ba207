"""Seeded questions, drawn at random from the field models, beside a warm grid of 100 solves.

python -m benchmarks.drawn --seed 1 --count 30

A question moves a few equal entries of the matrix, a group of costs, or a group of right-hand
sides, by ±25%. A group is the rows or columns whose names agree but for their digits. eps is 1e-3
of the height of the grid's values, and at least 1e-6 of their size. The grid is that of
benchmarks.field, and times are processor seconds.
"""

import argparse
import re
import sys
import time
import warnings
from functools import cache

import numpy as np
from scipy import sparse

import pwlapprox as pw
from benchmarks.corpus import cases, geometric_mean
from benchmarks.energy import show
from benchmarks.field import FOLDER, LEAST_COVERAGE, POINTS, quicker_grid, worst_miss
from pwlapprox.dependence.terms import model_at
from pwlapprox.model import Family

LAMBDAS = np.linspace(-0.25, 0.25, POINTS)


def like(names, drawn):
    """A mask of the names that agree with the one drawn, but for their digits."""
    stems = np.array([re.sub(r"\d+", "", name) for name in names])
    return stems == stems[drawn]


def group(rng, names, eligible):
    return eligible & like(names, rng.choice(np.flatnonzero(eligible)))


def entries(rng, model):
    """Equal entries in one group of columns. ±1 is mostly structure, so it is drawn last."""
    A = model.A.tocoo()
    data = np.abs(A.data) != 1
    drawn = rng.choice(np.flatnonzero(data) if data.any() else A.nnz)
    columns = like(model.col_names, A.col[drawn])
    chosen = (A.data == A.data[drawn]) & columns[A.col]
    return pw.Direction(sparse.csr_array((A.data * chosen, (A.row, A.col)), A.shape))


def costs(rng, model):
    return pw.Direction(c=model.c * group(rng, model.col_names, model.c != 0))


def sides(rng, model):
    lower, upper = np.nan_to_num([model.row_lower, model.row_upper], posinf=0, neginf=0)
    if not (eligible := (lower != 0) | (upper != 0)).any():
        return None
    chosen = group(rng, model.row_names, eligible)
    return pw.Direction(row_lower=lower * chosen, row_upper=upper * chosen)


@cache
def model_of(case):
    """The model in the middle of its own question's range."""
    return model_at(Family.of(*case.load()), (case.lo + case.hi) / 2)


def questions(seed, count, max_rows):
    """(name, model, direction), each kind in turn."""
    rng = np.random.default_rng(seed)
    models = list({case.model_path: case for case in cases(max_rows, (), FOLDER)}.values())
    while count and models:
        case, kind = models[rng.integers(len(models))], (entries, costs, sides)[count % 3]
        if direction := kind(rng, model_of(case)):
            count -= 1
            yield f"{case.name}: {kind.__name__}", model_of(case), direction


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--max-rows", type=int, default=200_000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    show("question", "ours, s", "grid, s", "ratio", "bridges", "coverage", "miss/eps", "verify")
    ratios, sound = [], True
    for name, model, direction in questions(options.seed, options.count, options.max_rows):
        values, grid, _ = quicker_grid(model, direction, LAMBDAS)
        finite = values[np.isfinite(values)]
        eps = max(1e-3 * np.ptp(finite), 1e-6 * np.abs(finite).max()) if finite.any() else 1e-6
        started = time.process_time()
        curve = pw.approximate(model, direction, LAMBDAS[0], LAMBDAS[-1], eps)
        ours = time.process_time() - started
        miss, valid = worst_miss(curve, LAMBDAS, values), pw.verify(curve).valid
        sound &= valid and miss <= 1 and curve.coverage >= LEAST_COVERAGE
        ratios.append(ours / grid)
        times = f"{ours:.2f}", f"{grid:.2f}", f"{ours / grid:.2f}"
        show(name, *times, curve.stats.bridges, f"{curve.coverage:.4%}", f"{miss:.2f}", valid)
    if not ratios:
        print(f"skipped: no models at {FOLDER}; set PWLAPPROX_FIELD")
        return 0
    print(f"ours over the grid's: mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
