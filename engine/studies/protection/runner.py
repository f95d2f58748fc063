"""Running a protection study. Lists are chosen on one fixed sample of events, and reported on a fresh one."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from engine.assignment.arcs import Flags, Floats, sums
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.fingerprints import digest
from engine.model.project import Project
from engine.model.protection import Contribution, Portfolio, ProtectionDesign, ProtectionStudy, Rival, Variation
from engine.model.scenario import DEFAULT_GAP
from engine.recovery.budget import BUDGET_TOLERANCE, affordable
from engine.recovery.equilibrium import Equilibrium
from engine.studies.pools import Pool, open_pool
from engine.studies.progress import StageClock, StudyProgress
from engine.studies.protection.appraisal import CashFlow, appraise_portfolio
from engine.studies.protection.corridors import Corridors
from engine.studies.protection.freight import FreightRunner, Pricing
from engine.studies.protection.knapsack import fill
from engine.studies.protection.ledger import Ledger
from engine.studies.protection.samples import EventSample, Exposures, FreightLosses, Resolution, as_flags, as_portfolio
from engine.studies.protection.search import Choices, Goal, PortfolioSearch
from engine.studies.protection.setup import REPAIR_DRAWS, Setup
from engine.version import VERSION

OnProgress = Callable[[StudyProgress[ProtectionStudy]], None]

SEARCH_SERIES, FRESH_SERIES = 0, 1
SHORTFALL_FACTORS = (1 / 3, 3.0)
_FINE, _COARSE = Resolution(40, 1.05, 0.002), Resolution(8, 1.5, 0.03)
_SEARCH_GAP = 1e-6
_NOISE = 1e-5  # of the annual freight loss: a smaller saving comes of that gap
_ALLOWANCE = 1200  # events that one search may assign, on a network of the usual size and with the usual sample
_USUAL_SIZE, _USUAL_EVENTS = 1800, 200  # arcs x origins, and events
_VARIATION_SHARE = 0.25  # of the allowance
_STEPS_BESIDE_BUDGETS = 7  # for the progress bar


def run_protection(
    project: Project,
    design: ProtectionDesign,
    earlier: Iterable[ProtectionStudy] | None = None,
    progress: OnProgress | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> ProtectionStudy:
    """Assigns only what the `earlier` studies (by default the project's) have not. A stop returns what is done."""
    stop, setup = stop or Stop(), Setup(project, design)
    setup.require_lists(design)
    if design.hazards:
        design = replace(design, hazards=tuple(sampler.hazard.name for sampler in setup.samplers))
    earlier = filter(None, [project.protection]) if earlier is None else earlier
    prepare = partial(FreightRunner, project.network, design.behaviour)
    runner = prepare(stop)
    with open_pool(runner, prepare, stop, threads, scheduler) as pool:
        return _Run(setup, design, runner, earlier, pool, progress, stop).finish()


class _Run:
    def __init__(
        self,
        setup: Setup,
        design: ProtectionDesign,
        runner: FreightRunner,
        earlier: Iterable[ProtectionStudy],
        pool: Pool,
        progress: OnProgress | None,
        stop: Stop,
    ) -> None:
        self._setup, self._design, self._progress = setup, design, progress
        self._exposures, network, planner = Exposures(setup), setup.network, runner.planner
        self._undamaged: Equilibrium = planner.undamaged
        self._costs = np.array([candidate.cost for candidate in setup.candidates])
        context = digest(VERSION, network.fingerprint, list(network.links), network.settings, design.behaviour)
        self._ledger = Ledger(context, [study.assigned for study in earlier], pool, stop, self._report)
        self._clock = StageClock("lists", left=len(design.budgets) + _STEPS_BESIDE_BUDGETS)
        self._study = ProtectionStudy(
            design,
            setup.fingerprint,
            VERSION,
            self._exposures.sources,
            planner.shortfall_cost,
            planner.shortfall_assumed,
        )
        self._search_sample, self._fresh_sample = (
            EventSample(self._exposures, design.seed, series, design.scenarios)
            for series in (SEARCH_SERIES, FRESH_SERIES)
        )
        self._fresh, self._searched = self._fresh_losses(1.0), self._search_losses(1.0)

    def finish(self) -> ProtectionStudy:
        with suppress(Cancelled):
            self._measure_risk()
            chosen = self._choose_by_budget()
            recommended = self._recommend(chosen)
            self._compare(recommended)
            self._vary(recommended)
            return replace(self._study, complete=True, assigned=self._ledger.used())
        return replace(self._study, assigned=self._ledger.known())

    def _measure_risk(self) -> None:
        links, design = list(self._setup.network.links), self._design
        repair, _ = self._exposures.by_link(design.seed, FRESH_SERIES, design.scenarios)
        freight = self._fresh.by_link(len(links))
        repair_by_link, freight_by_link = (
            {link: loss for link, loss in zip(links, losses.tolist(), strict=True) if loss}
            for losses in (repair, freight)
        )
        self._advance(unprotected=self._scored(0), repair_by_link=repair_by_link, freight_by_link=freight_by_link)

    def _choose_by_budget(self) -> list[int]:
        chosen: list[int] = []
        for budget in self._design.budgets:
            starts = [*chosen[-1:], *self._simple_lists(budget).values()]
            portfolio, exhaustive = self._search.best(Goal(budget, self._allowance), starts)
            chosen.append(portfolio)
            self._advance(portfolios=(*self._study.portfolios, self._scored(portfolio, budget, exhaustive)))
        return chosen

    def _recommend(self, chosen: list[int]) -> int:
        """The list searched for its net present value, unless a budget's list shows more on the fresh sample."""
        goal = self._worth_goal(self._design, self._allowance)
        exhaustive, portfolio = self._search.best(goal, chosen)[1], self._search.pruned()
        self._offer(portfolio, chosen)
        scored = dict(zip(chosen, self._study.portfolios, strict=True))
        scored[portfolio] = self._scored(portfolio, goal.budget, exhaustive)
        if not self._design.pinned:
            scored.setdefault(0, self._scored(0, goal.budget))
        best = max(scored, key=lambda each: appraise_portfolio(self._study, scored[each]).net_present_value)
        items = np.flatnonzero(self._flags(best)).tolist()
        whole, *without = self._searched.annual([best, *(best ^ 1 << item for item in items)])
        noise = _NOISE * abs(self._searched.annual([0])[0])
        without = [loss if abs(loss - whole) > noise else whole for loss in without]
        contributions = (
            Contribution(
                self._links(1 << item), float(self._costs[item]), float(self._repair_gains[item]), loss - whole
            )
            for item, loss in zip(items, without, strict=True)
        )
        self._advance(recommended=scored[best], contributions=tuple(contributions))
        return best

    def _offer(self, portfolio: int, chosen: list[int]) -> None:
        """A list found later takes the place of a budget's if it fits and loses less."""
        loss, lists = self._search.annual_loss, list(self._study.portfolios)
        for at, budget in enumerate(self._design.budgets):
            if affordable(self._cost(portfolio), budget) and loss(portfolio) < loss(chosen[at]):
                chosen[at], lists[at] = portfolio, self._scored(portfolio, budget, lists[at].exhaustive)
        self._study = replace(self._study, portfolios=tuple(lists))

    def _compare(self, recommended: int) -> None:
        """Simpler lists get the same money; if nothing is recommended, the first budget that buys something."""
        spent = [self._cost(recommended), *(each.cost for each in self._study.portfolios)]
        budget = next(filter(None, spent), 0.0)
        rivals = {name: self._scored(portfolio, budget) for name, portfolio in self._simple_lists(budget).items()}
        if self._design.own:
            rivals["own"] = self._scored(as_portfolio(self._among(self._setup.chosen(self._design.own))))
        self._advance(rivals=rivals)

    def _vary(self, recommended: int) -> None:
        design = self._design
        rates = (design.discount_rate / 2, min(0.5, 2 * design.discount_rate)) if design.discount_rate else (0.03, 0.06)
        cases = [*((rate, 1.0) for rate in rates), *((design.discount_rate, factor) for factor in SHORTFALL_FACTORS)]
        for rate, factor in cases:
            search, fresh = self._search, self._fresh
            if factor != 1:
                search, fresh = self._new_search(self._search_losses(factor)), self._fresh_losses(factor)
            goal = self._worth_goal(replace(design, discount_rate=rate), int(_VARIATION_SHARE * self._allowance))
            search.best(goal, [recommended])
            other = search.pruned(vetted=recommended)
            before, after = fresh.annual([0, recommended]) if recommended else (0.0, 0.0)
            kept, added = self._cost(other & recommended), self._cost(other & ~recommended)
            self._advance(variations=(*self._study.variations, Variation(rate, factor, before - after, kept, added)))

    def _worth_goal(self, design: ProtectionDesign, allowance: int) -> Goal:
        """Net present value, divided by the present value of a yearly repair cost."""
        repair, freight, cost = CashFlow.of(design).factors
        return Goal(design.budgets[-1], allowance, cost / repair, freight / repair)

    def _simple_lists(self, budget: float) -> dict[Rival, int]:
        """The links that carry most freight, and those that lose most capacity in a year, as far as the budget goes."""
        rankings: dict[Rival, Floats] = {"busiest": self._usual_flow, "exposed": self._expected[1]}
        nothing, limit = np.zeros(len(self._costs), dtype=np.bool_), budget * (1 + BUDGET_TOLERANCE)
        lists = {}
        for name, by_link in rankings.items():
            value = self._exposures.largest(by_link)
            ranked = np.argsort(-value, kind="stable")[: np.count_nonzero(value > 1e-6 * value.max())]
            lists[name] = as_portfolio(fill(nothing, ranked, self._costs, limit))
        return lists

    def _scored(self, portfolio: int, budget: float | None = None, exhaustive: bool = False) -> Portfolio:
        sample = self._fresh_sample
        repair, freight = sample.by_draw(sample.repair(portfolio)), sample.by_draw(self._fresh.by_event(portfolio))
        return Portfolio(self._links(portfolio), self._cost(portfolio), repair, freight, budget, exhaustive)

    @cached_property
    def _search(self) -> PortfolioSearch:
        return self._new_search(self._searched)

    def _new_search(self, freight: FreightLosses) -> PortfolioSearch:
        design, losses = self._design, np.array(freight.by_event(0))
        series = Corridors(self._undamaged, self._exposures, self._costs, self._search_sample, losses)
        pinned, allowed = self._among(self._setup.chosen(design.pinned)), ~self._among(self._setup.excluded(design))
        choices = Choices(self._costs, self._repair_gains, pinned, allowed, series)
        gains = self._first_gains(losses)
        if freight is not self._searched:  # what was learnt at the usual shortfall cost is a better guess
            usual = self._searched.annual([0])[0]
            gains = np.maximum(self._search.freight_gains, 0) * (abs(freight.annual([0])[0] / usual) if usual else 1)
        return PortfolioSearch(choices, freight, gains, design.seed)

    def _first_gains(self, losses: Floats) -> Floats:
        """A guess by candidate: each event's freight loss, shared by usual freight x capacity lost x days."""
        sample, flow = self._search_sample, self._usual_flow + 0.05 * self._usual_flow.mean()  # detours carry none yet
        by_link = np.zeros(len(flow))
        for strike, loss in zip(sample.strikes, sample.weights * np.maximum(losses, 0), strict=True):
            hit = strike.unprotected
            stake = flow[hit.links] * (hit.loss * hit.days + hit.flooded * hit.water_days)
            by_link[hit.links] += loss * stake / (stake.sum() or 1.0)
        return self._exposures.total(by_link * (1 - (1 - self._exposures.protection) ** 2))

    @cached_property
    def _usual_flow(self) -> Floats:
        arcs = self._undamaged.arcs
        return sums(arcs.link, self._undamaged.flows.flow, len(arcs.link_ids))

    @cached_property
    def _expected(self) -> tuple[Floats, Floats]:
        return self._exposures.by_link(self._design.seed, SEARCH_SERIES, REPAIR_DRAWS * self._design.scenarios)

    @cached_property
    def _repair_gains(self) -> Floats:
        return self._exposures.total(self._expected[0] * self._exposures.protection)

    @property
    def _allowance(self) -> int:
        """Counted in events, so that the result does not depend on the machine.

        A dearer network gets fewer. A large sample needs more, and one of a few maps leaves time for more.
        """
        arcs, events = self._undamaged.arcs, len(self._search_sample.strikes) / _USUAL_EVENTS
        by_size = np.clip(math.sqrt(_USUAL_SIZE / (len(arcs.link) * len(arcs.trips.origins))), 0.2, 3.0)
        return max(1, round(_ALLOWANCE * self._design.effort * by_size * max(events, 2 - events)))

    def _fresh_losses(self, factor: float) -> FreightLosses:
        return FreightLosses(self._fresh_sample, self._ledger.assign, Pricing(DEFAULT_GAP, factor), _FINE)

    def _search_losses(self, factor: float) -> FreightLosses:
        return FreightLosses(self._search_sample, self._ledger.assign, Pricing(_SEARCH_GAP, factor), _COARSE)

    def _cost(self, portfolio: int) -> float:
        return math.fsum(self._costs[self._flags(portfolio)])

    def _flags(self, portfolio: int) -> Flags:
        return as_flags(portfolio, len(self._costs))

    def _among(self, candidates: set[int]) -> Flags:
        return np.isin(np.arange(len(self._costs)), list(candidates))

    def _links(self, portfolio: int) -> tuple[str, ...]:
        return tuple(link for at in np.flatnonzero(self._flags(portfolio)) for link in self._setup.candidates[at].links)

    def _advance(self, **parts: Any) -> None:
        self._study = replace(self._study, unconverged=self._fresh.unconverged, **parts)
        self._clock.count(1)
        self._report()

    def _report(self) -> None:
        if self._progress and self._clock.is_due():
            self._progress(self._clock.progress(replace(self._study, assigned=self._ledger.known())))
