"""The whole solve: update the bushes and equalise the prices on their cycles, in turn, until the gap is reached."""

from typing import Any

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.exchange import DOES_NOT_FIT, ROUGH, SOLVED, STOPPED, UNCONVERGED, Accuracy, Answer, Condition
from engine.assignment.interface import FEASIBILITY_TOLERANCE, PRICE_ROUNDING, UNSENT_WEIGHT
from engine.assignment.many_origins.augmented_lagrangian import review_multipliers, start_multipliers
from engine.assignment.many_origins.bushes import update_bushes
from engine.assignment.many_origins.conjugate_gradients import RIDGE
from engine.assignment.many_origins.cuts import cut_around, report_cut
from engine.assignment.many_origins.newton import BRISK, THOROUGH, Goal, equalise_prices
from engine.assignment.many_origins.prices import add_flow
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.compiled import kernel, portable

_PATIENCE = 60  # updates of the bushes without progress
_RUNAWAY = 0.003  # of the total cost: where overflows are worth more, the multipliers had far to go


@kernel
def equilibrate(space: BushWorkspace, condition: Condition, accuracy: Accuracy, stop: Ints, answer: Answer) -> int:
    """Algorithm B (Dial, 2006) from the last flows, inside an augmented Lagrangian under hard capacities.

    At the equilibrium every used route of a trip has the least price, surcharges included, and freight stays unsent
    only where that price is at least its shortfall cost.
    """
    state = space.state[0]
    state.work, resumed = 0.0, accuracy.resumed
    while True:
        warm = state.loaded
        if not warm:
            clear_state(space)
        if not resumed:
            if warm and state.overused > _RUNAWAY * state.total_cost:  # as a pause left it
                _forget_multipliers(space)
            _set_condition(space, condition)
            start_multipliers(state)
        state.loaded = True
        status = _iterate(space, Accuracy(accuracy.gap, accuracy.rough, resumed), stop)
        if status != UNCONVERGED or not warm:
            break
        state.loaded = resumed = False  # what was solved before must never be the reason for a failure
    if status < DOES_NOT_FIT:
        _report(space, answer)
        if status == ROUGH:
            summary = answer.summary[0]
            summary.gap, summary.overused, summary.error = _rough_gap(state), state.overused, _error(state)
    else:
        if status == DOES_NOT_FIT:
            report_cut(space, answer)
        _forget_multipliers(space)
    answer.summary[0].work = state.work
    return status


@kernel
def clear_state(space: BushWorkspace) -> None:
    """Empty the network, so that the next solve is that of a new solver."""
    state = space.state[0]
    for bush in range(len(space.flows)):
        for index in range(space.flows.shape[1]):
            space.flows[bush, index] = 0.0
        for node in range(space.trees.shape[1]):
            space.trees[bush, node], space.orders[bush, node] = -1, node
    for index in range(len(space.prices.segments)):
        segment = space.prices.segments[index]
        segment.flow = segment.shifted_multiplier = 0.0
    state.unit, state.loaded = 1 / (state.volume or 1.0), False


@portable
def _forget_multipliers(space: BushWorkspace) -> None:
    """Back to those that the last solve began with. Any flows will do for a start, but not runaway multipliers."""
    for index in range(len(space.prices.segments)):
        space.prices.segments[index].shifted_multiplier = space.prices.segments[index].first_multiplier


@portable
def _set_condition(space: BushWorkspace, condition: Condition) -> None:
    """Closed segments lose their flow. The multipliers stay as the first guess, with no penalty yet."""
    state, members = space.state[0], space.prices.members
    state.passed_over = 0
    for index in range(len(space.scratch.length)):
        segment = space.prices.segments[index]
        was_open, segment.limit, segment.tightest = segment.limit > 0, np.inf, segment.first
        segment.base = segment.toll = segment.penalty = segment.last_surcharge = 0.0
        for member in range(segment.first, segment.end):
            arc = members[member]
            capacity, arc.free_time = condition.capacity[arc.arc], condition.free_time[arc.arc]
            arc.per_capacity, arc.priced_alpha = 1 / capacity, state.value_of_time * arc.free_time * arc.alpha
            segment.toll += condition.toll[arc.arc]
            # Below zero, a price would send the search for shortest paths round in circles.
            segment.base += max(arc.cost + condition.toll[arc.arc] + state.value_of_time * arc.free_time, 0.0)
            limit = capacity * max(1 - arc.background_ratio, 0.0) if state.hard else np.inf if capacity > 0 else 0.0
            if limit < segment.limit:
                segment.limit, segment.tightest = limit, member
        if segment.limit > 0:
            add_flow(segment, members, 0.0)
        else:
            for bush in range(len(space.flows) if was_open else 0):
                space.flows[bush, index] = 0.0
            segment.flow = segment.shifted_multiplier = segment.surcharge = segment.slope = 0.0
            segment.price = np.inf
        segment.first_multiplier = segment.shifted_multiplier


