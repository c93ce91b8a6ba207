"""The grammar of an LP file, by recursive descent with two tokens of look-ahead."""

import re

cimport cython
from libc.math cimport INFINITY

from pwlapprox.inputs.files.draft cimport Draft
from pwlapprox.inputs.files.lp.lexer cimport (
    ARROW, END_OF_FILE, LABEL, NAME, NUMBER, PHRASE, RELATION, SIGN, SYMBOL, Lexer, Token
)
from pwlapprox.inputs.files.lp.spans cimport SpanIndex

from pwlapprox.inputs.files.writers import Writer
from pwlapprox.inputs.names import quote

SENSE = re.compile(r"(?:min|max)(?:imi[sz]e|imum)?")
cdef dict SECTIONS = {
    **dict.fromkeys(("subject to", "such that", "st", "s.t.", "st."), "rows"),
    **dict.fromkeys(("bounds", "bound"), "bounds"),
    **dict.fromkeys(("general", "generals", "gen", "integer", "integers"), "integers"),
    **dict.fromkeys(("binary", "binaries", "bin"), "binaries"),
    **dict.fromkeys(("semi-continuous", "semi", "semis"), "semi-continuous variables"),
    "lazy constraints": "lazy rows",
    "user cuts": "cuts for integer search",
    "sos": "special ordered sets (SOS)",
    "general constraints": "general constraints",
    "pwlobj": "a piecewise-linear objective",
    "multi-objectives": "several objectives",
    "end": "end",
}


cdef enum:
    OBJECTIVE = -1


cdef enum Relation:
    AT_LEAST = -1
    EQUAL = 0
    AT_MOST = 1


cdef inline bint is_infinity(Token token):
    return token.word is not None and token.word in ("inf", "infinity")


