"""The tokens of an LP file. A *word* is the text between two spaces, and may hold several."""

import re

cimport cython
from libc.math cimport isnan

from pwlapprox.inputs.files.scanning cimport character, characters, is_space, plain_decimal


cdef enum:
    # Brackets, and labels with odd characters, are followed this far, which keeps scanning linear.
    LONGEST_NAME = 1024
    # With room for a space before a label's colon.
    LONGEST_KEYWORD = 10

cdef object PHRASE_PATTERN = re.compile(
    r"(?:subject\s++to|such\s++that|(?:lazy|general)[ ]++constraints|user[ ]++cuts"
    r"|semi-continuous|multi-objectives)(?:[ ]*+:|(?!\S))",
    re.IGNORECASE,
)


cdef inline bint is_letter(Py_UCS4 c) noexcept:
    return not is_space(c) and c not in "+-−*^<>=≤≥:[]\\"


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Token:
    pass


@cython.final
cdef class Lexer:
    """Each of the words in ``whole`` is one name or label, whatever it holds."""

    def __init__(self, str text, whole=None):
        self.text, self.characters, self.whole = text, characters(text), whole or None
        self.at, self.line = 0, 1

    cdef Token next(self):
        cdef Token token = Token.__new__(Token)
        cdef Py_ssize_t start, end, word_end
        cdef Py_UCS4 c
        token.line = self.line
        self.skip_gap()
        start, end = self.at, self.token_end(self.at)
        if self.whole is not None and (word_end := self.word_end(end)) > end:
            if self.text[start:word_end] in self.whole:
                end, self.kind = word_end, LABEL if self.char(word_end - 1) == ":" else NAME
        self.at, token.kind, token.start, token.end = end, self.kind, start, end
        if token.kind != END_OF_FILE:
            token.line = self.line
        if token.kind == NUMBER:
            token.value = plain_decimal(&self.characters, start, end)
            if isnan(token.value):
                token.value = float(self.text[start:end])
        elif token.kind == SIGN:
            token.value = 1 if self.char(start) == "+" else -1
        elif token.kind == RELATION:
            c = self.char(end - 1) if self.char(start) == "=" else self.char(start)
            token.value = (c in "<≤") - (c in ">≥")
        elif token.kind == PHRASE:
            self.line += self.text.count("\n", start, end)
            token.word = " ".join(self.text[start:end].rstrip(":").lower().split())
        elif token.kind == NAME or token.kind == LABEL:
            end -= token.kind == LABEL
            if end - start <= LONGEST_KEYWORD and not "0" <= self.char(end - 1) <= "9":
                token.word = self.spelling(token).lower()
        return token

    cdef str spelling(self, Token token):
        """The token's text; a label's without the colon."""
        if token.kind == LABEL:
            return self.text[token.start:token.end - 1].rstrip()
        return self.text[token.start:token.end]

    def compound_words(self, bint numbered):
        """The words that hold several tokens, each with [first line, count, last position].

        Left out are those that start with a sign, and unless ``numbered``, with a number.
        """
        cdef dict found = {}
        cdef Py_ssize_t start, end
        self.at, self.line = 0, 1
        while self.at < self.characters.size:
            self.skip_gap()
            start, end = self.at, self.token_end(self.at)
            self.at = self.word_end(end)
            if self.kind == PHRASE:
                self.line += self.text.count("\n", start, end)
            elif self.at > end and self.kind != SIGN and (numbered or self.kind != NUMBER):
                seen = found.setdefault(self.text[start:self.at], [self.line, 0, 0])
                seen[1], seen[2] = seen[1] + 1, start
        return found

    def lone_names(self):
        """The names that somewhere end a word in which they are the only name, as in -3x."""
        cdef set found = set()
        cdef Py_ssize_t start, end
        self.at = 0
        while self.at < self.characters.size:
            self.skip_gap()
            start, end = self.at, self.token_end(self.at)
            self.at = self.word_end(end) if self.kind == NAME else end
            if self.kind == NAME and self.at == end:
                found.add(self.text[start:end])
        return found

    cdef inline Py_UCS4 char(self, Py_ssize_t at) noexcept:
        return character(&self.characters, at)

    cdef void skip_gap(self):
        """Move past spaces and comments."""
        cdef Py_ssize_t end
        cdef Py_UCS4 c
        while self.at < self.characters.size:
            c = self.char(self.at)
            if is_space(c):
                self.line += c == "\n"
                self.at += 1
            elif c == "\\":
                end = self.text.find("\n", self.at)
                self.at = self.characters.size if end < 0 else end
            elif c == "/" and self.char(self.at + 1) == "*":
                end = self.text.find("*/", self.at + 2)
                end = self.characters.size if end < 0 else end + 2
                self.line += self.text.count("\n", self.at, end)
                self.at = end
            else:
                return

    cdef Py_ssize_t token_end(self, Py_ssize_t start):
        """Also sets ``kind``."""
        cdef Py_UCS4 c = self.char(start), after = self.char(start + 1)
        cdef Py_ssize_t end, label_end
        if start >= self.characters.size:
            self.kind = END_OF_FILE
            return start
        if c == "-" and after == ">":
            self.kind = ARROW
            return start + 2
        if c in "+-−":
            self.kind = SIGN
            return start + 1
        if c in "<>=≤≥":
            self.kind = RELATION
            return start + 1 + ((c in "<>=" and after == "=") or (c == "=" and after in "<>"))
        self.kind, end = NUMBER, self.number_end(start)
        if end == start:
            self.kind, end = NAME, self.name_end(start)
        if c != ":" and (label_end := self.label_end(end)):
            self.kind = LABEL
            return label_end
        if end == start:
            self.kind = SYMBOL
            return start + 1
        # The letters are those that start and end a phrase's first word.
        if c in "slgumSLGUM" and self.char(end - 1) in "thylriTHYLRI":
            if phrase := PHRASE_PATTERN.match(self.text, start):
                self.kind = PHRASE
                return phrase.end()
        return end

    cdef Py_ssize_t word_end(self, Py_ssize_t at) noexcept:
        while not is_space(self.char(at)) and self.char(at) != "\\":
            at += 1
        return at

    cdef Py_ssize_t name_end(self, Py_ssize_t start) noexcept:
        cdef Py_ssize_t at = start, closed
        cdef Py_UCS4 c = self.char(at)
        if c in ".,;(/[":
            return start
        while True:
            c = self.char(at)
            if "a" <= c <= "z" or "0" <= c <= "9":
                at += 1
            elif c in "[(" and (closed := self.group_end(at)):
                at = closed
            elif is_letter(c):
                at += 1
            else:
                return at

    cdef Py_ssize_t group_end(self, Py_ssize_t start) noexcept:
        """Past the bracket that closes the one at ``start``, or 0 if they hold no mere index."""
        cdef Py_UCS4 c, opening = self.char(start), closing = "]" if opening == "[" else ")"
        cdef Py_ssize_t at, depth = 0
        cdef bint spaced = False, arithmetic = False
        for at in range(start, min(start + LONGEST_NAME, self.characters.size)):
            c = self.char(at)
            depth += (c == opening) - (c == closing)
            if depth == 0:
                return 0 if spaced and arithmetic else at + 1
            if c == "\n":
                break
            spaced |= is_space(c)
            arithmetic |= c in "*^=" or (c in "+-" and opening == "(" and self.char(at + 1) == " ")
        return 0

    cdef Py_ssize_t label_end(self, Py_ssize_t at) noexcept:
        """Past the colon that makes a label of the text up to here, or 0."""
        cdef Py_ssize_t last = at + LONGEST_NAME
        while at < last and not is_space(self.char(at)) and self.char(at) not in ":<>=+\\":
            at += 1
        while at < self.characters.size and is_space(self.char(at)) and self.char(at) != "\n":
            at += 1
        return at + 1 if self.char(at) == ":" else 0

    cdef Py_ssize_t number_end(self, Py_ssize_t start) noexcept:
        cdef Py_ssize_t exponent, end = self.digits_end(start)
        if self.char(end) == "." and (end > start or self.digits_end(end + 1) > end + 1):
            end = self.digits_end(end + 1)
        if end > start and self.char(end) in "eE":
            exponent = end + 1 + (self.char(end + 1) in "+-")
            if self.digits_end(exponent) > exponent:
                return self.digits_end(exponent)
        return end

    cdef Py_ssize_t digits_end(self, Py_ssize_t at) noexcept:
        while "0" <= self.char(at) <= "9":
            at += 1
        return at
