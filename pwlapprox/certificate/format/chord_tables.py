"""Chords to and from the three tables that version 3 adds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pwlapprox.certificate.format.section import LAYOUT, Table, require
from pwlapprox.evidence import BasisAt, Chord, Correction


def encode_chords(chords: Sequence[Chord]) -> dict[str, Any]:
    """The records of each table. Every basis is stored as its XOR with one that is like it."""
    rows, changes, last = [], [], None
    rests: list[tuple[float, int]] = []
    for chord in chords:
        left, right = (np.frombuffer(end.basis, np.uint8) for end in (chord.left, chord.right))
        changes += [left if last is None else left ^ last, right ^ left]
        counts, last = [*chord.stays], right
        for correction in chord.corrections:
            counts += [correction.order, correction.values.size] if correction else [0, 0]
            if correction:
                changes.append(np.frombuffer(correction.basis, np.uint8) ^ left)
                rests += zip(correction.values.tolist(), correction.variables.tolist(), strict=True)
        rows.append((chord.left.lam, chord.right.lam, chord.start, chord.end, *counts))
    return {"chords": rows, "chord_bases": np.concatenate(changes), "rests": rests} if rows else {}


def decode_chords(tables: dict[str, Table], size: int) -> list[Chord]:
    """``size`` is the length of a packed basis."""
    rows, rests = tables["chords"], tables["rests"]
    orders = np.array([rows["x_order"], rows["y_order"]])
    counts = np.array([rows["x_rests"], rows["y_rests"]], np.int64)
    bases = 2 * len(rows) + np.count_nonzero(orders)
    require(len(tables["chord_bases"]) == size * bases, "its chords and bases disagree")
    require(counts.sum() == len(rests) and not counts[orders == 0].any(), "its chords lack rests")
    changes = iter(tables["chord_bases"].reshape(bases, size))
    chords, right = [], np.zeros(size, LAYOUT["chord_bases"])
    for first, second, start, end, x_stays, y_stays, *sides in rows.tolist():
        left = right ^ next(changes)
        right = left ^ next(changes)
        corrections: list[Correction | None] = [None, None]
        for side, (order, count) in enumerate((sides[:2], sides[2:])):
            if order:
                own, rests = rests[:count], rests[count:]
                basis, variables = (left ^ next(changes)).tobytes(), own["variable"].astype(np.intp)
                corrections[side] = Correction(basis, order, variables, own["value"].copy())
        ends = BasisAt(left.tobytes(), first), BasisAt(right.tobytes(), second)
        both = (corrections[0], corrections[1]), (x_stays, y_stays)
        chords.append(Chord(*ends, start, end, *both))
    return chords
