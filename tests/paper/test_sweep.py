import csv
import math
import pickle
import signal

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from benchmarks import corpus
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.paper.methods.schur import Schur
from pwlapprox.paper.methods.zuidwijk import Zuidwijk
from pwlapprox.solver.solving import Proposal, Solver
from tests.oracles import exact_value, fresh_value, moved, tiny_lp
from tests.paper.support import CORES, METHODS, dense_lp, square

# Some cases have a zero D on purpose.
pytestmark = pytest.mark.filterwarnings("error", "ignore:D is all zero")
every_method = pytest.mark.parametrize("method", METHODS)
INF = math.inf
RECIPROCAL = pw.Model([1], [[0]], 1, None), [[1]]

KNOWN = {
    "infeasible, then a pole": (*RECIPROCAL, lambda lam: 1 / lam if lam > 0 else INF),
    "unbounded, then a pole": (
        pw.Model([-1], [[0]], None, 1),
        [[1]],
        lambda lam: -1 / lam if lam > 0 else -INF,
    ),
    "maximising": (
        pw.Model([1], [[0]], None, 1, sense="max", offset=3),
        [[1]],
        lambda lam: 3 + 1 / lam if lam > 0 else INF,
    ),
    "a jump": (pw.Model([-1], [[0]], None, 0, 0, 1), [[1]], lambda lam: -(lam <= 0)),
    "an isolated point": (pw.Model([-1], [[-0.25]], 0, 0, 0, 1), [[1]], lambda lam: -(lam == 0.25)),
    "a singular point": (
        pw.Model([1], [[-0.5]], 1, 1, None, None),
        [[1]],
        lambda lam: INF if lam == 0.5 else 1 / (lam - 0.5),
    ),
    "bounds that cross": (
        pw.Model([1], [[1]], None, None, 0, 1),
        pw.Direction(col_lower=1, col_upper=-1),
        lambda lam: lam if lam <= 0.5 else INF,
    ),
    "no rows": (pw.Model([0], [], [], []), pw.Direction(c=1), lambda lam: -INF if lam < 0 else 0),
}


def assert_solutions(result, model, D, indices):
    """Each solution is feasible, attains the value, and is matched by the duals."""
    for i in indices:
        lp, x, y = moved(model, D, result.lambdas[i]), result.solution(i), result.duals(i)
        z, duals = np.r_[x, lp.A @ x], np.r_[lp.c - lp.A.T @ y, y]
        lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
        assert (lower - 1e-7 <= z).all() and (z <= upper + 1e-7).all()
        assert lp.c @ x + lp.offset == pytest.approx(result.objective[i], rel=1e-7, abs=1e-7)
        duals *= 1 if lp.sense == "min" else -1
        assert (duals[z > lower + 1e-6] < 1e-6).all() and (duals[z < upper - 1e-6] > -1e-6).all()


@every_method
@pytest.mark.parametrize("name", KNOWN)
def test_known_curves(name, method):
    model, D, truth = KNOWN[name]
    lambdas = np.arange(-64, 129) / 64
    result = pw.sweep(model, D, lambdas, method)
    expected = np.array([float(truth(lam)) for lam in lambdas.tolist()])
    assert result.objective == pytest.approx(expected, rel=1e-9, abs=1e-9)
    worst = INF if model.sense == "min" else -INF
    statuses = [{worst: "infeasible", -worst: "unbounded"}.get(v, "optimal") for v in expected]
    assert list(result.status) == statuses
    assert result.stats.solves < 30


@every_method
@pytest.mark.parametrize("name", list(KNOWN)[:4])
def test_values_far_below_the_range_are_judged_by_their_own_size(name, method):
    model, D, truth = KNOWN[name]
    lambdas = [sign * 10.0**power for power in range(-15, 4, 2) for sign in (-1, 1)]
    expected = [float(truth(lam)) for lam in lambdas]
    assert pw.sweep(model, D, lambdas, method).objective == pytest.approx(expected, rel=1e-9)


@every_method
@pytest.mark.parametrize("name", CORES)
def test_one_solve_serves_a_basis_with_any_spectrum(name, method):
    model, D, solution = square(CORES[name])
    lambdas = np.linspace(-1, 1.5, 60)
    result = pw.sweep(model, D, lambdas, method)
    expected = np.array([model.c @ solution(lam) for lam in lambdas])
    assert result.objective == pytest.approx(expected, rel=1e-9)
    assert (np.abs(result.objective - expected) <= result.error + 1e-13 * abs(expected)).all()
    assert result.solution(37) == pytest.approx(solution(lambdas[37]), rel=1e-7, abs=1e-7)
    assert result.stats.solves == 60 - result.stats.reused <= (5 if method == "auto" else 1)


