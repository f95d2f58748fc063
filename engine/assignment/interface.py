"""What every assignment solver offers.

An arc's *price* is what a carrier weighs: `cost + toll + value_of_time * time`, plus under SO the delay that one
more unit imposes on other freight. The *relative gap* is the share by which the freight's bill at the current
prices exceeds the cheapest delivery at those prices within the limits, or an upper bound on that share.
"""

from dataclasses import dataclass
from typing import Protocol

from engine.assignment.arcs import Floats
from engine.control import Stop

# Demand counts as delivered when no more than this share of it is left over.
FEASIBILITY_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Flows:
    flow: Floats  # by arc
    limit_price: Floats  # by arc: the multiplier of the hard limit
    gap: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Cut:
    """Proof that demand does not fit: any capacities that carry it have `weight @ capacity >= need`; these do not.

    Under soft capacities any opening is enough: the weights are 1 on the closed arcs that would lead out of a
    cut-off part, 0 elsewhere, and `need` is 0, to be exceeded.
    """

    weight: Floats  # by arc, at least 0
    need: float


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """How total time moves through the carriers' re-routing alone, by arc; 0 on arcs that carry nothing."""

    by_price: Floats  # per unit added to the arc's price
    by_limit: Floats  # per unit added to the arc's hard limit


class Solver(Protocol):
    """Assigns fixed trips to fixed arcs again and again. One thread at a time; the same calls give the same flows."""

    def solve(
        self, capacity: Floats, free_time: Floats, gap: float, toll: Floats | None = None, stop: Stop | None = None
    ) -> Flows | Cut:
        """The equilibrium for these capacities (0 closes an arc), restarting from the last one where that helps."""

    def sensitivity(self) -> Sensitivity:
        """At the last equilibrium."""

    def origin_flow(self, origin: int) -> Floats:
        """By arc: the part of the last equilibrium that started at this node."""
