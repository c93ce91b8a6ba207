"""What a curve is of, in words: what λ moves, a trade-off, a relaxation or a fixed plan."""

from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.verification import bound_words
from pwlapprox.dependence.changes import table_of
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.evidence import AnyCertificate
from pwlapprox.inputs.fronts import UNNAMED
from pwlapprox.model import Family, Front, Model, integer_bound
from pwlapprox.queries.phrases import patterns, shortened
from pwlapprox.report.wording import counted, listed

#: So many names or patterns are given for each kind of number, in at most so many characters each.
_NAMED, _NAME = 2, 48


def subject(certificate: AnyCertificate, parameter: str) -> list[tuple[str, str]]:
    """The first lines of a summary."""
    model, second = certificate.family.model, second_objective(certificate)
    if not (front := _front(certificate)):
        lines = [("Moves", _moved(certificate.family))]
    elif certificate.lo == certificate.hi:
        lines = [("Trade-off", f"a single point: the objective does not conflict with {second}")]
    else:
        way = "from its best to where the limit stops binding"
        if front.sense == "max":
            way = "from where the limit starts to bind to its best"
        limit = f"{second} {'≤' if front.sense == 'min' else '≥'} {parameter}"
        lines = [("Trade-off", f"{limit}, {way}; the slope is its price")]
    if words := integer_words(model):
        count = counted(len(model._provenance.integers), "integer variable")
        lines.append(("Integers", f"the curve is of {words} ({count})"))
    return lines


def second_objective(certificate: AnyCertificate) -> str:
    """The name of a trade-off's second objective; for any other curve, nothing."""
    front = _front(certificate)
    name = certificate.family.model.row_names[front.row] if front else ""
    return "the second objective" if name == UNNAMED else name


def axis_label(certificate: AnyCertificate, parameter: str) -> str:
    """A trade-off's λ has a name, unless the user has given it another."""
    if parameter != "λ" or not (front := _front(certificate)):
        return parameter
    name = shortened(second_objective(certificate), _NAME)
    return f"λ, the {'upper' if front.sense == 'min' else 'lower'} limit on {name}"


def integer_words(model: Model) -> str:
    """What the curve is to the integer model; nothing if there is none."""
    integers, bound = integer_bound(model)
    return bound_words(integers, bound) if integers else ""


def integer_caveat(model: Model) -> str:
    """What follows for the integer model, and what does not."""
    if model._provenance.fixed:
        return (
            "The integer optimum is no worse than this curve, and may be much better. Where this "
            "plan is infeasible, another may be feasible."
        )
    return (
        "The integer optimum is no better than this curve, and may be much worse. The integer "
        "model may be infeasible where its relaxation is not."
    )


def as_data(certificate: AnyCertificate) -> dict[str, Any]:
    model, front = certificate.family.model, _front(certificate)
    integers, bound = integer_bound(model)
    tradeoff = front and {"second": model.row_names[front.row], "sense": front.sense}
    return {"integers": integers, "bound": bound, "tradeoff": tradeoff}


def _front(certificate: AnyCertificate) -> Front | None:
    return certificate.family.front if isinstance(certificate.family, Family) else None


def _moved(family: AnyFamily) -> str:
    """The numbers that λ moves, kind by kind."""
    model, (m, n) = family.model, family.model.shape
    if isinstance(family, Family):
        table = abs(table_of(model, family.direction))
    else:
        tables = [abs(t) for stretch in family.direction.stretches for t in stretch.tables[1:]]
        if family.direction.kinks:
            first, *others = (stretch.constant for stretch in family.direction.stretches)
            tables += [abs(other - first) for other in others]
        table = sum(tables[1:], tables[0])
    i, j = sparse.csr_array(table).nonzero()
    rows, columns, parts = model.row_names, model.col_names, []
    if (inside := (i < m) & (j < n)).any():
        what = "the coefficient" if inside.sum() == 1 else counted(int(inside.sum()), "coefficient")
        where = "rows" if np.ptp(i[inside]) else "row"
        parts.append(f"{what} of {_names(columns, j[inside])} in {where} {_names(rows, i[inside])}")
    for noun, names, places in (
        ("cost", columns, j[(i == m) & (j < n)]),
        ("right-hand side", rows, i[(i < m) & (j >= n)]),
        ("bound", columns, j[(i > m) & (j < n)]),
    ):
        if count := np.unique(places).size:
            what = f"the {noun} of" if count == 1 else f"{counted(count, noun)}, of"
            parts.append(f"{what} {_names(names, places)}")
    parts += ["the objective's constant"] * bool(((i == m) & (j == n)).any())
    return "; ".join(parts) or "nothing"


def _names(names: tuple[str, ...], places: Any) -> str:
    found = patterns([names[k] for k in np.unique(places).tolist()], _NAMED)
    return listed([shortened(name, _NAME) for name in found], _NAMED)
