"""The public functions: coerce the input, call the engine, wrap the result."""

import os
from concurrent.futures import Executor
from typing import Any

from pwlapprox import running
from pwlapprox.certificate import Verification, check, read
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError
from pwlapprox.inputs import as_model, coerce
from pwlapprox.model import Direction, finite_number
from pwlapprox.options import checked_settings
from pwlapprox.settings import LOOSEST_TOL


def approximate(
    model: Any,
    D: Any,
    lo: float,
    hi: float,
    eps: float | None = None,
    *,
    rtol: float = 0.0,
    tol: float = LOOSEST_TOL,
    method: str = "auto",
    relax: bool = False,
    time_limit: float | None = None,
    max_segments: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: running.Progress = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Curve:
    """A piecewise-linear curve proved to lie within ``eps + rtol·|o*|`` of o*(λ) on [lo, hi].

    o*(λ) is the optimal value of ``model`` moved by λ·``D``. Infeasible and unbounded stretches
    are proved too. What is not proved is unresolved, with a reason, and more than 0.01% of that
    raises an UnresolvedWarning. Ctrl-C raises Interrupted, which carries the partial curve.

    Args:
        model: a Model, the path of an MPS or LP file, or a modelling library's object.
        D: a matrix, ``{(row, column): value}`` by name or index, a CSV path, or a Direction.
        lo, hi: the range of λ. They may be equal.
        eps: the absolute error. None chooses 1e-4 of the curve's typical height.
        rtol: further error, as a share of the value. It is what a curve with a pole needs.
        tol: the feasibility tolerance of the proofs, from 1e-11 to 1e-7.
        method: "auto"; "walk", which visits every basis and never bridges; or "first-order",
            which steps by the paper's radius alone.
        relax: treat integer variables as continuous, rather than refuse them.
        time_limit: seconds, after which the rest is left unresolved.
        max_segments: the most segments that the curve may have.
        workers: the number of local processes, or of tasks to keep in ``executor`` at once.
        executor: any ``concurrent.futures`` executor, such as a Dask client's.
        progress: True for a bar on standard error, or a function to call with the share done.
        checkpoint: a .pwl file to save the curve to as the run goes, and when it ends.
    """
    settings = checked_settings(lo, hi, eps, rtol, tol, method, max_segments)
    return running.run(
        coerce(model, D, relax=relax),
        settings,
        Curve,
        time_limit=time_limit,
        workers=workers,
        executor=executor,
        progress=progress,
        checkpoint=checkpoint,
    )


def load(path: str | os.PathLike[str]) -> Curve:
    """The curve that ``Curve.save`` wrote. Loading proves nothing; ``verify`` does.

    Raises UnreadableFileError if the file is missing, damaged, too large or from a newer release.
    """
    return Curve(read(path))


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
