import math

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from tests.oracles import fresh_value, moved
from tests.paper.support import CORES, METHODS, dense_lp, disguised, jordan, square

pytestmark = pytest.mark.filterwarnings("error")
every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize("name", CORES)
def test_solutions_and_duals_match_dense_solves(name, method):
    model, D, solution = square(CORES[name])
    basis, lambdas = pw.optimal_basis(model, D, 0.5, method), np.linspace(-1, 1.5, 11)
    x = np.array([solution(lam) for lam in lambdas])
    y = np.array([np.linalg.solve(np.eye(len(D)) + lam * D.T, model.c) for lam in lambdas])
    assert basis.basic_solution(lambdas) == pytest.approx(x, rel=1e-9, abs=1e-9)
    assert basis.duals(lambdas) == pytest.approx(y, rel=1e-9, abs=1e-9)
    assert basis.objective(lambdas) == pytest.approx(x @ model.c, rel=1e-9)
    assert basis.optimal(lambdas).all()


@every_method
@pytest.mark.parametrize("seed", range(3))
def test_each_method_does_its_own_work_on_an_ordinary_core(seed, method):
    model, D = dense_lp(seed, everything=True)
    basis, lambdas = pw.optimal_basis(model, D, 0.05, method), np.linspace(0, 0.1, 11)
    lps = [moved(model, D, lam) for lam in lambdas]
    expected = [lp.c @ x + lp.offset for lp, x in zip(lps, basis.solution(lambdas), strict=True)]
    assert basis.objective(lambdas) == pytest.approx(expected, rel=1e-9)
    assert basis.objective(0.05) == pytest.approx(fresh_value(model, D, 0.05))
    assert (basis.method, basis.fallbacks) == (method.replace("auto", "schur"), 0)


@pytest.mark.parametrize("method", ["eigen", "zuidwijk"])
def test_the_objective_alone_needs_no_solution(monkeypatch, method):
    model, D, solution = square(CORES["complex"])
    basis = pw.optimal_basis(model, D, 0, method)
    monkeypatch.delattr("pwlapprox.paper.checks.Checks.judge")
    lambdas = [0, 1e-300, 1e-9, 0.7]
    expected = [model.c @ solution(lam) for lam in lambdas]
    assert basis.objective(lambdas) == pytest.approx(expected, rel=1e-12)


@every_method
@pytest.mark.parametrize("seed", range(6))
def test_the_objective_survives_a_centre_beside_a_singular_point(seed, method):
    E = np.random.default_rng(seed).normal(size=(5, 5))
    model, D, solution = square(E)
    eigenvalues = np.linalg.eigvals(E)
    pole = -1 / eigenvalues[eigenvalues.imag == 0].real[0]
    basis, lambdas = pw.optimal_basis(model, D, pole * (1 + 1e-6), method), np.linspace(-1, 1, 9)
    expected = [model.c @ solution(lam) for lam in lambdas]
    assert basis.objective(lambdas) == pytest.approx(expected, rel=1e-8)


@every_method
def test_the_three_checks_and_the_bound(method):
    # min x + 2w with (1 + λ)x + w = 1: x is basic, optimal from −1/2 on, and negative below −1.
    basis = pw.optimal_basis(pw.Model([1, 2], [[1, 1]], 1, 1), [[1, 0]], 0, method)
    lambdas = [-2, -1, -0.75, -0.5, 1]
    assert basis.exists(lambdas).tolist() == [True, False, True, True, True]
    assert basis.feasible(lambdas).tolist() == [False, False, True, True, True]
    assert basis.dual_feasible(lambdas).tolist() == [True, False, False, True, True]
    assert basis.optimal(lambdas).tolist() == [False, False, False, True, True]
    assert basis.objective(lambdas) == pytest.approx([-1, math.nan, 4, 2, 0.5], nan_ok=True)
    assert basis.bound(lambdas) == pytest.approx([math.inf, math.inf, 4, 2, 0.5])
    assert basis.reduced_costs(-0.75) == pytest.approx([0, -2])
    assert basis.singular_points.tolist() == [-1]
    assert (basis.basic_columns.tolist(), basis.basic_rows.tolist()) == ([0], [])


