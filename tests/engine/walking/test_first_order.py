import math

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.walking import first_order
from pwlapprox.evidence import BASIC, LOWER
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from tests.oracles import exact_value, fresh_value, tiny_lp, wrong_claims
from tests.paper.support import dense_lp

pytestmark = pytest.mark.filterwarnings("error")
#: min x + 2w with (1 + λ)x + w ≥ 1, whose value is min(1/(1 + λ), 2).
KINK = pw.Model([1, 2], [[1, 1]], 1, None), [[1, 0]]


def norm(matrix):
    return np.linalg.norm(matrix, np.inf)


def standard_form(seed, m=4, n=9):
    """(c, A, b, D) for which the first m columns are the one optimal basis."""
    rng = np.random.default_rng(seed)
    A, D = rng.normal(size=(2, m, n))
    c = A.T @ rng.normal(size=m) + np.r_[np.zeros(m), rng.uniform(0.1, 2, n - m)]
    return c, A, A[:, :m] @ rng.uniform(0.1, 2, m), D


@pytest.mark.parametrize("seed", range(8))
def test_standard_form_gives_the_limits_of_theorem_11(seed):
    (c, A, b, D), eps = standard_form(seed), 10.0 ** (1 - seed % 4)
    inverse = np.linalg.inv(A[:, :4])
    x, E, weight = inverse @ b, inverse @ D[:, :4], np.abs(c[:4]).sum()
    r, G = c[4:] - c[:4] @ inverse @ A[:, 4:], E @ inverse @ A[:, 4:] - inverse @ D[:, 4:]
    expected = {
        "norm": 1 / norm(E),
        "eps": eps / (weight * norm(E @ x) + eps * norm(E)),
        "feasibility": min(x / (norm(E @ x) + x * norm(E))),
        "optimality": min(r / (weight * norm(G) + r * norm(E))),
    }
    local = pw.local_radius(pw.Model(c, A, b, b), D, 0, eps)
    assert local.limits == pytest.approx(expected, rel=1e-9)
    assert local.delta == pytest.approx(min(expected.values()), rel=1e-9)
    assert local.binding == min(expected, key=expected.get)
    assert local.value == pytest.approx(c[:4] @ x)


def test_the_norm_of_the_costs_must_be_their_sum():
    model, D = pw.Model([1, 1], np.eye(2), 1, 1), np.eye(2)
    # Here ‖E‖ = ‖E·x‖ = 1, so with the largest cost Theorem 8 would read λ/(1 − λ).
    as_printed = 0.1 / 0.9
    assert 2 - exact_value(model, D, 0.1) == pytest.approx(0.1818, abs=1e-4)
    assert 2 - exact_value(model, D, 0.1) > as_printed
    delta = pw.local_radius(model, D, 0, as_printed).delta
    assert delta == pytest.approx(1 / 19)
    # With the sum, the bound is attained.
    assert as_printed * (1 - 1e-9) < exact_value(model, D, -delta) - 2 <= as_printed


@pytest.mark.parametrize("seed", range(24))
def test_within_delta_the_basis_stays_optimal_and_the_value_within_eps(seed):
    model, D = dense_lp(seed, 3, 5, everything=seed % 4 > 1)
    at, eps = 0.01 * (seed % 5 - 2), 10.0 ** -(seed % 3)
    local = pw.local_radius(model, D, at, eps)
    assert 0 < local.delta < math.inf
    lambdas = at + local.delta * np.array([-1, -0.4, 0.7, 1])
    truth = np.array([fresh_value(model, D, lam) for lam in lambdas])
    assert np.abs(truth - local.value).max() <= eps
    basis = pw.optimal_basis(model, D, at, "direct")
    assert basis.optimal(lambdas).all()
    assert basis.objective(lambdas) == pytest.approx(truth, abs=1e-9)
    # Each limit is a theorem of its own.
    ends = np.array([-1, 1])
    assert basis.feasible(at + ends * local.feasibility_limit).all()
    assert basis.dual_feasible(at + ends * local.optimality_limit).all()
    assert np.abs(basis.objective(at + ends * local.eps_limit) - local.value).max() <= eps


def test_tiny_models_against_exact_solves():
    positive = 0
    for seed in range(200):
        model, D = tiny_lp(seed, most=3)
        local = pw.local_radius(model, D, 0.375, 0.25)
        assert local.value == pytest.approx(float(exact_value(model, D, 0.375)))
        positive += local.delta > 0
        for step in (-min(local.delta, 100), min(local.delta, 100)) if local.delta else ():
            assert abs(exact_value(model, D, 0.375 + step) - local.value) <= 0.25, seed
    assert positive > 40


