"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re
from array import array
from collections.abc import Callable
from typing import NamedTuple

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import quote


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other}\s'’])\d{{3}}(?:(?P=group)\d{{3}})*+(?!.*e)"
    digits = rf"(?:{grouped}|\d++)(?:[{mark}]\d*+)?|[{mark}]\d++"
    return re.compile(rf"[+-]?(?:{digits})(?:e[+-]?\d++)?", re.IGNORECASE)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_ASCII = str.maketrans("−–－＋．，", "---+.,")
#: The decimal mark that usually goes with a delimiter.
_USUAL = {",": ".", ";": ","}
_OTHER = {".": ",", ",": "."}


class Numerals:
    """Reads the values of one table. ``1,234`` is settled by its other values, or refused.

    ``error(line, message)`` makes the exception for a value that cannot be read.
    """

    def __init__(self, delimiter: str, error: Callable[[int, str], InputError]) -> None:
        self._usual, self._error = _USUAL.get(delimiter), error
        self._values = array("d")
        #: The decimal marks of the values that have only one reading.
        self._shown: set[str] = set()
        self._doubts: dict[str, _Doubt] = {}

    def add(self, value: float) -> None:
        self._values.append(value)

    def read(self, line: int, text: str) -> float:
        """Add the value of ``text``. What is returned holds only if the value is not in doubt."""
        readings = readings_of(text)
        if not readings:
            remedy = "write one such as -1.5e3" + ("" if text else ", or remove the empty cell")
            if text.endswith("%"):
                remedy = "write the change itself, such as 0.05, or use scale for a relative change"
            raise self._error(line, f"the value {quote(text)} is not a number; {remedy}")
        if len(readings) == 1:
            self._shown.update(readings)
        value = next(iter(readings.values()))
        if len(set(readings.values())) > 1:
            mark = "." if "." in text.translate(_TO_ASCII) else ","
            doubt = self._doubts.setdefault(mark, _Doubt(line, text, array("q"), array("d")))
            value = readings[mark]
            doubt.places.append(len(self._values))
            doubt.others.append(readings[_OTHER[mark]])
        self._values.append(value)
        return value

    def settled(self) -> "array[float]":
        """All the values, once the last has been read."""
        for mark, (line, text, places, others) in self._doubts.items():
            if self._shown == {mark} or (not self._shown and mark == (self._usual or ".")):
                continue
            if self._shown != {_OTHER[mark]} or self._usual == mark:
                raise self._error(
                    line,
                    f"the value {quote(text)} may mean {self._values[places[0]]:g} or "
                    f"{others[0]:g}; write {text}0 or {text.replace(mark, '')}",
                )
            for place, other in zip(places, others, strict=True):
                self._values[place] = other
        return self._values


class _Doubt(NamedTuple):
    """The values in which one mark may be decimal or may group digits, and the first of them."""

    line: int
    text: str
    places: "array[int]"
    #: What they are if the mark groups digits.
    others: "array[float]"


def is_numeral(text: str) -> bool:
    return bool(readings_of(text))


def readings_of(text: str) -> dict[str, float]:
    """The value under each decimal mark that gives one."""
    text = text.translate(_TO_ASCII)
    if text.startswith("(") and text.endswith(")"):  # An accountant's negative number.
        text = "-" + text[1:-1]
    elif text.endswith("-"):  # And a ledger's.
        text = "-" + text[:-1]
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            readings[mark] = float(text.replace(match["group"] or " ", "").replace(",", "."))
    return readings
