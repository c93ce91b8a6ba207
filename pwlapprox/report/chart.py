"""The report's interactive chart, drawn by Plotly."""

import html
from itertools import pairwise, product
from typing import Any

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.events import Event
from pwlapprox.queries.phrases import shortened
from pwlapprox.report import outline
from pwlapprox.report.extras import require
from pwlapprox.report.meaning import axis_label, integer_words
from pwlapprox.report.outline import COLOURS, SHADES
from pwlapprox.report.panel import Panel
from pwlapprox.report.summary import allowance
from pwlapprox.report.wording import interval, number, printable

#: Hovering snaps to a point, so long segments get some in between: this many over the range.
_HOVER_POINTS = 2001
#: The ends and middles of about this many segments are added, for when the reader zooms in.
_HOVER_SEGMENTS = 5000
_DIGITS = 10
#: In pixels: the curve alone and above panels, a panel, the gap above one, and both margins.
_ALONE, _CURVE, _PANEL, _GAP, _MARGINS = 335, 245, 175, 15, 85
#: The most characters of a name in the legend.
_NAME = 40
_BAND = "rgba(0, 114, 178, 0.2)"
_PATTERNS = {Status.INFEASIBLE: "/", Status.UNBOUNDED: "\\", Status.UNRESOLVED: "."}
_DASHES = {Status.INFEASIBLE: "solid", Status.UNBOUNDED: "dash", Status.UNRESOLVED: "dot"}
#: Only buttons that act on the page itself: none that would send the chart anywhere.
CONFIG = {
    "displaylogo": False,
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
    "responsive": True,
    "doubleClick": "reset",
}


def chart(
    answers: Answers, parameter: str, objective: str, events: list[Event], panels: list[Panel]
) -> str:
    """HTML for the curve with its numbered events, above the panels; with the library inlined."""
    plotly = require("plotly.io", "report", "an HTML report")
    title, parameter = as_text(axis_label(answers.certificate, parameter)), as_text(parameter)
    axis = {"gridcolor": "#e8e8e8", "zeroline": False, "exponentformat": "SI", "automargin": True}
    height = _CURVE + len(panels) * (_PANEL + _GAP) if panels else _ALONE
    step, lowest = (_PANEL + _GAP) / height, f"y{2 + len(panels)}" if panels else "y"
    layout = {
        "xaxis": {**axis, "title": {"text": title}, "anchor": lowest},
        "yaxis": {
            **axis,
            "title": {"text": as_text(objective), "standoff": 14},
            "range": outline.heights(answers) or outline.level_heights(answers),
            "visible": bool(len(answers.arcs)),
            "domain": [len(panels) * step, 1],
        },
        # The shading has an axis of its own, so that it fills the height at any zoom.
        "yaxis2": {"overlaying": "y", "range": [0, 1], "fixedrange": True, "visible": False},
        "hovermode": "x",
        "hoverdistance": -1,
        "hoverlabel": {"bgcolor": "white", "font": {"color": "#222"}, "namelength": -1},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "margin": {"l": 60, "r": 10, "t": 40, "b": 45},
        **_numbers(answers, events),
    }
    traces = [*_curve(answers), *_shading(answers), _hover(answers, parameter)]
    for k, plans in enumerate(panels):
        lam, bottom = np.repeat(plans.lam, len(plans.names)), (len(panels) - 1 - k) * step
        top = bottom + _PANEL / height
        layout[f"yaxis{k + 3}"] = {
            **axis,
            "title": {"text": plans.label, "standoff": 14},
            "range": outline.panel_heights(answers, lam, plans.values.ravel()),
            "domain": [bottom, top],
        }
        layout[f"legend{k + 2}"] = {
            "x": 1.01,
            "y": top,
            "yanchor": "top",
            "maxheight": _PANEL,
            "font": {"size": 11},
            "tracegroupgap": 0,
        }
        traces += _plans(plans, f"y{k + 3}", f"legend{k + 2}")
    return str(
        plotly.to_html(
            {"data": traces, "layout": layout},
            config=CONFIG,
            include_plotlyjs=True,
            full_html=False,
            default_height=f"{height + _MARGINS}px",
            div_id="curve",
            validate=False,
        )
    )


def as_text(name: str) -> str:
    """Plotly reads tags in labels, and %{…} in hover text."""
    return html.escape(printable(name), quote=False).replace("%", "&#37;")


def _curve(answers: Answers) -> list[dict[str, Any]]:
    loose = {"name": outline.LOOSE_LABEL, "showlegend": True, "fillcolor": COLOURS[0] + "66"}
    bands = [{**_band(*outline.loose(answers)), **loose}] if answers.lookup.loose else []
    if not len(answers.arcs):
        return bands
    path, dots = outline.line(answers), outline.dots(answers)
    promise = f"certified within {allowance(answers.certificate)}"
    wide, own = outline.band_shows(answers), integer_words(answers.model)
    return [
        {
            **_band(path.lam, path.value - path.error, path.value + path.error),
            "name": promise,
            "showlegend": wide,
            "fillcolor": _BAND,
        },
        {
            "x": path.lam.tolist(),
            "y": path.value.tolist(),
            "mode": "lines",
            "line": {"color": COLOURS[0], "width": 2, "simplify": False},
            "name": own or promise,
            "showlegend": (bool(own) or not wide) and outline.is_line(answers),
            "hoverinfo": "skip",
        },
        {
            "x": [dot.lam for dot in dots],
            "y": [dot.value for dot in dots],
            "mode": "markers",
            "marker": {
                "size": 8,
                "color": [COLOURS[0] if dot.closed else "white" for dot in dots],
                "line": {"color": COLOURS[0], "width": 1.5},
            },
            "showlegend": False,
            "hoverinfo": "skip",
        },
        *bands,
    ]


