"""One small model, in each format, and what it must read as."""

import bz2
import gzip
import lzma
from math import inf

MPS = """\
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 G  café
 E  blend
 L  oven
COLUMNS
    bread     profit             3.5   flour              1.5
    bread     café                 1   blend                1
    crêpe     profit               2   flour             0.25
    crêpe     blend               -2   oven                 1
    spare     café                -1   oven              1250
RHS
    RHS       profit             -10   flour               40
    RHS       café                 2   oven                30
RANGES
    RNG       oven                25
BOUNDS
 UP BND       bread               20
 LO BND       crêpe             -1.5
 FR BND       spare
ENDATA
"""

LP = """\
\\ A bakery
Maximize
 profit: 3.5 bread + 2 crêpe + 10
Subject To
 flour: 1.5 bread + 0.25 crêpe <= 40
 café: bread - spare >= 2
 blend: bread - 2 crêpe = 0
 oven: 5 <= crêpe + 1250 spare <= 30
Bounds
 bread <= 20
 crêpe >= -1.5
 spare free
End
"""

BAKERY = {
    "sense": "max",
    "offset": 10,
    "rows": {"flour": (-inf, 40), "café": (2, inf), "blend": (0, 0), "oven": (5, 30)},
    "columns": {"bread": (3.5, 0, 20), "crêpe": (2, -1.5, inf), "spare": (0, -inf, inf)},
    "entries": {
        ("flour", "bread"): 1.5,
        ("flour", "crêpe"): 0.25,
        ("café", "bread"): 1,
        ("café", "spare"): -1,
        ("blend", "bread"): 1,
        ("blend", "crêpe"): -2,
        ("oven", "crêpe"): 1,
        ("oven", "spare"): 1250,
    },
}

#: Ways to turn a file's text into the bytes that some program would save.
SAVED = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip utf16": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode()),
}


def mutated(rng, data, pieces):
    """The bytes with a few spans deleted, repeated or replaced."""
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 3, 12])
        new = rng.choice([b"", data[start:end] * 2, rng.randbytes(1), *rng.sample(pieces, 3)])
        data = data[:start] + new + data[end:]
    return data
