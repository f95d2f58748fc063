"""A scenario as arrays. A *decision* is one repair level: that of a section's damaged links, or of a link alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Ints, sums
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.scenario import Plan, Scenario, require_levels
from engine.recovery.equations import missing_share, remaining_capacity, slowed_time, spending
from engine.recovery.load_limits import load_limits

_ON_STEP = 1e-9  # a level this near to a step is on it


@dataclass(frozen=True, eq=False)
class Damage:
    """`levels` are always by decision."""

    arcs: Arcs
    slowdown: float
    load_limit: Floats  # by arc: the most freight that counts as served, over the capacity that the arc has
    # By damaged link:
    link: Ints  # index into arcs.link_ids
    loss: Floats
    link_price: Floats  # of a full repair: repair cost x loss
    indivisible: Flags  # rebuilt whole or not at all, whatever the scenario's steps
    decision: Ints
    # By decision:
    steps: Ints  # a level is a multiple of 1 / steps; 0 allows any. A pin need not keep to them.
    lower: Floats  # 0, or the pinned level
    upper: Floats  # 1, or the pinned level

    @property
    def size(self) -> int:
        return len(self.steps)

    @cached_property
    def price(self) -> Floats:
        """By decision: the cost of a full repair."""
        return sums(self.decision, self.link_price, self.size)

    @cached_property
    def whole(self) -> Flags:
        """By decision: its level is 0 or 1."""
        return self.steps == 1

    @cached_property
    def free(self) -> Flags:
        """By decision: it is not pinned."""
        return self.lower < self.upper

    @cached_property
    def ids(self) -> list[str]:
        """By damaged link."""
        return [self.arcs.link_ids[link] for link in self.link.tolist()]

    @cached_property
    def members(self) -> list[list[str]]:
        """By decision: the ids of its links."""
        members: list[list[str]] = [[] for _ in range(self.size)]
        for link, decision in zip(self.ids, self.decision.tolist(), strict=True):
            members[decision].append(link)
        return members

    @cached_property
    def of_arc(self) -> Ints:
        """By arc: its decision, or -1 if it is undamaged."""
        place = np.full(len(self.arcs.link_ids), -1, dtype=np.int64)
        place[self.link] = self.decision
        return place[self.arcs.link]

    @cached_property
    def arc_loss(self) -> Floats:
        """By arc; 0 if it is undamaged."""
        return sums(self.link, self.loss, len(self.arcs.link_ids))[self.arcs.link]

    def missing(self, levels: Floats) -> Floats:
        """By arc: the share of its capacity that it still lacks."""
        return missing_share(self.arc_loss, np.append(levels, 0.0)[self.of_arc])

    def condition(self, levels: Floats) -> tuple[Floats, Floats]:
        """Capacity and free-flow time by arc."""
        missing, arcs = self.missing(levels), self.arcs
        return remaining_capacity(arcs.capacity, missing), slowed_time(arcs.free_time, self.slowdown, missing)

    def limit(self, levels: Floats) -> Floats:
        """By arc: the most freight that counts as served on it. It is linear in the level, or else infinite."""
        capacity = self.condition(levels)[0]
        return np.where(capacity > 0, self.load_limit, 0.0) * capacity

    def levels_to_carry(self, flow: Floats) -> Floats:
        """The least levels, within the pins, whose limits admit these flows."""
        used = np.flatnonzero((self.of_arc >= 0) & (flow > 1e-12 * self.arcs.trips.total))
        kept = flow[used] * (1 + 1e-8) / np.maximum(self.limit(np.ones(self.size))[used], 1e-100)
        needed = np.zeros(self.size)
        np.maximum.at(needed, self.of_arc[used], 1 - (1 - kept) / self.arc_loss[used])
        return np.clip(needed, self.lower, self.upper)

    def spent(self, levels: Floats) -> float:
        return spending(self.price, levels)

    def spent_by_link(self, levels: Floats) -> dict[str, float]:
        return dict(zip(self.ids, (self.link_price * levels[self.decision]).tolist(), strict=True))

    def plan(self, levels: Floats) -> Plan:
        return {link: level for link, level in zip(self.ids, levels[self.decision].tolist(), strict=True) if level > 0}

    def levels(self, plan: Plan) -> Floats:
        """A plan's levels. One link speaks for its whole section; levels for undamaged links change nothing."""
        require_levels(plan)
        if unknown := [link for link in plan if link not in self.arcs.link_index]:
            raise InputError(
                tr("The plan names links that the network lacks: {links}. Correct their ids.", links=listing(unknown))
            )
        given = np.array([plan.get(link, np.nan) for link in self.ids], dtype=np.float64)
        levels = np.zeros(self.size)
        np.fmax.at(levels, self.decision, given)
        if len(split := self.decision[given < levels[self.decision] - _ON_STEP]):
            raise InputError(
                tr(
                    "These links are one section and share a repair level, but were given different ones: {links}. "
                    "Give them the same level, or put them in different sections.",
                    links=listing(link for link in self.members[split[0]] if link in plan),
                )
            )
        partial = self.indivisible & ((levels > 0) & (levels < 1))[self.decision]
        if partial.any():
            links = listing(self.ids[index] for index in np.flatnonzero(partial))
            raise InputError(tr("These links are rebuilt whole or not at all: {links}. Give each 0 or 1.", links=links))
        return levels

    def rounded_down(self, levels: Floats) -> Floats:
        """To the steps, as is `rounded_up`."""
        return self._on_steps(levels, np.floor(levels * self.steps + _ON_STEP))

    def rounded_up(self, levels: Floats) -> Floats:
        return self._on_steps(levels, np.maximum(np.ceil(levels * self.steps - _ON_STEP), levels > 0))

    def _on_steps(self, levels: Floats, counts: Floats) -> Floats:
        return np.where((self.steps > 0) & self.free, counts / np.maximum(self.steps, 1), levels)

    def after(self, levels: Floats) -> "Damage":
        """What is left to decide once these levels, which keep to the steps, are paid for. See `combined`."""
        settled = ~self.free | (levels >= 1)
        left, pins = np.where(settled, 1.0, 1 - levels), np.where(settled, levels, 0.0)
        return replace(
            self,
            loss=self.loss * left[self.decision],
            link_price=self.link_price * (left * ~settled)[self.decision],
            steps=np.rint(self.steps * left).astype(np.int64),
            lower=pins,
            upper=np.where(settled, pins, 1.0),
        )

    def combined(self, levels: Floats, further: Floats) -> Floats:
        """The levels here that `further` levels of the damage `after(levels)` amount to."""
        total = np.where(further >= 1, 1.0, levels + (1 - levels) * further)
        return self.rounded_down(np.where(self.free, total, levels))


