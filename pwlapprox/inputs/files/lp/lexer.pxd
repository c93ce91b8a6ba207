cimport cython

from pwlapprox.inputs.files.scanning cimport Characters


cdef enum Kind:
    LABEL, NUMBER, PHRASE, NAME, ARROW, SIGN, RELATION, SYMBOL, END_OF_FILE


@cython.final
cdef class Token:
    cdef Kind kind
    cdef Py_ssize_t line, start, end
    # A number's value; ±1 for a sign; and 1, 0 or −1 for ≤, = or ≥.
    cdef double value
    # The text in lower case if it might be a keyword, and otherwise None.
    cdef str word


@cython.final
cdef class Lexer:
    cdef str text
    cdef Characters characters
    cdef object whole
    cdef Py_ssize_t at, line
    cdef Kind kind

    cdef Token next(self)
    cdef str spelling(self, Token token)
    cdef inline Py_UCS4 char(self, Py_ssize_t at) noexcept
    cdef void skip_gap(self)
    cdef Py_ssize_t token_end(self, Py_ssize_t start)
    cdef Py_ssize_t word_end(self, Py_ssize_t at) noexcept
    cdef Py_ssize_t name_end(self, Py_ssize_t start) noexcept
    cdef Py_ssize_t group_end(self, Py_ssize_t start) noexcept
    cdef Py_ssize_t label_end(self, Py_ssize_t at) noexcept
    cdef Py_ssize_t number_end(self, Py_ssize_t start) noexcept
    cdef Py_ssize_t digits_end(self, Py_ssize_t at) noexcept
