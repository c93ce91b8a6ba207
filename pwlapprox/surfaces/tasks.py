"""A surface's curves as tasks: in this process, in local workers, or on any executor."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import TypeAlias

from pwlapprox.engine.parallel.dispatcher import cores, executor_fault
from pwlapprox.engine.parallel.processes import LocalProcesses, halted
from pwlapprox.engine.parallel.relay import received, relaying
from pwlapprox.engine.run import certify
from pwlapprox.engine.watch import Controls
from pwlapprox.errors import InputError
from pwlapprox.evidence import Basis, Certificate, Chord, Expansion, Status, unpack
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Family
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import INTERRUPTED, Stop

#: Seconds between looks at the stop flag, and that a stopped run waits for its last curves.
_POLL, _GRACE = 0.05, 1.5
#: After so many failures of its tasks, the executor is given up.
_FAILURES = 4

Receiver: TypeAlias = Callable[[Certificate], None]


@dataclass(frozen=True)
class Task:
    """One curve to prove, or to carry on from an ``earlier`` one."""

    family: Family
    settings: Settings
    earlier: Certificate | None = None
    #: A basis of the same LP along another line.
    start: Basis | None = None


def basis_near(curve: Certificate, lam: float) -> Basis | None:
    """An optimal basis from the curve's proofs, as near to λ as there is one. It is only a hint."""
    bases = []
    for piece in (piece for piece in curve.pieces if piece.status is Status.OPTIMAL):
        match piece.proof:
            case Expansion(basis):
                bases.append((abs(piece.lo - lam), basis))
            case Chord(left, right):
                bases += [(abs(pier.lam - lam), pier.basis) for pier in (left, right)]
    return unpack(min(bases)[1], sum(curve.family.model.shape)) if bases else None


class _OwnStop(Stop):
    """One curve's flag. A budget of that curve ends it alone, and the surface's end ends it too."""

    def __init__(self, time_limit: float, surface: Stop | None) -> None:
        super().__init__(time_limit)
        self._surface = surface

    def requested(self) -> bool:
        if self._surface and self._surface.requested():
            self.request(self._surface.reason or INTERRUPTED)
        if halted():
            self.request(INTERRUPTED)
        return super().requested()


def prove(task: Task, time_limit: float, surface: Stop | None = None) -> Certificate:
    shared = None if task.start is None else {Role.MODEL: task.start}
    controls = Controls(_OwnStop(time_limit, surface), shared=shared)
    return certify(task.family, task.settings, controls, task.earlier)


class Pool:
    """Runs tasks, and hands each curve to its receiver in the calling thread."""

    def __init__(self, stop: Stop, workers: int | None, executor: Executor | None) -> None:
        self._stop, self._executor = stop, executor
        self._workers = workers or (cores() if executor else 1)
        self._own: LocalProcesses | None = None
        if executor is None and self._workers > 1:
            self._executor = self._own = LocalProcesses(self._workers)
        self._running: dict[Future[Certificate], tuple[Task, Receiver]] = {}
        self._failures = 0

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def submit(self, task: Task, receive: Receiver) -> None:
        """Start the task, and return once there is room for another or the run is stopped."""
        self._start(task, receive)
        while len(self._running) >= self._workers and not self._stop.requested():
            self.collect()

    def collect(self) -> None:
        """Wait a moment, and pass on what has finished. A task that failed is started again."""
        done = wait(self._running, _POLL, FIRST_COMPLETED).done
        if fault := not self._own and executor_fault(self._executor, self._running):
            self._go_local(fault)
        for future in done & self._running.keys():
            self._receive(future)

    def drain(self) -> None:
        """Wait for every task; if the run is stopped, only briefly."""
        while self._running and not self._stop.requested():
            self.collect()
        if self._running and self._own:
            self._own.halt()
        deadline = time.monotonic() + _GRACE
        while self._running and time.monotonic() < deadline:
            self.collect()

    def close(self) -> None:
        for future in self._running:
            future.cancel()
        if self._own:
            self._own.halt()
            self._own.shutdown(wait=not self._running, cancel_futures=True)

    def _start(self, task: Task, receive: Receiver) -> None:
        if self._stop.requested():
            return
        if self._executor:
            try:
                future = self._executor.submit(relaying(prove), task, self._stop.remaining())
            except Exception as error:
                self._go_local(f"takes no more work ({error!r})")
            else:
                self._running[future] = task, receive
                return
        receive(prove(task, self._stop.remaining(), self._stop))

    def _receive(self, future: Future[Certificate]) -> None:
        if future not in self._running:
            return
        task, receive = self._running.pop(future)
        try:
            curve = received(future.result())
        except InputError:
            raise  # Such as a solver's licence, which no further attempt would mend.
        except Exception as error:
            self._failures += 1
            if self._failures >= _FAILURES:
                self._go_local(f"failed repeatedly ({error!r})")
            self._start(task, receive)
        else:
            # The worker's copy of the model would take memory for every curve.
            receive(replace(curve, family=task.family))

    def _go_local(self, fault: str) -> None:
        if self._executor is None:
            return
        message = f"the executor {fault}; the run goes on in this process"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        self._executor, unfinished, self._running = None, self._running, {}
        for future in unfinished:
            future.cancel()
        for task, receive in unfinished.values():
            self._start(task, receive)
