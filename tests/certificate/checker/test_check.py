"""True certificates pass, and each kind of false claim is caught and named."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from pwlapprox import Direction, InputError, Model, Segment, Status
from pwlapprox.certificate import check
from pwlapprox.evidence import Bridge, CrossedBounds, Enclosure, Escape, Expansion, Piece
from pwlapprox.model import Family
from tests.certificate.by_hand import INF, NAN, basis, certificate, chords, line, tour, unresolved

RAY, POLE, SERIES, BRIDGE, CUT_BRIDGE, CROSSED, FARKAS = 0, 1, 2, 3, 4, 8, 9
SENSES = pytest.mark.parametrize("sense", ["min", "max"])


def edit(whole, field, index, **changes):
    items = list(getattr(whole, field))
    items[index] = replace(items[index], **changes)
    return replace(whole, **{field: tuple(items)})


def segment(index, **changes):
    return lambda c: edit(c, "segments", index, **changes)


def piece(index, **changes):
    return lambda c: edit(c, "pieces", index, **changes)


def proof(index, **changes):
    return lambda c: edit(c, "pieces", index, proof=replace(c.pieces[index].proof, **changes))


def value(index, **changes):
    return lambda c: edit(c, "pieces", index, value=replace(c.pieces[index].value, **changes))


def without(field, index):
    return lambda c: replace(
        c, **{field: getattr(c, field)[:index] + getattr(c, field)[index + 1 :]}
    )


def control(index, side, k, j, number):
    def corrupt(c):
        points = [point.copy() for point in getattr(c.pieces[index].proof, side)]
        points[k][j] = number
        return proof(index, **{side: tuple(points)})(c)

    return corrupt


def escape(part, letters):
    return proof(RAY, **{part: Expansion(basis(letters), -0.5, 1)})


@SENSES
def test_a_true_certificate_passes_and_says_what_was_verified(sense):
    result = check(tour(sense))
    assert result and result.valid and result.failures == ()
    assert (result.tol, result.eps, result.rtol) == (1e-7, 4e-3, 0)
    assert result.coverage == pytest.approx(2.375 / 3)
    assert str(result).startswith(
        "valid, 79.1667% of the range certified at eps 0.004, rtol 0, tol"
    )
    assert 0 < result.violation < 1e-9
    assert repr(result) == f"<Verification: {result}>"


CORRUPTIONS = {
    "error understated": (segment(2, error=1e-3), 2, "stated error"),
    "eps understated": (lambda c: replace(c, eps=2e-3), 2, "eps + rtol"),
    "gap between segments": (without("segments", 5), 5, "does not start"),
    "gap of one ulp": (segment(2, lo=np.nextafter(0.5, 1)), 2, "does not start"),
    "overlap": (segment(2, lo=0.49), 2, "does not start"),
    "range longer": (lambda c: replace(c, hi=2.5), 28, "does not end"),
    "range starts earlier": (lambda c: replace(c, lo=-2.0), 0, "does not start"),
    "no segments": (lambda c: replace(c, segments=()), None, "no segments"),
    "no pieces": (lambda c: replace(c, pieces=()), 0, "do not cover"),
    "piece missing": (without("pieces", CROSSED), 28, "do not cover"),
    "inner piece missing": (without("pieces", CUT_BRIDGE), 22, "do not cover"),
    "piece one ulp short": (piece(RAY, hi=-5e-324), 0, "do not cover"),
    "pieces overlap": (piece(SERIES, lo=0.9), 12, "overlaps"),
    "piece outside range": (piece(FARKAS, hi=3.0), 28, "within the range"),
    "optimal called infeasible": (segment(5, status=Status.INFEASIBLE), 5, "do not cover"),
    "unbounded called infeasible": (segment(0, status=Status.INFEASIBLE), 0, "do not cover"),
    "unresolved called optimal": (segment(1, status=Status.OPTIMAL), 1, "do not cover"),
    "unknown status": (segment(3, status="fine"), 3, "unknown"),
    "unresolved with a value": (segment(1, value_lo=3.0), 1, "gives a value"),
    "finite where infeasible": (segment(28, value_hi=1.0), 28, "values must be"),
    "piece's status changed": (piece(POLE, status=Status.INFEASIBLE), 2, "has a value"),
    "evidence of another kind": (piece(POLE, proof=CrossedBounds(0)), 2, "wrong kind"),
    "value missing": (piece(POLE, value=None), 2, "has no value"),
    "basis not optimal": (proof(SERIES, basis=basis("LLL BB")), 14, "column 'x' may be negative"),
    "basis not feasible": (proof(SERIES, basis=basis("BBL UL")), 14, "lower bound of column 'v'"),
    "basis singular": (proof(SERIES, basis=basis("LLB UB")), 14, "singular"),
    "basis too large": (proof(SERIES, basis=basis("BBB UB")), 14, "damaged"),
    "basis on no bound": (proof(SERIES, basis=basis("BUL UB")), 14, "may"),
    "basis of another size": (proof(SERIES, basis=b"\0"), 14, "size"),
    "centre too far": (proof(SERIES, centre=3.0), 14, "may"),
    "order huge": (proof(SERIES, order=10**9), 14, "order"),
    "order negative": (proof(SERIES, order=-1), 14, "order"),
    "pole dropped": (proof(POLE, pole=0.0), 2, "may"),
    "pole on the piece": (proof(POLE, pole=-4.0), 2, "pole on the piece"),
    "value's pole on the piece": (value(POLE, pole=-4.0), 2, "objective"),
    "slack understated": (value(BRIDGE, slack=1e-4), 20, "objective"),
    "slack negative": (value(POLE, slack=-1e-9), 2, "objective"),
    "slack overstated": (value(POLE, slack=1.0), 2, "stated error"),
    "bridge too short": (proof(BRIDGE, end=1.3), 20, "outside its bridge"),
    "bridge bulges": (control(BRIDGE, "x", 1, 0, 0.79), 20, "upper bound of row 'budget'"),
    "bridge dips": (control(BRIDGE, "x", 1, 2, -0.126), 20, "lower bound of column 'z'"),
    "bridge's dual is wrong": (control(BRIDGE, "y", 0, 1, -1e-6), 20, "row 'gate' may be neg"),
    "bridge of another shape": (proof(BRIDGE, x=(np.zeros(2),)), 20, "shape"),
    "bridge without x": (proof(BRIDGE, x=()), 20, "control points"),
    "bounds only touch": (piece(CROSSED, lo=1.5), 27, "column 'z' do not cross"),
    "other bounds": (proof(CROSSED, variable=0), 28, "column 'x' do not cross"),
    "no such bounds": (proof(CROSSED, variable=-3), 28, "no row or column"),
    "Farkas proves nothing": (proof(FARKAS, basis=basis("LLL LL LL BB")), 28, "not be positive"),
    "Farkas has the wrong sign": (proof(FARKAS, basis=basis("LLL LL LB BL")), 28, "reduced cost"),
    "ray is zero": (escape("ray", "LLL BB"), 0, "not improve"),
    "ray leaves the cone": (piece(RAY, hi=0.25), 0, "ray may break the upper bound of row"),
    "point not feasible": (escape("point", "BLL UB"), 0, "x may break the lower bound of column"),
}


@SENSES
@pytest.mark.parametrize("name", CORRUPTIONS)
def test_each_corruption_is_named(name, sense):
    corrupt, index, words = CORRUPTIONS[name]
    result = check(corrupt(tour(sense)))
    assert not result and not result.valid and result.coverage == 0
    assert any(f.segment == index and words in f.message for f in result.failures), result


@SENSES
@pytest.mark.parametrize("end", ["value_lo", "value_hi"])
@pytest.mark.parametrize("shift", [2, -2])
def test_a_value_moved_by_twice_eps_fails_in_that_segment_alone(sense, end, shift):
    true = tour(sense)
    for index in 2, 14, 22, 26:
        moved = getattr(true.segments[index], end) + shift * true.eps
        # With the error widened too, only eps stands in the way.
        result = check(edit(true, "segments", index, **{end: moved}, error=1.0))
        assert [(f.segment, "eps" in f.message) for f in result.failures] == [(index, True)]


def test_a_line_and_its_piece_moved_together_fail_on_the_objectives():
    model = Model([1], [[1]], 1, None)
    assert check(line(model, Direction(), 0.0, 1.0, "B L", 1.0))
    for wrong in 1.002, 0.998:
        assert "objective" in str(check(line(model, Direction(), 0.0, 1.0, "B L", wrong)))


@SENSES
def test_infinite_values_have_the_sign_of_the_sense(sense):
    true = tour(sense)
    for index in 0, 28:
        flipped = -true.segments[index].value_lo
        assert not check(edit(true, "segments", index, value_lo=flipped, value_hi=flipped))


def test_a_piece_stretched_past_its_breakpoint_names_the_row_or_column():
    # min −x with x ≤ 1 + λ and x ≤ 2 changes its active row at λ = 1.
    model = Model([-1], [[1], [1]], None, [1, 2], row_names=["soft", "{hard}"])
    direction = Direction(row_upper=[1, 0])
    assert check(line(model, direction, 0.0, 1 + 2e-9, "B UB", -1.0, -1.0))
    (failure,) = check(line(model, direction, 0.0, 1 + 2e-8, "B UB", -1.0, -1.0)).failures
    assert (failure.segment, failure.row, failure.column) == (0, "{hard}", None)
    assert str(failure) == (
        "segment 0: on [0, 1.00000002], x may break the upper bound of row '{hard}'; "
        "refine() proves this stretch again"
    )
    # min (1 − λ)x on [0, 1] leaves its lower bound at λ = 1.
    model, direction = Model([1], None, None, None, 0, 1), Direction(c=[-1])
    assert check(line(model, direction, 0.0, 1 + 1e-9, "L", 0.0))
    (failure,) = check(line(model, direction, 0.0, 1 + 2e-7, "L", 0.0)).failures
    assert (failure.row, failure.column) == (None, "x0")


@pytest.mark.parametrize(("depth", "valid"), [(-1e-9, True), (1e-8, False), (1.1e-7, False)])
def test_a_narrow_violation_inside_a_piece_is_found(depth, valid):
    # x = λ − r, so the second row is (λ − r)² ≥ depth, which fails on a width of under 0.0007.
    r = 0.3337
    model = Model([0], [[1], [-r]], [-r, depth], [-r, INF], None)
    direction = Direction([[0], [1]], row_lower=[1, 0], row_upper=[1, 0])
    assert check(line(model, direction, 0.0, 1.0, "B LB", 0.0)).valid == valid


def test_a_piece_may_not_step_over_a_singular_point():
    # min −x with (λ − 0.25)x = 0 and x ≤ 1 is 0, but −1 at 0.25 alone. There y = −1/(λ − 0.25).
    model, direction = Model([-1], [[-0.25]], 0, 0, 0, 1), Direction([[1]])
    for lo, valid in (0.2501, True), (0.25, False), (0.0, False):
        claim = line(model, direction, lo, 1.0, "B L", 0.0)
        assert check(proof(0, centre=0.75, pole=-2.0)(claim)).valid == valid


@pytest.mark.parametrize(("miss", "valid"), [(2e-3, True), (1e-2, False)])
def test_large_rows_get_the_stated_allowance_and_no_more(miss, valid):
    # Two terms of 1e10 are allowed 66·2⁻⁴⁸·2e10, which is 4.7e-3.
    model = Model([0], [[1]], 1e10 + miss, None, 1e10, 1e10)
    assert check(line(model, Direction(), 0.0, 1.0, "L B", 0.0)).valid == valid


def test_a_fixed_variable_takes_either_sign_and_is_charged_for_it():
    model = Model([1], None, None, None, 2, 2)
    assert check(line(model, Direction(c=[-2]), 0.0, 1.0, "L", 2.0, -4.0))
    # Once the upper bound moves away, the negative reduced cost is a fault.
    assert not check(line(model, Direction(c=[-2], col_upper=1), 0.0, 1.0, "L", 2.0, -4.0))


def one_bridge(model, direction, x, y, value, slack, lo=0.0, hi=1.0):
    bridge = Bridge(0.0, 1.0, tuple(np.array(x, float)), tuple(np.array(y, float)))
    pieces = [Piece(lo, hi, Status.OPTIMAL, bridge, Enclosure(0.0, (value,), 0.0, slack))]
    segments = chords(lambda _: value, [lo, hi], 2 * slack)
    return certificate(model, direction, segments, pieces, eps=4 * slack)


def test_a_bridge_charges_each_coefficient_to_the_bound_of_its_sign():
    # d = 1 − 2λ on 1 ≤ x ≤ 3 gives the dual objective (1 − λ) − 3λ, and x = 2 gives 2 − 4λ.
    model, direction = Model([1], None, None, None, 1, 3), Direction(c=[-2])
    assert check(one_bridge(model, direction, [[2]], [], -0.5, 2.501))
    assert "dual" in str(check(one_bridge(model, direction, [[2]], [], 0.0, 2.99)))
    # On a part of the bridge the charges are still those of the whole: −1.4 at λ = 0.6, not −0.6.
    assert check(one_bridge(model, direction, [[2]], [], -0.5, 0.901, 0.4, 0.6))
    assert not check(one_bridge(model, direction, [[2]], [], 0.0, 1.39, 0.4, 0.6))
    # Where d keeps its sign on that part, all of it goes to one bound.
    assert check(one_bridge(model, direction, [[2]], [], 0.8, 0.401, 0.2, 0.3))


def test_a_bridge_charges_all_of_d_to_a_bound_that_stands_alone():
    # y = (1 − 2θ)² ≥ 0, nearly, has a negative coefficient. On the row x ≥ 1 its objective is y
    # itself, which falls to 0; the positive coefficients alone would never fall below 0.5.
    model, y = Model([1], [[1]], 1, None), [[1], [-0.999], [1]]
    assert check(one_bridge(model, Direction(), [[1]], y, 0.5, 0.501))
    assert "dual" in str(check(one_bridge(model, Direction(), [[1]], y, 0.75, 0.3)))


def test_a_bridge_need_only_hold_on_its_piece():
    model, x = Model([0], None, None, None), [[1], [-1]]
    assert check(one_bridge(model, Direction(), x, [], 0.0, 1e-9, 0.1, 0.5))
    assert not check(one_bridge(model, Direction(), x, [], 0.0, 1e-9, 0.1, 0.500001))


def test_a_large_bridge_is_subdivided_row_by_row():
    n, bad = 30_000, 23_456
    model = Model(np.zeros(n), sparse.eye_array(n), 1, None, None)
    roots = np.random.default_rng(0).uniform(0.1, 0.9, n)
    x = 1 + np.array([roots**2, roots * (roots - 1), (1 - roots) ** 2])
    assert check(one_bridge(model, Direction(), x, [], 0.0, 1e-9))
    x[:, bad] -= 2e-7
    (failure,) = check(one_bridge(model, Direction(), x, [], 0.0, 1e-9)).failures
    assert failure.row == f"r{bad}"


def whole_range(model, direction, status, evidence, lo=0.0, hi=1.0):
    infinity = INF if status == Status.INFEASIBLE else -INF
    segments = [Segment(lo, hi, status, infinity, infinity, 0.0)]
    return certificate(model, direction, segments, [Piece(lo, hi, status, evidence)])


@pytest.mark.parametrize("need", [1.0, 1e-3, 1e-6])
@pytest.mark.parametrize(("entry", "valid"), [(-1e-8, True), (1e-8, False), (1e-15, False)])
def test_a_farkas_certificate_may_not_overlook_a_tiny_entry(need, entry, valid):
    # With a positive entry, a large v meets the row −u + entry·v ≥ need.
    model, farkas = Model([0, 0], [[-1, entry]], need, None), Expansion(basis("LL BL L"), 0.0, 0)
    assert check(whole_range(model, Direction(), Status.INFEASIBLE, farkas)).valid == valid


@pytest.mark.parametrize("gain", [1.0, 1e-6, 1e-12])
@pytest.mark.parametrize(("entry", "valid"), [(-1e-8, True), (1e-8, False), (1e-15, False)])
def test_nor_may_a_ray(gain, entry, valid):
    model = Model([-gain, 1], [[entry, 1]], None, 1)
    ray = Escape(Expansion(basis("LL B"), 0.0, 0), Expansion(basis("UL B"), 0.0, 0))
    assert check(whole_range(model, Direction(), Status.UNBOUNDED, ray)).valid == valid


def test_crossed_bounds_are_judged_exactly():
    # 1 + λ rounds to 1, yet exceeds it.
    model, direction = Model([0], None, None, None, 1, 1), Direction(col_lower=1)
    for lo, valid in (1e-30, True), (0.0, False):
        claim = whole_range(model, direction, Status.INFEASIBLE, CrossedBounds(0), lo)
        assert check(claim).valid == valid


def test_two_statuses_may_not_share_a_point_even_within_tolerance():
    model, direction = Model([0], None, None, None, 9, 9), Direction(col_lower=1)
    feasible = line(model, direction, -1.0, 1e-9, "U", 0.0)
    infeasible = whole_range(model, direction, Status.INFEASIBLE, CrossedBounds(0), 1e-9)
    assert check(feasible) and check(infeasible)
    for between in [], [unresolved(1e-9, 1e-9)]:
        segments = [*feasible.segments, *between, *infeasible.segments]
        joined = certificate(model, direction, segments, feasible.pieces + infeasible.pieces)
        assert "another status" in str(check(joined))


def test_single_points():
    model = Model([1], [[1]], 1, None)
    point = line(model, Direction(row_lower=1), 0.5, 0.5, "B L", 1.0, 1.0)
    assert check(point).coverage == 1
    assert not check(segment(0, value_hi=1.6)(point))
    assert not check(replace(point, pieces=()))
    # A point may rest on the inside of a piece, and a piece may lie under no certified segment.
    long = line(model, Direction(row_lower=1), 0.0, 1.0, "B L", 1.0, 1.0)
    lone = replace(long, segments=(unresolved(0, 0.5), *point.segments, unresolved(0.5, 1)))
    assert check(lone).valid and check(lone).coverage == 0
    assert not check(segment(1, value_lo=1.6, value_hi=1.6)(lone))
    nothing = replace(point, segments=(unresolved(0.5, 0.5),), pieces=())
    assert check(nothing).valid and check(nothing).coverage == 0


def test_a_point_inside_a_segment_must_agree_with_it():
    # 1 + 1e-9·λ ≤ x ≤ 1 is feasible within tolerance, and exactly infeasible for λ > 0.
    model, direction = Model([0], None, None, None, 1, 1), Direction(col_lower=1e-9)
    true = line(model, direction, -1.0, 1.0, "U", 0.0)
    left, right = replace(true.pieces[0], hi=0.5), replace(true.pieces[0], lo=0.5)
    assert check(replace(true, pieces=(left, replace(left, lo=0.5), right)))
    crossed = Piece(0.5, 0.5, Status.INFEASIBLE, CrossedBounds(0))
    (failure,) = check(replace(true, pieces=(left, crossed, right))).failures
    assert "another status" in failure.message


@pytest.mark.parametrize(("miss", "valid"), [(0.0, True), (2.0**-50, False), (1e-9, False)])
def test_an_ill_conditioned_basis_is_judged_by_its_exact_solution(miss, valid):
    # That has a variable 2³³·miss below 0, which is 8e-6 for the second miss.
    K = [[1, 1], [1, 1 + 2.0**-33]]
    primal = Model([0, 0], K, [1, 1 - miss], [1, 1 - miss])
    dual = Model([1, 1 - miss], K, 0, None, None)
    for model in primal, dual:
        assert check(line(model, Direction(), 0.0, 1.0, "BB LL", 0.0)).valid == valid


def test_a_bridge_must_be_finite_even_where_nothing_depends_on_it():
    free = Model([0], None, None, None, None)
    assert check(one_bridge(free, Direction(), [[5]], [], 0.0, 1e-9))
    assert not check(one_bridge(free, Direction(), [[NAN]], [], 0.0, 1e-9))
    # An infinite width would put the whole piece at θ = 0 and 1 − θ = 0, where all margins vanish.
    false = one_bridge(Model([0], None, None, None), Direction(), [[-1]], [], 0.0, 1e-9)
    assert not check(proof(0, start=-1.7e308, end=1.7e308)(false))


def test_rtol_is_held_pointwise_where_the_value_changes_sign():
    model = Model([1], [[1]], 0, None, None)
    true = line(model, Direction(row_lower=1), -1.0, 2.0, "B L", 0.0, 1.0, eps=1e-3, rtol=0.01)

    def tilted(slope, lift):
        return segment(0, value_lo=lift - slope, value_hi=lift + 2 * slope, error=1.0)(true)

    assert check(tilted(1.009, 0.0)) and check(tilted(0.991, 0.0)) and check(tilted(1, 9e-4))
    for slope, lift in (1.011, 0.0), (0.989, 0.0), (1, 1.1e-3), (1, -1.1e-3):
        assert not check(tilted(slope, lift))


def test_a_looser_tolerance_is_never_taken_from_the_certificate():
    model = Model([0], [[1]], 1e4 + 1e-6, None, 1e4, 1e4)
    loose = line(model, Direction(), 0.0, 1.0, "L B", 0.0, tol=1e-5)
    assert (check(loose).valid, check(loose).tol) == (False, 1e-7)
    assert (check(loose, tol=1e-3).valid, check(loose, tol=1e-3).tol) == (True, 1e-5)
    tight = replace(loose, tol=1e-9)
    assert (check(tight, tol=1e-3).valid, check(tight, tol=1e-3).tol) == (False, 1e-9)


@pytest.mark.parametrize("tol", [0, -1e-7, NAN, INF, "tight"])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises(InputError, match="tol"):
        check(tour(), tol=tol)


def test_the_evidence_is_checked_against_the_family_given():
    true = tour()
    model, direction = true.family.model, true.family.direction
    assert check(true, true.family)
    assert not check(replace(true, family=tour("max").family), true.family)
    others = [
        tour("max").family,
        Family.of(Model(**{**vars(model), "offset": 10.01}), direction),
        Family.of(Model(**{**vars(model), "row_upper": [1.01, INF]}), direction),
        Family.of(Model(**{**vars(model), "col_upper": [1e6, INF, 6]}), direction),
        Family.of(model, Direction(**{**vars(direction), "A": 1.01 * direction.A})),
        Family.of(model, Direction(**{**vars(direction), "offset": 0.01})),
    ]
    assert not any(check(true, other) for other in others)
    (failure,) = check(true, Family.of(Model([1], [[1]], 0, 1), Direction())).failures
    assert failure.segment is None and "(2, 3)" in str(failure) and "(1, 1)" in str(failure)


def every_number(true, number):
    """The certificate with each number that bears on a claim replaced in turn."""
    for name in "lo", "hi", "eps", "rtol", "tol":
        yield replace(true, **{name: number})
    for index in 0, 2, 28:
        for name in "lo", "hi", "value_lo", "value_hi", "error":
            yield segment(index, **{name: number})(true)
    for index in RAY, POLE, BRIDGE, CROSSED, FARKAS:
        yield from (piece(index, **{name: number})(true) for name in ("lo", "hi"))
    for name in "centre", "pole":
        yield from (proof(index, **{name: number})(true) for index in (POLE, SERIES, FARKAS))
        for part in "point", "ray":
            changed = replace(getattr(true.pieces[RAY].proof, part), **{name: number})
            yield proof(RAY, **{part: changed})(true)
    yield from (value(POLE, **{name: number})(true) for name in ("centre", "pole", "slack"))
    yield value(POLE, coefficients=(9.0, number))(true)
    yield from (proof(BRIDGE, **{name: number})(true) for name in ("start", "end"))
    yield from (control(BRIDGE, side, 1, 1, number)(true) for side in "xy")


def test_nan_fails_wherever_it_stands():
    assert not any(check(corrupt) for corrupt in every_number(tour(), NAN))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", [INF, -INF, 1.7e308, -1e200, 5e-324])
def test_extreme_numbers_get_a_verdict(number):
    for corrupt in every_number(tour(), number):
        result = check(corrupt)
        assert str(result).startswith("valid" if result else "not valid")


def test_singular_bases_are_reported_and_spare_their_neighbours():
    # Sparse matrices of ±1 with repeated rows make SuperLU's complete factorisation crash.
    rng, n = np.random.default_rng(0), 60
    A = (rng.random((n, n)) < 0.06) * rng.choice([-1.0, 1.0], (n, n))
    A[:20] = A[20:40]
    model, pieces, singular = Model(np.zeros(n), A, 0, 0), [], set()
    for k in range(300):
        size = rng.integers(0, n)
        rows, columns = (rng.permutation(n) < size for _ in range(2))
        letters = "".join([*np.where(columns, "B", "L"), *np.where(rows, "L", "B")])
        evidence, zero = Expansion(basis(letters), 0.0, 1), Enclosure(0.0, (0.0,), 0.0, 0.0)
        pieces.append(Piece(k, k + 1, Status.OPTIMAL, evidence, zero))
        if size and np.linalg.matrix_rank(A[rows][:, columns]) < size:
            singular.add(k)
    result = check(certificate(model, Direction(), chords(lambda _: 0, range(301), 0.0), pieces))
    assert 200 < len(singular) < 300
    assert {failure.segment for failure in result.failures} == singular
    assert str(result).endswith(f"and {len(singular) - 10} more")


def test_many_segments_over_many_pieces():
    # min x with λx ≥ 1 is 1/λ, whose chord over a width h misses by at most h²/4 on [1, 2].
    model, direction = Model([1], [[0]], 1, None), Direction([[1]])
    cuts = np.linspace(1, 2, 778).tolist()
    pieces = [
        Piece(
            a,
            b,
            Status.OPTIMAL,
            Expansion(basis("B L"), a, 5 + k % 12),
            Enclosure(a, tuple((-1 / a) ** j / a for j in range(6)), 0.0, 1e-13),
        )
        for k, (a, b) in enumerate(pairwise(cuts))
    ]
    segments = chords(lambda lam: 1 / lam, np.linspace(1, 2, 20_001).tolist(), 6.3e-10)
    true = certificate(model, direction, segments, pieces, eps=1e-9)
    assert check(true)
    (failure,) = check(segment(12_345, error=1.4e-10)(true)).failures
    assert failure.segment == 12_345
