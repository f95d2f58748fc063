"""A sample of events, and their losses under any portfolio.

A portfolio is a whole number whose bit i says that candidate i is protected. An event's loss depends only on the bits
of the candidates that it hits, so most events need no new assignment when a portfolio changes a little.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints, sums
from engine.hazards.events import Event
from engine.hazards.sampler import Sampler
from engine.model.protection import ByEvent, EventSource
from engine.studies.protection.freight import Pricing, Timeline
from engine.studies.protection.setup import Setup

Assign = Callable[[Sequence[Timeline], Pricing], list[tuple[float, ...]]]


@dataclass(frozen=True, slots=True)
class Resolution:
    """An event with more than `exact_stages` different repair times has them rounded, to save assignments.

    The grid falls by `ratio` from the longest unprotected repair, so that protecting one link moves no other's day.
    """

    exact_stages: int
    ratio: float
    shortest: float  # share of the longest, below which the grid goes to 0

    def rounded(self, days: Floats, longest: float, water_days: float) -> Floats:
        if len(np.unique(days)) <= self.exact_stages:
            return days
        count = max(0, math.ceil(math.log(longest / (self.shortest * (longest + water_days)), self.ratio)))
        grid = np.append(0.0, longest * self.ratio ** np.arange(-count, 1.0))
        return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, days)]


def as_flags(portfolio: int, count: int) -> Flags:
    packed = np.frombuffer(portfolio.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").astype(np.bool_)


def as_portfolio(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


@dataclass(frozen=True, eq=False)
class _Strike:
    """An event on the network. Arrays are by link that is hit."""

    unprotected: Timeline
    repair: Floats  # money
    candidate: Ints  # the number of candidates where a link is none
    protection: Floats


class Exposures:
    """The setup's hazards and links as arrays."""

    def __init__(self, setup: Setup) -> None:
        links, self.size = list(setup.network.links.values()), len(setup.candidates)
        place = {link.id: at for at, link in enumerate(links)}
        self.candidate = np.array([setup.candidate_of.get(link.id, self.size) for link in links], dtype=np.int64)
        self.protection, self._repair_cost, self._repair_days = (
            np.array([getattr(link, name) or 0.0 for link in links])
            for name in ("protection", "repair_cost", "repair_days")
        )
        self._variants = [
            (sampler, number, rates[number], places)
            for sampler in setup.samplers
            for rates, places in [(sampler.hazard.rates or [], np.array([place[link] for link in sampler.ids]))]
            for number in sampler.exposures
        ]
        self.sources = tuple(
            EventSource(sampler.hazard.name, rate, sampler.hazard.variants[number].return_period)
            for sampler, number, rate, _ in self._variants
        )

    def draw(self, seed: int, series: int, events: int) -> Iterator[list[_Strike]]:
        """By source. A hazard's `events` are shared evenly among its variants, since a rare one may cost most."""
        for sampler, number, _, places in self._variants:
            count = max(2, math.ceil(events / len(sampler.exposures)))
            yield [self._strike(sampler, places, sampler.event(seed, series, number, at)) for at in range(count)]

    def by_link(self, seed: int, series: int, events: int) -> tuple[Floats, Floats]:
        """The expected repair cost and share of capacity lost in a year, without protection."""
        repair, lost = np.zeros((2, len(self.candidate)))
        for source, strikes in zip(self.sources, self.draw(seed, series, events), strict=True):
            for strike in strikes:
                timeline, weight = strike.unprotected, source.rate / len(strikes)
                repair[timeline.links] += weight * strike.repair
                lost[timeline.links] += weight * np.maximum(timeline.loss, timeline.flooded)
        return repair, lost

    def total(self, by_link: Floats) -> Floats:
        """By candidate, as is `largest`."""
        return sums(self.candidate, by_link, self.size + 1)[:-1]

    def largest(self, by_link: Floats) -> Floats:
        most = np.zeros(self.size + 1)
        np.maximum.at(most, self.candidate, by_link)
        return most[:-1]

    def _strike(self, sampler: Sampler, places: Ints, event: Event) -> _Strike:
        links = places[event.links]
        days = np.where(np.isnan(event.days), self._repair_days[links] * event.loss, event.days)
        timeline = Timeline(links, event.loss, days, event.flooded, event.water_days, float(sampler.hazard.slowdown))
        return _Strike(timeline, self._repair_cost[links] * event.cost, self.candidate[links], self.protection[links])


