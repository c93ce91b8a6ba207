import math
import pickle
from functools import cache

import highspy
import numpy as np
import pytest

import pwlapprox as pw
from benchmarks.corpus import ABSENT, cases
from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO
from pwlapprox.examples import energy_system
from tests.oracles import exact_value, moved, tiny_lp
from tests.queries.known import flipped
from tests.report.test_tables import rows_of

PLACES = {LOWER: "kLower", UPPER: "kUpper", BASIC: "kBasic", ZERO: "kZero"}
NAMES = {"row_names": ["hours", "boards"], "col_names": ["tables", "chairs"]}
# 30 tables earn 2100, on all 120 hours and 120 of the 160 boards.
WORKSHOP = pw.Model([70, 30], [[4, 2], [4, 1]], None, [120, 160], [15, 0], sense="max", **NAMES)


@pytest.mark.parametrize(
    ("row", "column", "expected"),
    [
        ("objective", "tables", (70, 30, 60, math.inf)),
        ("objective", "chairs", (30, 0, -math.inf, 35)),
        ("hours", "rhs", (120, 17.5, 60, 160)),
        ("boards", "rhs", (160, 0, 120, math.inf)),
        ("hours", "tables", (4, -525, 3, 14 / 3)),
        ("hours", "chairs", (2, 0, 12 / 7, math.inf)),
        ("boards", "tables", (4, 0, -math.inf, 16 / 3)),
        ("lower", "tables", (15, 0, -math.inf, 30)),
        ("lower", "chairs", (0, -5, -40, 30)),
    ],
)
def test_the_workshop_by_hand(row, column, expected):
    one = pw.ranging(WORKSHOP)[row, column]
    assert (one.value, one.slope, one.lo, one.hi) == pytest.approx(expected)
    assert (one.row, one.column, one.side) == (row, column, "both")


def generic(seed, sense):
    """A dense LP with one optimum, and no ties."""
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(6, 9)), rng.uniform(0.5, 1.5, 9)
    lower = np.where(np.arange(6) % 3 == 1, -np.inf, A @ x - (np.arange(6) % 3 > 0))
    upper = np.where(np.arange(6) % 3 == 2, np.inf, A @ x + (np.arange(6) % 3 > 0))
    return pw.Model(rng.normal(size=9), A, lower, upper, 0.1, 3.0, sense=sense)


def ranged_by_highs(model, basis=None):
    highs, A = highspy.Highs(), model.A.tocsc()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(*model.shape[::-1], A.nnz, 1, 1 if model.sense == "min" else -1, 0.0, model.c),
        *(model.col_lower, model.col_upper, model.row_lower, model.row_upper),
        *(A.indptr, A.indices, A.data, np.zeros(model.shape[1], np.int32)),
    )
    if basis is not None:
        given, n = highspy.HighsBasis(), model.shape[1]
        places = [getattr(highspy.HighsBasisStatus, PLACES[place]) for place in basis.tolist()]
        given.col_status, given.row_status = places[:n], places[n:]
        highs.setBasis(given)
    highs.run()
    return highs.getSolution(), highs.getRanging()[1]


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("seed", range(8))
def test_costs_and_bounds_agree_with_highs(seed, sense):
    model = generic(seed, sense)
    table, (solution, theirs) = pw.ranging(model), ranged_by_highs(model)

    def agree(one, slope, down, up, k, least=-math.inf, most=math.inf):
        expected = slope, max(down.value_[k], least), min(up.value_[k], most)
        assert (one.slope, one.lo, one.hi) == pytest.approx(expected, rel=1e-7, abs=1e-9)

    # For a bound that does not bind, HiGHS answers another question: what forcing it would cost.
    for j, (x, dual) in enumerate(zip(solution.col_value, solution.col_dual, strict=True)):
        agree(table["objective", j], x, theirs.col_cost_dn, theirs.col_cost_up, j)
        if dual:
            side, limit = ("lower", {"most": 3.0}) if x < 1 else ("upper", {"least": 0.1})
            agree(table[side, j], dual, theirs.col_bound_dn, theirs.col_bound_up, j, **limit)
    for i, dual in enumerate(solution.row_dual):
        if dual:
            agree(table[i, "rhs"], dual, theirs.row_bound_dn, theirs.row_bound_up, i)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_matrix_entry_ends_where_its_curve_first_bends(sense):
    model = generic(0, sense)
    for one in pw.ranging(model, "r*", "x*")[:6]:
        lo, hi = max(one.lo - one.value, -5), min(one.hi - one.value, 5)
        D = {(one.row, one.column): 1}
        curve = pw.approximate(model, D, lo - 0.01, hi + 0.01, 1e-3, method="walk")
        assert curve.slope(0) == pytest.approx(one.slope, rel=1e-5)
        ends = [end for end in (lo, hi) if abs(end) < 5]
        assert [point.at for point in curve.breakpoints] == pytest.approx(ends, abs=1e-5)


