"""The government's objective: total time as a function of repair levels, after the carriers have reacted.

Functions marked `portable` run compiled with a one-origin workspace as `carriers`, and as Python with any other solver.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from engine.assignment.arcs import Floats, Ints
from engine.assignment.exchange import DOES_NOT_FIT, SOLVED, STOPPED, UNCONVERGED, Answer, Condition, new_answer
from engine.assignment.interface import Cut, Solver
from engine.assignment.one_origin import interior_point
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.compiled import kernel, portable, records
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.scenario import Behaviour
from engine.recovery.budget import BUDGET_TOLERANCE
from engine.recovery.damage import Damage
from engine.recovery.feasibility import LEAST_OPENING

# `link` is the arc's place among the damaged links, or -1.
ARC = records("capacity free cost alpha beta share", "tail head", "link")
LINK = records("loss price lower upper", "whole")
# `best` is the least total time of any affordable levels evaluated; `violation` is how badly the last cut failed.
METER = records(
    "budget slowdown value_of_time coordinated demand gap best violation", "hard", "evaluations cuts random"
)

CAPACITY, FREE, TOLL = range(3)  # rows of `condition`
FLOW, LIMIT_PRICE, CUT_WEIGHT, BY_PRICE, BY_LIMIT = range(5)  # rows of `answer`


class Landscape(NamedTuple):
    meter: Any
    arcs: Any
    links: Any
    condition: Floats
    answer: Floats  # the carriers' last reaction
    cuts: Floats  # rows (a, b): levels that serve all demand have a @ levels >= b
    best: Floats
    stop: Ints
    reply: Answer  # the same rows by name


class Carriers:
    """A solver that kernels cannot call, with the stop that it should watch."""

    def __init__(self, solver: Solver, stop: Stop) -> None:
        self.solver, self.stop = solver, stop


def build_landscape(damage: Damage, behaviour: Behaviour, budget: float, gap: float, stop: Stop) -> Landscape:
    source, size = damage.arcs, len(damage.link)
    arcs, links, meter = np.zeros(len(source.link), ARC), np.zeros(size, LINK), np.zeros(1, METER)
    for name in ("capacity", "cost", "alpha", "beta", "tail", "head"):
        arcs[name] = getattr(source, name)
    arcs["share"] = source.background_ratio
    arcs["free"], arcs["link"] = source.free_time, damage.of_arc
    for name in LINK.names or ():
        links[name] = getattr(damage, name)
    meter["budget"], meter["slowdown"], meter["gap"], meter["best"] = budget, damage.slowdown, gap, math.inf
    meter["value_of_time"], meter["coordinated"] = source.value_of_time, behaviour == "so"
    meter["demand"], meter["hard"] = source.trips.total, source.hard
    condition, answer = np.zeros((3, len(arcs))), np.zeros((5, len(arcs)))
    cuts = np.zeros((24 + min(size, 100), size + 1))
    reply = Answer._make((*answer, *new_answer(source)[5:]))
    return Landscape(meter, arcs, links, condition, answer, cuts, damage.lower.copy(), stop.flag, reply)


def carriers_of(solver: Solver, stop: Stop) -> Any:
    return solver.space if isinstance(solver, OneOriginSolver) else Carriers(solver, stop)


def run(entry: Any, carriers: Any, *arguments: Any) -> Any:
    """Call a kernel whose first argument is the carriers: compiled if they are, and otherwise as Python."""
    return (entry.py_func if isinstance(carriers, Carriers) else entry)(carriers, *arguments)


def react(carriers: Any, land: Landscape) -> tuple[int, float]:
    """Assign under `land.condition`. Returns the status, and the demand behind the cut if there is one."""
    capacity, free, toll = land.condition.copy()
    try:
        found = carriers.solver.solve(capacity, free, land.meter["gap"].item(), toll, carriers.stop)
    except Cancelled:
        return STOPPED, 0.0
    if isinstance(found, Cut):
        land.answer[CUT_WEIGHT] = found.weight
        return DOES_NOT_FIT, float(found.need)
    land.answer[FLOW] = found.flow
    return SOLVED if found.converged else UNCONVERGED, 0.0


def differentiate(carriers: Any, land: Landscape) -> None:
    sensitivity = carriers.solver.sensitivity()
    land.answer[BY_PRICE], land.answer[BY_LIMIT] = sensitivity.by_price, sensitivity.by_limit


@overload(react, strict=False, jit_options={"_nrt": False})
def _react_compiled(carriers: Any, land: Any) -> Any:
    def compiled(carriers: Any, land: Any) -> tuple[int, float]:
        capacity, free, toll = land.condition[CAPACITY], land.condition[FREE], land.condition[TOLL]
        status = interior_point.equilibrate(
            carriers, Condition(capacity, free, toll), land.meter[0].gap, land.stop, land.reply
        )
        return status, land.reply.summary[0].need

    return compiled


@overload(differentiate, strict=False, jit_options={"_nrt": False})
def _differentiate_compiled(carriers: Any, land: Any) -> Any:
    return lambda carriers, land: interior_point.differentiate(carriers, np.bool_(False), land.reply)


@portable
def evaluate(carriers: Any, land: Landscape, levels: Floats) -> float:
    """Total time, or infinity if the levels strand freight (which adds a cut) or the search was stopped."""
    set_condition(land, levels)
    status, need = react(carriers, land)
    return _record(land, levels, status, need)


@kernel
def set_condition(land: Landscape, levels: Floats) -> None:
    slowdown = land.meter[0].slowdown
    for index in range(len(land.arcs)):
        arc = land.arcs[index]
        missing = land.links[arc.link].loss * (1 - levels[arc.link]) if arc.link >= 0 else 0.0
        land.condition[CAPACITY, index] = arc.capacity * (1 - missing)
        land.condition[FREE, index] = arc.free * (1 + slowdown * missing)
        land.condition[TOLL, index] = 0.0
    land.meter[0].evaluations += 1


@kernel
def spending(land: Landscape, levels: Floats) -> float:
    spent = 0.0
    for index in range(len(land.links)):
        spent += land.links[index].price * levels[index]
    return spent


@kernel
def within_budget(land: Landscape, levels: Floats) -> bool:
    return spending(land, levels) <= land.meter[0].budget * (1 + BUDGET_TOLERANCE)


@kernel
def copy(source: Floats, target: Floats) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@kernel
def _record(land: Landscape, levels: Floats, status: int, need: float) -> float:
    if status == DOES_NOT_FIT:
        _add_cut(land, levels, need)
    if status in (DOES_NOT_FIT, STOPPED):
        return math.inf
    total = 0.0
    for index in range(len(land.arcs)):
        arc, flow, capacity = land.arcs[index], land.answer[FLOW, index], land.condition[CAPACITY, index]
        if flow > 0 and capacity > 0:
            total += flow * land.condition[FREE, index] * (1 + arc.alpha * power(flow / capacity + arc.share, arc.beta))
    # Flows that are not an equilibrium may guide the search, but never win it.
    if total < land.meter[0].best and status == SOLVED and within_budget(land, levels):
        land.meter[0].best = total
        copy(levels, land.best)
    return total


@kernel
def _add_cut(land: Landscape, levels: Floats, need: float) -> None:
    """Restate the carriers' cut in repair levels, in place of the oldest one if the pool is full."""
    meter, size = land.meter[0], len(land.links)
    row = land.cuts[meter.cuts % len(land.cuts)]
    meter.cuts += 1
    for index in range(size):
        row[index] = 0.0
    row[size] = 1.0 if meter.hard else LEAST_OPENING
    for index in range(len(land.arcs)):
        arc, weight = land.arcs[index], land.answer[CUT_WEIGHT, index]
        loss = land.links[arc.link].loss if arc.link >= 0 else 0.0
        if meter.hard:
            row[size] -= weight * arc.capacity * (1 - loss) / need
        if arc.link >= 0 and weight * arc.capacity > 0:
            row[arc.link] = row[arc.link] + weight * arc.capacity * loss / need if meter.hard else 1.0
    meter.violation = row[size]
    for index in range(size):
        meter.violation -= row[index] * levels[index]


