"""Model and Direction: the user's linear program and how it moves. Checked once, immutable."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pwlapprox.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = sparse.csr_array

#: Solvers and model files write infinity as 1e20 or more, so a bound that large is no bound.
INFINITE = 1e20


@dataclass(frozen=True)
class Provenance:
    """What the source of a model held that its LP does not show."""

    #: The integer variables. Their bounds hold them at a plan if ``fixed``; else they are relaxed.
    integers: tuple[str, ...] = ()
    fixed: bool = False
    #: Objectives that are not in use, by name: the weights by column name, and the constant.
    objectives: Mapping[str, tuple[Mapping[str, float], float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Front:
    """Marks a trade-off: λ limits row number ``row``, which is to be minimised or maximised."""

    row: int
    sense: Literal["min", "max"]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model:
    """min or max c'x + offset, with row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    The model keeps read-only copies of its data, as attributes of the same names.

    Parameters
    ----------
    c : array_like
        The cost of each column.
    A : array_like or sparse matrix
        The matrix, with a row for each constraint.
    row_lower, row_upper : array_like or None
        The bounds on Ax. A number applies to every row. None, or a magnitude of 1e20 or more,
        means no bound.
    col_lower, col_upper : array_like or None
        The bounds on x, given in the same way. By default x ≥ 0.
    sense : {"min", "max"}
        Whether to minimise or to maximise.
    offset : float
        The objective's constant.
    row_names, col_names : list of str, optional
        The defaults are ``r0, r1, …`` and ``x0, x1, …``.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> pw.Model([70, 30], [[4, 2], [4, 1]], None, [120, 160], sense="max")
    <Model: max, 2 rows, 2 columns, 4 nonzeros>
    """

    c: Array
    A: Matrix
    row_lower: Array
    row_upper: Array
    col_lower: Array
    col_upper: Array
    sense: Literal["min", "max"]
    offset: float
    row_names: tuple[str, ...]
    col_names: tuple[str, ...]
    #: The file readers build Models, so they are handed to this class by ``inputs``.
    _reader: ClassVar[Callable[..., Model]]
    #: ``with_provenance`` gives a model its own.
    _provenance: ClassVar[Provenance] = Provenance()

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike | None,
        row_upper: ArrayLike | None,
        col_lower: ArrayLike | None = 0.0,
        col_upper: ArrayLike | None = np.inf,
        *,
        sense: str = "min",
        offset: float = 0.0,
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        if sense not in ("min", "max"):
            raise InputError(f"sense is {sense!r}; use 'min' or 'max'")
        costs = coefficients(c, "c")
        matrix = _matrix(A, "A", columns_if_empty=costs.size)
        m, n = matrix.shape
        if n == 0:
            raise InputError("the model has no variables; give c at least one entry")
        vars(self).update(
            c=_spread(costs, n, "c", "columns"),
            A=matrix,
            row_lower=_bounds(row_lower, m, "row_lower", "rows", -np.inf),
            row_upper=_bounds(row_upper, m, "row_upper", "rows", np.inf),
            col_lower=_bounds(col_lower, n, "col_lower", "columns", -np.inf),
            col_upper=_bounds(col_upper, n, "col_upper", "columns", np.inf),
            sense=sense,
            offset=finite_number(offset, "offset"),
            row_names=_names(row_names, m, "row_names", "r"),
            col_names=_names(col_names, n, "col_names", "x"),
        )

    @classmethod
    def from_linprog(
        cls,
        c: ArrayLike,
        A_ub: Any = None,
        b_ub: ArrayLike | None = None,
        A_eq: Any = None,
        b_eq: ArrayLike | None = None,
        bounds: Any = (0, None),
    ) -> Model:
        """The model that ``scipy.optimize.linprog`` would solve, given the same arguments.

        Parameters
        ----------
        c : array_like
            The costs to minimise.
        A_ub, b_ub : array_like or sparse matrix, optional
            The inequalities ``A_ub @ x <= b_ub``.
        A_eq, b_eq : array_like or sparse matrix, optional
            The equations ``A_eq @ x == b_eq``.
        bounds : (lower, upper), list of those, or scipy.optimize.Bounds
            The bounds on x. None stands for no bound.

        Returns
        -------
        Model
            Its rows are those of ``A_ub``, then those of ``A_eq``.
        """
        costs = coefficients(c, "c")
        n = costs.size
        upper_rows, upper_sides = _linprog_block(A_ub, b_ub, n, "ub")
        equal_rows, equal_sides = _linprog_block(A_eq, b_eq, n, "eq")
        lower, upper = _linprog_bounds(bounds, n)
        return cls(
            costs,
            sparse.vstack([upper_rows, equal_rows]),
            np.concatenate([np.full(upper_sides.size, -np.inf), equal_sides]),
            np.concatenate([upper_sides, equal_sides]),
            lower,
            upper,
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, relax: bool = False) -> Model:
        """Read a model file.

        Parameters
        ----------
        path : path
            An MPS, LP or SBML file, which may be compressed. Its content tells the format.
        relax : bool
            Treat integer variables as continuous, rather than refuse them.

        Returns
        -------
        Model
            The model, with the file's names.
        """
        return cls._reader(path, relax=relax)

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns)."""
        return self.row_lower.size, self.c.size

    @property
    def fixed(self) -> dict[str, int]:
        """The plan at which ``as_model(source, fix=…)`` holds the integer variables.

        Returns
        -------
        dict
            Each integer variable's value, by name. It is empty for any other model.
        """
        held = set(self._provenance.integers if self._provenance.fixed else ())
        return {k: int(x) for k, x in zip(self.col_names, self.col_lower, strict=True) if k in held}

    def __repr__(self) -> str:
        (m, n), source = self.shape, self._provenance
        integers = f", {len(source.integers)} {'fixed' if source.fixed else 'relaxed'}"
        columns = f"{n} columns{integers * bool(source.integers)}"
        return f"<Model: {self.sense}, {m} rows, {columns}, {self.A.nnz} nonzeros>"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Direction:
    """The change in each part of a model for one unit of λ. A part left out does not move.

    Parameters
    ----------
    A : array_like or sparse matrix, optional
        The change in the matrix, in the model's shape.
    c : array_like, optional
        The change in the costs. Here and below, a number applies to every column or row.
    row_lower, row_upper : array_like, optional
        The change in the rows' bounds. To move an equation, move both alike.
    col_lower, col_upper : array_like, optional
        The change in the columns' bounds. An infinite bound stays infinite.
    offset : float
        The change in the objective's constant.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> pw.Direction(c=[1, 0], row_upper=5)
    <Direction: moves c, row_upper>
    """

    A: Matrix | None
    c: Array | None
    row_lower: Array | None
    row_upper: Array | None
    col_lower: Array | None
    col_upper: Array | None
    offset: float

    def __init__(
        self,
        A: Any = None,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        col_lower: ArrayLike | None = None,
        col_upper: ArrayLike | None = None,
        offset: float = 0.0,
    ) -> None:
        vectors = {
            "c": c,
            "row_lower": row_lower,
            "row_upper": row_upper,
            "col_lower": col_lower,
            "col_upper": col_upper,
        }
        vars(self).update(
            {k: None if v is None else coefficients(v, f"D.{k}") for k, v in vectors.items()},
            A=None if A is None else _matrix(A, "D", columns_if_empty=0),
            offset=finite_number(offset, "D.offset"),
        )

    @property
    def built_at(self) -> tuple[float, ...]:
        """The λ of each build that ``parametrize`` found this from; empty if it was stated."""
        return tuple(vars(self).get("built_at", ()))

    def __repr__(self) -> str:
        moving = [] if self.A is None else [f"{self.A.nnz} matrix entries"]
        moving += [part.name for part in fields(self)[1:] if np.any(getattr(self, part.name))]
        return f"<Direction: moves {', '.join(moving) or 'nothing'}>"


