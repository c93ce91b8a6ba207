"""Models whose basis, and so whose E, is known in advance."""

import numpy as np
from scipy.linalg import block_diag

import pwlapprox as pw

METHODS = ("auto", "schur", "eigen", "bordered", "zuidwijk", "direct")


def square(E, seed=0):
    """(Model, D, λ ↦ x) for free variables with (I + λE)x = b: every column is basic."""
    E = np.asarray(E, dtype=float)
    c, b = np.random.default_rng(seed).uniform(1, 2, (2, len(E)))
    model = pw.Model(c, np.eye(len(E)), b, b, None, None)
    return model, E, lambda lam: np.linalg.solve(np.eye(len(E)) + lam * E, b)


def jordan(*blocks):
    """A matrix with one Jordan block for each (eigenvalue, order)."""
    return block_diag(*(value * np.eye(order) + np.eye(order, k=1) for value, order in blocks))


def disguised(matrix, seed=0):
    """A full matrix that is exactly similar: the similarity has small integer entries."""
    rng, eye = np.random.default_rng(seed), np.eye(len(matrix))
    lower, upper = rng.integers(-1, 2, (2, *eye.shape))
    S = (eye + np.tril(lower, -1)) @ (eye + np.triu(upper, 1))
    return S @ matrix @ np.round(np.linalg.inv(S))


def dense_lp(seed, m=6, n=10, everything=False):
    """(Model, Direction): boxed, feasible near 0, and almost surely not degenerate."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(m, n))
    middle = A @ rng.uniform(0.5, 1.5, n)
    widths = rng.uniform(0.5, 1, m) * (rng.random(m) < 0.6)
    sense = "max" if seed % 2 else "min"
    model = pw.Model(rng.normal(size=n), A, middle - widths, middle + widths, 0, 3, sense=sense)
    D = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.4)
    if not everything:
        return model, pw.Direction(D)
    c, lower, upper = rng.normal(size=(3, n)) * (rng.random((3, n)) < 0.5)
    sides = rng.normal(size=m)
    return model, pw.Direction(D, c, sides, sides + widths / 2, lower, upper, rng.normal())


CORES = {
    "complex": [[0.0, -1.0, 0.0], [1.0, 0.5, 0.0], [1.0, 1.0, 0.25]],
    "nilpotent blocks": jordan((0, 2), (0, 2)),
    "jordan blocks": jordan((0.25, 3), (0.25, 2), (0, 2)),
    "disguised jordan blocks": disguised(jordan((0.25, 3), (0.25, 2), (0, 2))),
    "nearly defective": [[0.25, 1.0], [1e-15, 0.25]],
    "one row": [[0.1, 0.2, 0.3], [0, 0, 0], [0, 0, 0]],
    "one column": [[0.1, 0, 0], [0.2, 0, 0], [0.3, 0, 0]],
    "still": np.zeros((2, 2)),
}
