"""The freight loss of one event: the integral over days of (total cost - undamaged total cost)."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats, Ints, sums
from engine.control import Stop
from engine.model.network import Network
from engine.model.scenario import Behaviour
from engine.recovery.equations import remaining_capacity, slowed_time
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.planner import Planner


@dataclass(frozen=True, eq=False)
class Timeline:
    """Water stands first, and then every link is repaired at once, by enough crews. Arrays are by damaged link."""

    links: Ints  # places in the network
    loss: Floats  # share of capacity, until the repair ends
    days: Floats  # of repair
    flooded: Floats  # share of capacity lost while water stands
    water_days: float
    slowdown: float

    def stages(self) -> Iterator[tuple[float, Floats]]:
        """From the last to the first: the day on which each ends, and the share of capacity that is then missing."""
        for end in np.unique(self.days[(self.loss > 0) & (self.days > 0)])[::-1].tolist():
            yield self.water_days + end, self.loss * (self.days >= end)
        if self.water_days:
            yield self.water_days, np.maximum(self.loss, self.flooded)

    def digest(self, context: str) -> str:
        numbers = np.concatenate([self.links, self.loss, self.days, self.flooded, [self.water_days, self.slowdown]])
        return hashlib.sha256(context.encode() + numbers.astype("<f8").tobytes()).hexdigest()[:16]


@dataclass(frozen=True, slots=True)
class Pricing:
    """How a timeline is assigned."""

    gap: float
    shortfall_factor: float = 1.0
    by_link: bool = False  # share the loss out among the damaged links


class FreightRunner:
    """Each timeline starts from a fresh solver, so that its loss depends on nothing that was assigned before."""

    def __init__(self, network: Network, behaviour: Behaviour, stop: Stop) -> None:
        self.planner = Planner(network, behaviour, stop=stop, aim="cost")
        self._period_days, self._stop = network.settings.period_days, stop
        self._assigners: dict[tuple[float, float], Assigner] = {}
        self._undamaged = {1.0: self.planner.undamaged}

    def losses(self, timelines: Sequence[Timeline], pricing: Pricing) -> list[tuple[float, ...]]:
        """For each: its loss; 1 if some assignment did not converge, and else 0; and if asked, each link's part."""
        return [self._loss(timeline, pricing) for timeline in timelines]

    def _loss(self, timeline: Timeline, pricing: Pricing) -> tuple[float, ...]:
        """Summed by parts: going back in time, each step up in the daily cost lasts from day 0 to its stage's end.

        The step is laid to the links whose damage the stage adds, in proportion to the freight that they carried.
        """
        assigner, later = self._prepared(pricing)
        arcs, solver = assigner.arcs, assigner.new_solver()
        total, converged, by_link = 0.0, True, np.zeros(len(timeline.links))
        missing, later_missing = np.zeros(len(arcs.link_ids)), np.zeros(len(timeline.links))
        for end, share in timeline.stages():
            missing[timeline.links] = share
            by_arc = missing[arcs.link]
            capacity = remaining_capacity(arcs.capacity, by_arc)
            found = assigner.serve_most(
                capacity, slowed_time(arcs.free_time, timeline.slowdown, by_arc), self._stop, solver
            )
            step = (_cost(found) - _cost(later)) * end / self._period_days
            total, converged = total + step, converged and found.flows.converged
            if pricing.by_link and (added := share - later_missing).any():
                carried = sums(arcs.link, later.flows.flow, len(missing))[timeline.links]
                blame = added * (carried + 1e-9 * arcs.trips.total)
                by_link += step * blame / blame.sum()
            later, later_missing = found, share
        return total, float(not converged), *(by_link.tolist() if pricing.by_link else ())

    def _prepared(self, pricing: Pricing) -> tuple[Assigner, Equilibrium]:
        """Two threads may both prepare one, and get equal results."""
        factor, key = pricing.shortfall_factor, (pricing.shortfall_factor, pricing.gap)
        if key not in self._assigners:
            usual = self.planner.assigner
            priced = usual.with_shortfall_costs(factor * usual.arcs.trips.shortfall_cost)
            if factor not in self._undamaged:
                self._undamaged[factor] = priced.serve_most(usual.arcs.capacity, usual.arcs.free_time, self._stop)
            self._assigners[key] = Assigner(priced.arcs, usual.behaviour, pricing.gap)
        return self._assigners[key], self._undamaged[factor]


def _cost(found: Equilibrium) -> float:
    return found.effect.total_cost or 0.0