@dataclass(frozen=True, eq=False)
class Family:
    """A model with a direction spelt out to its shape: the LP at every λ, in the user's sense.

    ``D``, ``dc``, ``dlower``, ``dupper`` and ``doffset`` are rates of change. The two bound
    vectors list columns first, then rows, and are zero where the bound is infinite.
    """

    model: Model
    D: Matrix
    dc: Array
    dlower: Array
    dupper: Array
    doffset: float
    built_at: tuple[float, ...] = ()
    front: Front | None = None

    @classmethod
    def of(cls, model: Model, direction: Direction) -> Family:
        """Pair the two, or explain why their shapes disagree."""
        m, n = model.shape
        D = direction.A
        if D is None or (m == 0 and D.shape == (0, 0)):
            D = _matrix(sparse.csr_array((m, n)), "D", n)
        if D.shape != (m, n):
            raise InputError(
                f"D has shape {D.shape} but the model's matrix has shape {(m, n)}; "
                "give D one row for each constraint and one column for each variable"
            )

        def rate(name: str) -> Array:
            size, unit = (m, "rows") if name.startswith("row") else (n, "columns")
            given = getattr(direction, name)
            full = np.zeros(size) if given is None else _spread(given, size, f"D.{name}", unit)
            return np.where(np.isfinite(getattr(model, name)), full, 0.0)

        return cls(
            model,
            D,
            rate("c"),
            np.concatenate([rate("col_lower"), rate("row_lower")]),
            np.concatenate([rate("col_upper"), rate("row_upper")]),
            direction.offset,
            direction.built_at,
        )

    @property
    def direction(self) -> Direction:
        """The direction again, with every part given."""
        n = self.model.shape[1]
        lower, upper = self.dlower, self.dupper
        parts = self.D, self.dc, lower[n:], upper[n:], lower[:n], upper[:n], self.doffset
        return sampled(Direction(*parts), self.built_at)


