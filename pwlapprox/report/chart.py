"""The report's interactive chart, drawn by Plotly."""

import html
from typing import Any

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.report import outline
from pwlapprox.report.extras import require
from pwlapprox.report.outline import COLOURS, SHADES
from pwlapprox.report.summary import allowance

#: Hovering snaps to a point, so long segments get some in between: this many over the range.
_HOVER_POINTS = 2001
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
    parameter, certificate = _as_text(parameter), answers.certificate
    grid = np.linspace(certificate.lo, certificate.hi, _HOVER_POINTS)
    axis = {"gridcolor": "#e8e8e8", "zeroline": False, "exponentformat": "e", "automargin": True}
    layout = {
        "xaxis": {**axis, "title": {"text": parameter}},
        "yaxis": {
            **axis,
            "title": {"text": _as_text(objective)},
            "range": outline.heights(answers),
            "visible": bool(len(answers.arcs)),
        },
        # The shading has an axis of its own, so that it fills the height at any zoom.
        "yaxis2": {"overlaying": "y", "range": [0, 1], "fixedrange": True, "visible": False},
        "hovermode": "x",
        "hoverdistance": 2,
        "hoverlabel": {"bgcolor": "white", "font": {"color": "#222"}},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "margin": {"l": 60, "r": 10, "t": 60, "b": 50},
    }
    traces = _curve(answers, grid, parameter) + _shading(answers, grid, parameter)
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


def _curve(answers: Answers, grid: Array, parameter: str) -> list[dict[str, Any]]:
    if not len(answers.arcs):
        return []
    path, dots = outline.line(answers), outline.dots(answers)
    lam = np.unique([*grid, *path.lam[~np.isnan(path.lam)], *outline.samples(answers, False)])
    values, (lower, upper) = answers.lookup.values(lam), answers.lookup.bounds(lam)
    values[~np.isfinite(values)] = np.nan
    # Each optimal stretch gets a closed outline of its own, so that no band spans a hole.
    band: list[list[float | None]] = [[], []]
    for lo, hi in answers.stretches(Status.OPTIMAL):
        run = slice(np.searchsorted(lam, lo), np.searchsorted(lam, hi, side="right"))
        band[0] += [*lam[run], *lam[run][::-1], None]
        band[1] += [*upper[run], *lower[run][::-1], None]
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
            "x": lam.tolist(),
            "y": values.tolist(),
            "customdata": np.column_stack([lower, upper]).tolist(),
            "mode": "lines",
            "line": {"color": COLOURS[0], "width": 2, "simplify": False},
            "showlegend": False,
            "hovertemplate": f"{parameter} = %{{x:.9~g}}<br>value %{{y:.10~g}}<br>"
            "bounds [%{customdata[0]:.10~g}, %{customdata[1]:.10~g}]<extra></extra>",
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


def _shading(answers: Answers, grid: Array, parameter: str) -> list[dict[str, Any]]:
    traces: list[dict[str, Any]] = []
    for status, colour in SHADES.items():
        if not (stretches := answers.stretches(status)):
            continue
        inside = grid[answers.lookup.statuses(grid) == status].tolist()
        shared = {"yaxis": "y2", "legendgroup": str(status)}
        pattern = {"shape": _PATTERNS[status], "fgcolor": colour, "solidity": 0.08, "size": 12}
        traces.append(
            {
                **shared,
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
        traces.append(
            {
                **shared,
                "x": inside,
                "y": [0.5] * len(inside),
                "mode": "lines",
                "line": {"width": 0, "color": colour},
                "showlegend": False,
                "hovertemplate": f"{parameter} = %{{x:.9~g}}<br>{status}<extra></extra>",
            }
        )
    return traces
