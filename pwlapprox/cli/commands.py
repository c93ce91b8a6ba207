"""One function for each command."""

import math
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict
from itertools import cycle
from pathlib import Path

import pwlapprox as pw
from pwlapprox.api.ranging import SHOWN
from pwlapprox.api.verification import InterruptedCheck
from pwlapprox.cli import outputs, sources, terminal
from pwlapprox.cli.sources import given
from pwlapprox.cli.terminal import Exit
from pwlapprox.dependence.terms import Dependence
from pwlapprox.errors import InputError, Interrupted
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.inputs import coerce
from pwlapprox.model import Direction, Model
from pwlapprox.paper.result import Sweep
from pwlapprox.queries.naming import columns
from pwlapprox.report import sensitivities, summary
from pwlapprox.report.wording import counted, percent
from pwlapprox.support import spreadsheets

_DEMO_RANGE = (0.5, 1.0)
_DEMO_VARIABLES = ["solar_capacity", "wind_capacity", "battery_power"]


def approximate(args: Namespace) -> Exit:
    if args.range is None and args.toward is None:
        raise InputError("give the range of λ, as --range LO HI")
    _check_run(args)
    return _certify(args, *sources.problem(args), *(args.range or (0.0, 1.0)))


def demo(args: Namespace) -> Exit:
    if not given(args, "plot", "report", "csv", "json", "save"):
        args.plot = "demo.png"
    if args.plot is not None and not (args.slope or args.error or args.variable):
        args.variable = _DEMO_VARIABLES
    _check_run(args)
    return _certify(args, *energy_system(args.hours), *_DEMO_RANGE)


def _check_run(args: Namespace) -> None:
    if args.resume == "-" and args.save is None:
        raise InputError("--resume needs the file to carry on from; give it as --save FILE.pwl")
    if args.save is None:
        args.save = args.resume
    outputs.check_paths(args)


def _certify(
    args: Namespace, model: Model, D: Direction | Dependence, lo: float, hi: float
) -> Exit:
    outputs.check_panels(args, model)
    earlier = sources.earlier_curve(args, coerce(model, D), lo, hi)
    try:
        with sources.effort(args) as options:
            options |= given(args, "eps", "rtol") | {"checkpoint": args.save}
            if earlier is None:
                curve = pw.approximate(model, D, lo, hi, **options, **given(args, "tol", "method"))
            else:
                curve = earlier.refine(**options)
    except Interrupted as stop:
        # A checkpoint that fails only warns, so save here too: then the message below is true.
        path = args.save or outputs.unused_name("interrupted")
        stop.curve.save(path)
        terminal.tell(
            f"interrupted: {percent(stop.curve.coverage)} of the range is certified, and saved in "
            f"{path}\nto carry on, repeat the command with --resume"
            + ("" if args.save else f" {path}")
        )
        return Exit.INTERRUPTED
    outputs.present(curve, args)
    return Exit.DONE


def show(args: Namespace) -> Exit:
    outputs.check_paths(args)
    curve = pw.load(args.file)
    outputs.check_panels(args, curve.model)
    outputs.present(curve, args)
    if args.json != "-":
        terminal.show("These are the file's own claims; 'pwlapprox verify' checks them.")
    return Exit.DONE


def verify(args: Namespace) -> Exit:
    outputs.check_paths(args)
    for name in ("model", "direction"):
        if len(paths := given(args, name, f"named_{name}")) > 1:
            raise InputError(f"the {name} is given twice; give it once")
        setattr(args, name, next(iter(paths.values()), None))
    model, D = args.model, args.direction
    if given(args, "scale", "toward"):
        if model is None:
            raise InputError("--scale and --toward need the model; give it after FILE.pwl")
        model, D = sources.problem(args)
    options = given(args, "tol", "time_limit", "workers")
    options |= {"relax": args.relax, "exact": args.exact, "progress": terminal.wants_progress()}
    try:
        result, code = pw.verify(args.file, model, D, **options), Exit.DONE
    except InterruptedCheck as stop:
        result, code = stop.verification, Exit.INTERRUPTED
    if args.json != "-":
        terminal.show(result)
    if args.json is not None:
        outputs.write_json(result.as_data(), args.json)
    return code if result.valid else Exit.FALSE


