"""A certificate to and from a .pwl file. See docs/file-format.md.

Reading vouches for the form of a certificate, never for its claims: that is the checker's work.
"""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any, TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from pwlapprox.certificate.format.container import Body, damaged, refusal, seal, unseal
from pwlapprox.certificate.format.dependence import (
    described,
    described_builds,
    restored,
    restored_builds,
)
from pwlapprox.certificate.format.marks import described_marks, restored_marks
from pwlapprox.certificate.format.piece_tables import (
    STATUS_CODES,
    decode_pieces,
    encode_pieces,
    pick,
)
from pwlapprox.certificate.format.section import (
    LAYOUT,
    Malformed,
    Table,
    join,
    require,
    split,
    table_memory,
)
from pwlapprox.dependence.changes import table_shape
from pwlapprox.dependence.terms import AnyFamily, Nonlinear
from pwlapprox.errors import InputError, UnreadableFileError
from pwlapprox.evidence import (
    AnyCertificate,
    Certificate,
    Chord,
    Joined,
    Segment,
    Stats,
    Status,
)
from pwlapprox.model import INFINITE, Direction, Family, Matrix, Model, sampled

T = TypeVar("T")
#: A part of a body, and the memory that it takes once it is read.
Section: TypeAlias = tuple[bytes, int]


def write(certificate: AnyCertificate, path: str | os.PathLike[str]) -> None:
    """Save ``certificate`` at ``path``, whole or not at all. Every float keeps its bits."""

    def sections() -> Iterator[Section]:
        if isinstance(certificate, Joined):
            parts = {"parts": len(certificate.parts)}
            yield from encode_family(certificate.family, certificate, parts)
        yield from map(encode, certificate.parts)

    plain = isinstance(certificate, Certificate) and not described_marks(certificate.family)
    plain = plain and not any(isinstance(piece.proof, Chord) for piece in certificate.pieces)
    write_sections(sections(), 1 if plain else 3, path)


def write_sections(sections: Iterator[Section], version: int, path: str | os.PathLike[str]) -> None:
    try:
        bodies, memories = zip(*sections, strict=True)
    except Malformed as error:
        raise InputError(f"cannot write {path}: the curve does not fit a file ({error})") from None
    seal(b"".join(bodies), sum(memories), version, path)


def read(path: str | os.PathLike[str]) -> AnyCertificate:
    """The certificate saved at ``path``, or an UnreadableFileError that says why not."""
    return read_with(decode_curve, path)


def read_with(
    decoder: Callable[[Body, dict[str, Any], dict[str, Table]], T], path: str | os.PathLike[str]
) -> T:
    """What ``decoder`` makes of a file, given its first section and the rest of its body."""
    try:
        body = unseal(path)
        return decoder(body, *split(body, last={1: True, 2: False}.get(body.version)))
    except UnreadableFileError:
        raise
    except (Malformed, InputError) as error:
        raise damaged(path, str(error).partition(";")[0]) from None
    except MemoryError:
        # Leaving this clause lets go of what was read, which makes room for the refusal.
        pass
    raise refusal(path, "it does not fit in the memory that is free; give the process more")


def encode_family(family: AnyFamily, like: AnyCertificate, more: dict[str, Any]) -> list[Section]:
    """A section with no claims but the settings of ``like``, then the tables of any dependence."""
    model = family.model
    nothing = Segment(like.lo, like.hi, Status.UNRESOLVED, math.nan, math.nan, math.nan)
    rest = like.lo, like.hi, like.eps, like.rtol, like.tol, like.method, (nothing,), (), Stats()
    if isinstance(family, Family):
        return [encode(Certificate(family, *rest), more)]
    dependence = family.direction
    tables = [_entries(table) for stretch in dependence.stretches for table in stretch.tables]
    more = {"dependence": described(dependence), **more, "entries": list(map(len, tables))}
    sections = [encode(Certificate(Family.of(model, Direction()), *rest), more)]
    return sections + [(table.tobytes(), table_memory(len(table), model.shape)) for table in tables]


def decode_dependent(body: Body, description: dict[str, Any], model: Model) -> Nonlinear:
    """Read the tables that follow a section which describes a dependence."""
    counts = _entry(description, "entries", list)
    require(all(type(n) is int and n >= 0 for n in counts), "a table has no valid length")
    body.reserve(sum(table_memory(count, model.shape) for count in counts))
    record, shape = LAYOUT["A"], table_shape(*model.shape)
    tables = [
        _matrix(np.frombuffer(body.take(n * record.itemsize), record), *shape) for n in counts
    ]
    require(all((abs(t.data) < INFINITE).all() for t in tables), "a table has a bad number")
    return Nonlinear(model, restored(description.get("dependence"), iter(tables)))


def decode_curve(
    body: Body, description: dict[str, Any], records: dict[str, Table]
) -> AnyCertificate:
    first = decode(description, records)
    if body.version == 1 or not (body.remaining or "parts" in description):
        return first
    parts = _entry(description, "parts", int)
    require(parts > 0, "it has no parts")
    family = decode_dependent(body, description, first.family.model)
    require(parts <= len(family.direction.stretches), "it has more parts than stretches")
    return Joined(
        family, first.method, tuple(decode(*split(body, k == parts - 1)) for k in range(parts))
    )


