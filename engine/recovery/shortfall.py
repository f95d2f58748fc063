"""What a unit of freight costs if it is not sent."""

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.model.network import Network
from engine.recovery.equilibrium import Equilibrium, trip_pairs

_TIMES_THE_MEAN = 10.0
_TIMES_THE_DEAREST = 2.0


def given_shortfall_costs(network: Network, arcs: Arcs) -> Floats:
    """By trip; NaN where the analyst has given none."""
    return np.array([network.shortfall_cost(pair) for pair in trip_pairs(arcs)], dtype=np.float64)


def starting_value(undamaged: Equilibrium) -> float:
    """Ten times the mean cost of a unit, and at least twice the dearest trip's. It is an assumption."""
    arcs, sent = undamaged.arcs, float(undamaged.delivered.sum())
    by_trip = undamaged.trip_means(arcs.cost + arcs.value_of_time * undamaged.time)
    mean = undamaged.generalised_cost / sent if sent else 0.0
    dearest = float(np.nan_to_num(by_trip).max())
    return max(_TIMES_THE_MEAN * mean, _TIMES_THE_DEAREST * dearest) or 1.0  # where travel is free, any price will do


def is_worth_sending(found: Equilibrium, shortfall_cost: Floats) -> bool:
    """Whether an equilibrium that serves everyone is also one when freight may stay at home at these costs."""
    arcs, flows = found.arcs, found.flows
    externality = found.free_time * arcs.congestion(flows.flow, found.capacity).externality
    time = found.time + externality * (found.assigner.behaviour == "so")
    price = found.trip_means(arcs.cost + arcs.value_of_time * time + np.maximum(flows.limit_price, 0))
    return found.served and flows.converged and bool((price < 0.99 * shortfall_cost).all())
