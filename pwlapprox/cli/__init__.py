"""The command line: parse the arguments, run one command, and turn its end into an exit code."""

import sys
import traceback
import warnings
from collections.abc import Sequence

from pwlapprox.cli import terminal
from pwlapprox.cli.arguments import parse
from pwlapprox.cli.commands import COMMANDS
from pwlapprox.cli.terminal import Exit
from pwlapprox.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``pwlapprox`` with these arguments, and return its exit code."""
    with terminal.session() as failures:
        try:
            code = _run(sys.argv[1:] if argv is None else argv)
        except SystemExit:  # After --help or --version.
            if not failures:
                raise
            code = Exit.DONE
    return int(code or (Exit.BAD_INPUT if failures else Exit.DONE))


def _run(argv: Sequence[str]) -> Exit:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: terminal.tell(f"warning: {message}")
            args = parse(argv)
            with terminal.showing_log(getattr(args, "verbose", None)):
                return COMMANDS[args.command](args)
    except (InputError, ImportError, OSError) as error:
        problem = str(error)
    except MemoryError:
        # It is reported below, once the traceback has let go of what filled the memory.
        problem = terminal.OUT_OF_MEMORY
    except KeyboardInterrupt:
        terminal.tell("pwlapprox: interrupted")
        return Exit.INTERRUPTED
    except Exception:
        # Python's own code for a crash is 1, which here means that a certificate is false.
        terminal.tell(traceback.format_exc().rstrip())
        return Exit.CRASHED
    terminal.fail(problem)
    return Exit.BAD_INPUT
