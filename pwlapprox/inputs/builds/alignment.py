"""Several models laid over each other by name, with all their numbers in one table."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import quote
from pwlapprox.model import Array, Direction, Model

_VECTORS = {
    "c": "the cost of column",
    "row_lower": "the lower bound of row",
    "row_upper": "the upper bound of row",
    "col_lower": "the lower bound of column",
    "col_upper": "the upper bound of column",
}


class Alignment:
    """``values[k]`` holds model k's matrix entries, costs, bounds and offset, in shared places.

    Exporters drop a row or column whose coefficients are all zero. So where a model lacks one,
    its coefficients are 0, and its bounds are NaN: unknown. ``labels`` name the models in errors.
    """

    def __init__(self, models: Sequence[Model], labels: Sequence[str]) -> None:
        self.labels, self._sense = labels, models[0].sense
        for model, label in zip(models, labels, strict=True):
            if model.sense != self._sense:
                raise InputError(
                    f"{labels[0]} has sense {self._sense!r} but {label} has {model.sense!r}; "
                    "give both the same"
                )
        self.row_names, rows = _union([model.row_names for model in models])
        self.col_names, columns = _union([model.col_names for model in models])
        m, n = len(self.row_names), len(self.col_names)
        entries = [model.A.tocoo() for model in models]
        keys = [i[A.row] * n + j[A.col] for A, i, j in zip(entries, rows, columns, strict=True)]
        self._keys = np.unique(np.concatenate(keys))

        self.parts: dict[str, slice] = {}
        end = 0
        for part, size in zip(("A", *_VECTORS), (self._keys.size, n, m, m, n, n), strict=True):
            self.parts[part] = slice(end, end + size)
            end += size
        self.values: Array = np.zeros((len(models), end + 1))
        self.values[:, self.parts["c"].stop : end] = np.nan
        for k, model in enumerate(models):
            numbers = self.values[k]
            numbers[np.searchsorted(self._keys, keys[k])] = entries[k].data
            for part in _VECTORS:
                places = rows[k] if part.startswith("row") else columns[k]
                numbers[self.parts[part]][places] = getattr(model, part)
            numbers[-1] = model.offset
        self._refuse_vanishing_bounds()

    def missing(self, axis: str) -> NDArray[np.bool_]:
        """For each model, which of the rows (``"row"``) or columns (``"col"``) it lacks."""
        return np.isnan(self.values[:, self.parts[f"{axis}_lower"]])

    def describe(self, place: int) -> str:
        """What the number at this place of ``values`` is."""
        if place < self._keys.size:
            i, j = divmod(int(self._keys[place]), len(self.col_names))
            row, column = quote(self.row_names[i]), quote(self.col_names[j])
            return f"the coefficient of column {column} in row {row}"
        for part, words in _VECTORS.items():
            if place < self.parts[part].stop:
                names = self.row_names if part.startswith("row") else self.col_names
                return f"{words} {quote(names[place - self.parts[part].start])}"
        return "the objective's constant"

    def assemble(self, base: Array, rate: Array) -> tuple[Model, Direction]:
        """The model whose numbers are ``base``, and the direction whose numbers are ``rate``."""
        shape = len(self.row_names), len(self.col_names)
        places = np.divmod(self._keys, shape[1])
        A, D = (sparse.csr_array((v[self.parts["A"]], places), shape) for v in (base, rate))
        c, row_lower, row_upper, col_lower, col_upper = (base[self.parts[p]] for p in _VECTORS)
        model = Model(
            *(c, A, row_lower, row_upper, col_lower, col_upper),
            sense=self._sense,
            offset=base[-1],
            row_names=self.row_names,
            col_names=self.col_names,
        )
        return model, Direction(D, offset=rate[-1], **{p: rate[self.parts[p]] for p in _VECTORS})

    def _refuse_vanishing_bounds(self) -> None:
        infinite, finite = np.isinf(self.values), np.isfinite(self.values)
        for place in np.flatnonzero(infinite.any(axis=0) & finite.any(axis=0))[:1]:
            lacks, has = int(infinite[:, place].argmax()), int(finite[:, place].argmax())
            raise InputError(
                f"{self.describe(place)} is {self.values[has, place]:g} in {self.labels[has]} but "
                f"infinite in {self.labels[lacks]}, and no straight line joins the two; "
                "give both a finite bound, or neither"
            )


def _union(lists: list[tuple[str, ...]]) -> tuple[tuple[str, ...], list[NDArray[np.int64]]]:
    """All the names in order of appearance, and where each list's names are among them."""
    index = {name: i for i, name in enumerate(dict.fromkeys(chain.from_iterable(lists)))}
    return tuple(index), [np.array([index[name] for name in one], np.int64) for one in lists]
