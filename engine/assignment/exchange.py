"""What the kernels of both solvers are given, and what they give back."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.compiled import records

SOLVED, ROUGH, UNCONVERGED, DOES_NOT_FIT, STOPPED = range(5)

# `need` belongs to the cut; `unsent_cost` is the sum of shortfall cost x unsent freight; `work` counts the visits to
# arcs in the last call, which measures effort alike on every machine. ROUGH flows may still pass their limits:
# `overused` is what that is worth in money, and `error` adds what carriers could still save. Their `gap` is its share.
SUMMARY = records("gap need unsent_cost overused error work")


class Accuracy(NamedTuple):
    """A search can often tell from rough flows that a plan is poor, and poor plans take longest to assign."""

    gap: float
    rough: float = 0.0  # pause, with the status ROUGH, once the gap is within this
    resumed: bool = False  # go on from that pause, under the same condition


class Condition(NamedTuple):
    """By arc."""

    capacity: Floats  # 0 closes the arc
    free_time: Floats
    toll: Floats


class Answer(NamedTuple):
    """The fields of `Flows`, `Cut` and `Sensitivity`, in arrays that kernels fill. The status says which hold."""

    flow: Floats
    limit_price: Floats
    cut_weight: Floats
    by_price: Floats
    by_limit: Floats
    unsent: Floats
    summary: Any  # one SUMMARY


def new_condition(arcs: Arcs) -> Condition:
    """Undamaged, and without tolls."""
    return Condition(arcs.capacity.copy(), arcs.free_time.copy(), np.zeros(len(arcs.link)))


def new_answer(arcs: Arcs) -> Answer:
    flow, limit_price, cut_weight, by_price, by_limit = np.zeros((5, len(arcs.link)))
    unsent = np.zeros(len(arcs.trips.volume))
    return Answer(flow, limit_price, cut_weight, by_price, by_limit, unsent, np.zeros(1, SUMMARY))
