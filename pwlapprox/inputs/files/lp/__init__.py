"""Read LP files in the CPLEX format, which Gurobi, HiGHS, GLPK and modelling libraries write.

Like the MPS reader, it reads every word or says which it could not.
"""

import re

from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.lp.grammar import Parser
from pwlapprox.inputs.files.lp.words import whole_names
from pwlapprox.inputs.files.text import LineError, TextFile
from pwlapprox.inputs.files.writers import Writer, writer_of

#: GLPK leaves the objective's constant in a comment.
_GLPK_CONSTANT = re.compile(r"\\\* constant term = ([-+]?\d+\.?\d*(?:e[-+]?\d+)?) \*\\")


def read_lp(file: TextFile) -> Draft:
    writer = writer_of(file)
    try:
        draft = Parser(file, writer, whole_names(file, writer)).read()
    except LineError as error:
        if writer is Writer.LP_SOLVE:
            raise file.error(
                error.line, "this is lp_solve's own LP format; export MPS, with -wfmps"
            ) from None
        raise
    # A constant in the objective itself was put there by someone who had seen the comment.
    if not draft.offset and (constant := _GLPK_CONSTANT.search(file.text)):
        draft.offset = float(constant[1])
    return draft