@pytest.mark.parametrize("seed", range(6))
def test_the_checks_and_the_bound_agree_with_fresh_solves(seed):
    model, D = dense_lp(seed, everything=seed > 2)
    basis, lambdas = pw.optimal_basis(model, D), np.linspace(-0.2, 0.2, 21)
    truth = np.array([fresh_value(model, D, lam) for lam in lambdas])
    excess = (basis.bound(lambdas) - truth) * (1 if model.sense == "min" else -1)
    assert (excess > -1e-9).all()
    assert basis.optimal(lambdas).tolist() == (excess < 1e-9).tolist()


@pytest.mark.parametrize(
    ("E", "expected"),
    [
        (CORES["complex"], [-4]),
        (CORES["nilpotent blocks"], []),
        (CORES["jordan blocks"], [-4]),
        (CORES["disguised jordan blocks"], [-4]),
        (disguised(jordan((0, 5))), []),
        (disguised(jordan((-2, 2), (1, 1), (0.5, 4))), [-2, -1, 0.5]),
        (np.diag([1, 1 + 2**-20]), [-1, -1 / (1 + 2**-20)]),
        (CORES["still"], []),
    ],
)
@every_method
def test_singular_points(E, expected, method):
    basis = pw.optimal_basis(*square(E)[:2], 0.25, method)
    assert basis.singular_points == pytest.approx(expected, rel=1e-9)
    assert not basis.exists(expected).any()
    assert np.isnan(basis.objective(expected)).all()
    assert basis.exists(np.add(expected, 0.25)).all()


@every_method
def test_a_singular_point_is_found_even_where_the_equations_are_consistent(method):
    # At λ = −2 the matrix is singular, and the costs and the right-hand side are both zero.
    rates = np.array([1.0, 2.0, 3.0])
    model = pw.Model(np.zeros(3), np.eye(3), 2 * rates, 2 * rates, None, None)
    D = pw.Direction(disguised(jordan((0.5, 3))), None, rates, rates)
    basis = pw.optimal_basis(model, D, 0, method)
    assert basis.exists([-2, -1]).tolist() == [False, True]


def test_a_border_mends_one_jordan_block_but_not_two():
    for blocks, method in [([(0.5, 3)], "bordered"), ([(0.5, 3), (0.5, 3)], "schur")]:
        model, D, _ = square(jordan(*blocks))
        assert pw.optimal_basis(model, D, 0, "eigen").method == "schur"
        assert pw.optimal_basis(model, D, 0, "bordered").method == method


def test_shapes():
    basis = pw.optimal_basis(*square(CORES["complex"])[:2])
    assert basis.optimal(0.5) is True and isinstance(basis.objective(0.5), float)
    assert basis.solution(0.5).shape == (3,)
    assert basis.solution(np.zeros((2, 4))).shape == (2, 4, 3)
    assert basis.objective(np.zeros((2, 4))).shape == (2, 4)
    assert basis.solution([]).shape == (0, 3) and basis.objective([]).shape == (0,)
    assert basis.exists(np.linspace(0, 1, 5000)).sum() == 5000
    with pytest.raises(pw.InputError, match="lam is nan"):
        basis.objective(math.nan)


def test_a_large_core_is_never_made_dense():
    eye = sparse.eye_array(5000)
    model = pw.Model(np.ones(5000), eye, 1, None)
    basis = pw.optimal_basis(model, eye)
    assert (basis.method, basis.objective(1)) == ("direct", pytest.approx(2500))
    with pytest.raises(pw.InputError, match="dense"):
        _ = basis.singular_points
    with pytest.raises(pw.InputError, match="dense"):
        pw.optimal_basis(model, eye, method="eigen")


def test_there_must_be_an_optimum():
    with pytest.raises(pw.InputError, match="infeasible at λ = 0"):
        pw.optimal_basis(pw.Model([1], [[0]], 1, None), [[1]])
