"""From an equilibrium in arrays to the figures that the analyst reads."""

from collections import deque
from dataclasses import fields

import numpy as np

from engine.assignment.arcs import Flags, Floats, sums
from engine.control import Stop
from engine.model.results import CRAWL, LinkState, Measured, Outcome, Service
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Equilibrium
from engine.recovery.worth import capacity_worth


def resilience(undamaged: Measured, now: Measured) -> float:
    """The undamaged value over the present one; 0 if there is none. Delivery that is free has lost nothing."""
    if now.value is None or undamaged.value is None:
        return 0.0
    return undamaged.value / now.value if now.value > 0 else 1.0


def describe(found: Equilibrium, usual: Equilibrium, damage: Damage, levels: Floats, stop: Stop | None) -> Outcome:
    """`usual` is the equilibrium of the undamaged network."""
    effect, assigner = found.effect, found.assigner
    with np.errstate(divide="ignore", invalid="ignore"):
        delay = np.where(usual.trip_times > 0, found.trip_times / usual.trip_times, np.nan)
    doubtful = [float(state.flows.gap) for state in (found, usual) if not state.flows.converged]
    return Outcome(
        status="stranded" if effect.stranded else "served",
        total_time=effect.total_time,
        baseline_time=usual.delivered_time,
        resilience=resilience(usual.effect, effect),
        generalised_cost=None if effect.stranded else found.generalised_cost,
        objective=None if effect.stranded else _carriers_objective(found),
        spent=damage.spent(levels),
        delivered_share=effect.delivered_share,
        gap=max([float(found.flows.gap), *doubtful]),
        converged=not doubtful,
        links=_link_states(found, damage, levels, stop),
        service=_service(found, usual, delay),
        aim=assigner.aim,
        total_cost=effect.total_cost,
        baseline_cost=usual.effect.total_cost,
        unsent_cost=found.unsent_cost,
        unsent=found.by_pair(found.unsent, found.unsent > 0),
        delivered_time=effect.delivered_time,
        slow_trips=found.by_pair(delay, delay >= CRAWL),
    )


def _carriers_objective(found: Equilibrium) -> float:
    """The generalised cost under SO, and Beckmann's function under UE."""
    arcs, flow = found.arcs, found.flows.flow
    if found.assigner.behaviour == "so":
        return found.generalised_cost
    integral = arcs.time_integral(flow, found.capacity, found.free_time).sum()
    return float(flow @ arcs.cost + arcs.value_of_time * integral)


def _link_states(found: Equilibrium, damage: Damage, levels: Floats, stop: Stop | None) -> dict[str, LinkState]:
    """A link's forward arc has the link's index, and the arcs back follow all of those."""
    arcs, flow, count = found.arcs, found.flows.flow, len(found.arcs.link_ids)
    loss, repair, spent, congestion = np.zeros((4, count))
    loss[damage.link], repair[damage.link] = damage.loss, levels[damage.decision]
    spent[damage.link] = damage.link_price * repair[damage.link]
    np.maximum.at(congestion, arcs.link, arcs.load(flow, found.capacity))
    room = (found.capacity * np.maximum(1 - arcs.background_ratio, 0))[:count]
    back = np.full(count, -1)
    back[arcs.link[count:]] = np.arange(count, len(flow))
    is_open, two_way, worth = found.capacity[:count] > 0, back >= 0, capacity_worth(found, stop)
    columns = {
        "loss": _floats(loss),
        "repair": _floats(repair),
        "spent": _floats(spent),
        "capacity": _floats(room),
        "flow": _floats(flow[:count]),
        "flow_back": _floats(flow[back], two_way),
        "time": _floats(found.time[:count], is_open),
        "time_back": _floats(found.time[back], two_way & is_open),
        "congestion": _floats(congestion, is_open),
        "capacity_value": _floats(worth),
    }
    # Filled column by column: a frozen dataclass's own constructor takes four times as long.
    states = [LinkState.__new__(LinkState) for _ in range(count)]
    for field in fields(LinkState):
        deque(map(getattr(LinkState, field.name).__set__, states, columns[field.name]), maxlen=0)
    return dict(zip(arcs.link_ids, states, strict=True))


def _floats(values: Floats, known: Flags | None = None) -> list[float | None]:
    """None where a value is not known. All zeros are one object, which halves the memory of a large result."""
    cells = np.full(len(values), 0.0, dtype=object)
    cells[values != 0] = values[values != 0]
    if known is not None:
        cells[~known] = None
    return cells.tolist()


def _service(found: Equilibrium, usual: Equilibrium, delay: Floats) -> dict[str, Service]:
    """`delay` is by trip: its time over its usual time."""
    arcs = found.assigner.arcs
    nodes, place = np.unique(arcs.trips.destination, return_inverse=True)

    def mean(times: Floats, volume: Floats) -> list[float | None]:
        timed = np.isfinite(times)
        weight = sums(place[timed], volume[timed], len(nodes))
        total = sums(place[timed], (volume * times)[timed], len(nodes))
        return _floats(total / np.where(weight > 0, weight, 1.0), weight > 0)

    worst = np.full(len(nodes), np.nan)
    np.fmax.at(worst, place, delay)
    columns = (
        sums(place, arcs.trips.volume).tolist(),
        sums(place, found.delivered).tolist(),
        mean(found.trip_times, found.delivered),
        # Of the same mix of trips, or losing the long ones would pass for a quicker service.
        mean(usual.trip_times, np.where(sums(place, found.delivered)[place] > 0, found.delivered, usual.delivered)),
        _floats(worst, np.isfinite(worst)),
        sums(place, found.delivered * (delay >= CRAWL)).tolist(),
    )
    return dict(zip((arcs.node_ids[node] for node in nodes.tolist()), map(Service, *columns), strict=True))
