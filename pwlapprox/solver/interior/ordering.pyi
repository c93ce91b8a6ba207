import numpy as np
from numpy.typing import NDArray

def minimum_degree(
    starts: NDArray[np.intp], rows: NDArray[np.intp], most: int
) -> NDArray[np.intp] | None: ...
