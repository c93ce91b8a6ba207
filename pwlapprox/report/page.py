"""HTML: the self-contained report, and what a notebook shows for a curve."""

import base64
import html
import io
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pwlapprox.evidence import Joined, Status
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.breakpoints import change
from pwlapprox.queries.events import Event
from pwlapprox.report import meaning
from pwlapprox.report.chart import chart
from pwlapprox.report.outline import affordable
from pwlapprox.report.panel import Panel, panel, prices
from pwlapprox.report.summary import allowance, facts, headline, sampling
from pwlapprox.report.wording import interval, number, percent, printable
from pwlapprox.support.atomic import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Each row of the table of breakpoints costs two factorisations, and a reader's patience.
_TABLE_ROWS = 200
#: So many events are numbered in the chart, and explained under it on the first screen.
_LEADING = 5
_NOTEBOOK_DOTS_PER_INCH = 90

#: The browser itself then refuses any request, whatever a name in the model might hold.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white;
       max-width: 62rem; margin: 1rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2.2rem }
table { border-collapse: collapse; width: 100%; font-size: .9rem;
        font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .3rem 1rem .3rem 0;
         border-bottom: 1px solid #ddd }
td:last-child { overflow-wrap: anywhere }
td:not(:last-child) { white-space: nowrap }
ol { margin: .3rem 0; font-size: .9rem; overflow-wrap: anywhere }
.scroll { overflow-x: auto }
.note { color: #555; font-size: .9rem }
"""


def write_report(
    answers: Answers,
    path: str | os.PathLike[str],
    title: str | None,
    parameter: str,
    objective: str,
    variables: Any = None,
    within: Any = None,
    duals: Any = None,
) -> None:
    check_writable(path)
    priced = [] if duals is None else [prices(answers, duals)]
    plans = panel(answers, variables, within)
    events = sorted(answers.events[:_LEADING], key=lambda event: event.at)
    parts = [
        note(_opening(answers, parameter)),
        chart(answers, parameter, objective, events, [plans] * bool(plans.names) + priced),
        _events(answers, events, parameter),
        note("Point at the curve for its value and bounds. Drag to zoom; double-click to go back."),
        *_about_plans(answers, plans),
        *_about_prices(answers, priced),
        "<h2>Summary</h2>",
        fact_table(facts(answers, parameter, events=0)),
        "<h2>What is certified</h2>",
        *map(_paragraph, _promises(answers, parameter)),
        "<h2>What is not</h2>",
        *_caveats(answers, parameter),
        "<h2>Breakpoints</h2>",
        *_breakpoints(answers, parameter),
        note(
            "Made by pwlapprox. This page holds no proof: the curve's .pwl file does, and "
            "“pwlapprox verify” checks it without a solver."
        ),
    ]
    write_page(
        f"Certified {objective} against {parameter}" if title is None else title, parts, path
    )


def write_page(title: str, body: list[str], path: str | os.PathLike[str]) -> None:
    """A page that can make no request. ``title`` is plain text, and ``body`` is HTML."""
    title = _text(title)
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
        *body,
        "</body>\n</html>\n",
    ]
    with replacing(path) as stream:
        stream.write("\n".join(parts).encode())


def notebook_view(answers: Answers) -> str:
    from pwlapprox.report import plot

    ax = plot.draw(answers, None, on_screen=False)
    return picture_and_facts(ax, "The certified curve", facts(answers, events=0))


def picture_and_facts(ax: "Axes", caption: str, lines: list[tuple[str, str]]) -> str:
    """It has no script, so it also shows in an untrusted notebook."""
    ax.figure.figure.savefig(picture := io.BytesIO(), format="png", dpi=_NOTEBOOK_DOTS_PER_INCH)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<div><img alt="{caption}" src="{source}">{fact_table(lines)}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{_text(cell)}</th>" for cell in header)
    body = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows)
    lines = "\n".join(f"<tr>{row}</tr>" for row in (head, *body))
    return f'<div class="scroll"><table>{lines}</table></div>'


def _text(text: str) -> str:
    return html.escape(printable(text))


def _paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def note(text: str) -> str:
    return f'<p class="note">{_text(text)}</p>'


def _opening(answers: Answers, parameter: str) -> str:
    """What the curve is of, which a reader needs before the picture."""
    lines = meaning.subject(answers.certificate, parameter)
    openings = {"Moves": f"{parameter} moves "}
    return " ".join(f"{openings.get(head, head + ': ')}{text}." for head, text in lines)


def _events(answers: Answers, events: list[Event], parameter: str) -> str:
    items = (
        f"<li><strong>{_text(headline(event, answers, parameter))}</strong>"
        f"{'<br>' * bool(cause)}{_text(cause)}</li>"
        for event in events
        for cause in [event.cause()]
    )
    return f"<ol>{''.join(items)}</ol>" if events else ""


def _about_plans(answers: Answers, plans: Panel) -> list[str]:
    if not plans.names:
        return []
    text = "The panel of the solution follows one optimal plan, and there may be others."
    if answers.bridged:
        text += " Where bridges are the proof, that plan is only within the error of optimal."
    if plans.meaning:
        text += f" The bands hold {plans.meaning}; they are solved at points, and not proved."
    return [note(text)]


def _about_prices(answers: Answers, priced: list[Panel]) -> list[str]:
    text = "A row's price is the change in the value for a unit rise in the bound that binds."
    if answers.bridged:
        text += " Where bridges are the proof, the prices are only a guide."
    return [note(text)] * bool(priced)


def fact_table(lines: list[tuple[str, str]]) -> str:
    left = 'style="text-align: left"'
    rows = (
        f"<tr><th {left}>{heading}</th><td {left}>{_text(text)}</td></tr>"
        for heading, text in lines
    )
    return f"<table>{''.join(rows)}</table>"


def _promises(answers: Answers, parameter: str) -> list[str]:
    certificate = answers.certificate
    claims = {
        Status.OPTIMAL: f"the model has an optimum, within {allowance(certificate)} of the line",
        Status.INFEASIBLE: "the model is infeasible: no plan meets all of its constraints",
        Status.UNBOUNDED: "the model is unbounded: its objective can be improved without end",
    }
    sentences = [
        f"On {percent(answers.share(stretches))} of the range {claim}."
        for status, claim in claims.items()
        if (stretches := answers.stretches(status))
    ]
    if not sentences:
        return ["Nothing: the whole range is unresolved."]
    return [
        " ".join(sentences),
        f"This is proved for every value of {parameter} in those parts, not sampled at some. "
        "The proof is the test that a solver applies to one answer, carried over whole intervals.",
    ]


def _caveats(answers: Answers, parameter: str) -> list[str]:
    certificate = answers.certificate
    parts = [
        _paragraph(
            f"Like any solver's answer, the proof lets a constraint be broken by "
            f"{certificate.tol:g}. If so small a slip can change this model's optimum, the curve "
            f"can be off as well. Nothing is claimed for {parameter} outside "
            f"[{number(certificate.lo)}, {number(certificate.hi)}]."
        )
    ]
    if words := meaning.integer_words(answers.model):
        caveat = meaning.integer_caveat(answers.model)
        parts.insert(0, _paragraph(f"The curve is of {words}. {caveat}"))
    if isinstance(certificate, Joined) and (fit := certificate.family.direction).builds:
        parts.append(
            _paragraph(
                f"The proof is about formulas in {parameter} that were fitted to {fit.builds} "
                f"builds of the model. No number of any build differs from them by more than "
                f"{fit.error:.2g} of its size. Between the builds, that is assumed and not proved."
            )
        )
    if builds := sampling(certificate, parameter):
        parts.append(
            _paragraph(
                f"How the model moves with {parameter} was found from {builds}. "
                "Anything that the model does only between two builds has gone unseen."
            )
        )
    holes = [s for s in certificate.segments if s.status is Status.UNRESOLVED]
    if not holes:
        return [*parts, _paragraph("No part of the range is unresolved.")]
    widest = sorted(holes, key=lambda s: s.lo - s.hi)[:_TABLE_ROWS]
    share = percent(answers.share([(s.lo, s.hi) for s in holes]))
    parts.append(
        _paragraph(
            f"Nothing is proved on {share} of the range. Each stretch below, however narrow, "
            "could hide a lower minimum, a higher maximum or another breakpoint."
        )
    )
    rows = (
        (interval(s.lo, s.hi, outward=True), number(s.hi - s.lo, 2), str(s.reason))
        for s in sorted(widest, key=lambda s: s.lo)
    )
    parts.append(table((parameter, "width", "why it is unresolved"), rows))
    if len(widest) < len(holes):
        parts.append(note(f"These are the {len(widest)} widest of {len(holes):,}."))
    return parts


def _breakpoints(answers: Answers, parameter: str) -> list[str]:
    points = answers.survey.breakpoints
    main = answers.survey.ranked[: affordable(answers, _TABLE_ROWS)]
    shown = sorted(main, key=lambda point: point.lo)
    rows = ((number(point.at, 9), point.kind, change(point), point.cause) for point in shown)
    header = (parameter, "kind", "change", f"what happens as {parameter} rises")
    parts = [table(header, rows) if points else _paragraph("None were found.")]
    if len(shown) < len(points):
        parts.append(note(f"These are the {len(shown)} sharpest of {len(points):,}."))
    if answers.bridged:
        parts.append(
            note(
                f"On {percent(answers.bridged)} of the range the proof bridges over the kinks, so "
                "they are not listed. The method “walk” visits them all."
            )
        )
    return parts
