"""The Surface object: its arguments, answers, files and pictures."""

import csv
import json
import pickle
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure

import pwlapprox as pw
from pwlapprox.certificate.format.container import seal
from tests.surfaces.cases import machine, trader

LAM, MU = np.linspace(0.5, 1, 23)[:, None], np.linspace(0, 2, 31)


@pytest.fixture(scope="module")
def found():
    return pw.surface(*machine(), 1e-3)


def answers(found):
    return [np.asarray(a).tolist() for a in (found.status(LAM, MU), *found.bounds(LAM, MU))]


def test_numbers_give_numbers_and_arrays_broadcast(found):
    assert type(found(1, 1)) is float and found.status(1, 1) is pw.Status.OPTIMAL
    assert found.bounds(0.5, 2) == (np.inf, np.inf) and found(0.5, 2) == np.inf
    for query in found, found.status, lambda *point: found.bounds(*point)[0]:
        assert query(LAM, MU).shape == (23, 31) and query([], 1).shape == (0,)
        assert query(LAM, MU)[4, 7] == query(LAM[4, 0], MU[7])
    assert found.ranges == ((0.5, 1), (0, 2)) and found.directions[1].row_lower.tolist() == [1]
    assert "min on [0.5, 1] × [0, 2]" in repr(found) and "4.17% infeasible" in repr(found)


def test_the_order_of_the_parameters_does_not_matter(found):
    model, first, second = machine()
    other = pw.surface(model, second, first, 1e-3)
    np.testing.assert_array_equal(other(MU, LAM), found(LAM, MU))
    assert other.ranges == found.ranges[::-1] and other.directions[0].row_lower.tolist() == [1]


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ((0.4, 1), "λ = 0.4 is outside the surface's range"),
        ((1, [1, np.nan]), "μ = nan is outside"),
        ((1, "1"), "μ is '1'"),
        (([1, 1], [1, 1, 1]), "do not broadcast"),
    ],
)
def test_bad_points(found, point, words):
    with pytest.raises(pw.InputError, match=words):
        found(*point)


def test_bad_problems(tmp_path):
    model, first, second = machine()
    both = pw.Direction(c=1, row_lower=1), 0, 1
    square = pw.combine(model, (pw.Direction(c=1), [0, 0, 1])), 0, 1
    for parameters, words in [
        ((first, first), "first parameter moves the matrix, and the second moves the matrix"),
        ((first, both), "second moves both costs and bounds; .* only costs, or only bounds"),
        ((square, first), "first parameter is not affine"),
        ((first, second[0]), r"second parameter is .* \(D, lo, hi\)"),
        ((first, (second[0], 2, 1)), "second parameter: lo .* above hi"),
        (((first[0], 1, 1), second), "first parameter: its range has no width"),
        ((first, ({("mad", "rhs"): 1}, 0, 1)), "second parameter: .*'made'"),
        ((first, (pw.Direction(row_lower=1e10), 0, 1e12)), "passes 1e"),
    ]:
        with pytest.raises(pw.InputError, match=words):
            pw.surface(model, *parameters)
    for option in {"eps": 0}, {"rtol": 1}, {"workers": 0}, {"checkpoint": tmp_path / "no/s.pwl"}:
        with pytest.raises(pw.InputError):
            pw.surface(model, first, second, **option)


def test_a_stated_dependence_that_is_affine_may_be_the_convex_one(found):
    model, first, (D, lo, hi) = machine()
    stated = pw.surface(model, first, (pw.combine(model, (D, [0, 1])), lo, hi), 1e-3)
    assert answers(stated) == answers(found)


def test_files_and_pickles_keep_every_answer(found, tmp_path):
    found.save(path := tmp_path / "s.pwl")
    assert path.read_bytes()[8] == 3
    for copy in pw.load(path), pickle.loads(pickle.dumps(found)):
        assert answers(copy) == answers(found) and copy.stats == found.stats
        assert (copy.eps, copy.ranges, copy.coverage) == (found.eps, found.ranges, found.coverage)
        assert copy.model.col_names == ("fuel",)
    assert "of the area certified" in str(pw.verify(path))