def _numbers(answers: Answers, events: list[Event]) -> dict[str, Any]:
    """A rule through all panels for each event, and its number on the line."""
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    badge = {"bgcolor": "white", "bordercolor": "#222", "ax": 0, "arrowhead": 0, "arrowwidth": 1}
    lam, values = outline.marks(answers, events)
    bottom, top = outline.heights(answers) or (-np.inf, np.inf)
    places = [
        {"x": x, "y": y} if bottom <= y <= top else {"x": x, "y": 0.8, "yref": "paper"}
        for x, y in zip(lam.tolist(), values.tolist(), strict=True)
    ]
    return {
        "shapes": [
            {**rule, "x0": e.at, "x1": e.at, "line": {"color": "#bbb", "width": 1}} for e in events
        ],
        "annotations": [
            {**badge, **place, "text": str(k + 1), "ay": 22 if k % 2 else -22}
            for k, place in enumerate(places)
        ],
    }


def _plans(plans: Panel, axis: str, legend: str) -> list[dict[str, Any]]:
    traces: list[dict[str, Any]] = []
    # A band without an end is drawn as far as anything else reaches.
    seen = np.concatenate([[0.0], plans.values.ravel(), plans.bands.ravel()])
    bands = np.clip(plans.bands, seen[np.isfinite(seen)].min(), seen[np.isfinite(seen)].max())
    strokes = product(("solid", "dash", "dot"), COLOURS)
    for k, (name, (dashes, colour)) in enumerate(zip(plans.names, strokes, strict=False)):
        shared = {"yaxis": axis, "legend": legend, "legendgroup": f"{axis} {k}"}
        lone = outline.lone(plans.values[:, k])
        if plans.meaning:
            band = _band(plans.band_lam, *bands[:, k].T)
            traces.append({**shared, **band, "fillcolor": colour + "33", "showlegend": False})
        traces.append(
            {
                **shared,
                "name": as_text(shortened(name, _NAME)),
                "x": plans.lam.tolist(),
                "y": plans.values[:, k].tolist(),
                "mode": "lines+markers" if lone.any() else "lines",
                "marker": {"size": (6 * lone).tolist()},
                "line": {"color": colour, "width": 1.5, "dash": dashes},
                "hovertemplate": f"{as_text(name)}: %{{y:.6~g}}<extra></extra>",
            }
        )
    return traces


def _band(lam: Array, lower: Array, upper: Array) -> dict[str, Any]:
    """Each stretch between NaNs gets a closed outline of its own, so that no band spans a hole."""
    x: list[float | None] = []
    y: list[float | None] = []
    for start, end in pairwise([-1, *np.flatnonzero(np.isnan(lower + upper)), lam.size]):
        part = slice(start + 1, end)
        x += [*lam[part], *lam[part][::-1], None]
        y += [*upper[part], *lower[part][::-1], None]
    return {"x": x, "y": y, "mode": "none", "fill": "toself", "hoverinfo": "skip"}


def _shading(answers: Answers) -> list[dict[str, Any]]:
    traces: list[dict[str, Any]] = []
    for status, colour in SHADES.items():
        if not (stretches := answers.stretches(status)):
            continue
        pattern = {"shape": _PATTERNS[status], "fgcolor": colour, "solidity": 0.08, "size": 12}
        traces.append(
            {
                "yaxis": "y2",
                "name": str(status),
                "x": [x for lo, hi in stretches for x in (lo, lo, hi, hi, None)],
                "y": [-1, 2, 2, -1, None] * len(stretches),
                "mode": "lines",
                "line": {"color": colour, "width": 1, "dash": _DASHES[status]},
                "fill": "toself",
                "fillpattern": {**pattern, "bgcolor": colour + "14"},
                "opacity": 0.7,
                "hoverinfo": "skip",
            }
        )
    return traces


def _hover(answers: Answers, parameter: str) -> dict[str, Any]:
    """One unseen trace speaks for all four statuses, so that there is always just one label."""
    certificate, lookup = answers.certificate, answers.lookup
    segments = certificate.segments[:: 1 + len(certificate.segments) // _HOVER_SEGMENTS]
    marks = [x for s in segments for x in (s.lo, (s.lo + s.hi) / 2)]
    lam = np.unique([*np.linspace(certificate.lo, certificate.hi, _HOVER_POINTS), *marks])
    values, optimal = lookup.values(lam), answers.optimal(lam)
    texts = [
        f"value {number(value, _DIGITS)}<br>bounds {interval(lower, upper, True, _DIGITS)}"
        if status is Status.OPTIMAL
        else str(status)
        for status, value, lower, upper in zip(
            np.asarray(lookup.statuses(lam)), values, *lookup.bounds(lam), strict=True
        )
    ]
    levels = outline.heights(answers) or (values[optimal] if optimal.any() else [0.0])
    return {
        "x": lam.tolist(),
        "y": np.where(optimal, values, (min(levels) + max(levels)) / 2).tolist(),
        "text": texts,
        "mode": "lines",
        "line": {"width": 0, "color": COLOURS[0]},
        "showlegend": False,
        "hovertemplate": f"{parameter} = %{{x:.{_DIGITS}~g}}<br>%{{text}}<extra></extra>",
    }
