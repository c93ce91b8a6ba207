"""Values of λ as users give them."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.model import Array

#: Beyond this, λ times a coefficient could pass for infinity in the solver.
LARGEST_LAMBDA = 1e15


def checked_lambdas(values: Any, name: str) -> Array:
    """A fresh array of finite numbers, of the shape given."""
    try:
        raw = np.asarray(list(values) if isinstance(values, Iterator | Set) else values)
        if raw.dtype.kind not in "iufO":
            raise TypeError(f"found {raw.dtype.name} data")
        array = np.array(raw, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers ({error})") from None
    if (wrong := np.flatnonzero(~(np.abs(array) <= LARGEST_LAMBDA))).size:
        where = f"{name}[{wrong[0]}]" if array.ndim else name
        raise InputError(
            f"{where} is {array.flat[wrong[0]]:g}; give a finite number within ±{LARGEST_LAMBDA:g}"
        )
    array += 0.0
    return array
