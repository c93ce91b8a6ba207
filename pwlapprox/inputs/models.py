"""A Model from a model of any kind."""

import os
import re
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.lp import read_lp
from pwlapprox.inputs.files.mps import read_mps
from pwlapprox.inputs.files.sbml import is_sbml, read_sbml
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote
from pwlapprox.libraries import library_of, read_from
from pwlapprox.model import Model
from pwlapprox.solver.reading import is_highs_object, read_highs

#: In bytes, after decompression: room for some twenty million coefficients.
MODEL_FILE_LIMIT = 2**30
#: The first line that opens a section tells the format: extensions are often missing or wrong.
_OPENING = re.compile(
    r"^[^\S\n]*+(?:(?P<mps>NAME|OBJSENSE?|ROWS)|(?:min|max)(?:imi[sz]e|imum)?)(?![^\s:\\])",
    re.IGNORECASE | re.MULTILINE,
)


def as_model(source: Any, *, relax: bool = False) -> Model:
    """The Model in a Model, a path, a highspy object or a modelling library's object.

    Every function that takes a model calls this, so convert a large one once and pass the result.
    ``relax=True`` treats integer variables as continuous.
    """
    if isinstance(source, Model):
        return source
    if isinstance(source, str | os.PathLike):
        return read_model(source, relax=relax)
    if is_highs_object(source):
        return _continuous(*read_highs(source), relax, "the model")
    library = library_of(source)
    if library is None:
        hint = "; for a function that builds one, use parametrize" if callable(source) else ""
        raise InputError(
            f"the model is of type {type(source).__name__}; give a pwlapprox.Model, the path of an "
            "MPS or LP file, or a model of highspy, linopy, PyPSA, Pyomo, PuLP, CVXPY or COBRApy"
            + hint
        )
    return _continuous(*read_from(library, source), relax, "the model")


def read_model(path: str | os.PathLike[str], *, relax: bool = False) -> Model:
    """Read an MPS, LP or SBML file. ``relax=True`` treats integer variables as continuous."""
    file = TextFile.read(path, "model file", MODEL_FILE_LIMIT)
    if is_sbml(file):
        return _continuous(*read_from("cobra", read_sbml(file)), relax, file.name)
    opening = _OPENING.search(file.text)
    if opening is None:
        line, start = next((k, text.strip()) for k, text in file.lines() if text.strip())
        raise file.error(
            line,
            f"this is neither an MPS nor an LP file: it starts with {quote(start)}; "
            "an MPS file starts with NAME or ROWS, and an LP file with Minimize or Maximize",
        )
    draft = read_mps(file) if opening["mps"] else read_lp(file)
    try:
        model = draft.model()
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    return _continuous(model, draft.integer_names(), relax, file.name)


def _continuous(model: Model, integers: list[str], relax: bool, subject: str) -> Model:
    if integers and not relax:
        which = (
            f"{len(integers)} integer variables, such as"
            if integers[1:]
            else "an integer variable,"
        )
        raise InputError(
            f"{subject} has {which} {integers[0]!r}, and only linear programs can be certified; "
            "pass relax=True (--relax on the command line) to use its linear relaxation"
        )
    return model