def disagreements(model):
    """The costs and binding rows on which HiGHS, given the same basis, finds other intervals."""
    table = pw.ranging(model)
    solution, theirs = ranged_by_highs(model, table._numbers._basis)
    pairs = [
        (table["objective", j], theirs.col_cost_dn.value_[j], theirs.col_cost_up.value_[j])
        for j in np.flatnonzero(model.col_lower < model.col_upper).tolist()
    ]
    one_sided = np.isinf(model.row_upper - model.row_lower) | (model.row_lower == model.row_upper)
    pairs += [
        (table[i, "rhs"], theirs.row_bound_dn.value_[i], theirs.row_bound_up.value_[i])
        for i in np.flatnonzero(one_sided & (np.abs(solution.row_dual) > 1e-9)).tolist()
    ]
    return [
        (one, *ends) for one, *ends in pairs if [one.lo, one.hi] != pytest.approx(ends, 1e-6, 1e-7)
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_degenerate_energy_system_agrees_with_highs(sign):
    model = moved(*energy_system(24), 0.9)
    model = model if sign > 0 else flipped(model, pw.Direction())[0]
    assert any(one.side != "both" for one in pw.ranging(model, columns="rhs"))
    assert disagreements(model) == []


@cache
def degenerate():
    models = (tiny_lp(seed)[0] for seed in range(90))
    return [model for model in models if math.isfinite(exact_value(model, pw.Direction(), 0))]


@pytest.mark.parametrize("k", range(25))
def test_on_degenerate_models_the_exact_value_follows_one_basis_over_each_interval(k):
    model = degenerate()[k]
    table, (m, n) = pw.ranging(model), model.shape
    for one in {*table, *(table[i, j] for i in range(m) for j in range(n))}:
        assert one.lo <= one.value <= one.hi
        for end in {max(one.lo - one.value, -8), min(one.hi - one.value, 8)} - {0}:
            steps = np.array([0.25, 0.96875]) * end
            values = [exact_value(model, one.direction, t / (one.value or 1)) for t in steps]
            gains = np.array(values, float) - table.objective
            if one.slope and one.row in model.row_names and one.column != "rhs":
                # One basis gives slope·t/(1 + βt), with the same β at every t.
                betas = one.slope / gains - 1 / steps
                assert betas[0] == pytest.approx(betas[1], abs=1e-9)
            else:
                assert gains == pytest.approx(one.slope * steps, abs=1e-9)


def test_a_degenerate_slope_is_marked_with_its_side():
    # min x with x ≥ 1 twice: either row costs 1 to raise, and nothing to lower.
    table = pw.ranging(pw.Model([1], [[1], [1]], 1, None))
    assert {(table[i, "rhs"].slope, table[i, "rhs"].side) for i in (0, 1)} == {
        (1, "right"),
        (0, "left"),
    }
    assert "degenerate" in repr(table)


def test_rounding_noise_limits_no_interval_in_any_units():
    model = moved(*energy_system(12), 0.9)
    table = pw.ranging(model)
    for unit in (2.0**-30, 2.0**30):
        sides = (unit * side for side in (model.row_lower, model.row_upper))
        scaled = pw.Model(model.c, model.A, *sides, unit * model.col_lower, unit * model.col_upper)
        ours = pw.ranging(scaled)
        for one in table[:25]:
            i = one.row if one.row == "objective" else model.row_names.index(one.row)
            if one.column != "rhs" and one.side == "both":
                other = ours[i, model.col_names.index(one.column)]
                assert (other.lo, other.hi) == pytest.approx((one.lo, one.hi))
    # x2 = (0.1 + 0.2 − 0.3)·b rests on 0, and does not really move with b.
    A = [[1, 0, 0], [-1, 1, 0], [0.1 + 0.2, -0.3, 1]]
    one = pw.ranging(pw.Model([1, 1, 0], A, [1, 0, 0], [1, 0, 0]))[0, "rhs"]
    assert (one.lo, one.hi) == (0, math.inf)


def test_the_table_is_ranked_and_feeds_profiles(tmp_path):
    table = pw.ranging(WORKSHOP)
    assert (len(table), table.objective) == (9, 2100)
    assert [one.elasticity for one in table] == pytest.approx([-1, 1, 1] + [0] * 6)
    assert table[0] == table["hours", "tables"] == pickle.loads(pickle.dumps(table))[0]
    study = pw.profiles(WORKSHOP, table[:3].parameters(0.1), 1e-3)
    assert study["hours, rhs"](0.1) == pytest.approx(2310, abs=1e-3)
    assert study["hours, tables"](0.1) == pytest.approx(2100 / 1.1, abs=1e-3)
    table.to_csv(tmp_path / "r.csv")
    first = rows_of(tmp_path / "r.csv")[0]
    assert (first["column"], float(first["lo"]), first["side"]) == (
        "tables",
        pytest.approx(3),
        "both",
    )
    assert "<td>-525</td>" in table._repr_html_() and "-525" in repr(table)


def test_selections():
    def places(**chosen):
        return {(one.row, one.column) for one in pw.ranging(WORKSHOP, **chosen)}

    assert places(rows="objective") == {("objective", "tables"), ("objective", "chairs")}
    assert places(rows="b*", columns=["rhs", 1]) == {("boards", "rhs"), ("boards", "chairs")}
    assert places(rows=["lower", "upper"]) == {("lower", "tables")}


def test_a_model_without_rows():
    one = pw.ranging(pw.Model([2], None, None, None, 1, 4))["lower", 0]
    assert (one.slope, one.lo, one.hi) == (2, -math.inf, 4)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: pw.ranging(pw.Model([1], [[1]], 2, None, 0, 1)), "is infeasible"),
        (lambda: pw.ranging(pw.Model([-1], [[1]], 2, None)), "is unbounded"),
        (lambda: pw.ranging(WORKSHOP, "huors"), "did you mean 'hours'"),
        (lambda: pw.ranging(WORKSHOP, "objective", "rhs"), "share no coefficient"),
        (lambda: pw.ranging(WORKSHOP)["objective", "rhs"], "no right-hand side"),
        (lambda: pw.ranging(WORKSHOP)["upper", "tables"], "infinite"),
        (lambda: pw.ranging(WORKSHOP)["hours"], r"table\[row, column\]"),
        (lambda: pw.ranging(WORKSHOP).parameters(0), "positive share"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(pw.InputError, match=message):
        ask()


@pytest.mark.parametrize("name", ["brandy", "boeing2"])
def test_degenerate_netlib_models_agree_with_highs(name):
    if not (found := cases(names=[name])):
        pytest.skip(ABSENT)
    assert disagreements(found[0].load()[0]) == []
