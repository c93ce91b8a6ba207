"""The pivots that mend a correction, against dense solves and SciPy's verdict on feasibility."""

import numpy as np
import pytest
from scipy.optimize import linprog

import pwlapprox as pw
from pwlapprox.evidence import BASIC, LOWER
from pwlapprox.kernel.compiled import Corrector, Mender
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem

M, N, CENTRE = 12, 20, 0.25


def random_frame(rng):
    """A frame, and its matrix at the centre in balanced units."""
    A, D = rng.normal(size=(2, M, N)) * (rng.random((2, M, N)) < 0.4)
    model = pw.Model(np.ones(N), A, np.zeros(M), np.ones(M))
    problem = Problem.of(Family.of(model, pw.Direction(D)), 0, 1)
    units = problem.units.variables
    return frame_of(problem, 1e-7), (A + CENTRE * D) * units[:N] / units[N:, None]


def mended(frame, dual, shift, limits, at_once, rng):
    """(basis, rest, pivots), from the slack basis."""
    basis = np.array([LOWER] * N + [BASIC] * M, np.uint8)
    corrector = Corrector(frame, dual, shift, np.ones(N + M))
    rest, spare, weights = np.zeros(N + M), np.full(N + M, 1e-10), np.ones(N + M)
    state, pivots = (limits, limits, spare, rng.uniform(0.1, 1, (2, N + M)), weights), 0
    while pivots < 500:
        mender = Mender(corrector, basis, rest, CENTRE, *state, at_once)
        done, pivots = mender.run(), pivots + max(mender.pivots, 1)
        if done:
            return basis, rest, pivots
    pytest.fail("it cycles")


@pytest.mark.parametrize("at_once", [1, 100], ids=["new factors", "product form"])
@pytest.mark.parametrize("dual", [False, True])
def test_a_correction_is_found_whenever_one_exists(dual, at_once):
    found = long_steps = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        frame, matrix = random_frame(rng)
        # Each quantity's correction is its shift plus a row of this, times the inputs' corrections.
        image = np.vstack([-matrix.T, np.eye(M)] if dual else [np.eye(N), matrix])
        shift = rng.normal(size=N + M) * ((np.arange(N + M) < N) == dual)
        limits = [[-1], [1]] * rng.choice([0, 0.1, 3] + [np.inf] * (1 + 3 * dual), (2, N + M))
        basis, rest, pivots = mended(frame, dual, shift, limits, at_once, rng)

        pinned = (basis == BASIC) == dual
        values = shift + image @ np.linalg.solve(image[pinned], (rest - shift)[pinned])
        within = (limits[0] - 1e-7 <= values).all() and (values <= limits[1] + 1e-7).all()
        rows, sides = np.vstack([-image, image]), np.append(shift - limits[0], limits[1] - shift)
        finite = np.isfinite(sides)
        truth = linprog(np.zeros(image.shape[1]), rows[finite], sides[finite], bounds=(None, None))
        assert within == truth.success, seed
        found += within and pivots > 2
        long_steps += np.count_nonzero(rest[(np.arange(N + M) < N) != dual]) > 0
    assert found > 10 and long_steps > 10
