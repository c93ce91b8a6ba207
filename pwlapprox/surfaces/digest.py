"""A surface in a few lines of text, as plain data for JSON, and as the rows of a table."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.report.meaning import integer_words
from pwlapprox.report.wording import counted, number, percent
from pwlapprox.support.spreadsheets import Row
from pwlapprox.surfaces.evidence import Stack


def allowance(stack: Stack) -> str:
    """The error that the surface is held to."""
    return f"{stack.eps:g}" + f" + {stack.rtol:g}·|value|" * bool(stack.rtol)


def reasons(stack: Stack) -> dict[str, float]:
    """The share of the area that is unresolved for each reason, the largest first."""
    shares: dict[str, float] = defaultdict(float)
    for cell in stack.cells:
        if cell.status is Status.UNRESOLVED:
            shares[str(cell.reason)] += stack.share(cell)
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def one_line(stack: Stack) -> str:
    shares = stack.shares()
    parts = [counted(len(stack.curves), "curve"), f"eps {stack.eps:g}"]
    parts += [f"rtol {stack.rtol:g}"] * bool(stack.rtol)
    parts.append(f"{percent(stack.coverage)} certified")
    parts += [
        f"{percent(shares[s])} {s}" for s in (Status.INFEASIBLE, Status.UNBOUNDED) if shares[s]
    ]
    parts += filter(None, [integer_words(stack.plane.family.model)])
    ranges = " × ".join(f"[{number(lo)}, {number(hi)}]" for lo, hi in stack.plane.ranges)
    return f"{stack.plane.family.model.sense} on {ranges}: {', '.join(parts)}"


def facts(stack: Stack, parameters: tuple[str, str]) -> list[tuple[str, str]]:
    """(heading, text) for each line of the summary."""
    model, shares, stats = stack.plane.family.model, stack.shares(), stack.stats
    aim, (m, n) = {"min": "minimise", "max": "maximise"}[model.sense], model.shape
    ranges = zip(parameters, stack.plane.ranges, strict=True)
    lines = [
        ("Model", f"{aim}, {counted(m, 'row')}, {counted(n, 'column')}"),
        ("Ranges", "; ".join(f"{p} from {number(lo)} to {number(hi)}" for p, (lo, hi) in ranges)),
        (
            "Certified",
            f"{percent(stack.coverage)} of the area, within {allowance(stack)} "
            f"(feasibility tolerance {stack.tol:g})",
        ),
    ]
    if words := integer_words(model):
        lines.insert(0, ("Integers", f"the surface is of {words}"))
    for status in Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED:
        if shares[status]:
            lines.append((status.capitalize(), f"{percent(min(shares[status], 1))} of the area"))
    lines += [("Unresolved", f"{percent(share)}: {why}") for why, share in reasons(stack).items()]
    work = [counted(len(stack.curves), "curve"), counted(stats.solves, "solve")]
    work += [counted(stats.pivots, "pivot"), f"{stats.seconds:.2f} s"]
    return [*lines, ("Work", ", ".join(work))]


def as_data(stack: Stack) -> dict[str, Any]:
    model = stack.plane.family.model
    return {
        "sense": model.sense,
        "rows": model.shape[0],
        "columns": model.shape[1],
        "ranges": stack.plane.ranges,
        **{name: getattr(stack, name) for name in ("eps", "rtol", "tol", "coverage")},
        "shares": {str(status): share for status, share in stack.shares().items()},
        "unresolved": reasons(stack),
        "curves": len(stack.curves),
        "stats": {**vars(stack.stats), "limits": dict(stack.stats.limits)},
    }


def grid_rows(lam: Array, mu: Array, statuses: Any, *numbers: Array) -> Iterator[Row]:
    yield ["lambda", "mu", "status", "value", "lower", "upper"]
    yield from zip(
        *(np.ravel(column).tolist() for column in (lam, mu, statuses, *numbers)), strict=True
    )