@every_method
@pytest.mark.parametrize("name", ["jordan blocks", "disguised jordan blocks"])
def test_a_multiple_singular_point(name, method):
    model, D, _ = square(CORES[name])
    lambdas = [-6, -5, -4, -3, 0]
    expected = [float(exact_value(model, D, lam)) for lam in lambdas]
    assert expected[2] == INF
    assert pw.sweep(model, D, lambdas, method).objective == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_models_agree_with_exact_solves(seed):
    model, D = tiny_lp(seed)
    lambdas = np.arange(-16, 17) / 8
    expected = [float(exact_value(model, D, lam)) for lam in lambdas]
    for method in METHODS:
        result = pw.sweep(model, D, lambdas, method)
        assert result.objective == pytest.approx(expected, rel=1e-8, abs=1e-8), method
        assert_solutions(result, model, D, np.flatnonzero(result.status == "optimal")[::5])


@pytest.mark.parametrize("seed", range(4))
def test_everything_moving_agrees_with_fresh_solves(seed):
    model, D = dense_lp(seed, everything=True)
    lambdas = np.random.default_rng(seed).uniform(-0.6, 0.6, 400)
    expected = [fresh_value(model, D, lam) for lam in lambdas[:30]]
    for method in METHODS:
        result = pw.sweep(model, D, lambdas, method)
        assert result.objective[:30] == pytest.approx(expected, rel=1e-7, abs=1e-7), method
        assert result.stats.reused > 340
        assert_solutions(result, model, D, np.flatnonzero(result.status == "optimal")[:10])


@pytest.mark.parametrize("name", ["adlittle", "blend", "brandy"])
def test_corpus_cases_agree_with_fresh_solves(name):
    if not (found := corpus.cases(names=[name])):
        pytest.skip(corpus.ABSENT)
    model, D = found[0].load()
    lambdas = np.r_[-1, 0, 1, np.linspace(0.3, 0.32, 40)]
    expected = [fresh_value(model, D, lam) for lam in lambdas[:3].tolist() + lambdas[7::7].tolist()]
    for method in METHODS:
        result = pw.sweep(model, D, lambdas, method)
        values = np.r_[result.objective[:3], result.objective[7::7]]
        assert values == pytest.approx(expected, rel=1e-6), method
        assert result.stats.reused >= 20


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@every_method
def test_costs_of_any_size(scale, method):
    model, D = dense_lp(0)
    scaled = pw.Model(scale * model.c, model.A, model.row_lower, model.row_upper, 0, 3)
    lambdas = np.linspace(-0.3, 0.3, 50)
    expected = [scale * fresh_value(model, D, lam) for lam in lambdas[::7]]
    values = pw.sweep(scaled, D, lambdas, method).objective[::7]
    assert values == pytest.approx(expected, rel=1e-7, abs=0)


@every_method
def test_a_value_of_zero_among_large_terms(method):
    model = pw.Model([1e6, -1e6], np.eye(2), 1e5, 1e5)
    result = pw.sweep(model, [[1, 0], [0, 0]], [-0.5, 0, 1], method)
    assert result.objective == pytest.approx([1e11, 0, -5e10], abs=1e-3)


@every_method
def test_order_and_repeats(method):
    result = pw.sweep(*RECIPROCAL, [4, -1, 0.5, 4, 2, -0.0], method)
    assert result.lambdas.tolist() == [4, -1, 0.5, 4, 2, 0]
    assert result.objective == pytest.approx([0.25, INF, 2, 0.25, 0.5, INF])
    assert [result.solution(i)[0] for i in (0, 2, -2)] == pytest.approx([0.25, 2, 0.5])
    assert (len(result), result.stats.points, result.stats.method) == (6, 5, method)
    assert repr(result) == "<Sweep: 4 optimal, 2 infeasible>"


@pytest.mark.parametrize("lambdas", [2, [2], (2.0,), range(2, 3), {2}, iter([2]), np.float32([2])])
def test_any_collection_of_numbers(lambdas):
    assert pw.sweep(*RECIPROCAL, lambdas).objective.tolist() == [0.5]


def test_no_points_and_the_callers_array():
    assert len(pw.sweep(*RECIPROCAL, [])) == 0
    lambdas = np.array([1.0, 2.0])
    result = pw.sweep(*RECIPROCAL, lambdas)
    lambdas[0] = 5.0
    assert result.lambdas.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("lambdas", "options", "message"),
    [
        ([1, math.nan], {}, r"lambdas\[1\] is nan"),
        ([INF], {}, "finite"),
        ([1e16], {}, "within"),
        ([None], {}, "finite"),
        (["1"], {}, "real numbers"),
        ([1j], {}, "real numbers"),
        ([[1, 2], [3, 4]], {}, "flat list"),
        ([1], {"method": "qr"}, "'zuidwijk'"),
        ([1], {"tol": 1e-3}, "tol"),
        ([1], {"time_limit": -1}, "seconds"),
    ],
)
def test_bad_input(lambdas, options, message):
    with pytest.raises(pw.InputError, match=message):
        pw.sweep(*RECIPROCAL, lambdas, **options)


