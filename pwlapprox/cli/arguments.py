"""The commands and their options."""

import re
from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

from pwlapprox import __version__
from pwlapprox.cli import terminal
from pwlapprox.errors import InputError
from pwlapprox.paper.evaluator import METHODS as SWEEP_METHODS
from pwlapprox.solver.backends import BACKENDS
from pwlapprox.support.settings import METHODS

_NEGATIVE = re.compile(r"-(\.?\d|inf(inity)?$|nan$)", re.IGNORECASE)
#: These take a file only if it has this extension, so that they never swallow an input file.
_OPTIONAL_FILES = {"--json": ".json", "--resume": ".pwl"}
_EPILOGUE = """\
examples:
  pwlapprox demo
  pwlapprox approximate model.mps D.csv --range -0.5 0.5 --plot curve.png --save curve.pwl
  pwlapprox verify curve.pwl

exit codes: 0 done, or valid; 1 false; 2 bad input, or a failed output; 130 interrupted"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")

    def _print_message(self, message: str, file: object = None) -> None:
        """argparse itself ignores a failure to print the help or the version."""
        terminal.show(message.rstrip("\n"))


def parse(argv: Sequence[str]) -> Namespace:
    parser = _Parser(
        prog="pwlapprox",
        description="Certified curves of an LP's optimal value as its coefficients move.",
        epilog=_EPILOGUE,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pwlapprox {__version__}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (purpose, *groups) in _COMMANDS.items():
        command = choices.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        for add in groups:
            add(command)
        if name != "verify":
            _solver(command)
    if not (words := list(_disambiguated(argv))):
        parser.print_help()
    if not words or words[0] not in _COMMANDS:
        return parser.parse_args(words)
    # Only a command's own parser can take its files and its options in any order.
    return choices.choices[words[0]].parse_intermixed_args(words[1:], Namespace(command=words[0]))


def _disambiguated(argv: Sequence[str]) -> Iterator[str]:
    for word, following in zip(argv, [*argv[1:], ""], strict=False):
        if _NEGATIVE.match(word):
            # argparse takes -1e-3 for an option, but never a word that starts with a space.
            yield f" {word}"
        elif word in _OPTIONAL_FILES and not following.lower().endswith(_OPTIONAL_FILES[word]):
            yield f"{word}=-"
        else:
            yield word


def number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise ArgumentTypeError(
            f"{text.strip()!r} is not a number; write it like 0.5 or -1e-3"
        ) from None


def _whole(text: str) -> int:
    if not (value := number(text)).is_integer() or value < 1:
        raise ArgumentTypeError(f"{text.strip()!r} is not a whole number of at least 1")
    return int(value)


def _share(text: str) -> float:
    if not 0 <= (value := number(text)) <= 1:
        raise ArgumentTypeError(f"{text.strip()!r} is not a share from 0 to 1, such as 0.9999")
    return value


def _model(command: ArgumentParser) -> None:
    command.add_argument("model", metavar="MODEL", help="an MPS or LP file; or SBML, with COBRApy")
    _integers(command)


def _integers(command: ArgumentParser) -> None:
    add = command.add_argument_group("integer variables (give one)").add_argument
    add("--relax", action="store_true", help="treat them as continuous")
    add("--fix", action="store_true", help="solve the integer model once, and hold that plan")
    add("--plan", metavar="FILE", help="hold this plan: a name and a value on each line")


def _second(command: ArgumentParser) -> None:
    add = command.add_argument_group("the second objective (give ROW or weights)").add_argument
    add("row", metavar="ROW", nargs="?", help="a row, whose bounds are dropped; or a free row")
    add(
        "--weight",
        nargs=2,
        action="append",
        metavar=("NAME", "WEIGHT"),
        help="a variable, or a quoted * pattern, and its weight; repeatable",
    )
    add("--sense", choices=("min", "max"), default="min", help="which way is better (default: min)")


def _direction(command: ArgumentParser) -> None:
    add = command.add_argument_group("what λ moves (give one)").add_argument
    add("direction", metavar="D.csv", nargs="?", help="row,column,value: the change for λ = 1")
    add(
        "--scale",
        nargs=2,
        metavar=("ROWS", "COLUMNS"),
        help="scale these coefficients by 1 + λ; names or quoted * patterns",
    )
    add("--toward", metavar="OTHER_MODEL", help="move from MODEL at λ = 0 to this at λ = 1")


def _range(command: ArgumentParser) -> None:
    command.add_argument(
        "--range",
        nargs=2,
        type=number,
        metavar=("LO", "HI"),
        help="the range of λ (default with --toward: 0 1)",
    )


def _run(command: ArgumentParser) -> None:
    add = command.add_argument_group("accuracy").add_argument
    add("--eps", type=number, help="absolute error (default: chosen from the values, and printed)")
    add("--rtol", type=number, help="further error, as a share of the value; a pole needs it")
    add("--tol", type=number, help="feasibility tolerance of the proofs (default: 1e-7)")
    add = command.add_argument_group("effort").add_argument
    add("--method", choices=METHODS, help="walk finds every kink (default: auto)")
    add("--time-limit", type=number, metavar="SECONDS", help="then leave the rest unresolved")
    add(
        "--max-segments",
        type=_whole,
        metavar="N",
        help="the most segments in a curve, or in all of a surface's",
    )
    add("--workers", type=_whole, metavar="N", help="the number of local processes")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster (extra: dask)")


def _solver(command: ArgumentParser) -> None:
    add = command.add_argument_group("solver").add_argument
    add("--solver", type=str.lower, choices=BACKENDS, help="what proposes bases (default: highs)")
    add("-v", "--verbose", action="count", help="log the run; -vv also logs each solve")


def _saving(command: ArgumentParser) -> None:
    add = command.add_argument_group("saving").add_argument
    add("--save", metavar="FILE.pwl", help="save the result and its proof, as the run goes")
    add("--resume", nargs="?", metavar="FILE.pwl", help="carry on from this file, or --save's")


def _json(command: ArgumentParser) -> None:
    command.add_argument(
        "--json", nargs="?", metavar="FILE.json", help="give the result as JSON, printed if no file"
    )


class _Parameter(Action):
    """A curve takes the last name that is given, and a surface the first two."""

    def __call__(self, parser: ArgumentParser, args: Namespace, name: Any, _: Any = None) -> None:
        args.parameter, args.parameters = name, [*getattr(args, "parameters", ()), name]


def _labels(add: Callable[..., object]) -> None:
    purpose = "what to call λ; for a surface, give it again for μ"
    add("--parameter", action=_Parameter, metavar="NAME", default="λ", help=purpose)
    add("--objective", metavar="NAME", default="optimal value", help="what to call the value")


def _outputs(command: ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add("--plot", metavar="FILE", help="draw the curve: .png, .svg or .pdf")
    add("--report", metavar="FILE.html", help="write an interactive page (extra: report)")
    add("--csv", metavar="FILE", help="write the segments")
    _labels(add)
    add("--slope", action="store_true", help="add a panel of the slope to the plot")
    add("--error", action="store_true", help="add a panel of the proved error")
    add(
        "--variable",
        action="append",
        metavar="NAME",
        help="add to a panel of variables; or a * pattern",
    )
    add("--dual", action="append", metavar="ROW", help="add to a panel of prices; or a * pattern")
    add(
        "--within",
        type=number,
        metavar="SHARE",
        help="draw the variables' ranges over plans this near to optimal; 0 for optimal ones",
    )
    _json(command)


def _saved(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE.pwl", help="a saved curve or surface")


def _demo(command: ArgumentParser) -> None:
    command.add_argument("--hours", type=_whole, default=144, help="the horizon (default: 144)")


def _demo_labels(command: ArgumentParser) -> None:
    command.set_defaults(parameter="charging efficiency", objective="system cost (€)")


def _verify(command: ArgumentParser) -> None:
    add = command.add_argument
    add("model", metavar="MODEL", nargs="?", help="check against this model, not the stored one")
    add("--model", dest="named_model", metavar="MODEL", help="the same as MODEL")
    add("--direction", dest="named_direction", metavar="D.csv", help="the same as D.csv")
    add("--tol", type=number, help="check at this feasibility tolerance (default: 1e-7)")
    add(
        "--min-coverage",
        type=_share,
        metavar="SHARE",
        help="exit with 1 unless this share of the range is certified, such as 0.9999",
    )
    add = command.add_argument_group("the exact check (extra: exact)").add_argument
    add("--exact", action="store_true", help="also prove the claims in rational arithmetic")
    add("--time-limit", type=number, metavar="SECONDS", help="then leave the rest unproved")
    add("--workers", type=_whole, metavar="N", help="the number of local processes")


def _sweep(command: ArgumentParser) -> None:
    add = command.add_argument_group("the values of λ (give one)").add_argument
    add("--values", nargs="+", metavar="λ", help="numbers, in any order")
    add(
        "--values-file",
        metavar="FILE",
        help="one column of numbers, or a table with a column headed lambda",
    )
    add("--range", nargs=2, type=number, metavar=("LO", "HI"), help="evenly spaced values")
    add = command.add_argument
    add("--points", type=_whole, metavar="N", help="how many values in --range (default: 101)")
    add("--method", choices=SWEEP_METHODS, help="how a basis is reused (default: auto)")
    add("--tol", type=number, help="feasibility tolerance of the proofs (default: 1e-7)")
    add("--time-limit", type=number, metavar="SECONDS", help="then leave the rest unresolved")
    add("--variable", action="append", metavar="NAME", help="add its column; or a * pattern")
    add("--dual", action="append", metavar="ROW", help="add a column of its price; or a * pattern")
    add("--csv", metavar="FILE", help="write the table here, rather than print it")


def _profiles(command: ArgumentParser) -> None:
    add = command.add_argument
    add("directions", metavar="D.csv", nargs="+", help="one file for each parameter")
    add(
        "--range",
        nargs=2,
        type=number,
        metavar=("LO", "HI"),
        action="append",
        required=True,
        help="the range of λ: once for all the files, or once for each",
    )
    add("--plot", metavar="FILE", help="draw the spider and tornado plots: .png, .svg or .pdf")
    add("--csv", metavar="FILE", help="write each parameter's extremes")
    add("--objective", metavar="NAME", default="optimal value", help="what to call the value")


def _plane(command: ArgumentParser) -> None:
    add = command.add_argument
    add("direction", metavar="D1.csv", help="row,column,value: the change for λ = 1")
    add("second", metavar="D2.csv", help="the same for μ; one must move only costs or only bounds")
    add(
        "--range",
        nargs=2,
        type=number,
        metavar=("LO", "HI"),
        action="append",
        required=True,
        help="give it for λ and then for μ, or once for both",
    )


def _surface_outputs(command: ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add("--plot", metavar="FILE", help="draw filled contours: .png, .svg or .pdf")
    add("--report", metavar="FILE.html", help="write an interactive page (extra: report)")
    add("--csv", metavar="FILE", help="write the values on a grid")
    _labels(add)
    _points(command)
    _json(command)


def _points(command: ArgumentParser) -> None:
    purpose = "the points on each axis of a surface's CSV grid (default: 101)"
    command.add_argument("--points", type=_whole, metavar="N", help=purpose)


def _other_direction(command: ArgumentParser) -> None:
    command.add_argument("second", metavar="D2.csv", nargs="?", help="a surface's other direction")


def _ranging(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--rows",
        action="append",
        metavar="NAME",
        help="only this row, or * pattern; 'objective' is the costs, 'lower' and 'upper' bounds",
    )
    add(
        "--columns",
        action="append",
        metavar="NAME",
        help="only this column, or * pattern; 'rhs' is the right-hand sides",
    )
    add("--top", type=_whole, metavar="N", help="only the first N (default: print 20, write all)")
    add("--csv", metavar="FILE", help="write the table")


_COMMANDS: dict[str, tuple[str, *tuple[Callable[[ArgumentParser], None], ...]]] = {
    "approximate": (
        "certify the curve over a range",
        _model,
        _direction,
        _range,
        _run,
        _saving,
        _outputs,
    ),
    "tradeoff": (
        "certify the Pareto front of the objective and a second one",
        _model,
        _second,
        _run,
        _saving,
        _outputs,
    ),
    "surface": (
        "certify the value over two parameters at once",
        _model,
        _plane,
        _run,
        _saving,
        _surface_outputs,
    ),
    "demo": (
        "certify a small energy system, and draw demo.png",
        _demo,
        _run,
        _saving,
        _outputs,
        _demo_labels,
    ),
    "show": ("summarise, plot or export a saved curve or surface", _saved, _outputs, _points),
    "verify": (
        "prove a saved curve or surface again, without a solver",
        _saved,
        _verify,
        _direction,
        _other_direction,
        _integers,
        _json,
    ),
    "sweep": ("solve at a list of values, and write CSV", _model, _direction, _sweep, _json),
    "profiles": ("rank several parameters by their effect", _model, _profiles, _run, _json),
    "ranging": ("rank every coefficient by its effect, from one solve", _model, _ranging, _json),
}
