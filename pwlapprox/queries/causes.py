"""Why the curve bends or ends: what starts or stops binding, or what cannot hold together."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from pwlapprox.dependence.terms import model_at
from pwlapprox.evidence import CrossedBounds, Escape, Expansion, Piece, Status, unpack
from pwlapprox.kernel.programs import Role, program
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.queries.arcs import Indices, Mask
from pwlapprox.queries.phrases import Mention, from_to, line
from pwlapprox.queries.plans import ORDINARY, Part, Plans, Vertex, tableau
from pwlapprox.sensitivity.tableau import Tableau
from pwlapprox.support.sharing import once

#: A row or variable has reached a bound once its distance is this share of that at mid-arc.
_ARRIVED = 1e-3
#: In a bridge's solution, a value below this share of the largest is taken for zero.
_NOISE = 1e-13
#: A variable of at least the first prominence is mentioned even if it only jumps. The jump must be
#: the second share of its value, and its cost that share of the costliest jump's.
_COMMANDING, _LEAP = 2.0, 0.02
_SIDES = ("lower", "upper")


class Changes(NamedTuple):
    """The names that start to bind as λ rises past a point, those that stop, and why in words."""

    reached: tuple[str, ...]
    left: tuple[str, ...]
    cause: str


class Causes:
    """Rows and variables are counted as in z: the variables first."""

    def __init__(self, plans: Plans) -> None:
        self._plans = plans
        self._model = plans.certificate.family.model

    def __reduce__(self) -> tuple[type["Causes"], tuple[Plans]]:
        return Causes, (self._plans,)

    @once
    def prominence(self) -> Array:
        """How unlike most columns each is, by its number of entries.

        Those that a modeller watches stand out so: a capacity enters many rows, and a purchase or
        an exchange with the outside enters one. A column that an equation ties to a capacity alone,
        as an investment is, counts as that capacity.
        """
        model, counts = self._model, np.maximum(np.diff(self._plans.outline.pencil.indptr), 1)
        ties = (np.diff(model.A.indptr) == 2) & (model.row_lower == model.row_upper)
        pairs = model.A[np.flatnonzero(ties)].indices.reshape(-1, 2)
        most = counts[pairs].max(axis=1, keepdims=True)
        np.maximum.at(counts, pairs, most * (np.log(most / np.median(counts)) >= _COMMANDING))
        return np.asarray(abs(np.log(counts / np.median(counts))))

    def changes(self, before: int | None, after: int | None) -> Changes | None:
        """What changes between two arcs; None stands for a side that has no optimum.

        Values decide, not bases: at a degenerate vertex a basis changes where nothing else does.
        Beside a side without an optimum, the arc's inside is compared with its edge.
        """
        plans, known = self._plans, [arc for arc in (before, after) if arc is not None]
        sides = [found for arc in known if (found := plans.stored(arc))]
        if not known or len(sides) < len(known):
            return None
        resting = [side.room == 0 for side in sides]
        if len(sides) == 1:
            lam = (plans.arcs.lo if before is None else plans.arcs.hi)[known[0]]
            edge = plans.stored(known[0], float(lam)) or sides[0]
            arrived = resting[0] | (edge.room < _ARRIVED * sides[0].room)
            place = 0 if before is None else 1
            resting.insert(place, arrived)
            sides.insert(place, edge)
        reached, left = resting[1] & ~resting[0], resting[0] & ~resting[1]
        mentions = self._switches(sides[0].x != 0, sides[1].x != 0)
        if before is not None and after is not None and self.commanding.size:
            old, new = (
                plans.on(before, plans.arcs.hi[before]),
                plans.on(after, plans.arcs.lo[after]),
            )
            mentions += self._leaps(old[0], new[0])
        mentions += self._bounds(reached, sides[1], "reaches")
        mentions += self._bounds(left, sides[0], "leaves")
        return Changes(self._names(reached), self._names(left), line(mentions))

    def across(self, first: int, last: int) -> str:
        """What changes from one arc to another. Of bridges, only the outer ends can tell."""
        if found := self.changes(first, last):
            return found.cause
        plans = self._plans
        ends = plans.on(first, plans.arcs.lo[first])[0], plans.on(last, plans.arcs.hi[last])[0]
        return line(self._switches(*map(running, ends)) + self._leaps(*ends))

    def obstacle(self, lam: float, above: bool) -> str:
        """Why there is no optimum from λ up, or from λ down, read from the proof of that."""
        pieces = [piece for piece in self._plans.certificate.pieces if not piece.value]
        if above:
            piece = pieces[bisect_left(pieces, lam, key=lambda piece: piece.hi)]
        else:
            piece = pieces[bisect_right(pieces, lam, key=lambda piece: piece.lo) - 1]
        opening, proof = f"{'above' if above else 'below'} here, ", piece.proof
        part = self._plans.part(piece)
        if isinstance(proof, CrossedBounds):
            variable = int(part.lift.owners[proof.variable])
            return line([self._mention(variable, "has crossed bounds", 0)], opening)
        if isinstance(proof, Escape):
            ray = _inside(program(part.problem, Role.RAY), proof.ray, piece)
            return line(self._escape(ray), f"{opening}nothing limits ") if ray else ""
        if isinstance(proof, Expansion) and piece.status is Status.INFEASIBLE:
            elastic = _inside(program(part.problem, Role.ELASTIC), proof, piece)
            if elastic:
                return line(self._conflict(elastic, part), f"{opening}these conflict: ")
        return ""

    def _switches(self, before: Mask, after: Mask) -> list[Mention]:
        weights = self.prominence.copy()
        weights[self.commanding] += 1
        return [
            self._mention(j, f"switches {'on' if after[j] else 'off'}", weights[j])
            for j in np.flatnonzero(before != after).tolist()
        ]

    @once
    def commanding(self) -> Indices:
        """Capacities and such: the variables that have a cost and are very prominent."""
        return np.flatnonzero((self._plans.cost_sizes != 0) & (self.prominence >= _COMMANDING))

    def _leaps(self, old: Array, new: Array) -> list[Mention]:
        """Those that the plan changes abruptly, by the money that moves with each."""
        watched = self.commanding
        watched = watched[(running(old) & running(new))[watched]]
        steps = abs(new - old)[watched]
        money = steps * self._plans.cost_sizes[watched]
        shares = money / (money.max(initial=0.0) or 1.0)
        told = (shares > _LEAP) & (steps > _LEAP * abs(old[watched]))
        return [
            self._mention(j, f"goes from {from_to(old[j], new[j], 3)}", _COMMANDING + share)
            for j, share in zip(watched[told].tolist(), shares[told].tolist(), strict=True)
        ]

    def _bounds(self, chosen: Mask, resting: Vertex, verb: str) -> list[Mention]:
        """Bounds that say more than a switch does: those that something other than 0 rests on."""
        n, active = self._model.shape[1], resting.active
        weights = np.append(self.prominence + 1, np.zeros(active.size - n))
        return [
            self._mention(k, f"{verb} its {_SIDES[side]} bound", weights[k])
            for k, side in np.argwhere(chosen & active[:, None]).tolist()
        ]

    def _conflict(self, elastic: Tableau, part: Part) -> list[Mention]:
        """The bounds that a dual certificate adds up to a contradiction.

        What λ moves comes first, and then the rest by their parts in the sum.
        """
        problem, lift, n = part.problem, part.lift, self._model.shape[1]
        prices = np.append(elastic.reduced[: problem.n], elastic.reduced[elastic.problem.n :])
        prices, here = lift.prices(prices), model_at(self._plans.certificate.family, elastic.lam)
        lower, upper = (
            np.append(here.col_lower, here.row_lower),
            np.append(here.col_upper, here.row_upper),
        )
        bounds = np.where(prices > 0, lower, upper)
        rates = lift.sides(problem.dlower, problem.dupper)
        moves = np.where(prices > 0, rates[:, 0], rates[:, 1]) != 0
        moves[n:] |= np.diff(self._plans.outline.D.indptr) > 0
        used = np.flatnonzero((prices != 0) & np.isfinite(bounds))
        parts = abs(prices[used] * bounds[used])
        weights = moves[used] + parts / (2 * parts.max(initial=0.0) or 1.0)
        return [
            self._mention(
                k, f"{'≥' if prices[k] > 0 else '≤'} {bounds[k] + 0:.6g}" * (k < n), weight
            )
            for k, weight in zip(used.tolist(), weights.tolist(), strict=True)
        ]

    def _escape(self, ray: Tableau) -> list[Mention]:
        """The variables that grow along an improving ray, by what they gain."""
        costs = self._plans.outline.sign * model_at(self._plans.certificate.family, ray.lam).c
        growing = np.flatnonzero(ray.x[: costs.size]).tolist()
        return [self._mention(j, "", -costs[j] * ray.x[j]) for j in growing]

    def _mention(self, k: int, predicate: str, weight: float) -> Mention:
        model, n = self._model, self._model.shape[1]
        noun, name = ("variable", model.col_names[k]) if k < n else ("row", model.row_names[k - n])
        return Mention(noun, name, predicate, float(weight))

    def _names(self, chosen: Mask) -> tuple[str, ...]:
        """The rows, then the variables."""
        model, n = self._model, self._model.shape[1]
        rows, columns = np.nonzero(chosen[n:])[0], np.nonzero(chosen[:n])[0]
        return (*(model.row_names[i] for i in rows), *(model.col_names[j] for j in columns))


def running(x: Array) -> Mask:
    """Which variables of a bridge's solution are not zero."""
    return np.asarray(abs(x) > _NOISE * abs(x).max())


def _inside(problem: Problem, proof: Expansion, piece: Piece) -> Tableau | None:
    basis = unpack(proof.basis, problem.n + problem.m)
    return tableau(problem, basis, piece.lo + ORDINARY * (piece.hi - piece.lo))
