"""Read MPS files, free or fixed.

HiGHS's reader skips what it does not understand and drops small coefficients, so a certificate
could end up about another model. This one reads every line or says which it could not.
"""

import re
from collections.abc import Callable, Iterator
from math import inf, isnan

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.text import LineError, TextFile
from pwlapprox.inputs.names import did_you_mean, quote
from pwlapprox.model import INFINITE

_DATA_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    **dict.fromkeys(
        ("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), "rows for integer search"
    ),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
}
_SECTIONS = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ENDATA", *_DATA_SECTIONS, *_UNSUPPORTED}
_SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?", re.IGNORECASE)
#: PuLP records the sense in a comment. Under it version 3 writes the costs as they are, and
#: version 4 negates them. Only version 3 writes exponents with a sign and two digits.
_PULP_MAXIMIZE = "*SENSE:Maximize"
_PULP_3_NUMBER = re.compile(r" -?\d\.\d{12}e(?:\+\d|-0)\d")
#: For each type of bound, what it sets (lower, upper) to. Ellipsis stands for the line's value.
_BOUNDS = {
    "LO": (..., None),
    "UP": (None, ...),
    "FX": (..., ...),
    "LI": (..., None),
    "UI": (None, ...),
    "FR": (-inf, inf),
    "MI": (-inf, None),
    "PL": (None, inf),
    "BV": (0.0, 1.0),
}
#: The six fields, then perhaps a card's number; or four fields, the last of any length.
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (?:(.{12})   (.{8})  (.{22}) .{0,8} *| *(\S*) *)")
_FIXED_WIDTH = 72


def read_mps(file: TextFile) -> Draft:
    """Fields are split at spaces; if that fails, at fixed columns, where names may hold spaces."""
    try:
        return _Reader(file, str.split).read()
    except LineError as free:
        try:
            return _Reader(file, _fixed_fields).read()
        except LineError as fixed:
            raise (fixed if fixed.line > free.line else free) from None


def _fixed_fields(line: str) -> list[str]:
    match = _FIXED_LINE.fullmatch(line.ljust(_FIXED_WIDTH))
    if match is None:
        return line.split()
    return [field.strip() for field in match.groups() if field and not field.isspace()]


