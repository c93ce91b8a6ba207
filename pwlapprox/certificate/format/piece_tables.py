"""Pieces and their evidence to and from the tables of a section."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from pwlapprox.certificate.form import basis_bytes, flaw
from pwlapprox.certificate.format.chord_tables import decode_chords, encode_chords
from pwlapprox.certificate.format.section import Malformed, Table, require
from pwlapprox.evidence import (
    Bridge,
    Chord,
    CrossedBounds,
    Enclosure,
    Escape,
    Expansion,
    Piece,
    Status,
)
from pwlapprox.model import Array

T = TypeVar("T")

#: The file's codes, which must not follow a change of order elsewhere.
STATUS_CODES = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.UNRESOLVED)
_PROOFS = (Expansion, Bridge, Escape, CrossedBounds, Chord)


def encode_pieces(pieces: Sequence[Piece], m: int, n: int) -> dict[str, Any]:
    rows, expansions = [], []
    bridges: dict[Bridge, int] = {}
    chords: dict[Chord, int] = {}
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
            case Chord():
                index = chords.setdefault(piece.proof, len(chords))
            case CrossedBounds(variable):
                index = variable
        codes = STATUS_CODES.index(piece.status), _PROOFS.index(type(piece.proof))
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
        **encode_chords(list(chords)),
    }


def decode_pieces(tables: dict[str, Table], m: int, n: int) -> Iterator[Piece]:
    rows = tables["pieces"]
    uses = np.isin(rows["proof"], (0, 2)).sum() + (rows["proof"] == 2).sum()
    require(uses == len(tables["expansions"]), "its pieces and series disagree")
    require(
        np.count_nonzero(rows["terms"]) == len(tables["enclosures"])
        and rows["terms"].sum() == len(tables["coefficients"]),
        "its pieces and values disagree",
    )
    bridges = _decode_bridges(tables, m, n)
    chords = decode_chords(tables, basis_bytes(Status.OPTIMAL, m, n))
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
        status, kind = pick(STATUS_CODES, status_code), pick(_PROOFS, proof_code)
        proof: Expansion | Chord | Bridge | Escape | CrossedBounds
        if kind is Expansion:
            proof = expansion(status)
        elif kind is Escape:
            proof = Escape(expansion(status), expansion(status))
        elif kind is Chord:
            proof = pick(chords, index)
        else:
            proof = pick(bridges, index) if kind is Bridge else CrossedBounds(index)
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
            tuple(pick(x, link) for link in islice(links, x_count)),
            tuple(pick(y, link if m else 0) for link in islice(links, y_count)),
        )
        for start, end, x_count, y_count in rows.tolist()
    ]


def _points(values: Array, size: int, most: int) -> list[Array]:
    count = len(values) // size if size else 0
    require(count * size == len(values) and count <= most, "its bridges do not fit the model")
    values.flags.writeable = False
    return list(values.reshape(count if size else 1, size))


def _xor(first: bytes, second: bytes) -> bytes:
    bits = int.from_bytes(first, "little") ^ int.from_bytes(second, "little")
    return bits.to_bytes(len(first), "little")


def pick(choices: Sequence[T], code: int) -> T:
    require(code < len(choices), "a code or an index is out of range")
    return choices[code]
