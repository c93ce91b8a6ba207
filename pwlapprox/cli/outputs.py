"""Check before a run that every output can be made, and make them after it."""

import json
import os
from argparse import Namespace
from itertools import count
from pathlib import Path
from typing import Any

from pwlapprox.cli import terminal
from pwlapprox.cli.sources import given
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError
from pwlapprox.model import Model
from pwlapprox.queries.naming import columns
from pwlapprox.report import summary
from pwlapprox.report.extras import require
from pwlapprox.support.atomic import check_writable, replacing

_INPUTS = ("model", "direction", "toward", "file", "values_file", "named_model", "named_direction")
_OUTPUTS = ("save", "plot", "report", "csv", "json")


def check_paths(args: Namespace) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    inputs = [*given(args, *_INPUTS).values(), *getattr(args, "directions", ())]
    taken = [(Path(path).expanduser(), "an input") for path in inputs]
    for option, path in given(args, *_OUTPUTS).items():
        if path == "-":
            if option == "json" or (option, args.command) == ("csv", "sweep"):
                continue
            raise InputError(f"--{option} cannot be printed; give a file name")
        target = check_writable(path)
        for other, role in taken:
            if _same_file(target, other):
                raise InputError(f"--{option} {path} would overwrite {role}; choose another name")
        taken.append((target, f"the file of --{option}"))
        if option == "save" and args.resume not in (None, "-"):
            taken.append((Path(args.resume).expanduser(), "the file of --resume"))
    if "plot" in given(args, "plot"):
        from pwlapprox.report.drawing import picture_format

        picture_format(args.plot)
    if given(args, "report"):
        require("plotly.io", "report", "--report")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_panels(args: Namespace, model: Model) -> None:
    if (args.slope or args.error or args.variable) and args.plot is None:
        raise InputError("--slope, --error and --variable add panels to a plot; give --plot FILE")
    if args.variable:
        from pwlapprox.report.plot import drawable

        drawable(columns(model, args.variable))


def present(curve: Curve, args: Namespace) -> None:
    """The summary or JSON first, since a picture may take a while."""
    answers, labels = curve._answers, given(args, "parameter", "objective")
    if args.json != "-":
        terminal.show_facts(summary.facts(answers, args.parameter))
    if args.json is not None:
        write_json(summary.as_data(answers), args.json)
    if args.csv is not None:
        curve.to_csv(args.csv)
    if args.plot is not None:
        from pwlapprox.report import drawing, plot

        panels = {"slope": args.slope, "variables": args.variable, "error": args.error}
        ax = drawing.new_axes(plot.height(**panels), on_screen=False)
        drawing.save(curve.plot(ax, **labels, **panels), args.plot)
    if args.report is not None:
        curve.to_html(args.report, **labels)
    list_files(args)


def list_files(args: Namespace) -> None:
    written = [path for path in given(args, *_OUTPUTS).values() if path != "-"]
    if written and args.json != "-":
        terminal.show_facts([("Wrote", ", ".join(written))])


def write_json(data: Any, path: str) -> None:
    text = json.dumps(summary.finite(data), allow_nan=False) + "\n"
    if path == "-":
        terminal.emit(text)
    else:
        with replacing(path) as stream:
            stream.write(text.encode())


def unused_name(stem: str) -> str:
    """A .pwl file in the current folder that does not exist yet."""
    names = (f"{stem}-{number}.pwl" if number > 1 else f"{stem}.pwl" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
