"""Check before a run that every output can be made, and make them after it."""

import json
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from pwlapprox.cli import terminal
from pwlapprox.cli.sources import given
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError
from pwlapprox.model import Model
from pwlapprox.queries.alternatives import checked_within
from pwlapprox.queries.naming import columns
from pwlapprox.report import summary
from pwlapprox.report.extras import require
from pwlapprox.support.atomic import check_writable, replacing, unused_path, written_to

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
        if _is_locked(target):
            raise InputError(f"cannot write {path}: another program has it open; close it there")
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


def _is_locked(target: Path) -> bool:
    """Whether the file may be written and yet cannot be opened, as when Excel has it."""
    try:
        if os.access(target, os.W_OK):
            target.open("r+b").close()
    except PermissionError:
        return True
    return False


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_panels(args: Namespace, model: Model) -> None:
    if (args.slope or args.error) and args.plot is None:
        raise InputError("--slope and --error add panels to a plot; give --plot FILE")
    if given(args, "variable", "within") and not given(args, "plot", "report"):
        raise InputError(
            "--variable and --within add a panel; give --plot FILE or --report FILE.html"
        )
    if args.within is not None:
        checked_within(args.within)
        if args.plot is not None and not args.variable:
            raise InputError("--within draws bands around variables; name them with --variable")
    if args.variable:
        from pwlapprox.report.panel import drawable

        drawable(columns(model, args.variable))


def present(curve: Curve, args: Namespace) -> None:
    """The summary or JSON first, since a picture may take a while."""
    answers, labels = curve._answers, given(args, "parameter", "objective")
    variables = {"variables": args.variable, "within": args.within}
    if args.json != "-":
        terminal.show_facts(summary.facts(answers, args.parameter))
    if args.json is not None:
        write_json(summary.as_data(answers), args.json)
    if args.csv is not None:
        curve.to_csv(args.csv)
    if args.plot is not None:
        from pwlapprox.report import drawing, plot

        panels = {"slope": args.slope, "error": args.error, **variables}
        drawing.save(plot.draw(answers, None, on_screen=False, **labels, **panels), args.plot)
    if args.report is not None:
        curve.to_html(args.report, **labels, **variables)
    list_files(args)


def list_files(args: Namespace) -> None:
    written = [written_to(path) for path in given(args, *_OUTPUTS).values() if path != "-"]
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
    return str(unused_path(Path(f"{stem}.pwl")))