def sampled(direction: Direction, built_at: tuple[float, ...]) -> Direction:
    """A copy of the direction that records the builds which it rests on."""
    marked = copy(direction)
    if built_at:
        vars(marked).update(built_at=built_at)
    return marked


def with_provenance(model: Model, provenance: Provenance) -> Model:
    """A copy of the model that records this about its source."""
    if provenance == model._provenance:
        return model
    marked = copy(model)
    vars(marked).update(_provenance=provenance)
    return marked


def integer_bound(model: Model) -> tuple[str, str] | tuple[None, None]:
    """How the integers were treated, and from which side the LP then bounds their optimum."""
    source = model._provenance
    if not source.integers:
        return None, None
    side = "upper" if source.fixed == (model.sense == "min") else "lower"
    return "fixed" if source.fixed else "relaxed", side


def finite_number(value: Any, name: str) -> float:
    """``value`` as a float, or an InputError that calls it ``name``."""
    number = _real_array(value, name)
    if number.ndim or not np.isfinite(number):
        raise InputError(f"{name} is {value!r}; give one finite number")
    return float(number)


def _real_array(values: Any, name: str) -> Array:
    try:
        raw = values.toarray() if sparse.issparse(values) else np.asarray(values)
        if raw.dtype.kind in "cSUMm":
            raise TypeError(f"found {raw.dtype.name} data")
        return np.array(raw, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} must hold real numbers, in rows of equal length ({error})"
        ) from None


def _vector(values: Any, name: str) -> Array:
    """A scalar or a one-dimensional array, free of NaN."""
    array = _real_array(values, name)
    if array.ndim > 1:
        if sum(size != 1 for size in array.shape) > 1:
            raise InputError(f"{name} has shape {array.shape}; give a vector or a scalar")
        array = array.ravel()
    if (missing := np.flatnonzero(np.isnan(array))).size:
        raise InputError(f"{name}[{missing[0]}] is NaN; replace it with a number")
    return array


