"""Whether money can get all freight through, settled exactly by linear and integer programs.

Where repairs come in steps and the integer program is too large, a heuristic gives a plan and a bound in its place.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.graph import Graph
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.control import Stop
from engine.language.numbers import format_exact
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from engine.recovery.budget import affordable
from engine.recovery.contraction import Contraction, WatchedLimits
from engine.recovery.damage import Damage
from engine.recovery.programs.capacity_feasibility import CapacityFeasibility
from engine.recovery.programs.connectivity import reconnect

_MANY_ARCS = 500  # from here on, adding limits lazily is quicker than a program on the whole network
# With more closed links to choose from, and more trips that need them, the integer program takes minutes or hours.
_MANY_CLOSED, _FEW_TRIPS = 150, 4
_PATIENCE = 15.0  # seconds; a last resort, for a smaller program that proves as hard


@dataclass(frozen=True, eq=False)
class Delivery:
    levels: Floats
    serves_all: bool
    # None if the levels are proven best. Otherwise, if they serve all, no plan does so for less than this.
    bound: float | None = None


def cheapest_serving(damage: Damage, stop: Stop | None = None) -> Delivery:
    """The cheapest plan that serves all demand, if any plan that keeps the pins does."""
    return _cheapest_best_delivery(damage, np.inf, stop)


def least_budget(damage: Damage, stop: Stop | None = None) -> Floats | None:
    """The levels of `cheapest_serving`, or None if they do not serve all."""
    found = cheapest_serving(damage, stop)
    return found.levels if found.serves_all else None


def best_delivery(damage: Damage, budget: float, stop: Stop | None = None) -> Delivery:
    """The cheapest among the plans within the budget that deliver most."""
    require_affordable_pins(damage, budget)
    found = _cheapest_best_delivery(damage, budget, stop)
    free_of_charge = (damage.price == 0) & (found.levels > 0)  # such a repair is not left half done
    return replace(found, levels=np.where(free_of_charge, damage.upper, found.levels))


def most_delivered(damage: Damage, budget: float, stop: Stop | None = None) -> Floats:
    return best_delivery(damage, budget, stop).levels


def indispensable_levels(damage: Damage, serving: Floats, stop: Stop | None = None) -> Floats:
    """Levels that every plan which serves all demand must reach, given one that does.

    They carry the freight that has no other way, even with everything else repaired.
    """
    raised = np.isin(damage.of_arc, np.flatnonzero(serving > damage.lower))
    if damage.arcs.hard or not raised.any():  # there the carriers' own cuts say how much room is needed
        return damage.lower
    contraction = WatchedLimits(damage.arcs, damage.limit(damage.lower), damage.limit(damage.upper), stop).contraction()
    graph, flow, places = Graph.of(contraction.arcs), np.zeros(len(raised)), np.arange(len(contraction.kept))
    for place in places[raised[contraction.kept]].tolist() if contraction.arcs.trips.total else ():
        flow[contraction.kept[place]] = contraction.arcs.trips.volume[~graph.reachable(places != place, stop)].sum()
    return np.minimum(damage.rounded_up(damage.levels_to_carry(flow)), serving)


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


def _cheapest_best_delivery(damage: Damage, budget: float, stop: Stop | None) -> Delivery:
    if not len(damage.arcs.trips.volume):
        return Delivery(damage.lower.copy(), True)
    if not damage.steps[damage.free].any():
        return _solve(damage, budget, stop, exact=True)
    try:
        with (stop or Stop()).or_after(_PATIENCE) as limited:
            return _solve(damage, budget, limited, exact=True)
    except Cancelled:
        if stop and stop.requested:
            raise
    return _solve(damage, budget, stop, exact=False)


def _solve(damage: Damage, budget: float, stop: Stop | None, exact: bool) -> Delivery:
    if exact and damage.arcs.hard and len(damage.of_arc) <= _MANY_ARCS:
        levels, undelivered = CapacityFeasibility(damage, budget, stop).solve()
        return Delivery(levels, undelivered <= FEASIBILITY_TOLERANCE)
    limits = WatchedLimits(damage.arcs, damage.limit(damage.lower), damage.limit(damage.upper), stop)
    if damage.arcs.hard and damage.steps.any():  # linear programs find most of the limits that matter, far sooner
        _with_lazy_limits(_stepless(damage), limits, budget, stop, exact=True)
    return _with_lazy_limits(damage, limits, budget, stop, exact)


def _with_lazy_limits(damage: Damage, limits: WatchedLimits, budget: float, stop: Stop | None, exact: bool) -> Delivery:
    while True:
        levels, bound = _on_contraction(damage, contraction := limits.contraction(), budget, stop, exact)
        delivered = contraction.deliverable(damage.limit(levels), stop)
        if limits.confirm(delivered, damage.limit(levels)):
            serves_all = bool(delivered.sum() >= damage.arcs.trips.total * (1 - FEASIBILITY_TOLERANCE))
            closed = bound is not None and serves_all and damage.spent(levels) <= bound * (1 + 1e-9)
            return Delivery(levels, serves_all, None if closed else bound)


def _on_contraction(
    damage: Damage, contraction: Contraction, budget: float, stop: Stop | None, exact: bool
) -> tuple[Floats, float | None]:
    """The levels and the bound of a `Delivery`."""
    if not contraction.arcs.trips.total:
        return damage.lower.copy(), None
    small = replace(damage, arcs=contraction.arcs, load_limit=damage.load_limit[contraction.kept])
    closed = np.unique(small.of_arc[small.limit(small.lower) == 0])
    slack = FEASIBILITY_TOLERANCE * damage.arcs.trips.total / 2

    def carried(levels: Floats) -> float:
        return float(contraction.deliverable(damage.limit(levels), stop)[contraction.merged >= 0].sum())

    stepped = int(np.count_nonzero(small.steps[closed]))
    exact = exact and (stepped <= _MANY_CLOSED or len(small.arcs.trips.volume) <= _FEW_TRIPS)
    if stepped == len(closed) or not exact:
        # Connectivity alone is a relaxation that is far easier to branch on, and it is exact if its links have room.
        opened = reconnect(small, budget, stop, exact)
        if carried(opened.levels) >= opened.connected - slack:
            return opened.levels, None if exact else opened.bound
        if not exact:
            plans, relaxed = _widened(small, opened.levels, budget, stop)
            amounts = [carried(plan) for plan in plans]
            best = [plan for plan, amount in zip(plans, amounts, strict=True) if amount >= max(amounts) - slack]
            return min(best, key=damage.spent), max(opened.bound, relaxed)
    return CapacityFeasibility(small, budget, stop).solve()[0], None


def _widened(damage: Damage, opened: Floats, budget: float, stop: Stop | None) -> tuple[list[Floats], float]:
    """Affordable plans from rounding the linear program, with and without the `opened` levels; and what it spends."""
    relaxed = CapacityFeasibility(_stepless(damage), budget, stop).solve()[0]
    rest, left = damage.after(opened), max(budget - damage.spent(opened), 0.0)
    further = CapacityFeasibility(_stepless(rest), left, stop).solve()[0]
    plans = [damage.combined(opened, rounded(further)) for rounded in (rest.rounded_up, rest.rounded_down)]
    plans += opened, damage.rounded_up(relaxed), damage.rounded_down(relaxed)
    return [plan for plan in plans if affordable(damage.spent(plan), budget)], damage.spent(relaxed)


def _stepless(damage: Damage) -> Damage:
    return replace(damage, steps=np.zeros_like(damage.steps))
