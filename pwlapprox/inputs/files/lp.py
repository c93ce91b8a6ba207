"""Read LP files in the CPLEX format, which Gurobi, HiGHS, GLPK and modelling libraries write.

Like the MPS reader, it reads every word or says which it could not.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice, repeat
from math import inf
from typing import NamedTuple

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote

_SENSE = r"(?:min|max)(?:imi[sz]e|imum)?"
_LETTER = r"[^\s+\-−*^<>=≤≥:\[\]\\]"
_NAME = rf"(?![\d.,;(/]){_LETTER}(?:{_LETTER}++|\[[^\s\[\]]*+\])*+"
_TOKEN = re.compile(
    rf"""(?P<gap>(?:\s++|\\[^\n]*+|/\*(?s:.*?)(?:\*/|\Z))*+)
    (?: (?P<label>{_NAME}|[^\s:<>=+\\-][^\s:<>=+\\]{{0,64}}+)[^\S\n]*+:
      | (?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?)
      | (?P<phrase>(?:subject\s++to|such\s++that|(?:lazy|general)[ ]++constraints|user[ ]++cuts
                     |semi-continuous|multi-objectives)(?!\S))
      | (?P<name>{_NAME})
      | (?P<other>->)
      | (?P<sign>[+\-−])
      | (?P<relation>[<>]=?|=[<>=]?|[≤≥])
      | (?P<symbol>\S)
      | (?P<eof>\Z))""",
    re.VERBOSE | re.IGNORECASE,
)
_SECTIONS = {
    **dict.fromkeys(("subject to", "such that", "st", "s.t.", "st."), "rows"),
    **dict.fromkeys(("bounds", "bound"), "bounds"),
    **dict.fromkeys(("general", "generals", "gen", "integer", "integers"), "integers"),
    **dict.fromkeys(("binary", "binaries", "bin"), "binaries"),
    **dict.fromkeys(("semi-continuous", "semi", "semis"), "semi-continuous variables"),
    **dict.fromkeys(("lazy constraints", "user cuts"), "rows for integer search"),
    "sos": "special ordered sets (SOS)",
    "general constraints": "general constraints",
    "pwlobj": "a piecewise-linear objective",
    "multi-objectives": "several objectives",
    "end": "end",
}
_INFINITY = ("inf", "infinity")

_Terms = list[tuple[int, float]]


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def read_lp(file: TextFile) -> Draft:
    return _Reader(file).read()


def _tokens(text: str) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or "eof"
        if kind == "eof":
            break
        line += match["gap"].count("\n")
        yield _Token(kind, match[kind], line)
        line += match[kind].count("\n")
    yield from repeat(_Token("eof", "", line))


class _Reader:
    def __init__(self, file: TextFile) -> None:
        self.file, self.draft = file, Draft()
        self.columns: dict[str, int] = {}
        self.labels: set[str] = set()
        self.binaries: list[int] = []
        self.stream = _tokens(file.text)
        self.last = _Token("", "", 0)
        self.token, self.ahead, self.further = islice(self.stream, 3)

    def read(self) -> Draft:
        self._objective()
        statements: dict[str, Callable[[], None]] = {
            "rows": self._row,
            "bounds": self._bound,
            "integers": lambda: self.draft.integers.add(self._variable()),
            "binaries": lambda: self.binaries.append(self._variable()),
        }
        section = self._section()
        # After an empty objective, any other section's name is more likely a variable.
        if section is None or (not self.columns and section not in ("rows", "end")):
            raise self._unexpected("+, - or Subject To")
        first = True
        while section != "end":
            if section == "rows" and not first:
                raise self._error("the constraints must come straight after the objective")
            first = False
            self._take()
            while (following := self._section()) is None:
                if self.token.kind == "eof":
                    raise self._unexpected("End")
                if section not in statements:
                    raise self._error(f"the model has {section}; only linear programs can be used")
                statements[section]()
            section = following
        self._take()
        if self.token.kind != "eof":
            raise self._error("text follows End; move it above, or make it a comment with \\")
        return self._finish()

    def _objective(self) -> None:
        if not re.fullmatch(_SENSE, self.token.text, re.IGNORECASE):
            raise self._unexpected("Minimize or Maximize, or a comment that starts with \\")
        self.draft.sense = self._take().text[:3].lower()
        if self.token.kind == "label":
            self._take()
        self.draft.set_objective(*self._expression())

    def _row(self) -> None:
        name = ""
        if self.token.kind == "label":
            name = self.token.text
            if name in self.labels:
                raise self._error(f"row {quote(name)} is declared twice; make the names unique")
            self.labels.add(name)
            self._take()
        bounds = [-inf, inf]
        terms, constant = self._expression()
        relation = self._relation()
        if terms or self._at_lone_number():
            _limit(bounds, relation, self._value())
        else:
            _limit(bounds, -relation, constant)
            terms, constant = self._expression()
            if self.token.kind == "relation":
                self._second_limit(bounds, relation)
        if self.token.line == self.last.line and not self._at_boundary():
            raise self._unexpected("a new line, since the right-hand side is one number")
        self.draft.add_row(name, bounds[0], bounds[1], terms, constant)

    def _bound(self) -> None:
        relation = None
        if self.token.kind != "name" or self.token.text.lower() in _INFINITY:
            value, relation = self._value(), self._relation()
        column = self._variable()
        bounds = [self.draft.col_lower[column], self.draft.col_upper[column]]
        if relation is not None:
            _limit(bounds, -relation, value)
            if self.token.kind == "relation":
                self._second_limit(bounds, relation)
        elif self.token.text.lower() == "free":
            self._take()
            bounds = [-inf, inf]
        else:
            _limit(bounds, self._relation(), self._value())
        self.draft.col_lower[column], self.draft.col_upper[column] = bounds

    def _second_limit(self, bounds: list[float], first: int) -> None:
        if self._relation() != first or first == 0:
            raise self._error("the two relations disagree; write lower <= … <= upper", self.last)
        _limit(bounds, first, self._value())

    def _expression(self) -> tuple[_Terms, float]:
        """Terms up to the first word that no sign joins to them."""
        terms: _Terms = []
        constant, first = 0.0, True
        while first or self.token.kind == "sign":
            signed, first = self.token.kind == "sign", False
            value = self._signs()
            numbered = self.token.kind == "number"
            if numbered:
                value *= float(self._take().text)
                if self.token.text == "*" and self.ahead.kind == "name":
                    self._take()
            if self.token.kind == "name" and self.token.text.lower() in (*_INFINITY, "nan"):
                if terms or numbered or self.ahead.kind != "relation":
                    raise self._unexpected("a finite coefficient or a variable")
                return terms, value * self._value()
            if self.token.kind == "name" and not self._ends_expression(signed and not numbered):
                terms.append((self._variable(), value))
            elif numbered:
                constant += value
            elif signed:
                raise self._unexpected("a number or a variable")
        return terms, constant

    def _ends_expression(self, after_sign: bool) -> bool:
        """Variables may be called ``gen`` or ``end``; a section's name here starts its line."""
        return not after_sign and self.token.line != self.last.line and self._section() is not None

    def _section(self) -> str | None:
        """The section that the current word opens, if it does."""
        token, ahead = self.token, self.ahead
        word = token.text.lower()
        if token.kind == "phrase":
            return _SECTIONS[" ".join(word.split())]
        if token.kind == "label" and word in ("st", "s.t.") and ahead.line != token.line:
            return None if self.draft.row_names else "rows"
        if token.kind != "name" or word not in _SECTIONS:
            return None
        if ahead.kind == "relation" or (ahead.text.lower() == "free" and ahead.line == token.line):
            return None
        if ahead.kind == "sign" and ahead.line == token.line:
            opens = _SECTIONS[word] in ("rows", "bounds") and token.text not in self.columns
            return _SECTIONS[word] if opens else None
        # A list of integer variables may hold one called ``bin`` or ``end``.
        listed = token.line in (self.last.line, ahead.line) or word == "end"
        if listed and token.text in self.columns and ahead.kind != "eof":
            return None
        return _SECTIONS[word]

    def _at_boundary(self) -> bool:
        return self.token.kind in ("label", "eof") or self._section() is not None

    def _at_lone_number(self) -> bool:
        """Whether a row without variables on its left has none on its right either."""
        signed = self.token.kind == "sign"
        value, after = (self.ahead, self.further) if signed else (self.token, self.ahead)
        if value.kind != "number":
            return value.text.lower() in _INFINITY
        return after.line != value.line or after.kind == "label"

    def _variable(self) -> int:
        name = self.token.text
        if self.token.kind != "name" or name[-1] in ",;":
            raise self._unexpected("a variable")
        self._take()
        if name not in self.columns:
            self.columns[name] = self.draft.add_column(name)
        return self.columns[name]

    def _signs(self) -> float:
        sign = 1.0
        while self.token.kind == "sign":
            sign *= 1.0 if self._take().text == "+" else -1.0
        return sign

    def _value(self) -> float:
        sign = self._signs()
        if self.token.kind != "number" and self.token.text.lower() not in _INFINITY:
            raise self._unexpected("a number, with every variable on the left")
        return sign * float(self._take().text)

    def _relation(self) -> int:
        """1 for ≤, −1 for ≥ and 0 for =."""
        if self.token.kind != "relation":
            raise self._unexpected("+, -, <=, >= or =")
        symbols = set(self._take().text)
        return bool(symbols & {"<", "≤"}) - bool(symbols & {">", "≥"})

    def _take(self) -> _Token:
        self.last, self.token, self.ahead = self.token, self.ahead, self.further
        self.further = next(self.stream)
        return self.last

    def _finish(self) -> Draft:
        draft = self.draft
        for column in self.binaries:
            draft.integers.add(column)
            draft.col_lower[column] = max(draft.col_lower[column], 0.0)
            draft.col_upper[column] = min(draft.col_upper[column], 1.0)
        for row, name in enumerate(draft.row_names):
            if not name:
                name = f"r{row}"
                while name in self.labels:
                    name += "_"
                draft.row_names[row] = name
        return draft

    def _unexpected(self, expected: str) -> InputError:
        token = self.token
        if token.kind == "eof":
            return self._error("the file ends without End; it may be cut short, so export it again")
        if token.text in ("[", "^", "*"):
            return self._error("the model has quadratic terms; only linear programs can be used")
        if token.text == "->":
            return self._error("this is an indicator constraint; only linear programs can be used")
        if token.text == "," and self.last.kind == "number":
            return self._error("a number has a comma; use a decimal point and no commas")
        if token.text.endswith(";"):
            return self._error(
                "a statement ends with ';', as in lp_solve's format; export MPS or CPLEX LP"
            )
        return self._error(f"found {quote(token.text)}; expected {expected}")

    def _error(self, message: str, at: _Token | None = None) -> InputError:
        return self.file.error((at or self.token).line, message)


def _limit(bounds: list[float], relation: int, value: float) -> None:
    """Apply ``… relation value`` to [lower, upper]."""
    if relation >= 0:
        bounds[1] = value
    if relation <= 0:
        bounds[0] = value
