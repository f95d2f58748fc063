"""The bilevel problem of one scenario: the government sets repair levels, and the carriers react."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.control import Stop
from engine.model.results import Effect
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.feasibility import Delivery, best_delivery, cheapest_serving

_REMEMBERED = 4  # equilibria, each with its solver


class BilevelProblem:
    """Gives figures exactly as they are reported, and remembers the latest. One thread at a time."""

    def __init__(self, assigner: Assigner, damage: Damage, undamaged: Equilibrium | None = None) -> None:
        self.assigner, self.damage, self.aim = assigner, damage, assigner.aim
        self._undamaged = undamaged
        self._equilibria: dict[bytes, Equilibrium] = {}
        self._cheapest: Delivery | None = None
        self._most: dict[float, Delivery] = {}  # by budget
        self.delivery_settled = True  # False once `best_delivery` has had to rely on a heuristic

    def equilibrium(self, levels: Floats, stop: Stop | None = None) -> Equilibrium:
        return self._remember(levels, self._known(levels) or self.assigner.react(self.damage, levels, stop))

    def effect(self, levels: Floats, stop: Stop | None = None) -> Effect:
        return replace(self.equilibrium(levels, stop).effect, spent=self.damage.spent(levels))

    def rank(self, levels: Floats, stop: Stop | None = None) -> tuple[float, bool, float]:
        """Less is better: `Effect.rank`, but among equal deliveries flows that did not converge come last."""
        found = self.equilibrium(levels, stop)
        unsent, value = found.effect.rank
        return unsent, not found.flows.converged, value

    def cheapest_serving(self, stop: Stop | None = None) -> Floats | None:
        """The levels of the least budget that lets all freight through; None if no plan that keeps the pins does."""
        found = self.reconnection(stop)
        return found.levels if found.serves_all else None

    def reconnection(self, stop: Stop | None = None) -> Delivery:
        if self._cheapest is None:
            # Under soft capacities the program is quicker than an assignment, and it alone knows the load limits.
            enough = self.damage.arcs.hard and self.fits(self.damage.lower, stop)
            self._cheapest = Delivery(self.damage.lower, True) if enough else cheapest_serving(self.damage, stop)
        return self._cheapest

    def settle_on_two_cores(self, budget: float, stop: Stop) -> None:
        """Find the reconnection, and meanwhile the best delivery in case the budget turns out too small for that."""
        with stop.or_after(math.inf) as needless, ThreadPoolExecutor(1, "delivery") as executor:
            most, short = executor.submit(best_delivery, self.damage, budget, needless), False
            try:
                found = self.reconnection(stop)
                short = not (found.serves_all and affordable(self.damage.spent(found.levels), budget))
            finally:
                if not short:
                    needless.request()
            if short:
                self._most[budget] = most.result()

    def best_delivery(self, budget: float, stop: Stop | None = None) -> tuple[Floats, "BilevelProblem | None"]:
        """The cheapest levels that deliver most, and the problem of serving just that freight, if there is any."""
        found = self._most.get(budget) or best_delivery(self.damage, budget, stop)
        levels, self.delivery_settled = found.levels, found.bound is None
        delivered = self.equilibrium(levels, stop).delivered
        if not np.any(delivered):
            return levels, None
        assigner = self.assigner.for_trips(delivered)
        return levels, BilevelProblem(assigner, replace(self.damage, arcs=assigner.arcs))

    def after(self, levels: Floats) -> "BilevelProblem":
        """With these repairs made and paid for. `damage.combined` turns its levels into this problem's."""
        return BilevelProblem(self.assigner, self.damage.after(levels))

    def fits(self, levels: Floats, stop: Stop | None = None) -> bool:
        """Without working out how much would be delivered if it does not."""
        found = self._known(levels)
        if found is None and self.assigner.within_load_limits(self.damage, levels, stop) is None:
            found = self.assigner.serve(*self.damage.condition(levels), stop)
        return found is not None and self._remember(levels, found).served

    def _known(self, levels: Floats) -> Equilibrium | None:
        if self._undamaged is not None and (levels == 1).all():
            return self._undamaged
        return self._equilibria.pop(levels.tobytes(), None)

    def _remember(self, levels: Floats, found: Equilibrium) -> Equilibrium:
        self._equilibria[levels.tobytes()] = found
        if len(self._equilibria) > _REMEMBERED:
            del self._equilibria[next(iter(self._equilibria))]
        return found
