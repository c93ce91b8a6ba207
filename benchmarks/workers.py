"""Time one worker against two on a long run, then kill a worker; verify each result.

python -m benchmarks.workers [HOURS [METHOD]]

A run takes about a minute with the defaults.
"""

import multiprocessing
import sys
import time
from functools import partial

import pwlapprox as pw
from pwlapprox.examples import energy_system


def run(label, model, direction, **options):
    started = time.perf_counter()
    curve = pw.approximate(model, direction, 0.5, 1.0, **options)
    seconds = time.perf_counter() - started
    print(
        f"{label}: {seconds:.1f} s, {curve.stats.retries} retries; {pw.verify(curve)}", flush=True
    )
    return seconds


def main(hours=8760, method="auto"):
    model, direction = energy_system(int(hours))
    eps = 5e-7 * abs(pw.sweep(model, direction, [0.75]).objective[0])
    timed = partial(run, model=model, direction=direction, eps=eps, method=method)
    one = timed("one worker")
    two = timed("two workers", workers=2)
    print(f"speed-up: {one / two:.2f}")

    killed = []

    def kill_one(share):
        if share > 0.3 and not killed:
            killed.append(multiprocessing.active_children()[0])
            killed[0].kill()

    timed("two workers, one killed", workers=2, progress=kill_one)


if __name__ == "__main__":
    main(*sys.argv[1:])
