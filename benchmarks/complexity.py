"""The paper's complexity table, measured; and its first-order radius beside the default method.

python -m benchmarks.complexity [--quick] [table] [radius]

Times are processor seconds of one run. Set OPENBLAS_NUM_THREADS=1 to measure one core.
"""

import argparse
import warnings
from collections import Counter

import numpy as np
from scipy import sparse

import pwlapprox as pw
from benchmarks import corpus
from benchmarks.sweep import QUICK, differing, timed
from pwlapprox.inputs import coerce
from pwlapprox.paper.evaluator import METHODS
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from pwlapprox.support.settings import LOOSEST_TOL

#: (m, k, points): each is varied in turn.
SIZES = [
    *((m, 20, 1000) for m in (50, 200, 800, 3200)),
    *((800, k, 1000) for k in (1, 5, 80, 320)),
    *((200, 20, points) for points in (10, 100, 10_000)),
]
QUICK_SIZES = [(50, 5, 100), (200, 20, 100)]
#: HiGHS is timed on at most this many of the points, and its total is scaled up from them.
SAMPLE = 40


def planted(m, k, seed=0):
    """(Model, Direction) in standard form with k moving rows, and one optimal basis on [−1, 1].

    That is the paper's setting: the table prices a basis, not the search for the next one.
    """
    rng = np.random.default_rng(seed)

    def scattered(rows, columns):
        """Four small entries in each row, near the diagonal, so that factors stay sparse."""
        row = np.arange(rows).repeat(4)
        column = (row * columns // rows + rng.integers(-8, 9, row.size)) % columns
        return sparse.csr_array((rng.uniform(-0.2, 0.2, row.size), (row, column)), (rows, columns))

    B = sparse.eye_array(m) + scattered(m, m)
    A = sparse.hstack([B, 5 * scattered(m, m)])
    b = B @ rng.uniform(1, 2, m)
    c = A.T @ rng.normal(size=m) + np.r_[np.zeros(m), rng.uniform(1, 2, m)]
    moves = np.zeros(m)
    moves[rng.choice(m, k, replace=False)] = 0.05
    D = sparse.diags_array(moves) @ sparse.hstack([sparse.eye_array(m) + scattered(m, m), B])
    return pw.Model(c, A, b, b), pw.Direction(D)


def measure(m, k, points):
    """Rows of (name, preprocessing, objective, solution and checks, whole sweep, fallbacks)."""
    model, direction = planted(m, k)
    lambdas = np.linspace(-1, 1, points)
    sample = lambdas[:SAMPLE]
    grid = corpus.Grid(model, direction)
    truth, cold = timed(grid.values, sample, True)
    yield "cold HiGHS", np.nan, np.nan, cold / sample.size, cold / sample.size * points, 0
    grid.value(sample[0])
    warm = timed(grid.values, sample)[1] / sample.size
    yield "warm HiGHS", np.nan, np.nan, warm, cold / sample.size + warm * (points - 1), 0

    problem = Problem.of(coerce(model, direction), 0.0, 0.0)
    found = Solver(problem).solve(0.0).basis
    for method in METHODS:
        result, total = timed(pw.sweep, model, direction, lambdas, method)
        if differing(result.objective[:SAMPLE], truth).any():
            raise SystemExit(f"{method} disagrees with HiGHS at m = {m}, k = {k}")
        if method == "auto":
            yield method, np.nan, np.nan, np.nan, total, 0
            continue
        basis, preprocessing = timed(pw.OptimalBasis, problem, found, 0.0, method, LOOSEST_TOL)
        # The formulas for the objective alone are prepared on first use.
        preprocessing += timed(basis.objective, [])[1]
        objective, checks = (timed(ask, lambdas)[1] for ask in (basis.objective, basis.optimal))
        yield method, preprocessing, objective / points, checks / points, total, basis.fallbacks


def table(sizes):
    print("ms to prepare a basis; µs for each objective, and for each solution with its checks;")
    print(f"ms for a whole sweep, first solve included (HiGHS: scaled up from {SAMPLE} points)\n")
    headings = ("prepare", "objective", "checks", "sweep", "fallbacks")
    print(f"{'m':>5}{'k':>5}{'points':>7}  {'method':11}" + "".join(f"{h:>10}" for h in headings))
    for m, k, points in sizes:
        for name, *seconds, fallbacks in measure(m, k, points):
            figures = np.array(seconds) * (1e3, 1e6, 1e6, 1e3)
            cells = "".join(" " * 10 if np.isnan(f) else f"{f:10.1f}" for f in figures)
            print(f"{m:5}{k:5}{points:7}  {name:11}{cells}{fallbacks:10}", flush=True)
        print()


def radius(cases):
    model, direction = planted(20, 3)
    problems = [
        ("1/λ", (pw.Model([1], [[0]], 1, None), [[1]], 0.1, 2, 1e-2)),
        ("a kink", (pw.Model([1, 2], [[1, 1]], 1, None), [[1, 0]], -0.9, 1, 1e-3)),
        ("planted, m = 20", (model, direction, -1, 1, 1e-3)),
        *((case.name, (*case.load(), case.lo, case.hi, case.eps)) for case in cases),
    ]
    columns = f"{'segments':>9}{'centres':>8}{'coverage':>10}{'seconds':>8}"
    print(f"{'':16}{'first-order':>35}{'default':>35}\n{'case':16}{columns}{columns}")
    limits = Counter()
    for name, arguments in problems:
        print(f"{name:16}", end="")
        for method in ("first-order", "auto"):
            curve, seconds = timed(lambda a=arguments, m=method: pw.approximate(*a, method=m))
            segments = sum(s.status != "unresolved" and s.lo < s.hi for s in curve.segments)
            print(
                f"{segments:9}{curve.stats.centres:8}{curve.coverage:10.4%}{seconds:8.2f}", end=""
            )
            limits.update({k: n for k, n in curve.stats.limits.items() if "first-order" in k})
        print(flush=True)
    print("steps ended by", ", ".join(f"{name}: {n}" for name, n in limits.most_common()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="table, radius, or by default both")
    parser.add_argument("--quick", action="store_true", help="a few small sizes and cases")
    options = parser.parse_args()
    parts = set(options.parts or ("table", "radius"))
    if not parts <= {"table", "radius"}:
        parser.error("the parts are table and radius")
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    if "table" in parts:
        table(QUICK_SIZES if options.quick else SIZES)
    if "radius" in parts:
        if not corpus.cases():
            print(corpus.ABSENT)
        radius(corpus.cases(names=QUICK[:3] if options.quick else ()))


if __name__ == "__main__":
    main()
