"""A model on which dual simplex has trouble."""

import numpy as np
from scipy import sparse

import pwlapprox as pw


def overloaded_grid(buses=400):
    """A DC power flow on a ring with chords, whose loads grow with λ until the lines give out."""
    rng, every = np.random.default_rng(0), np.arange(buses)
    ends = np.hstack(
        [
            [every, np.roll(every, 1)],
            [every[::2], (every[::2] + rng.integers(2, 40, buses // 2)) % buses],
        ]
    )
    lines = ends.shape[1]
    incidence = sparse.csr_array(
        (np.repeat([1.0, -1.0], lines), (ends.ravel(), np.tile(np.arange(lines), 2)))
    )
    laws = sparse.diags_array(10 ** rng.uniform(0, 4, lines)) @ incidence.T
    plants = sparse.eye_array(buses, format="csc")[:, ::5]
    A = sparse.block_array([[plants, incidence, None], [None, -sparse.eye_array(lines), laws]])
    load = np.append(rng.random(buses), np.zeros(lines))
    upper = np.repeat([100, 4, np.inf], [buses // 5, lines, buses])
    lower = np.where(upper == 100, 0, -upper)
    lower[-1] = upper[-1] = 0
    costs = np.append(rng.random(buses // 5), np.zeros(lines + buses))
    return pw.Model(costs, A, 0, 0, lower, upper), pw.Direction(row_lower=load, row_upper=load)
