"""The two questions about order that the window, the command line and the API all ask."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats, Ints, sums
from engine.control import Stop, Stopwatch
from engine.language.text import listing, tr
from engine.model.errors import Cancelled, InputError
from engine.model.network import Network
from engine.model.scenario import Plan, Scenario, Search
from engine.model.schedule import (
    Alternative,
    Job,
    Schedule,
    ScheduleProgress,
    Stage,
    Timing,
    schedule_fingerprint,
    timing_of,
)
from engine.recovery.equilibrium import Assigner
from engine.recovery.planner import Planner
from engine.scheduling.exact import every_stage
from engine.scheduling.jobs import SequencingProblem, pose
from engine.scheduling.search import OrderSearch, Report
from engine.scheduling.stages import LANES, StageCache, daily_cost
from engine.scheduling.starts import busiest_first, peeled, shortest_first
from engine.scheduling.timetable import fill_timetable, new_timetable
from engine.version import VERSION

_EXACT_GAP = 1e-6  # enough to rank orders; the chosen one is assigned again in full
_SEARCH_GAP = 1e-4  # of the share of the total cost that the disaster causes
_SHORT = 1e-4  # a destination that misses this share of its usual freight is cut off
_MOST_EXACT = 4096  # stages
_PATIENCE = 12  # rounds
_WORK = 8e7  # stages x arcs x origins, for a search


def schedule(
    network: Network,
    scenario: Scenario,
    plan: Plan | None = None,
    search: Search | None = None,
    progress: Report | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
) -> Schedule:
    """Order a plan's repairs under `scenario.works`, on the cost aim.

    Without a plan it takes the own plan that the works name, or else the recommended one; with a horizon it then
    chooses the repairs too. A stop gives the best order so far, or raises `Cancelled` before there is one.
    """
    watch, search, stop, history = Stopwatch(), search or Search(), stop or Stop(), []

    def report(step: ScheduleProgress) -> None:
        history.append(step)
        if progress:
            progress(step)

    with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, LANES)) as pool:
        scheduler = _Scheduler(network, scenario, search, pool, stop)
        problem, plan = scheduler.pose(plan, stop)
        with stop.or_after(search.time_limit) as limited:
            found = scheduler.search(problem, plan, report, limited)
    return replace(found, history=tuple(history), seconds=watch.seconds)


def reorder(network: Network, found: Schedule, links: Sequence[str], stop: Stop | None = None) -> Schedule:
    """The same jobs in the analyst's order, which names one link of each. Jobs with a fixed place keep it."""
    watch, scenario = Stopwatch(), found.scenario
    if not found.is_current(network, scenario, found.given_plan):
        raise InputError(tr("The network has changed since this schedule was made. Make it again."))
    job_of = {link: number for number, job in enumerate(found.jobs) for link in job.links}
    numbers = [job_of.get(link, -1) for link in links]
    if sorted(numbers) != list(range(len(found.jobs))):
        names = listing(job.links[0] for job in found.jobs)
        raise InputError(tr("An order must name each of these jobs once: {links}.", links=names))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, LANES)) as pool:
        scheduler = _Scheduler(network, scenario, found.search, pool, stop or Stop())
        problem = scheduler.pose_again(found)
        damage = problem.damage
        decision_of = dict(zip(damage.ids, damage.decision.tolist(), strict=True))
        order = np.searchsorted(problem.job_set.jobs["decision"], [decision_of[link] for link in links])
        changed = scheduler.describe(problem, found.given_plan, problem.order(order), stop)
    others = dict(found.alternatives)
    others.pop("one_more_crew", None)
    others.setdefault("recommended", found.timing)
    return replace(changed, by_hand=True, alternatives=others, history=found.history, seconds=watch.seconds)


