"""Prove every claim of a certificate again, with no LP solver and no trust in the engine."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

import numpy as np

from pwlapprox.certificate.checker.pieces import Fault, Faults, Judge
from pwlapprox.certificate.checker.sameness import difference
from pwlapprox.certificate.checker.segments import Claims, Finding
from pwlapprox.certificate.checker.verification import Failure, Verification
from pwlapprox.certificate.form import flaw
from pwlapprox.errors import InputError
from pwlapprox.evidence import Certificate, Piece, Status
from pwlapprox.model import Family, Model, finite_number

_PIECES_BETWEEN_POLLS = 256
_REMEDY = "; refine() proves this stretch again"


def check(
    certificate: Certificate, family: Family | None = None, *, tol: float = 1e-7
) -> Verification:
    """Whether the evidence proves the claims, about ``family`` or else the stored problem.

    The tolerance is the tighter of ``tol`` and the certificate's own, and the result gives it.
    """
    tol = finite_number(tol, "tol")
    if tol <= 0:
        raise InputError(f"tol is {tol:g}; give a positive tolerance, such as 1e-7")
    if 0 < certificate.tol < tol:
        tol = certificate.tol
    # Corrupt numbers may overflow or turn to NaN, and then no proof goes through.
    with np.errstate(all="ignore"):
        stored, admitted = certificate.family, [0.0]
        found = list(_failures(certificate, family or stored, tol, admitted))
        failures = sorted(found, key=lambda f: -1 if f.segment is None else f.segment)
        if family and family.model.shape == stored.model.shape:
            # The loaded curve answers from the stored problem, so that must be the same one.
            if failure := difference(stored, family):
                failures.append(failure)
            elif not failures and difference(stored, family, rtol=0.0):
                failures += _failures(certificate, stored, tol, admitted)
    coverage = 0.0 if failures else _coverage(certificate)
    promise = tol, certificate.eps, certificate.rtol
    return Verification(tuple(failures), *promise, coverage, violation=max(admitted))


def proved(certificate: Certificate, stopped: Callable[[], bool]) -> Iterator[Piece]:
    """The pieces that are proved. Once ``stopped``, the rest are passed on without a check."""
    judge = _judge(certificate, certificate.family, certificate.tol)
    malformed = _malformed(certificate)
    pieces = [piece for i, piece in enumerate(certificate.pieces) if i not in malformed]
    for start in range(0, len(pieces), _PIECES_BETWEEN_POLLS):
        some = pieces[start : start + _PIECES_BETWEEN_POLLS]
        with np.errstate(all="ignore"):
            faults = {} if stopped() else judge.verdicts(some).faults
        yield from (piece for i, piece in enumerate(some) if i not in faults)


def _judge(certificate: Certificate, family: Family, tol: float) -> Judge:
    return Judge(family, certificate.lo, certificate.hi, tol)


def _failures(
    certificate: Certificate, family: Family, tol: float, admitted: list[float]
) -> Iterator[Failure]:
    """Each stage relies on the ones before it, so a fault in the structure ends the check."""
    if whole := [Failure(message) for message in _premises(certificate, family)]:
        yield from whole
        return
    claims = Claims(certificate)
    if tiling := list(_of_segments(certificate, claims.tiling())):
        yield from tiling
        return
    model, pieces = family.model, certificate.pieces
    yield from _of_segments(certificate, claims.statuses(model.sense == "max"))

    faults = _malformed(certificate)
    sound = [piece for i, piece in enumerate(pieces) if i not in faults]
    yield from (_of_piece(pieces[i], fault, claims, model) for i, fault in faults.items())
    verdicts = _judge(certificate, family, tol).verdicts(sound)
    admitted.append(float(verdicts.violation.max(initial=0.0)))
    for i, fault in verdicts.faults.items():
        yield _of_piece(sound[i], fault._replace(message=fault.message + _REMEDY), claims, model)
    yield from _of_segments(certificate, claims.support(sound))


def _malformed(certificate: Certificate) -> Faults:
    faults, reached = {}, certificate.lo
    for i, piece in enumerate(certificate.pieces):
        if not reached <= piece.lo <= piece.hi <= certificate.hi:
            faults[i] = Fault("a piece overlaps the one before it, or is not within the range")
            continue
        reached = piece.hi
        if complaint := flaw(piece, *certificate.family.model.shape):
            faults[i] = Fault(complaint)
    return faults


def _premises(certificate: Certificate, family: Family) -> Iterator[str]:
    stored, given = certificate.family.model.shape, family.model.shape
    if stored != given:
        yield f"the curve is of a model with (rows, columns) = {stored}, but this one has {given}"
    if not -inf < certificate.lo <= certificate.hi < inf:
        yield f"the range [{certificate.lo}, {certificate.hi}] is not a finite interval"
    if not 0 <= certificate.eps < inf:
        yield f"eps is {certificate.eps}, not a finite number from 0 up"
    if not 0 <= certificate.rtol < 1:
        yield f"rtol is {certificate.rtol}, not a share from 0 to below 1"
    if not 0 < certificate.tol < inf:
        yield f"the curve's own tol is {certificate.tol}, not a finite positive number"
    if not certificate.segments:
        yield "the curve has no segments"


def _of_segments(certificate: Certificate, findings: Iterable[Finding]) -> Iterator[Failure]:
    for wrong, message in findings:
        for index in np.flatnonzero(wrong).tolist():
            segment = certificate.segments[index]
            yield Failure(f"on [{segment.lo:.10g}, {segment.hi:.10g}], {message}", index)


def _of_piece(piece: Piece, fault: Fault, claims: Claims, model: Model) -> Failure:
    """The failure of a piece, laid on the first segment that rests on it."""
    index = min(int(np.searchsorted(claims.hi, piece.lo)), len(claims.hi) - 1)
    for later in range(index, min(index + 3, len(claims.hi))):
        lo, hi = max(claims.lo[later], piece.lo), min(claims.hi[later], piece.hi)
        if lo < hi or claims.lo[later] == claims.hi[later] == piece.lo == piece.hi:
            index = later
            break
    message, row, column = fault.message, None, None
    if fault.variable is not None and fault.variable < model.shape[1]:
        column = model.col_names[fault.variable]
        message = message.format(f"column {column!r}")
    elif fault.variable is not None:
        row = model.row_names[fault.variable - model.shape[1]]
        message = message.format(f"row {row!r}")
    return Failure(f"on [{piece.lo:.10g}, {piece.hi:.10g}], {message}", index, row, column)


def _coverage(certificate: Certificate) -> float:
    open_ = [s for s in certificate.segments if s.status == Status.UNRESOLVED]
    # Halves keep the width of any finite range finite.
    if not (width := certificate.hi / 2 - certificate.lo / 2):
        return float(len(open_) < len(certificate.segments))
    return max(1 - sum(s.hi / 2 - s.lo / 2 for s in open_) / width, 0.0)
