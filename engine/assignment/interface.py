"""What every assignment solver offers.

An arc's *price* is what a carrier weighs: `cost + toll + value_of_time * time`, plus under SO the delay that one
more unit imposes on other freight. Leaving a unit unsent is one more route, at its trip's shortfall cost. The
*relative gap* is the share by which the freight's cost at the current prices exceeds the cheapest choice at those
prices within the limits, or an upper bound on that share.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.assignment.commodities import Commodities, commodities_of
from engine.assignment.exchange import DOES_NOT_FIT, SOLVED, STOPPED, Condition, new_answer
from engine.assignment.graph import Graph
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.scenario import Aim

# Demand counts as delivered when no more than this share of it is left over.
FEASIBILITY_TOLERANCE = 1e-9
# Unsent freight counts this little in the gap's denominator, so that a huge shortfall cost cannot hide bad routes.
UNSENT_WEIGHT = 1e-5
# This share of the money in shortfall costs and limit prices is rounding, and no part of the gap.
PRICE_ROUNDING = 3e-14


@dataclass(frozen=True, eq=False)
class Flows:
    flow: Floats  # by arc
    limit_price: Floats  # by arc: the multiplier of the hard limit
    gap: float
    converged: bool
    unsent: Floats = field(default_factory=lambda: np.zeros(0))  # by trip
    work: float = 0.0  # visits to arcs: effort, measured alike on every machine


@dataclass(frozen=True, eq=False)
class Cut:
    """Proof that the trips which must be sent do not fit: capacities that carry them have `weight @ capacity >= need`.

    Under soft capacities any opening is enough: the weights are 1 on the closed arcs that would lead out of a
    cut-off part, 0 elsewhere, and `need` is 0, to be exceeded.
    """

    weight: Floats  # by arc, at least 0
    need: float


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """How total time or cost moves through the carriers' reaction alone, by arc; 0 on arcs that carry nothing."""

    by_price: Floats  # per unit added to the arc's price
    by_limit: Floats  # per unit added to the arc's hard limit


class Solver(ABC):
    """Assigns fixed trips to fixed arcs again and again. One thread at a time; the same calls give the same flows.

    All but `solve` speak of the last call of it, which must have given `Flows`. Kernels use `space`: see `dispatch`.
    """

    def __init__(self, arcs: Arcs, space: Any) -> None:
        self.arcs, self.space = arcs, space
        self._answer, self._no_toll, self._never = new_answer(arcs), np.zeros(len(arcs.link)), Stop()
        self._gap, self._need, self._work = (self._answer.summary[name] for name in ("gap", "need", "work"))

    def solve(
        self, capacity: Floats, free_time: Floats, gap: float, toll: Floats | None = None, stop: Stop | None = None
    ) -> Flows | Cut:
        """The equilibrium for these capacities (0 closes an arc), restarting from the last one where that helps."""
        if toll is None:
            toll = self._no_toll
        elif not (self.arcs.cost + toll + self.arcs.value_of_time * free_time >= 0).all():
            raise ValueError("An arc's price, with its toll, is below zero.")
        answer = self._answer
        status = self._equilibrate(Condition(capacity, free_time, toll), gap, stop or self._never)
        if status == STOPPED:
            raise Cancelled
        if status == DOES_NOT_FIT:
            return Cut(answer.cut_weight.copy(), self._need.item())
        flow, limit_price, unsent = answer.flow.copy(), answer.limit_price.copy(), answer.unsent.copy()
        return Flows(flow, limit_price, self._gap.item(), status == SOLVED, unsent, self._work.item())

    def sensitivity(self, aim: Aim = "time") -> Sensitivity:
        """Of total time, or of total cost with that of the unsent freight."""
        self._differentiate(aim == "cost")
        return Sensitivity(self._answer.by_price.copy(), self._answer.by_limit.copy())

    @cached_property
    def commodities(self) -> Commodities:
        return commodities_of(Graph.of(self.arcs))

    def sent(self) -> Floats:
        """By trip."""
        return self.arcs.trips.volume - self._answer.unsent

    @abstractmethod
    def commodity_flow(self, commodity: int) -> Floats:
        """By arc."""

    @abstractmethod
    def _equilibrate(self, condition: Condition, gap: float, stop: Stop) -> int: ...

    @abstractmethod
    def _differentiate(self, of_cost: bool) -> None: ...
