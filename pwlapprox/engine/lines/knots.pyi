import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import Array

def thread(
    x: Array, middle: Array, floor: Array, ceiling: Array, on_curve: bool
) -> tuple[NDArray[np.intp], Array]: ...
