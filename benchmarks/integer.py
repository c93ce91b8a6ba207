"""The band between an integer model's relaxation and one plan, against HiGHS's own branching.

python -m benchmarks.integer [--seconds 120] [NAME]

The models are in the folder ``integer`` of PWLAPPROX_FIELD. The plan is the best one at the top of
the range. At three values of λ, HiGHS gives a solution and a bound, between which the optimum lies.
That interval must meet the band.
"""

import argparse
import csv
import os
import time
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import pwlapprox as pw
from tests.oracles import moved

#: The shares of the range at which HiGHS solves.
SHARES = (0.1, 0.4, 0.9)


def branched(model, D, lam, integers, seconds):
    """HiGHS's (bound, solution) for a model that minimises."""
    here = moved(model, D, lam)
    result = milp(
        here.c,
        constraints=LinearConstraint(here.A, here.row_lower, here.row_upper),
        bounds=Bounds(here.col_lower, here.col_upper),
        integrality=[name in integers for name in here.col_names],
        options={"time_limit": seconds},
    )
    bound = -np.inf if result.mip_dual_bound is None else result.mip_dual_bound
    return bound + here.offset, (np.inf if result.fun is None else result.fun) + here.offset


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="rts_uc_reserve")
    parser.add_argument("--seconds", type=float, default=120, help="for each integer solve")
    args = parser.parse_args()
    if not (index := Path(os.environ.get("PWLAPPROX_FIELD", ""), "integer/index.csv")).exists():
        print("skipped: the field's integer models are absent; set PWLAPPROX_FIELD")
        return 0
    (case,) = (
        row for row in csv.DictReader(index.read_text().splitlines()) if row["name"] == args.name
    )
    lo, hi, eps = (float(case[key]) for key in ("lo", "hi", "eps"))
    relaxed = pw.as_model(index.with_name(case["model"]), relax=True)
    start = time.process_time()
    D = index.with_name(case["direction"])
    plan = pw.as_model(pw.combine(relaxed, (D, [0, 1])).at(relaxed, hi), fix=True).fixed
    fixed = pw.as_model(relaxed, fix=plan)
    print(f"the plan: {time.process_time() - start:.1f} s", flush=True)
    curves = []
    for model in relaxed, fixed:
        start = time.process_time()
        curves.append(pw.approximate(model, D, lo, hi, eps))
        seconds = time.process_time() - start
        print(f"{curves[-1]}: {seconds:.1f} s\n{pw.verify(curves[-1])}", flush=True)
    print("λ, the relaxation, HiGHS's bound, HiGHS's solution, the plan")
    misses = 0
    for lam in (lo + share * (hi - lo) for share in SHARES):
        bound, solution = branched(relaxed, curves[0].direction, lam, fixed.fixed, args.seconds)
        lower, upper = curves[0].bounds(lam)[0], curves[1].bounds(lam)[1]
        misses += not (lower <= solution and bound <= upper)
        print(f"{lam:g}, {lower:.0f}, {bound:.0f}, {solution:.0f}, {upper:.0f}", flush=True)
    return misses


if __name__ == "__main__":
    raise SystemExit(main())
