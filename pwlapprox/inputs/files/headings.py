"""What the headings of a table of changes mean, in a file and in a data frame alike."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from pwlapprox.dependence.polynomials import MAX_DEGREE
from pwlapprox.errors import InputError
from pwlapprox.inputs.files.numerals import readings_of
from pwlapprox.inputs.names import quote

HEADER = ("row", "column", "value")
#: The heading of an optional column: the power of λ that multiplies the value.
POWER = "lambda_power"

_SYNONYMS = (
    ("row", "rows", "rowname", "constraint"),
    ("column", "columns", "columnname", "col", "colname", "variable"),
    ("value", "values", "val", "coefficient", "coef", "coeff"),
)
#: A bare "power" is not among these, as an energy model may well have such a column in MW.
_POWERS = re.compile(
    r"(?:lambdas?|lam|λ)(?:powers?|pow|exponents?|exp|degree)"
    r"|(?:powers?|exponents?|degree)(?:of|in)?(?:lambda|λ)"
)
#: Headings are looked for among this many cells of a record.
_HEADER_WIDTH = 1000

#: What an ignored column may have been meant to do, by the words in its heading.
_LIKE_POWERS = ("power", "pow", "exponent", "exp", "degree", "deg", "lambda", "lam", "λ")
_LIKE_FACTORS = ("factor", "multiplier", "scale", "weight", "sign", "divisor", "denominator")
_LIKE_MODES = ("relative", "percent", "percentage", "operation", "mode")
_LIKE_SWITCHES = ("active", "enabled", "include", "included", "use")
_LIKE_VETOES = ("disabled", "ignore", "skip", "exclude", "excluded")
#: Small whole numbers under these headings count or label the lines, and are no powers.
_LABELS = re.compile(
    r"(?:unnamed\d*|index|id|no|nr|number|line|item|entry|run|case|scenario|hour|day|week|month"
    r"|year|period|step|snapshot|time|t|notes?|comments?|remarks?|source|description|label)?"
)
#: A column with more different cells than this is judged by the first so many.
_SAMPLE = 2 * MAX_DEGREE + 4


def heading_places(cells: Sequence[str]) -> tuple[int, ...] | None:
    """Where the three headings are, if these cells are a header. Our own words come first."""
    words = list(map(_word, cells[:_HEADER_WIDTH]))
    headings = [next((word for word in group if word in words), None) for group in _SYNONYMS]
    return tuple(words.index(word) for word in headings if word) if all(headings) else None


def means_power(heading: str) -> bool:
    return bool(_POWERS.fullmatch(_word(heading)))


def whole_power(cell: object) -> int | None:
    """The power of λ that a cell states, if it is one that is allowed."""
    numbers = readings_of(str(cell).strip()).values()
    return next((int(k) for k in numbers if k.is_integer() and abs(k) <= MAX_DEGREE), None)


class Headings:
    """The columns that are read, and a watch on those that are ignored.

    Raises InputError if two columns claim one role.
    """

    def __init__(self, cells: Sequence[str], places: tuple[int, ...]) -> None:
        self.cells = cells
        #: Where the row, the column and the value are.
        self.places = places
        words = list(map(_word, cells))
        for word in (words[k] for k in places if words.count(words[k]) > 1):
            raise InputError(f"the header has {quote(word)} twice; keep one")
        powers = [k for k, cell in enumerate(cells) if means_power(cell)]
        if powers[1:]:
            raise InputError(f"the header has {quote(POWER)} twice; keep one")
        #: Where the power of λ is.
        self.power = powers[0] if powers else None
        #: The places of the other columns, each with some of its different cells.
        self.ignored: dict[int, set[str]] = {
            k: set() for k in range(len(cells)) if k not in (*places, *powers)
        }

    def see(self, cells: Sequence[str]) -> None:
        """Take note of what one line has in the ignored columns."""
        for k, seen in self.ignored.items():
            if k >= len(cells):
                break
            if cells[k] and len(seen) < _SAMPLE:
                seen.add(cells[k].casefold())

    def doubts(self) -> Iterator[str]:
        """A warning for each ignored column that, by what was seen, could change the meaning."""
        for k, seen in self.ignored.items():
            if remedy := self._remedy(self.cells[k], seen):
                yield f"the column {quote(self.cells[k])} is ignored; {remedy}, or else remove it"

    def _remedy(self, heading: str, seen: set[str]) -> str | None:
        word = _word(heading)
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
        powers = set(map(whole_power, seen))

        def like(*names: str) -> bool:
            return any(get_close_matches(each, names, 1, 0.85) for each in (word, *words))

        if not seen:
            return None
        if like(*_LIKE_VETOES):
            return None if seen <= {"0", "false", "no"} else "leave out the lines that it marks"
        if like(*_LIKE_SWITCHES):
            used = seen <= {"1", "true", "yes", "x"}
            return None if used else "leave out the lines that it switches off"
        if like(*_LIKE_MODES) or not seen.isdisjoint(("%", "percent")):
            return "make each value the amount that is added for one unit of λ"
        if any(word.rstrip("0123456789") in group for group in _SYNONYMS):
            return "if it is the one to use, remove the other of its kind"
        if powers == {1}:
            return None
        small = self.power is None and None not in powers and not _LABELS.fullmatch(word)
        if like(*_LIKE_FACTORS):
            return "if it scales the values, multiply them by it"
        if like("parameter") and len(seen) > 1:
            return "every line moves with the same λ, so give each parameter its own table"
        if like(*_LIKE_POWERS, _word(POWER)) or small:
            return f"if it holds powers of λ, head it {POWER}"
        return None


def _word(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()
