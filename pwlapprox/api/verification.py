"""``verify``: prove a curve again."""

import os
from typing import Any

from pwlapprox.certificate import Verification, check, read
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError
from pwlapprox.inputs import as_model, coerce
from pwlapprox.model import Direction, finite_number
from pwlapprox.support.settings import LOOSEST_TOL


def verify(
    curve_or_path: Curve | str | os.PathLike[str],
    model: Any = None,
    D: Any = None,
    *,
    tol: float = LOOSEST_TOL,
    relax: bool = False,
) -> Verification:
    """Prove every segment again, with a checker that uses neither the engine nor a solver.

    With ``model`` or ``D`` given, the evidence is checked against those rather than the stored
    ones. The check is made at ``tol``, or at the curve's own tolerance if that is tighter.
    """
    if not 0 < finite_number(tol, "tol") <= LOOSEST_TOL:
        raise InputError(f"tol is {tol}; give a positive value of at most {LOOSEST_TOL:g}")
    if isinstance(curve_or_path, Curve):
        certificate = curve_or_path._certificate
    elif isinstance(curve_or_path, str | os.PathLike):
        certificate = read(curve_or_path)
    else:
        kind = type(curve_or_path).__name__
        raise InputError(f"cannot verify a {kind}; give a Curve or the path of a .pwl file")
    if model is None and D is None:
        return check(certificate, tol=tol)
    stored = certificate.family
    model = stored.model if model is None else as_model(model, relax=relax)
    if D is None:
        # A model of another shape fails the check; the stored D must not make that an error.
        D = stored.direction if model.shape == stored.model.shape else Direction()
    return check(certificate, coerce(model, D), tol=tol)
