"""HTML: a surface's self-contained report, and what a notebook shows for it."""

import os
from typing import Any

import numpy as np

from pwlapprox.evidence import STATUSES, Status
from pwlapprox.report import page
from pwlapprox.report.chart import CONFIG, as_text
from pwlapprox.report.extras import require
from pwlapprox.report.outline import SHADES
from pwlapprox.report.wording import interval, number
from pwlapprox.support.atomic import check_writable
from pwlapprox.surfaces import contours, digest
from pwlapprox.surfaces.evaluation import Answer, Lookup
from pwlapprox.surfaces.evidence import Stack

#: The points on each axis, at which the page holds the value and the bounds.
_POINTS = 161
_DIGITS = 8


def write_report(
    stack: Stack,
    lookup: Lookup,
    path: str | os.PathLike[str],
    title: str | None,
    parameters: tuple[str, str],
    objective: str,
) -> None:
    check_writable(path)
    if title is None:
        title = f"Certified {objective} against {parameters[0]} and {parameters[1]}"
    body = [
        _chart(stack, lookup, parameters, objective),
        page.note("Point at the surface for its value and bounds. Drag to zoom."),
        "<h2>Summary</h2>",
        page.fact_table(digest.facts(stack, parameters)),
        page.note(
            "Each status, and the error, is proved at every point of its region, and not only at "
            "those drawn here. Like any solver's answer, the proof lets a constraint be broken by "
            f"{stack.tol:g}. Made by pwlapprox. This page holds no proof: the surface's .pwl file "
            "does, and “pwlapprox verify” checks it without a solver."
        ),
    ]
    page.write_page(title, body, path)


def notebook_view(stack: Stack, lookup: Lookup) -> str:
    from pwlapprox.surfaces.contour_plot import draw

    ax = draw(stack, lookup, None, ("λ", "μ"), "optimal value", on_screen=False)
    return page.picture_and_facts(ax, "The certified surface", digest.facts(stack, ("λ", "μ")))


def _chart(stack: Stack, lookup: Lookup, parameters: tuple[str, str], objective: str) -> str:
    plotly = require("plotly.io", "report", "an HTML report")
    x, y, answer = contours.grid(stack, lookup, _POINTS)
    place, names = {"x": x.tolist(), "y": y.tolist()}, list(map(as_text, parameters))
    traces: list[dict[str, Any]] = []
    if np.isfinite(answer.value).any():
        levels, values = contours.contours(answer.value, stack.eps)
        steps = {"start": levels[0], "end": levels[-1], "size": levels[1] - levels[0]}
        look = {"colorscale": "Viridis", "line": {"color": "white", "width": 0.4}}
        bar = {"title": {"text": as_text(objective), "side": "right"}}
        filled = {"type": "contour", "z": values.tolist(), "contours": steps, "colorbar": bar}
        traces.append({**place, **filled, **look, "hoverinfo": "skip"})
    for status in SHADES:
        if len(corners := contours.region(stack, status)):
            # Each outline returns to its start, and a gap parts it from the next.
            closed = np.concatenate([corners, corners[:, :1], np.nan * corners[:, :1]], axis=1)
            across, up = closed.reshape(-1, 2).T.tolist()
            tint = "rgb({:.0f}, {:.0f}, {:.0f})".format(*255 * contours.tint(status))
            look = {"mode": "none", "fill": "toself", "fillcolor": tint, "hoverinfo": "skip"}
            traces.append({"x": across, "y": up, "name": str(status), **look})
    where = f"{names[0]} = %{{x:.{_DIGITS}~g}}<br>{names[1]} = %{{y:.{_DIGITS}~g}}"
    hover = {"text": _texts(answer), "hovertemplate": f"{where}<br>%{{text}}<extra></extra>"}
    unseen = {"type": "heatmap", "z": answer.status.tolist(), "opacity": 0, "showscale": False}
    traces.append({**place, **unseen, **hover})
    layout = {
        **{
            axis: {"title": {"text": name}, "range": ends, "automargin": True, "zeroline": False}
            for axis, name, ends in zip(("xaxis", "yaxis"), names, stack.plane.ranges, strict=True)
        },
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "showlegend": True,
        "hoverlabel": {"bgcolor": "white", "font": {"color": "#222"}},
        "margin": {"l": 60, "r": 10, "t": 40, "b": 45},
    }
    options = {"include_plotlyjs": True, "full_html": False, "validate": False, "config": CONFIG}
    figure = {"data": traces, "layout": layout}
    return str(plotly.to_html(figure, default_height="560px", div_id="surface", **options))


def _texts(answer: Answer) -> list[list[str]]:
    return [
        [
            f"value {number(value, _DIGITS)}<br>bounds {interval(lower, upper, True, _DIGITS)}"
            if STATUSES[code] is Status.OPTIMAL
            else str(STATUSES[code])
            for code, value, lower, upper in zip(*row, strict=True)
        ]
        for row in zip(*(part.tolist() for part in answer), strict=True)
    ]