def test_asking_for_a_solution_that_is_not_there():
    result = pw.sweep(*RECIPROCAL, [-1, 1])
    with pytest.raises(pw.InputError, match="infeasible at λ = -1"):
        result.solution(0)
    with pytest.raises(pw.InputError, match="position"):
        result.solution(0.5)
    with pytest.raises(IndexError, match="2 points"):
        result.solution(2)


def test_a_large_core_is_refused_by_the_methods_that_would_make_it_dense():
    eye = sparse.eye_array(5000)
    model, lambdas = pw.Model(np.ones(5000), eye, 1, None), np.array([0, 0.5, 1])
    for method in ("schur", "eigen", "bordered", "zuidwijk"):
        with pytest.raises(pw.InputError, match=r"dense 5000×5000.*'auto'"):
            pw.sweep(model, eye, lambdas, method)
    for method in ("auto", "direct"):
        assert pw.sweep(model, eye, lambdas, method).objective == pytest.approx(
            5000 / (1 + lambdas)
        )
    # One moving column makes a core of order 1, however many rows it touches.
    column = sparse.csc_array((np.full(5000, -0.5), np.arange(5000), [0] + [5000] * 5000))
    expected = 5000 / (1 - lambdas / 2)
    assert pw.sweep(model, column, lambdas, "schur").objective == pytest.approx(expected)


@pytest.mark.parametrize(("method", "falls_back"), [("schur", 0), ("eigen", 1), ("bordered", 1)])
def test_a_defective_core_is_counted(method, falls_back):
    model, D, _ = square(CORES["disguised jordan blocks"])
    assert pw.sweep(model, D, np.linspace(0, 1, 9), method).stats.fallbacks == falls_back


def test_a_method_that_goes_wrong_costs_time_and_never_a_value(monkeypatch):
    model, D, solution = square(CORES["complex"])
    lambdas = np.linspace(0, 1, 9)
    expected = [model.c @ solution(lam) for lam in lambdas]
    monkeypatch.setattr(Zuidwijk, "form", lambda *_: lambda t: (t, 0 * t))
    by_formula = pw.sweep(model, D, lambdas, "zuidwijk")
    monkeypatch.setattr(Schur, "resolve", lambda self, t, sides, transposed: sides)
    for result in (by_formula, pw.sweep(model, D, lambdas, "schur")):
        assert result.objective == pytest.approx(expected, rel=1e-12)
        assert (result.stats.fallbacks, result.stats.solves) == (8, 1)


@pytest.mark.parametrize("claim", list(pw.Status))
def test_a_claim_without_a_proof_is_unresolved(monkeypatch, claim):
    monkeypatch.setattr(Solver, "proposals", lambda *_: iter([Proposal(claim, None)]))
    with pytest.warns(pw.UnresolvedWarning, match="2 of 2 points"):
        result = pw.sweep(*RECIPROCAL, [1, 2])
    assert list(result.status) == ["unresolved"] * 2 and np.isnan(result.objective).all()
    assert "proof" in result.reason(0)


def test_the_time_limit_leaves_the_rest_unresolved():
    with pytest.warns(pw.UnresolvedWarning, match="time limit"):
        assert list(pw.sweep(*RECIPROCAL, [1, 2], time_limit=0).status) == ["unresolved"] * 2


def test_ctrl_c_is_raised(monkeypatch):
    probe = Prober.probe

    def interrupted(self, *arguments):
        signal.raise_signal(signal.SIGINT)
        return probe(self, *arguments)

    monkeypatch.setattr(Prober, "probe", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pw.sweep(*RECIPROCAL, [1, 2])


def test_auto_walks_dense_points_and_solves_sparse_ones():
    model, D = dense_lp(0, 40, 80)
    dense = pw.sweep(model, D, np.linspace(-0.3, 0.3, 5000)).stats
    assert dense.solves < 10 and 50 < dense.centres < 1000
    few = pw.sweep(model, D, np.linspace(-0.3, 0.3, 5)).stats
    assert few.solves == few.centres == 5


def test_csv_and_pickle(tmp_path):
    result = pw.sweep(*RECIPROCAL, [3, -1])
    result.to_csv(tmp_path / "sweep.csv")
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    found = [(float(r["lambda"]), r["status"], float(r["value"]), r["reason"]) for r in rows]
    assert found == [(3, "optimal", 1 / 3, ""), (-1, "infeasible", INF, "")]
    assert result.solution(0) == pickle.loads(pickle.dumps(result)).solution(0) == 1 / 3
