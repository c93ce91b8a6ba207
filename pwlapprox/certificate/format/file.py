"""A certificate to and from a .pwl file. See docs/file-format.md.

Reading vouches for the form of a certificate, never for its claims: that is the checker's work.
"""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from itertools import islice
from typing import Any, TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from pwlapprox.certificate.form import basis_bytes, flaw
from pwlapprox.certificate.format.container import Body, damaged, refusal, seal, unseal
from pwlapprox.certificate.format.dependence import (
    described,
    described_builds,
    restored,
    restored_builds,
)
from pwlapprox.certificate.format.marks import described_marks, restored_marks
from pwlapprox.certificate.format.tables import (
    LAYOUT,
    Malformed,
    Table,
    join,
    require,
    split,
    table_memory,
)
from pwlapprox.dependence.tables import table_shape
from pwlapprox.dependence.terms import AnyFamily, Nonlinear
from pwlapprox.errors import InputError, UnreadableFileError
from pwlapprox.evidence import (
    AnyCertificate,
    Bridge,
    Certificate,
    CrossedBounds,
    Enclosure,
    Escape,
    Expansion,
    Joined,
    Piece,
    Segment,
    Stats,
    Status,
)
from pwlapprox.model import INFINITE, Array, Direction, Family, Matrix, Model, sampled

T = TypeVar("T")
#: A part of a body, and the memory that it takes once it is read.
Section: TypeAlias = tuple[bytes, int]

#: The codes of version 1, which must not follow a change of order elsewhere.
_STATUSES = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.UNRESOLVED)
_PROOFS = (Expansion, Bridge, Escape, CrossedBounds)


def write(certificate: AnyCertificate, path: str | os.PathLike[str]) -> None:
    """Save ``certificate`` at ``path``, whole or not at all. Every float keeps its bits."""

    def sections() -> Iterator[Section]:
        if isinstance(certificate, Joined):
            parts = {"parts": len(certificate.parts)}
            yield from encode_family(certificate.family, certificate, parts)
        yield from map(encode, certificate.parts)

    plain = isinstance(certificate, Certificate) and not described_marks(certificate.family)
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
        codes = _STATUSES.index(s.status), reasons.setdefault(s.reason, len(reasons))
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
        **_encode_pieces(certificate.pieces, m, n),
    }
    stats = certificate.stats
    description = {
        "sense": model.sense,
        "method": certificate.method,
        "row_names": _unless_default(model.row_names, "r"),
        "col_names": _unless_default(model.col_names, "x"),
        "reasons": list(reasons)[1:],
        **described_builds(family.built_at),
        **described_marks(family),
        # Counts may arrive as numpy's integers, which JSON does not know.
        "stats": {
            **{name: kind(getattr(stats, name)) for name, kind in _stat_kinds().items()},
            "limits": {name: int(count) for name, count in stats.limits.items()},
        },
    }
    return join(description | (more or {}), records)


def _encode_pieces(pieces: Sequence[Piece], m: int, n: int) -> dict[str, Any]:
    rows, expansions = [], []
    bridges: dict[Bridge, int] = {}
    for piece in pieces:
        if complaint := flaw(piece, m, n):
            raise Malformed(complaint)
        index = 0
        match piece.proof:
            case Expansion():
                expansions.append(piece.proof)
            case Escape(point, ray):
                expansions += [point, ray]
            case Bridge():
                index = bridges.setdefault(piece.proof, len(bridges))
            case CrossedBounds(variable):
                index = variable
        codes = _STATUSES.index(piece.status), _PROOFS.index(type(piece.proof))
        terms = len(piece.value.coefficients) if piece.value else 0
        rows.append((piece.lo, piece.hi, *codes, terms, index))

    # Neighbouring bridges hold the same array for their common end.
    x = {id(point): point for bridge in bridges for point in bridge.x}
    y = {id(point): point for bridge in bridges for point in bridge.y}
    x_place, y_place = ({key: i for i, key in enumerate(points)} for points in (x, y))
    links = []
    for bridge in bridges:
        links += [x_place[id(p)] for p in bridge.x] + [y_place[id(p)] for p in bridge.y]

    latest: dict[int, bytes] = {}
    changes = []
    for expansion in expansions:
        size = len(expansion.basis)
        changes.append(_xor(expansion.basis, latest.get(size, b"")))
        latest[size] = expansion.basis

    values = [piece.value for piece in pieces if piece.value]
    return {
        "pieces": rows,
        "enclosures": [(value.centre, value.pole, value.slack) for value in values],
        "coefficients": [c for value in values for c in value.coefficients],
        "expansions": [(e.centre, e.pole, e.order) for e in expansions],
        "bases": np.frombuffer(b"".join(changes), np.uint8),
        "bridges": [(b.start, b.end, len(b.x), len(b.y)) for b in bridges],
        "links": links,
        "x": np.concatenate([np.zeros(0), *x.values()]),
        "y": np.concatenate([np.zeros(0), *y.values()]),
    }


