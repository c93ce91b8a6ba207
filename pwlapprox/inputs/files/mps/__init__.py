"""Read MPS files, free or fixed, as their writers meant them.

HiGHS's reader skips what it does not understand and drops small coefficients, so a certificate
could end up about another model. This one reads every line or says which it could not.
"""

import re
from array import array
from difflib import SequenceMatcher
from itertools import islice

import numpy as np

from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.mps.sections import Parser
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.files.writers import Writer, header, writer_of
from pwlapprox.inputs.names import closest, quote
from pwlapprox.model import INFINITE, Provenance

#: PuLP records the sense in a comment. Under it version 3 writes the costs as they are, and
#: version 4 negates them. Only version 3 writes exponents with a sign and two digits.
_PULP_MAXIMIZE = re.compile(r"^\*SENSE:Maximize", re.MULTILINE)
_PULP_3_NUMBER = re.compile(r" -?\d\.\d{12}e(?:\+\d|-0)\d")
_LP_SOLVE_MAXIMIZE = "*<meta origsense='MAX'>"
_LP_SOLVE_COLUMNS = re.compile(r"\*<meta columns=(\d{1,18})>")
_FIXED_NAME_LENGTH = 8
#: The search for a like name is slow, so only this many columns without entries get one.
_STRAYS_CHECKED = 5
#: Names this much alike, which differ in more than their digits, are one name and a slip.
_SLIP = 0.8


def read_mps(file: TextFile) -> tuple[Draft, Provenance]:
    """The model, and the free rows, which it leaves out as solvers do."""
    parser, writer = Parser(file), writer_of(file)
    parser.read()
    draft = parser.draft
    draft.sense = parser.sense or _unstated_sense(file, parser, writer)
    if parser.objective_side:
        draft.offset = _constant(file, parser, writer, *parser.objective_side)
    if writer not in (Writer.LP_SOLVE, Writer.OR_TOOLS):
        _check_strays(file, parser)
    if writer is Writer.LP_SOLVE:
        _check_cut_names(file, draft)
    sign = _constant_sign(parser, writer)
    free = {name: (row, sign * parser.side_of(name)) for name, row in parser.free_rows.items()}
    return draft, Provenance(objectives=free)


def _unstated_sense(file: TextFile, parser: Parser, writer: Writer | None) -> str:
    draft, top = parser.draft, header(file)
    if comment := _PULP_MAXIMIZE.search(top):
        if not _PULP_3_NUMBER.search(file.text):
            raise file.error(
                top.count("\n", 0, comment.start()) + 1,
                "under this comment PuLP 4 negates the costs and PuLP 3 does not; export with "
                "writeMPS(…, with_objsense=True), or pass the PuLP problem itself",
            )
        return "max"
    if writer is Writer.LP_SOLVE and _LP_SOLVE_MAXIMIZE in top:
        draft.costs[:] = array("d", (0.0 - cost for cost in draft.costs))
        return "max"
    if writer in (Writer.GLPK, Writer.PYTHON_MIP) and _may_be_maximised(draft):
        file.warn(
            parser.objective_line,
            f"{'GLPK' if writer is Writer.GLPK else 'python-mip'} does not record the sense, and "
            "the objective is read as a minimum; to say which it is, put the line OBJSENSE MIN or "
            "OBJSENSE MAX above ROWS",
        )
    return "min"


def _may_be_maximised(draft: Draft) -> bool:
    """False if there are no costs, or if one variable alone raises the objective without end."""
    rows, columns, values = map(np.asarray, (draft.rows, draft.columns, draft.values))
    costs = np.array(draft.costs)
    rising = values * costs[columns]
    capped, floored = np.array(draft.row_upper) < INFINITE, np.array(draft.row_lower) > -INFINITE
    held = np.abs(np.where(costs > 0, draft.col_upper, draft.col_lower)) < INFINITE
    held[columns[((rising > 0) & capped[rows]) | ((rising < 0) & floored[rows])]] = True
    return bool(costs.any() and held[costs != 0].all())


def _constant(
    file: TextFile, parser: Parser, writer: Writer | None, side: float, line: int
) -> float:
    if writer is Writer.LP_SOLVE and parser.sense == "max" and side:
        file.warn(
            line,
            f"the objective's constant is read as {-side:g}, which is what lp_solve means when it "
            f"writes a maximum, though it reads it back as {side:g}; -wmps has no such fault",
        )
    return _constant_sign(parser, writer) * side + 0.0


def _constant_sign(parser: Parser, writer: Writer | None) -> float:
    """Most programs write the constant negated. GLPK does not, nor lp_solve for a minimum."""
    plain = writer is Writer.GLPK or (writer is Writer.LP_SOLVE and parser.draft.sense == "min")
    return 1.0 if plain else -1.0


def _check_strays(file: TextFile, parser: Parser) -> None:
    """A column that is only in BOUNDS is an unused variable, or else a slip that loses a bound."""
    used = parser.draft.col_names[: len(parser.draft.col_names) - len(parser.strays)]
    for name, line in islice(parser.strays.items(), _STRAYS_CHECKED):
        if near := closest(name, used):
            message = f"column {quote(name)} is not in COLUMNS; did you mean {quote(near)}?"
            ours, theirs = (re.sub(r"\d+", "", text) for text in (name, near))
            if ours != theirs and SequenceMatcher(None, ours, theirs).ratio() >= _SLIP:
                raise file.error(line, f"{message} If not, remove this line")
            file.warn(line, f"{message} It is read as a variable that nothing uses")
            return


def _check_cut_names(file: TextFile, draft: Draft) -> None:
    """In the fixed format lp_solve cuts names short, which can run two columns into one."""
    stated = _LP_SOLVE_COLUMNS.search(top := header(file))
    longest = max(map(len, draft.col_names), default=0)
    if stated and int(stated[1]) > len(draft.col_names) and longest == _FIXED_NAME_LENGTH:
        file.warn(
            top.count("\n", 0, stated.start()) + 1,
            f"of {stated[1]} columns only {len(draft.col_names)} are in the file; the others are "
            f"unused, or merged by cutting names to {longest} letters, so write with -wfmps",
        )
