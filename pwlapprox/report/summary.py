"""A curve in a few lines of text, and as plain data for JSON."""

import math
from collections import Counter
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

import numpy as np

from pwlapprox.dependence.terms import Dependence
from pwlapprox.evidence import AnyCertificate, Joined, Status
from pwlapprox.model import Family
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.breakpoints import Breakpoint, change
from pwlapprox.queries.events import Event
from pwlapprox.queries.extremes import Extremum
from pwlapprox.report import meaning
from pwlapprox.report.tables import segment_rows
from pwlapprox.report.wording import counted, interval, listed, number, percent

#: A line of the summary lists this many items, and counts the rest.
_LISTED = 3
#: An extreme's error is stated when it is above this share of eps, as it is on a bridge.
_WORTH_STATING = 0.01
#: An event whose sides are further apart than this share of the range has no one place.
_VAGUE = 1e-2
_PLURALS = {
    "kink": ("kink", "kinks"),
    "jump": ("jump", "jumps"),
    "pole": ("pole", "poles"),
    "status": ("change of status", "changes of status"),
}


def allowance(certificate: AnyCertificate) -> str:
    """The error that the curve is held to."""
    relative = f" + {certificate.rtol:g}·|value|" if certificate.rtol else ""
    return f"{certificate.eps:g}{relative}"


def one_line(answers: Answers) -> str:
    certificate = answers.certificate
    parts = [counted(len(certificate.segments), "segment"), f"eps {certificate.eps:g}"]
    parts += [f"rtol {certificate.rtol:g}"] * bool(certificate.rtol)
    parts.append(f"{percent(answers.coverage)} certified")
    for status in (Status.INFEASIBLE, Status.UNBOUNDED):
        if stretches := answers.stretches(status):
            parts.append(f"{status} on {listed([interval(*s) for s in stretches], 1)}")
    if builds := _builds_data(certificate):
        lo, hi = builds["widest_gap"]
        parts.append(f"from {counted(builds['count'], 'build')}")
        parts += [f"none inside {interval(lo, hi, digits=4)}"] * (lo < hi)
    ends = f"[{number(certificate.lo)}, {number(certificate.hi)}]"
    text = f"{answers.model.sense} on {ends}: {', '.join(parts)}"
    if second := meaning.second_objective(certificate):
        text += f"; the front against {second}" + ", a single point" * (
            certificate.lo == certificate.hi
        )
    return text + "".join(f"; {words}" for words in [meaning.integer_words(answers.model)] if words)


def place(event: Event, answers: Answers) -> str:
    """Where an event is, and no more exactly than is known."""
    certificate = answers.certificate
    if event.kind == "bend":
        return f"≈ {number(event.at, 3)}"
    if event.hi - event.lo > _VAGUE * (certificate.hi - certificate.lo):
        return f"in {interval(event.lo, event.hi, outward=True, digits=4)}"
    return f"≈ {number(event.at, 3)}" if event.kind == "switch" else f"= {number(event.at, 6)}"


def headline(event: Event, answers: Answers, parameter: str) -> str:
    kind = "" if event.kind in ("status", "switch") else f"{event.kind}, "
    return f"{parameter} {place(event, answers)}: {kind}{event.change}"


def facts(answers: Answers, parameter: str = "λ", events: int = _LISTED) -> list[tuple[str, str]]:
    """(heading, text) for each line of the summary: the answer, so many ``events``, the rest."""
    certificate, (m, n) = answers.certificate, answers.model.shape
    aim = {"min": "minimise", "max": "maximise"}[answers.model.sense]
    lines = [
        *meaning.subject(certificate, parameter),
        ("Range", f"{parameter} from {number(certificate.lo)} to {number(certificate.hi)}"),
        (
            "Certified",
            f"{percent(answers.coverage)} of the range, within {allowance(certificate)} "
            f"(feasibility tolerance {certificate.tol:g})",
        ),
    ]
    if len(answers.arcs):
        lines.append(("Minimum", _extreme(answers, answers.minimum, parameter)))
        lines.append(("Maximum", _extreme(answers, answers.maximum, parameter)))
    if jumps := [point for point in answers.survey.breakpoints if point.kind == "jump"]:
        texts = [f"{change(jump)} at {number(jump.at, 7)}" for jump in jumps]
        lines.append(("Jumps", listed([text.removeprefix("value ") for text in texts], _LISTED)))
    for status in (Status.INFEASIBLE, Status.UNBOUNDED):
        if stretches := answers.stretches(status):
            lines.append((status.capitalize(), listed([interval(*s) for s in stretches], _LISTED)))
    for reason, holes in holes_by_reason(certificate).items():
        where = (
            interval(*holes[0], outward=True) if len(holes) == 1 else f"{len(holes):,} stretches"
        )
        lines.append(("Unresolved", f"{percent(answers.share(holes))}, in {where}: {reason}"))
    for k, event in enumerate(answers.events[:events]):
        lines.append(("" if k else "Main events", headline(event, answers, parameter)))
        lines += [("", f"  {cause}") for cause in [event.cause()] if cause]
    lines.append(("Model", f"{aim}, {counted(m, 'row')}, {counted(n, 'column')}"))
    if isinstance(certificate, Joined):
        lines.append(("Dependence", str(certificate.family.direction)))
    if builds := sampling(certificate, parameter):
        lines.append(("Builds", builds))
    lines.append(("Curve", _shape(answers)))
    stats = certificate.stats
    work = [counted(stats.solves, "solve"), counted(stats.pivots, "pivot")]
    work += [counted(stats.bridges, "bridge")] * bool(stats.bridges)
    return [*lines, ("Work", f"{', '.join(work)}, {stats.seconds:.2f} s")]


