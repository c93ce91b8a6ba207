"""The builds of a user's function so far, laid over each other."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.alignment import Alignment
from pwlapprox.inputs.builds.fitting import fit_lines, noise
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import quote
from pwlapprox.model import Array, Model

#: Two builds at one λ may differ by this share of a number, as sums in another order do.
_REORDERED = 1e-11
_NOUNS = {"row": "row", "col": "column"}


class Relaid(Exception):
    """A build has a row, a column or an entry that no other had, so all places have changed."""


class Builds:
    """``values[k]`` holds the numbers of the build at ``points[k]``, and the points ascend."""

    def __init__(self, build: Callable[[float], Any], points: list[float], relax: bool) -> None:
        self._build, self._relax = build, relax
        self._models = {point: self._built(point) for point in points}
        self._values: Array | None = None
        self.count = len(points)
        self._align()

    @property
    def points(self) -> Array:
        return np.sort(list(self._models))

    @property
    def values(self) -> Array:
        """A row or column that a build lacks has the bounds that the other builds suggest."""
        if self._values is None:
            self._values = values = self.aligned.values[np.argsort(list(self._models))]
            if (gaps := np.flatnonzero(np.isnan(values).any(axis=0))).size:
                base, rate, bent = fit_lines(self.points, values[:, gaps])
                if bent:
                    self.refuse_changing_structure(allowed=0)
                lines = base + self.points[:, None] * rate
                values[:, gaps] = np.where(np.isnan(values[:, gaps]), lines, values[:, gaps])
        return self._values

    def add(self, points: Iterable[float]) -> None:
        """Build at these points too. Raises Relaid if that moves the places."""
        for point in points:
            if point not in self._models:
                self._models[point], self._values = self._built(point), None
                self.count += 1
                if not self.aligned.add(self._models[point], _label(point)):
                    self._align()
                    raise Relaid

    def refuse_randomness(self, point: float) -> None:
        """Build at one of the points again, and expect the same model."""
        label = _label(point)
        twice = Alignment([self._models[point], self._built(point)], [label, f"{label} again"])
        self.count += 1
        first, second = twice.values
        with np.errstate(invalid="ignore"):
            allowed = _REORDERED * abs(first) + noise(twice.values).max(axis=0)
            differs = abs(first - second) > allowed
        for place in np.flatnonzero(differs)[:1]:
            raise InputError(
                f"{twice.describe(place)} is {first[place]:.15g} in one {label} and "
                f"{second[place]:.15g} in the next, so build is random or keeps a state; "
                "fix its seed, and start from a fresh copy of the model each time"
            )

    def refuse_changing_structure(self, allowed: int = 1) -> None:
        """Refuse a row or column that more than ``allowed`` builds lack.

        An affine one that is not always zero can vanish at one value only.
        """
        for axis in _NOUNS:
            self._refuse(axis, self.aligned.missing(axis).sum(axis=0) > allowed)

    def refuse_changing_names(self) -> None:
        """A clipped row or column may vanish on a stretch, but hardly on both sides of a build."""
        for axis in _NOUNS:
            present = ~self.aligned.missing(axis)[np.argsort(list(self._models))]
            if ((present.sum(axis=0) == 1) & ~present[0] & ~present[-1]).any():
                self.refuse_changing_structure()

    def refuse_vanishing_demands(self) -> None:
        """Refuse a row that comes and goes, if it would not hold without its entries."""
        aligned = self.aligned
        self._refuse("row", (aligned.missing("row").sum(axis=0) > 1) & aligned.excludes_zero())

    def _refuse(self, axis: str, refused: NDArray[np.bool_]) -> None:
        aligned = self.aligned
        for place in np.flatnonzero(refused)[:1]:
            name, missing = (
                getattr(aligned, f"{axis}_names")[place],
                aligned.missing(axis)[:, place],
            )
            raise InputError(
                f"{_NOUNS[axis]} {quote(name)} is in {aligned.labels[missing.argmin()]} but not in "
                f"{aligned.labels[missing.argmax()]}; build the same rows and columns, under the "
                "same names, for every value"
            )

    def _align(self) -> None:
        self.aligned = Alignment(list(self._models.values()), list(map(_label, self._models)))
        self._values = None

    def _built(self, point: float) -> Model:
        try:
            source = self._build(point)
        except Exception as error:
            error.add_note(f"raised by {_label(point)}, which parametrize called")
            raise
        if source is None:
            raise InputError(f"{_label(point)} returned None; end the function with 'return model'")
        try:
            # At once, since the function may change and return the same object or file each time.
            return as_model(source, relax=self._relax)
        except InputError as error:
            raise InputError(f"{_label(point)}: {error}") from None


def _label(point: float) -> str:
    return f"build({point:.10g})"
