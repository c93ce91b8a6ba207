"""Hand a solution to a library's model, once that has been matched with the curve's by name."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.dependence.changes import VECTORS, direction_of, table_of
from pwlapprox.dependence.terms import AnyFamily, model_at
from pwlapprox.errors import InputError
from pwlapprox.inputs.models import as_model, model_like
from pwlapprox.inputs.names import quote
from pwlapprox.libraries import library_of, write_to
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Array, Direction, Family, Model
from pwlapprox.queries.plans import Plans, Vertex

#: Numbers agree if they differ by at most this share of their terms, as rounded ones do.
_AGREE = 1e-6
#: Solving makes linopy drop matrix entries up to this size.
_DROPPED = 1e-10
#: Marks a number that λ moves, where it has not moved yet.
_TINY = 1e-100
_ADVICE = "give the model that the curve was made from, built at this λ"


def assign(target: Any, plans: Plans, lam: float) -> Any:
    library = library_of(target)
    if library is None:
        raise InputError(
            f"the target is of type {type(target).__name__}; give a PyPSA network, or a model of "
            "linopy, Pyomo, PuLP, CVXPY or COBRApy, or else use solution() and duals()"
        )
    family, own = plans.certificate.family, as_model(target, relax=True)
    match = Match(family, model_like(family.model, own), lam)
    optimum = plans.vertex(lam)
    if optimum is None:
        raise InputError(f"no optimal basis was found at λ = {lam!r}; use solution() and duals()")
    # COBRApy's Solution stands alone; every other library mixes it with the target's own data.
    if match.stale and library != "cobra":
        warnings.warn(
            f"the target was built for another λ than {lam:g}: {match.stale}. It gets the solution "
            "at this λ but keeps its data, so build it at this λ for results that use both",
            stacklevel=3,
        )
    return write_to(library, target, match.solved(optimum)._replace(model=own))


class Match:
    """Raises InputError unless the target is the curve's model in all that λ does not move.

    Libraries drop rows that are empty or free, and columns that are empty, so one side may lack
    those, and the target may lack the limit of a trade-off. ``stale`` describes a number that λ
    moves and that the target has at another λ, if any.
    """

    def __init__(self, family: AnyFamily, target: Model, lam: float) -> None:
        model, self._target = family.model, target
        if target.sense != model.sense:
            raise _refusal(f"its sense is {target.sense!r}, not {model.sense!r}")
        self._columns = _places(target.col_names, model.col_names)
        self._rows = _places(target.row_names, model.row_names)
        for j in np.flatnonzero(self._columns < 0)[:1]:
            raise _refusal(f"the curve's model has no variable {quote(target.col_names[j])}")
        for i in np.flatnonzero((self._rows < 0) & _restricts(target))[:1]:
            raise _refusal(f"the curve's model has no row {quote(target.row_names[i])}")
        self.stale, self._here = "", model_at(family, lam)
        front = family.front if isinstance(family, Family) else None
        #: All rows but a trade-off's limit, whose own bounds in the target do not count.
        self._plain = np.arange(model.shape[0]) != (front.row if front else -1)
        for moves, difference in self._differences(_motion(family, self._here, lam)):
            if not moves:
                raise _refusal(difference)
            self.stale = self.stale or difference

    def solved(self, optimum: Vertex) -> Solved:
        target, n = self._target, optimum.x.size

        def by_name(values: Array) -> tuple[dict[str, float], dict[str, float]]:
            of_rows = np.append(values[n:], 0.0)[self._rows].tolist()
            return (
                dict(zip(target.col_names, values[self._columns].tolist(), strict=True)),
                dict(zip(target.row_names, of_rows, strict=True)),
            )

        z = np.append(optimum.x, self._here.A @ optimum.x)
        (x, activities), (reduced_costs, duals) = by_name(z), by_name(optimum.duals)
        return Solved(target, optimum.tableau.value, x, reduced_costs, activities, duals)

    def _differences(self, family: Family) -> Iterator[tuple[bool, str]]:
        """(whether λ moves it, words) for the first numbers of each kind that differ."""
        model, target, rates = family.model, self._target, family.direction
        shared = np.flatnonzero(self._rows >= 0)
        for part, words in (
            ("c", "the cost of"),
            ("col_lower", "the lower bound of"),
            ("col_upper", "the upper bound of"),
            ("row_lower", "the lower bound of row"),
            ("row_upper", "the upper bound of row"),
        ):
            ours, rate = getattr(model, part), getattr(rates, part)
            theirs = np.zeros_like(ours) if part == "c" else ours.copy()
            if part.startswith("row"):
                names, theirs[self._rows[shared]] = model.row_names, getattr(target, part)[shared]
                theirs = np.where(self._plain, theirs, ours)
            else:
                names, theirs[self._columns] = model.col_names, getattr(target, part)
            for k, moves, figures in _unequal(theirs, ours, rate):
                yield moves, f"{words} {quote(names[k])} {figures}"
        theirs, ours, rate = np.array([[target.offset], [model.offset], [family.doffset]])
        for _, moves, figures in _unequal(theirs, ours, rate):
            yield moves, f"the objective's constant {figures}"

        entries = target.A[shared].tocoo()
        places = self._rows[shared][entries.row], self._columns[entries.col]
        laid = sparse.csr_array((entries.data, places), shape=model.shape)
        i, j = (abs(laid - model.A) > _DROPPED).nonzero()
        present = self._plain | np.isin(np.arange(model.shape[0]), self._rows)
        matters = (present & (_restricts(model) | (np.diff(family.D.indptr) > 0)))[i]
        i, j = i[matters], j[matters]
        if i.size:
            theirs, ours, rate = (np.ravel(matrix[i, j]) for matrix in (laid, model.A, family.D))
            for k, moves, figures in _unequal(theirs, ours, rate):
                row, column = quote(model.row_names[i[k]]), quote(model.col_names[j[k]])
                yield moves, f"the coefficient of {column} in row {row} {figures}"


def _motion(family: AnyFamily, here: Model, lam: float) -> Family:
    """The model at λ, with the size of what λ adds to each number as its direction."""
    if isinstance(family, Family):
        added = max(abs(lam), _TINY) * abs(table_of(family.model, family.direction))
    else:
        tables = [abs(t) for stretch in family.direction.stretches for t in stretch.tables]
        added = _TINY * sum(tables[1:], tables[0]).sign()
        added += abs(table_of(here, _numbers(here)) - table_of(here, _numbers(family.model)))
    return Family.of(here, direction_of(added))


def _numbers(model: Model) -> Direction:
    finite = {part: np.nan_to_num(getattr(model, part), posinf=0, neginf=0) for part in VECTORS}
    return Direction(model.A, offset=model.offset, **finite)


def _unequal(theirs: Array, wanted: Array, rate: Array) -> Iterator[tuple[int, bool, str]]:
    """The first difference among the numbers that stay, and the first among those that move."""
    size = np.where(np.isinf(wanted), 0.0, abs(wanted) + rate)
    with np.errstate(invalid="ignore"):
        differs = (theirs != wanted) & ~(abs(theirs - wanted) <= _AGREE * size)
    for moves in (False, True):
        for k in np.flatnonzero(differs & ((rate != 0) == moves))[:1].tolist():
            yield k, moves, f"is {theirs[k]:.8g}, not {wanted[k]:.8g}"


def _places(names: tuple[str, ...], among: tuple[str, ...]) -> NDArray[np.intp]:
    index = {name: k for k, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in names], dtype=np.intp)


def _restricts(model: Model) -> NDArray[np.bool_]:
    bounded = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    return np.asarray(bounded & (np.diff(model.A.indptr) > 0))


def _refusal(difference: str) -> InputError:
    return InputError(f"the target does not match the curve: {difference}; {_ADVICE}")
