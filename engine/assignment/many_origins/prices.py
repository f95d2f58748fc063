"""What each segment costs at its present flow, and the line search that moves flow for as long as that pays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.bpr import congestion
from engine.compiled import portable, records

SEGMENT = records(
    " ".join(
        (
            "price",  # with the surcharge; infinite if closed
            "slope",  # of the price in the flow, without the penalty
            "shifted_multiplier",  # multiplier + penalty x (flow - limit); where positive, it is added to the price
            "penalty",
            "flow",  # of all bushes
            "limit",  # the least of its members'
            "base",  # the price without congestion
            "coordinated",  # 1 where carriers count the delay they impose on other freight, else 0
            "surcharge",  # the part of the price that holds the flow to the limit
            "toll",
            "first_multiplier",  # when this solve began
            "last_surcharge",  # at the last update of the multipliers
        )
    ),
    "first end tightest",  # its range of members, and the one that sets its limit
)
# An arc of a segment. `priced_alpha` is value of time x free-flow time x alpha.
MEMBER = records("per_capacity background_ratio priced_alpha beta alpha free_time cost", "arc")


class Prices(NamedTuple):
    segments: Any  # after the network's come blank ones, which stand for a trip's sent and unsent freight
    members: Any


@portable
def add_flow(segment: Any, members: Any, amount: float) -> None:
    """Add flow to an open segment, and update its price: base + delay (+ externality under SO) + surcharge.

    The shifted multiplier follows the amounts, not the flow: a large penalty would magnify the rounding in
    flow - limit.
    """
    segment.flow = max(segment.flow + amount, 0.0)
    segment.shifted_multiplier += segment.penalty * amount
    flow, price, slope = min(segment.flow, segment.limit), segment.base, 0.0
    for index in range(segment.first, segment.end):
        arc = members[index]
        curve = congestion(flow * arc.per_capacity, arc.background_ratio, arc.priced_alpha, arc.beta)
        if segment.coordinated > 0:
            price += curve.delay + curve.externality
            slope += (curve.slope + curve.externality_slope) * arc.per_capacity
        else:
            price += curve.delay
            slope += curve.slope * arc.per_capacity
    # Past the limit the price goes on in a straight line, which keeps a nearly closed arc's within reason.
    segment.surcharge = max(segment.shifted_multiplier, 0.0) + slope * (segment.flow - flow)
    segment.price, segment.slope = price + segment.surcharge, slope


@portable
def curvature(segment: Any) -> float:
    return segment.slope + (segment.penalty if segment.shifted_multiplier > 0 else 0.0)


class Direction(NamedTuple):
    """A unit step adds way x weights to the segments' flows, and `constant` to the cost of unsent freight."""

    segments: NDArray[Any]
    weights: NDArray[Any]
    way: float
    constant: float


@portable
def line_search(prices: Prices, direction: Direction, gain: float, trial: float, most: float) -> float:
    """Take and return the step up to `most` at which  constant + sum of weight x price  is about 0.

    That sum is the slope of the carriers' objective, and starts at -gain. Newton's method, kept in a bracket.
    """
    step = low = 0.0
    high = np.inf
    trial = min(trial, most)
    for _ in range(50):
        loss, bend = direction.constant, 0.0
        for entry in range(len(direction.segments)):
            segment, weight = prices.segments[direction.segments[entry]], direction.way * direction.weights[entry]
            add_flow(segment, prices.members, (trial - step) * weight)
            loss += weight * segment.price
            bend += weight * weight * curvature(segment)
        step = trial
        if abs(loss) <= 0.25 * gain or (loss < 0 and step >= most):
            break
        if loss < 0:
            low = step
        else:
            high = step
        trial = min(step - loss / bend, most)
        if loss > 10 * gain and step * bend < 20 * loss:  # far up a power law, which is a line in logarithms
            trial = step * (gain / (loss + gain)) ** ((loss + gain) / (step * bend))
        if not low < trial < high:
            trial = 0.5 * (low + min(high, most))
    return step
