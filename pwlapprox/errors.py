"""What pwlapprox raises and warns about. An infeasible or unbounded model is neither."""

from typing import Any


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause and the remedy."""


class UnreadableFileError(InputError):
    """A saved curve is missing, cut, damaged, too large, or from a newer release."""


class UnresolvedWarning(UserWarning):
    """More than 0.01% of a range, or any point of a sweep, is left without a proof."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run.

    Attributes
    ----------
    curve : object
        What the run would have returned, as far as it is proved. ``refine`` finishes a curve.
    """

    def __init__(self, curve: Any) -> None:
        super().__init__("the part that is proved is in this exception's .curve")
        self.curve = curve
