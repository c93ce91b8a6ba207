"""The lines of an MPS file, the ways to split one into fields, and a field's number."""

import re

cimport cython
from libc.math cimport NAN, isnan

from pwlapprox.inputs.files.scanning cimport character, characters, is_space, plain_decimal

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import quote

#: The six fields, then perhaps a card's number; or four fields, the last of any length.
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (?:(.{12})   (.{8})  (.{22}) .{0,8} *| *(\S*) *)")
_FIXED_WIDTH = 72
#: A wide gap, or the space after a row's or a bound's type.
_GAP = re.compile(r"\s{2,}|\t|(?<=^ [A-Z]{2}) ")


@cython.final
cdef class Lines:
    def __init__(self, str text):
        self.text, self.characters, self.end = text, characters(text), -1

    cdef list next_fields(self):
        """Move to the next line that is not blank, and split it at spaces. Empty at the end."""
        cdef list fields = []
        cdef Py_ssize_t word, at = self.end + 1, line = self.number + 1
        cdef Py_UCS4 c
        self.start = at
        while at < self.characters.size:
            c = character(&self.characters, at)
            if not is_space(c):
                word = at
                while not is_space(character(&self.characters, at)):
                    at += 1
                fields.append(self.text[word:at])
            elif c != "\n":
                at += 1
            elif fields:
                break
            else:
                at, line, self.start = at + 1, line + 1, at + 1
        if fields:
            self.number, self.end = line, at
        return fields

    cdef str current(self):
        return self.text[self.start:self.end]

    cdef Py_UCS4 first(self) noexcept:
        return character(&self.characters, self.start)


def fixed_fields(str line):
    """At the columns of the fixed format."""
    match = _FIXED_LINE.fullmatch(line.ljust(_FIXED_WIDTH))
    if match is None:
        return line.split()
    return [field.strip() for field in match.groups() if field and not field.isspace()]


def padded_fields(str line):
    """At gaps of several spaces: SCIP and CPLEX widen the fields to the longest name."""
    return [field.strip() for field in _GAP.split(line) if field.strip()]


cdef double number(str text) except? -1:
    cdef Characters view = characters(text)
    cdef double value = plain_decimal(&view, 0, view.size)
    if not isnan(value):
        return value
    try:
        value = float(text)
    except ValueError:
        try:  # Fortran writes exponents with D.
            value = float(text.upper().replace("D", "E").replace("−", "-"))
        except ValueError:
            value = NAN
    if isnan(value) or "_" in text:
        remedy = "use a decimal point and no commas" if "," in text else "write one such as -1.5e3"
        raise InputError(f"{quote(text)} is not a number; {remedy}")
    return value