def build_damage(network: Network, arcs: Arcs, scenario: Scenario, usual_flow: Floats | None = None) -> Damage:
    """`usual_flow` is by arc, on the undamaged network."""
    scenario.require_links_of(network)
    ids = sorted((link for link, loss in scenario.losses.items() if loss > 0), key=arcs.link_index.__getitem__)
    links = [network.links[link] for link in ids]
    if unpriced := [link.id for link in links if link.repair_cost is None]:
        raise InputError(
            tr("These damaged links have no repair cost: {links}. Enter one for each.", links=listing(unpriced))
        )
    numbers: dict[tuple[str, str], int] = {}
    keys = [(link.section, "" if link.section else link.id) for link in links]
    decision = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    index = np.array([arcs.link_index[link] for link in ids], dtype=np.int64)
    loss = np.array([scenario.losses[link] for link in ids], dtype=np.float64)
    indivisible = np.array([link.whole_repair for link in links], dtype=np.bool_)
    unpinned = Damage(
        arcs=arcs,
        slowdown=float(scenario.slowdown),
        load_limit=load_limits(arcs, np.isin(arcs.link, index[loss == 1]), scenario.slowdown, usual_flow),
        link=index,
        loss=loss,
        link_price=loss * np.array([link.repair_cost for link in links], dtype=np.float64),
        indivisible=indivisible,
        decision=decision,
        steps=np.where(sums(decision, indivisible.astype(np.float64)) > 0, 1, int(scenario.steps)),
        lower=np.zeros(len(numbers)),
        upper=np.ones(len(numbers)),
    )
    pins = unpinned.levels(scenario.pins)
    pinned = sums(decision, np.array([link in scenario.pins for link in ids], dtype=np.float64)) > 0
    return replace(unpinned, lower=pins, upper=np.where(pinned, pins, 1.0))
