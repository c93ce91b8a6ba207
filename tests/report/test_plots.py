import io
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import pwlapprox as pw
from pwlapprox.examples import energy_system
from tests.queries.known import CASES, curve_of, scattered, untouched

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

AWKWARD = r"_price in $ or $\oops{"


def axes():
    return Figure(layout="constrained").add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("name", [*CASES, "untouched"])
def test_every_kind_of_curve_draws_with_every_panel(name):
    curve, ax = untouched() if name == "untouched" else curve_of(name), axes()
    assert curve.plot(ax, slope=True, variables=0, error=True) is ax
    ax.figure.draw_without_rendering()
    assert [a.get_ylabel().partition("\n")[0] for a in ax.figure.axes] == [
        "optimal value",
        "slope",
        "solution",
        "error",
    ]
    left, right = ax.get_xlim()
    assert left <= curve.lo and curve.hi <= right
    shown = {label.removesuffix(" sliver") for label in legend(ax)}
    assert {s.status for s in curve.segments} - {"optimal"} <= shown


def test_without_axes_a_pyplot_figure_opens():
    pyplot.switch_backend("agg")
    ax = curve_of("bowl").plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_the_band_holds_the_true_curve():
    (outline,) = curve_of("bowl").plot(axes()).collections[0].get_paths()
    lam = np.linspace(0.51, 2.99, 200)
    assert outline.contains_points(np.column_stack([lam, lam + 2 / lam])).all()
    assert not outline.contains_points(np.column_stack([lam, lam + 2 / lam + 0.021])).any()


def test_a_jump_is_left_open():
    heights = curve_of("blend").plot(axes()).lines[0].get_ydata()
    assert np.nanmax(abs(np.diff(heights))) < 10 < np.nanmax(heights) - np.nanmin(heights)


def test_a_pole_is_cut_off_but_a_spike_is_not():
    ax = curve_of("two-sided").plot(axes())
    bottom, top = ax.get_ylim()
    assert -50 < bottom < -2 and 2 < top < 50
    assert sum("off the scale" in label for label in legend(ax)) == 2
    assert curve_of("spike").plot(axes()).get_ylim()[0] < -0.99


@pytest.mark.parametrize("lo", [0, 1e-13])
def test_a_pole_at_the_end_of_the_range_is_cut_off(lo):
    curve = pw.approximate(*CASES["pole"][:2], lo, 2, 0.1)
    assert 2 < curve.plot(axes()).get_ylim()[1] < 50


def test_a_variable_that_runs_away_at_a_jump_is_cut_off():
    # The costless x1 is 1/λ, and the value drops from 1 to 0 once it can stand in for x0.
    curve = pw.approximate(pw.Model([1, 0], [[1, 0]], 1, 1), [[0, 1]], -1, 1, 1e-3)
    panel = curve.plot(axes(), variables="x1").figure.axes[1]
    assert panel.get_ylim()[1] < 100 and "cut off" in panel.get_ylabel()


def test_names_print_as_typed():
    model = pw.Model([1], [[0]], 1, None, col_names=[AWKWARD])
    options = dict.fromkeys(("parameter", "objective", "label", "variables"), AWKWARD)
    figure = pw.approximate(model, [[1]], 1, 2).plot(axes(), **options).figure
    figure.draw_without_rendering()
    assert sum(text.get_text() == AWKWARD for text in figure.findobj(Text)) == 4


def test_a_second_curve_joins_the_legend_in_another_colour():
    ax = curve_of("bowl").plot(axes(), label="first")
    curve_of("bowl", -1).plot(ax, label="second")
    assert {"first", "second"} <= set(legend(ax))
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_bad_options_are_refused():
    curve = pw.approximate(*energy_system(6), 0.5, 1)
    with pytest.raises(pw.InputError, match="41 variables"):
        curve.plot(axes(), variables="*")
    with pytest.raises(pw.InputError, match="Axes"):
        curve.plot("curve.png")
    with pytest.raises(pw.InputError, match="panels"):
        curve.plot(Figure().add_axes((0, 0, 1, 1)), slope=True)


