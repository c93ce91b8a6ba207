"""Prices along a curve, and what the views say of its subject."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import pwlapprox as pw
from pwlapprox.report import summary
from tests.api.test_tradeoffs import plants
from tests.inputs.test_integers import DEMAND, plant

CURVE = pw.approximate(plants(upper=0), {("carbon", "rhs"): 1}, 3, 10)


def drawn(curve, **options):
    return curve.plot(Figure().add_subplot(), **options)


def entries(ax):
    box = ax.get_legend()
    return dict(zip((text.get_text() for text in box.get_texts()), box.legend_handles, strict=True))


def test_prices_in_a_table(tmp_path):
    path = tmp_path / "prices.csv"
    CURVE.to_csv(path, at=[3, 5, 8, 9.5], variables="gas", duals="*")
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header[5:] == ["gas", "dual:demand", "dual:carbon"]
    found = np.array([row[5:] for row in rows], dtype=float)
    truth = [[np.nan] * 3, [8, 79, -60], [2, 79, -60], [0, 25, 0]]
    assert found == pytest.approx(np.array(truth), nan_ok=True)
    with pytest.raises(pw.InputError, match="duals need values"):
        CURVE.to_csv(path, duals="carbon")
    with pytest.raises(pw.InputError, match=r"names a row.* duals="):
        CURVE.to_csv(path, at=[5], variables="carbon")


def test_prices_in_a_panel_under_the_variables():
    _, plans, prices = drawn(CURVE, variables="*", duals="carbon").figure.axes
    assert (plans.get_ylabel(), prices.get_ylabel(), list(entries(prices))) == (
        "solution",
        "price",
        ["carbon"],
    )
    assert np.interp([5, 9.5], *prices.lines[0].get_data()) == pytest.approx([-60, 0])


def test_the_report_has_the_prices_and_the_caveat(tmp_path):
    pytest.importorskip("plotly")
    curve = pw.approximate(plant(), DEMAND, 0, 150, relax=True)
    curve.to_html(tmp_path / "page.html", duals="demand")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert '"name":"demand"' in page and '"text":"price"' in page
    assert "λ moves the right-hand side of demand." in page
    assert "The integer optimum is no better than this curve" in page


def test_a_band_is_in_the_legend_only_if_it_can_be_seen():
    model, D = pw.examples.production_plan()
    (thin,), (wide,) = (
        [
            h
            for text, h in entries(drawn(pw.approximate(model, D, 1, 7, eps))).items()
            if "within" in text
        ]
        for eps in (0.01, 200)
    )
    assert isinstance(thin, Line2D) and not isinstance(wide, Line2D)
    assert not any("within" in text for text in entries(drawn(CURVE, label="mine")))


def test_a_plot_says_what_its_curves_are():
    ax = drawn(pw.approximate(plant(), DEMAND, 0, 150, relax=True))
    pw.approximate(pw.as_model(plant(), fix={"on": 1}), DEMAND, 0, 150).plot(ax, label="open")
    assert [text for text in entries(ax) if "bound" in text] == [
        "the linear relaxation, a lower bound on the integer optimum",
        "open: a fixed integer plan, an upper bound on the integer optimum",
    ]
    assert drawn(pw.tradeoff(plants(), "carbon")).get_xlabel() == "λ, the upper limit on carbon"


def test_the_summary_leads_with_the_answer():
    headings = [heading for heading, _ in summary.facts(CURVE._answers) if heading]
    assert headings[:5] == ["Moves", "Range", "Certified", "Minimum", "Maximum"]
    assert headings.index("Main events") < headings.index("Model")


@pytest.mark.parametrize(
    ("D", "words"),
    [
        ({("carbon", "gas"): 1}, "the coefficient of gas in row carbon"),
        (pw.Direction(c=1, offset=2), "2 costs, of coal, gas; the objective's constant"),
        (
            {("lower", "gas"): 1, ("demand", "rhs"): 1},
            "the right-hand side of demand; the bound of gas",
        ),
        (pw.combine(plants(), ({("objective", "gas"): 1}, [0, 0, 1])), "the cost of gas"),
    ],
)
def test_what_moves_is_named(D, words):
    assert summary.facts(pw.approximate(plants(), D, 0, 0.1)._answers)[0] == ("Moves", words)


def test_a_single_point_gets_a_plain_axis_and_no_line_in_the_legend():
    with pytest.warns(UserWarning, match="single point"):
        ax = drawn(pw.tradeoff(plants(), "carbon", sense="max"))
    bottom, top = ax.get_ylim()
    assert bottom < 249 and top > 251
    assert [handle.get_linestyle() for handle in entries(ax).values()] == ["None"]
