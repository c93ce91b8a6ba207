"""What the checker found."""

from dataclasses import dataclass

#: A report lists this many failures, and counts the rest.
_LISTED = 10


@dataclass(frozen=True)
class Failure:
    """One claim that is not proved.

    ``segment`` is an index into ``curve.segments``, or None if the fault is in the curve as a
    whole. ``row`` or ``column`` is the name of the one at fault, where there is one.
    """

    message: str
    segment: int | None = None
    row: str | None = None
    column: str | None = None

    def __str__(self) -> str:
        return self.message if self.segment is None else f"segment {self.segment}: {self.message}"


@dataclass(frozen=True, repr=False)
class Verification:
    """The outcome of checking a curve. It is true exactly when the curve is ``valid``.

    ``tol``, ``eps`` and ``rtol`` are the values that the claims were held to. ``coverage`` is the
    share of the range that is certified: an unresolved stretch claims nothing, so a curve can be
    valid and yet cover little. It is 0 for a curve that is not valid.
    """

    failures: tuple[Failure, ...]
    tol: float
    eps: float
    rtol: float
    coverage: float
    #: The largest breach of a bound or a sign that was admitted, in balanced units.
    violation: float = 0.0

    @property
    def valid(self) -> bool:
        """Whether every claim is proved."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        lines = [self._headline(), *(f"  {failure}" for failure in self.failures[:_LISTED])]
        if len(self.failures) > _LISTED:
            lines.append(f"  and {len(self.failures) - _LISTED:,} more")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Verification: {self._headline()}>"

    def _headline(self) -> str:
        terms = f"eps {self.eps:g}, rtol {self.rtol:g}, tol {self.tol:g}"
        if self.failures:
            count = len(self.failures)
            return f"not valid, {count:,} failure{'s' * (count > 1)} at {terms}"
        # Rounding must not make a curve with a sliver look complete.
        percent = 100 if self.coverage == 1 else min(round(100 * self.coverage, 4), 99.9999)
        return f"valid, {percent:g}% of the range certified at {terms}"