@portable
def _iterate(space: BushWorkspace, accuracy: Accuracy, stop: Ints) -> int:
    state, cycles, (gap, rough, resumed) = space.state[0], space.cycles, accuracy
    least_saving = least_overflow = np.inf
    idle = 0
    while True:
        cut_off, resumed = -1 if resumed else update_bushes(space, stop), False
        if cut_off >= 0:
            cut_around(space, cut_off, stop)
        if stop[0]:
            return STOPPED
        if cut_off >= 0:
            return DOES_NOT_FIT
        saving, scale, fits = _most_saving(state), _gap_scale(state), state.overflow <= state.allowed
        if fits and saving <= gap * scale:
            return SOLVED
        if (fits or state.stiffness > 0) and _rough_gap(state) < rough:
            return ROUGH
        idle += 1
        if gap * scale < saving < 0.9 * least_saving:
            least_saving, idle = saving, 0
        if not fits and state.overflow < 0.9 * least_overflow:
            least_overflow, idle = state.overflow, 0
        if idle > _PATIENCE:
            return UNCONVERGED
        enough, aim = 0.3 * (gap * scale + _rounding(state)), 0.01 * state.excess
        if state.hard:
            if not review_multipliers(space, enough, stop):
                return DOES_NOT_FIT
            if state.updates == 0:
                aim = max(aim, 1e-3 * (state.unused + state.overused))
        aim, ridge = max(aim, 0.3 * enough), RIDGE * state.unit
        effort = THOROUGH if state.surcharges > 0 or state.overflow > 0 or idle > 1 else BRISK
        passes = equalise_prices(cycles, space.prices, space.flows, space.system, Goal(aim, ridge, effort), stop)
        state.work += passes * float(cycles.start[cycles.first[-1]])


@portable
def _most_saving(state: Any) -> float:
    """By duality, no choice within the limits saves more than this at the present prices.

    Where freight may stay unsent, an overflow counts too: it hides shortfall costs.
    """
    saving = max(state.excess, 0.0) + state.drift + state.unused + state.priced * state.overused - _rounding(state)
    return min(max(saving, 0.0), state.total_cost + state.forgone)


@portable
def _rough_gap(state: Any) -> float:
    return _error(state) / (state.total_cost + state.forgone)


@portable
def _error(state: Any) -> float:
    return max(state.excess, 0.0) + state.drift + state.unused + state.overused


@portable
def _gap_scale(state: Any) -> float:
    return state.total_cost + UNSENT_WEIGHT * state.forgone


@portable
def _rounding(state: Any) -> float:
    return PRICE_ROUNDING * (state.surcharges + state.forgone)


@portable
def _report(space: BushWorkspace, answer: Answer) -> None:
    state, summary, members = space.state[0], answer.summary[0], space.prices.members
    for arc in range(len(answer.flow)):
        answer.flow[arc] = answer.limit_price[arc] = 0.0
    for index in range(len(space.scratch.length)):
        segment = space.prices.segments[index]
        flow = min(segment.flow, segment.limit) if state.overflow <= state.allowed else segment.flow
        for member in range(segment.first, segment.end):
            answer.flow[members[member].arc] = flow
        answer.limit_price[members[segment.tightest].arc] = segment.surcharge
    summary.gap = _most_saving(state) / _gap_scale(state) if _gap_scale(state) else 0.0
    summary.unsent_cost = _report_unsent(space, answer.unsent)


@portable
def _report_unsent(space: BushWorkspace, by_trip: Floats) -> float:
    state, demand, cost = space.state[0], space.demand, 0.0
    for bush in range(len(space.flows)):
        for trip in range(demand.first[bush], demand.first[bush + 1]):
            by_trip[demand.trip[trip]] = 0.0
            if demand.shortfall_cost[trip] < np.inf:
                unsent = space.flows[bush, len(space.scratch.length) + 2 * (trip - demand.first[bush]) + 1]
                if unsent > min(FEASIBILITY_TOLERANCE * state.volume, demand.volume[trip] / 2):
                    by_trip[demand.trip[trip]] = unsent
                    cost += unsent * demand.shortfall_cost[trip]
    return cost
