"""The portfolio with the least loss within a budget: by enumeration if that is cheap, or by iterated local search.

Repair costs saved add up over candidates. Freight losses do not: links in series pay only together, and parallel ones
substitute. So single candidates' gains only propose portfolios, and each proposal is then assigned in full.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from engine.assignment.arcs import Flags, Floats
from engine.recovery.budget import BUDGET_TOLERANCE
from engine.studies.protection.corridors import Corridors
from engine.studies.protection.knapsack import by_ratio, fill, pack
from engine.studies.protection.samples import FreightLosses, as_flags, as_portfolio

_NOISE = 1e-6  # of the annual loss: a smaller gain is the solver's rounding, and worth no money
_MOST_ENUMERATED = 4096
_ENUMERATION_ALLOWANCE = 2.0  # a proven answer is worth this many times the work
_MEASURED, _SWAPPED = 300, 10  # the most candidates that one step of a descent looks at
_STEP_SHARE = 0.2  # of the allowance, for one batch
_CONNECTING_SHARE, _FIRST_DESCENT_SHARE = 0.5, 0.65
_STALE_DOUBT = 0.3  # of a gain that was measured beside another portfolio
_PRUNINGS = 3
_PATIENCE = 40  # kicks in a row that find nothing


@dataclass(frozen=True)
class Goal:
    """Minimise repair cost + freight_weight x freight loss + price x cost, a year, within the budget."""

    budget: float
    allowance: int  # of events to assign
    price: float = 0.0
    freight_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Choices:
    """Arrays are by candidate."""

    costs: Floats
    repair_gains: Floats  # a year
    pinned: Flags
    allowed: Flags
    corridors: Corridors


class PortfolioSearch:
    """It keeps its estimates of the candidates' freight gains from one goal to the next."""

    def __init__(self, choices: Choices, freight: FreightLosses, first_gains: Floats, seed: int) -> None:
        self._choices, self._freight, self._size = choices, freight, len(choices.costs)
        self._first_gains, self.freight_gains = first_gains, first_gains.copy()
        self._measured_at: dict[int, int] = {}  # by candidate: the portfolio beside which its gain was measured
        self._rng = np.random.default_rng(seed)
        self._scale = float(choices.repair_gains.sum()) + abs(freight.annual([0])[0])
        self._goal, self._price, self._budget, self._work_limit = Goal(0.0, 0), 0.0, 0.0, 0
        self._values: dict[int, float] = {}  # of the affordable portfolios that were assigned for this goal

    def best(self, goal: Goal, starts: Iterable[int] = ()) -> tuple[int, bool]:
        """The portfolio, and whether every other was tried. It is never worse than an affordable one of `starts`."""
        choices, self._goal, self._values = self._choices, goal, {}
        self._budget = goal.budget * (1 + BUDGET_TOLERANCE)
        self._price = max(goal.price, _NOISE * self._scale / (float(choices.costs.sum()) or 1.0))
        if (every := self._enumerated()) is not None:
            self._try(every)
            return self._leader, True
        first_work = self._freight.work_done
        self._try([self._packed(choices.pinned), *filter(self._is_allowed, starts)])
        if choices.corridors.connections * len(self._freight.sample.hits) <= _CONNECTING_SHARE * goal.allowance:
            self._connect()
        self._work_limit = self._freight.work_done + int(_FIRST_DESCENT_SHARE * goal.allowance)
        self._descend(self._leader)
        self._work_limit = max(self._work_limit, first_work + goal.allowance)
        failures, kicks = 0, self._kicks()
        while failures < _PATIENCE and (batch := self._within_allowance(islice(kicks, 1))):
            leader = self._leader
            self._try(batch)
            if self._is_promising(batch[0]):
                self._descend(batch[0])
            failures = 0 if self._leader != leader else failures + 1
        return self._leader, False

    def pruned(self, vetted: int = 0) -> int:
        """The last goal's answer without the candidates that do not pay their price, beside those `vetted`."""
        for _ in range(_PRUNINGS):
            leader = self._leader
            members = np.flatnonzero(as_flags(leader & ~vetted, self._size) & self._free).tolist()
            self._try([leader ^ 1 << item for item in members])
            value = {item: self._values[leader ^ 1 << item] - self._values[leader] for item in members}
            idle = sorted((item for item in members if value[item] < 0), key=value.__getitem__)
            # Two that stand in for each other both seem idle, so fewer are dropped too.
            counts = {len(idle) >> halvings for halvings in range(len(idle).bit_length())}
            self._try([leader ^ sum(1 << item for item in idle[:count]) for count in sorted(counts)])
            if self._leader == leader:
                break
        return self._leader

    def annual_loss(self, portfolio: int) -> float:
        """On the search's sample, less the repair cost without protection."""
        saved = self._choices.repair_gains[as_flags(portfolio, self._size)].sum()
        return self._freight.annual([portfolio])[0] - float(saved)

    @property
    def _leader(self) -> int:
        return min(self._values, key=self._values.__getitem__)

    @property
    def _gains(self) -> Floats:
        """Estimated, and net of the price of money."""
        choices = self._choices
        return choices.repair_gains + self._goal.freight_weight * self.freight_gains - self._price * choices.costs

    @property
    def _free(self) -> Flags:
        """What can be decided: not pinned, not left out, and not too dear."""
        choices = self._choices
        room = self._budget - choices.costs[choices.pinned].sum()
        return choices.allowed & ~choices.pinned & (choices.costs <= room)

    def _is_allowed(self, portfolio: int) -> bool:
        chosen, choices = as_flags(portfolio, self._size), self._choices
        keeps_to_lists = not ((choices.pinned & ~chosen) | (chosen & ~choices.allowed)).any()
        return keeps_to_lists and choices.costs[chosen].sum() <= self._budget

    def _try(self, portfolios: Sequence[int]) -> list[float]:
        """Their freight losses. Those that are allowed enter the contest."""
        choices, losses = self._choices, self._freight.annual(portfolios)
        for portfolio, loss in zip(portfolios, losses, strict=True):
            if portfolio not in self._values and self._is_allowed(portfolio):
                chosen = as_flags(portfolio, self._size)
                linear = self._price * choices.costs[chosen].sum() - choices.repair_gains[chosen].sum()
                self._values[portfolio] = float(linear) + self._goal.freight_weight * loss
        return losses

    def _within_allowance(self, portfolios: Iterable[int]) -> list[int]:
        """The first of these, as far as one batch's work reaches. The very first may go beyond it."""
        left = self._work_limit - self._freight.work_done
        batch: list[int] = []
        needed: set[tuple[int, int]] = set()
        for portfolio in portfolios if left > 0 else ():
            needed.update(self._freight.missing(portfolio))
            if batch and len(needed) > min(left, _STEP_SHARE * self._goal.allowance):
                break
            batch.append(portfolio)
        return batch

    def _enumerated(self) -> list[int] | None:
        """Every affordable portfolio, unless they are too many."""
        choices = self._choices
        found = [(as_portfolio(choices.pinned), float(choices.costs[choices.pinned].sum()))]
        for item in np.flatnonzero(self._free).tolist():
            cost = float(choices.costs[item])
            found += [(each | 1 << item, spent + cost) for each, spent in found if spent + cost <= self._budget]
            if len(found) > _MOST_ENUMERATED:
                return None
        needed: set[tuple[int, int]] = set()
        for portfolio, _ in found:
            needed.update(self._freight.missing(portfolio))
            if len(needed) > _ENUMERATION_ALLOWANCE * self._goal.allowance:
                return None
        return [portfolio for portfolio, _ in found]

    def _packed(self, forced: Flags, banned: Flags | None = None) -> int:
        allowed = self._free if banned is None else self._free & ~banned
        return as_portfolio(pack(self._gains, self._choices.costs, self._budget, forced, allowed))

    def _connect(self) -> None:
        """Grow a portfolio route by route, each time by the one that gains most for its money.

        A route's gain is measured again only when its last gain would put it first.
        """
        choices, portfolio = self._choices, as_portfolio(self._choices.pinned)
        self._try([portfolio])
        gains: dict[tuple[int, int, int], float] = {}
        while True:
            routes = choices.corridors.to_connect(portfolio, self._free).items()
            grown = {key: portfolio | needed for key, needed in routes if self._is_allowed(portfolio | needed)}
            costs = {key: choices.costs[as_flags(each ^ portfolio, self._size)].sum() for key, each in grown.items()}
            due, measured = [key for key in grown if key not in gains], set()
            while grown:
                self._try([grown[key] for key in due])
                gains |= {key: self._values[portfolio] - self._values[grown[key]] for key in due}
                measured.update(due)
                best = max(grown, key=lambda key: gains[key] / max(costs[key], 1e-100))
                if best in measured:
                    break
                due = [best]
            if not grown or gains[best] <= 0:
                return
            portfolio = grown[best]

    def _descend(self, portfolio: int) -> None:
        """Measure gains beside the portfolio, try what they suggest, and move, until nothing more is learnt."""
        while True:
            measured = self._measure(portfolio)
            proposed = self._within_allowance(self._proposals(portfolio))
            self._try(proposed)
            tried = [each for each in (portfolio, *measured, *proposed) if each in self._values]
            best = min(tried, key=self._values.__getitem__)
            if best == portfolio and not measured:
                return
            portfolio = best

    def _measure(self, portfolio: int) -> list[int]:
        """Add or drop one candidate at a time, first those whose place in the ranking is most in doubt."""
        costs, gains, chosen = self._choices.costs, self._gains, as_flags(portfolio, self._size)
        order = by_ratio(gains, costs, self._free & (gains > 0))
        beyond = order[np.cumsum(costs[order]) > self._budget - costs[self._choices.pinned].sum()]
        threshold = gains[beyond[0]] / costs[beyond[0]] if len(beyond) and costs[beyond[0]] else 0.0
        doubt = self._first_gains + np.abs(self.freight_gains) + _NOISE * self._scale
        doubt[list(self._measured_at)] *= _STALE_DOUBT
        margin = np.abs(gains - threshold * costs) + _NOISE * self._scale
        ranked = by_ratio(doubt, margin, self._free)[:_MEASURED].tolist()
        flips = self._within_allowance(portfolio ^ 1 << at for at in ranked if self._measured_at.get(at) != portfolio)
        present, *losses = self._try([portfolio, *flips])
        for flipped, loss in zip(flips, losses, strict=True):
            item = (flipped ^ portfolio).bit_length() - 1
            self.freight_gains[item] = loss - present if chosen[item] else present - loss
            self._measured_at[item] = portfolio
        return flips

    def _proposals(self, portfolio: int) -> list[int]:
        """The knapsack's answers and single swaps, as far as they promise a gain; the most promising first."""
        costs, gains, chosen = self._choices.costs, self._gains, as_flags(portfolio, self._size)
        weakest = by_ratio(gains, costs, chosen & self._free)[::-1]
        outsiders = by_ratio(gains, costs, ~chosen & self._free & (gains > 0))
        worthwhile = chosen & ((gains > 0) | ~self._free)
        proposals = [as_flags(self._packed(kept), self._size) for kept in (self._choices.pinned, worthwhile)]
        for item in outsiders[:_SWAPPED]:
            excess = costs[chosen].sum() + costs[item] - self._budget
            enough = weakest[costs[weakest] >= excess]
            count = np.searchsorted(np.cumsum(costs[weakest]), excess) + 1 if excess > 0 else 0
            # Room is made by dropping the weakest few, or the one that is dear enough and gains least.
            for dropped in (weakest[:count], enough[np.argsort(gains[enough], kind="stable")[:1]]):
                swapped = chosen.copy()
                swapped[item], swapped[dropped] = True, False
                proposals.append(fill(swapped, outsiders, costs, self._budget))
        promise = {as_portfolio(each): float(gains[each].sum() - gains[chosen].sum()) for each in proposals}
        worth_trying = (each for each in promise if promise[each] > 0 and self._is_allowed(each))
        return sorted(worth_trying, key=lambda each: -promise[each])

    @cached_property
    def _corridors(self) -> list[int]:
        return self._choices.corridors.on_routes()

    def _kicks(self) -> Iterator[int]:
        """Portfolios away from the leader: first with each corridor, then with random links in and out."""
        choices, rng, free = self._choices, self._rng, self._free
        corridors = [flags for each in self._corridors if (flags := as_flags(each, self._size) & free).any()]
        for corridor in corridors[: _PATIENCE // 2]:
            fits = choices.costs[corridor | choices.pinned].sum() <= self._budget
            if fits and (corridor & ~as_flags(self._leader, self._size)).any():
                yield self._packed(corridor | choices.pinned)
        while True:
            chosen = as_flags(self._leader, self._size)
            banned = np.isin(
                np.arange(self._size), rng.permutation(np.flatnonzero(chosen & free))[: rng.integers(1, 4)]
            )
            wanted = corridors[rng.integers(len(corridors))] if corridors and rng.random() < 0.5 else ~chosen & free
            added = rng.permutation(np.flatnonzero(wanted & ~banned))[: rng.integers(1, 5)]
            yield self._packed(fill(choices.pinned, added, choices.costs, self._budget), banned)

    def _is_promising(self, portfolio: int) -> bool:
        """A descent is dear, so one starts from a worse portfolio only if measuring every gain is cheap."""
        round_of_work = sum(hit.bit_count() for hit in self._freight.sample.hits)
        return portfolio == self._leader or round_of_work < _STEP_SHARE * self._goal.allowance
