"""Check before a run that every output can be made, and make them after it."""

import os
from argparse import Namespace
from functools import partial
from pathlib import Path

from pwlapprox.cli import terminal
from pwlapprox.cli.delivery import OPTIONS, as_json, deliver, deliver_one
from pwlapprox.cli.sources import given
from pwlapprox.curve import Curve
from pwlapprox.errors import InputError
from pwlapprox.model import Model
from pwlapprox.queries.alternatives import checked_within
from pwlapprox.queries.naming import columns, rows
from pwlapprox.report import summary
from pwlapprox.report.extras import require
from pwlapprox.report.panel import drawable
from pwlapprox.support.atomic import check_writable, unused_path
from pwlapprox.surfaces import digest as surface_summary
from pwlapprox.surfaces.surface import MOST_POINTS, Surface

_INPUTS = (
    *("model", "direction", "second", "toward", "plan", "file", "values_file"),
    *("named_model", "named_direction"),
)


def check_paths(args: Namespace) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    inputs = [*given(args, *_INPUTS).values(), *getattr(args, "directions", ())]
    taken = [(Path(path).expanduser(), "an input") for path in inputs]
    for option, path in given(args, *OPTIONS).items():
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
    if given(args, "variable", "dual", "within") and not given(args, "plot", "report"):
        raise InputError(
            "--variable, --dual and --within add a panel; give --plot FILE or --report FILE.html"
        )
    if args.within is not None:
        checked_within(args.within)
        if args.plot is not None and not args.variable:
            raise InputError("--within draws bands around variables; name them with --variable")
    if args.variable:
        drawable(columns(model, args.variable))
    if args.dual:
        drawable(rows(model, args.dual), "rows")


def check_surface_options(args: Namespace) -> None:
    for option in "slope", "error", "variable", "dual", "within":
        if (value := getattr(args, option, None)) is not None and value is not False:
            raise InputError(f"--{option} adds a panel to a curve, not to a surface; leave it out")
    if len(getattr(args, "parameters", ())) > 2:
        raise InputError("a surface has two parameters; give --parameter for λ and then for μ")
    if args.points is not None and not (args.csv and 2 <= args.points <= MOST_POINTS):
        raise InputError(f"--points sets the grid of --csv; give both, and 2 to {MOST_POINTS:,}")


def present(result: Curve | Surface, args: Namespace) -> None:
    """The saved result first, as all else can be made from it; and the slow pictures last."""
    if isinstance(result, Surface):
        _present_surface(result, args)
    else:
        _present_curve(result, args)


def _present_surface(surface: Surface, args: Namespace) -> None:
    stack = surface._stack
    first, second = args.parameter, "μ"
    if len(names := getattr(args, "parameters", [])) == 2:
        first, second = names

    def picture(path: Path) -> None:
        from pwlapprox.report import drawing
        from pwlapprox.surfaces.contour_plot import draw

        labels = (first, second), args.objective
        drawing.save(draw(stack, surface._lookup, None, *labels, on_screen=False), path)

    saved = deliver_one(args, "save", surface.save)
    if args.json != "-":
        terminal.show_facts(surface_summary.facts(stack, (first, second)))
    deliver(
        args,
        saved,
        json=as_json(lambda: surface_summary.as_data(stack)),
        csv=partial(surface.to_csv, at=args.points) if args.points else surface.to_csv,
        plot=picture,
        report=partial(surface.to_html, parameters=(first, second), objective=args.objective),
    )


def _present_curve(curve: Curve, args: Namespace) -> None:
    answers, labels = curve._answers, given(args, "parameter", "objective")
    variables = {"variables": args.variable, "duals": args.dual, "within": args.within}

    def picture(path: Path) -> None:
        from pwlapprox.report import drawing, plot

        panels = {"slope": args.slope, "error": args.error, **variables}
        drawing.save(plot.draw(answers, None, on_screen=False, **labels, **panels), path)

    # A checkpoint that fails only warns, so the finished curve is saved once more.
    saved = deliver_one(args, "save", curve.save)
    if args.json != "-":
        terminal.show_facts(summary.facts(answers, args.parameter))
    deliver(
        args,
        saved,
        json=as_json(lambda: summary.as_data(answers)),
        csv=curve.to_csv,
        plot=picture,
        report=lambda path: curve.to_html(path, **labels, **variables),
    )


def unused_name(stem: str) -> str:
    """A .pwl file in the current folder that does not exist yet."""
    return str(unused_path(Path(f"{stem}.pwl")))
