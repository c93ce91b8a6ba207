"""A Model from a model of any kind."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.lp import read_lp
from pwlapprox.inputs.files.mps import read_mps
from pwlapprox.inputs.files.objectives import refuse_several_objectives
from pwlapprox.inputs.files.sbml import is_sbml, read_sbml
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.integers import fixed
from pwlapprox.inputs.names import quote
from pwlapprox.libraries import library_of, read_from
from pwlapprox.libraries.foreign import advice, described
from pwlapprox.model import Model, Provenance, with_provenance
from pwlapprox.solver.highs.reading import is_highs_object, read_highs

#: In bytes, after decompression: room for some twenty million coefficients.
MODEL_FILE_LIMIT = 2**30
#: The first line that opens a section tells the format: extensions are often missing or wrong.
_OPENING = re.compile(
    r"^[^\S\n]*+(?:(?P<mps>NAME|OBJSENSE?|ROWS)|(?:min|max)(?:imi[sz]e|imum)?)(?![^\s:\\])",
    re.IGNORECASE | re.MULTILINE,
)


def as_model(
    source: Any,
    *,
    relax: bool = False,
    fix: bool | Mapping[str, float] | None = False,
    time_limit: float | None = None,
) -> Model:
    """The linear program in a file or in a modelling library's object.

    Every function that takes a model calls this, so convert a large one once and pass the result.
    Integer variables are refused unless ``relax`` or ``fix`` says what to do with them. When
    minimising, a curve of the relaxation lies below the integer optimum, and a curve of a fixed
    plan lies above it; when maximising, the reverse. Each curve says which of the two it is.

    Parameters
    ----------
    source : Model, path or object
        An MPS, LP or SBML file, or a model of highspy or of a modelling library.
    relax : bool
        Treat integer variables as continuous.
    fix : bool or dict
        True solves the integer model once with HiGHS, as it stands, and holds its integer
        variables at that plan. ``{name: value}`` gives the plan, which must cover them all. A name
        may be a ``*`` pattern, and a later one overrides it. ``model.fixed`` is the plan.
    time_limit : float, optional
        Seconds for the solve of ``fix=True``, which then keeps its best plan and warns. By default
        any plan will do after two minutes, and the search for one ends after fifteen.

    Returns
    -------
    Model
        The LP, with the source's names, sense and objective constant.

    Examples
    --------
    >>> import highspy
    >>> import pwlapprox as pw
    >>> plant = highspy.Highs()
    >>> plant.silent()
    >>> on, made = plant.addBinary(obj=2000, name="on"), plant.addVariable(lb=40, obj=20)
    >>> _ = plant.addConstr(made <= 100 * on)
    >>> pw.as_model(plant, fix=True).fixed
    {'on': 1}
    """
    fix = bool(fix) if fix is None or isinstance(fix, np.bool_) else fix
    if relax and fix is not False:
        raise InputError("relax and fix are both given; choose one, or make a curve with each")
    if time_limit is not None and fix is not True:
        raise InputError("time_limit is for the integer solve; add fix=True, or leave it out")
    if not isinstance(source, Model):
        source = _read(source, relax or fix is not False)
    elif relax and source._provenance.fixed:
        raise InputError("this model's integer variables are fixed; to relax them, give its source")
    model: Model = source
    return model if fix is False else fixed(model, fix, time_limit)


def model_like(stored: Model, source: Any, relax: bool = False) -> Model:
    """``source`` with its integer variables treated as in a curve's model, as far as that fits."""
    if isinstance(source, Model) and source._provenance.fixed:
        return source
    model = as_model(source, relax=relax or bool(stored._provenance.integers))
    if stored._provenance.fixed and not relax:
        # A plan that does not fit is of another model, which the caller's comparison will show.
        with suppress(InputError):
            return fixed(model, stored.fixed, None)
    return model


def _read(source: Any, relax: bool) -> Model:
    if isinstance(source, str | os.PathLike):
        return read_model(source, relax=relax)
    if is_highs_object(source):
        return _continuous(*read_highs(source), relax, "the model")
    library = library_of(source)
    if library is None:
        hint = "; for a function that builds one, use parametrize" if callable(source) else ""
        raise InputError(
            advice(source)
            or f"the model is of type {described(source)}; give a pwlapprox.Model, the path of an "
            "MPS or LP file, or a model of highspy, gurobipy, linopy, PyPSA, Pyomo, PuLP, CVXPY or "
            "COBRApy"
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
    try:
        draft, provenance = read_mps(file) if opening["mps"] else (read_lp(file), Provenance())
    except InputError:
        refuse_several_objectives(file)
        raise
    try:
        model = with_provenance(draft.model(), provenance)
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
            "pass relax=True (--relax) for its linear relaxation, or use as_model(source, "
            "fix=True) (--fix) for one plan: they bound its optimum from either side"
        )
    return with_provenance(model, replace(model._provenance, integers=tuple(integers)))
