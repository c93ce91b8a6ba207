"""A section of a .pwl file: a description in JSON, then tables of fixed-size records."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.certificate.form import MAX_ORDER, MAX_TERMS, basis_bytes
from pwlapprox.certificate.format.container import Body
from pwlapprox.evidence import Status

Table: TypeAlias = NDArray[Any]


def _record(floats: str, **integers: str) -> np.dtype[Any]:
    return np.dtype([(name, "<f8") for name in floats.split()] + list(integers.items()))


#: The tables, in the order of the file.
LAYOUT: Mapping[str, np.dtype[Any]] = {
    "scalars": _record("lo hi eps rtol tol offset doffset"),
    "costs": _record("c dc"),
    "bounds": _record("lower upper dlower dupper"),
    "A": _record("value", row="<u4", column="<u4"),
    "D": _record("value", row="<u4", column="<u4"),
    "segments": _record("lo hi value_lo value_hi error", status="u1", reason="<u4"),
    "pieces": _record("lo hi", status="u1", proof="u1", terms="u1", index="<u4"),
    "enclosures": _record("centre pole slack"),
    "coefficients": np.dtype("<f8"),
    "expansions": _record("centre pole", order="u1"),
    "bases": np.dtype("u1"),
    "bridges": _record("start end", x="u1", y="u1"),
    "links": np.dtype("<u4"),
    "x": np.dtype("<f8"),
    "y": np.dtype("<f8"),
    "chords": _record(
        "left right start end",
        x_stays="u1",
        y_stays="u1",
        x_order="u1",
        x_rests="<u4",
        y_order="u1",
        y_rests="<u4",
    ),
    "chord_bases": np.dtype("u1"),
    "rests": _record("value", variable="<u4"),
}
#: Only version 3 has these, and only in a section that has chords.
_OF_CHORDS = dict.fromkeys(("chords", "chord_bases", "rests"), 0)

#: What becomes a Python object takes many times its stored size, so it has a limit of its own.
MAX_RECORDS = 5_000_000
MAX_DESCRIPTION_BYTES = 2**27
_LIMITED = ("bounds", "segments", "pieces", "bridges", "chords")

#: Bytes of memory for one record: its copies on the way in, and the objects that it becomes.
_MEMORY = {name: 2 * dtype.itemsize for name, dtype in LAYOUT.items()}
_MEMORY.update(bounds=200, A=80, D=80, segments=500, pieces=400, enclosures=300)
_MEMORY.update(coefficients=50, expansions=300, bridges=400, links=150, chords=1500, rests=40)
#: The same for one byte of the description, and for each key or value in it.
_MEMORY_OF_TEXT, _MEMORY_OF_VALUE = 6, 100

#: A field that mostly repeats another field of the record before is stored as their XOR.
_REPEATS = {"lo": "hi", "value_lo": "value_hi"}


class Malformed(Exception):
    """The parts of a certificate do not fit together, or do not fit the format."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Malformed(complaint)


def join(description: Mapping[str, Any], records: Mapping[str, Any]) -> tuple[bytes, int]:
    """A body, from a description and each table's records; and the memory to read it."""
    tables = {name: np.array(records[name], LAYOUT[name]) for name in LAYOUT if name in records}
    counts = {name: len(table) for name, table in tables.items()}
    text = json.dumps({**description, "counts": counts}, separators=(",", ":")).encode("ascii")
    _check_limits(len(text), counts)
    parts = [len(text).to_bytes(4, "little"), text]
    for table in tables.values():
        _toggle_repeats(table)
        # Neighbours share their leading bytes, which compress well once they lie side by side.
        parts.append(table.view(np.uint8).reshape(-1, table.itemsize).T.tobytes())
    return b"".join(parts), _memory(text, counts)


