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
from pwlapprox.support.atomic import diverting


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``pwlapprox`` with these arguments, and return its exit code."""
    terminal.tolerate_any_encoding()
    try:
        with warnings.catch_warnings(), diverting() as diverted:
            warnings.showwarning = lambda message, *_: terminal.tell(f"warning: {message}")
            args = parse(sys.argv[1:] if argv is None else argv)
            code = COMMANDS[args.command](args)
        for locked, other in diverted.items():
            terminal.tell(f"pwlapprox: error: {locked} is locked, so its contents are in {other}")
        return int(code or (Exit.BAD_INPUT if diverted else Exit.DONE))
    except (InputError, ImportError, OSError) as error:
        terminal.tell(f"pwlapprox: error: {error}")
        return int(Exit.BAD_INPUT)
    except KeyboardInterrupt:
        terminal.tell("pwlapprox: interrupted")
        return int(Exit.INTERRUPTED)
    except Exception:
        # Python's own code for a crash is 1, which here means that a certificate is false.
        traceback.print_exc()
        return int(Exit.CRASHED)
