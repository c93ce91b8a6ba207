"""Time a curve at a million points beside numpy.interp, and 1/λ with and without its pole."""

import timeit
import warnings
from functools import partial

import numpy as np

import pwlapprox as pw


def main():
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    model = pw.Model([1], [[0]], 1, None)
    for lo in (0.1, -1.0):
        curve = pw.approximate(model, [[1]], lo, 2, 1e-4)
        print(
            f"1/λ on [{lo}, 2]: {len(curve.segments)} segments, {curve.coverage:.4%} certified, "
            f"{curve.stats.seconds:.2f} s"
        )
        knots = np.array([segment.lo for segment in curve.segments] + [curve.hi])
        points = np.random.default_rng(0).uniform(lo, 2, 1_000_000)
        for order, lambdas in (("random", points), ("sorted", np.sort(points))):
            ours, plain = (
                min(timeit.repeat(call, number=1, repeat=7))
                for call in (partial(curve, lambdas), partial(np.interp, lambdas, knots, knots))
            )
            print(f"  a million {order} points: {ours * 1e3:.1f} ms, {ours / plain:.2f} × interp")


if __name__ == "__main__":
    main()