class _Reader:
    def __init__(self, file: TextFile, split: Callable[[str], list[str]]) -> None:
        self.file, self.split, self.line = file, split, 0
        self.draft = Draft()
        self.sense: str | None = None
        self.pulp_comment = 0
        self.objective: str | None = None
        #: None for an N row: the objective, or a free row, which is left out as solvers do.
        self.rows: dict[str, int | None] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.column_name: str | None = None
        self.rows_of_column: set[str] = set()
        self.in_integers = False
        self.set_names: dict[str, str] = {}
        self.vectors: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        #: For the lower and the upper side: column → (value, line).
        self.bounds: tuple[dict[int, tuple[float, int]], ...] = ({}, {})

    def read(self) -> Draft:
        lines = self.file.lines()
        try:
            self._sections(lines)
            for number, text in lines:
                if text.strip().upper() in _SECTIONS:
                    self.line = number
                    raise InputError("a section follows ENDATA; keep one model in the file")
        except InputError as error:
            raise self.file.error(self.line, str(error)) from None
        self._finish_sense()
        self._finish_rows()
        self._finish_columns()
        return self.draft

    def _sections(self, lines: Iterator[tuple[int, str]]) -> None:
        handlers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda fields: self._vector("RHS", fields),
            "RANGES": lambda fields: self._vector("RANGES", fields),
            "BOUNDS": self._bound,
        }
        section = ""
        for number, text in lines:
            fields = self.split(text)
            if not fields:
                continue
            self.line = number
            if text[0] == "*" or (fields[0] == "*" and section != "COLUMNS"):
                if text.startswith(_PULP_MAXIMIZE):
                    self.pulp_comment = number
                continue
            word = fields[0].upper()
            if word in _SECTIONS and (
                len(fields) == 1
                or section not in _DATA_SECTIONS
                or (len(fields) == 2 and not text[0].isspace())
            ):
                section = word
                if section == "ENDATA":
                    return
                if section.startswith("OBJ") and fields[1:]:
                    handlers[section](fields[1:])
            elif section in handlers:
                handlers[section](fields)
            elif section in _UNSUPPORTED:
                raise InputError(
                    f"the {section} section holds {_UNSUPPORTED[section]}; "
                    "only linear programs can be used"
                )
            elif section or not self._is_title(fields):
                raise InputError(
                    f"{quote(text.strip())} is in no section; if it is a comment, start it with *"
                )
        raise InputError("the file ends without ENDATA; it may be cut short, so export it again")

    @staticmethod
    def _is_title(fields: list[str]) -> bool:
        """Text above NAME is passed over, unless it may be meant to set the sense."""
        return not _SENSE.fullmatch(fields[-1])

    def _sense(self, fields: list[str]) -> None:
        sense = _SENSE.fullmatch(" ".join(fields))
        if sense is None:
            raise InputError(f"OBJSENSE is {quote(' '.join(fields))}; write MIN or MAX")
        self.sense = sense[1].lower()

    def _objective_name(self, fields: list[str]) -> None:
        if self.columns:
            raise InputError("OBJNAME comes after COLUMNS; move it above ROWS")
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if fields[2:] and fields[2].startswith("$"):
            del fields[2:]
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise _malformed(fields, "a type (N, L, G or E) and a row's name")
        name = fields[1]
        if name in self.rows:
            raise InputError(f"row {quote(name)} is declared twice; make the names unique")
        if kind == "N":
            self.rows[name] = None
            self.objective = self.objective or name
        else:
            self.rows[name] = self.draft.add_row(name, None, None)
            self.kinds.append(kind)

    def _column(self, fields: list[str]) -> None:
        if len(fields) > 2 and fields[-2].upper() in ("'MARKER'", '"MARKER"'):
            return self._marker(fields[-1].strip("'\"").upper())
        self._drop_comment(fields)
        if len(fields) in (2, 4) and self.column_name and self.split is _fixed_fields:
            fields.insert(0, self.column_name)  # A blank first field repeats the one above.
        if len(fields) < 3 or len(fields) % 2 == 0:
            raise _malformed(fields, "a column's name, then pairs of a row's name and a value")
        name, draft = fields[0], self.draft
        if name != self.column_name:
            if name in self.columns:
                raise InputError(
                    f"column {quote(name)} appears again after other columns; "
                    "keep its lines together, or rename it if it is another variable"
                )
            self.columns[name] = draft.add_column(name, integer=self.in_integers)
            self.column_name, self.rows_of_column = name, set()
        column = self.columns[name]
        for k in range(1, len(fields), 2):
            row_name, row = fields[k], self._find_row(fields[k])
            value = _number(fields[k + 1])
            if not abs(value) < INFINITE:
                raise InputError(f"the coefficient is {value:g}; use one below {INFINITE:g}")
            if row_name in self.rows_of_column:
                raise InputError(
                    f"column {quote(name)} has a second entry in row {quote(row_name)}; keep one"
                )
            self.rows_of_column.add(row_name)
            if row is not None:
                draft.add_entry(row, column, value)
            elif row_name == self.objective:
                draft.costs[column] = value

    def _marker(self, kind: str) -> None:
        if kind not in ("INTORG", "INTEND"):
            raise InputError(
                f"marker {quote(kind)} is not INTORG or INTEND; "
                "special ordered sets (SOS) cannot be used, only linear programs"
            )
        self.in_integers = kind == "INTORG"

    def _vector(self, section: str, fields: list[str]) -> None:
        self._drop_comment(fields)
        if len(fields) < 2:
            raise _malformed(fields, "a set's name, then pairs of a row's name and a value")
        if len(fields) % 2:
            self._one_set(section, fields.pop(0))
        for name, text in zip(fields[::2], fields[1::2], strict=True):
            self._find_row(name)
            if name in self.vectors[section]:
                raise InputError(f"row {quote(name)} has a second entry in {section}; keep one")
            self.vectors[section][name] = _number(text)

    def _bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind in ("SC", "SI"):
            raise InputError("the variable is semi-continuous; only linear programs can be used")
        settings = _BOUNDS.get(kind, ())
        if fields[4:] and fields[4].startswith("$"):
            del fields[4:]
        names, value = fields[1:], 0.0
        if ... in settings or len(names) == 3:
            names = names[:-1]
        elif len(names) == 2 and names[0] in self.columns and names[1] not in self.columns:
            names = names[:1]  # No set's name, and a value that this type does not need.
        if not settings or len(names) not in (1, 2):
            raise _malformed(fields, f"a type ({', '.join(_BOUNDS)}), a set, a column and a value")
        if ... in settings:
            value = _number(fields[-1])
        if names[1:]:
            self._one_set("BOUNDS", names[0])
        column = self.columns.get(names[-1])
        if column is None:
            advice = did_you_mean(names[-1], self.columns, "add it there, or remove this line")
            raise InputError(f"column {quote(names[-1])} is not in COLUMNS; {advice}")
        if kind in ("BV", "LI", "UI"):
            self.draft.integers.add(column)
        for side, setting in zip(self.bounds, settings, strict=True):
            if setting is not None:
                bound = value if setting is ... else setting
                earlier, line = side.setdefault(column, (bound, self.line))
                if earlier != bound:
                    raise InputError(
                        f"this bound on {quote(names[-1])} contradicts line {line}; keep one"
                    )

    def _find_row(self, name: str) -> int | None:
        try:
            return self.rows[name]
        except KeyError:
            advice = did_you_mean(name, self.rows, "declare it there")
            raise InputError(f"row {quote(name)} is not in ROWS; {advice}") from None

    def _drop_comment(self, fields: list[str]) -> None:
        """A $ where a second row's name would stand begins a comment."""
        for k in range(3, len(fields), 2):
            if fields[k][0] == "$" and fields[k] not in self.rows:
                del fields[k:]
                return

    def _one_set(self, section: str, name: str) -> None:
        first = self.set_names.setdefault(section, name)
        if name != first:
            raise InputError(
                f"{section} has a second set, {quote(name)}, after {quote(first)}; solvers "
                "disagree on whether it counts, so remove it or give both the same name"
            )

    def _finish_sense(self) -> None:
        if self.sense is None and self.pulp_comment:
            if not _PULP_3_NUMBER.search(self.file.text):
                raise self.file.error(
                    self.pulp_comment,
                    "under this comment PuLP 4 negates the costs and PuLP 3 does not; export with "
                    "writeMPS(…, with_objsense=True), or pass the PuLP problem itself",
                )
            self.sense = "max"
        self.draft.sense = self.sense or "min"

    def _finish_rows(self) -> None:
        draft, sides, ranges = self.draft, self.vectors["RHS"], self.vectors["RANGES"]
        if self.objective is not None:
            if self.rows.get(self.objective, 0) is not None:
                raise InputError(
                    f"{self.file.name}: OBJNAME {quote(self.objective)} is not an N row; name one"
                )
            draft.offset -= sides.get(self.objective, 0.0)
        for row, (name, kind) in enumerate(zip(draft.row_names, self.kinds, strict=True)):
            side = sides.get(name, 0.0)
            width = ranges.get(name, 0.0 if kind == "E" else inf)
            downward = kind == "L" or (kind == "E" and width < 0)
            reach = -abs(width) if downward else abs(width)
            other = reach if abs(reach) == inf else side + reach
            draft.row_lower[row], draft.row_upper[row] = (
                (other, side) if downward else (side, other)
            )

    def _finish_columns(self) -> None:
        draft, (lower, upper) = self.draft, self.bounds
        for column in draft.integers - lower.keys() - upper.keys():
            draft.col_upper[column] = 1.0  # The format's rule for an integer without bounds.
        for column, (value, _) in lower.items():
            draft.col_lower[column] = value
        for column, (value, line) in upper.items():
            if value < 0 and column not in lower:
                raise self.file.error(
                    line,
                    f"{quote(draft.col_names[column])} has a negative upper bound and no lower "
                    "bound, which some solvers take as 0 and others as −∞; add an MI or LO line",
                )
            draft.col_upper[column] = value


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        try:  # Fortran writes exponents with D.
            value = float(text.upper().replace("D", "E").replace("−", "-"))
        except ValueError:
            value = float("nan")
    if isnan(value) or "_" in text:
        remedy = "use a decimal point and no commas" if "," in text else "write one such as -1.5e3"
        raise InputError(f"{quote(text)} is not a number; {remedy}")
    return value


def _malformed(fields: list[str], expected: str) -> InputError:
    return InputError(f"found {quote(' '.join(fields))}; this line needs {expected}")