def encode(certificate: Certificate, more: dict[str, Any] | None = None) -> Section:
    family, model = certificate.family, certificate.family.model
    m, n = model.shape
    reasons: dict[str | None, int] = {None: 0}
    segments = []
    for s in certificate.segments:
        codes = STATUS_CODES.index(s.status), reasons.setdefault(s.reason, len(reasons))
        segments.append((s.lo, s.hi, s.value_lo, s.value_hi, s.error, *codes))
    settings = certificate.lo, certificate.hi, certificate.eps, certificate.rtol, certificate.tol
    lower = np.concatenate([model.col_lower, model.row_lower])
    upper = np.concatenate([model.col_upper, model.row_upper])
    records = {
        "scalars": [(*settings, model.offset, family.doffset)],
        "costs": _columns("costs", model.c, family.dc),
        "bounds": _columns("bounds", lower, upper, family.dlower, family.dupper),
        "A": _entries(model.A),
        "D": _entries(family.D),
        "segments": segments,
        **encode_pieces(certificate.pieces, m, n),
    }
    stats = certificate.stats
    description = {
        "sense": model.sense,
        "method": certificate.method,
        "row_names": _unless_default(model.row_names, "r"),
        "col_names": _unless_default(model.col_names, "x"),
        "reasons": list(reasons)[1:],
        **({"provisional": True} if certificate.provisional else {}),
        **described_builds(family.built_at),
        **described_marks(family),
        # Counts may arrive as numpy's integers, which JSON does not know.
        "stats": {
            **{name: kind(getattr(stats, name)) for name, kind in _stat_kinds().items()},
            "limits": {name: int(count) for name, count in stats.limits.items()},
        },
    }
    return join(description | (more or {}), records)


def decode(description: dict[str, Any], tables: dict[str, Table]) -> Certificate:
    lo, hi, eps, rtol, tol, offset, doffset = tables["scalars"][0].item()
    family = _decode_family(description, tables, offset, doffset)
    reasons = (None, *_texts(description, "reasons"))
    segments = tuple(
        Segment(a, b, pick(STATUS_CODES, status), value_a, value_b, error, pick(reasons, reason))
        for a, b, value_a, value_b, error, status, reason in tables["segments"].tolist()
    )
    pieces = tuple(decode_pieces(tables, *family.model.shape))
    method, stats = _entry(description, "method", str), _entry(description, "stats", dict)
    limits = _entry(stats, "limits", dict)
    work = Stats(
        **{
            name: _entry(stats, name, kind) for name, kind in _stat_kinds().items() if name in stats
        },
        limits={name: _entry(limits, name, int) for name in limits},
    )
    provisional = description.get("provisional") is True
    return Certificate(family, lo, hi, eps, rtol, tol, method, segments, pieces, work, provisional)


def _decode_family(
    description: dict[str, Any], tables: dict[str, Table], offset: float, doffset: float
) -> Family:
    costs, n = tables["costs"], len(tables["costs"])
    columns, rows = tables["bounds"][:n], tables["bounds"][n:]
    row_names, col_names = (
        None if description.get(key) is None else _texts(description, key)
        for key in ("row_names", "col_names")
    )
    model = Model(
        costs["c"],
        _matrix(tables["A"], len(rows), n),
        *(part[side] for part in (rows, columns) for side in ("lower", "upper")),
        sense=_entry(description, "sense", str),
        offset=offset,
        row_names=row_names,
        col_names=col_names,
    )
    rates = rows["dlower"], rows["dupper"], columns["dlower"], columns["dupper"]
    D = _matrix(tables["D"], len(rows), n)
    direction = Direction(D, costs["dc"], *rates, doffset)
    family = Family.of(model, sampled(direction, restored_builds(description)))
    return restored_marks(family, description)


def _columns(table: str, *columns: Any) -> Table:
    return np.rec.fromarrays(list(columns), dtype=LAYOUT[table])


def _entries(matrix: Matrix) -> Table:
    entries = matrix.sorted_indices().tocoo()
    return _columns("A", entries.data, entries.row, entries.col)


def _matrix(entries: Table, m: int, n: int) -> Matrix:
    rows, columns = entries["row"].astype(np.int64), entries["column"].astype(np.int64)
    require((rows < m).all() and (columns < n).all(), "a matrix entry lies outside the model")
    require((np.diff(rows * n + columns) > 0).all(), "its matrix entries are out of order")
    # Like scipy, keep to 32-bit indices, which is what HiGHS and SuperLU take.
    places = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((entries["value"], places), shape=(m, n))


def _unless_default(names: tuple[str, ...], prefix: str) -> tuple[str, ...] | None:
    return None if all(name == f"{prefix}{i}" for i, name in enumerate(names)) else names


def _stat_kinds() -> dict[str, Any]:
    return {field.name: field.type for field in fields(Stats) if field.type in (int, float)}


def _entry(description: dict[str, Any], key: str, kind: type[T]) -> T:
    value = description.get(key)
    if not isinstance(value, kind):
        raise Malformed(f"its entry {key[:40]!r} is missing or of the wrong type")
    return value


def _texts(description: dict[str, Any], key: str) -> list[str]:
    texts = _entry(description, key, list)
    require(all(isinstance(text, str) for text in texts), f"its {key} are not all text")
    return texts
