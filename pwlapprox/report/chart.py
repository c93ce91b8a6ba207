"""The report's interactive chart, drawn by Plotly."""

import html
from itertools import pairwise
from typing import Any

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.queries.answers import Answers
from pwlapprox.report import outline
from pwlapprox.report.extras import require
from pwlapprox.report.outline import COLOURS, SHADES
from pwlapprox.report.summary import allowance
from pwlapprox.report.wording import interval, number

#: Hovering snaps to a point, so long segments get some in between: this many over the range.
_HOVER_POINTS = 2001
#: The ends and middles of about this many segments are added, for when the reader zooms in.
_HOVER_SEGMENTS = 5000
_DIGITS = 10
_BAND = "rgba(0, 114, 178, 0.2)"
_PATTERNS = {Status.INFEASIBLE: "/", Status.UNBOUNDED: "\\", Status.UNRESOLVED: "."}
_DASHES = {Status.INFEASIBLE: "solid", Status.UNBOUNDED: "dash", Status.UNRESOLVED: "dot"}
#: Only buttons that act on the page itself: none that would send the chart anywhere.
_CONFIG = {
    "displaylogo": False,
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
    "responsive": True,
    "doubleClick": "reset",
}


def chart(answers: Answers, parameter: str, objective: str) -> str:
    """HTML for the chart, with the library inlined."""
    plotly = require("plotly.io", "report", "an HTML report")
    parameter = _as_text(parameter)
    axis = {"gridcolor": "#e8e8e8", "zeroline": False, "exponentformat": "SI", "automargin": True}
    layout = {
        "xaxis": {**axis, "title": {"text": parameter}},
        "yaxis": {
            **axis,
            "title": {"text": _as_text(objective), "standoff": 14},
            "range": outline.heights(answers),
            "visible": bool(len(answers.arcs)),
        },
        # The shading has an axis of its own, so that it fills the height at any zoom.
        "yaxis2": {"overlaying": "y", "range": [0, 1], "fixedrange": True, "visible": False},
        "hovermode": "x",
        "hoverdistance": -1,
        "hoverlabel": {"bgcolor": "white", "font": {"color": "#222"}},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "margin": {"l": 60, "r": 10, "t": 60, "b": 50},
    }
    traces = [*_curve(answers), *_shading(answers), _hover(answers, parameter)]
    return str(
        plotly.to_html(
            {"data": traces, "layout": layout},
            config=_CONFIG,
            include_plotlyjs=True,
            full_html=False,
            default_height="500px",
            div_id="curve",
            validate=False,
        )
    )


def _as_text(name: str) -> str:
    """Plotly reads tags in labels, and %{…} in hover text."""
    return html.escape(name, quote=False).replace("%", "&#37;")


def _curve(answers: Answers) -> list[dict[str, Any]]:
    if not len(answers.arcs):
        return []
    path, dots = outline.line(answers), outline.dots(answers)
    # Each optimal stretch gets a closed outline of its own, so that no band spans a hole.
    band: list[list[float | None]] = [[], []]
    for start, end in pairwise([-1, *np.flatnonzero(np.isnan(path.lam)), path.lam.size]):
        lam, value, error = (part[start + 1 : end] for part in path)
        band[0] += [*lam, *lam[::-1], None]
        band[1] += [*(value + error), *(value - error)[::-1], None]
    return [
        {
            "name": f"certified within {allowance(answers.certificate)}",
            "x": band[0],
            "y": band[1],
            "mode": "none",
            "fill": "toself",
            "fillcolor": _BAND,
            "hoverinfo": "skip",
        },
        {
            "x": path.lam.tolist(),
            "y": path.value.tolist(),
            "mode": "lines",
            "line": {"color": COLOURS[0], "width": 2, "simplify": False},
            "showlegend": False,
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
    ]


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
