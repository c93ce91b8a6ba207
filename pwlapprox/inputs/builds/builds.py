"""The builds of a user's function so far, laid over each other."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.alignment import Alignment
from pwlapprox.inputs.builds.fitting import Lines, fit_lines, noise
from pwlapprox.inputs.builds.further_builds import affordable, spread
from pwlapprox.inputs.builds.tolerances import LEEWAY, TIGHT, rounding, scales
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

    def __init__(
        self, build: Callable[[float], Any], points: list[float], relax: bool, checks: int | None
    ) -> None:
        self._build, self._relax = build, relax
        #: The λ of each call of ``build``, and how long each took.
        self.calls: list[float] = []
        self._seconds: list[float] = []
        self._models = {point: self._built(point) for point in points}
        self._values: Array | None = None
        self._align()
        size = self.aligned.values.shape[1]
        self.checks = affordable(self._seconds, size) if checks is None else checks
        #: How many of the checks have been made, and what the user should be warned of.
        self.checked = 0
        self.doubts: list[str] = []

    @property
    def built_at(self) -> tuple[float, ...]:
        return tuple(sorted(self.calls))

    @property
    def moving(self) -> NDArray[np.intp]:
        """The places at which the builds differ."""
        return np.flatnonzero((self.values != self.values[0]).any(axis=0))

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

    def lines(self) -> Lines:
        """A line for each number, through the builds that have it."""
        return fit_lines(self.points, self.aligned.values[np.argsort(list(self._models))])

    def extend(self, points: Iterable[float]) -> None:
        """Build at these points too. That may move the places, and ``aligned`` is then new."""
        new = {
            p: self._built(p) for p in dict.fromkeys(map(float, points)) if p not in self._models
        }
        if new:
            self._models |= new
            self._values = None
            if not self.aligned.add(list(new.values()), list(map(_label, new))):
                self._align()

    def add(self, points: Iterable[float]) -> None:
        """The same, in the midst of work on the places: raises Relaid if they move."""
        before = self.aligned
        self.extend(points)
        if self.aligned is not before:
            raise Relaid

    def check(self) -> None:
        """Make the further builds that test a fit, unless they have been made."""
        self.extend(spread(self.points, self.checks - self.checked))
        self.checked = self.checks

    def error(self, places: NDArray[np.intp], fitted: Array) -> float:
        """The worst miss of these numbers in any build, as a share of the number's scale."""
        points, values = self.points, self.values[:, places]
        scale, misses = scales(points, values), np.abs(fitted - values)
        # A sample that is nothing but rounding has no size to be a share of.
        floor = np.maximum(noise(values, scale), LEEWAY * rounding(points, values).steps)
        real = np.maximum(np.abs(values), misses) > floor
        return float((misses[real] / scale[real]).max(initial=0.0))

    def note_steps(self, places: NDArray[np.intp], fitted: Array) -> None:
        """Record a doubt if the fit smooths steps that may be the user's own."""
        points, values = self.points, self.values[:, places]
        misses = np.abs(fitted - values)
        smoothed = (misses > LEEWAY * TIGHT * scales(points, values)).any(axis=0)
        for k in np.flatnonzero(smoothed & rounding(points, values).doubtful)[:1]:
            worst = misses[:, k].argmax()
            self.doubts.append(
                f"{self.aligned.describe(places[k])} moves in steps, which were taken for rounding "
                f"and smoothed: it is {values[worst, k]:.15g} in {_label(points[worst])}, and "
                f"{fitted[worst, k]:.15g} in the fit; if the steps are meant, as from ceil or "
                "round, the curve is not your model's, and if not, keep more digits"
            )

    def refuse_randomness(self, point: float) -> None:
        """Build at one of the points again, and expect the same model."""
        label = _label(point)
        twice = Alignment([self._models[point], self._built(point)], [label, f"{label} again"])
        first, second = twice.values
        with np.errstate(invalid="ignore"):
            allowed = _REORDERED * abs(first) + noise(twice.values, abs(first)).max(axis=0)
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
        start = time.perf_counter()
        model = self._read(point)
        self.calls.append(point)
        self._seconds.append(time.perf_counter() - start)
        return model

    def _read(self, point: float) -> Model:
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
