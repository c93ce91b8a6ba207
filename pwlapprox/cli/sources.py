"""From arguments to a problem, values of λ, an earlier curve and a place to run."""

import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pwlapprox.api.curves import load
from pwlapprox.cli import terminal
from pwlapprox.cli.arguments import number
from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import AnyFamily, Dependence
from pwlapprox.errors import InputError
from pwlapprox.evidence import AnyCertificate
from pwlapprox.inputs import as_direction, as_model, read_model, scale, toward
from pwlapprox.inputs.files.integer_plans import read_plan
from pwlapprox.inputs.files.values import read_values
from pwlapprox.inputs.models import model_like
from pwlapprox.model import Array, Direction, Model
from pwlapprox.report.extras import require
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.plane import Plane
from pwlapprox.surfaces.surface import Surface

_Result = TypeVar("_Result", Curve, Surface)

_DEFAULT_POINTS = 101
#: A sweep keeps several numbers for each point; past this many, a curve is the better tool.
_MOST_POINTS = 10_000_000
_SCHEDULER_TIMEOUT = "15s"


def problem(args: Namespace) -> tuple[Model, Direction | Dependence]:
    if len(given(args, "direction", "scale", "toward")) != 1:
        raise InputError(
            "say in one way what λ moves: D.csv, --scale ROWS COLUMNS, or --toward OTHER_MODEL"
        )
    model = read(args)
    if args.toward is not None:
        relax = args.relax or (bool(model._provenance.integers) and not model.fixed)
        return toward(args.model, args.toward, relax=relax, first=model)
    return model, scale(model, *args.scale) if args.scale else as_direction(model, args.direction)


def read(args: Namespace) -> Model:
    """MODEL, with its integer variables relaxed or fixed as the options say."""
    if args.relax + args.fix + (args.plan is not None) > 1:
        raise InputError("give only one of --relax, --fix and --plan")
    saved = getattr(args, "file", None) if args.command == "verify" else _resumed(args)
    if args.plan is not None:
        model = read_model(args.model, relax=True)
        # A solver's solution file also lists the continuous variables.
        others = set(model.col_names).difference(model._provenance.integers)
        plan = {name: x for name, x in read_plan(args.plan).items() if name not in others}
        return as_model(model, fix=plan)
    stored = load(saved).model if saved and (args.fix or args.command == "verify") else None
    # Another solve might end at another plan, so a saved curve's own is used.
    if stored and (stored._provenance.fixed if args.fix else args.command == "verify"):
        return model_like(stored, args.model, args.relax)
    return as_model(args.model, relax=args.relax, fix=args.fix)


def _resumed(args: Namespace) -> str | None:
    """The file that --resume reads, if there is one yet."""
    path: str | None = getattr(args, "resume", None)
    if path != "-":
        return path
    return args.save if Path(args.save).expanduser().exists() else None


def second_objective(args: Namespace) -> str | dict[str, float]:
    if len(given(args, "row", "weight")) != 1:
        raise InputError("give the second objective in one way: a ROW, or --weight NAME WEIGHT")
    try:
        return args.row if args.weight is None else {k: number(w) for k, w in args.weight}
    except ArgumentTypeError as error:
        raise InputError(f"--weight: {error}") from None


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the options that the user set, so that the rest keep the library's defaults."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def values(args: Namespace) -> Array:
    """The λ of a sweep."""
    if len(given(args, "values", "values_file", "range")) != 1:
        raise InputError("give one of --values, --values-file, or --range with --points")
    if args.range:
        count = args.points or _DEFAULT_POINTS
        if count > _MOST_POINTS or not np.isfinite(args.range[1] - args.range[0]):
            raise InputError(f"give a finite --range, and at most {_MOST_POINTS:,} --points")
        return np.linspace(args.range[0], args.range[1], count)
    if args.points:
        raise InputError("--points goes with --range; leave it out")
    if args.values_file is not None:
        return read_values(args.values_file)
    if ambiguous := [word for word in args.values if re.fullmatch(r"\s*-?\d+,\d+", word)]:
        raise InputError(
            f"--values: {ambiguous[0].strip()!r} could be one number or two; "
            "use a decimal point, and spaces between numbers"
        )
    try:
        return np.array([number(word) for word in " ".join(args.values).replace(",", " ").split()])
    except ArgumentTypeError as error:
        raise InputError(f"--values: {error}") from None