class _Scheduler:
    def __init__(self, network: Network, scenario: Scenario, search: Search, pool: Executor, stop: Stop) -> None:
        self._network, self._scenario, self._search, self._pool = network, scenario, search, pool
        self._planner = Planner(network, scenario.behaviour, search.gap, stop, "cost")
        self._damage, self._period = self._planner.damage(scenario), network.settings.period_days
        self._baseline_cost = daily_cost(self._planner.undamaged, self._period)
        self._stages: dict[bytes, tuple[Stage, bool]] = {}

    def pose(self, plan: Plan | None, stop: Stop | None) -> tuple[SequencingProblem, Plan | None]:
        """The problem, and the plan that it orders unless it chooses one."""
        network, scenario, works = self._network, self._scenario, self._scenario.works
        if plan is None and works.plan:
            if works.plan not in scenario.plans:
                raise InputError(tr("There is no plan '{name}' to schedule. Choose another.", name=works.plan))
            plan = scenario.plans[works.plan]
        chooses, planned = plan is None and works.horizon is not None, plan
        if planned is None:
            if chooses:  # its errors should not wait for the search of a plan
                pose(network, scenario, self._damage, self._damage.lower, chooses)
            same = chooses or scenario.aim == "cost"
            planner = self._planner if same else Planner.of(network, scenario, self._search.gap, stop)
            planned = planner.recommend(scenario, replace(self._search, time_limit=None), stop=stop).plan
            if stop and stop.requested:
                raise Cancelled
        levels = self._damage.levels(planned)
        problem = pose(network, scenario, self._damage, levels, chooses)
        return problem, None if chooses else self._damage.plan(levels)

    def pose_again(self, found: Schedule) -> SequencingProblem:
        """With just the schedule's jobs. One with a fixed place may have moved up, since few jobs were chosen."""
        works = self._scenario.works
        numbered = enumerate(found.jobs, 1)
        places = {job.links[0]: place for place, job in numbered if not works.places.keys().isdisjoint(job.links)}
        scenario = replace(self._scenario, works=replace(works, places=places))
        return pose(self._network, scenario, self._damage, self._damage.levels(found.plan), chooses=False)

    def search(self, problem: SequencingProblem, plan: Plan | None, report: Report, stop: Stop) -> Schedule:
        planner, effort, usual = self._planner, self._search.effort, self._planner.undamaged.flows.flow
        jobs, planned = problem.job_set.jobs, problem.jobs_at(problem.planned)
        size = len(planner.arcs.link) * len(planner.arcs.trips.origins)
        most = math.ceil(effort * max(min(_WORK / size, 20_000), 20 * len(jobs)))
        stages = every_stage(problem, min(most, math.ceil(_MOST_EXACT * effort)))
        ends = np.zeros(self._damage.size), problem.levels(planned)
        first, last = (stage.total_cost for stage, _ in self._pool.map(self._stage, ends))
        gap = _EXACT_GAP if stages is not None else _SEARCH_GAP * abs(first - last) / max(first, last, 1e-100)
        gap = max(gap, self._search.gap)
        cache = StageCache(problem, Assigner(planner.arcs, planner.behaviour, gap), self._period, self._pool, stop)
        reference = last if self._scenario.works.horizon is None else self._baseline_cost
        problem = problem.with_terms(reference=reference, noise=min(gap, _EXACT_GAP) * self._baseline_cost)
        best = OrderSearch(problem, cache, busiest_first(problem, planned, usual), report, stop)
        others: dict[Alternative, Ints] = {}
        with suppress(Cancelled):
            best.consider([best.best, shortest_first(problem, planned)], 0.0)
            if stages is not None:
                best.try_every_order(stages)
            else:
                sets = [planned, problem.jobs_at(np.ones(self._damage.size))][: 1 + problem.chooses]
                best.consider([peeled(problem, each, cache) for each in sets], 0.0)
                best.learn_alone_and_last()
                best.anneal(most, math.ceil(_PATIENCE * effort), self._search.seed)
            chosen = np.sort(_timetable(problem, best.best)["job"])
            simple = [busiest_first(problem, chosen, usual), shortest_first(problem, chosen)]
            best.consider(simple, 1.0)
            larger = problem.with_terms(crews=self._scenario.works.crews + 1)
            more = OrderSearch(larger, cache, best.best, lambda step: None, stop)
            more.consider([best.best], 0.0)
            if stages is not None and every_stage(larger, len(stages)) is not None:
                more.try_every_order(stages)
            else:
                more.anneal(most // 8, math.ceil(_PATIENCE * effort / 4), self._search.seed)
            others = {"busiest_first": simple[0], "shortest_first": simple[1], "one_more_crew": more.best}
        found = self.describe(problem, plan, best.best)
        timings = {
            name: self._timing(larger if name == "one_more_crew" else problem, order, cache)
            for name, order in others.items()
        }
        return replace(found, exact=best.exact, stopped=not others, alternatives=timings)

    def _timing(self, problem: SequencingProblem, order: Ints, cache: StageCache) -> Timing:
        """At the search's precision, but with the reported figure for any stage that it shares with the schedule."""
        slots, stages = _timetable(problem, order), []
        for start, end, ended in _spans(slots):
            done = np.isin(np.arange(len(problem.job_set.jobs)), ended)
            reported = self._stages.get(problem.levels(done).tobytes())
            stages.append(Stage(start, end, reported[0].total_cost if reported else cache.cost(done), math.nan))
        return timing_of(tuple(stages), self._baseline_cost, self._scenario.works.horizon)

    def describe(
        self, problem: SequencingProblem, plan: Plan | None, order: Ints, stop: Stop | None = None
    ) -> Schedule:
        slots, damage, planner = _timetable(problem, order), self._damage, self._planner
        jobs = tuple(
            Job(
                links=tuple(damage.members[job["decision"]]),
                repair=float(job["level"]),
                crew=int(slot["crew"]) + 1,
                start=float(slot["start"]),
                end=float(slot["end"]),
                spent=float(job["spend"]),
                days_assumed=bool(problem.days_assumed[job["decision"]]),
            )
            for slot, job in zip(slots, problem.job_set.jobs[slots["job"]], strict=True)
        )
        spans = _spans(slots)
        states = list(self._pool.map(lambda span: self._stage(problem.levels(span[2]), stop), spans))
        stages = (replace(stage, start=span[0], end=span[1]) for (stage, _), span in zip(states, spans, strict=True))
        return Schedule(
            scenario=self._scenario,
            search=self._search,
            given_plan=plan,
            fingerprint=schedule_fingerprint(self._network, self._scenario, plan),
            version=VERSION,
            jobs=jobs,
            stages=tuple(stages),
            baseline_cost=self._baseline_cost,
            shortfall_cost=planner.shortfall_cost,
            shortfall_assumed=planner.shortfall_assumed,
            converged=all(converged for _, converged in states) and bool(planner.undamaged.flows.converged),
        )

    def _stage(self, levels: Floats, stop: Stop | None = None) -> tuple[Stage, bool]:
        """From a cold start, so that it reads as `assign` gives it; with whether it converged."""
        if (key := levels.tobytes()) not in self._stages:
            planner, trips = self._planner, self._planner.arcs.trips
            found = planner.assigner.react(self._damage, levels, stop)
            arriving, usual = (sums(trips.destination, each.delivered) for each in (found, planner.undamaged))
            short = sorted(np.flatnonzero(arriving < usual * (1 - _SHORT)), key=lambda at: arriving[at] - usual[at])
            cut_off = tuple(planner.arcs.node_ids[node] for node in short)
            stage = Stage(0.0, None, daily_cost(found, self._period), found.effect.delivered_share, cut_off)
            self._stages[key] = stage, bool(found.flows.converged)
        return self._stages[key]


def _timetable(problem: SequencingProblem, order: Ints) -> np.ndarray:
    table = new_timetable(problem.job_set)
    return table.slots[: fill_timetable(problem.job_set, order, table)]


def _spans(slots: np.ndarray) -> list[tuple[float, float | None, Ints]]:
    """Each stage's start and end, and the jobs that have ended by its start."""
    days = sorted({0.0, *slots["end"].tolist()})
    return [(day, end, slots["job"][slots["end"] <= day]) for day, end in zip(days, [*days[1:], None], strict=True)]
