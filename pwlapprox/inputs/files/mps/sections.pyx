"""The sections of an MPS file, in one pass."""

import re
from sys import intern

cimport cython
from cpython.array cimport array
from libc.math cimport INFINITY, NAN, fabs, isnan

from pwlapprox.inputs.files.draft cimport Draft
from pwlapprox.inputs.files.mps.fields cimport Lines, number
from pwlapprox.inputs.files.scanning cimport is_space

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.mps.fields import fixed_fields, padded_fields
from pwlapprox.inputs.files.text import LineError
from pwlapprox.inputs.names import did_you_mean, quote
from pwlapprox.model import INFINITE

cdef double LARGEST = INFINITE
cdef set DATA_SECTIONS = {"ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS"}
cdef dict UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    **dict.fromkeys(("USERCUTS", "DELAYEDROWS", "MODELCUTS"), "rows for integer search"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
}
cdef set SECTIONS = {
    "NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ENDATA", *DATA_SECTIONS, *UNSUPPORTED
}
SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?", re.IGNORECASE)
SPACING = "two spaces after any name that holds a space"
#: For each type of bound, what it sets (lower, upper) to. Ellipsis stands for the line's value.
cdef dict BOUNDS = {
    "LO": (..., None),
    "UP": (None, ...),
    "FX": (..., ...),
    "LI": (..., None),
    "UI": (None, ...),
    "FR": (-INFINITY, INFINITY),
    "MI": (-INFINITY, None),
    "PL": (None, INFINITY),
    "BV": (None, None),
}


@cython.final
@cython.no_gc
cdef class Row:
    cdef str kind
    # −1 for an N row: the objective, or a free row, which is left out as solvers do.
    cdef Py_ssize_t index, last_column
    # NaN until given.
    cdef double side, width