@pytest.mark.parametrize(
    ("D", "binding", "delta"),
    [
        (pw.Direction(), "norm", math.inf),
        (pw.Direction(offset=40), "eps", 0.25),
        (pw.Direction(c=[0, -4]), "optimality", 0.25),
        (pw.Direction(row_lower=-4), "feasibility", 0.25),
        (pw.Direction(col_lower=[4, 0]), "feasibility", 0.25),
        (pw.Direction(col_upper=[0, -20]), "feasibility", 0.25),
    ],
)
def test_moving_costs_and_bounds_alone_give_sharp_limits(D, binding, delta):
    local = pw.local_radius(pw.Model([1, 2], [[1, 1]], 1, None, 0, 5), D, 0, 10)
    assert (local.binding, local.delta) == (binding, pytest.approx(delta))


def test_an_objective_with_only_a_cubic_term():
    # x = λ·w and w = λ, at a cost of λ: the value is λ³.
    model = pw.Model([0, 0], [[1, 0]], 0, 0, [None, 0], [None, 0])
    D = pw.Direction([[0, -1]], [1, 0], col_lower=[0, 1], col_upper=[0, 1])
    # At λ = 0 nothing has a cost, so the basis is given: any other would be optimal too.
    theorem = first_order.FirstOrder(Problem.of(Family.of(model, D), 0, 0))
    basis = np.array([BASIC, LOWER, LOWER], np.uint8)
    assert theorem.radius(basis, 0, 0.008).eps_limit == pytest.approx(0.2)


def test_a_degenerate_basis_has_no_radius():
    local = pw.local_radius(pw.Model([1, 1], np.eye(2), [1, 0], [1, 0]), np.ones((2, 2)), 0, 1)
    assert (local.delta, local.binding) == (0, "feasibility")


def test_the_series_must_converge_even_if_nothing_drifts():
    model = pw.Model([1, 1], [[1, 0], [0, 1]], [0, 1], [0, 1], [None, 0], None)
    local = pw.local_radius(model, [[2, 0], [0, 0]], 0, 1)
    assert 0.499 < local.delta < 0.5


def test_large_models_get_an_upper_bound_on_the_norms(monkeypatch):
    model, D = dense_lp(0)
    exact = pw.local_radius(model, D, 0, 1).limits
    monkeypatch.setattr(first_order, "_BLOCK", 32)
    for name, limit in pw.local_radius(model, D, 0, 1).limits.items():
        assert exact[name] / 20 < limit < exact[name]


@pytest.mark.parametrize(("cost", "upper", "status"), [(1, -1, "infeasible"), (-1, 1, "unbounded")])
def test_no_optimum_is_a_result(cost, upper, status):
    local = pw.local_radius(pw.Model([cost], [[0]], None, upper), [[1]], 0, 1)
    assert (local.status, local.delta, local.binding) == (status, 0, "status")
    assert local.value == cost * math.inf


@pytest.mark.parametrize(("at", "eps"), [(math.nan, 1), ([0, 1], 1), (0, 0), (0, -1), (0, None)])
def test_bad_input(at, eps):
    with pytest.raises(pw.InputError, match=r"^(at|eps) is"):
        pw.local_radius(*KINK, at, eps)


def test_the_loop_steps_by_delta_and_its_curve_verifies():
    curve = pw.approximate(*KINK, -0.9, 1, 0.02, method="first-order")
    assert 0.9999 < curve.coverage < 1
    # The value falls by 1.5, and no step may see it fall by more than eps.
    assert curve.stats.limits["first-order eps"] > 70
    assert curve.stats.limits["first-order optimality"] > 0
    assert not wrong_claims(curve, *KINK)
    assert pw.verify(curve).valid
    (hole,) = (segment for segment in curve.segments if segment.reason)
    assert hole.lo < -0.5 < hole.hi


def test_the_loop_gives_up_on_a_degenerate_model_and_says_why():
    model = pw.Model([1], [[1], [2]], [1, 2], None)
    with pytest.warns(pw.UnresolvedWarning, match="first-order radius.*feasibility"):
        curve = pw.approximate(model, [[1], [2]], 0, 1, 0.01, method="first-order")
    assert curve.coverage == 0 and curve.stats.solves < 200
    assert curve.stats.limits["first-order feasibility"] > 0
    assert pw.approximate(model, [[1], [2]], 0, 1, 0.01).coverage == 1


def test_short_steps_end_at_a_budget(monkeypatch):
    monkeypatch.setattr("pwlapprox.engine.walking.first_order_frontier._WORK", 2500)
    with pytest.warns(pw.UnresolvedWarning, match="budget of steps"):
        curve = pw.approximate(*KINK, 0, 1, 1e-5, method="first-order")
    assert 0 < curve.coverage < 0.01 and curve.stats.centres < 500


def test_the_loop_still_proves_other_statuses():
    model = pw.Model([1], [[0]], 1, None, 0, 2)
    curve = pw.approximate(model, [[1]], -1, 1, 0.05, method="first-order")
    assert curve.status(0.2) == "infeasible" and curve(0.8) == pytest.approx(1.25, abs=0.05)
    assert curve.coverage > 0.9999
