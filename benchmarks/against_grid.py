"""Check every corpus curve against cold solves and the checker, and time it beside the warm grid.

python -m benchmarks.against_grid               the cases of up to 1000 rows
python -m benchmarks.against_grid --large       the others
python -m benchmarks.against_grid brandy blend  these two

Times are processor seconds. Each case's figures go to build/against_grid.csv, or to --csv FILE.
"""

import argparse
import csv
import resource
import sys
import tempfile
import time
import warnings
import zlib
from pathlib import Path

import numpy as np

import pwlapprox as pw
from benchmarks.corpus import ABSENT, Grid, cases, geometric_mean

GRID_POINTS, COLD_SOLVES = 1000, 25
LEAST_COVERAGE = {"forplan__ineq": 0.999}
#: Tried in turn when HiGHS disagrees with the curve: its default tolerances can be at fault.
SECOND_OPINIONS = (
    {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    {"solver": "ipm"},
)


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def misses(values, truths):
    """|value − truth|: 0 for equal infinities, and where either gives no answer."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.abs(values - truths), nan=0.0, posinf=np.inf)


def cold_error(case, model, direction, curve):
    """The curve's worst error at seeded random λ, and how many solves needed a second opinion."""
    rng = np.random.default_rng(zlib.crc32(case.name.encode()))
    lambdas = rng.uniform(case.lo, case.hi, COLD_SOLVES)
    values, truths = curve(lambdas), Grid(model, direction).values(lambdas, cold=True)
    doubtful = disputed = np.isnan(truths) | (misses(values, truths) > case.eps)
    for options in SECOND_OPINIONS:
        truths[doubtful] = Grid(model, direction, **options).values(lambdas[doubtful], cold=True)
        doubtful = np.isnan(truths) | (misses(values, truths) > case.eps)
    return misses(values, truths).max(), int(disputed.sum())


def grid_error(curve, lambdas, values):
    """A lower bound on the error of the joined dots: their distance from the certified band.

    It is measured between dots that are both finite, where the curve is finite too.
    """
    ends = [end for segment in curve.segments for end in (segment.lo, segment.hi)]
    points = np.union1d(np.linspace(curve.lo, curve.hi, 20 * GRID_POINTS), ends)
    joined = np.interp(points, lambdas, np.where(np.isfinite(values), values, np.nan))
    lower, upper = curve.bounds(points)
    both = np.isfinite(joined) & np.isfinite(lower) & np.isfinite(upper)
    return np.maximum(lower[both] - joined[both], joined[both] - upper[both]).max(initial=0.0)


def round_trip(curve, path):
    curve.save(path)
    return pw.verify(pw.load(path))


def measure(case, folder):
    model, direction = case.load()
    curve, ours = timed(pw.approximate, model, direction, case.lo, case.hi, case.eps)
    lambdas = np.linspace(case.lo, case.hi, GRID_POINTS)
    values, grid = timed(lambda: Grid(model, direction).values(lambdas))
    path = folder / f"{case.name}.pwl"
    verification, checking = timed(round_trip, curve, path)
    error, disputed = cold_error(case, model, direction, curve)
    row = {
        "case": case.name,
        "rows": case.rows,
        "segments": len(curve.segments),
        "bases": curve.stats.centres,
        "unresolved": 1 - curve.coverage,
        "ours": ours,
        "grid": grid,
        "checking": checking,
        "bytes": path.stat().st_size,
        "error": error / case.eps,
        "grid error": grid_error(curve, lambdas, values) / case.eps,
        "disputed": disputed,
        "faults": [
            *(["a wrong value or status"] if error > case.eps else []),
            *(["low coverage"] if curve.coverage < LEAST_COVERAGE.get(case.name, 0.9999) else []),
            *map(str, verification.failures[:1]),
        ],
    }
    print(f"{case.name}: {ours:.2f} s, {ours / grid:.3f} of the grid", *row["faults"], flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--large", action="store_true", help="the cases of more than 1000 rows")
    parser.add_argument("--all", action="store_true", help="all 77 cases")
    parser.add_argument("--csv", type=Path, default=Path("build/against_grid.csv"))
    options = parser.parse_args()
    chosen = cases(np.inf if options.large or options.all else 1000, options.names)
    if not (chosen := [case for case in chosen if not options.large or case.rows > 1000]):
        print(ABSENT)
        return 0

    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    with tempfile.TemporaryDirectory() as folder:
        rows = {case.name: measure(case, Path(folder)) for case in chosen}

    options.csv.parent.mkdir(exist_ok=True)
    with options.csv.open("w", newline="") as stream:
        table = csv.DictWriter(stream, list(rows[chosen[0].name]))
        table.writeheader()
        table.writerows({**row, "faults": "; ".join(row["faults"])} for row in rows.values())

    def total(key):
        return sum(row[key] for row in rows.values())

    ratios = {name: row["ours"] / row["grid"] for name, row in rows.items()}
    worst, sizes = max(ratios, key=ratios.get), [row["bytes"] / 1000 for row in rows.values()]
    # Linux counts kilobytes, and macOS bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )
    missed = sum(row["grid error"] > 1 for row in rows.values())
    faulty = [name for name, row in rows.items() if row["faults"]]
    print(
        f"\ngeometric mean of ours/grid: {geometric_mean(list(ratios.values())):.3f}",
        f"worst: {worst}, {ratios[worst]:.2f}",
        f"total seconds: ours {total('ours'):.1f}, grid {total('grid'):.1f}, "
        f"save + load + verify {total('checking'):.1f}",
        f"most unresolved: {max(row['unresolved'] for row in rows.values()):.0e}",
        f"the grid misses eps on {missed} of {len(rows)}",
        f"cold solves that needed a second opinion: {total('disputed')}",
        f"file sizes, kB: least {min(sizes):.0f}, median {np.median(sizes):.0f}, "
        f"most {max(sizes):.0f}",
        f"peak memory of this process: {peak:.0f} MiB",
        f"faults: {', '.join(faulty) or 'none'}",
        sep="\n",
    )
    return 1 if faulty or peak >= 1024 else 0


if __name__ == "__main__":
    sys.exit(main())
