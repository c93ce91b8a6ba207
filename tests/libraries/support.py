"""What the adapters' tests share. The truth is always the library's own solve."""

import re
from pathlib import Path

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.inputs import parametrize
from tests.inputs.support import at, optimum

MANUAL = Path(__file__).parents[2] / "docs" / "inputs.md"


def library(name):
    """Import a library, or skip the module. CI fails unless another of its runs has the library."""
    return pytest.importorskip(name)


def assert_matches_own_solves(build, solve, lo, hi, shares=(0, 0.13, 0.55, 0.9, 1), checks=None):
    """The LP at λ and the certified curve both agree with ``solve(build(λ))``."""
    model, D = parametrize(build, lo, hi, checks)
    points = [(1 - share) * lo + share * hi for share in shares]
    truth = np.array([solve(build(point)) for point in points])
    solver_error = 1e-7 * max(1, np.abs(truth).max())
    eps = 1e-4 * np.ptp(truth)
    assert eps > solver_error, "the parameter must matter"
    moved = D.at if isinstance(D, pw.Dependence) else lambda model, lam: at(model, D, lam)
    assert [optimum(moved(model, point)) for point in points] == pytest.approx(
        truth, rel=0, abs=solver_error
    )
    curve = pw.approximate(model, D, lo, hi, eps)
    assert curve.coverage >= 0.9999 and pw.verify(curve, model, D).valid
    assert curve(points) == pytest.approx(truth, rel=0, abs=eps + solver_error)
    return model, D


def run_example(extra):
    """Run the manual's example for this extra, and return its variables."""
    pattern = rf"^```python extra={extra}\n(.*?)^```"
    (code,) = re.findall(pattern, MANUAL.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    variables = {}
    exec(code, variables)
    assert variables["curve"].coverage >= 0.9999
    return variables
