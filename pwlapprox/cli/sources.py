"""From arguments to a problem, values of λ, an earlier curve and a place to run."""

import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pwlapprox.api.curves import load
from pwlapprox.cli import terminal
from pwlapprox.cli.arguments import number
from pwlapprox.curve import Curve
from pwlapprox.dependence.terms import AnyFamily, Dependence
from pwlapprox.errors import InputError
from pwlapprox.inputs import as_direction, read_model, scale, toward
from pwlapprox.inputs.files.values import read_values
from pwlapprox.model import Array, Direction, Model
from pwlapprox.report.extras import require

_DEFAULT_POINTS = 101
#: A sweep keeps several numbers for each point; past this many, a curve is the better tool.
_MOST_POINTS = 10_000_000
_SCHEDULER_TIMEOUT = "15s"


def problem(args: Namespace) -> tuple[Model, Direction | Dependence]:
    if len(given(args, "direction", "scale", "toward")) != 1:
        raise InputError(
            "say in one way what λ moves: D.csv, --scale ROWS COLUMNS, or --toward OTHER_MODEL"
        )
    if args.toward is not None:
        return toward(args.model, args.toward, relax=args.relax)
    model = read_model(args.model, relax=args.relax)
    return model, scale(model, *args.scale) if args.scale else as_direction(model, args.direction)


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


def earlier_curve(args: Namespace, family: AnyFamily, lo: float, hi: float) -> Curve | None:
    """The curve that --resume carries on, which must be of this very problem."""
    if args.resume is None:
        return None
    if args.resume == "-" and not Path(args.save).expanduser().exists():
        terminal.tell(f"{args.save} does not exist yet, so the run starts afresh")
        return None
    path = args.save if args.resume == "-" else args.resume
    curve = load(path)
    saved = curve._certificate
    differences = {
        "another model": not _same(saved.family.model, family.model),
        "another direction": not _same(saved.family.direction, family.direction),
        f"the range [{saved.lo!r}, {saved.hi!r}]": (saved.lo, saved.hi) != (lo, hi),
        f"--tol {saved.tol:g}": args.tol not in (None, saved.tol),
        f"--method {saved.method}": args.method not in (None, saved.method),
    }
    for difference in (text for text, differs in differences.items() if differs):
        raise InputError(
            f"cannot resume {path}: it was made for {difference}; "
            "repeat the first run's arguments, or leave out --resume and --save to a new file"
        )
    return curve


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
    options = given(args, "time_limit", "max_segments", "workers")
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