def test_a_file_keeps_a_dependence_and_the_order(tmp_path):
    model, _, second = machine()
    D = pw.combine(model, (pw.Direction([[1]]), [1], [0, 1]))
    pw.surface(model, second, (D, 1, 2), 0.01).save(path := tmp_path / "s.pwl")
    assert pw.load(path)(1.2, 1.5) == pytest.approx(1.8, abs=0.01)
    assert pw.verify(path, model, (second[0], D))


@pytest.mark.parametrize(
    "change",
    [
        {"cells": []},
        {"cells": [[0.5, 1.0, 0, 99, "optimal", None, None, None, None, None]]},
        {"cells": [[0.5, 1.0, 0, -1, "optimal", None, None, None, None, None]]},
        {"cells": [[0.5, 1.0, 0, 1, "fine", None, None, None, None, None]]},
        {"cells": [[0.5, 1.0, 0, 1, "optimal"]]},
        {"cells": 3},
        {"edges": []},
        {"edges": [1, 1]},
        {"edges": [0]},
        {"slices": [[float("nan"), 0.0, True]]},
        {"range": [2.0, 0.0]},
        {"range": ["0", "2"]},
        {"swapped": None},
    ],
)
def test_a_damaged_file_is_refused(found, change, tmp_path):
    found.save(path := tmp_path / "s.pwl")
    body = zlib.decompress(path.read_bytes()[32:])
    end = 4 + int.from_bytes(body[:4], "little")
    description = json.loads(body[4:end])
    description["surface"] |= change
    text = json.dumps(description).encode()
    seal(len(text).to_bytes(4, "little") + text + body[end:], 0, 3, path)
    with pytest.raises(pw.UnreadableFileError, match="damaged"):
        pw.load(path)


def test_csv(found, tmp_path):
    def rows(**options):
        found.to_csv(tmp_path / "s.csv", **options)
        return list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))

    assert len(rows()) == 101**2 and len(rows(at=3)) == 9
    low, high = rows(at=(0.5, [1, 2]))
    assert list(low) == ["lambda", "mu", "status", "value", "lower", "upper"]
    assert float(low["lower"]) <= 2 <= float(low["upper"]) and low["status"] == "optimal"
    assert list(high.values()) == ["0.5", "2.0", "infeasible", "inf", "inf", "inf"]
    for at in 1, 2.5, [1, 2, 3], ([0.1], [1]):
        with pytest.raises(pw.InputError):
            rows(at=at)


@pytest.mark.parametrize("swapped", [False, True])
def test_the_plot_marks_each_region_where_it_is(swapped):
    model, *both = trader()
    way = -1 if swapped else 1
    found = pw.surface(model, *both[::way], 0.01)
    ax = found.plot(Figure().add_subplot(), parameters=("$a_$", "b"), objective="cost")
    ax.figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a_$", "b")
    assert (ax.get_xlim(), ax.get_ylim()) == found.ranges
    assert ax.figure.axes[1].get_ylabel() == "cost"
    assert ax.figure.axes[1].get_ylim() == pytest.approx((0, 1), abs=0.06)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["unbounded"]
    (region,) = (patch.get_path() for patch in ax.patches if patch.get_gid() == "unbounded")
    assert region.contains_point((1.9, 0.61)[::way]) and not region.contains_point(
        (0.6, 1.4)[::way]
    )


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("need", [0, 5])
def test_a_flat_surface_and_an_infeasible_one_can_be_drawn(need):
    model = pw.Model([0], [[1]], [need], None, 0, 1)
    found = pw.surface(model, (pw.Direction([[1]]), 0, 1), (pw.Direction(col_upper=1), 0, 1))
    ax = found.plot(Figure().add_subplot())
    assert len(ax.figure.axes) == (1 if need else 2) and found.coverage == 1
    assert "<img" in found._repr_html_()


def test_the_page_keeps_names_as_text(found, tmp_path):
    pytest.importorskip("plotly")
    found.to_html(tmp_path / "s.html", parameters=("<b>heat</b>", "</script>load"))
    text = (tmp_path / "s.html").read_text("utf-8")
    assert "<b>heat" not in text and "</script>load" not in text
    assert "&lt;b&gt;heat" in text and "4.17% of the area" in text


def test_threads_share_a_surface(found):
    shared = pickle.loads(pickle.dumps(found))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [shared] * 4)) == [answers(found)] * 4
