"""sweep() on the corpus: its speed beside a warm HiGHS loop, or its agreement with fresh solves.

python -m benchmarks.sweep [--quick] [--points 10 10000] [--method auto] [CASE ...]
python -m benchmarks.sweep --agreement [--quick] [CASE ...]

Times are processor seconds of one run. Set OPENBLAS_NUM_THREADS=1 to measure one core.
"""

import argparse
import sys
import time
import warnings

import numpy as np

import pwlapprox as pw
from benchmarks import corpus
from pwlapprox.paper.evaluator import METHODS

QUICK = ("adlittle", "blend", "boeing2", "brandy", "sctap1", "share2b", "standmps")
#: Two values agree if they are this close, as a share of 1 + |value|.
AGREEMENT = 1e-6
#: Fresh solves are made tighter than HiGHS's default, whose own error can exceed AGREEMENT.
FRESH = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def timed(function, *arguments):
    """(the result, processor seconds)."""
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def warm_loop(model, direction, lambdas):
    return corpus.Grid(model, direction).values(lambdas)


def differing(values, truth):
    """Where both give an answer, and not the same one."""
    answered = ~np.isnan(values) & ~np.isnan(truth)
    return answered & ~np.isclose(values, truth, rtol=AGREEMENT, atol=AGREEMENT)


def speed(cases, counts, method):
    print(f"{'case':16}{'points':>7}{'HiGHS s':>9}{'sweep s':>9}{'speed-up':>9}", end="")
    print(f"{'solves':>7}{'centres':>8}{'unresolved':>11}{'differ':>7}")
    ratios = {count: [] for count in counts}
    for case in cases:
        model, direction = case.load()
        for count in counts:
            lambdas = np.linspace(case.lo, case.hi, count)
            theirs, their_time = timed(warm_loop, model, direction, lambdas)
            ours, our_time = timed(pw.sweep, model, direction, lambdas, method)
            ratios[count].append(their_time / our_time)
            print(
                f"{case.name:16}{count:7}{their_time:9.3f}{our_time:9.3f}{ratios[count][-1]:9.2f}"
                f"{ours.stats.solves:7}{ours.stats.centres:8}{np.isnan(ours.objective).sum():11}"
                f"{differing(ours.objective, theirs).sum():7}",
                flush=True,
            )
    for count, found in ratios.items():
        print(
            f"{count} points: {corpus.geometric_mean(found):.2f} times the speed of the warm loop "
            f"(geometric mean of {len(found)} cases; {min(found):.2f} to {max(found):.2f})"
        )
    return 0


def agreement(cases):
    """Each fresh solve comes at the end of a cluster, so that it meets a basis that is reused."""
    offsets = np.linspace(-2e-4, 0.0, 8)
    totals = {method: np.zeros(5, dtype=int) for method in METHODS}
    for number, case in enumerate(cases):
        model, direction = case.load()
        shares = np.random.default_rng(number).uniform(0.01, 1.0, 6)
        clusters = case.lo + (case.hi - case.lo) * (shares[:, None] + offsets)
        compared = np.array([case.lo, 0.0, case.hi, *clusters[:, -1]])
        truth = corpus.Grid(model, direction, **FRESH).values(compared, cold=True)
        for method in METHODS:
            result = pw.sweep(model, direction, [*compared, *clusters.ravel()], method)
            values, stats = result.objective[: compared.size], result.stats
            for i in np.flatnonzero(differing(values, truth) | np.isnan(values) | np.isnan(truth)):
                print(f"  {case.name}, {method}, λ = {compared[i]}: {values[i]}, HiGHS {truth[i]}")
            wrong, lost = differing(values, truth).sum(), np.isnan(result.objective).sum()
            totals[method] += (np.sum(~np.isnan(truth)), wrong, lost, stats.reused, stats.fallbacks)
        print(case.name, flush=True)
    headings = ("compared", "differ", "unresolved", "reused", "fallbacks")
    print(f"{'method':10}" + "".join(f"{heading:>12}" for heading in headings))
    for method, counts in totals.items():
        print(f"{method:10}" + "".join(f"{count:12}" for count in counts))
    return int(any(counts[1] for counts in totals.values()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help="by default, all of up to 1000 rows")
    parser.add_argument("--quick", action="store_true", help="a few small cases")
    parser.add_argument("--points", type=int, nargs="+", default=[10, 10_000])
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--agreement", action="store_true", help="check every method's values")
    options = parser.parse_args()
    if not corpus.cases():
        print(corpus.ABSENT)
        return 0
    cases = corpus.cases(names=options.cases or (QUICK if options.quick else ()))
    if not cases:
        parser.error("the corpus has none of these cases")
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    return agreement(cases) if options.agreement else speed(cases, options.points, options.method)


if __name__ == "__main__":
    sys.exit(main())
