"""A run on a model that is not affine in λ: one run on each of its lifts, with one promise."""

import math
from dataclasses import replace

from pwlapprox.certificate.checker.sameness import identical
from pwlapprox.dependence.lifting import Lift, lifts
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.engine.lines.height import default_eps
from pwlapprox.engine.run import certify
from pwlapprox.engine.watch import Controls
from pwlapprox.errors import InputError
from pwlapprox.evidence import AnyCertificate, Certificate, Joined, Segment, Stats, Status
from pwlapprox.model import Family
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import INTERRUPTED


def certify_stretches(
    family: AnyFamily, settings: Settings, controls: Controls, earlier: AnyCertificate | None = None
) -> AnyCertificate:
    """``certify``, for a family of either kind."""
    before = earlier.parts if earlier else ()
    if isinstance(family, Family):
        return certify(family, settings, controls, *before)
    lifted = lifts(family, settings.lo, settings.hi)
    if settings.max_segments is not None and settings.max_segments < len(lifted):
        raise InputError(
            f"max_segments is {settings.max_segments}, but D's kinks cut the range into "
            f"{len(lifted)} stretches; allow at least one segment for each"
        )
    reused = [next((part for part in before if _is_of(part, lift)), None) for lift in lifted]
    parts = [old or _blank(lift, settings) for old, lift in zip(reused, lifted, strict=True)]

    # Until all the stretches are covered, each has a default eps of its own.
    provisional = math.isinf(settings.eps) and len(parts) > 1

    def whole(first: Certificate, *rest: Certificate) -> Joined:
        first = replace(first, provisional=True) if provisional else first
        return Joined(family, settings.method, (first, *rest))

    def run(k: int, settings: Settings, controls: Controls) -> None:
        lift, most = lifted[k], settings.max_segments
        if most is not None:
            most = max((most - sum(len(p.segments) for p in parts[:k])) // (len(parts) - k), 1)
        own = replace(settings, lo=lift.lo, hi=lift.hi, max_segments=most)
        progress, save = controls.progress, controls.checkpoint
        watched = replace(
            controls,
            progress=progress and (lambda share: progress((k + share) / len(parts))),
            checkpoint=save
            and (lambda part: save(whole(*parts[:k], *part.parts, *parts[k + 1 :]))),
            # The model's own bases do not fit a lift.
            shared=None,
        )
        parts[k] = reused[k] = certify(lift.family, own, watched, reused[k])

    for k in range(len(parts)):
        run(k, settings, controls)
    if provisional:
        # The stretches' proofs serve again for the eps of the whole.
        stopped = controls.stop.reason is not None
        eps = default_eps([piece for part in parts for piece in part.pieces])
        for k in range(len(parts)):
            run(k, replace(settings, eps=eps), replace(controls, progress=None))
        provisional = stopped
    return whole(*parts)


def _is_of(part: Certificate, lift: Lift) -> bool:
    return (part.lo, part.hi) == (lift.lo, lift.hi) and identical(part.family, lift.family)


def _blank(lift: Lift, settings: Settings) -> Certificate:
    """What a checkpoint holds of a stretch that has not been begun."""
    nothing = Segment(
        lift.lo, lift.hi, Status.UNRESOLVED, math.nan, math.nan, math.nan, INTERRUPTED
    )
    promise = 0.0, settings.rtol, settings.tol, settings.method
    return Certificate(lift.family, lift.lo, lift.hi, *promise, (nothing,), (), Stats())
