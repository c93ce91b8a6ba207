"""Several curves of one model, compared by how far each moves the optimal value."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.queries.answers import Answers
from pwlapprox.report.wording import aligned, number, percent
from pwlapprox.support.spreadsheets import Row

HEADER = ("parameter", "swing", "minimum", "at λ", "maximum", "at λ", "note")


def ranking(curves: Mapping[str, Answers]) -> list[tuple[str, float]]:
    """(name, maximum − minimum), largest first. A curve without an optimum is last, with NaN."""
    swings = [
        (name, answers.maximum.value - answers.minimum.value if len(answers.arcs) else math.nan)
        for name, answers in curves.items()
    ]
    return sorted(swings, key=lambda pair: math.inf if math.isnan(pair[1]) else -pair[1])


def nominal(curves: Mapping[str, Answers]) -> float:
    """The value at λ = 0, which all the curves share; NaN if none has an optimum there."""
    for answers in curves.values():
        if answers.certificate.lo <= 0 <= answers.certificate.hi and answers.optimal(np.zeros(())):
            return float(answers.arcs.derivatives(answers.arcs.under(np.zeros(1)), 0.0)[0][0])
    return math.nan


def caveats(answers: Answers) -> list[str]:
    """What the extremes alone would not tell."""
    notes = [
        f"{percent(answers.share(stretches))} {status}"
        for status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.UNRESOLVED)
        if (stretches := answers.stretches(status))
        if status is not Status.UNRESOLVED or answers.unfinished
    ]
    return notes + ["has a pole"] * bool(answers.survey.poles)


def text_rows(curves: Mapping[str, Answers]) -> list[tuple[str, ...]]:
    """The ranking for people, under HEADER."""
    rows = []
    for name, swing in ranking(curves):
        least, most = curves[name].minimum, curves[name].maximum
        figures = [number(swing, 6)]
        figures += [text for e in (least, most) for text in (number(e.value), number(e.at, 6))]
        notes = caveats(curves[name])
        if not ((least.conclusive and most.conclusive) or curves[name].unfinished):
            notes.append("slivers unresolved")
        rows.append((name, *(["-"] * 5 if math.isnan(swing) else figures), ", ".join(notes)))
    return rows


def as_text(curves: Mapping[str, Answers]) -> str:
    return aligned([HEADER, *text_rows(curves)])


def csv_rows(curves: Mapping[str, Answers]) -> Iterator[Row]:
    parts = ("", "_lower", "_upper", "_at")
    extremes = [name + part for name in ("minimum", "maximum") for part in parts]
    yield ["parameter", "lo", "hi", "swing", *extremes, "coverage"]
    for name, swing in ranking(curves):
        answers = curves[name]
        figures = [
            x for e in (answers.minimum, answers.maximum) for x in (e.value, e.lower, e.upper, e.at)
        ]
        yield [
            name,
            answers.certificate.lo,
            answers.certificate.hi,
            swing,
            *figures,
            answers.coverage,
        ]
