"""Parameters that are not affine, on the example energy system, beside a warm grid of 100 solves.

    python -m benchmarks.smooth                       # 2160 hours
    python -m benchmarks.smooth --hours 168 --verify

eps is 1e-3 of the grid's least value. Times are processor seconds. The grid is charged for its
changes and solves alone, not for its builds. The exit status is 1 if a curve is incomplete, is
further than eps from a value of the grid, or fails to verify.
"""

import argparse
import sys
import time

import numpy as np

import pwlapprox as pw
from benchmarks.corpus import Grid
from benchmarks.energy import show
from pwlapprox.examples import energy_system

LIFETIMES = np.array([25, 25, 30, 15, 15])


def builds(hours):
    """{name: (build, lo, hi)}. The example's own D is −1 on each hour's charge."""
    model, D = energy_system(hours)
    names = np.array(model.col_names)
    storage = np.char.startswith(model.row_names, "storage[")[:, None]
    discharge = model.A.multiply(storage).multiply(np.char.startswith(names, "discharge["))
    rest, unit = model.A - discharge, discharge.sign()

    def system(charging, discharging, costs=model.c):
        A = rest + charging * D.A + unit / discharging
        bounds = model.row_lower, model.row_upper
        return pw.Model(costs, A, *bounds, row_names=model.row_names, col_names=model.col_names)

    def discounted(rate):
        costs = model.c.copy()
        costs[: LIFETIMES.size] *= annuity(rate) / annuity(0.07)
        return system(0.9, 0.96, costs)

    return {
        "η with 1/η": (lambda eta: system(eta, eta), 0.7, 0.98),
        "round trip": (lambda p: system(p**0.5, p**0.5), 0.5, 0.95),
        "discount rate": (discounted, 0.02, 0.12),
    }


def annuity(rate):
    return rate / (1 - (1 + rate) ** -LIFETIMES)


def grid(build, lambdas):
    """The values, from one HiGHS instance that is told only what changes; and the seconds."""
    last = build(lambdas[0])
    solver, values, seconds = Grid(last, pw.Direction()), [], 0.0
    for model in map(build, lambdas):
        rows, columns = (model.A - last.A).nonzero()
        entries = np.ravel(model.A[rows, columns]).tolist() if rows.size else []
        changes = list(zip(rows.tolist(), columns.tolist(), entries, strict=True))
        costs = np.flatnonzero(model.c != last.c).astype(np.int32)
        started = time.process_time()
        for change in changes:
            solver.highs.changeCoeff(*change)
        solver.highs.changeColsCost(costs.size, costs, model.c[costs])
        values.append(solver.value(0.0))
        seconds, last = seconds + time.process_time() - started, model
    return np.array(values), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=int, default=2160)
    parser.add_argument("--only", default="", help="the parameters whose names hold this text")
    parser.add_argument("--method", default="auto", choices=["auto", "walk"])
    parser.add_argument("--verify", action="store_true", help="run the independent checker too")
    options = parser.parse_args()

    heads = "parameter,builds,fit error,fit seconds,seconds,grid seconds,ratio,bridges,centres"
    heads = [*heads.split(","), "coverage", "worst miss/eps"]
    show(*heads)
    show(*["---:"] * len(heads))
    sound = True
    for name, (build, lo, hi) in builds(options.hours).items():
        if options.only not in name:
            continue
        lambdas = np.linspace(lo, hi, 100)
        truth, grid_seconds = grid(build, lambdas)
        started = time.process_time()
        model, D = pw.parametrize(build, lo, hi, checks=0)
        fitted = time.process_time()
        curve = pw.approximate(model, D, lo, hi, 1e-3 * truth.min(), method=options.method)
        seconds, miss = time.process_time() - fitted, np.abs(curve(lambdas) - truth).max()
        sound &= bool(miss <= curve.eps and curve.coverage == 1)
        sound &= not options.verify or pw.verify(curve, model, D).valid
        show(
            *(name, D.builds, f"{D.error:.0e}", f"{fitted - started:.1f}", f"{seconds:.1f}"),
            *(f"{grid_seconds:.1f}", f"{seconds / grid_seconds:.2f}", curve.stats.bridges),
            *(curve.stats.centres, f"{curve.coverage:.2%}", f"{miss / curve.eps:.2f}"),
        )
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
