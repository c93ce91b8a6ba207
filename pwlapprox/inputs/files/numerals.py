"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other}\s'’])\d{{3}}(?:(?P=group)\d{{3}})*+(?!.*e)"
    digits = rf"(?:{grouped}|\d++)(?:[{mark}]\d*+)?|[{mark}]\d++"
    return re.compile(rf"[+-]?(?:{digits})(?:e[+-]?\d++)?", re.IGNORECASE)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_ASCII = str.maketrans("−–－＋．，", "---+.,")
#: The decimal mark that usually goes with a delimiter.
_USUAL = {",": ".", ";": ","}


def read_numerals(file: TextFile, texts: list[tuple[int, str]], delimiter: str) -> list[float]:
    """The value of each (line, text)."""
    numerals = _Numerals((text for _, text in texts), delimiter)
    values = []
    for line, text in texts:
        try:
            values.append(numerals.value(text))
        except InputError as error:
            raise file.error(line, str(error)) from None
    return values


class _Numerals:
    """Reads the values of one file. ``1,234`` is settled by the file's other values, or refused."""

    def __init__(self, texts: Iterable[str], delimiter: str) -> None:
        self._readings = {text: _readings(text) for text in set(texts)}
        self._shown = {mark for one in self._readings.values() if len(one) == 1 for mark in one}
        self._usual = _USUAL.get(delimiter)

    def value(self, text: str) -> float:
        readings = self._readings[text]
        if not readings:
            remedy = "write one such as -1.5e3"
            if text.endswith("%"):
                remedy = "write the change itself, such as 0.05, or use scale for a relative change"
            raise InputError(f"the value {quote(text)} is not a number; {remedy}")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        mark, other = (".", ",") if "." in text else (",", ".")
        if self._shown == {mark} or (not self._shown and mark == (self._usual or ".")):
            return readings[mark]
        if self._shown == {other} and self._usual != mark:
            return readings[other]
        raise InputError(
            f"the value {quote(text)} may mean {readings[mark]:g} or {readings[other]:g}; "
            f"write {text}0 or {text.replace(mark, '')}"
        )


def is_numeral(text: str) -> bool:
    return bool(_readings(text))


def _readings(text: str) -> dict[str, float]:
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
