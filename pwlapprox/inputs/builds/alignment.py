"""Several models laid over each other by name, with all their numbers in one table."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.dependence.changes import VECTORS, describe, table_shape
from pwlapprox.errors import InputError
from pwlapprox.inputs.integers import shared_provenance
from pwlapprox.model import Array, Direction, Matrix, Model, with_provenance

#: Where a model's rows, its columns and its entries are among those of all the models.
_Places = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]


class Alignment:
    """``values[k]`` holds model k's matrix entries, costs, bounds and offset, in shared places.

    Exporters drop a row or column whose coefficients are all zero. So where a model lacks one,
    its coefficients are 0, and its bounds are NaN: unknown. ``labels`` name the models in errors.
    """

    def __init__(self, models: Sequence[Model], labels: Sequence[str]) -> None:
        self.labels, self._sense = list(labels), models[0].sense
        self._models = list(models)
        shared_provenance(models, labels)  # Before a plan that changes is taken for a jump.
        self._rows = _union([model.row_names for model in models])
        self._columns = _union([model.col_names for model in models])
        self.row_names, self.col_names = tuple(self._rows), tuple(self._columns)
        m, n = len(self.row_names), len(self.col_names)
        places = [self._places(model) for model in models]
        self._keys = np.unique(np.concatenate([keys for _, _, keys in places]))

        self.parts: dict[str, slice] = {}
        end = 0
        for part, size in zip(("A", *VECTORS), (self._keys.size, n, m, m, n, n), strict=True):
            self.parts[part] = slice(end, end + size)
            end += size
        self.values: Array = np.array(list(map(self._numbers, models, labels, places)))
        self._refuse_vanishing_bounds()

    def add(self, models: Sequence[Model], labels: Sequence[str]) -> bool:
        """Lay more models over the rest, unless one has a name or an entry that those all lack."""
        try:
            places = [self._places(model) for model in models]
        except KeyError:
            return False
        if not np.isin(np.concatenate([keys for _, _, keys in places]), self._keys).all():
            return False
        self.values = np.vstack([self.values, *map(self._numbers, models, labels, places)])
        self.labels += labels
        self._models += models
        self._refuse_vanishing_bounds()
        return True

    @property
    def bound_pairs(self) -> NDArray[np.intp]:
        """The places of all lower bounds, above those of their upper bounds."""
        parts = self.parts
        sides = "lower", "upper"
        return np.array([np.r_[parts[f"row_{side}"], parts[f"col_{side}"]] for side in sides])

    def missing(self, axis: str) -> NDArray[np.bool_]:
        """For each model, which of the rows (``"row"``) or columns (``"col"``) it lacks."""
        return np.isnan(self.values[:, self.parts[f"{axis}_lower"]])

    def excludes_zero(self) -> NDArray[np.bool_]:
        """The rows that some model would break if their coefficients were all zero."""
        lower, upper = (self.values[:, self.parts[p]] for p in ("row_lower", "row_upper"))
        return np.asarray(((lower > 0) | (upper < 0)).any(axis=0))

    def describe(self, place: int) -> str:
        """What the number at this place of ``values`` is."""
        return describe(self.row_names, self.col_names, *self._cells[:, place].tolist())

    def table(self, places: NDArray[np.intp], numbers: Array) -> Matrix:
        """The table of a dependence that has these numbers at these places."""
        cells = tuple(self._cells[:, places[numbers != 0]])
        shape = table_shape(len(self.row_names), len(self.col_names))
        return sparse.csr_array((numbers[numbers != 0], cells), shape)

    def assemble(self, base: Array, rate: Array) -> tuple[Model, Direction]:
        """The model whose numbers are ``base``, and the direction whose numbers are ``rate``."""
        shape = len(self.row_names), len(self.col_names)
        places = np.divmod(self._keys, shape[1])
        A, D = (sparse.csr_array((v[self.parts["A"]], places), shape) for v in (base, rate))
        c, row_lower, row_upper, col_lower, col_upper = (base[self.parts[p]] for p in VECTORS)
        model = Model(
            *(c, A, row_lower, row_upper, col_lower, col_upper),
            sense=self._sense,
            offset=base[-1],
            row_names=self.row_names,
            col_names=self.col_names,
        )
        model = with_provenance(model, shared_provenance(self._models, self.labels))
        return model, Direction(D, offset=rate[-1], **{p: rate[self.parts[p]] for p in VECTORS})

    @cached_property
    def _cells(self) -> NDArray[np.int64]:
        """The row and the column of each place in such a table."""
        m, n = len(self.row_names), len(self.col_names)
        i, j = np.arange(m), np.arange(n)
        parts = np.divmod(self._keys, n), (m, j), (i, n), (i, n + 1), (m + 1, j), (m + 2, j)
        return np.hstack([*(np.broadcast_arrays(*part) for part in parts), [[m], [n]]])

    def _places(self, model: Model) -> _Places:
        rows, columns = (
            np.arange(len(own)) if own == names else np.array([index[k] for k in own], np.int64)
            for own, names, index in (
                (model.row_names, self.row_names, self._rows),
                (model.col_names, self.col_names, self._columns),
            )
        )
        entries = model.A.tocoo()
        return rows, columns, rows[entries.row] * len(self.col_names) + columns[entries.col]

    def _numbers(self, model: Model, label: str, places: _Places) -> Array:
        if model.sense != self._sense:
            raise InputError(
                f"{self.labels[0]} has sense {self._sense!r} but {label} has {model.sense!r}; "
                "give both the same"
            )
        rows, columns, keys = places
        numbers = np.zeros(self.parts[VECTORS[-1]].stop + 1)
        numbers[self.parts["c"].stop :] = np.nan
        numbers[np.searchsorted(self._keys, keys)] = model.A.data
        for part in VECTORS:
            where = rows if part.startswith("row") else columns
            numbers[self.parts[part]][where] = getattr(model, part)
        numbers[-1] = model.offset
        return numbers

    def _refuse_vanishing_bounds(self) -> None:
        infinite, finite = np.isinf(self.values), np.isfinite(self.values)
        for place in np.flatnonzero(infinite.any(axis=0) & finite.any(axis=0))[:1]:
            lacks, has = int(infinite[:, place].argmax()), int(finite[:, place].argmax())
            raise InputError(
                f"{self.describe(place)} is {self.values[has, place]:g} in {self.labels[has]} but "
                f"infinite in {self.labels[lacks]}, and no straight line joins the two; "
                "give both a finite bound, or neither"
            )


def _union(lists: list[tuple[str, ...]]) -> dict[str, int]:
    """The place of each name, in order of appearance."""
    return {name: i for i, name in enumerate(dict.fromkeys(chain.from_iterable(lists)))}