def coefficients(values: Any, name: str) -> Array:
    """A read-only vector or scalar of finite numbers, or an InputError that calls it ``name``."""
    array = _vector(values, name)
    if (huge := np.flatnonzero(np.abs(array) >= INFINITE)).size:
        raise InputError(
            f"{name}[{huge[0]}] is {array.flat[huge[0]]:g}; use a finite value below {INFINITE:g}"
        )
    array.flags.writeable = False
    return array


def _spread(array: Array, size: int, name: str, unit: str) -> Array:
    if array.ndim and array.size != size:
        raise InputError(
            f"{name} has {array.size} entries but the model has {size} {unit}; "
            "give one for each, or a scalar"
        )
    full = np.array(np.broadcast_to(array, size))
    full.flags.writeable = False
    return full


def _bounds(values: Any, size: int, name: str, unit: str, absent: float) -> Array:
    if isinstance(values, list | tuple):
        values = [absent if value is None else value for value in values]
    array = _vector(absent if values is None else values, name)
    array = np.where(np.abs(array) >= INFINITE, np.copysign(np.inf, array), array)
    if (wrong := np.flatnonzero(array == -absent)).size:
        raise InputError(f"{name}[{wrong[0]}] is {-absent}; use {absent} for no bound")
    return _spread(array, size, name, unit)


def _matrix(values: Any, name: str, columns_if_empty: int) -> Matrix:
    if sparse.issparse(values):
        if values.dtype.kind == "c":
            raise InputError(f"{name} is complex; give real numbers")
    else:
        values = _real_array([] if values is None else values, name)
        if values.shape in ((0,), (1, 0)):
            values = np.zeros((0, columns_if_empty))
    if values.ndim != 2:
        raise InputError(
            f"{name} has shape {values.shape}; give a matrix with one row for each constraint, "
            "such as [[1, 2]]"
        )
    matrix: Matrix = sparse.csr_array(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (bad := np.flatnonzero(~(np.abs(matrix.data) < INFINITE))).size:
        row = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        value = matrix.data[bad[0]]
        raise InputError(
            f"{name}[{row}, {matrix.indices[bad[0]]}] is {'NaN' if np.isnan(value) else value}; "
            f"use a finite value below {INFINITE:g}"
        )
    matrix.data.flags.writeable = False
    return matrix


def _names(given: Iterable[str] | None, size: int, name: str, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{i}" for i in range(size))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} is {given!r}; give a list of {size} names")
    names = tuple(given)
    if set(map(type, names)) != {str}:
        names = tuple(map(str, names))
    if len(names) != size:
        raise InputError(f"{name} has {len(names)} names but needs {size}; give one for each")
    if len(set(names)) != size:
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"{name} repeats {repeated!r}; make the names unique")
    return names


def _linprog_block(A: Any, b: ArrayLike | None, n: int, kind: str) -> tuple[Matrix, Array]:
    if (A is None) != (b is None):
        raise InputError(f"only one of A_{kind} and b_{kind} is given; give both or neither")
    matrix = _matrix(A, f"A_{kind}", n)
    if matrix.shape[1] != n:
        raise InputError(
            f"A_{kind} has {matrix.shape[1]} columns but c has {n} entries; make them agree"
        )
    sides = _vector([] if b is None else b, f"b_{kind}")
    return matrix, _spread(sides, matrix.shape[0], f"b_{kind}", f"rows in A_{kind}")


def _linprog_bounds(bounds: Any, n: int) -> tuple[Any, Any]:
    if hasattr(bounds, "lb"):
        return np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    pairs = np.array((0, None) if bounds is None else bounds, dtype=object)
    if pairs.size == 0:
        return 0.0, None
    if pairs.shape not in ((2,), (1, 2), (n, 2)):
        raise InputError(
            f"bounds has shape {pairs.shape}; give one (lower, upper) pair, or {n} of them"
        )
    pairs = np.broadcast_to(pairs, (n, 2))
    return pairs[:, 0].tolist(), pairs[:, 1].tolist()
