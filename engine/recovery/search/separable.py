"""A separable model of the objective: how each repair's links would congest at other levels, if the flows stayed.

Under SO that bounds the objective from above, since carriers can only gain by re-routing; in general it is fitted to
the true gradient. Unlike a tangent plane, it knows that a link's first percent is cheap to lose and its last ruinous.
A level that keeps moving one way has its curve stretched, and one that swings has it squeezed, as in the method of
moving asymptotes (Svanberg, 1987).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.bpr import congestion, travel_time
from engine.compiled import kernel, portable, records
from engine.recovery.equations import missing_share, remaining_capacity, slowed_time, spending
from engine.recovery.search.upper_level import UpperLevel, step_above, step_below

# The curves are piecewise linear, with corners where a link's capacity is these factors larger or smaller.
_FACTORS = (1.008, 1.02, 1.045, 1.09, 1.18, 1.35, 1.7, 2.7, 1e12)
MIDDLE = len(_FACTORS)
CORNERS = 2 * MIDDLE + 1

_STRETCH, _SQUEEZE, _LEAST_STRETCH, _MOST_STRETCH = 1.4, 0.5, 0.05, 8.0
_LEAST_WEIGHT = 0.3  # of the congestion, however little of the gradient it explains
_FULL, _FADING = 0.999, 0.5
_CLOSED = 1e-9  # share of capacity

# Where the curve was fitted, a unit of level saves `relief` at fixed flows, and `room` by raising hard limits. `spill`
# is a fading memory of `room`, which a link shows only while it is full; `load` is the largest flow over its limit.
# `moved` is the level's last change, and `floor` the least that it may be next.
CURVE = records("relief room load spill stretch moved floor")


class Separable(NamedTuple):
    """By decision, and the tables by corner too."""

    curves: Any
    corners: Floats  # levels, rising; the MIDDLE one is where the curve was fitted
    savings: Floats  # for a unit of level, from each corner to the next; falling
    felt: Floats  # the level at which a corner congests, once the curve is stretched


def build_separable(size: int) -> Separable:
    return Separable(np.zeros(size, CURVE), *np.zeros((3, size, CORNERS)))


@kernel
def fit(upper: UpperLevel, model: Separable, levels: Floats, gradient: Floats, learning: bool) -> None:
    """To the carriers' last reaction, at these levels. With `learning`, they follow from the last fit in a descent."""
    for index in range(len(levels)):
        curve, move = model.curves[index], levels[index] - model.corners[index, MIDDLE]
        if not learning:
            curve.stretch, move = 1.0, 0.0
        elif move * curve.moved != 0:
            stretch = curve.stretch * (_STRETCH if move * curve.moved > 0 else _SQUEEZE)
            curve.stretch = min(max(stretch, _LEAST_STRETCH), _MOST_STRETCH)
        curve.moved, curve.relief, curve.room, curve.load = move, 0.0, 0.0, 0.0
    _measure(upper, model)
    for index in range(len(levels)):
        _place_corners(upper, model, index, levels[index])
    _sum_times(upper, model)
    usual = -spending(gradient, levels) / max(spending(upper.price, levels), 1e-300)  # what a unit of money saves
    for index in range(len(levels)):
        _find_savings(upper, model, index, -gradient[index], max(usual, 0.0) * upper.price[index])


@portable
def _measure(upper: UpperLevel, model: Separable) -> None:
    state = upper.state[0]
    for index in range(len(upper.arcs)):
        arc, flow, capacity = upper.arcs[index], upper.answer.flow[index], upper.condition.capacity[index]
        if arc.decision < 0 or flow <= 0 or capacity <= 0:
            continue
        curve, at = model.curves[arc.decision], congestion(flow / capacity, arc.background, arc.alpha, arc.beta)
        easing = arc.free * state.slowdown * (1 + at.delay)
        widening = upper.condition.free_time[index] * at.externality * arc.capacity / capacity
        curve.relief += state.time_weight * flow * arc.loss * (easing + widening)
        if state.hard and arc.background < 1:
            curve.room += max(-upper.answer.by_limit[index], 0.0) * arc.capacity * arc.loss * (1 - arc.background)
            curve.load = max(curve.load, flow / (capacity * (1 - arc.background)))


