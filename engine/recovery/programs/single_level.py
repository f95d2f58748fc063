"""The single-level model (Gao and Liu 2022, Appendix B) by alternating minimisation, for networks of any size.

The government picks the flows as well as the repairs. For fixed repairs that is a system optimum in the aim's value;
for fixed flows it is a knapsack problem, solved greedily. Taking turns ends at a local optimum.
"""

import numpy as np

from engine.assignment.arcs import Floats
from engine.control import Stop
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.equations import missing_share
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.programs.curves import Curves, weighed_by_aim
from engine.recovery.programs.money import highest_levels

_GAP = 1e-5
_ROUNDS = 6
_SLICES = 25  # in which a repair is bought


class SingleLevelModel:
    def __init__(self, damage: Damage, budget: float, stop: Stop | None) -> None:
        self._damage, self._budget, self._stop = damage, budget, stop
        self._assigner = Assigner(weighed_by_aim(damage.arcs), "so", _GAP)

    def assign(self, levels: Floats) -> Equilibrium | None:
        return self._assigner.serve(*self._damage.condition(levels), self._stop)

    def admits(self, levels: Floats) -> bool:
        """False for a token opening, which the model itself would take for service."""
        return self._assigner.within_load_limits(self._damage, levels, self._stop) is None

    def ideal(self) -> Equilibrium | None:
        """With each repair made as far as the budget could take it alone. No plan within the budget is better."""
        return self.assign(highest_levels(self._damage, self._budget))

    def improve(self, starts: list[Floats]) -> Floats:
        """A local optimum: buy repairs for the flows, assign anew, and repeat. Failing that, the first start."""
        best, least = starts[0], np.inf
        for levels in starts:
            last = np.inf
            for _ in range(_ROUNDS):
                found = self.assign(levels) if self.admits(levels) else None
                if found is None or found.effect.rank[1] > last * (1 - 10 * _GAP):
                    break
                if (last := found.effect.rank[1]) < least:
                    best, least = levels, last
                needed = self._damage.rounded_up(self._damage.levels_to_carry(found.flows.flow))
                levels = self.buy(found.flows.flow, np.minimum(needed, levels))
        return best

    def buy(self, flow: Floats, floor: Floats) -> Floats:
        """Raise the levels from `floor`, slice by slice, where money saves these flows most."""
        damage, curves = self._damage, Curves(self._damage)
        slices = damage.rounded_up(floor + np.linspace(0, 1, _SLICES + 1)[:, None] * (damage.upper - floor))
        slices[-1] = damage.upper
        arc = np.flatnonzero(damage.of_arc >= 0)
        repair_of_arc, volume = damage.of_arc[arc], flow[arc] * curves.scale
        kept = 1 - missing_share(damage.arc_loss[arc], slices[:, repair_of_arc])
        values = np.array([np.bincount(repair_of_arc, curves.value(arc, volume, row), len(floor)) for row in kept])
        saved, cost = -np.diff(values, axis=0), np.diff(slices, axis=0) * damage.price
        levels, spent = floor.copy(), damage.spent(floor)
        for place in np.argsort(-saved / np.maximum(cost, 1e-100), axis=None, kind="stable")[: (saved > 0).sum()]:
            row, repair = divmod(int(place), len(floor))
            level = max(slices[row + 1, repair], levels[repair])
            if affordable(dearer := spent + (level - levels[repair]) * damage.price[repair], self._budget):
                levels[repair], spent = level, dearer
            elif not damage.steps[repair]:
                levels[repair] += max(self._budget - spent, 0.0) / damage.price[repair]
                break
        return levels
