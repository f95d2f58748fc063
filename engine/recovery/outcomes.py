"""From an equilibrium in arrays to the figures that the analyst reads."""

import numpy as np

from engine.assignment.arcs import Arcs, Floats, sums
from engine.assignment.routes import trip_times
from engine.model.results import LinkState, Outcome, Service
from engine.model.scenario import Behaviour
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Equilibrium
from engine.recovery.worth import capacity_worth


def resilience(baseline_time: float, total_time: float | None) -> float:
    """0 if freight is stranded. Delivery that takes no time at all has lost nothing."""
    if total_time is None:
        return 0.0
    return baseline_time / total_time if total_time > 0 else 1.0


def describe(found: Equilibrium, damage: Damage, levels: Floats, behaviour: Behaviour, baseline_time: float) -> Outcome:
    arcs = damage.arcs
    total_time = generalised_cost = objective = None
    if found.served:
        total_time, money = found.total_time, float(found.flows.flow @ arcs.cost)
        generalised_cost = money + arcs.value_of_time * total_time
        objective = generalised_cost if behaviour == "so" else money + arcs.value_of_time * _time_integral(found)
    return Outcome(
        status="served" if found.served else "stranded",
        total_time=total_time,
        baseline_time=baseline_time,
        resilience=resilience(baseline_time, total_time),
        generalised_cost=generalised_cost,
        objective=objective,
        spent=damage.spent(levels),
        delivered_share=float(found.delivered.sum()) / arcs.trips.total,
        gap=float(found.flows.gap),
        converged=bool(found.flows.converged),
        links=_link_states(found, damage, levels),
        service=_service(found, arcs),
    )


def _time_integral(found: Equilibrium) -> float:
    """Beckmann's sum over arcs of the integral of time, from no freight to the flow."""
    return float(found.arcs.time_integral(found.flows.flow, found.capacity, found.free_time).sum())


def _link_states(found: Equilibrium, damage: Damage, levels: Floats) -> dict[str, LinkState]:
    arcs, count = found.arcs, len(found.arcs.link_ids)
    loss, repair, spent, congestion = np.zeros((4, count))
    loss[damage.link], repair[damage.link], spent[damage.link] = damage.loss, levels, damage.price * levels
    np.maximum.at(congestion, arcs.link, arcs.load(found.flows.flow, found.capacity))
    is_open = (found.capacity > 0).tolist()
    room = found.capacity * np.maximum(1 - arcs.background_ratio, 0)
    flow, time = found.flows.flow.tolist(), found.time.tolist()
    way_back = dict(zip(arcs.link[count:].tolist(), range(count, len(flow)), strict=True))
    columns = np.column_stack([loss, repair, spent, room[:count], congestion, capacity_worth(found)]).tolist()
    states = {}
    for arc, (lost, level, money, capacity, load, worth) in enumerate(columns):
        back = way_back.get(arc)
        states[arcs.link_ids[arc]] = LinkState(
            loss=lost,
            repair=level,
            spent=money,
            capacity=capacity,
            flow=flow[arc],
            flow_back=None if back is None else flow[back],
            time=time[arc] if is_open[arc] else None,
            time_back=time[back] if back is not None and is_open[arc] else None,
            congestion=load if is_open[arc] else None,
            capacity_value=worth,
        )
    return states


def _service(found: Equilibrium, arcs: Arcs) -> dict[str, Service]:
    size, moved = len(arcs.node_ids), found.arcs.trips
    demand = sums(arcs.trips.destination, arcs.trips.volume, size)
    delivered = sums(arcs.trips.destination, found.delivered, size)
    times = np.zeros(0) if found.solver is None else trip_times(found.arcs, found.solver, found.time)
    timed = np.isfinite(times)
    volume, spent = (sums(moved.destination[timed], by[timed], size) for by in (moved.volume, moved.volume * times))
    return {
        arcs.node_ids[node]: Service(
            float(demand[node]),
            float(delivered[node]),
            float(spent[node] / volume[node]) if volume[node] else None,
        )
        for node in np.flatnonzero(demand)
    }
