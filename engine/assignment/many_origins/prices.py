"""What each arc costs at its present flow, and moving flow for as long as that pays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Floats, Ints
from engine.compiled import kernel, portable

ROAD = np.dtype(
    [
        (name, np.float64)
        for name in (
            "flow",  # of all origins
            "price",  # with the surcharge; infinite on a closed arc
            "slope",  # of the price in the flow, without the penalty
            "pressure",  # multiplier + penalty x (flow - limit); where positive, it is added to the price
            "penalty",
            "surcharge",  # the part of the price that holds the flow to the limit
            "limit",
            "free_time",
            "alpha",
            "base",  # the price without congestion
            "delay",  # value of time x free-flow time x alpha
            "per_capacity",
            "share",
            "beta",
            "imposed",  # beta where carriers count the delay they impose on other freight, else 0
        )
    ]
)
Roads = NDArray[Any]

# With beta below 1 the slope of an empty arc is infinite; it is taken at this load instead.
_LEAST_LOAD = 1e-60


@portable
def move(road: Any, amount: float) -> None:
    """Add flow to an open arc and update its price.

    The pressure follows the amounts, not the flow: a large penalty would magnify the rounding in flow - limit.
    """
    road.flow = max(road.flow + amount, 0.0)
    road.pressure += road.penalty * amount
    own = min(road.flow, road.limit) * road.per_capacity
    load, beta = max(own + road.share, _LEAST_LOAD), road.beta
    if beta == 4:
        power = load * load * load
    elif beta == 2:
        power = load
    else:
        power = load ** (beta - 1)
    slope = beta
    if road.imposed > 0:
        slope += road.imposed * (1 + (beta - 1) * own / load)
    road.slope = road.delay * power * slope * road.per_capacity
    # Past the limit the price goes on in a straight line, which keeps a nearly closed arc's within reason.
    road.surcharge = max(road.pressure, 0.0) + road.slope * max(road.flow - road.limit, 0.0)
    road.price = road.base + road.delay * power * (load + road.imposed * own) + road.surcharge


@portable
def curvature(road: Any) -> float:
    return road.slope + (road.penalty if road.pressure > 0 else 0.0)


@kernel
def set_condition(roads: Roads, flows: Floats, order: Ints, condition: Floats, value_of_time: float) -> bool:
    """Take rows of capacity, limit, free-flow time and money cost, unsorted. False if a price is not 0 or more.

    Closed arcs lose their flow. The pressures stay as the first guess of the multipliers, with no penalty yet.
    """
    for arc in range(len(roads)):
        road, given = roads[arc], order[arc]
        road.limit, road.free_time = condition[1, given], condition[2, given]
        road.base = condition[3, given] + value_of_time * road.free_time
        road.delay = value_of_time * road.free_time * road.alpha
        road.penalty = 0.0
        if not road.base >= 0:
            return False
        if road.limit > 0:
            road.per_capacity = 1 / condition[0, given]
            move(road, 0.0)
            continue
        for bush in range(len(flows) if road.flow > 0 else 0):
            flows[bush, arc] = 0.0
        road.flow = road.pressure = road.surcharge = 0.0
        road.price = np.inf
    return True


@kernel
def set_penalty(roads: Roads, penalty: float) -> None:
    """Take the present pressures as the multipliers of the augmented Lagrangian, with this penalty on top."""
    for arc in range(len(roads)):
        road = roads[arc]
        road.penalty = penalty
        if road.limit > 0:
            road.pressure = max(road.pressure, 0.0) + penalty * (road.flow - road.limit)
            move(road, 0.0)


@portable
def slide(roads: Roads, arcs: NDArray, weights: Any, way: float, gain: float, trial: float, most: float) -> float:
    """Add step x way x weights to the arcs' flows, for the step up to `most` that about ends the gain; return it.

    `gain` is the saving per unit of step at the start.
    """
    step = low = 0.0
    high = np.inf
    trial = min(trial, most)
    for _ in range(50):
        loss = bend = 0.0
        for entry in range(len(arcs)):
            road, weight = roads[arcs[entry]], way * weights[entry]
            move(road, (trial - step) * weight)
            loss += weight * road.price
            bend += weight * weight * curvature(road)
        step = trial
        if abs(loss) <= 0.25 * gain or (loss < 0 and step >= most):
            break
        if loss < 0:
            low = step
        else:
            high = step
        trial = min(step - loss / bend, most)
        if not low < trial < high:
            trial = 0.5 * (low + min(high, most))
    return step
