"""Tell names such as ``gen-1`` or ``2nd`` from arithmetic written without spaces.

The format forbids such names, but several programs write them all the same, with spaces round
every operator. People, for their part, write ``x-1`` and ``2x``. The rest of the file decides.
"""

import re
from functools import cached_property

from pwlapprox.inputs.files.lp.lexer import Lexer
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.files.writers import Writer
from pwlapprox.inputs.names import quote

#: These write any name as it is. PuLP replaces signs, but lets a name start with a digit.
_VERBATIM = (Writer.GUROBI, Writer.HIGHS, Writer.OR_TOOLS, Writer.PYOMO, Writer.SCIP)
_COMPARISON = re.compile(r"^[<>=≤≥]|[<>=≤≥][-+]?[\d.]*$")
_SENSE_LABEL = re.compile(r"m(?:in|ax)(?:imi[sz]e|imum)?:.", re.IGNORECASE)
_QUADRATIC = re.compile(r"^[\[\]]|\^")
_HYPHENATED = re.compile(r"[^\d.+*<>=:][^+*<>=:]*-[^-+*<>=:]+")
#: Splitting here leaves the variables of the arithmetic reading.
_OPERATORS = re.compile(r"(?:^|[-+*<>=:]+)[\d.]*")
_DECLARATIONS = re.compile(r"\n\s?\s?(?:bounds?|generals?|integers?|binar(?:y|ies))\s", re.I)
#: In each, the word cannot be arithmetic: a second number, or a second operator, would follow.
_AFTER_COEFFICIENT = re.compile(r"\s[-+]?\d[\d.]* (\d\S*)")
_BEFORE_OPERATOR = re.compile(r"(?<!\S)(\S++)(?<=[-+])\s++(?=[-+]\s|[<>=])")


def whole_names(file: TextFile, writer: Writer | None) -> set[str]:
    """The words to take as single names or labels. A choice that is in doubt gets a warning."""
    return _Words(file, writer).names()


class _Words:
    def __init__(self, file: TextFile, writer: Writer | None) -> None:
        self._file, self._writer, self._lexer = file, writer, Lexer(file.text)
        self._seen = self._lexer.compound_words(writer in (*_VERBATIM, Writer.PULP))

    def names(self) -> set[str]:
        words = [word for word in self._seen if not _COMPARISON.search(word)]
        typed = len(words) < len(self._seen)
        labels = {w for w in words if w[-1] == ":" and not _SENSE_LABEL.match(w)}
        if self._writer not in _VERBATIM:
            labels = {label for label in labels if not set(label) & set("<>=")}
        words = [w for w in words if w[-1] not in ":;," and not _QUADRATIC.search(w)]
        numbered = [word for word in words if word[0].isdigit()]
        words = [word for word in words if not word[0].isdigit()]
        if typed:
            return labels | self._typed(words, terse=True)
        named = self._written(words) if self._writer in _VERBATIM else self._typed(words, False)
        return labels | named | self._numbered(numbered)

    def _written(self, words: list[str]) -> set[str]:
        """A program's words are names, but for those that someone may have added by hand."""
        doubtful = [word for word in words if not self._declared(word) and all(self._alone(word))]
        sums = {word for word in doubtful if "+" in word[:-1] or "*" in word}
        for word in doubtful[:1]:
            self._warn(word, named=word not in sums)
        return set(words) - sums

    def _typed(self, words: list[str], terse: bool) -> set[str]:
        """With no header to go by. ``terse``: other operators lack their spaces too."""
        # A label is never repeated, so a word with a colon that is repeated has none.
        names = {word for word in words if ":" in word and self._repeated(word)}
        if any(word[-1] in "+-" for word in words):
            names |= self._seen.keys() & _BEFORE_OPERATOR.findall(self._file.text)
        terse = terse or any("+" in word for word in words if word not in names)
        hyphenated = [word for word in words if _HYPHENATED.fullmatch(word)]
        if any(map(self._declared, hyphenated)):
            return names.union(hyphenated)
        if hyphenated and not terse and not any(any(self._alone(word)) for word in hyphenated):
            self._warn(hyphenated[0], named=True)
            return names.union(hyphenated)
        for word in hyphenated:
            strange = not all(self._alone(word))
            if (strange and word.rpartition("-")[2].isdigit()) or (
                not terse and (strange or self._repeated(word))
            ):
                self._warn(word, named=False)
                break
        return names

    def _numbered(self, words: list[str]) -> set[str]:
        if not words:
            return set()
        following = (match[1] for match in _AFTER_COEFFICIENT.finditer(self._file.text))
        if any(map(self._declared, words)) or not set(words).isdisjoint(following):
            return set(words)
        self._warn(words[0], named=False)
        return set()

    def _alone(self, word: str) -> list[bool]:
        """For each variable of the arithmetic reading, whether it is a word elsewhere."""
        return [part in self._lone_names for part in _OPERATORS.split(word) if part]

    def _repeated(self, word: str) -> bool:
        return self._seen[word][1] > 1

    def _declared(self, word: str) -> bool:
        """Whether it stands among the bounds or the integers, where no arithmetic can."""
        return self._seen[word][2] > self._declarations

    @cached_property
    def _lone_names(self) -> set[str]:
        return self._lexer.lone_names()

    @cached_property
    def _declarations(self) -> int:
        opening = _DECLARATIONS.search(self._file.text)
        return opening.start() if opening else len(self._file.text)

    def _warn(self, word: str, named: bool) -> None:
        reading, remedy = ("one name", "arithmetic") if named else ("arithmetic", "one name")
        self._file.warn(
            self._seen[word][0],
            f"{quote(word)} is read as {reading}, but may be {remedy}; write arithmetic with "
            "spaces, and rename such a variable or export MPS",
        )
