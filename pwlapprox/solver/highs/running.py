"""What every call of HiGHS needs: a way to end it early, and to leave the process as it was."""

import re
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy

from pwlapprox.solver.tuning import TUNING
from pwlapprox.support.stopping import Stop

_RAY = re.compile(r"Pr: (\d+)\(.*Possibly dual unbounded")


class Alarm:
    """Ends a run when the user stops it, or when dual simplex stalls.

    On an infeasible LP, HiGHS may find a ray and fail to confirm it. It then tries every other
    row, for minutes, with hardly a pivot to count and never a poll. Only its log shows that.
    """

    def __init__(self, stop: Stop) -> None:
        self._stop = stop
        self._raised: list[BaseException] = []
        #: For each ray of this run, the count of rows that could be tried in its place.
        self._rays: list[int] = []

    def watch(self, highs: Any, reading: bool) -> None:
        """Call this before each run. Crossover prints such a log, so it must not be ``reading``."""
        self._rays = []
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", reading)
        # At this level there is a line for each new factorization.
        highs.setOptionValue("log_dev_level", int(reading))
        if not highs.cbLogging.callbacks:
            highs.cbLogging.subscribe(self._read, weakref.proxy(highs))
            for callback in highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
                callback.subscribe(self._poll)

    @property
    def stalled(self) -> bool:
        """Whether a ray has failed, and trying those rows could take as long as a warm run may."""
        passes = TUNING.dense_pivot * sum(self._rays)
        return len(self._rays) > 1 and passes > TUNING.patience * TUNING.idle_steps

    def rings(self) -> bool:
        return bool(self._raised) or self._stop.requested()

    def reraise(self) -> None:
        """Raise what a poll caught. An exception that passes through HiGHS crashes it later."""
        if self._raised:
            raise self._raised.pop()

    def _read(self, event: Any) -> None:
        """This callback cannot interrupt, but the limit on pivots is read afresh at each step."""
        try:
            self._rays += map(int, _RAY.findall(event.message))
            if self.stalled:
                event.user_data.setOptionValue("simplex_iteration_limit", 0)
        except BaseException as error:
            self._raised.append(error)

    def _poll(self, event: Any) -> None:
        try:
            event.interrupt(self.rings())
        except BaseException as error:
            self._raised.append(error)


@contextmanager
def alone() -> Iterator[None]:
    """Find no scheduler, and leave none behind.

    HiGHS keeps one for each calling thread, and refuses a run that asks for another size.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
