"""What a run has proved when it is given half the time that it needs.

python -m benchmarks.stopped [HOURS [SHARE]]

The model is the example energy system, at an eps of SHARE of its height, by default 1e-4.
Times are by the wall.
"""

import sys
import time
import warnings

import numpy as np

import pwlapprox as pw
from pwlapprox.examples import energy_system

POINTS = np.linspace(0.5, 1.0, 1001)


def main(hours=3000, share=1e-4):
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    system = energy_system(int(hours))
    height = np.ptp(pw.sweep(*system, [0.5, 1.0]).objective)
    started = time.perf_counter()
    whole = pw.approximate(*system, 0.5, 1.0, share * height)
    seconds = time.perf_counter() - started
    half = pw.approximate(*system, 0.5, 1.0, share * height, time_limit=seconds / 2)
    (lower, upper), values = half.bounds(POINTS), whole(POINTS)
    agree = ((lower <= values + whole.eps) & (values - whole.eps <= upper)).all()
    print(f"the run takes {seconds:.1f} s; in half of that, {half.coverage:.1%} is within eps")
    print(f"and {np.mean(upper - lower <= 0.02 * height):.1%} is bounded to 2% of the height")
    return int(not (agree and pw.verify(half).valid))


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
