"""One call must do the same work whatever the clocks say, and whatever else the machine is doing.

python -m benchmarks.repeatable [NAMES]     by default the field questions of up to 15,000 rows

Each question is run with Python's clocks five times faster, and then five times slower beside a
busy process. The exit status is 1 if the segments, the counts or any solve's pivots differ.
"""

import logging
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from unittest.mock import patch

import pwlapprox as pw
from benchmarks.corpus import cases
from benchmarks.field import FOLDER

CLOCKS = "monotonic", "perf_counter", "process_time", "thread_time", "time"


@contextmanager
def clocks_at(speed):
    with ExitStack() as stack:
        for name in CLOCKS:
            clock = getattr(time, name)
            stack.enter_context(patch.object(time, name, lambda clock=clock: speed * clock()))
        yield


@contextmanager
def busy_process():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            yield
        finally:
            busy.kill()


def trace(*question):
    """(The segments, the counts, the log's line for every solve) of ``approximate``."""
    log, handler = logging.getLogger("pwlapprox"), BufferingHandler(sys.maxsize)
    before = log.level
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        curve = pw.approximate(*question)
    finally:
        log.removeHandler(handler)
        log.setLevel(before)
    lines = [record.getMessage() for record in handler.buffer if record.levelno == logging.DEBUG]
    return repr(curve.segments), replace(curve.stats, seconds=0), lines


def repeats(*question):
    """(Whether the two runs agree, the first one's counts)."""
    with clocks_at(5):
        first = trace(*question)
    with clocks_at(1 / 5), busy_process():
        return trace(*question) == first, first[1]


def main():
    if not (chosen := cases(15_000, sys.argv[1:], FOLDER)):
        print(f"skipped: no such models at {FOLDER}; set PWLAPPROX_FIELD")
        return 0
    print("| case | solves | steps | bridges | the same |")
    differs = False
    for case in chosen:
        same, stats = repeats(*case.load(), case.lo, case.hi, case.eps)
        print(f"| {case.name} | {stats.solves} | {stats.centres} | {stats.bridges} | {same} |")
        differs |= not same
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
