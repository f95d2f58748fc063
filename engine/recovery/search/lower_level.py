"""The carriers' reaction inside a search. `carriers` is the workspace of an exact solver, or that of a route model."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from engine.assignment import dispatch
from engine.assignment.arcs import Floats
from engine.compiled import inlined, kernel
from engine.recovery.search.routes import projection
from engine.recovery.search.upper_level import STRANDED, UpperLevel, find_carried, record, set_condition


class Batch(NamedTuple):
    """By plan."""

    plans: Floats
    values: Floats
    violations: Floats  # 0 unless stranded
    carried: Floats  # and by decision: the flow on its busiest arc


def new_batch(plans: Floats) -> Batch:
    """A plan that a stop leaves unassigned ranks last."""
    return Batch(plans, np.full(len(plans), STRANDED), np.full(len(plans), np.inf), np.zeros(plans.shape))


def _equilibrate(carriers: Any, upper: UpperLevel) -> int:
    raise NotImplementedError  # for kernels only, as is the next


def differentiate(carriers: Any, upper: UpperLevel) -> None:
    """Put the objective's slopes in each arc's price and limit into the answer."""
    raise NotImplementedError


def _method(carriers: Any) -> Any:
    return projection if carriers.instance_class is projection.RouteSpace else dispatch


@overload(_equilibrate, strict=False, inline="always", jit_options={"_nrt": False})
def _equilibrate_compiled(carriers: Any, upper: Any) -> Any:
    solve = _method(carriers).equilibrate
    return lambda carriers, upper: solve(carriers, upper.condition, upper.state[0].gap, upper.stop, upper.answer)


@overload(differentiate, strict=False, inline="always", jit_options={"_nrt": False})
def _differentiate_compiled(carriers: Any, upper: Any) -> Any:
    respond = _method(carriers).differentiate
    return lambda carriers, upper: respond(carriers, upper.state[0].money_weight > 0, upper.answer)


@inlined
def react(carriers: Any, upper: UpperLevel) -> int:
    """Assign under `upper.condition`, and return the solver's status."""
    status = _equilibrate(carriers, upper)
    upper.state[0].evaluations += 1
    upper.state[0].work += upper.answer.summary[0].work
    return status


@inlined
def evaluate(carriers: Any, upper: UpperLevel, levels: Floats) -> float:
    """The objective, or STRANDED, which a stop gives too."""
    set_condition(upper, levels)
    return record(upper, levels, react(carriers, upper))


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
