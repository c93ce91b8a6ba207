"""SBML files of metabolic models, which COBRApy reads."""

import io
import re
from importlib import import_module
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.support.installing import install_command

#: The root element, after any declarations and comments.
_ROOT = re.compile(r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<sbml\b", re.DOTALL)
#: The text is decoded already, so what the file declares of its encoding no longer holds.
_DECLARATION = re.compile(r"\A\s*+(?:<\?xml.*?\?>)?", re.DOTALL)


def is_sbml(file: TextFile) -> bool:
    return _ROOT.match(file.text) is not None


def read_sbml(file: TextFile) -> Any:
    """The COBRApy model."""
    try:
        cobra_io = import_module("cobra.io")
    except ImportError:
        raise InputError(
            f"{file.name} is SBML, which needs COBRApy; run: {install_command('cobra', 'cobra')}"
        ) from None
    text = _DECLARATION.sub('<?xml version="1.0" encoding="UTF-8"?>', file.text)
    try:
        return cobra_io.read_sbml_model(io.StringIO(text))
    except cobra_io.sbml.CobraSBMLError as error:
        raise InputError(
            f"{file.name}: COBRApy cannot read this SBML ({error.__cause__ or error}); "
            "cobra.io.validate_sbml_model lists its faults"
        ) from None