def decode(description: dict[str, Any], tables: dict[str, Table]) -> Certificate:
    lo, hi, eps, rtol, tol, offset, doffset = tables["scalars"][0].item()
    family = _decode_family(description, tables, offset, doffset)
    reasons = (None, *_texts(description, "reasons"))
    segments = tuple(
        Segment(a, b, _pick(_STATUSES, status), value_a, value_b, error, _pick(reasons, reason))
        for a, b, value_a, value_b, error, status, reason in tables["segments"].tolist()
    )
    pieces = tuple(_decode_pieces(tables, *family.model.shape))
    method, stats = _entry(description, "method", str), _entry(description, "stats", dict)
    limits = _entry(stats, "limits", dict)
    work = Stats(
        **{
            name: _entry(stats, name, kind) for name, kind in _stat_kinds().items() if name in stats
        },
        limits={name: _entry(limits, name, int) for name in limits},
    )
    return Certificate(family, lo, hi, eps, rtol, tol, method, segments, pieces, work)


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


def _decode_pieces(tables: dict[str, Table], m: int, n: int) -> Iterator[Piece]:
    rows = tables["pieces"]
    uses = np.isin(rows["proof"], (0, 2)).sum() + (rows["proof"] == 2).sum()
    require(uses == len(tables["expansions"]), "its pieces and series disagree")
    require(
        np.count_nonzero(rows["terms"]) == len(tables["enclosures"])
        and rows["terms"].sum() == len(tables["coefficients"]),
        "its pieces and values disagree",
    )
    bridges = _decode_bridges(tables, m, n)
    expansions, enclosures = (
        iter(tables["expansions"].tolist()),
        iter(tables["enclosures"].tolist()),
    )
    coefficients, changes = tables["coefficients"], tables["bases"]
    latest: dict[int, bytes] = {}

    def expansion(status: Status) -> Expansion:
        nonlocal changes
        size = basis_bytes(status, m, n)
        require(size <= len(changes), "a basis is missing")
        latest[size] = _xor(changes[:size].tobytes(), latest.get(size, b""))
        changes = changes[size:]
        centre, pole, order = next(expansions)
        return Expansion(latest[size], centre, order, pole)

    for lo, hi, status_code, proof_code, terms, index in rows.tolist():
        status, kind = _pick(_STATUSES, status_code), _pick(_PROOFS, proof_code)
        proof: Expansion | Bridge | Escape | CrossedBounds
        if kind is Expansion:
            proof = expansion(status)
        elif kind is Escape:
            proof = Escape(expansion(status), expansion(status))
        else:
            proof = _pick(bridges, index) if kind is Bridge else CrossedBounds(index)
        value = None
        if terms:
            centre, pole, slack = next(enclosures)
            value = Enclosure(centre, tuple(coefficients[:terms].tolist()), pole, slack)
            coefficients = coefficients[terms:]
        piece = Piece(lo, hi, status, proof, value)
        if complaint := flaw(piece, m, n):
            raise Malformed(complaint)
        yield piece
    require(not len(changes), "it has bases to spare")


def _decode_bridges(tables: dict[str, Table], m: int, n: int) -> list[Bridge]:
    rows = tables["bridges"]
    require(rows["x"].sum() + rows["y"].sum() == len(tables["links"]), "its bridges lack points")
    x, y = _points(tables["x"], n, rows["x"].sum()), _points(tables["y"], m, rows["y"].sum())
    links = iter(tables["links"])
    return [
        Bridge(
            start,
            end,
            tuple(_pick(x, link) for link in islice(links, x_count)),
            tuple(_pick(y, link if m else 0) for link in islice(links, y_count)),
        )
        for start, end, x_count, y_count in rows.tolist()
    ]


def _points(values: Array, size: int, most: int) -> list[Array]:
    count = len(values) // size if size else 0
    require(count * size == len(values) and count <= most, "its bridges do not fit the model")
    values.flags.writeable = False
    return list(values.reshape(count if size else 1, size))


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


def _xor(first: bytes, second: bytes) -> bytes:
    bits = int.from_bytes(first, "little") ^ int.from_bytes(second, "little")
    return bits.to_bytes(len(first), "little")


def _unless_default(names: tuple[str, ...], prefix: str) -> tuple[str, ...] | None:
    return None if all(name == f"{prefix}{i}" for i, name in enumerate(names)) else names


def _stat_kinds() -> dict[str, Any]:
    return {field.name: field.type for field in fields(Stats) if field.type in (int, float)}


def _pick(choices: Sequence[T], code: int) -> T:
    require(code < len(choices), "a code or an index is out of range")
    return choices[code]


def _entry(description: dict[str, Any], key: str, kind: type[T]) -> T:
    value = description.get(key)
    if not isinstance(value, kind):
        raise Malformed(f"its entry {key[:40]!r} is missing or of the wrong type")
    return value


def _texts(description: dict[str, Any], key: str) -> list[str]:
    texts = _entry(description, key, list)
    require(all(isinstance(text, str) for text in texts), f"its {key} are not all text")
    return texts
