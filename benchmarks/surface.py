"""Surfaces of two parameters: their claims against exact solves, and their time beside a grid.

python -m benchmarks.surface exact    500 seeded small LPs
python -m benchmarks.surface grid     the example at 720 hours, beside a warm 30 × 30 grid

Times are processor seconds. The exit status is 1 if a claim is false, a surface fails to verify,
less than 99% of the area is covered in the mean, or the surface takes over 0.6 of the grid's time.
"""

import argparse
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import pwlapprox as pw
from benchmarks.against_grid import timed
from benchmarks.corpus import Grid
from pwlapprox.examples import energy_system
from tests.surfaces.cases import seeded, wrong_claims

LEAST_COVERAGE, MOST_TIME = 0.99, 0.6
POINTS, SHARE_OF_HEIGHT = 30, 0.005
#: The charging efficiency; and the change in the price of gas, which is 150 €/MWh in the model.
EFFICIENCY, PRICE = (0.5, 1.0), (-100.0, 150.0)


def exact(options):
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    warnings.filterwarnings("ignore", ".* is all zero")
    rows, statuses, false, rejected = [], Counter(), {}, []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.count):
            case, path = seeded(seed), Path(folder, "surface.pwl")
            found, seconds = timed(lambda c: pw.surface(*c, options.eps, rtol=options.rtol), case)
            found.save(path)
            if not pw.verify(path):
                rejected.append(seed)
            if wrong := wrong_claims(found, case.truth, seed):
                false[seed] = wrong[0]
            statuses.update(status for status, share in found._stack.shares().items() if share)
            rows.append((found.coverage, len(found._stack.curves), seconds))
    coverage, curves, seconds = np.array(rows).T
    print(f"{len(rows)} LPs, of which", ", ".join(f"{n} in part {s}" for s, n in statuses.items()))
    print(f"false: {false or 0}; not verified: {rejected or 0}")
    print(f"covered: mean {coverage.mean():.4%}, least {coverage.min():.4%}")
    print(f"curves: median {np.median(curves):.0f}, most {curves.max():.0f}")
    print(f"seconds: median {np.median(seconds):.2f}, most {seconds.max():.1f}")
    return not false and not rejected and coverage.mean() >= LEAST_COVERAGE


def warm_grid(model, D, gas, lambdas, prices):
    """One HiGHS model. The matrix changes once for each row, and the prices go to and fro."""
    grid, columns = Grid(model, D), np.flatnonzero(gas).astype(np.int32)
    values = np.empty((lambdas.size, prices.size))
    for i, lam in enumerate(lambdas.tolist()):
        for k, j in enumerate(range(prices.size)[:: -1 if i % 2 else 1]):
            grid.highs.changeColsCost(columns.size, columns, model.c[columns] + prices[j])
            if k:
                grid.highs.run()
            values[i, j] = grid.highs.getObjectiveValue() if k else grid.value(lam)
    return values


def warm_lines(model, D, gas, lambdas, prices):
    """The same in the other order: the costs change once for each row."""
    grid, columns = Grid(model, D), np.flatnonzero(gas).astype(np.int32)
    values = np.empty((lambdas.size, prices.size))
    for j, price in enumerate(prices.tolist()):
        grid.highs.changeColsCost(columns.size, columns, model.c[columns] + price)
        order = slice(None, None, -1 if j % 2 else 1)
        values[order, j] = grid.values(lambdas[order])
    return values


def grid(options):
    model, D = energy_system(options.hours)
    gas = np.array([name.startswith("gas[") for name in model.col_names], float)
    lambdas, prices = np.linspace(*EFFICIENCY, POINTS), np.linspace(*PRICE, POINTS)
    runs = [timed(way, model, D, gas, lambdas, prices) for way in (warm_grid, warm_lines)]
    values, baseline = min(runs, key=lambda run: run[1])
    eps = SHARE_OF_HEIGHT * np.ptp(values)
    found, ours = timed(pw.surface, model, (D, *EFFICIENCY), (pw.Direction(c=gas), *PRICE), eps)
    error = np.abs(found(lambdas[:, None], prices) - values).max()

    print(found)
    print(f"grid {runs[0][1]:.1f} s by efficiency, {runs[1][1]:.1f} s by price")
    print(f"surface {ours:.1f} s, which is {ours / baseline:.2f} of the quicker grid")
    print(f"largest difference from the grid {error / eps:.2f} eps", flush=True)
    result, checking = timed(pw.verify, found)
    print(f"{result}, in {checking:.1f} s")
    return bool(result) and error <= eps and ours <= MOST_TIME * baseline


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trial", choices=["exact", "grid"])
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--eps", type=float, default=0.05)
    parser.add_argument("--rtol", type=float, default=1e-3)
    parser.add_argument("--hours", type=int, default=720)
    options = parser.parse_args()
    return int(not {"exact": exact, "grid": grid}[options.trial](options))


if __name__ == "__main__":
    sys.exit(main())
