"""From a scenario's damage to the arrays of the upper-level problem."""

import math
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats, sums
from engine.control import Stop
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Assigner
from engine.recovery.search.upper_level import ARC, DECISION, SEARCH_STATE, UpperLevel, room_for_arcs


def arc_table(damage: Damage) -> Any:
    source = damage.arcs
    arcs = np.zeros(len(source.link), ARC)
    arcs["capacity"], arcs["free"], arcs["cost"] = source.capacity, source.free_time, source.cost
    arcs["alpha"], arcs["beta"], arcs["background"] = source.alpha, source.beta, source.background_ratio
    arcs["loss"], arcs["decision"], arcs["source"] = damage.arc_loss, damage.of_arc, np.arange(len(arcs))
    arcs["price"] = sums(damage.link, damage.link_price, len(source.link_ids))[source.link]
    return arcs


def to_money(assigner: Assigner) -> float:
    """What a unit of the objective is to carriers. If time is nothing to them, any rate will do."""
    return (assigner.arcs.value_of_time or 1.0) if assigner.aim == "time" else 1.0


def build_upper_level(assigner: Assigner, damage: Damage, budget: float, stop: Stop) -> UpperLevel:
    source, size = damage.arcs, damage.size
    decisions, states = np.zeros(size, DECISION), np.zeros(1, SEARCH_STATE)
    decisions["least"], decisions["most"], decisions["steps"] = damage.lower, damage.upper, damage.steps * damage.free
    np.maximum.at(decisions["loss"], damage.decision, damage.loss)
    state = states[0]
    state["budget"], state["slowdown"], state["gap"], state["best"] = budget, damage.slowdown, assigner.gap, math.inf
    state["value_of_time"], state["coordinated"] = source.value_of_time, assigner.behaviour == "so"
    state["money_weight"], state["time_weight"] = (0.0, 1.0) if assigner.aim == "time" else (1.0, source.value_of_time)
    state["to_money"], state["demand"], state["hard"] = to_money(assigner), source.trips.total, source.hard
    state["loss"] = math.inf
    room = room_for_arcs(len(source.link), len(source.trips.volume))
    cuts: Floats = np.zeros((24 + min(size, 100), size + 1))
    return UpperLevel(states, arc_table(damage), decisions, damage.price, *room, cuts, damage.lower.copy(), stop.flag)


def duplicate(upper: UpperLevel, arcs: Any) -> UpperLevel:
    """For another thread, on these arcs."""
    condition, answer = room_for_arcs(len(arcs), len(upper.answer.unsent))
    own = {name: getattr(upper, name).copy() for name in ("state", "decisions", "cuts", "best")}
    return upper._replace(arcs=arcs, condition=condition, answer=answer, **own)
