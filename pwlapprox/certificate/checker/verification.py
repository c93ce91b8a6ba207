"""What the checker found."""

from dataclasses import asdict, dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

from pwlapprox.evidence import Status

#: A report lists this many failures, and counts the rest.
_LISTED = 10
#: How a failure says that the caller's model or D is not the stored one.
_OTHER_PROBLEM = "the curve is of another problem", "the curve is of a model with"


@dataclass(frozen=True)
class Failure:
    """One claim that is not proved.

    Attributes
    ----------
    message : str
        What is wrong.
    segment : int or None
        An index into ``curve.segments``, or None if the fault is in the curve as a whole.
    row, column : str or None
        The name of the one at fault, where there is one.
    at : Fraction or None
        A λ at which the exact check refutes the claim. It is None if the claim is false at one
        irrational λ alone.
    status : Status or None
        The true status there.
    value : Fraction or None
        The true optimal value there, if there is one.
    """

    message: str
    segment: int | None = None
    row: str | None = None
    column: str | None = None
    # Python refuses to print a number of many thousand digits, and the message has them rounded.
    at: Fraction | None = field(default=None, repr=False)
    status: Status | None = None
    value: Fraction | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.message if self.segment is None else f"segment {self.segment}: {self.message}"


@dataclass(frozen=True)
class Unproved:
    """A stretch that the exact check has not proved. Its ends are rounded outwards."""

    lo: float
    hi: float
    reason: str


@dataclass(frozen=True, repr=False)
class Verification:
    """The outcome of ``verify``. It is true exactly when the curve is ``valid``.

    Attributes
    ----------
    failures : tuple of Failure
        The claims that are not proved.
    tol, eps, rtol : float
        The values that the claims were held to.
    coverage : float
        The share of the range that is certified, or 0 if the curve is not valid. An unresolved
        stretch claims nothing, so a curve can be valid and yet cover little.
    violation : float
        The largest breach of a bound or a sign that was admitted, in balanced units.
    exact_coverage : float or None
        After an exact check, the share of the range that is proved with no tolerance.
    unproved : tuple
        All the rest, each with its ``lo``, ``hi`` and ``reason``. It does not affect ``valid``.
    integers : {"relaxed", "fixed"} or None
        What was done with integer variables, if the model has any.
    bound : {"lower", "upper"} or None
        Which bound on the integer optimum the curve then is.
    """

    failures: tuple[Failure, ...]
    tol: float
    eps: float
    rtol: float
    coverage: float
    violation: float = 0.0
    exact_coverage: float | None = None
    unproved: tuple[Unproved, ...] = ()
    integers: str | None = None
    bound: str | None = None
    #: What ``coverage`` is a share of.
    _whole: ClassVar[str] = "range"

    def __post_init__(self) -> None:
        # Exact refutations come first, and then the finding that the model is another.
        ordered = sorted(self.failures, key=lambda f: (f.at is None, not _names_another_problem(f)))
        object.__setattr__(self, "failures", tuple(ordered))

    @property
    def valid(self) -> bool:
        """Whether every claim is proved."""
        return not self.failures

    def as_data(self) -> dict[str, Any]:
        """Every attribute, as plain data for JSON.

        Returns
        -------
        dict
            A rational is the text "p/q".
        """
        data = {"valid": self.valid, **asdict(self)}
        for failure in data["failures"]:
            for key in "at", "value":
                if (number := failure[key]) is not None:
                    failure[key] = f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
        return data

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if self._of_another_problem:
            # Whatever else failed did so for that reason.
            return f"not valid: {next(filter(_names_another_problem, self.failures))}"
        lines = [self._headline(), *(f"  {failure}" for failure in self.failures[:_LISTED])]
        if len(self.failures) > _LISTED:
            lines.append(f"  and {len(self.failures) - _LISTED:,} more")
        reasons: dict[str, list[Unproved]] = {}
        for part in self.unproved:
            reasons.setdefault(part.reason, []).append(part)
        for reason, (first, *others) in reasons.items():
            where = f"[{first.lo:.10g}, {first.hi:.10g}]" + f" and {len(others):,} more" * bool(
                others
            )
            lines.append(f"  not proved exactly on {where}: {reason}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Verification: {self._headline()}>"

    @property
    def _of_another_problem(self) -> bool:
        return any(map(_names_another_problem, self.failures))

    def _headline(self) -> str:
        terms = f"eps {self.eps:g}, rtol {self.rtol:g}, tol {self.tol:g}"
        if self._of_another_problem:
            verdict = f"not valid, {_OTHER_PROBLEM[0]}"
        elif count := len(self.failures):
            verdict = f"not valid, {count:,} failure{'s' * (count > 1)} at {terms}"
        else:
            verdict = f"valid, {_percent(self.coverage)} of the {self._whole} certified at {terms}"
            verdict += f" (largest violation {self.violation:.2g})" * bool(self.violation)
        if self.exact_coverage is not None:
            verdict += f"; {_percent(self.exact_coverage)} of the range proved exactly"
        if self.integers and self.valid:
            verdict += f"; it is of {bound_words(self.integers, self.bound)}"
        return verdict


def bound_words(integers: str, bound: str | None) -> str:
    """What a curve of an integer model is."""
    subject = "a fixed integer plan" if integers == "fixed" else "the linear relaxation"
    return f"{subject}, {'an' if bound == 'upper' else 'a'} {bound} bound on the integer optimum"


def _names_another_problem(failure: Failure) -> bool:
    return failure.segment is None and any(words in failure.message for words in _OTHER_PROBLEM)


def _percent(share: float) -> str:
    # Rounding must not make a curve with a sliver look complete.
    return f"{100 if share == 1 else min(round(100 * share, 4), 99.9999):g}%"
