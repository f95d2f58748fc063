"""The carriers' reaction inside a search. `carriers` is the workspace of an exact solver, or that of a route model."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from engine.assignment import dispatch
from engine.assignment.arcs import Floats
from engine.assignment.exchange import ROUGH, Accuracy
from engine.compiled import inlined, kernel
from engine.recovery.search.routes import projection
from engine.recovery.search.upper_level import STRANDED, UpperLevel, find_carried, record, set_condition, within_budget

_FIRST_PAUSE, _NEXT_PAUSE = 10.0, 0.3  # the gap of the first rough flows, and the least share of it for the next
_COARSENING, _MOST_ROUGHNESS = 0.3, 0.5  # the roughness grows by the first for each `loss` by which a plan is worse


class Batch(NamedTuple):
    """By plan."""

    plans: Floats
    values: Floats
    violations: Floats  # 0 unless stranded
    carried: Floats  # and by decision: the flow on its busiest arc


def new_batch(plans: Floats) -> Batch:
    """A plan that a stop leaves unassigned ranks last."""
    return Batch(plans, np.full(len(plans), STRANDED), np.full(len(plans), np.inf), np.zeros(plans.shape))


def _equilibrate(carriers: Any, upper: UpperLevel, accuracy: Accuracy) -> int:
    raise NotImplementedError  # for kernels only, as is the next


def differentiate(carriers: Any, upper: UpperLevel) -> None:
    """Put the objective's slopes in each arc's price and limit into the answer."""
    raise NotImplementedError


def _method(carriers: Any) -> Any:
    return projection if carriers.instance_class is projection.RouteSpace else dispatch


@overload(_equilibrate, strict=False, inline="always", jit_options={"_nrt": False})
def _equilibrate_compiled(carriers: Any, upper: Any, accuracy: Any) -> Any:
    solve = _method(carriers).equilibrate
    return lambda carriers, upper, accuracy: solve(carriers, upper.condition, accuracy, upper.stop, upper.answer)


@overload(differentiate, strict=False, inline="always", jit_options={"_nrt": False})
def _differentiate_compiled(carriers: Any, upper: Any) -> Any:
    respond = _method(carriers).differentiate
    return lambda carriers, upper: respond(carriers, upper.state[0].money_weight > 0, upper.answer)


@inlined
def react(carriers: Any, upper: UpperLevel, accuracy: Accuracy) -> int:
    """Assign under `upper.condition`, and return the solver's status."""
    status = _equilibrate(carriers, upper, accuracy)
    upper.state[0].evaluations += not accuracy.resumed
    upper.state[0].work += upper.answer.summary[0].work
    return status


@kernel
def evaluate(carriers: Any, upper: UpperLevel, levels: Floats) -> float:
    """The objective, or STRANDED, which a stop gives too.

    Its error may be the `roughness` times its distance from the objective that it is compared with: the `reference`,
    or without one the best. Affordable levels that beat that are always assigned in full.
    """
    state, (rough, resumed) = upper.state[0], (_FIRST_PAUSE, False)
    reference = state.reference if state.reference > 0 else state.best
    if not state.roughness or reference == STRANDED:
        rough = 0.0
    set_condition(upper, levels)
    while True:
        status = react(carriers, upper, Accuracy(state.gap, rough, resumed))
        value = record(upper, levels, status)
        if status != ROUGH:
            return value
        summary, distance = upper.answer.summary[0], value - reference
        error = summary.error / state.to_money
        roughness = state.roughness + _COARSENING * max(distance, 0.0) / state.loss
        bearable = abs(distance) * min(roughness, _MOST_ROUGHNESS)
        if value < reference and within_budget(upper, levels):
            bearable = 0.0
        if error < bearable:
            return value
        rough = summary.gap * max(bearable / error, _NEXT_PAUSE) if summary.gap > 10 * state.gap else 0.0
        resumed = True


@kernel
def evaluate_each(carriers: Any, upper: UpperLevel, batch: Batch) -> None:
    for index in range(len(batch.plans)):
        if upper.stop[0]:
            return
        value = evaluate(carriers, upper, batch.plans[index])
        batch.values[index] = value
        batch.violations[index] = upper.state[0].violation if value == STRANDED else 0.0
        if value < STRANDED:
            find_carried(upper, batch.carried[index])
