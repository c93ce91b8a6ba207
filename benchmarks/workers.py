"""Time one worker against two on a long run, then kill a worker; verify each result.

python -m benchmarks.workers [HOURS]
"""

import multiprocessing
import sys
import time

import pwlapprox as pw
from pwlapprox.examples import energy_system


def run(label, model, direction, **options):
    started = time.perf_counter()
    curve = pw.approximate(model, direction, 0.5, 1.0, method="walk", **options)
    seconds = time.perf_counter() - started
    print(
        f"{label}: {seconds:.1f} s, {curve.stats.retries} retries; {pw.verify(curve)}", flush=True
    )
    return seconds


def main(hours=4800):
    model, direction = energy_system(hours)
    eps = 1e-6 * abs(pw.sweep(model, direction, [0.75]).objective[0])
    one = run("one worker", model, direction, eps=eps)
    two = run("two workers", model, direction, eps=eps, workers=2)
    print(f"speed-up: {one / two:.2f}")

    killed = []

    def kill_one(share):
        if share > 0.3 and not killed:
            killed.append(multiprocessing.active_children()[0])
            killed[0].kill()

    run("two workers, one killed", model, direction, eps=eps, workers=2, progress=kill_one)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
