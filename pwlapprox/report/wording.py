"""Numbers and names as text for people."""

#: Seventeen significant digits tell any two doubles apart.
_ALL_DIGITS = 17


def number(value: float, digits: int = 8) -> str:
    return f"{value + 0.0:.{digits}g}"


def interval(lo: float, hi: float) -> str:
    """[lo, hi], with digits enough to tell the ends apart; a lone number if they are equal."""
    if lo == hi:
        return number(lo)
    digits = next(d for d in range(7, _ALL_DIGITS + 1) if number(lo, d) != number(hi, d))
    return f"[{number(lo, digits)}, {number(hi, digits)}]"


def percent(share: float) -> str:
    """Rounding never turns a sliver into 0%, nor the rest into 100%."""
    if share <= 0.5 or share == 1:
        return f"{100 * share:.{3 if share > 0.01 else 2}g}%"
    return f"{min(round(100 * share, 4), 99.9999):g}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: list[str], most: int) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def printable(text: object) -> str:
    """The text with its control characters spelt out, so that they cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))
