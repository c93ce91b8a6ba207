"""Users' real models, beside a warm grid of 100 solves. Times are processor seconds.

python -m benchmarks.field                  the cases below 200,000 rows, at their eps
python -m benchmarks.field --default-eps    and with the default eps too
python -m benchmarks.field --no-grid belgium_month [--time-limit 300]

The grid is the quicker of Devex and the default pricing. A solve of the grid that stalls is cut
off, so its time is then a lower bound. The models are read from the folder PWLAPPROX_FIELD, by
default ../shared/field.
"""

import argparse
import os
import sys
import time
from pathlib import Path

import highspy
import numpy as np

import pwlapprox as pw
from benchmarks.corpus import Grid, cases, geometric_mean
from benchmarks.energy import peak_mib, show

FOLDER = Path(os.environ.get("PWLAPPROX_FIELD") or Path(__file__).parents[2] / "shared/field")
POINTS, LEAST_COVERAGE = 100, 0.9999
#: A solve has stalled after so many times the longest that ended. The first gets so many seconds.
PATIENCE, FIRST_STALL = 5, 20.0
PRICINGS = {"Devex": {"simplex_dual_edge_weight_strategy": 1}, "default": {}}


def quicker_grid(model, direction, lambdas):
    """(values, seconds, pricing). The pricing that has used less time takes the next point."""
    grids = {name: Grid(model, direction, **options) for name, options in PRICINGS.items()}
    seconds = dict.fromkeys(grids, 0.0)
    values, ended = ({name: [] for name in grids} for _ in range(2))
    while len(found := values[name := min(seconds, key=seconds.get)]) < lambdas.size:
        highs = grids[name].highs
        limit = max(PATIENCE * max(ended[name], default=np.inf), FIRST_STALL)
        if len(ended[name]) < len(found):
            limit = PATIENCE * max(ended[name])
        highs.setOptionValue("time_limit", highs.getRunTime() + limit)
        started = time.process_time()
        found.append(grids[name].value(float(lambdas[len(found)])))
        seconds[name] += (spent := time.process_time() - started)
        if highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit:
            ended[name].append(spent)
    return np.array(found), seconds[name], name


def timed_curve(case, model, direction, eps, time_limit):
    started = time.process_time()
    curve = pw.approximate(model, direction, case.lo, case.hi, eps, time_limit=time_limit)
    return curve, time.process_time() - started


def worst_miss(curve, lambdas, values):
    """In eps, where both have an answer."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.abs(curve(lambdas) - values), posinf=np.inf).max() / curve.eps


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--default-eps", action="store_true")
    parser.add_argument("--no-grid", action="store_true")
    parser.add_argument("--time-limit", type=float)
    options = parser.parse_args()
    if not (chosen := cases(200_000, options.names, FOLDER)):
        print(f"skipped: no such models at {FOLDER}; set PWLAPPROX_FIELD")
        return 0
    show("case", "eps", "ours, s", "grid, s", "ratio", "bridges", "coverage", "miss/eps", "verify")
    ratios, sound = [], True
    for case in chosen:
        model, direction = case.load()
        lambdas = np.linspace(case.lo, case.hi, POINTS)
        values, grid, pricing = np.full(POINTS, np.nan), np.nan, "none"
        if not options.no_grid:
            values, grid, pricing = quicker_grid(model, direction, lambdas)
        for eps in [case.eps] + [None] * options.default_eps:
            curve, ours = timed_curve(case, model, direction, eps, options.time_limit)
            miss, valid = worst_miss(curve, lambdas, values), pw.verify(curve).valid
            sound &= valid and miss <= 1 and curve.coverage >= LEAST_COVERAGE
            ratios += [ours / grid] if eps else []
            points = sum(s.lo == s.hi and s.status == "optimal" for s in curve.segments)
            show(
                *(case.name, f"{curve.eps:g}" + " (default)" * (not eps), f"{ours:.2f}"),
                *(f"{grid:.2f} ({pricing})", f"{ours / grid:.2f}", curve.stats.bridges),
                f"{curve.coverage:.4%}" + f" and {points} points" * (points > 0),
                *(f"{miss:.2f}", valid),
            )
    print(f"ours over the grid's: mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")
    print(f"peak memory: {peak_mib():.0f} MiB")
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
