from collections.abc import Sequence
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pwlapprox.evidence import Basis
from pwlapprox.model import Array

_Recipe: TypeAlias = tuple[bytes, float, int, float]
_Record: TypeAlias = tuple[float, float, float, list[float], list[_Recipe]]

SLACK_SHARE: float
FALL: float
HUGE: float
OVERSIGHT: float
NOISE_SHARE: float

class SingularBasis(ArithmeticError): ...

class Limit(IntEnum):
    FEASIBILITY = 0
    REDUCED_COST = 1
    TRUNCATION = 2
    STRENGTH = 3
    END = 4
    RESIDUAL = 5
    EPS = 6

class Goal(IntEnum):
    VALUE = 0
    POSITIVE = 1
    FEASIBLE = 2
    NEGATIVE = 3

class Stall(IntEnum):
    MOVING = 0
    SINGULAR = 1
    BORDERLINE = 2
    ILL_CONDITIONED = 3
    IMPRECISE = 4

class Factors:
    def __init__(self, matrix: Any) -> None: ...
    def __call__(self, sides: Array, transposed: bool) -> Array: ...

class Frame:
    m: int
    n: int
    culprit: int
    def __init__(
        self,
        m: int,
        n: int,
        entries: tuple[NDArray[np.intp], NDArray[np.intp], Array, Array],
        bounds: Array,
        offset: Array,
        tolerance: Array,
        width: float,
        certifies: int | None = None,
    ) -> None: ...
    def series(
        self, basis: Basis, centre: float, order: int, pole: float, careful: bool
    ) -> tuple[Array, Array, float]: ...
    def vertex(self, basis: Basis, lam: float) -> tuple[Array, Array, float]: ...

class Corrector:
    def __init__(self, frame: Frame, dual: int, shift: Array, ground: Array) -> None: ...
    def series(
        self,
        basis: Basis,
        rest: Array,
        centre: float,
        reach: float,
        order: int | None,
        careful: bool,
    ) -> Array | None: ...
    def ranges(self, reach: float) -> Array: ...

class Mender:
    def __init__(
        self,
        corrector: Corrector,
        basis: Basis,
        rest: Array,
        centre: float,
        limits: Array,
        targets: Array,
        spare: Array,
        prices: Array,
        weights: Array,
        most_pivots: int,
    ) -> None: ...
    @property
    def pivots(self) -> int: ...
    def run(self) -> bool: ...

def prove_path(
    frame: Frame, dual: int, points: Array, start: float, end: float, cap: float
) -> tuple[Array, float, Array, Array] | None: ...

class Track:
    centres: int
    pivots: int
    careful: int
    def __init__(self, frame: Frame, basis: Basis, goal: Goal, eps: float, rtol: float) -> None: ...
    @property
    def basis(self) -> Basis: ...

class Walker:
    lam: float
    stall: Stall
    noise: float
    jumped: bool
    def __init__(
        self,
        tracks: Sequence[Track],
        lam: float,
        direction: float,
        lo: float,
        hi: float,
        share: float,
    ) -> None: ...
    def walk(self, target: float, steps: int, longest: float = ...) -> list[_Record]: ...
    def settle(self, repairs: int) -> list[_Record]: ...
    def limits(self) -> list[int]: ...
    def blocker(self) -> tuple[float, float, list[float], float, float, float, bool] | None: ...

def polynomial_exit(terms: ArrayLike, reach: float) -> float: ...
