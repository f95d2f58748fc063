"""A scenario, its plan and the analyst's conditions as the jobs that a schedule can hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints, sums
from engine.language.numbers import format_exact
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.scenario import Scenario
from engine.model.works import MAX_DAY, MAX_JOBS, Works
from engine.recovery.budget import BUDGET_TOLERANCE, affordable
from engine.recovery.damage import Damage
from engine.scheduling.durations import repair_durations
from engine.scheduling.timetable import JOB, TERMS, JobSet

_STEPS_OF_ANY = 4  # where any level is allowed, a horizon chooses among quarters and the plan's own level


@dataclass(frozen=True, eq=False)
class SequencingProblem:
    damage: Damage
    job_set: JobSet
    planned: Floats  # by decision: the levels of the plan that is given, or from which the choice starts
    days_assumed: Flags  # by decision

    @cached_property
    def firsts(self) -> Ints:
        """The first job of each decision that has any."""
        return np.unique(self.job_set.jobs["first"])

    @property
    def chooses(self) -> bool:
        return bool(self.job_set.jobs["optional"].any())

    @property
    def never_waits(self) -> bool:
        return len(self.job_set.funds) == 1 and not self.job_set.jobs["earliest"].any()

    def levels(self, done: Flags | Ints) -> Floats:
        """Of the damage once these jobs have ended."""
        levels, jobs = np.zeros(self.damage.size), self.job_set.jobs[done]
        levels[jobs["decision"]] = jobs["level"]
        return levels

    def jobs_at(self, levels: Floats) -> Ints:
        """For each decision, its job that comes nearest to this level from below, or else its only one."""
        jobs = self.job_set.jobs
        fitting = np.bincount(jobs["first"], jobs["level"] <= levels[jobs["decision"]] + 1e-9)[self.firsts]
        return self.firsts + np.maximum(fitting.astype(np.int64) - 1, 0)

    def order(self, jobs: Iterable[int]) -> Ints:
        """These jobs as an order: without those whose place is fixed, and then a job of level 0 for other decisions."""
        first = self.job_set.jobs["first"]
        listed = np.fromiter(jobs, np.int64)
        whole = np.concatenate([listed, np.setdiff1d(self.firsts, first[listed])])
        return whole[~np.isin(whole, self.job_set.placed)]

    def with_terms(self, **values: float) -> "SequencingProblem":
        terms = self.job_set.terms.copy()
        for name, value in values.items():
            terms[name] = value
        return replace(self, job_set=self.job_set._replace(terms=terms))


def pose(network: Network, scenario: Scenario, damage: Damage, planned: Floats, chooses: bool) -> SequencingProblem:
    """If it `chooses`, the schedule may take any repairs within the budget; pinned and placed ones are a must."""
    works = scenario.works
    places, earliest = _places(works, damage), np.zeros(damage.size)
    for decision, day in _by_decision(works.earliest, damage):
        earliest[decision] = max(earliest[decision], day)
    required, optional = planned, np.zeros(damage.size, dtype=np.bool_)
    if chooses:
        placed = np.isin(np.arange(damage.size), list(places))
        optional = damage.free & ~placed
        required = np.where(damage.free & placed, np.where(planned > 0, planned, 1.0), damage.lower)
    decisions = np.flatnonzero(optional | (required > 0))
    if len(decisions) > MAX_JOBS:
        raise InputError(
            tr(
                "The schedule would have {count} jobs, and the limit is {most}. Join links into sections.",
                count=len(decisions),
                most=MAX_JOBS,
            )
        )
    days, assumed = _durations(network, scenario, damage, decisions)
    choices = [
        _levels(damage, each, planned[each]) if optional[each] else [required[each]] for each in decisions.tolist()
    ]
    jobs = np.zeros(sum(map(len, choices)), JOB)
    counts = np.array([len(levels) for levels in choices], dtype=np.int64)
    jobs["decision"] = of_job = np.repeat(decisions, counts)
    jobs["first"], jobs["siblings"] = np.repeat(np.cumsum(counts) - counts, counts), np.repeat(counts, counts)
    jobs["level"] = level = np.array([level for levels in choices for level in levels])
    jobs["days"], jobs["spend"] = days[of_job] * level, damage.price[of_job] * level
    jobs["earliest"], jobs["optional"] = earliest[of_job], optional[of_job]
    jobs["key"] = np.random.default_rng(0).integers(1, 2**63, len(jobs)) * (level > 0)

    committed = damage.spent(required)
    if chooses:
        _require_affordable(committed, scenario.budget)
    _require_possible_dates(works, damage, jobs)
    terms = np.zeros(1, TERMS)
    terms["horizon"], terms["crews"] = np.inf if works.horizon is None else works.horizon, works.crews
    terms["spare"] = scenario.budget * (1 + BUDGET_TOLERANCE) - committed
    funds = _funds(works, max(scenario.budget, committed))
    return SequencingProblem(damage, JobSet(jobs, terms, _placed(places, damage, jobs), funds), planned, assumed)


def _levels(damage: Damage, decision: int, planned: float) -> list[float]:
    steps = int(damage.steps[decision])
    even = (np.arange((steps or _STEPS_OF_ANY) + 1) / (steps or _STEPS_OF_ANY)).tolist()
    return even if steps else sorted({*even, planned})


def _durations(network: Network, scenario: Scenario, damage: Damage, decisions: Ints) -> tuple[Floats, Flags]:
    """By decision, for a full repair. One crew works through a section link by link."""
    links = [link for decision in decisions for link in damage.members[decision]]
    found = repair_durations(network, {link: scenario.losses[link] for link in links}, scenario.days)
    by_link = np.array([found.get(link, (0.0, False)) for link in damage.ids], dtype=np.float64).reshape(-1, 2)
    return sums(damage.decision, by_link[:, 0], damage.size), sums(damage.decision, by_link[:, 1], damage.size) > 0


def _by_decision(values: Mapping[str, float], damage: Damage) -> list[tuple[int, float]]:
    """A condition on an undamaged link is idle, as a pin is."""
    pairs = zip(damage.ids, damage.decision.tolist(), strict=True)
    return [(decision, values[link]) for link, decision in pairs if link in values]


def _places(works: Works, damage: Damage) -> dict[int, int]:
    places: dict[int, int] = {}
    for decision, place in _by_decision(works.places, damage):
        if places.setdefault(decision, int(place)) != place:
            raise InputError(
                tr(
                    "These links are one job but were given different places: {links}. Give them the same place.",
                    links=listing(link for link in damage.members[decision] if link in works.places),
                )
            )
    return places


def _placed(places: Mapping[int, int], damage: Damage, jobs: np.ndarray) -> Ints:
    job_of = dict(zip(jobs["decision"].tolist(), jobs["first"].tolist(), strict=True))
    placed = np.full(len(job_of), -1, dtype=np.int64)
    for decision, place in places.items():
        if decision not in job_of:
            continue  # the plan does not repair it
        link = damage.members[decision][0]
        if place > len(placed):
            raise InputError(
                tr(
                    "Link {link} is fixed at place {place}, but the last place is {last}. Give it an earlier one.",
                    link=link,
                    place=place,
                    last=len(placed),
                )
            )
        if placed[place - 1] >= 0:
            other = damage.members[jobs["decision"][placed[place - 1]]][0]
            raise InputError(
                tr(
                    "Links {first} and {second} are both fixed at place {place}. Give one of them another.",
                    first=other,
                    second=link,
                    place=place,
                )
            )
        placed[place - 1] = job_of[decision]
    return placed


def _funds(works: Works, budget: float) -> Floats:
    if not affordable(parts := sum(amount for _, amount in works.funds), budget):
        raise InputError(
            tr(
                "The parts of the budget add up to {parts}, more than the budget of {budget}. "
                "Lower one, or raise the budget.",
                parts=format_exact(parts),
                budget=format_exact(budget),
            )
        )
    late = [(day, amount) for day, amount in works.funds if day > 0 and amount > 0]
    funds = np.array([(0.0, budget - sum(amount for _, amount in late)), *late], dtype=np.float64)
    funds[:, 1] = np.cumsum(funds[:, 1]) + budget * BUDGET_TOLERANCE
    return funds


def _require_affordable(committed: float, budget: float) -> None:
    if not affordable(committed, budget):
        raise InputError(
            tr(
                "The repairs that are pinned or have a fixed place cost {cost}, more than the budget of {budget}. "
                "Raise the budget, or free one of them.",
                cost=format_exact(committed),
                budget=format_exact(budget),
            )
        )


def _require_possible_dates(works: Works, damage: Damage, jobs: np.ndarray) -> None:
    required = jobs[jobs["optional"] == 0]
    if required["days"].sum() > MAX_DAY * works.crews or (required["days"] > MAX_DAY).any():
        link = damage.members[required["decision"][required["days"].argmax()]][0]
        raise InputError(
            tr(
                "The works would take more than a hundred years. Check the repair days, such as those of link {link}.",
                link=link,
            )
        )
