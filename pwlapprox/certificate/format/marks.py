"""The keys that say what a curve is of: a relaxation, a fixed plan or a trade-off."""

from dataclasses import replace
from typing import Any

import numpy as np

from pwlapprox.certificate.format.section import require
from pwlapprox.model import Family, Front, Provenance, with_provenance


def described_marks(family: Family) -> dict[str, Any]:
    """Nothing for a plain LP. A file that has any of these keys is of version 3."""
    source, marks = family.model._provenance, dict[str, Any]()
    if names := set(source.integers):
        columns = [j for j, name in enumerate(family.model.col_names) if name in names]
        marks["integers"] = {"columns": columns, "fixed": source.fixed}
    if front := family.front:
        marks["tradeoff"] = {"row": front.row, "sense": front.sense}
    return marks


def restored_marks(family: Family, description: dict[str, Any]) -> Family:
    """The family with what ``described_marks`` stored, which must suit its numbers."""
    model, (m, n) = family.model, family.model.shape
    if (mark := description.get("integers")) is not None:
        columns, fixed = _values(mark, "columns", "fixed")
        listed = isinstance(columns, list) and all(type(j) is int and 0 <= j < n for j in columns)
        require(listed and type(fixed) is bool, "its integer variables are not well formed")
        lower, upper = model.col_lower[columns], model.col_upper[columns]
        held = (lower == upper) & (lower == np.round(lower))
        require(not fixed or held.all(), "its plan is not fixed at whole numbers")
        names = tuple(dict.fromkeys(model.col_names[j] for j in columns))
        family = replace(family, model=with_provenance(model, Provenance(names, fixed)))
    if (mark := description.get("tradeoff")) is not None:
        row, sense = _values(mark, "row", "sense")
        known = type(row) is int and 0 <= row < m and sense in ("min", "max")
        require(known, "its trade-off is not well formed")
        rates = family.dupper if sense == "min" else family.dlower
        require(rates[n + row] == 1, "its trade-off is about a row that λ does not limit")
        family = replace(family, front=Front(row, sense))
    return family


def _values(mark: Any, *keys: str) -> list[Any]:
    return [mark.get(key) if isinstance(mark, dict) else None for key in keys]
