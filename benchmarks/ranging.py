"""What ranging costs, in cold solves by plain highspy: python -m benchmarks.ranging MODEL…"""

import sys
import time
from collections.abc import Callable
from typing import Any

import highspy

import pwlapprox as pw

REPEATS, INTERVALS = 3, 200


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def measure(path: str, model: pw.Model) -> tuple[float, float, float, int]:
    """CPU seconds of a cold solve, of all slopes and of the first intervals; and the count."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    cold, _ = timed(highs.run)
    slopes, table = timed(lambda: pw.ranging(model))
    slopes += timed(lambda: [one.slope for one in table])[0]
    intervals, _ = timed(lambda: [(one.lo, one.hi) for one in table[:INTERVALS]])
    return cold, slopes, intervals, len(table)


def main(paths: list[str]) -> None:
    for path in paths:
        model = pw.Model.read(path)
        runs = [measure(path, model) for _ in range(REPEATS)]
        cold, slopes, intervals, count = map(min, zip(*runs, strict=True))
        print(
            f"{path}: a cold solve takes {cold:.3f} s; all {count:,} slopes take "
            f"{slopes / cold:.2f} of that, and {INTERVALS} intervals {intervals / cold:.2f} more"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
