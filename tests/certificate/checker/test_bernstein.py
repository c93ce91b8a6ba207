"""The checker's arithmetic against exact rationals."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import sparse

from pwlapprox.certificate.checker.bernstein import Enclosures, Polynomials, nonnegative
from pwlapprox.certificate.checker.paths import Forms, Image, Paths
from pwlapprox.evidence import Enclosure

THETAS = [Fraction(0), Fraction(1, 7), Fraction(1, 2), Fraction(9, 10), Fraction(1)]


def wild(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-3, 4, shape)


def scaled(coefficients, theta):
    d = len(coefficients) - 1
    return sum(Fraction(a) * theta**k * (1 - theta) ** (d - k) for k, a in enumerate(coefficients))


def bernstein(coefficients, theta):
    d = len(coefficients) - 1
    return scaled([comb(d, k) * Fraction(a) for k, a in enumerate(coefficients)], theta)


def encloses(polynomials, theta, truth):
    mid, radius = (scaled(part[:, 0], theta) for part in (polynomials.mid, polynomials.radius))
    return abs(mid - truth) <= radius and bernstein(polynomials.floor()[:, 0], theta) <= truth


@pytest.mark.parametrize("seed", range(40))
def test_sums_and_products_enclose_the_exact_result(seed):
    rng = np.random.default_rng(seed)
    raw = [wild(rng, rng.integers(1, 12), 1) for _ in range(3)]
    a, b, c = map(Polynomials.of, raw)
    result = a * b - c + a
    for theta in THETAS:
        x, y, z = (bernstein(r[:, 0], theta) for r in raw)
        assert encloses(result, theta, x * y - z + x)
        x, y, z = (bernstein(abs(r[:, 0]), theta) for r in raw)
        assert scaled(result.radius[:, 0], theta) < 1e-14 * (x * y + z + x)


@pytest.mark.parametrize("seed", range(40))
def test_restriction_encloses_the_exact_result(seed):
    rng = np.random.default_rng(seed)
    raw, (start, lo, hi, end) = (
        wild(rng, rng.integers(1, 7), 1),
        np.sort(rng.normal(size=(4, 1)), 0),
    )
    part = Polynomials.of(raw).within(np.array([start, end]), np.array([lo, hi]))
    start, lo, hi, end = (Fraction(v[0]) for v in (start, lo, hi, end))
    for theta in THETAS:
        lam = lo + theta * (hi - lo)
        assert encloses(part, theta, bernstein(raw[:, 0], (lam - start) / (end - start)))


@pytest.mark.parametrize("seed", range(40))
def test_a_stored_value_is_enclosed(seed):
    rng = np.random.default_rng(seed)
    value = Enclosure(rng.normal(), tuple(wild(rng, rng.integers(1, 20))), rng.normal(), 0.0)
    ends = np.sort(rng.normal(size=(2, 1)), 0)
    above, below, positive = Enclosures.of([value]).on(ends, np.arange(1))
    denominators = []
    for theta in THETAS:
        t = bernstein(ends[:, 0], theta) - Fraction(value.centre)
        denominators.append(1 - Fraction(value.pole) * t)
        numerator = sum(Fraction(c) * t**j for j, c in enumerate(value.coefficients))
        assert encloses(above, theta, numerator)
        assert encloses(below, theta, denominators[-1])
    assert positive[0] == (min(denominators) > 0)


@pytest.mark.parametrize("seed", range(40))
def test_the_image_of_a_path_is_enclosed(seed):
    rng = np.random.default_rng(seed)
    fixed, rate, points = wild(rng, 1, 9), wild(rng, 1, 9), wild(rng, 1, rng.integers(2, 9), 9)
    ends, w = np.sort(rng.normal(size=(2, 1)), 0), 10 ** rng.uniform(-6, 1, (2, 1))
    forms = Forms(sparse.csr_array(fixed), sparse.csr_array(rate))
    image = Image(forms, Paths(points, ends, w)).last()
    degree = points.shape[1] - 1
    weights = [bernstein(w[:, 0], Fraction(k, degree)) for k in range(degree + 1)]
    for theta in THETAS:
        lam, truth = bernstein(ends[:, 0], theta), 0
        for a, d, column in zip(fixed[0], rate[0], points[0].T, strict=True):
            weighted = [weight * Fraction(v) for weight, v in zip(weights, column, strict=True)]
            truth += (Fraction(a) + lam * Fraction(d)) * bernstein(weighted, theta)
        assert encloses(image, theta, truth)


def parabolas(roots, lift):
    """(θ − root)² + lift."""
    return Polynomials.of(np.array([roots**2, roots * (roots - 1), (1 - roots) ** 2]) + lift)


def test_subdivision_tells_a_near_miss_from_a_narrow_dip():
    roots = np.random.default_rng(0).uniform(0, 1, 5000)
    lift = np.where(np.arange(5000) % 2, 1e-13, -1e-13)
    assert (nonnegative(parabolas(roots, lift)) == (lift > 0)).all()


def test_choices_may_take_turns():
    rising, falling = (Polynomials.of(np.array([[a], [b]])) for a, b in [(-1, 2), (1, -1.5)])
    assert nonnegative(rising, falling)[0]
    assert not nonnegative(rising, falling - Polynomials.of(np.array([0.2])))[0]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_what_is_not_finite_proves_nothing(bad):
    with np.errstate(all="ignore"):
        assert not nonnegative(Polynomials.of(np.array([[1.0], [bad], [1.0]])))[0]


def test_zero_is_nonnegative_only_when_it_is_exact():
    assert nonnegative(Polynomials.of(np.zeros((5, 1))))[0]
    assert not nonnegative(Polynomials.of(np.zeros((5, 1)), 1e-300))[0]