class EventSample:
    """Equal events, such as those of one flood map, are held once."""

    def __init__(self, exposures: Exposures, seed: int, series: int, events: int) -> None:
        self.size = exposures.size
        self.strikes: list[_Strike] = []
        self._places: list[list[int]] = []  # by source and draw
        known: dict[tuple[str, bytes], int] = {}
        for drawn in exposures.draw(seed, series, events):
            self._places.append([])
            for strike in drawn:
                at = known.setdefault((strike.unprotected.digest(""), strike.repair.tobytes()), len(self.strikes))
                if at == len(self.strikes):
                    self.strikes.append(strike)
                self._places[-1].append(at)
        self.weights = np.zeros(len(self.strikes))  # in the annual loss
        for source, places in zip(exposures.sources, self._places, strict=True):
            np.add.at(self.weights, places, source.rate / len(places))

    @cached_property
    def hits(self) -> list[int]:
        """By event: the portfolio of the candidates that it hits."""
        return [as_portfolio(np.isin(np.arange(self.size), strike.candidate)) for strike in self.strikes]

    def by_draw(self, by_event: Iterable[float]) -> ByEvent:
        values = [float(value) for value in by_event]
        return tuple(tuple(values[at] for at in places) for places in self._places)

    def repair(self, portfolio: int) -> list[float]:
        """By event: the sum of repair cost x loss."""
        return [float(strike.repair @ self.remaining(strike, portfolio)) for strike in self.strikes]

    def remaining(self, strike: _Strike, portfolio: int) -> Floats:
        """By link that is hit: 1 - protection if it is protected, and else 1."""
        return 1 - strike.protection * as_flags(portfolio, self.size + 1)[strike.candidate]

    def timeline(self, event: int, portfolio: int, resolution: Resolution) -> Timeline:
        whole = self.strikes[event].unprotected
        left = self.remaining(self.strikes[event], portfolio)
        days = resolution.rounded(whole.days * left, whole.days.max(initial=0.0), whole.water_days)
        return Timeline(whole.links, whole.loss * left, days, whole.flooded * left, whole.water_days, whole.slowdown)


class FreightLosses:
    """A sample's freight losses. No event is assigned twice with the same of its links protected."""

    def __init__(self, sample: EventSample, assign: Assign, pricing: Pricing, resolution: Resolution) -> None:
        self.sample, self._assign, self._pricing, self._resolution = sample, assign, pricing, resolution
        self._known: dict[tuple[int, int], float] = {}
        self.unconverged = 0

    @property
    def work_done(self) -> int:
        """In events assigned, whether or not an earlier run has stored them."""
        return len(self._known)

    def missing(self, portfolio: int) -> list[tuple[int, int]]:
        """What is still to be assigned for its annual loss."""
        keys = ((event, portfolio & hit) for event, hit in enumerate(self.sample.hits))
        return [key for key in keys if key not in self._known]

    def annual(self, portfolios: Sequence[int]) -> list[float]:
        self._fill(portfolios)
        return [float(self.sample.weights @ self._of(portfolio)) for portfolio in portfolios]

    def by_event(self, portfolio: int) -> list[float]:
        self._fill([portfolio])
        return self._of(portfolio)

    def by_link(self, links: int) -> Floats:
        """The annual loss without protection, shared out among the network's links."""
        keys = [(event, 0) for event in range(len(self.sample.strikes))]
        found = self._store(keys, Pricing(self._pricing.gap, self._pricing.shortfall_factor, by_link=True))
        shared = np.zeros(links)
        for strike, weight, (_, _, *parts) in zip(self.sample.strikes, self.sample.weights, found, strict=True):
            shared[strike.unprotected.links] += weight * np.array(parts)
        return shared

    def _of(self, portfolio: int) -> list[float]:
        return [self._known[event, portfolio & hit] for event, hit in enumerate(self.sample.hits)]

    def _fill(self, portfolios: Sequence[int]) -> None:
        self._store(list(dict.fromkeys(key for each in portfolios for key in self.missing(each))), self._pricing)

    def _store(self, keys: Sequence[tuple[int, int]], pricing: Pricing) -> list[tuple[float, ...]]:
        found = self._assign([self.sample.timeline(*key, self._resolution) for key in keys], pricing)
        for key, (loss, unconverged, *_) in zip(keys, found, strict=True):
            self._known[key] = loss
            self.unconverged += int(unconverged)
        return found
