"""A scenario as arrays over its damaged links. `levels` are repair levels in the same order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Ints
from engine.language.text import listing
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.scenario import Plan, Scenario, require_levels

# Spending may pass the budget by this share, which is rounding and no more.
BUDGET_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Damage:
    arcs: Arcs
    link: Ints  # index into arcs.link_ids
    loss: Floats
    price: Floats  # of a full repair: repair cost x loss
    whole: Flags
    lower: Floats  # 0, or the pinned level
    upper: Floats  # 1, or the pinned level
    slowdown: float

    @cached_property
    def ids(self) -> list[str]:
        return [self.arcs.link_ids[link] for link in self.link]

    @cached_property
    def of_arc(self) -> Ints:
        """By arc: its link's place in the arrays here, or -1 if it is undamaged."""
        place = np.full(len(self.arcs.link_ids), -1, dtype=np.int64)
        place[self.link] = np.arange(len(self.link))
        return place[self.arcs.link]

    def condition(self, levels: Floats) -> tuple[Floats, Floats]:
        """Capacity and free-flow time by arc."""
        missing = np.append(self.loss * (1 - levels), 0.0)[self.of_arc]
        return self.arcs.capacity * (1 - missing), self.arcs.free_time * (1 + self.slowdown * missing)

    def spent(self, levels: Floats) -> float:
        return float(self.price @ levels)

    def plan(self, levels: Floats) -> Plan:
        return {link: float(level) for link, level in zip(self.ids, levels, strict=True) if level > 0}

    def levels(self, plan: Plan) -> Floats:
        """A plan's levels. Those it gives for undamaged links change nothing and cost nothing."""
        require_levels(plan)
        if unknown := [link for link in plan if link not in self.arcs.link_index]:
            raise InputError(f"The plan names links that the network lacks: {listing(unknown)}. Correct their ids.")
        levels = np.array([plan.get(link, 0.0) for link in self.ids], dtype=np.float64)
        if partial := [self.ids[index] for index in np.flatnonzero(self.whole & (levels > 0) & (levels < 1))]:
            raise InputError(f"These links are rebuilt whole or not at all: {listing(partial)}. Give each 0 or 1.")
        return levels


def affordable(spent: float, budget: float) -> bool:
    return spent <= budget * (1 + BUDGET_TOLERANCE)


def build_damage(network: Network, arcs: Arcs, scenario: Scenario) -> Damage:
    scenario.require_links_of(network)
    ids = sorted((link for link, loss in scenario.losses.items() if loss > 0), key=arcs.link_index.__getitem__)
    links = [network.links[link] for link in ids]
    if unpriced := [link.id for link in links if link.repair_cost is None]:
        raise InputError(f"These damaged links have no repair cost: {listing(unpriced)}. Enter one for each.")
    loss = np.array([scenario.losses[link] for link in ids], dtype=np.float64)
    damage = Damage(
        arcs=arcs,
        link=np.array([arcs.link_index[link] for link in ids], dtype=np.int64),
        loss=loss,
        price=loss * np.array([link.repair_cost for link in links], dtype=np.float64),
        whole=np.array([link.whole_repair for link in links], dtype=np.bool_),
        lower=np.array([scenario.pins.get(link, 0.0) for link in ids], dtype=np.float64),
        upper=np.array([scenario.pins.get(link, 1.0) for link in ids], dtype=np.float64),
        slowdown=float(scenario.slowdown),
    )
    damage.levels(scenario.pins)  # refuses a partial pin on a whole repair
    return damage