def test_a_notebook_gets_a_picture_and_no_script():
    view = curve_of("workshop")._repr_html_()
    assert "data:image/png" in view and "Infeasible" in view and "<script" not in view


def test_nothing_draws_until_it_is_asked_to():
    script = """
import sys, pwlapprox as pw, pwlapprox.cli
repr(pw.approximate(pw.Model([1], [[0]], 1, None), [[1]], 1, 2))
sys.exit(sorted({"matplotlib", "plotly", "distributed"} & set(sys.modules)) or None)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def inside(figure, artist):
    figure.draw_without_rendering()
    box, page = artist.get_window_extent(), figure.bbox.padded(1)
    return page.contains(*box.min) and page.contains(*box.max)


@pytest.mark.parametrize("stem", ["StorageUnit-p_nom[Battery {}]", "a" * 70 + "{}" + "z" * 9])
def test_sixteen_long_names_stay_on_the_page_and_apart(stem):
    names = list(map(stem.format, range(16)))
    model = pw.Model(np.ones(16), np.eye(16), np.arange(1.0, 17), None, col_names=names)
    pyplot.switch_backend("agg")
    figure = pw.approximate(model, np.eye(16), 0, 1).plot(variables="*").figure
    pyplot.close(figure)
    panel = figure.axes[-1]
    assert inside(figure, panel.get_legend()) and len(set(legend(panel))) == 16
    assert panel.get_window_extent().width > 4.5 * figure.dpi


def test_a_new_figure_numbers_and_explains_the_main_breakpoints():
    pyplot.switch_backend("agg")
    ax = curve_of("workshop").plot(parameter="hours")
    pyplot.close(ax.figure)
    *numbers, caption = ax.texts
    assert [number.xy[0] for number in numbers] == pytest.approx([3, 14 / 3, 8], abs=1e-4)
    assert "1  hours = 3: kink, slope -400 to -933.3\n    chairs switches off" in caption.get_text()
    assert inside(ax.figure, caption)
    assert not curve_of("workshop").plot(axes()).texts
    assert "infeasible" in curve_of("workshop").plot(axes(), explain=1).texts[-1].get_text()


def test_bands_show_what_else_is_optimal():
    model = pw.Model([1, 1, 0], [[1, 1, 0]], 0, 0)
    curve = pw.approximate(model, pw.Direction(row_lower=1, row_upper=1), 1, 5)
    panel = curve.plot(axes(), variables=["x0", "x2"], within=0).figure.axes[1]
    shared, endless = (band.get_paths()[0] for band in panel.collections)
    assert shared.contains_points([(4, 0.1), (4, 3.9), (4, 4.1)]).tolist() == [True, True, False]
    assert endless.vertices[:, 1].max() == panel.get_ylim()[1]
    assert legend(panel)[-1] == "any optimal plan"
    with pytest.raises(pw.InputError, match="give variables too"):
        curve.plot(axes(), within=0)


def test_solved_points_are_marked_in_the_curve_and_in_the_panel():
    ax = scattered().plot(axes(), variables="x0", within=0.1)
    assert "solved point" in legend(ax)
    for panel, heights in ((ax, [3, 3]), (ax.figure.axes[1], [1, 0.5])):
        marks = np.array(panel.collections[0].get_offsets())
        assert marks == pytest.approx(np.column_stack([[1, 2], heights]))


def test_control_characters_leave_an_svg_well_formed():
    model, picture = pw.Model([1], [[0]], 1, None, col_names=["b\a"]), io.BytesIO()
    options = dict.fromkeys(("parameter", "objective", "label", "variables"), "b\a")
    ax = pw.approximate(model, [[1]], -1, 2, rtol=0.01).plot(axes(), explain=1, **options)
    ax.figure.savefig(picture, format="svg")
    assert ElementTree.fromstring(picture.getvalue()).tag.endswith("svg")