@cython.final
cdef class Parser:
    """Each kind of line is checked before it changes anything, so a line can be split anew.

    A LineError is final. Any other InputError may only mean that a name holds spaces.
    """

    cdef readonly Draft draft
    cdef readonly str sense
    # The objective's right-hand side with its line, and the line that declares the objective.
    cdef readonly object objective_side
    cdef readonly Py_ssize_t objective_line
    # The columns that only BOUNDS mentions, each with its line.
    cdef readonly dict strays
    # The N rows besides the objective, each with its weights by column name.
    cdef readonly dict free_rows
    cdef object file, split
    cdef str section, objective, column_name
    cdef Lines lines
    cdef Py_ssize_t column
    cdef bint in_integers, retrying
    cdef dict rows, columns, set_names
    # The line of each column's BV.
    cdef dict binary_lines
    # The rows and values of the line in hand.
    cdef list pairs

    def __init__(self, file):
        self.file, self.draft, self.section, self.pairs = file, Draft(), "", []
        self.rows, self.columns, self.set_names, self.strays = {}, {}, {}, {}
        self.lines, self.binary_lines = Lines(file.text), {}
        self.free_rows = {}

    def read(self):
        try:
            self.sections()
        except LineError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None
        while fields := self.lines.next_fields():
            if len(fields) == 1 and fields[0].upper() in SECTIONS:
                raise self.error("a section follows ENDATA; keep one model in the file")
        self.finish_rows()
        self.finish_columns()

    cdef sections(self):
        cdef list fields
        cdef Py_UCS4 first
        while fields := self.lines.next_fields():
            first = self.lines.first()
            if first == "*" or (self.section != "COLUMNS" and fields[0] == "*"):
                continue
            if self.opens_section(fields, is_space(first)):
                self.section = intern(fields[0].upper())
                if self.section == "ENDATA":
                    return
                if self.section.startswith("OBJ") and fields[1:]:
                    self.statement(fields[1:])
                continue
            try:
                self.statement(self.split(self.lines.current()) if self.split else fields)
            except InputError as error:
                if isinstance(error, LineError) or not self.split_anew():
                    raise
        raise InputError("the file ends without ENDATA; it may be cut short, so export it again")

    cdef bint opens_section(self, list fields, bint indented):
        brief = len(fields) == 1 or (len(fields) == 2 and not indented)
        return (brief or self.section not in DATA_SECTIONS) and fields[0].upper() in SECTIONS

    cdef bint split_anew(self):
        """Try the other ways to split the line. One that works is tried first from now on."""
        earlier, self.retrying = self.split, True
        for self.split in (fixed_fields, padded_fields):
            try:
                self.statement(self.split(self.lines.current()))
            except LineError:
                raise
            except InputError:
                continue
            self.retrying = False
            return True
        self.split, self.retrying = earlier, False
        return False

    cdef statement(self, list fields):
        cdef str section = self.section
        if not fields:
            return  # In the fixed format, the line held only a card's number.
        if section == "COLUMNS":
            self.coefficients(fields)
        elif section == "ROWS" or section == "LAZYCONS":
            self.row(fields)
        elif section == "RHS" or section == "RANGES":
            self.vector(fields)
        elif section == "BOUNDS":
            self.bound(fields)
        elif section == "OBJNAME":
            if self.columns:
                raise self.error("OBJNAME comes after COLUMNS; move it above ROWS")
            self.objective = " ".join(fields)
        elif section.startswith("OBJSENS"):
            if (sense := SENSE.fullmatch(" ".join(fields))) is None:
                raise self.error(f"OBJSENSE is {quote(' '.join(fields))}; write MIN or MAX")
            self.sense = sense[1].lower()
        elif section in UNSUPPORTED:
            raise self.error(
                f"the {section} section holds {UNSUPPORTED[section]}; "
                "only linear programs can be used"
            )
        # Text above NAME is passed over, unless it may be meant to set the sense.
        elif section or SENSE.fullmatch(fields[len(fields) - 1]):
            raise self.error(
                f"{quote(' '.join(fields))} is in no section; if it is a comment, start it with *"
            )

    cdef row(self, list fields):
        cdef Row row = Row.__new__(Row)
        if len(fields) > 2 and fields[2].startswith("$"):
            del fields[2:]
        row.kind, row.side, row.width = fields[0].upper(), NAN, NAN
        row.index = row.last_column = -1
        if len(fields) != 2 or row.kind not in ("N", "L", "G", "E"):
            raise malformed(fields, "a type (N, L, G or E) and a row's name")
        name = fields[1]
        if self.rows.setdefault(name, row) is not row:
            raise self.error(f"row {quote(name)} is declared twice; make the names unique")
        if row.kind != "N":
            row.index = self.draft.new_row(name, -INFINITY, INFINITY)
        elif self.objective is None or self.objective == name:
            self.objective, self.objective_line = name, self.lines.number
        else:
            self.free_rows[name] = {}

    cdef coefficients(self, list fields):
        cdef Py_ssize_t k, size = len(fields)
        cdef Row row
        if size > 2 and is_marker(fields[size - 2]):
            return self.marker(fields[size - 1].strip("'\"").upper())
        self.drop_comment(fields)
        if len(fields) in (2, 4) and self.column_name and self.split is fixed_fields:
            fields.insert(0, self.column_name)  # A blank first field repeats the one above.
        if len(fields) < 3 or len(fields) % 2 == 0:
            raise malformed(fields, "a column's name, then pairs of a row's name and a value")
        self.read_pairs(fields, 1)
        cdef str name = fields[0]
        if name != self.column_name:
            if name in self.columns:
                raise self.error(
                    f"column {quote(name)} appears again after other columns; "
                    "keep its lines together, or rename it if it is another variable"
                )
            self.column = self.draft.new_column(name, 0, INFINITY)
            if self.in_integers:
                self.draft.integers.add(self.column)
            self.columns[name], self.column_name = self.column, name
        for k in range(0, len(self.pairs), 2):
            row, value = self.pairs[k], self.pairs[k + 1]
            if not fabs(value) < LARGEST:
                raise self.error(f"the coefficient is {value:g}; use one below {INFINITE:g}")
            if row.last_column == self.column:
                raise self.error(
                    f"column {quote(name)} has a second entry in row {quote(fields[k + 1])}; "
                    "keep one"
                )
            row.last_column = self.column
            if row.index >= 0:
                self.draft.new_entry(row.index, self.column, value)
            elif fields[k + 1] == self.objective:
                self.draft.costs.data.as_doubles[self.column] = value
            else:
                self.free_rows[fields[k + 1]][name] = value

    def side_of(self, name):
        """A row's entry in RHS, or 0."""
        cdef Row row = self.rows[name]
        return 0.0 if isnan(row.side) else row.side

    cdef marker(self, str kind):
        if kind not in ("INTORG", "INTEND"):
            raise self.error(
                f"marker {quote(kind)} is not INTORG or INTEND; "
                "special ordered sets (SOS) cannot be used, only linear programs"
            )
        self.in_integers = kind == "INTORG"

    cdef vector(self, list fields):
        cdef Py_ssize_t k, named
        cdef Row row
        cdef double *slot
        self.drop_comment(fields)
        if len(fields) < 2:
            raise malformed(fields, "a set's name, then pairs of a row's name and a value")
        named = len(fields) % 2
        self.read_pairs(fields, named)
        if named:
            self.one_set(fields[0])
        for k in range(0, len(self.pairs), 2):
            row, name = self.pairs[k], fields[k + named]
            slot = &row.side if self.section == "RHS" else &row.width
            if not isnan(slot[0]):
                raise self.error(
                    f"row {quote(name)} has a second entry in {self.section}; keep one"
                )
            slot[0] = self.pairs[k + 1]
            if name == self.objective and self.section == "RHS":
                self.objective_side = row.side, self.lines.number

    cdef read_pairs(self, list fields, Py_ssize_t start):
        cdef Py_ssize_t k
        del self.pairs[:]
        for k in range(start, len(fields), 2):
            if (row := self.rows.get(fields[k])) is None:
                raise self.unknown("row", fields[k], self.rows)
            self.pairs.append(row)
            self.pairs.append(number(fields[k + 1]))

    cdef bound(self, list fields):
        cdef str kind = fields[0].upper()
        if kind == "SC" or kind == "SI":
            raise self.error("the variable is semi-continuous; only linear programs can be used")
        cdef tuple settings = BOUNDS.get(kind, ())
        cdef bint valued = ... in settings
        if len(fields) > 4 and fields[4].startswith("$"):
            del fields[4:]
        cdef list names = fields[1:]
        cdef str last = "0"
        if names and (valued or len(names) == 3):
            last = names.pop()
        elif len(names) == 2 and names[0] in self.columns and names[1] not in self.columns:
            if names[0] != self.set_names.get("BOUNDS"):
                names.pop()  # No set's name, and a value that this type does not need.
        if not settings or len(names) not in (1, 2):
            raise malformed(fields, f"a type ({', '.join(BOUNDS)}), a set, a column and a value")
        value = number(fields[len(fields) - 1]) if valued else None
        name = names.pop()
        column = self.columns.get(name)
        if column is None:
            # A line that lacks a field would otherwise make a column of the set's name.
            if self.retrying or (not names and (name == self.set_names.get("BOUNDS") or valued)):
                raise self.unknown("column", name, self.columns)
            number(last)  # Or it is the rest of a name with a space.
            column = self.columns[name] = self.draft.new_column(name, 0, INFINITY)
            self.strays[name] = self.lines.number
        if names:
            self.one_set(names[0])
        if kind in ("BV", "LI", "UI"):
            self.draft.integers.add(column)
        if kind == "BV":
            self.binary_lines[column] = self.lines.number
        self.set_bound(self.draft.col_lower, self.draft.lower_lines, column, settings[0], value)
        self.set_bound(self.draft.col_upper, self.draft.upper_lines, column, settings[1], value)

    cdef set_bound(self, array bounds, array lines, Py_ssize_t column, setting, value):
        if setting is None:
            return
        cdef double bound = value if setting is ... else setting
        if not lines.data.as_ints[column]:
            bounds.data.as_doubles[column], lines.data.as_ints[column] = bound, self.lines.number
        elif bounds.data.as_doubles[column] != bound:
            raise self.contradiction(column, self.lines.number, lines[column])

    cdef drop_comment(self, list fields):
        """A $ where a second row's name would stand begins a comment."""
        cdef Py_ssize_t k
        for k in range(3, len(fields), 2):
            if (<str>fields[k])[0] == "$" and fields[k] not in self.rows:
                del fields[k:]
                return

    cdef one_set(self, str name):
        first = self.set_names.setdefault(self.section, name)
        if name != first:
            raise self.error(
                f"{self.section} has a second set, {quote(name)}, after {quote(first)}; solvers "
                "disagree on whether it counts, so remove it or give both the same name"
            )

    cdef finish_rows(self):
        cdef double[::1] lower = self.draft.row_lower, upper = self.draft.row_upper
        cdef double side, width, reach, other
        cdef Row row
        if self.objective is not None:
            if (row := self.rows.get(self.objective)) is None or row.kind != "N":
                raise InputError(
                    f"{self.file.name}: OBJNAME {quote(self.objective)} is not an N row; name one"
                )
        for row in self.rows.values():
            if row.index >= 0:
                side, width = 0 if isnan(row.side) else row.side, row.width
                if isnan(width):
                    width = 0 if row.kind == "E" else INFINITY
                downward = row.kind == "L" or (row.kind == "E" and width < 0)
                reach = -fabs(width) if downward else fabs(width)
                other = reach if fabs(reach) == INFINITY else side + reach
                lower[row.index], upper[row.index] = (other, side) if downward else (side, other)

    cdef finish_columns(self):
        lower, upper = self.draft.col_lower, self.draft.col_upper
        lower_lines, upper_lines = self.draft.lower_lines, self.draft.upper_lines
        for column in self.draft.integers:
            if not (lower_lines[column] or upper_lines[column]):
                upper[column] = 1.0  # The format's rule for an integer without bounds.
        # Other bounds may narrow a binary variable, as when it is fixed.
        for column, line in self.binary_lines.items():
            for bounds, lines in ((lower, lower_lines), (upper, upper_lines)):
                if lines[column] and not 0 <= bounds[column] <= 1:
                    raise self.contradiction(column, line, lines[column])
            upper[column] = min(upper[column], 1.0)
        for column, bound in enumerate(upper):
            if bound < 0 and not lower_lines[column]:
                raise self.file.error(
                    upper_lines[column],
                    f"{quote(self.draft.col_names[column])} has a negative upper bound and no "
                    "lower bound, which some solvers take as 0 and others as −∞; "
                    "add an MI or LO line",
                )

    cdef unknown(self, str noun, str name, dict names):
        advice = f"declare it there, or put {SPACING}"
        if not self.retrying:
            advice = did_you_mean(name, names, advice)
        return InputError(f"{noun} {quote(name)} is not in {noun.upper()}S; {advice}")

    cdef contradiction(self, column, line, other):
        name = quote(self.draft.col_names[column])
        return self.file.error(
            max(line, other), f"this bound on {name} contradicts line {min(line, other)}; keep one"
        )

    cdef error(self, str message):
        return self.file.error(self.lines.number, message)


cdef bint is_marker(str field):
    return field[0] in "'\"" and field.upper() in ("'MARKER'", '"MARKER"')


cdef malformed(list fields, str expected):
    return InputError(f"found {quote(' '.join(fields))}; this line needs {expected}, and {SPACING}")