def sampling(certificate: AnyCertificate, parameter: str) -> str:
    """How many builds the curve rests on, and the widest stretch that none met; or nothing."""
    if not (data := _builds_data(certificate)):
        return ""
    lo, hi = data["widest_gap"]
    if lo == hi:
        return counted(data["count"], "build")
    share = 100 * (hi - lo) / (certificate.hi - certificate.lo)
    return (
        f"{counted(data['count'], 'build')}; the widest stretch that none met is {parameter} in "
        f"{interval(lo, hi, outward=True, digits=4)}, {number(share, 3)}% of the range"
    )


def _builds_data(certificate: AnyCertificate) -> dict[str, Any] | None:
    """The gap is within the curve's range, which may be narrower or wider than the builds'."""
    family, lo, hi = certificate.family, certificate.lo, certificate.hi
    built_at = family.built_at if isinstance(family, Family) else family.direction.built_at
    if not built_at:
        return None
    edges = [lo, *sorted(lam for lam in built_at if lo < lam < hi), hi]
    return {"count": len(built_at), "widest_gap": max(pairwise(edges), key=lambda g: g[1] - g[0])}


def holes_by_reason(certificate: AnyCertificate) -> dict[str, list[tuple[float, float]]]:
    holes: dict[str, list[tuple[float, float]]] = {}
    for segment in certificate.segments:
        if segment.status is Status.UNRESOLVED:
            holes.setdefault(str(segment.reason), []).append((segment.lo, segment.hi))
    return holes


def _shape(answers: Answers) -> str:
    kinds: Counter[str] = Counter(point.kind for point in answers.survey.breakpoints)
    counts = [counted(kinds[kind], *nouns) for kind, nouns in _PLURALS.items() if kinds[kind]]
    text = ", ".join([counted(len(answers.certificate.segments), "segment"), *counts])
    if points := sum(lo == hi for lo, hi in answers.stretches(Status.OPTIMAL)):
        text += f"; {counted(points, 'lone point')} solved"
    if answers.bridged:
        text += f"; bridges skip the kinks of {percent(answers.bridged)} of the range"
    return text


def _extreme(answers: Answers, extremum: Extremum, parameter: str) -> str:
    if extremum.status is not Status.OPTIMAL:
        return f"{extremum.value}, where the model is {extremum.status}"
    # Slivers beside jumps are on their own line; here only a real hole is worth a warning.
    doubt = " (of what is certified)" if answers.survey.poles or answers.unfinished else ""
    error = max(extremum.upper - extremum.value, extremum.value - extremum.lower)
    margin = f" ± {error:.2g}" if error > _WORTH_STATING * answers.certificate.eps else ""
    return f"{number(extremum.value)}{margin} at {parameter} = {number(extremum.at, 7)}{doubt}"


def as_data(answers: Answers) -> dict[str, Any]:
    """Plain data, which ``finite`` makes fit for JSON."""
    certificate, model = answers.certificate, answers.model
    header, *rows = segment_rows(answers)
    return {
        "sense": model.sense,
        "rows": model.shape[0],
        "columns": model.shape[1],
        **{name: getattr(certificate, name) for name in ("lo", "hi", "eps", "rtol", "tol")},
        "coverage": answers.coverage,
        "dependence": _dependence_data(certificate.family.direction)
        if isinstance(certificate, Joined)
        else None,
        "builds": _builds_data(certificate),
        **meaning.as_data(certificate),
        "minimum": _extremum_data(answers.minimum),
        "maximum": _extremum_data(answers.maximum),
        "feasible_ranges": answers.stretches(Status.OPTIMAL, Status.UNBOUNDED),
        "breakpoints": list(map(_breakpoint_data, answers.survey.breakpoints)),
        "segments": [dict(zip(header, row, strict=True)) for row in rows],
        "stats": {**vars(certificate.stats), "limits": dict(certificate.stats.limits)},
    }


def finite(data: Any) -> Any:
    """``data`` with None for every NaN and infinity, which JSON cannot spell."""
    if isinstance(data, np.generic):
        data = data.item()
    if isinstance(data, dict):
        return {key: finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return list(map(finite, data))
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _dependence_data(D: Dependence) -> dict[str, Any]:
    return {name: getattr(D, name) for name in ("error", "rounding", "builds", "kinks")}


def _extremum_data(extremum: Extremum) -> dict[str, Any]:
    return {**asdict(extremum), "conclusive": extremum.conclusive}


def _breakpoint_data(point: Breakpoint) -> dict[str, Any]:
    return {f.name: getattr(point, f.name) for f in fields(point) if not f.name.startswith("_")}
