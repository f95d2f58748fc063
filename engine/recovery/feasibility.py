"""Whether money can get all freight through, settled exactly by linear and integer programs."""

from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.control import Stop
from engine.language.numbers import format_exact
from engine.language.text import tr
from engine.model.errors import InputError
from engine.recovery.budget import affordable
from engine.recovery.contraction import Contraction, WatchedLimits
from engine.recovery.damage import Damage
from engine.recovery.programs.capacity_feasibility import CapacityFeasibility
from engine.recovery.programs.connectivity import reconnect

_MANY_ARCS = 500  # from here on, adding limits lazily is quicker than a program on the whole network


def least_budget(damage: Damage, stop: Stop | None = None) -> Floats | None:
    """The levels of the cheapest plan that serves all demand, or None if no plan that keeps the pins does."""
    levels, serves_all = _cheapest_best_delivery(damage, np.inf, stop)
    return levels if serves_all else None


def most_delivered(damage: Damage, budget: float, stop: Stop | None = None) -> Floats:
    """The levels of the cheapest among the plans within the budget that deliver most."""
    require_affordable_pins(damage, budget)
    levels = _cheapest_best_delivery(damage, budget, stop)[0]
    return np.where((damage.price == 0) & (levels > 0), damage.upper, levels)  # a free repair is not left half done


def require_affordable_pins(damage: Damage, budget: float) -> None:
    if not affordable(pinned := damage.spent(damage.lower), budget):
        raise InputError(
            tr(
                "The pinned repairs cost {cost}, more than the budget of {budget}. "
                "Raise the budget, or lower or remove a pin.",
                cost=format_exact(pinned),
                budget=format_exact(budget),
            )
        )


def _cheapest_best_delivery(damage: Damage, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    if not len(damage.arcs.trips.volume):
        return damage.lower.copy(), True
    if damage.arcs.hard and len(damage.of_arc) <= _MANY_ARCS:
        levels, undelivered = CapacityFeasibility(damage, budget, stop).solve()
        return levels, undelivered <= FEASIBILITY_TOLERANCE
    limits = WatchedLimits(damage.arcs, damage.limit(damage.lower), damage.limit(damage.upper), stop)
    if damage.arcs.hard and damage.steps.any():  # linear programs find most of the limits that matter, far sooner
        _with_lazy_limits(replace(damage, steps=np.zeros_like(damage.steps)), limits, budget, stop)
    return _with_lazy_limits(damage, limits, budget, stop)


def _with_lazy_limits(damage: Damage, limits: WatchedLimits, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    while True:
        levels, delivered = _on_contraction(damage, limits.contraction(), budget, stop)
        if limits.confirm(delivered, damage.limit(levels)):
            return levels, bool(delivered.sum() >= damage.arcs.trips.total * (1 - FEASIBILITY_TOLERANCE))


def _on_contraction(
    damage: Damage, contraction: Contraction, budget: float, stop: Stop | None
) -> tuple[Floats, Floats]:
    """The levels, and what they deliver by trip."""
    if not contraction.arcs.trips.total:
        return damage.lower.copy(), contraction.volume
    small = replace(damage, arcs=contraction.arcs, load_limit=damage.load_limit[contraction.kept])
    closed = np.unique(small.of_arc[small.limit(small.lower) == 0])
    if (small.steps[closed] > 0).all():
        # Connectivity alone is a relaxation that is far easier to branch on, and it is exact if its links have room.
        levels, connected = reconnect(small, budget, stop)
        delivered = contraction.deliverable(damage.limit(levels), stop)
        if delivered[contraction.merged >= 0].sum() >= connected - FEASIBILITY_TOLERANCE * damage.arcs.trips.total / 2:
            return levels, delivered
    levels = CapacityFeasibility(small, budget, stop).solve()[0]
    return levels, contraction.deliverable(damage.limit(levels), stop)
