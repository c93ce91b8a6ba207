"""The protocol, as every backend has to meet it."""

import ctypes

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pwlapprox.evidence import BASIC, LOWER, UPPER, Status
from pwlapprox.solver.backend import LP, Limits, Method
from pwlapprox.solver.backends import BACKENDS
from pwlapprox.support.stopping import Stop

AMPLE, NEAR = Limits(10**6), 1e-7


@pytest.fixture(params=BACKENDS)
def make(request):
    if request.param == "gurobi":
        pytest.importorskip("gurobipy")
    return BACKENDS[request.param]


def random_lp(seed, m=30, n=45):
    """It has an optimum, and rows and columns with every kind of bounds."""
    rng = np.random.default_rng(seed)
    matrix = sparse.csc_array(rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.3))
    z = np.append(x := rng.normal(size=n), matrix @ x)
    below, above = rng.choice([0.0, 1.0, 1.0, np.inf], (2, n + m))
    d = rng.random(n + m) * np.isfinite(below) - rng.random(n + m) * np.isfinite(above)
    return LP(matrix, d[:n] + d[n:] @ matrix, z - below, z + above)


def optimum(lp):
    n = lp.costs.size
    rows = LinearConstraint(lp.matrix, lp.lower[n:], lp.upper[n:])
    return milp(lp.costs, constraints=rows, bounds=Bounds(lp.lower[:n], lp.upper[:n])).fun


def loaded(make, lp, stop=None):
    backend = make(stop or Stop())
    backend.load(lp)
    return backend


def assert_solves(backend, lp, method=Method.DUAL):
    outcome = backend.run(method, AMPLE)
    assert outcome.claim == Status.OPTIMAL and not outcome.exhausted
    basis, x, y = backend.solution()
    z, d = np.append(x, lp.matrix @ x), np.append(lp.costs - y @ lp.matrix, y)
    assert lp.costs @ x == pytest.approx(optimum(lp))
    assert np.count_nonzero(basis == BASIC) == y.size
    assert np.abs(d[basis == BASIC]).max() < NEAR
    for place, bound, sign in (LOWER, lp.lower, 1), (UPPER, lp.upper, -1):
        assert z[basis == place] == pytest.approx(bound[basis == place], abs=NEAR)
        assert (sign * d[(basis == place) & (lp.lower < lp.upper)] > -NEAR).all()
    return outcome


@pytest.mark.parametrize("method", Method)
def test_each_method_ends_on_an_optimal_basis(make, method):
    for seed in range(5):
        assert_solves(loaded(make, lp := random_lp(seed)), lp, method)


@pytest.mark.parametrize("method", [Method.DUAL, Method.PRIMAL])
def test_an_optimal_start_takes_no_pivot(make, method):
    first, second = (loaded(make, lp := random_lp(0)) for _ in range(2))
    assert assert_solves(first, lp).pivots > 10
    second.start_from(first.solution().basis)
    assert assert_solves(second, lp, method).pivots == 0


@pytest.mark.parametrize("extra", [-3, 3])
def test_a_start_with_a_wrong_count_is_mended_and_not_ignored(make, extra):
    first, second = (loaded(make, lp := random_lp(0, 90, 130)) for _ in range(2))
    cold = assert_solves(first, lp).pivots
    basis = first.solution().basis.copy()
    changed = np.flatnonzero((basis == (BASIC if extra < 0 else LOWER)) & np.isfinite(lp.lower))
    basis[changed[: abs(extra)]] = LOWER if extra < 0 else BASIC
    second.start_from(basis)
    assert assert_solves(second, lp).pivots < 0.8 * cold


@pytest.mark.parametrize("widened", [False, True], ids=["same kinds", "equations become ranges"])
def test_a_change_keeps_the_basis(make, widened):
    backend = loaded(make, lp := random_lp(1))
    cold = assert_solves(backend, lp).pivots
    shift = np.append(x := np.full(lp.costs.size, 1e-3), lp.matrix @ x)
    near = LP(lp.matrix, 2 * lp.costs, lp.lower + shift, lp.upper + shift + 1e-3 * widened)
    backend.change(near)
    assert assert_solves(backend, near).pivots < cold / 2


@pytest.mark.parametrize("limits", [Limits(5), Limits(10**6, 1000.0)], ids=["pivots", "work"])
def test_a_limit_ends_a_run_and_at_the_same_pivot_each_time(make, limits):
    first, second = (loaded(make, random_lp(2, 150, 200)).run(Method.DUAL, limits) for _ in "12")
    assert first == second
    assert first.claim == Status.UNRESOLVED and first.exhausted and first.pivots < 100


def test_an_infeasible_lp_leaves_a_ray(make):
    for seed in range(5):
        matrix, costs, lower, upper = lp = random_lp(seed)
        cut = sparse.csc_array(sparse.vstack([matrix, sparse.csr_array(costs[None])]))
        lp = LP(cut, costs, np.append(lower, -np.inf), np.append(upper, optimum(lp) - 1))
        backend = loaded(make, lp)
        assert backend.run(Method.DUAL, AMPLE).claim == Status.INFEASIBLE
        d = np.append(-backend.ray() @ cut, backend.ray())
        charged = np.abs(d) > 1e-9 * np.abs(d).max()
        assert d[charged] @ np.where(d > 0, lp.lower, lp.upper)[charged] > 0
        assert np.count_nonzero(backend.solution().basis == BASIC) == cut.shape[0]


def test_an_unbounded_lp_is_called_so(make):
    lp = LP(
        sparse.csc_array([[1.0, -1.0]]), -np.ones(2), np.zeros(3), np.array([np.inf, np.inf, 1])
    )
    assert loaded(make, lp).run(Method.PRIMAL, AMPLE).claim == Status.UNBOUNDED


def test_a_stop_or_an_error_in_its_poll_ends_a_run(make):
    stop, lp = Stop(), random_lp(3, 200, 300)
    stop.request("enough")
    assert loaded(make, lp, stop).run(Method.DUAL, AMPLE).claim == Status.UNRESOLVED
    stop = Stop()
    stop.heartbeat = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        loaded(make, lp, stop).run(Method.DUAL, AMPLE)


def test_it_prints_nothing(make, capfd):
    backend = make(Stop())
    for method in Method:
        backend.load(random_lp(3, 160, 220))
        backend.run(method, AMPLE)
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")
