"""A worker's turn: run the loop on one task for a while, then report."""

import threading
import time
from dataclasses import dataclass

from pwlapprox.engine.intervals import Task
from pwlapprox.engine.loop import Loop
from pwlapprox.engine.parallel.processes import halted
from pwlapprox.engine.results import Results
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import INTERRUPTED, Stop

#: The loop of a thread's last turn, kept so that solvers stay warm from one task to the next.
_kept = threading.local()


@dataclass(frozen=True)
class Job:
    """What every turn of one run has in common."""

    identity: str
    problem: Problem
    settings: Settings


@dataclass(frozen=True)
class Report:
    """What one turn proved, and what it left open."""

    results: Results
    rest: list[Task]
    #: Why the worker's own loop stopped, if it did.
    stopped: str | None


class _WorkerStop(Stop):
    def requested(self) -> bool:
        if halted():
            self.request(INTERRUPTED)
        return super().requested()


def work(job: Job, task: Task, seconds: float, time_limit: float) -> Report:
    """Work for about ``seconds``, but until something is settled, and never past ``time_limit``."""
    due = time.monotonic() + seconds
    identity, loop, stop = vars(_kept).pop("state", (None, None, None))
    if identity != job.identity:
        stop = _WorkerStop(time_limit)
        loop = Loop(job.problem, job.settings, stop)
    found, before = loop.results, Results() + loop.results
    loop.add([task])

    def pause() -> bool:
        settled = len(found.pieces) > len(before.pieces) or len(found.holes) > len(before.holes)
        return settled and time.monotonic() >= due

    loop.run(pause)
    rest = loop.hand_over()
    _kept.state = job.identity, loop, stop
    fresh = Results(
        found.pieces[len(before.pieces) :],
        found.holes[len(before.holes) :],
        found.brackets[len(before.brackets) :],
        found.work - before.work,
        found.limits - before.limits,
        loose=found.loose[len(before.loose) :],
    )
    return Report(fresh, rest, stop.reason)