def earlier_curve(
    args: Namespace, family: AnyFamily, ends: tuple[float, float] | None
) -> Curve | None:
    """The curve that --resume carries on, which must be of this very problem.

    A trade-off has no ``ends`` of the user's.
    """
    if (curve := _earlier(args, Curve)) is None:
        return None
    saved = curve._certificate
    _refuse_other_run(
        args,
        saved,
        [(saved.family, family)],
        {f"the range [{saved.lo!r}, {saved.hi!r}]": ends not in (None, (saved.lo, saved.hi))},
    )
    return curve


def earlier_surface(args: Namespace, plane: Plane) -> Surface | None:
    """The surface that --resume carries on, which must be of this very problem."""
    if (surface := _earlier(args, Surface)) is None:
        return None
    saved = surface._stack.plane
    ranges = " and ".join(f"[{lo!r}, {hi!r}]" for lo, hi in saved.ranges)
    _refuse_other_run(
        args,
        surface._stack,
        [(saved.family, plane.family), (saved.rates, plane.rates)],
        {f"the ranges {ranges}": saved.ranges != plane.ranges}
        | {"the other order of the directions": saved.swapped != plane.swapped},
    )
    return surface


def _earlier(args: Namespace, kind: type[_Result]) -> _Result | None:
    if args.resume is None:
        return None
    if (path := _resumed(args)) is None:
        terminal.tell(f"{args.save} does not exist yet, so the run starts afresh")
        return None
    if not isinstance(found := load(path), kind):
        raise InputError(
            f"cannot resume {path}: it holds a {type(found).__name__.lower()}; "
            "repeat the first run's command, or leave out --resume and --save to a new file"
        )
    return found


def _refuse_other_run(
    args: Namespace,
    saved: AnyCertificate | Stack,
    families: list[tuple[AnyFamily, AnyFamily]],
    others: dict[str, bool],
) -> None:
    # replace() leaves a model's provenance behind, which older files lack.
    differences = {
        "another model": not _same(*(replace(family.model) for family in families[0])),
        "another direction": not all(_same(a.direction, b.direction) for a, b in families),
        **others,
        f"--tol {saved.tol:g}": args.tol not in (None, saved.tol),
        f"--method {saved.method}": args.method not in (None, saved.method),
    }
    for difference in (text for text, differs in differences.items() if differs):
        raise InputError(
            f"cannot resume {_resumed(args)}: it was made for {difference}; "
            "repeat the first run's arguments, or leave out --resume and --save to a new file"
        )


def _same(a: Any, b: Any) -> bool:
    """Whether two models, directions or dependences hold the same names and numbers."""
    if is_dataclass(a):
        return type(a) is type(b) and all(_same(v, getattr(b, k)) for k, v in vars(a).items())
    if hasattr(a, "nnz"):
        return bool(a.shape == b.shape and not (a != b).nnz)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return np.array_equal(a, b) if isinstance(a, np.ndarray) else bool(a == b)


@contextmanager
def effort(args: Namespace) -> Iterator[dict[str, Any]]:
    """The options on how a run is carried out, with a cluster's client open if one is named."""
    options = given(args, "time_limit", "max_segments", "workers", "solver")
    options["progress"] = terminal.wants_progress()
    if args.scheduler is None:
        yield options
        return
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(
            args.scheduler, timeout=_SCHEDULER_TIMEOUT, set_as_default=False
        )
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {args.scheduler!r} ({error}); "
            "give the address that 'dask scheduler' prints"
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads and args.workers is None:
            raise InputError(
                f"the Dask cluster at {args.scheduler} has no workers; start some, "
                "or give --workers N to wait for them"
            )
        yield {"workers": threads, **options, "executor": client.get_executor(pure=False)}