@kernel
def find_gradient(land: Landscape, gradient: Floats) -> None:
    """After `differentiate`: the slope of total time in each level. A closed link's is 0; moves open those."""
    meter = land.meter[0]
    for index in range(len(gradient)):
        gradient[index] = 0.0
    for index in range(len(land.arcs)):
        arc, flow, capacity = land.arcs[index], land.answer[FLOW, index], land.condition[CAPACITY, index]
        if arc.link < 0 or flow <= 0 or capacity <= 0:
            continue
        loss, free, own = land.links[arc.link].loss, land.condition[FREE, index], flow / capacity
        widening, easing = arc.capacity * loss, arc.free * meter.slowdown * loss  # per unit of level
        load = own + arc.share
        delay = arc.alpha * power(load, arc.beta)
        imposed = delay * arc.beta * own / load  # own * d(delay) / d(own)
        faster = easing * (1 + delay) + free * imposed * widening / capacity
        courteous = imposed * (easing + free * (1 + (arc.beta - 1) * own / load) * widening / capacity)
        cheaper = meter.value_of_time * (faster + meter.coordinated * courteous)
        gradient[arc.link] += land.answer[BY_LIMIT, index] * widening * (1 - arc.share)
        gradient[arc.link] -= flow * faster + land.answer[BY_PRICE, index] * cheaper


@kernel
def power(load: float, beta: float) -> float:
    if beta == 2 or beta == 4:
        square = load * load
        return square if beta == 2 else square * square
    return load**beta
