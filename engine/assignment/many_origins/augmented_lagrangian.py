"""Holding flows to hard limits by the method of multipliers (Hestenes, 1969; Powell, 1969), or proving it impossible.

Each segment's price gains max(0, multiplier + penalty (flow - limit)). Once the flows have adapted to that surcharge,
it becomes the next multiplier.
"""

from typing import Any

import numpy as np

from engine.assignment.arcs import Ints
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.assignment.many_origins.cuts import metric_inequality
from engine.assignment.many_origins.prices import add_flow
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.compiled import kernel, portable

_LEAST_STIFFNESS, _FIRST_STIFFNESS, _MOST_STIFFNESS = 10.0, 300.0, 1e12
_SLOW = 8  # updates of the bushes after which a penalty counts as too stiff
_EASING = 1 / 30


@portable
def start_multipliers(state: Any) -> None:
    state.stiffness, state.updates, state.last_overflow = 0.0, 0, np.inf
    state.allowed = FEASIBILITY_TOLERANCE * state.volume


@kernel
def review_multipliers(space: BushWorkspace, enough: float, stop: Ints) -> bool:
    """Update the multipliers if the excess is small or `enough`. False if the scratch's lengths prove a shortage."""
    state, segments, count = space.state[0], space.prices.segments, len(space.scratch.length)
    tolerance = FEASIBILITY_TOLERANCE * state.volume
    state.updates += 1
    if not state.stiffness:
        stiffness = _FIRST_STIFFNESS
    elif state.excess + state.drift <= max(enough, 0.3 * (state.unused + state.overused)):
        if state.required and state.overflow > max(state.allowed, 0.5 * state.last_overflow):
            shortfall = _test_rises(space, tolerance, stop)
            if shortfall > tolerance:
                return False
            # A shortfall within the tolerance shows on each of several segments in series, so the sum overstates it.
            largest = 0.0
            for index in range(count):
                largest = max(largest, segments[index].flow - segments[index].limit)
            if largest <= 2 * tolerance and (largest <= 4 * shortfall or state.stiffness == _MOST_STIFFNESS):
                state.allowed = 1.01 * state.overflow
                return True
        state.last_overflow = state.overflow
        for index in range(count):
            segments[index].last_surcharge = segments[index].surcharge
        # A stiffer penalty needs fewer updates of the multipliers, but the flows are slower to adapt to it.
        stiffness = state.stiffness * (100.0 if state.updates == 1 else 10.0 if state.updates <= 3 else 3.0)
    elif state.updates >= _SLOW:
        stiffness = state.stiffness * _EASING
    else:
        return True
    state.stiffness, state.updates = min(max(stiffness, _LEAST_STIFFNESS), _MOST_STIFFNESS), 0
    for index in range(count):
        segment = segments[index]
        segment.penalty = state.stiffness * state.unit
        if segment.limit > 0:
            multiplier = max(segment.shifted_multiplier, 0.0)
            if segment.flow < 0.9 * segment.limit:  # or a large multiplier would take long to leave a narrow segment
                segment.penalty = max(segment.penalty, multiplier / segment.limit)
            segment.shifted_multiplier = multiplier + segment.penalty * (segment.flow - segment.limit)
            add_flow(segment, space.prices.members, 0.0)
    return True


@portable
def _test_rises(space: BushWorkspace, tolerance: float, stop: Ints) -> float:
    """Where demand does not fit, multipliers rise without end, and their rises are lengths that prove it.

    Rounded to 0 and 1 they give the plain bottleneck, which is the tightest cut and is right soonest.
    """
    segments, length = space.prices.segments, space.scratch.length
    highest, shortfall = 0.0, -np.inf
    for index in range(len(length)):
        highest = max(highest, segments[index].surcharge - segments[index].last_surcharge)
    for attempt in range(2):
        for index in range(len(length)):
            rise = max(segments[index].surcharge - segments[index].last_surcharge, 0.0)
            length[index] = np.inf if segments[index].limit == 0 else rise if attempt else 1.0 * (rise > 0.4 * highest)
        shortfall = max(shortfall, metric_inequality(space, stop))
        if shortfall > tolerance:
            break
    return shortfall
