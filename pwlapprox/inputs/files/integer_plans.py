"""Read an integer plan: a name and a value on each line, as in a CSV or a solver's .sol file."""

import os
import re

from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote

_LIMIT = 2**28
_VALUE = re.compile(r"[\s,;]\"?([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)\"?$")


def read_plan(path: str | os.PathLike[str]) -> dict[str, float]:
    """Lines that start with # are comments, and the first of the others may be a header."""
    file = TextFile.read(path, "plan", _LIMIT)
    lines = [(k, text.strip()) for k, text in file.lines() if text.strip()[:1] not in ("", "#")]
    plan: dict[str, float] = {}
    for k, text in lines:
        value = _VALUE.search(text)
        if not value and k == lines[0][0]:
            continue
        name = text[: value.start()].rstrip(" \t,;").strip('"') if value else ""
        if not (value and name):
            raise file.error(k, f"{quote(text)} is not a name and a value, such as 'on,1'")
        if name in plan:
            raise file.error(k, f"{quote(name)} has a value already; keep one")
        plan[name] = float(value[1])
    return plan