@portable
def _place_corners(upper: UpperLevel, model: Separable, index: int, level: float) -> None:
    decision, curve, corners = upper.decisions[index], model.curves[index], model.corners[index]
    loss, reach = max(decision.loss, _CLOSED), min(curve.stretch, 1.0)
    share = max(1 - missing_share(loss, level), _CLOSED)
    lowest, highest = level + reach * (decision.least - level), level + reach * (decision.most - level)
    carrying = level - share * (1 - curve.load) / loss  # where the busiest arc would be full
    corners[MIDDLE] = level
    for away in range(1, MIDDLE + 1):
        factor = 1 + (_FACTORS[away - 1] - 1) * curve.stretch
        below = level - share * (1 - 1 / factor) / loss if away < MIDDLE else lowest
        if 0 < curve.load < _FULL and below < carrying < corners[MIDDLE - away + 1] and away < MIDDLE:
            below = carrying
        corners[MIDDLE - away] = step_below(decision.steps, max(below, lowest))
        corners[MIDDLE + away] = step_above(decision.steps, min(level + share * (factor - 1) / loss, highest))
    for corner in range(CORNERS):
        felt = corners[corner]
        if curve.stretch != 1 and curve.relief > 0:
            ratio = max(1 - missing_share(loss, felt), _CLOSED) / share
            felt = level + share * (min(ratio ** (1 / curve.stretch), 1e3) - 1) / loss
        model.felt[index, corner], model.savings[index, corner] = felt, 0.0


@portable
def _sum_times(upper: UpperLevel, model: Separable) -> None:
    """Into `savings`, for now: the sum of h time(h) at each corner."""
    state = upper.state[0]
    for index in range(len(upper.arcs)):
        arc, flow = upper.arcs[index], upper.answer.flow[index]
        if arc.decision < 0 or flow <= 0 or arc.capacity <= 0:
            continue
        for corner in range(CORNERS):
            missing = min(missing_share(arc.loss, model.felt[arc.decision, corner]), 1 - _CLOSED)
            free, capacity = slowed_time(arc.free, state.slowdown, missing), remaining_capacity(arc.capacity, missing)
            time = travel_time(free, flow / capacity, arc.background, arc.alpha, arc.beta)
            model.savings[arc.decision, corner] += state.time_weight * flow * time


@portable
def _find_savings(upper: UpperLevel, model: Separable, index: int, saving: float, usual: float) -> None:
    """`saving` is the true one at the middle, and `usual` is what as much money saves elsewhere."""
    curve, savings, felt = model.curves[index], model.savings[index], model.felt[index]
    weight = max((saving - curve.room) / curve.relief, _LEAST_WEIGHT) if curve.relief > 0 else 0.0
    rest = saving - curve.room - weight * curve.relief
    for corner in range(CORNERS - 1):
        width = felt[corner + 1] - felt[corner]
        eased = (savings[corner] - savings[corner + 1]) / width if width > 1e-12 else curve.relief
        savings[corner] = rest + weight * eased
    if curve.load > 0:
        _add_limit(model, index, upper.decisions[index].loss, usual)
    for away in range(1, MIDDLE):
        savings[MIDDLE + away] = min(savings[MIDDLE + away], savings[MIDDLE + away - 1])
        savings[MIDDLE - away - 1] = max(savings[MIDDLE - away - 1], savings[MIDDLE - away])


@portable
def _add_limit(model: Separable, index: int, loss: float, usual: float) -> None:
    """Freight that no longer fits must go round, and the further the more there is of it."""
    curve, savings, full = model.curves[index], model.savings[index], model.curves[index].load >= _FULL
    levels = model.felt[index] if full else model.corners[index]  # where room runs out is known, and not stretched
    needed = curve.load * (1 - missing_share(loss, levels[MIDDLE]))  # the share of capacity that the flow fills
    if full:
        curve.spill = max(curve.room, _FADING * curve.spill)
    for corner in range(CORNERS - 1 if full else MIDDLE):
        low, high = 1 - missing_share(loss, levels[corner]), 1 - missing_share(loss, levels[corner + 1])
        if corner >= MIDDLE:
            savings[corner] += curve.room * _crowding(needed, low, high)
        elif low < needed * (1 - 1e-9):
            crowding, part = _crowding(needed, low, min(high, needed)), (needed - low) / max(high - low, 1e-12)
            savings[corner] += min(part, 1.0) * (curve.spill * crowding + usual * (crowding - 1))


@portable
def _crowding(needed: float, low: float, high: float) -> float:
    """The mean of (needed / share)^4 between these shares of capacity."""
    low, high = max(low, _CLOSED), max(high, _CLOSED)
    return needed**4 * (low * low + low * high + high * high) / (3 * (low * high) ** 3)


@portable
def change_at(model: Separable, levels: Floats) -> float:
    """In the objective, from the levels where the model was fitted."""
    change = 0.0
    for index in range(len(levels)):
        corners, level = model.corners[index], levels[index]
        low, high = min(level, corners[MIDDLE]), max(level, corners[MIDDLE])
        for corner in range(CORNERS - 1 if low < high else 0):
            width = min(high, corners[corner + 1]) - max(low, corners[corner])
            if width > 0:
                change += math.copysign(width, corners[MIDDLE] - level) * model.savings[index, corner]
    return change
