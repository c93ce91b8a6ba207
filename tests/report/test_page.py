"""The HTML report, as text and in a real browser."""

import os
import re
import shutil
import sys

import pytest

import pwlapprox as pw
from pwlapprox.examples import energy_system, production_plan
from pwlapprox.report import page
from tests.queries.known import CASES, curve_of, scattered, untouched, workshop_profit

HOSTILE = "</script><img src=x onerror='window.hit=1'><b>$x$ %{y} &amp;"
#: Chromium would otherwise look for updates.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def absent(what):
    pytest.skip(f"no {what}")


@pytest.fixture(scope="module")
def browser():
    names = (
        os.environ.get("PWLAPPROX_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    program = next(filter(None, map(shutil.which, names)), None) or absent("Chromium on PATH")
    try:
        import plotly  # noqa: F401
        from playwright.sync_api import sync_playwright
    except ImportError:
        absent("playwright or plotly: install the extra 'browser'")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Open a curve's report offline. Afterwards, it must have asked for nothing and not failed."""
    tab, trouble = browser.new_page(offline=True), []
    tab.on(
        "request", lambda request: request.url.startswith("file:") or trouble.append(request.url)
    )
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))

    def open_report(curve, **options):
        curve.to_html(tmp_path / "report.html", **options)
        tab.goto((tmp_path / "report.html").as_uri())
        tab.wait_for_selector(".nsewdrag")
        return tab

    yield open_report
    tab.close()
    assert trouble == []


def pixel(tab, across, down=0.5):
    box = tab.locator(".nsewdrag").first.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def hover(tab, across, expected):
    tab.mouse.move(*pixel(tab, across))
    return tab.locator(".hovertext", has_text=expected).text_content()


def test_hover_gives_true_bounds_and_zoom_narrows_the_axis(show):
    tab = show(curve_of("workshop"))
    label = hover(tab, 1 / 3, "bounds")
    lam, value, lower, upper = map(float, re.findall(r"\d+\.?\d*", label))
    assert lam == pytest.approx(4, abs=0.2)
    assert lower <= min(value, workshop_profit(lam)) <= max(value, workshop_profit(lam)) <= upper
    assert hover(tab, 0.9, "infeasible").startswith("λ = 9.")

    tab.mouse.move(*pixel(tab, 0.2, 0.1))
    tab.mouse.down()
    tab.mouse.move(*pixel(tab, 0.4, 0.9), steps=4)
    tab.mouse.up()
    left, right = tab.evaluate("document.getElementById('curve').layout.xaxis.range")
    assert (left, right) == pytest.approx((2.8, 4.6), abs=0.2)


def test_a_hostile_name_stays_text(show):
    model, D = production_plan()
    names = {"row_names": ["hours", HOSTILE], "col_names": [HOSTILE + "!", "chairs"]}
    model = pw.Model(model.c, model.A, None, model.row_upper, model.col_lower, sense="max", **names)
    tab = show(pw.approximate(model, D, 1, 10), title=HOSTILE, parameter=HOSTILE, objective=HOSTILE)
    assert tab.title() == HOSTILE
    for selector in ("h1", ".xtitle", ".ytitle"):
        assert tab.locator(selector).text_content() == HOSTILE
    assert hover(tab, 0.3, "bounds").startswith(HOSTILE)
    assert f"row {HOSTILE[:20]}" in tab.locator("table").last.text_content()
    assert tab.locator("img, b").count() == 0 and tab.evaluate("window.hit") is None


def test_a_report_with_nothing_proved_says_so(show):
    tab = show(untouched())
    assert hover(tab, 0.5, "unresolved")
    assert "Nothing: the whole range is unresolved" in tab.locator("body").inner_text()


def prose(curve, tmp_path):
    pytest.importorskip("plotly")
    curve.to_html(tmp_path / "report.html")
    return (tmp_path / "report.html").read_text(encoding="utf-8").rpartition("</script>")[2]


@pytest.mark.parametrize("name", CASES)
def test_every_hole_and_breakpoint_is_listed(name, tmp_path):
    curve = curve_of(name)
    text = prose(curve, tmp_path)
    assert all(f"<td>{s.reason}</td>" in text for s in curve.segments if s.reason)
    assert len(re.findall("<td>(kink|jump|pole|status)</td>", text)) == len(curve.breakpoints)


def test_a_long_table_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_TABLE_ROWS", 3)
    text = prose(pw.approximate(*energy_system(48), 0.5, 1, method="walk"), tmp_path)
    assert text.count("<td>kink</td>") == 3 and "the 3 sharpest of" in text


def test_without_plotly_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.io", None)
    with pytest.raises(ImportError, match=r"pwlapprox\[report\]"):
        curve_of("bowl").to_html(tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_the_first_screen_has_the_plans_and_the_main_events(show):
    tab = show(curve_of("workshop"), within=0.05)
    assert sorted(tab.locator(".legend2 text").all_text_contents()) == ["chairs", "tables"]
    last = tab.locator("li").last
    assert "these conflict: row hours" in last.text_content()
    assert last.bounding_box()["y"] < tab.viewport_size["height"]


def test_solved_points_are_drawn(show):
    tab = show(scattered())
    assert tab.locator(".subplot.xy .point").count() == 2
    assert "2 lone points solved" in tab.locator("body").inner_text()
