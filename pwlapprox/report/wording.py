"""Numbers and names as text for people."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

#: Seventeen significant digits tell any two doubles apart.
_ALL_DIGITS = 17


def number(value: float, digits: int = 8) -> str:
    return f"{value + 0.0:.{digits}g}"


def interval(lo: float, hi: float, outward: bool = False, digits: int = 8) -> str:
    """[lo, hi], or a lone number if they are equal.

    The ends are rounded inward, so that what holds on the interval holds on the one printed, or
    ``outward``, so that what lies in it lies in the one printed.
    """
    if lo == hi:
        return repr(float(lo) + 0.0).removesuffix(".0")
    ways = (ROUND_FLOOR, ROUND_CEILING) if outward else (ROUND_CEILING, ROUND_FLOOR)
    for kept in range(digits, _ALL_DIGITS + 1):
        start, end = (
            float(Context(kept, way).create_decimal(repr(float(x))))
            for x, way in zip((lo, hi), ways, strict=True)
        )
        if start < end:
            break
    return f"[{number(start, kept)}, {number(end, kept)}]"


def percent(share: float) -> str:
    """Rounding never turns a sliver into 0%, nor the rest into 100%."""
    if share <= 0.99 or share == 1:
        return f"{100 * share:.{3 if share > 0.01 else 2}g}%"
    return f"{min(round(100 * share, 4), 99.9999):g}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: list[str], most: int) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """Rows of cells as lines of text, in columns."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def printable(text: object) -> str:
    """The text with its control characters spelt out, so that they cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))