@cython.final
cdef class Parser:
    cdef object file, writer
    cdef Draft draft
    cdef Lexer lexer
    cdef Token last, token, ahead, further
    cdef SpanIndex columns, labels
    cdef list binaries
    # What the statement in hand has given so far.
    cdef double lower, upper
    cdef bint has_lower, has_upper, has_terms
    cdef set warned

    def __init__(self, file, writer, whole):
        self.file, self.writer, self.draft = file, writer, Draft()
        self.columns, self.labels = SpanIndex(file.text), SpanIndex(file.text)
        self.binaries, self.warned = [], set()
        self.lexer = Lexer(file.text, whole)
        self.last = self.token = self.lexer.next()
        self.ahead = self.lexer.next()
        self.further = self.lexer.next()

    def read(self):
        self.objective()
        section = self.section()
        # After an empty objective, any other section's name is more likely a variable.
        if section is None or (not self.columns.count and section not in ("rows", "end")):
            raise self.unexpected("+, - or Subject To")
        first = True
        while section != "end":
            if section == "rows" and not first:
                raise self.error("the constraints must come straight after the objective")
            first = False
            self.take()
            if section == "lazy rows" and self.token.line == self.last.line != self.ahead.line:
                self.value()  # Gurobi's degree of laziness.
            while (following := self.section()) is None:
                self.statement(section)
            section = following
        self.take()
        if self.token.kind != END_OF_FILE:
            raise self.error("text follows End; move it above, or make it a comment with \\")
        self.finish_columns()
        self.name_rows()
        return self.draft

    cdef objective(self):
        if not SENSE.fullmatch(self.token.word or ""):
            raise self.unexpected("Minimize or Maximize, or a comment that starts with \\")
        self.draft.sense = self.take().word[:3]
        if self.token.kind == LABEL and self.section() is None:
            self.take()
        self.draft.offset = self.expression(OBJECTIVE)

    cdef statement(self, str section):
        if self.token.kind == END_OF_FILE:
            raise self.unexpected("End")
        self.lower, self.upper = -INFINITY, INFINITY
        self.has_lower = self.has_upper = self.has_terms = False
        if section == "rows" or section == "lazy rows":
            self.row()
        elif section == "bounds":
            self.bound()
        elif section == "integers":
            self.draft.integers.add(self.variable())
        elif section == "binaries":
            self.binaries.append(self.variable())
        else:
            raise self.error(f"the model has {section}; only linear programs can be used")

    cdef row(self):
        cdef Py_ssize_t row = len(self.draft.row_names)
        name = self.label() if self.token.kind == LABEL else ""
        cdef double constant = self.expression(row)
        cdef int relation = self.relation()
        if self.has_terms or self.at_lone_number():
            self.limit(relation, self.value())
            if constant and self.writer is Writer.GUROBI:
                self.warn(
                    self.last.line,
                    "a number on the left is read as a constant, but may be a variable's name; "
                    "move it to the right, or export MPS",
                )
        else:
            self.limit(-relation, constant)
            constant = self.expression(row)
            self.second_limit(relation)
        if self.token.line == self.last.line and not self.at_boundary():
            raise self.unexpected("a new line, since the right-hand side is one number")
        self.draft.new_row(name, self.lower - constant, self.upper - constant)

    cdef str label(self):
        cdef Token label = self.token
        cdef str name = self.lexer.spelling(label)
        if self.labels.find(label.start, label.start + len(name)) >= 0:
            raise self.error(f"row {quote(name)} is declared twice; make the names unique")
        if label.word and SECTIONS.get(label.word) == "bounds" and self.ahead.line != label.line:
            self.warn(
                label.line,
                "with its colon, Bounds is read as a row's name; to open the section, remove it",
            )
        self.labels.add(label.start, label.start + len(name))
        self.take()
        return name

    cdef bound(self):
        cdef double value
        cdef int relation
        cdef Py_ssize_t column
        if self.token.kind != NAME or is_infinity(self.token):
            value, relation = self.value(), self.relation()
            column = self.variable()
            self.limit(-relation, value)
            self.second_limit(relation)
        else:
            column = self.variable()
            if self.token.word == "free":
                self.free(column)
            else:
                relation = self.relation()
                self.limit(relation, self.value())
        if self.has_lower:
            self.draft.col_lower.data.as_doubles[column] = self.lower
            self.draft.lower_lines.data.as_ints[column] = self.last.line
        if self.has_upper:
            self.draft.col_upper.data.as_doubles[column] = self.upper
            self.draft.upper_lines.data.as_ints[column] = self.last.line

    cdef free(self, Py_ssize_t column):
        """CBC writes (−∞, 5] as an upper bound and then Free. Other solvers drop that bound."""
        self.take()
        cdef int lower_line = self.draft.lower_lines.data.as_ints[column]
        cdef int line = self.draft.upper_lines.data.as_ints[column] or lower_line
        self.has_lower, self.has_upper = True, lower_line != 0
        if line and self.writer is not Writer.COIN:
            self.warn(
                self.last.line,
                f"{quote(self.draft.col_names[column])} is free here but bounded on line {line}, "
                f"and solvers disagree on that; the bound is "
                f"{'dropped' if self.has_upper else 'kept'}, so write both ends on one line",
                "free",
            )

    cdef limit(self, int relation, double value):
        """Apply ``… relation value``."""
        if relation != AT_LEAST:
            self.upper, self.has_upper = value, True
        if relation != AT_MOST:
            self.lower, self.has_lower = value, True

    cdef second_limit(self, int first):
        if self.token.kind == RELATION:
            if self.relation() != first or first == EQUAL:
                raise self.file.error(
                    self.last.line, "the two relations disagree; write lower <= … <= upper"
                )
            self.limit(first, self.value())

    cdef double expression(self, Py_ssize_t row) except? -1:
        """Add the terms up to the first word that no sign joins to them; return the constant."""
        cdef double value, constant = 0
        cdef bint signed_, numbered, first = True
        while first or self.token.kind == SIGN:
            signed_, first = self.token.kind == SIGN, False
            value = self.signs()
            numbered = self.token.kind == NUMBER
            if numbered:
                value *= self.take().value
                if self.token.kind == SYMBOL and self.ahead.kind == NAME and self.at("*"):
                    self.take()
            if self.token.kind == NAME and (is_infinity(self.token) or self.token.word == "nan"):
                if self.has_terms or numbered or self.ahead.kind != RELATION:
                    raise self.unexpected("a finite coefficient or a variable")
                return value * self.value()
            if self.token.kind == NAME and not self.ends_expression(signed_ and not numbered):
                self.term(row, self.variable(), value)
            elif numbered:
                constant += value
            elif signed_:
                raise self.unexpected("a number or a variable")
        return constant

    cdef term(self, Py_ssize_t row, Py_ssize_t column, double value):
        self.has_terms = True
        if row == OBJECTIVE:
            self.draft.costs.data.as_doubles[column] += value
        else:
            self.draft.new_entry(row, column, value)

    cdef bint ends_expression(self, bint after_sign):
        """Variables may be called ``gen`` or ``end``; a section's name here starts its line."""
        return not after_sign and self.token.line != self.last.line and self.section() is not None

    cdef str section(self):
        """The section that the current word opens, if it does."""
        cdef Token token = self.token, ahead = self.ahead
        cdef bint same_line = ahead.line == token.line
        cdef str section = None if token.word is None else SECTIONS.get(token.word)
        if section is None or token.kind == PHRASE:
            return section
        if token.kind == LABEL:
            opens = section == "rows" and not same_line and not self.draft.row_names
            return section if opens else None
        if ahead.kind == RELATION or (ahead.word == "free" and same_line):
            return None
        if ahead.kind == SIGN and same_line:
            opens = section in ("rows", "bounds") and not self.is_column(token)
            return section if opens else None
        # A list of integer variables may hold one called ``bin`` or ``end``.
        listed = same_line or token.line == self.last.line or section == "end"
        if listed and self.is_column(token) and ahead.kind != END_OF_FILE:
            return None
        return section

    cdef bint is_column(self, Token token):
        return self.columns.find(token.start, token.end) >= 0

    cdef bint at(self, str symbol):
        return self.lexer.spelling(self.token) == symbol

    cdef bint at_boundary(self):
        return self.token.kind in (LABEL, END_OF_FILE) or self.section() is not None

    cdef bint at_lone_number(self):
        """Whether a row without variables on its left has none on its right either."""
        cdef Token value = self.token, after = self.ahead
        if value.kind == SIGN:
            value, after = self.ahead, self.further
        if value.kind != NUMBER:
            return is_infinity(value)
        return after.line != value.line or after.kind == LABEL

    cdef Py_ssize_t variable(self) except -1:
        cdef Token name = self.token
        if name.kind != NAME or self.lexer.char(name.end - 1) in ",;":
            raise self.unexpected("a variable")
        self.take()
        cdef Py_ssize_t column = self.columns.find(name.start, name.end)
        if column < 0:
            column = self.columns.add(name.start, name.end)
            self.draft.new_column(self.lexer.spelling(name), 0, INFINITY)
        return column

    cdef double signs(self) except 0:
        cdef double sign = 1
        while self.token.kind == SIGN:
            sign *= self.take().value
        return sign

    cdef double value(self) except? -1:
        cdef double sign = self.signs()
        if self.token.kind != NUMBER and not is_infinity(self.token):
            raise self.unexpected("a number, with every variable on the left")
        return sign * (INFINITY if is_infinity(self.take()) else self.last.value)

    cdef int relation(self) except -2:
        if self.token.kind != RELATION:
            raise self.unexpected("+, -, <=, >= or =")
        return <int>self.take().value

    cdef Token take(self):
        self.last, self.token, self.ahead = self.token, self.ahead, self.further
        self.further = self.lexer.next()
        return self.last

    cdef finish_columns(self):
        cdef double[::1] lower = self.draft.col_lower, upper = self.draft.col_upper
        cdef int[::1] lower_lines = self.draft.lower_lines, upper_lines = self.draft.upper_lines
        cdef Py_ssize_t column
        for column in range(self.columns.count):
            if lower_lines[column] or not upper_lines[column]:
                continue
            if self.writer is Writer.OR_TOOLS:  # It writes every lower bound but −∞.
                lower[column] = -INFINITY
            elif upper[column] < 0:
                name = self.draft.col_names[column]
                self.warn(
                    upper_lines[column],
                    f"{quote(name)} has the upper bound {upper[column]:g} and no lower bound, "
                    "which is taken as 0, so the model is infeasible; if it is −∞, write "
                    f"-inf <= … <= {upper[column]:g}",
                    "negative",
                )
        for column in self.binaries:
            self.draft.integers.add(column)
            lower[column], upper[column] = max(lower[column], 0.0), min(upper[column], 1.0)

    cdef name_rows(self):
        cdef list names = self.draft.row_names
        cdef set taken = set(names) if self.labels.count < len(names) else None
        for row, name in enumerate(names):
            if not name:
                name = f"r{row}"
                while name in taken:
                    name += "_"
                names[row] = name

    cdef warn(self, line, str message, str kind=None):
        """Once for each kind of doubt."""
        if (kind or message) not in self.warned:
            self.warned.add(kind or message)
            self.file.warn(line, message)

    cdef unexpected(self, str expected):
        cdef Token token = self.token, last = self.last
        cdef bint adjacent = token is not last and token.line == last.line
        text, before = self.lexer.spelling(token), self.lexer.spelling(last)
        message = f"found {quote(text)}; expected {expected}"
        if token.kind == END_OF_FILE:
            message = "the file ends without End; it may be cut short, so export it again"
        elif text in ("[", "]") and last.kind == NAME and adjacent:
            message = f"a bracket after {quote(before)} is not matched; rename the variable"
        elif text in ("[", "^", "*"):
            message = "the model has quadratic terms; only linear programs can be used"
        elif token.kind == ARROW:
            message = "this is an indicator constraint; only linear programs can be used"
        elif text == "," and last.kind == NUMBER:
            message = "a number has a comma; use a decimal point and no commas"
        elif text.endswith(";"):
            message = "a statement ends with ';', as in lp_solve's format; export MPS or CPLEX LP"
        elif adjacent and token.kind == LABEL:
            message += ". If a name holds a colon or a space, rename it or export MPS"
        elif adjacent and last.kind == NAME and token.kind in (NAME, NUMBER):
            message += ". If a name holds a space, rename it or export MPS"
        elif adjacent and last.kind == token.kind == NUMBER:
            message += ". If a name starts with a digit, rename it or export MPS"
        return self.error(message)

    cdef error(self, str message):
        return self.file.error(self.token.line, message)
