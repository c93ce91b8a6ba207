"""Check a curve whose model is not affine in λ: lift it again, and check each part as usual."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pwlapprox.certificate.checker.sameness import difference, identical
from pwlapprox.certificate.checker.verification import Failure, Verification
from pwlapprox.dependence.lifting import NOBODY, Lift, lifts_like
from pwlapprox.dependence.terms import AnyFamily, Nonlinear, model_at
from pwlapprox.errors import InputError
from pwlapprox.evidence import AnyCertificate, Certificate
from pwlapprox.model import Direction, Family, Model

#: To name a number in which two problems differ, they are compared at this share of a stretch,
#: and to this share of the number. That is for the message: the lifts decide.
_SOMEWHERE, _PLAINLY = 0.381966, 1e-9
_LIFTED_NAME = re.compile(r"\b(?:column 'x|(row) 'r)(\d+)'")


def check_parts(
    certificate: AnyCertificate,
    given: AnyFamily | None,
    tol: float,
    check: Callable[[Certificate, Family | None], Verification],
) -> Verification:
    """What ``check`` finds of every part, about ``given`` or else the stored problem."""
    if isinstance(certificate, Certificate) and not isinstance(given, Nonlinear):
        return check(certificate, given)
    stored, parts = certificate.family, certificate.parts
    promise = min(tol, certificate.tol), certificate.eps, certificate.rtol
    try:
        if not -math.inf < certificate.lo <= certificate.hi < math.inf:
            raise InputError("the range is not a finite interval")
        extent = certificate.lo, certificate.hi, [part.family for part in parts]
        own = lifts_like(stored, *extent)
        theirs = own if given is None else lifts_like(given, *extent)
        failure = _unlike_parts(parts, own) or (given and _other(stored, given, own, theirs))
    except InputError as error:
        failure = Failure(str(error))
    if failure:
        return Verification((failure,), *promise, 0.0)

    results = [
        check(p, lift.family if given else None) for p, lift in zip(parts, theirs, strict=True)
    ]
    failures = tuple(_renamed(parts, results, own, stored.model))
    widths = [part.hi / 2 - part.lo / 2 for part in parts]
    exact = [r.exact_coverage for r in results if r.exact_coverage is not None]
    return Verification(
        failures,
        *promise,
        0.0 if failures else _share([result.coverage for result in results], widths),
        violation=max(result.violation for result in results),
        exact_coverage=_share(exact, widths) if exact else None,
        unproved=tuple(stretch for result in results for stretch in result.unproved),
    )


def _unlike_parts(parts: tuple[Certificate, ...], own: list[Lift]) -> Failure | None:
    if _ranges(own) == [(part.lo, part.hi) for part in parts] and all(
        identical(part.family, lift.family) for part, lift in zip(parts, own, strict=True)
    ):
        return None
    return Failure("the evidence is about another LP than the stored model and dependence state")


def _other(
    stored: AnyFamily, given: AnyFamily, own: list[Lift], theirs: list[Lift]
) -> Failure | None:
    """Why the caller's problem is not the stored one. ``check`` compares the lifts' numbers."""
    if (shape := stored.model.shape) != given.model.shape:
        return Failure(
            f"the curve is of a model with (rows, columns) = {shape}, "
            f"but this one has {given.model.shape}"
        )
    for lift in own:
        lam = min(lift.lo + _SOMEWHERE * (lift.hi - lift.lo), lift.hi)
        there, here = (Family.of(model_at(one, lam), Direction()) for one in (stored, given))
        if failure := difference(there, here, _PLAINLY):
            return replace(failure, message=f"at λ = {lam:.10g}, {failure.message}")
    if _ranges(own) == _ranges(theirs) and all(
        np.array_equal(a.holders, b.holders) and np.array_equal(a.owners, b.owners)
        for a, b in zip(own, theirs, strict=True)
    ):
        return None
    return Failure(
        "the curve is of another problem: its dependence on λ has other terms or kinks than this "
        "D; give the D that it was computed with, or compute the curve for this one"
    )


def _renamed(
    parts: tuple[Certificate, ...], results: list[Verification], own: list[Lift], model: Model
) -> Iterator[Failure]:
    """The failures, with the whole curve's segments and the model's own names."""
    first = 0
    for part, result, lift in zip(parts, results, own, strict=True):
        for failure in result.failures:
            segment = None if failure.segment is None else first + failure.segment
            yield replace(_in_own_names(failure, lift, model), segment=segment)
        first += len(part.segments)


def _in_own_names(failure: Failure, lift: Lift, model: Model) -> Failure:
    n, names = model.shape[1], {}

    def own(match: re.Match[str]) -> str:
        k = int(lift.owners[int(match[2]) + bool(match[1]) * lift.family.model.shape[1]])
        if k == NOBODY:
            return "the objective or the constants"
        noun, name = ("column", model.col_names[k]) if k < n else ("row", model.row_names[k - n])
        names[noun] = name
        return f"{noun} {name!r}"

    message = _LIFTED_NAME.sub(own, failure.message)
    return replace(failure, message=message, row=names.get("row"), column=names.get("column"))


def _ranges(lifted: list[Lift]) -> list[tuple[float, float]]:
    return [(lift.lo, lift.hi) for lift in lifted]


def _share(shares: list[float], widths: list[float]) -> float:
    """Their weighted mean, which is 1 only if they all are."""
    if len(shares) == 1 or min(shares) == 1:
        return shares[0]
    return min(float(np.average(shares, weights=widths)), math.nextafter(1, 0))
