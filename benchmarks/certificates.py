"""Save, load and verify the corpus curves, and compare the time with computing them.

Run ``python -m benchmarks.certificates``; ``--max-rows 250`` takes a few seconds.
"""

import argparse
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import pwlapprox as pw
from benchmarks.corpus import ABSENT, cases


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--max-rows", type=int, default=1000)
    options = parser.parse_args()
    if not (chosen := cases(options.max_rows, options.names)):
        print(ABSENT)
        return 0
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    print(f"{'case':16}{'compute':>9}{'save':>9}{'load':>9}{'verify':>9}{'kB':>7}")
    seconds, sizes, invalid = [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "curve.pwl"
        for case in chosen:
            curve, computing = timed(pw.approximate, *case.load(), case.lo, case.hi, case.eps)
            _, saving = timed(curve.save, path)
            loaded, loading = timed(pw.load, path)
            result, verifying = timed(pw.verify, loaded)
            seconds.append((computing, saving, loading, verifying))
            sizes.append(path.stat().st_size / 1000)
            invalid += not result
            times = "".join(f"{t:9.3f}" for t in seconds[-1])
            print(f"{case.name:16}{times}{sizes[-1]:7.0f}", "" if result else result, flush=True)
    totals = [sum(column) for column in zip(*seconds, strict=True)]
    print(f"{'total':16}{''.join(f'{t:9.3f}' for t in totals)}{sum(sizes):7.0f}")
    print(f"valid: {len(chosen) - invalid} of {len(chosen)}")
    print(f"save + load + verify: {sum(totals[1:]) / totals[0]:.2f} of the time to compute")
    print(
        f"kB: least {min(sizes):.0f}, median {statistics.median(sizes):.0f}, most {max(sizes):.0f}"
    )
    return 1 if invalid else 0


if __name__ == "__main__":
    raise SystemExit(main())
