"""Recognise the multi-objective files of Gurobi and CPLEX, once a reader has stopped at one."""

import re

from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quoted

_LP_HEADER = re.compile(r"^[^\S\n]*+m(?:in|ax)\w*\s++multi-objectives?\b", re.I | re.M)
_LP_END = re.compile(r"^[^\S\n]*+(?:subject to|such that|s\.?t\.?|bounds|end)(?!\S)", re.I | re.M)
_LP_LABEL = re.compile(r"^[^\S\n]*+([^\s:\\]++)[^\S\n]*+:", re.M)
#: An N row, followed by its priority, its weight and two tolerances.
_MPS_ROW = re.compile(r"^[^\S\n]*+N[^\S\n]++(\S++)(?:[^\S\n]++[-+.\de]++){4}[^\S\n]*+$", re.M)


def refuse_several_objectives(file: TextFile) -> None:
    """Raise an error that names them, if the file has a list of objectives."""
    text = file.text
    if first := _LP_HEADER.search(text):
        end = _LP_END.search(text, first.end())
        names = _LP_LABEL.findall(text, first.end(), end.start() if end else len(text))
        remedy = "keep one, without 'multi-objectives' and its priority. For the front of two, "
        remedy += "write the other as a constraint with any bound"
    elif first := _MPS_ROW.search(text):
        names = _MPS_ROW.findall(text)
        remedy = "keep one as the first N row, and remove the four numbers after each name. For "
        remedy += "the front of two, leave the other as an N row"
    else:
        return
    subject = "a list of objectives" if len(names) < 2 else "several objectives"
    raise file.error(
        text.count("\n", 0, first.start()) + 1,
        f"the file has {subject}{f' ({quoted(names)})' * bool(names)}; {remedy}, and give its "
        "name to tradeoff",
    ) from None