def split(body: Body, last: bool | None = True) -> tuple[dict[str, Any], dict[str, Table]]:
    """The description and the tables that ``join`` stored. No size is unpacked unchecked.

    A body of version 2 or 3 may have several sections, and nothing follows the ``last``. None
    leaves it to the sizes whether this one is.
    """
    length = int.from_bytes(body.take(4), "little")
    _check_limits(length, {})
    body.afford(_MEMORY_OF_TEXT * length)
    text = body.take(length)
    body.afford(_memory(text, {}))
    try:
        description = json.loads(text.decode("ascii"))
    except (ValueError, RecursionError):
        raise Malformed("its description is not JSON") from None
    counts = description.get("counts") if isinstance(description, dict) else None
    counts = _OF_CHORDS | counts if isinstance(counts, dict) else {}
    if counts.keys() != LAYOUT.keys():
        raise Malformed("its list of tables is wrong")
    require(all(type(n) is int and n >= 0 for n in counts.values()), "a table has no valid length")
    _check_limits(length, counts)
    sizes = {name: counts[name] * dtype.itemsize for name, dtype in LAYOUT.items()}
    spare = body.remaining - sum(sizes.values())
    last = spare == 0 if last is None else last
    require(spare == 0 if last else spare > 0, "its tables are not of the sizes that it declares")
    _check_counts(counts)
    body.reserve(_memory(text, counts))
    tables = {}
    for name, dtype in LAYOUT.items():
        planes = np.frombuffer(body.take(sizes[name]), np.uint8)
        tables[name] = planes.reshape(dtype.itemsize, -1).T.flatten().view(dtype)
        _toggle_repeats(tables[name])
    if last:
        body.finish()
    return description, tables


def table_memory(entries: int, shape: tuple[int, int]) -> int:
    """What one table of a dependence takes. Even an empty one has an index of the rows."""
    return _MEMORY["A"] * entries + _MEMORY["x"] * shape[0] + _MEMORY["segments"]


def _memory(text: bytes, counts: Mapping[str, int]) -> int:
    # In JSON, one of these marks comes before every key and every value but the outermost.
    values = sum(map(text.count, b"[{,:"))
    records = sum(_MEMORY[name] * count for name, count in counts.items())
    return _MEMORY_OF_TEXT * len(text) + _MEMORY_OF_VALUE * values + records


def _check_counts(counts: Mapping[str, int]) -> None:
    """No table is longer than the others can have a use for."""
    n, m = counts["costs"], counts["bounds"] - counts["costs"]
    require(counts["scalars"] == 1, "it does not have one range")
    require(counts["segments"], "it has no segments")
    require(n > 0 and m >= 0, "its costs and bounds disagree")
    most = {
        "A": m * n,
        "D": m * n,
        "enclosures": counts["pieces"],
        "coefficients": MAX_TERMS * counts["enclosures"],
        "expansions": 2 * counts["pieces"],
        "bases": basis_bytes(Status.INFEASIBLE, m, n) * counts["expansions"],
        "links": 2 * (MAX_ORDER + 1) * counts["bridges"],
        "x": n * counts["links"],
        "y": m * counts["links"],
        "chords": counts["pieces"],
        "chord_bases": 4 * basis_bytes(Status.OPTIMAL, m, n) * counts["chords"],
        "rests": 2 * (m + n) * counts["chords"],
    }
    for name, limit in most.items():
        require(counts[name] <= limit, f"its table {name!r} is longer than the rest can use")


def _check_limits(description_bytes: int, counts: Mapping[str, int]) -> None:
    require(
        description_bytes <= MAX_DESCRIPTION_BYTES,
        f"its names and reasons are past the limit of {MAX_DESCRIPTION_BYTES:,} bytes",
    )
    for name in _LIMITED:
        require(counts.get(name, 0) <= MAX_RECORDS, f"its {name} pass the limit of {MAX_RECORDS:,}")


def _toggle_repeats(table: Table) -> None:
    for field, source in _REPEATS.items():
        if field in (table.dtype.names or ()):
            table[field].view("<u8")[1:] ^= table[source].view("<u8")[:-1]