def sweep(args: Namespace) -> Exit:
    outputs.check_paths(args)
    if args.csv == args.json == "-":
        raise InputError("--csv and --json cannot both be printed; give one of them a file")
    lambdas = sources.values(args)
    model, D = sources.problem(args)
    chosen = columns(model, args.variable or [])
    result = pw.sweep(model, D, lambdas, **given(args, "method", "tol", "time_limit"))
    header = ["lambda", "status", "objective", *chosen]
    rows = list(_sweep_rows(result, list(chosen.values())))
    if args.json is not None:
        lists = [list(column) for column in zip(*rows, strict=True)]
        data = dict(zip(("lambdas", "status", "objective"), lists, strict=False))
        variables = dict(zip(chosen, lists[len(data) :], strict=False))
        outputs.write_json(
            {**data, "variables": variables, "stats": asdict(result.stats)}, args.json
        )
    if args.csv == "-" or (args.csv is None and args.json is None):
        terminal.emit_data(spreadsheets.csv_text([header, *rows]).replace("\r\n", "\n"))
        return Exit.DONE
    if args.csv is not None:
        spreadsheets.write_csv([header, *rows], args.csv)
    if args.json != "-":
        counts = [
            f"{n:,} {status}" for status in Status if (n := int(sum(result.status == status)))
        ]
        work = f"{counted(result.stats.solves, 'solve')}, {result.stats.seconds:.2f} s"
        terminal.show_facts([("Points", ", ".join(counts)), ("Work", work)])
    outputs.list_files(args)
    return Exit.DONE


def _sweep_rows(result: Sweep, places: list[int]) -> Iterator[spreadsheets.Row]:
    answers = zip(result.lambdas.tolist(), result.status, result.objective.tolist(), strict=True)
    for i, (lam, status, value) in enumerate(answers):
        solved = places and status is Status.OPTIMAL
        x = result.solution(i)[places].tolist() if solved else [math.nan] * len(places)
        yield [lam, status, value, *x]


def profiles(args: Namespace) -> Exit:
    outputs.check_paths(args)
    paths, stems = args.directions, [Path(path).stem for path in args.directions]
    if len(set(paths)) < len(paths):
        raise InputError("a file is given twice; give each parameter's file once")
    if len(args.range) not in (1, len(paths)):
        raise InputError(
            f"there are {len(args.range)} ranges for {counted(len(paths), 'file')}; "
            "give --range once for all, or once for each"
        )
    names = stems if len(set(stems)) == len(stems) else paths
    parameters = {n: (p, *r) for n, p, r in zip(names, paths, cycle(args.range))}
    try:
        with sources.effort(args) as options:
            options |= given(args, "eps", "rtol", "tol", "method", "relax")
            result = pw.profiles(args.model, parameters, **options)
    except Interrupted as stop:
        begun = {name: curve for name, curve in stop.curve.items() if curve._answers.begun}
        whole = sum(not curve._answers.unfinished for curve in begun.values())
        terminal.tell(f"interrupted: {whole:,} of {counted(len(paths), 'curve')} finished")
        if begun:
            _present_profiles(pw.Profiles(begun), args)
        return Exit.INTERRUPTED
    _present_profiles(result, args)
    return Exit.DONE


def _present_profiles(result: pw.Profiles, args: Namespace) -> None:
    if args.json != "-":
        terminal.show(result)
    if args.json is not None:
        data = [
            {"name": name, "swing": swing, **summary.as_data(result[name]._answers)}
            for name, swing in result.ranking
        ]
        outputs.write_json({"parameters": data}, args.json)
    if args.csv is not None:
        result.to_csv(args.csv)
    if args.plot is not None:
        from pwlapprox.report import comparison, drawing

        drawing.save(comparison.sheet(result._answers, args.objective), args.plot)
    outputs.list_files(args)


def ranging(args: Namespace) -> Exit:
    outputs.check_paths(args)
    table = pw.ranging(args.model, args.rows or "*", args.columns or "*", relax=args.relax)
    if args.json != "-":
        terminal.show(table._text(args.top or SHOWN))
    table = table[: args.top]
    if args.json is not None:
        header, *rows = sensitivities.data_rows(table)
        data = [dict(zip(header, row, strict=True)) for row in rows]
        outputs.write_json({"objective": table.objective, "numbers": data}, args.json)
    if args.csv is not None:
        table.to_csv(args.csv)
    outputs.list_files(args)
    return Exit.DONE


COMMANDS: dict[str, Callable[[Namespace], Exit]] = {
    command.__name__: command
    for command in (approximate, demo, show, verify, sweep, profiles, ranging)
}
