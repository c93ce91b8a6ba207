"""One function for each command."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

import pwlapprox as pw
from pwlapprox.api.ranging import SHOWN
from pwlapprox.api.surfaces import plane_of
from pwlapprox.api.verifying import InterruptedCheck
from pwlapprox.cli import outputs, sources, terminal
from pwlapprox.cli.delivery import as_csv, as_json, deliver, deliver_one
from pwlapprox.cli.sources import given
from pwlapprox.cli.terminal import Exit
from pwlapprox.dependence.terms import AnyFamily, Dependence
from pwlapprox.errors import InputError, Interrupted
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.inputs import as_direction, coerce
from pwlapprox.inputs.fronts import limited
from pwlapprox.model import Array, Direction, Model
from pwlapprox.paper.result import Sweep
from pwlapprox.queries import naming
from pwlapprox.report import sensitivities, summary, tables
from pwlapprox.report.wording import counted, percent
from pwlapprox.support import spreadsheets

_DEMO_RANGE = (0.5, 1.0)
_DEMO_VARIABLES = ["solar_capacity", "wind_capacity", "battery_power"]


def approximate(args: Namespace) -> Exit:
    if args.range is None and args.toward is None:
        raise InputError("give the range of λ, as --range LO HI")
    _check_run(args)
    return _certify(args, *sources.problem(args), *(args.range or (0.0, 1.0)))


def tradeoff(args: Namespace) -> Exit:
    _check_run(args)
    second, model = sources.second_objective(args), sources.read(args)
    run = partial(pw.tradeoff, model, second, sense=args.sense)
    return _run(args, limited(model, second, args.sense), None, run)


def surface(args: Namespace) -> Exit:
    if len(args.range) > 2:
        raise InputError(f"there are {len(args.range)} ranges; give --range for λ and then for μ")
    _check_run(args)
    outputs.check_surface_options(args)
    model = sources.read(args)
    first, second = (
        (as_direction(model, path), lo, hi)
        for path, (lo, hi) in zip((args.direction, args.second), cycle(args.range))
    )
    earlier = sources.earlier_surface(args, plane_of(model, first, second, relax=False))
    return _finish(args, earlier, partial(pw.surface, model, first, second))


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
    return _run(args, coerce(model, D), (lo, hi), partial(pw.approximate, model, D, lo, hi))


def _run(
    args: Namespace,
    family: AnyFamily,
    ends: tuple[float, float] | None,
    afresh: Callable[..., pw.Curve],
) -> Exit:
    outputs.check_panels(args, family.model)
    return _finish(args, sources.earlier_curve(args, family, ends), afresh)


def _finish(
    args: Namespace,
    earlier: pw.Curve | pw.Surface | None,
    afresh: Callable[..., pw.Curve | pw.Surface],
) -> Exit:
    try:
        with sources.effort(args) as options:
            options |= given(args, "eps", "rtol") | {"checkpoint": args.save}
            if earlier is None:
                curve = afresh(**options, **given(args, "tol", "method"))
            else:
                curve = earlier.refine(**options)
    except Interrupted as stop:
        _keep_interrupted(stop.curve, args)
        return Exit.INTERRUPTED
    outputs.present(curve, args)
    return Exit.DONE


def _keep_interrupted(curve: pw.Curve | pw.Surface, args: Namespace) -> None:
    named, args.save = args.save, args.save or outputs.unused_name("interrupted")
    whole = "area" if isinstance(curve, pw.Surface) else "range"
    done = f"interrupted: {percent(curve.coverage)} of the {whole} is certified"
    if (path := deliver_one(args, "save", curve.save)) is None:
        terminal.tell(f"{done}, but could not be saved")
    else:
        resume = "--resume" if path == named else f"--resume {path}"
        terminal.tell(f"{done}, and saved in {path}\nto carry on, repeat the command with {resume}")


def show(args: Namespace) -> Exit:
    outputs.check_paths(args)
    curve = pw.load(args.file, **given(args, "solver"))
    if isinstance(curve, pw.Surface):
        outputs.check_surface_options(args)
    elif args.points is not None:
        raise InputError("--points is for a surface's grid, and this is a curve; leave it out")
    else:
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
    if args.second is not None:
        if not isinstance(pw.load(args.file), pw.Surface):
            raise InputError(f"{args.file} holds a curve, which has one direction; give only that")
        D = D, args.second
    if given(args, "scale", "toward"):
        if model is None:
            raise InputError("--scale and --toward need the model; give it after FILE.pwl")
        model, D = sources.problem(args)
    elif model is not None and (args.fix or args.plan is not None):
        model = sources.read(args)
    options = given(args, "tol", "time_limit", "workers")
    options |= {"relax": args.relax, "exact": args.exact, "progress": terminal.wants_progress()}
    try:
        result, code = pw.verify(args.file, model, D, **options), Exit.DONE
    except InterruptedCheck as stop:
        result, code = stop.verification, Exit.INTERRUPTED
    if args.json != "-":
        terminal.show(result)
    deliver_one(args, "json", as_json(result.as_data))
    if result.valid and result.coverage < (args.min_coverage or 0):
        terminal.tell(
            f"pwlapprox: only {percent(result.coverage)} of the range is certified, and "
            f"--min-coverage is {args.min_coverage:.10g}; 'pwlapprox show' says why"
        )
        return Exit.FALSE
    return code if result.valid else Exit.FALSE


def sweep(args: Namespace) -> Exit:
    outputs.check_paths(args)
    if args.csv == args.json == "-":
        raise InputError("--csv and --json cannot both be printed; give one of them a file")
    lambdas = sources.values(args)
    model, D = sources.problem(args)
    chosen, priced = naming.columns(model, args.variable or []), naming.rows(model, args.dual or [])
    result = pw.sweep(model, D, lambdas, **given(args, "method", "tol", "solver", "time_limit"))
    variables = _sweep_columns(result, result.solution, chosen)
    duals = _sweep_columns(result, result.duals, priced)
    table = {"lambdas": result.lambdas, "status": result.status, "objective": result.objective}

    def rows() -> Iterator[spreadsheets.Row]:
        yield ["lambda", "status", "objective", *variables, *map(tables.dual_heading, duals)]
        yield from zip(*table.values(), *variables.values(), *duals.values(), strict=True)

    if args.csv is None and args.json is None:
        args.csv = "-"
    if "-" not in (args.csv, args.json):
        counts = [f"{n:,} {s}" for s in Status if (n := np.count_nonzero(result.status == s))]
        work = f"{counted(result.stats.solves, 'solve')}, {result.stats.seconds:.2f} s"
        terminal.show_facts([("Points", ", ".join(counts)), ("Work", work)])
    data = {**table, "variables": variables, "duals": duals, "stats": asdict(result.stats)}
    deliver(args, csv=as_csv(rows), json=as_json(lambda: data))
    return Exit.DONE


def _sweep_columns(
    result: Sweep, vector: Callable[[int], Array], chosen: dict[str, int]
) -> dict[str, Array]:
    """Those entries of x, or of y, at each point; NaN where there is no optimum."""
    table, places = np.full((len(result), len(chosen)), np.nan), list(chosen.values())
    for i in np.flatnonzero(np.isfinite(result.objective)) if places else ():
        table[i] = vector(int(i))[places]
    return dict(zip(chosen, table.T, strict=True))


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
            options |= given(args, "eps", "rtol", "tol", "method")
            result = pw.profiles(sources.read(args), parameters, **options)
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
    def data() -> dict[str, Any]:
        curves = [
            {"name": name, "swing": swing, **summary.as_data(result[name]._answers)}
            for name, swing in result.ranking
        ]
        return {"parameters": curves}

    def picture(path: Path) -> None:
        from pwlapprox.report import comparison, drawing

        drawing.save(comparison.sheet(result._answers, args.objective), path)

    if args.json != "-":
        terminal.show(result)
    deliver(args, json=as_json(data), csv=result.to_csv, plot=picture)


def ranging(args: Namespace) -> Exit:
    outputs.check_paths(args)
    chosen = args.rows or "*", args.columns or "*"
    table = pw.ranging(sources.read(args), *chosen, **given(args, "solver"))
    if args.json != "-":
        terminal.show(table._text(args.top or SHOWN))
    table = table[: args.top]

    def data() -> dict[str, Any]:
        header, *rows = sensitivities.data_rows(table)
        numbers = [dict(zip(header, row, strict=True)) for row in rows]
        return {"objective": table.objective, "numbers": numbers}

    deliver(args, json=as_json(data), csv=table.to_csv)
    return Exit.DONE


COMMANDS: dict[str, Callable[[Namespace], Exit]] = {
    command.__name__: command
    for command in (approximate, tradeoff, surface, demo, show, verify, sweep, profiles, ranging)
}
