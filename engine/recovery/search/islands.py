"""One search on several cores, with the same result on any number of them.

The work is dealt to a fixed number of *islands*, each with its own solver and random numbers. They share what they
learn only between tasks, and always in the same order, so threads decide when an island works and nothing else.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints
from engine.assignment.shortest_paths import ForwardStar
from engine.control import core_count
from engine.recovery.search.descent import descend
from engine.recovery.search.lower_level import Batch, evaluate_each, new_batch
from engine.recovery.search.memetic import Island, run_swarm
from engine.recovery.search.particles import PARTICLES, Swarm, Turn
from engine.recovery.search.prices import build_prices
from engine.recovery.search.tables import duplicate
from engine.recovery.search.trust_region import build_trust_region
from engine.recovery.search.upper_level import STRANDED, UpperLevel

MOST_ISLANDS = PARTICLES
MOST_STEPS = 40  # of one descent
TOLERANCE = 2e-6  # of the objective: smaller predicted gains end a descent

Result = TypeVar("Result")
Bounds = tuple[Floats, Floats]  # the least and the most levels, by plan and decision
Mapper = Callable[..., Iterator[Any]]  # like `map`


@contextmanager
def thread_map(threads: int | None) -> Iterator[Mapper]:
    """A `map` on this many threads, or on one for each core."""
    if (count := min(threads or core_count(), MOST_ISLANDS)) == 1:
        yield map
    else:
        with ThreadPoolExecutor(count, "search") as executor:
            yield executor.map


class Islands:
    """`upper` is the first island's problem. After each task it holds the best levels and the cuts of all."""

    def __init__(
        self, upper: UpperLevel, carriers: Sequence[Any], star: ForwardStar, seed: Any, mapper: Mapper
    ) -> None:
        self._map, self._shared_cuts, self.tolerance = mapper, int(upper.state["cuts"][0]), TOLERANCE
        self.members: list[Island] = []
        place, position = np.arange(len(star.arc)), np.argsort(star.arc)
        seeds = np.random.default_rng(seed).integers(2**62, size=len(carriers))
        for space, random in zip(carriers, seeds, strict=True):
            own = duplicate(upper, upper.arcs)
            own.state["random"], own.state["evaluations"], own.state["work"] = random, 0, 0
            region = build_trust_region(own, slots=16_381)
            self.members.append(Island(space, own, region, build_prices(own, star, place, position)))

    @property
    def upper(self) -> UpperLevel:
        return self.members[0].upper

    @property
    def best_value(self) -> float:
        return float(self.upper.state["best"][0])

    @property
    def evaluations(self) -> int:
        return sum(int(member.upper.state["evaluations"][0]) for member in self.members)

    @property
    def work(self) -> float:
        return sum(float(member.upper.state["work"][0]) for member in self.members)

    def each(self, task: Callable[[int, Island], Result], count: int = MOST_ISLANDS) -> list[Result]:
        """Run a task on each of the first `count` islands, which it is given with their numbers."""
        members = self.members[:count]
        results = list((self._map if len(members) > 1 else map)(task, range(len(members)), members))
        if len(self.members) > 1:
            self._share()
        return results

    def evaluate(self, plans: Floats) -> Batch:
        """Neighbours in the list share an island, so they are quickest if they differ little."""
        batch, count = new_batch(plans), min(len(self.members), len(plans))

        def evaluate_part(number: int, island: Island) -> None:
            part = slice(len(plans) * number // count, len(plans) * (number + 1) // count)
            evaluate_each(island.carriers, island.upper, Batch(*(column[part] for column in batch)))

        self.each(evaluate_part, count)
        return batch

    def descend(
        self, plans: Floats, to_beat: float = math.inf, most_steps: int = MOST_STEPS, bounds: Bounds | None = None
    ) -> tuple[Floats, Floats]:
        """The local optima that these levels lead to, and their objectives. Each may have `bounds` of its own."""
        plans, values = plans.copy(), np.full(len(plans), STRANDED)

        def descend_some(number: int, island: Island) -> None:
            region, decisions = self._prepared(island, most_steps), island.upper.decisions
            usual = decisions.copy()
            for index in range(number, len(plans), len(self.members)):
                if bounds:
                    decisions["least"], decisions["most"] = bounds[0][index], bounds[1][index]
                region.centre[:] = region.home[:] = plans[index]
                region.state["avoided"] = -1
                values[index] = descend(island.carriers, island.upper, region, to_beat, False)
                plans[index] = region.centre
            decisions[:] = usual

        self.each(descend_some, len(plans))
        return plans, values

    def run_swarm(self, swarm: Swarm, evaluations: int, work: float, focus: float) -> None:
        """Each island moves its own particles and a copy of the leader. The best of those copies leads on."""
        count, leader = len(self.members), int(swarm.particles["value"].argmin())

        def run(number: int, island: Island) -> Swarm:
            self._prepared(island, MOST_STEPS)
            own = Swarm(swarm.particles.copy(), swarm.positions.copy()) if count > 1 else swarm
            run_swarm(island, own, Turn(number, count, math.ceil(evaluations / count), work / count, focus))
            return own

        swarms = self.each(run)
        if count > 1:
            for index in range(PARTICLES):
                rivals = swarms if index == leader else [swarms[index % count]]
                source = min(rivals, key=lambda rival: rival.particles["value"][index])
                swarm.particles[index], swarm.positions[index] = source.particles[index], source.positions[index]
            self._share_memory()

    @contextmanager
    def gap(self, gap: float) -> Iterator[None]:
        """Assign to this gap for a while."""
        usual = float(self.upper.state["gap"][0])
        self.set_gap(gap)
        yield
        self.set_gap(usual)

    @contextmanager
    def roughly(self, roughness: float, reference: float = 0.0) -> Iterator[None]:
        """For a while, bear errors of this share of an objective's distance from the reference, or from the best."""
        usual = self.upper.state[0].copy()
        self._set("roughness", roughness)
        self._set("reference", reference)
        yield
        self._set("roughness", usual["roughness"])
        self._set("reference", usual["reference"])

    def set_loss(self, loss: float) -> None:
        self._set("loss", loss)

    def set_gap(self, gap: float) -> None:
        self._set("gap", gap)

    @contextmanager
    def budget(self, budget: float) -> Iterator[None]:
        """Spend this much for a while. No levels found meanwhile count as the best."""
        usual, best_value, best = float(self.upper.state["budget"][0]), self.best_value, self.upper.best.copy()
        self._set("budget", budget)
        yield
        self._set("budget", usual)
        self._set("best", best_value)
        for member in self.members:
            member.upper.best[:] = best

    def start_rate(self, rate: float) -> None:
        for member in self.members:
            member.prices.rate[0] = rate

    def holding(self, levels: Floats, held: Flags | bool) -> Bounds:
        """For a descent from these levels in which the `held` ones stay as they are."""
        start, decisions = levels[np.newaxis], self.upper.decisions
        return np.where(held, start, decisions["least"]), np.where(held, start, decisions["most"])

    def learn_cuts(self, source: UpperLevel) -> None:
        self._set_cuts(source.cuts, int(source.state["cuts"][0]))

    def move_to(self, arcs: Any, place: Ints, carriers: Sequence[Any]) -> None:
        """Go on with another table of arcs. Objectives measured so far no longer hold."""
        for number, (_, upper, region, prices) in enumerate(self.members):
            upper.state["best"], region.seen[:] = math.inf, 0
            wished = np.append(prices.wished, 0.0)[prices.place[arcs["source"]]]
            prices = prices._replace(wished=wished, place=place)
            self.members[number] = Island(carriers[number], duplicate(upper, arcs), region, prices)

    def _set(self, field: str, value: float) -> None:
        for member in self.members:
            member.upper.state[field] = value

    def _prepared(self, island: Island, most_steps: int) -> Any:
        island.region.state["tolerance"], island.region.state["most_steps"] = self.tolerance, most_steps
        return island.region

    def _share(self) -> None:
        uppers = [member.upper for member in self.members]
        best = min(uppers, key=lambda upper: upper.state["best"][0])
        for upper in uppers:
            upper.state["best"], upper.best[:] = best.state["best"], best.best
        size, count, cuts = len(self.upper.cuts), self._shared_cuts, self.upper.cuts.copy()
        rows = (upper.cuts[cut % size] for upper in uppers for cut in range(count, upper.state["cuts"][0]))
        if new := {row.tobytes(): row for row in rows}:
            for offset, row in enumerate(new.values()):
                cuts[(count + offset) % size] = row
            self._set_cuts(cuts, count + len(new))

    def _set_cuts(self, cuts: Floats, count: int) -> None:
        self._shared_cuts = count
        for member in self.members:
            member.upper.cuts[:], member.upper.state["cuts"] = cuts, count

    def _share_memory(self) -> None:
        first, *others = (member.region for member in self.members)
        for region in others:
            new = np.flatnonzero((region.seen != first.seen) & (region.seen != 0))
            first.seen[new], first.seen_value[new] = region.seen[new], region.seen_value[new]
        for region in others:
            region.seen[:], region.seen_value[:] = first.seen, first.seen_value
