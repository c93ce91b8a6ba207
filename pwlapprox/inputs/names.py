"""Find a model's rows and columns by name, index or pattern."""

import difflib
import heapq
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Integral
from operator import eq
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.model import Model

#: Fuzzy matching is slow, so only this many names, the most alike letter by letter, are compared.
_CANDIDATES = 2000
#: A message quotes this many characters of the user's text.
_QUOTED = 100
#: A message lists this many names, and counts the rest.
_LISTED = 6
#: What a library's own reductions add. The user has never seen these names.
_AUXILIARY = re.compile(r"aux\d+(?:\[|$)")
_ACROSS = {
    "row": "a variable, and a row is wanted here. In D, the row comes first; for a variable's "
    "value, use solution() or variables= (--variable)",
    "column": "a row, and a variable is wanted here. In D, the row comes first; for a row's price, "
    "use duals() or duals= (--dual)",
}


class Axis:
    """The rows or the columns of a model, and one place past the end that ``keyword`` names.

    That place is the objective for rows, and the right-hand side for columns. ``across`` has
    the names of the other axis, for messages.
    """

    def __init__(
        self, names: tuple[str, ...], noun: str, keyword: str, meaning: str, across: tuple[str, ...]
    ) -> None:
        self._across = across
        self.names, self.noun, self.keyword, self.meaning = names, noun, keyword, meaning
        self.extra = len(names)
        self._index = {name: i for i, name in enumerate(names)}

    def __contains__(self, name: str) -> bool:
        return self._named(name) is not None

    def find(self, key: Any) -> int:
        """The place of a name or index. The model's own names win over the keyword."""
        if isinstance(key, str):
            place = self._named(key)
            if place is None:
                raise InputError(f"the model has no {self.noun} {quote(key)}; {self._advice(key)}")
            return place
        if isinstance(key, bool) or not isinstance(key, Integral):
            raise InputError(f"{key!r} is not a {self.noun}; give its name or its index")
        if not 0 <= int(key) < self.extra:
            raise InputError(
                f"{self.noun} index {key} is out of range; "
                f"the model has {self.extra} {self.noun}s, counted from 0"
            )
        return int(key)

    def select(self, selection: Any) -> list[int]:
        """The places of one or more names, indices or ``*`` patterns, each of which must match.

        A vector's own name, such as ``w``, stands for its entries ``w[0]`` or ``w(0)`` and so on.
        """
        several = isinstance(selection, Iterable) and not isinstance(selection, str)
        places = {i for key in (selection if several else [selection]) for i in self._matches(key)}
        if not places:
            raise InputError(f"no {self.noun} is selected; give a name, or a pattern such as '*'")
        return sorted(places)

    def label(self, place: int) -> str:
        return quote(self.keyword if place == self.extra else self.names[place])

    def _matches(self, key: Any) -> list[int]:
        if isinstance(key, str) and key not in self and (entries := _entries(self.names, key)):
            return entries
        if not isinstance(key, str) or "*" not in key or key in self._index:
            return [self.find(key)]
        parts = key.split("*")
        places = [i for i, name in enumerate(self.names) if _fits(name, parts)]
        if not places:
            raise InputError(f"no {self.noun} matches {quote(key)}; {self._advice(key)}")
        return places

    def _named(self, name: str) -> int | None:
        if name in self._index:
            return self._index[name]
        if name == self.keyword or (name.casefold() == self.keyword and not self._has_keyword):
            return self.extra
        return self._by_appearance.get(_appearance(name))

    @cached_property
    def _has_keyword(self) -> bool:
        return any(name.casefold() == self.keyword for name in self.names)

    @cached_property
    def _by_appearance(self) -> dict[str, int | None]:
        """None stands for a look that several names share."""
        places: dict[str, int | None] = {}
        for i, look in enumerate(map(_appearance, self.names)):
            places[look] = None if look in places else i
        return places

    def _advice(self, key: str) -> str:
        if key in map(str, range(self.extra)):
            return f"text is read as a name: did you mean {self.label(int(key))}, at that index?"
        if entries := _entries(self.names, key):
            return f"it is a vector, so name one of its entries, such as {self.label(entries[0])}"
        parts = key.split("*")
        if _entries(self._across, key) or any(
            _fits(name, parts) if parts[1:] else name == key for name in self._across
        ):
            return f"{quote(key)} names {_ACROSS[self.noun]}"
        keyword = f"{self.keyword!r} stands for {self.meaning}"
        if near := closest(key, (*self.names, self.keyword)):
            also = f" The name {keyword}" * (self.noun == "row" and near != self.keyword)
            return f"did you mean {quote(near)}?{also}"
        if not self.names:
            return f"it has no {self.noun}s at all, and {keyword}"
        own = [name for name in self.names if not _AUXILIARY.match(name)] or self.names
        first = ", ".join(map(quote, own[:3]))
        return f"the {self.noun}s are named like {first}, and {keyword}"


def axes(model: Model) -> tuple[Axis, Axis]:
    return (
        Axis(model.row_names, "row", "objective", "the costs", model.col_names),
        Axis(model.col_names, "column", "rhs", "the right-hand side", model.row_names),
    )


def closest(wanted: str, names: Iterable[str]) -> str | None:
    """The name that ``wanted`` is most likely a slip for, if any is near."""
    target = wanted.replace("*", "").casefold()[:_QUOTED]

    def likeness(name: str) -> int:
        folded = name.casefold()
        return sum(map(eq, folded, target)) + sum(map(eq, reversed(folded), reversed(target)))

    likely = heapq.nlargest(_CANDIDATES, names, key=likeness)
    spelling = {name.casefold()[:_QUOTED]: name for name in reversed(likely)}
    near = difflib.get_close_matches(target, spelling, n=1, cutoff=0.5)
    return spelling[near[0]] if near else None


def did_you_mean(wanted: str, names: Iterable[str], otherwise: str) -> str:
    near = closest(wanted, names)
    return f"did you mean {quote(near)}?" if near else otherwise


def quote(text: str) -> str:
    """The user's text, cut to a length that suits a message."""
    return repr(text if len(text) <= _QUOTED else text[:_QUOTED] + "…")


def quoted(names: Sequence[str]) -> str:
    """Several names for a message."""
    more = f" and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
    return ", ".join(map(quote, names[:_LISTED])) + more


def distinct(names: Iterable[str]) -> Iterator[str]:
    """The names in order, with ``#2``, ``#3``, … after those that came before."""
    counts: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in counts:
            counts[name] += 1
            unique = f"{name}#{counts[name]}"
        counts[unique] = 1
        yield unique


def _entries(names: tuple[str, ...], vector: str) -> list[int]:
    openings = f"{vector}[", f"{vector}(", f"{vector}.packed["
    return [i for i, name in enumerate(names) if name.startswith(openings) and name[-1] in "])"]


def _appearance(name: str) -> str:
    """Names that look the same on screen may differ in spaces, or in how accents are stored."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _fits(name: str, parts: list[str]) -> bool:
    """Only ``*`` is special, since names are full of brackets. No regex: it would backtrack."""
    first, *middle, last = parts
    start, end = len(first), len(name) - len(last)
    if start > end or not name.startswith(first) or not name.endswith(last):
        return False
    for part in middle:
        start = name.find(part, start, end)
        if start < 0:
            return False
        start += len(part)
    return True
