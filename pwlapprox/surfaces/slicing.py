"""One run: prove the rim and the edges, then slice the largest open cell until none is left."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from sortedcontainers import SortedKeyList

from pwlapprox.engine import reasons as why
from pwlapprox.engine.intervals import OFF_CENTRE
from pwlapprox.engine.watch import Controls
from pwlapprox.evidence import Certificate, Stats, Status
from pwlapprox.support.settings import SLIVER, Settings
from pwlapprox.support.stopping import INTERRUPTED
from pwlapprox.surfaces import placing
from pwlapprox.surfaces.convexity import survey
from pwlapprox.surfaces.evidence import Cell, Stack, area, blank, total
from pwlapprox.surfaces.placing import Cut
from pwlapprox.surfaces.plane import Line, Plane
from pwlapprox.surfaces.store import Store, merged
from pwlapprox.surfaces.tasks import Pool, Task, basis_near

#: A slice is held to a share of the surface's error, since a gap holds three slices' errors. On a
#: walk a small share costs only segments. Once bridges are in use, it costs solves.
_WALKED_SHARE, _BRIDGED_SHARE = 1 / 16, 1 / 5
#: An edge is found to within this share of the range of μ.
_EDGE_SHARE = 1e-4
#: The budgets of one run: its curves, and without ``max_segments`` their segments.
_MOST_CURVES, _MOST_SEGMENTS = 10_000, 2_000_000
#: Each slice gets this share of a lone curve's segments, so that one pole cannot take them all.
_BUDGET_SHARE = 1 / 16
#: Beside a pole there is no end to slicing. So once less than this share of the area is open, the
#: run may add as many curves as it has, and so many more.
_NEARLY_DONE, _LAST_CURVES = 1e-3, 64
#: Seconds between reports of progress; and between checkpoints, which also wait for so many
#: times their own cost.
_PROGRESS_PERIOD, _CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE = 0.1, 1.0, 20.0


def certify_surface(
    plane: Plane,
    settings: Settings,
    controls: Controls,
    checkpoint: Callable[[Stack], None] | None = None,
    earlier: Stack | None = None,
) -> Stack:
    """Cover the rectangle, reusing the curves of ``earlier``. A stopped run returns what it has."""
    with closing(Pool(controls.stop, controls.workers, controls.executor)) as pool:
        run = _Run(plane, settings, controls, checkpoint, pool, earlier)
        if math.isinf(settings.eps):
            # With no limit on the error, a few slices find the statuses and the height.
            run.cover()
            run.settings = replace(settings, eps=run.store.default_eps())
            run.provisional = controls.stop.reason is not None
        run.cover()
        return run.stack()


class _Run:
    def __init__(
        self,
        plane: Plane,
        settings: Settings,
        controls: Controls,
        checkpoint: Callable[[Stack], None] | None,
        pool: Pool,
        earlier: Stack | None,
    ) -> None:
        self.settings, self.store = settings, Store(plane)
        self.provisional = math.isinf(settings.eps)
        self._plane, self._stop, self._pool = plane, controls.stop, pool
        self._progress, self._checkpoint = controls.progress, checkpoint
        self._report_due = self._checkpoint_due = time.monotonic()
        self._started = time.monotonic() - (earlier.stats.seconds if earlier else 0.0)
        #: Every cell is settled, open, or waiting for a curve.
        self._settled: list[Cell] = []
        self._open = SortedKeyList[Cell, float](key=self._area)
        self._waiting: set[Cell] = set()
        #: The length of the curves that this run has proved, and the progress last reported.
        self._length = self._shown = 0.0
        if earlier:
            self._inherit(earlier)
        else:
            for lift in plane.lifts:
                lines = Line(plane.bottom), Line(plane.top)
                lps = [plane.along(line, lift.lo, lift.hi) for line in lines]
                blanks = [blank(lp, lift.lo, lift.hi, settings.tol, settings.method) for lp in lps]
                floor, ceiling = map(self.store.put_slice, lines, blanks)
                self._open.add(Cell(lift.lo, lift.hi, floor, ceiling))
        if controls.progress:
            self._stop.heartbeat = self._report

    def cover(self) -> None:
        """Bring the curves to the present settings, and then prove every cell from them."""
        cells = [Cell(c.lo, c.hi, c.floor, c.ceiling) for c in self._cells()]
        self._settled, self._waiting = [], set()
        self._open.clear()
        self._open.update(merged(cells))
        self._renew_slices()
        self._find_edges()
        most = len(self.store.slices) + _MOST_CURVES
        while self._open or (self._pool.busy and not self._stop.requested()):
            if not self._open:
                self._pool.collect()
                continue
            if self._area(self._open[-1]) < _NEARLY_DONE and self._open_area() < _NEARLY_DONE:
                most = min(most, 2 * len(self.store.slices) + _LAST_CURVES)
            self._advance(self._open.pop(), len(self.store.slices) < most)
        self._pool.drain()
        while self._open:
            self._advance(self._open.pop(), False)

    def stack(self) -> Stack:
        """The surface as it stands."""
        settings, store, eps = self.settings, self.store, self.settings.eps
        reason = self._stop.reason or INTERRUPTED
        cells = self._settled + [replace(c, reason=reason) for c in (*self._open, *self._waiting)]
        if math.isinf(eps):
            eps = store.default_eps()
            cells = [
                Cell(c.lo, c.hi, c.floor, c.ceiling, reason=reason)
                if c.status is Status.OPTIMAL
                else c
                for c in cells
            ]
        cells = [store.hinted(c) if c.status is Status.UNRESOLVED else c for c in merged(cells)]
        promise = eps, settings.rtol, settings.tol, settings.method
        evidence = tuple(store.slices), tuple(store.edges), tuple(cells)
        stack = Stack(self._plane, *promise, *evidence, Stats(), self.provisional)
        return replace(stack, stats=total(stack.curves, time.monotonic() - self._started))

    def _advance(self, cell: Cell, affordable: bool) -> None:
        """Settle what the curves prove of the cell. If that is nothing, give it another line."""
        plane, curves = self._plane, self.store.witnesses(cell)
        found = survey(plane, cell, curves, self.settings.eps, self.settings.rtol)
        parts = placing.parts(plane, cell, curves, found)
        if parts != [cell]:
            self._settled += [part for part in parts if part.status is not Status.UNRESOLVED]
            self._open.update(part for part in parts if part.status is Status.UNRESOLVED)
            return
        cut = placing.next_cut(plane, cell, curves, found)
        if isinstance(cut, str):
            self._settled.append(replace(cell, reason=cut))
        elif not cut.solved:
            self._divide(cell, cut, None)
        elif self._stop.requested() or not affordable:
            self._settled.append(replace(cell, reason=self._stop.reason or placing.TOO_STEEP))
        else:
            self._waiting.add(cell)
            family = plane.along(cut.line, cut.lo, cut.hi)
            task = Task(family, self._slice_settings(cut.lo, cut.hi))
            neighbours = [self.store.slices[k].curve for k in (cell.floor, cell.ceiling)]
            self._submit(_started_from(task, neighbours), partial(self._divide, cell, cut))

    def _divide(self, cell: Cell, cut: Cut, curve: Certificate | None) -> None:
        self._waiting.discard(cell)
        middle = self.store.put_slice(cut.line, curve)
        parts = [replace(cell, hi=cut.lo), replace(cell, lo=cut.hi)]
        parts += [Cell(cut.lo, cut.hi, cell.floor, middle)]
        parts += [Cell(cut.lo, cut.hi, middle, cell.ceiling)]
        self._open.update(part for part in parts if part.lo < part.hi)

    def _renew_slices(self) -> None:
        """The engine reuses what an earlier curve proves, and checks one that it did not make."""
        store = self.store
        for number, old in enumerate(list(store.slices)):
            if curve := old.curve:
                task = Task(curve.family, self._slice_settings(curve.lo, curve.hi), curve)
                if not curve.pieces:
                    task = _started_from(task, [store.rim(-1, curve.lo, curve.hi).curve])
                self._submit(task, partial(store.put_slice, old.line, number=number))
        self._pool.drain()

    def _find_edges(self) -> None:
        """On each side, follow the edge from the first to the last λ where the rim is in doubt."""
        plane, store = self._plane, self.store
        inside = Status.OPTIMAL, plane.bottomless
        sliver = SLIVER * placing.THIN * (plane.hi - plane.lo)
        for lift in plane.lifts:
            for side in -1, 1:
                rim = store.rim(side, lift.lo, lift.hi).curve
                doubtful = [s for s in (rim.segments if rim else ()) if s.status not in inside]
                number = store.edge_number(side, lift.lo, lift.hi)
                old = store.edges[number].curve if number < len(store.edges) else None
                doubtful = [s for s in doubtful if s.reason not in placing.BEYOND_EPS]
                if not (old or any(s.hi - s.lo > sliver for s in doubtful)):
                    continue
                ends = [end for s in doubtful for end in (s.lo, s.hi)]
                ends += [old.lo, old.hi] if old else []
                lo, hi, eps = min(ends), max(ends), _EDGE_SHARE * (plane.top - plane.bottom)
                settings = replace(self._slice_settings(lo, hi), eps=eps, rtol=0.0)
                task = Task(plane.edge(side, lo, hi), settings)
                if old and (old.lo, old.hi) == (lo, hi):
                    task = Task(old.family, settings, old)
                self._submit(task, partial(store.put_edge, side))
        self._pool.drain()

    def _slice_settings(self, lo: float, hi: float) -> Settings:
        whole = self.settings
        share = _BRIDGED_SHARE if self.store.bridged else _WALKED_SHARE
        eps, rtol = share * whole.eps, share * whole.rtol
        return replace(whole, lo=lo, hi=hi, eps=eps, rtol=rtol, budget_share=_BUDGET_SHARE)

    def _submit(self, task: Task, receive: Callable[[Certificate], object]) -> None:
        """Start a curve within the budget of segments. ``receive`` gets it if it keeps to that."""
        most, replaced = self.settings.max_segments, task.earlier.segments if task.earlier else ()

        def spare() -> int:
            return (most or _MOST_SEGMENTS) - self.store.segments + len(replaced)

        def arrive(curve: Certificate) -> None:
            fits = len(curve.segments) <= spare()
            if fits:
                receive(curve)
            if not fits or any(s.reason == why.OUT_OF_SEGMENTS for s in curve.segments):
                self._stop.request(why.OUT_OF_SEGMENTS)
            self._length += curve.hi - curve.lo
            self._save()

        if spare() < 1:
            self._stop.request(why.OUT_OF_SEGMENTS)
        elif most:
            task = replace(task, settings=replace(task.settings, max_segments=spare()))
        self._pool.submit(task, arrive)

    def _inherit(self, earlier: Stack) -> None:
        for old in earlier.slices:
            self.store.put_slice(old.line, old.curve)
        for edge in earlier.edges:
            self.store.put_edge(edge.side, edge.curve)
        self._settled = list(earlier.cells)

    def _cells(self) -> list[Cell]:
        return [*self._settled, *self._open, *self._waiting]

    def _area(self, cell: Cell) -> float:
        slices = self.store.slices
        return area(self._plane, slices[cell.floor].line, slices[cell.ceiling].line, cell)

    def _open_area(self) -> float:
        return sum(map(self._area, (*self._open, *self._waiting)))

    def _save(self) -> None:
        now = time.monotonic()
        if self._checkpoint and now >= self._checkpoint_due:
            self._checkpoint(self.stack())
            cost = time.monotonic() - now
            self._checkpoint_due = now + max(_CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE * cost)

    def _report(self) -> None:
        """Tell the share of the work done, if each open cell still needs two slices."""
        if not self._progress or (now := time.monotonic()) < self._report_due:
            return
        self._report_due = now + _PROGRESS_PERIOD
        rest = 2 * sum(cell.hi - cell.lo for cell in (*self._open, *self._waiting))
        rest += 8 * (self._plane.hi - self._plane.lo) * self._open_area()
        if rest and math.isfinite(self.settings.eps):
            self._shown = max(self._shown, self._length / (self._length + rest))
        with self._stop.absorbing_interrupt():
            self._progress(self._shown)


def _started_from(task: Task, neighbours: list[Certificate | None]) -> Task:
    """The task, with a neighbour's basis from near the place of its first solve."""
    lo, hi = task.settings.lo, task.settings.hi
    lam = 0.0 if lo <= 0 <= hi else lo + OFF_CENTRE * (hi - lo)
    bases = (basis_near(curve, lam) for curve in neighbours if curve)
    return replace(task, start=next((basis for basis in bases if basis is not None), None))
