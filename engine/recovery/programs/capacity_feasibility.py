"""Capacity feasibility: the repairs that let most freight through, and the cheapest among them.

A multicommodity flow with  h <= limit(0) + l (limit(1) - limit(0))  on each arc and  sum of price l <= budget,
solved first for the least shortfall and then for the least spending. Levels with steps make it an integer program.
"""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.programs.freight import ArcFreight, Freight, build_freight, hold_least
from engine.assignment.programs.linear import SIZE, TOLERANCE
from engine.control import Stop
from engine.recovery.damage import Damage
from engine.recovery.programs.money import highest_levels, trimmed

_FEW_WHOLE = 8  # so many repairs with steps are settled by branching before HiGHS's integer solver has started up
_WHOLE_COLUMNS = 200_000  # that solver needs all its columns at once, which pays up to this many


@dataclass(frozen=True, eq=False)
class _Choice:
    shortfall: float
    cost: float
    amounts: Floats

    def beats(self, other: "_Choice | None") -> bool:
        if other is None or self.shortfall < other.shortfall - 10 * TOLERANCE:
            return True
        return self.shortfall <= other.shortfall + 10 * TOLERANCE and self.cost < other.cost * (1 - 1e-12)


class CapacityFeasibility:
    """One column for each repair that can help: the number of its steps, or if it has none, the room that it adds."""

    def __init__(self, damage: Damage, budget: float, stop: Stop | None, columns: int | None = None) -> None:
        arcs, pinned = damage.arcs, damage.spent(damage.lower)
        self._damage, spare = damage, max(budget - pinned * (1 - 1e-15), 0.0)  # subtracting must not round money away
        limit, most = damage.limit(damage.lower), damage.limit(damage.upper)
        # No arc needs room for more than all freight.
        widened = np.flatnonzero((most > limit) & (limit < arcs.trips.total * (1 - 10 * TOLERANCE / SIZE)))
        repair, restorable = damage.of_arc[widened], most[widened] - limit[widened]
        wanted = np.minimum(restorable, arcs.trips.total - limit[widened])
        narrowest, useful = np.full(damage.size, np.inf), np.zeros(damage.size)
        np.minimum.at(narrowest, repair, restorable)
        np.maximum.at(useful, repair, wanted / restorable)
        useful = np.minimum(damage.rounded_up(useful), highest_levels(damage, pinned + spare))
        self._free = free = np.flatnonzero(useful > 10 * TOLERANCE / SIZE * arcs.trips.total / narrowest)
        self._whole = whole = damage.steps[free] > 0
        if columns is None and whole.sum() > _FEW_WHOLE:
            columns = _WHOLE_COLUMNS
        ample = 2 * arcs.trips.total
        self.freight: Freight = build_freight(arcs, np.minimum(limit, ample), np.minimum(most, ample), stop, columns)
        self.objective: Ints = self.freight.shortfall  # the column to make least before money is saved

        program, scale = self.freight.program, self.freight.scale
        self._units = np.where(whole, damage.steps[free], narrowest[free] * scale)  # in a full repair
        self._upper = np.where(whole, np.rint(useful[free] * self._units), useful[free] * self._units)
        helps = np.isin(repair, free)
        column = free.searchsorted(repair[helps])
        room = restorable[helps] * scale / self._units[column]
        room = np.minimum(room, np.where(whole[column], wanted[helps] * scale, 1e9))
        self._columns = program.add_columns(
            len(free), 0.0, self._upper, (column, self.freight.arc_rows[widened[helps]], -room)
        )
        price = damage.price[free] / self._units
        priced = (price * self._upper)[price > 0]
        typical = np.exp(np.log(priced).mean()) if len(priced) else 1.0
        self._costs = price * SIZE / max(typical, priced.max(initial=0.0) / 1e6)
        self._shares = price / spare if spare > 0 else np.zeros(len(price))  # of the money, by unit of each column
        if 0 < spare < priced.sum():
            program.add_sum(self._columns, price * SIZE / spare, -np.inf, SIZE)
        self._budget, self._least_shortfall = budget, -np.inf

    def solve(self, most_nodes: int = 2**31 - 1) -> tuple[Floats, float]:
        """The levels, and the share of demand that they leave undelivered. A node limit may cost optimality."""
        lower = np.zeros(len(self._free))
        relaxed = self._relax(lower, self._upper)
        assert relaxed is not None  # repairing nothing is always possible
        self._least_shortfall = relaxed.shortfall + TOLERANCE
        best = relaxed if self._undecided(relaxed) is None else None
        if best is None and isinstance(self.freight, ArcFreight) and self._whole.sum() > _FEW_WHOLE:
            best = self._solve_whole(relaxed, most_nodes)
        if best is None:
            best = self._branch(relaxed, most_nodes)
        return self._levels(best.amounts), best.shortfall / SIZE

    def _aim(self, at_cost: bool) -> None:
        self.freight.program.set_costs(self.objective, float(not at_cost))
        self.freight.program.set_costs(self._columns, self._costs * at_cost)

    def _relax(self, lower: Floats, upper: Floats, best: _Choice | None = None) -> _Choice | None:
        """The optimum within these bounds with the steps ignored, unless `best` delivers more.

        One that spends all the money on more than `best` delivers, but breaks a step, is split whatever it costs.
        """
        program = self.freight.program
        if self._shares @ lower > 1 + 1e-6:
            return None
        program.set_bounds(self._columns, lower, upper)
        if best is not None and best.shortfall <= self._least_shortfall and isinstance(self.freight, ArcFreight):
            return self._as_cheaply(best, lower, upper)
        program.set_bounds(self.objective, 0.0, np.inf)
        self._aim(at_cost=False)
        if not self.freight.solve():
            return None
        shortfall = program.objective
        if best is not None and shortfall > best.shortfall + 10 * TOLERANCE:
            return None
        if best is not None and 10 * TOLERANCE < shortfall < best.shortfall - 10 * TOLERANCE:
            choice = _Choice(shortfall, 0.0, np.clip(program.values[self._columns], lower, upper))
            if self._undecided(choice) is not None:
                return choice
        self._aim(at_cost=True)
        hold_least(self.freight, self.objective, shortfall)
        return _Choice(shortfall, program.objective, np.clip(program.values[self._columns], lower, upper))

    def _as_cheaply(self, best: _Choice, lower: Floats, upper: Floats) -> _Choice | None:
        """Once nothing can deliver more than `best`, one program says whether as much comes cheaper."""
        program = self.freight.program
        program.set_bounds(self.objective, 0.0, max(best.shortfall, 0.0) + TOLERANCE / 10)
        self._aim(at_cost=True)
        if not program.solve():
            return None
        return _Choice(best.shortfall, program.objective, np.clip(program.values[self._columns], lower, upper))

    def _undecided(self, choice: _Choice) -> int | None:
        """The repair that is furthest from one of its steps."""
        doubt = np.where(self._whole, np.abs(choice.amounts - choice.amounts.round()), 0.0)
        return int(doubt.argmax()) if doubt.max(initial=0.0) > TOLERANCE / SIZE else None

    def _fixed(self, amounts: Floats) -> _Choice | None:
        return self._relax(np.where(self._whole, amounts, 0.0), np.where(self._whole, amounts, self._upper))

    def _solve_whole(self, relaxed: _Choice, most_nodes: int) -> _Choice | None:
        """By HiGHS's integer solver; None if its answer rests on its looser tolerances."""
        program, whole = self.freight.program, self._columns[self._whole]
        for at_cost in (False, True):
            if not at_cost and relaxed.shortfall <= TOLERANCE and self._budget == np.inf:
                choice = relaxed  # with no budget to keep, rounding every repair up would deliver everything
                continue
            program.set_bounds(self._columns, 0.0, self._upper)
            program.set_bounds(self.objective, 0.0, max(choice.shortfall, 0.0) + TOLERANCE if at_cost else np.inf)
            self._aim(at_cost)
            values = program.solve_whole(whole, most_nodes)
            checked = None if values is None else self._fixed(values[self._columns].round())
            if values is None or checked is None or checked.shortfall > values[self.objective[0]] + 100 * TOLERANCE:
                return None
            choice = checked
        return choice

    def _branch(self, relaxed: _Choice, most_nodes: int) -> _Choice:
        """Depth first. A relaxation that cannot beat the best choice rules out all choices within its bounds."""
        best = self._fixed(np.ceil(relaxed.amounts)) or self._fixed(np.floor(relaxed.amounts))
        pending = self._halves(relaxed, np.zeros(len(self._free)), self._upper)
        while pending and most_nodes > 1:
            most_nodes -= 1
            lower, upper = pending.pop()
            choice = self._relax(lower, upper, best)
            if choice is not None and choice.beats(best):
                halves = self._halves(choice, lower, upper)
                best, pending = (best if halves else choice), pending + halves
        assert best is not None  # rounding down keeps the budget
        return best

    def _halves(self, choice: _Choice, lower: Floats, upper: Floats) -> list[tuple[Floats, Floats]]:
        """The bounds on either side of the choice's most doubtful repair; none if it keeps to all steps."""
        if (repair := self._undecided(choice)) is None:
            return []
        without, with_it = upper.copy(), lower.copy()
        without[repair], with_it[repair] = np.floor(choice.amounts[repair]), np.ceil(choice.amounts[repair])
        return [(lower, without), (with_it, upper)]

    def _levels(self, amounts: Floats) -> Floats:
        damage = self._damage
        partial = np.where(amounts > TOLERANCE / 10, amounts / self._units, 0.0)
        # Capacity is computed from 1 - level, which would round a minute level down.
        partial[(partial > 0) & (partial < 1e-3)] += 4e-16
        partial[(partial > 1 - 1e-13)] = 1.0
        levels = damage.lower.copy()
        levels[self._free] = np.where(self._whole, amounts.round() / self._units, partial)
        return trimmed(damage, levels, self._budget)
