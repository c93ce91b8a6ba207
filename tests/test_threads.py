"""Threads that share a public object get exactly the answers that one thread gets."""

import dataclasses
import pickle
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import count

import numpy as np
import pytest
from matplotlib.figure import Figure

import pwlapprox as pw
from pwlapprox.dependence.terms import model_at
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.support.sharing import exclusive, once
from tests.dependence.cases import curve_of

THREADS = 8


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.fixture
def written(tmp_path):
    """Call a method with a path of its own, and give the file's bytes."""
    numbers = count()

    def contents(method, **options):
        method(path := tmp_path / str(next(numbers)), **options)
        return path.read_bytes()

    return contents


def plain(answer):
    """Something that compares equal only if all the numbers agree to the last bit."""
    if dataclasses.is_dataclass(answer):
        names = [name for name in dir(answer) if not name.startswith("_") and name != "seconds"]
        values = (getattr(answer, name) for name in names)
        return [plain(value) for value in values if not callable(value)]
    if isinstance(answer, dict):
        return plain(list(answer.items()))
    if isinstance(answer, list | tuple):
        return list(map(plain, answer))
    if hasattr(answer, "toarray"):
        return plain(answer.toarray())
    return repr(answer.tolist() if isinstance(answer, np.ndarray) else answer)


def assert_shareable(make, queries, seed=0):
    """Each query is put to a new object in turn, and to another by all the threads, shuffled."""
    alone, shared = make(), make()
    expected = [plain(query(alone)) for query in queries]
    order = np.random.default_rng(seed).permutation(2 * len(queries)) % len(queries)
    with ThreadPoolExecutor(THREADS) as pool:
        found = list(pool.map(lambda k: plain(queries[k](shared)), order))
    assert found == [expected[k] for k in order]


def drawn(curve, **options):
    ax = curve.plot(Figure().add_subplot(), **options)
    return [line.get_xydata() for axes in ax.figure.axes for line in axes.lines]


def vertex(curve, lam):
    """What ``assign`` hands to a library."""
    found = curve._answers.plans.vertex(lam)
    return found.x, found.duals


def curve_queries(curve, written):
    points = np.random.default_rng(1).uniform(curve.lo, curve.hi, 24).tolist()
    level = curve(points[0])

    def at(count, query):
        return [partial(query, lam=lam) for lam in points[:count]]

    queries = {
        "__call__": at(4, lambda c, lam: c(lam)),
        "bounds": at(4, lambda c, lam: c.bounds(lam)),
        "status": at(4, lambda c, lam: c.status(lam)),
        "slope": at(4, lambda c, lam: c.slope(lam)),
        "solution": [*at(24, lambda c, lam: c.solution(lam)), lambda c: c.solution(points, "*")],
        "duals": at(24, lambda c, lam: c.duals(lam)),
        "ranges": [
            *at(6, lambda c, lam: c.ranges(lam, [0])),
            lambda c: c.ranges(points[:3], [1], within=0.01),
        ],
        "assign": at(6, vertex),
        "main_breakpoints": [lambda c: c.main_breakpoints(3)],
        "switches": [lambda c: c.switches([0, 1])],
        "minimum": [lambda c: c.minimum()],
        "maximum": [lambda c: c.maximum()],
        "crossings": [lambda c: list(c.crossings(level))],
        "plot": [partial(drawn, slope=True, variables=[0], explain=2)],
        "to_csv": [lambda c: written(c.to_csv, at=points, variables=[0])],
        "to_html": [lambda c: written(c.to_html, variables=[0])],
        "save": [lambda c: written(c.save)],
        "refine": [lambda c: c.refine(2 * c.eps).segments],
        "__repr__": [repr, lambda c: c._repr_html_()],
        "__reduce__": [lambda c: pickle.loads(pickle.dumps(c)).segments],
        "verify": [lambda c: pw.verify(c).valid],
    }
    for name, member in vars(pw.Curve).items():
        if isinstance(member, property):
            queries[name] = [member.fget]
    assert queries.keys() >= {name for name in vars(pw.Curve) if not name.startswith("_")}
    return [query for some in queries.values() for query in some]


@pytest.mark.parametrize("kind", ["walked", "bridged", "fitted"])
def test_every_query_of_a_curve(kind, written, eager):
    if kind == "fitted":
        curve = curve_of("clipped")
    elif kind == "walked":
        curve = pw.approximate(*energy_system(24), 0.5, 1, method="walk")
    else:
        curve = pw.approximate(*energy_system(168), 0.5, 1, 1000)
    assert bool(curve.stats.bridges) == (kind == "bridged")
    assert_shareable(lambda: pw.Curve(curve._certificate), curve_queries(curve, written))


def test_a_sweep():
    points = np.linspace(0.5, 1, 60)
    queries = [lambda s, i=i: (s.solution(i), s.duals(i)) for i in range(60)]
    assert_shareable(lambda: pw.sweep(*energy_system(48), points), queries)


@pytest.mark.parametrize("method", ["schur", "eigen", "bordered", "zuidwijk", "direct"])
def test_an_optimal_basis(method):
    names = ["exists", "optimal", "objective", "bound", "solution", "reduced_costs"]
    queries = [
        lambda basis, name=name, lam=lam: getattr(basis, name)(lam)
        for name in names
        for lam in np.linspace(0.7, 0.9, 6)
    ]
    queries.append(lambda basis: basis.singular_points)
    assert_shareable(lambda: pw.optimal_basis(*energy_system(24), 0.8, method=method), queries)


def test_a_ranging_table():
    model = model_at(Family.of(*energy_system(48)), 0.8)
    queries = [lambda table, k=k: (table[k].lo, table[k].hi, table[k].slope) for k in range(150)]
    assert_shareable(lambda: pw.ranging(model), queries)


def test_runs_on_one_model():
    queries = [
        lambda problem, lo=lo: pw.approximate(*problem, lo, 1, method="walk").segments
        for lo in (0.5, 0.6, 0.7, 0.8)
    ]
    assert_shareable(lambda: energy_system(24), queries)


def test_profiles_leave_the_warning_filters_alone():
    model, D = energy_system(4)
    before, seen = list(warnings.filters), []
    pw.profiles(model, {"a": (D, 0.5, 1)}, progress=lambda _: seen.append(list(warnings.filters)))
    assert seen and all(filters == before for filters in seen)


def test_what_is_built_once_does_not_hold_up_another_object():
    meeting, builds = threading.Barrier(2, timeout=60), []

    class Lazy:
        @once
        def table(self):
            builds.append(self)
            meeting.wait()
            return object()

    with ThreadPoolExecutor(THREADS) as pool:
        tables = set(pool.map(lambda lazy: lazy.table, [Lazy(), Lazy()] * THREADS))
    assert len(tables) == len(builds) == 2


def test_an_exclusive_object_has_one_visitor_at_a_time():
    @exclusive
    class Room:
        inside = 0

        def visit(self):
            self.inside += 1
            threading.Event().wait(1e-3)
            company, self.inside = self.inside, self.inside - 1
            return company

        read = property(visit)
        kept = cached_property(visit)

    room, ways = Room(), [Room.visit, lambda room: room.read, lambda room: room.kept]
    with ThreadPoolExecutor(THREADS) as pool:
        assert set(pool.map(lambda way: way(room), ways * THREADS)) == {1}
    with pytest.raises(TypeError, match="after its turn"):
        exclusive(type("Leaky", (), {"rows": lambda self: (yield)}))
