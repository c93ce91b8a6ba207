"""Check the options that users pass, before any work is done."""

import math
from collections.abc import Collection
from numbers import Integral
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.model import finite_number
from pwlapprox.support.settings import LOOSEST_TOL, METHODS, TIGHTEST_TOL, Settings
from pwlapprox.support.stopping import Stop

#: Beyond this, λ times a coefficient could pass for infinity in the solver.
_LARGEST_LAMBDA = 1e15


def checked_settings(
    lo: Any,
    hi: Any,
    eps: Any,
    rtol: Any,
    tol: Any,
    method: Any,
    max_segments: Any,
    solver: str = "highs",
) -> Settings:
    """The user's options as Settings, or an InputError about the first that is wrong.

    ``solver`` has been checked already.
    """
    lo, hi = finite_number(lo, "lo") + 0.0, finite_number(hi, "hi") + 0.0
    if lo > hi:
        raise InputError(f"lo ({lo:g}) is above hi ({hi:g}); swap them")
    if max(-lo, hi) > _LARGEST_LAMBDA:
        raise InputError(f"the range [{lo:g}, {hi:g}] passes ±{_LARGEST_LAMBDA:g}; rescale D")
    if eps is not None and finite_number(eps, "eps") <= 0:
        raise InputError(f"eps is {eps}; give a positive error, or None for the default")
    if not 0 <= finite_number(rtol, "rtol") < 1:
        raise InputError(f"rtol is {rtol}; give a share of the value, from 0 to below 1")
    check_tol(tol)
    check_method(method, METHODS)
    eps, most = math.inf if eps is None else float(eps), count(max_segments, "max_segments")
    return Settings(lo, hi, eps, float(rtol), float(tol), method, most, solver)


def check_tol(tol: Any) -> None:
    if not TIGHTEST_TOL <= finite_number(tol, "tol") <= LOOSEST_TOL:
        raise InputError(f"tol is {tol}; give a value from {TIGHTEST_TOL:g} to {LOOSEST_TOL:g}")


def check_method(method: Any, choices: Collection[str]) -> None:
    if not isinstance(method, str) or method not in choices:
        raise InputError(f"method is {method!r}; use one of {', '.join(map(repr, choices))}")


def stop_after(time_limit: Any) -> Stop:
    """A stop flag whose clock starts now."""
    if time_limit not in (None, math.inf) and finite_number(time_limit, "time_limit") < 0:
        raise InputError(f"time_limit is {time_limit}; give a number of seconds, or None")
    return Stop(time_limit)


def count(value: Any, name: str) -> int | None:
    """None, or a whole number of at least 1."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise InputError(f"{name} is {value!r}; give a whole number of at least 1")
    return int(value)
