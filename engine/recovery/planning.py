"""The two questions that the window, the command line and the API all ask."""

from functools import cache

import numpy as np

from engine.control import Stop, Stopwatch, core_count
from engine.language.numbers import format_percent
from engine.language.text import Text, tr
from engine.model.network import Link, Network, Node, Settings
from engine.model.results import Outcome, Solution, convergence_notes
from engine.model.scenario import DEFAULT_GAP, METHODS, Behaviour, Plan, Scenario, Search, fingerprint
from engine.recovery.equilibrium import Assigner
from engine.recovery.feasibility import require_affordable_pins
from engine.recovery.planner import Planner, arcs_with_demand
from engine.recovery.problem import BilevelProblem
from engine.recovery.recommendation import Report, recommend
from engine.recovery.reconnection import Reconnection, reconnection
from engine.recovery.search.best import may_search_routes, rehearse_routes
from engine.recovery.shortfall import starting_value
from engine.version import VERSION

_FEW_LINKS = 50  # their programs take less time than a thread saves


def solve(
    network: Network,
    scenario: Scenario,
    search: Search | None = None,
    progress: Report | None = None,
    stop: Stop | None = None,
) -> Solution:
    """Recommend a repair plan. A stop gives the best plan so far, or raises `Cancelled` before there is one."""
    watch, search, stop = Stopwatch(), search or Search(), stop or Stop()
    planner = Planner.of(network, scenario, search.gap, stop)
    problem = planner.problem(scenario)
    require_affordable_pins(problem.damage, scenario.budget)
    unrepaired = np.zeros(problem.damage.size)
    damaged = planner.outcome_at(problem, unrepaired, stop)
    if problem.aim == "time" and damaged.stranded and core_count() > 1 and len(network.links) > _FEW_LINKS:
        problem.settle_on_two_cores(scenario.budget, stop)
    least = reconnection(problem, stop)
    for state in (planner.undamaged, problem.equilibrium(unrepaired)):  # the search needs the room
        state.release_solver()
    report = progress or (lambda _: None)  # the history is kept even if nobody watches it grow
    found = recommend(problem, scenario.budget, search, (), report, stop)
    recovered = planner.outcome_at(problem, found.levels) if found.levels.any() else damaged
    before = planner.outcome(Scenario(), {}) if problem.damage.size else damaged
    return Solution(
        scenario=scenario,
        search=search,
        fingerprint=fingerprint(network, scenario),
        version=VERSION,
        before=before,
        damaged=damaged,
        recovered=recovered,
        minimum_budget=least.budget,
        minimum_budget_bound=least.bound,
        history=found.history,
        seconds=watch.seconds,
        stopped=found.stopped,
        notes=(
            *found.notes,
            *_delivery_notes(problem, recovered),
            *_baseline_notes(before),
            *convergence_notes(before, damaged, recovered),
        ),
    )


def assign(
    network: Network,
    scenario: Scenario | None = None,
    plan: Plan | None = None,
    gap: float = DEFAULT_GAP,
    stop: Stop | None = None,
) -> Outcome:
    """The carriers' reaction to a given plan, whatever the scenario's budget and pins."""
    scenario = scenario or Scenario()
    return Planner.of(network, scenario, gap, stop).outcome(scenario, plan or {}, stop)


def minimum_budget(network: Network, scenario: Scenario, stop: Stop | None = None) -> float | None:
    """The least budget that serves all demand, pinned repairs included; None if the pins rule that out.

    With hundreds of closed links to reopen in steps, it is a budget that is enough, and may not be the least.
    """
    return reconnection_cost(network, scenario, stop).budget


def reconnection_cost(network: Network, scenario: Scenario, stop: Stop | None = None) -> Reconnection:
    return reconnection(Planner.of(network, scenario, stop=stop).problem(scenario), stop)


def starting_shortfall_cost(network: Network, behaviour: Behaviour, stop: Stop | None = None) -> float:
    """What the cost aim assumes for a unit that is not sent, unless the analyst gives a cost."""
    assigner = Assigner(arcs_with_demand(network), behaviour, DEFAULT_GAP)
    return starting_value(assigner.serve_most(assigner.arcs.capacity, assigner.arcs.free_time, stop))


def _delivery_notes(problem: BilevelProblem, recovered: Outcome) -> list[Text]:
    if problem.delivery_settled or not recovered.stranded:
        return []
    return [tr("There are too many ways to reopen links to try them all, so another plan may deliver more.")]


def _baseline_notes(before: Outcome) -> list[Text]:
    if not before.stranded:
        return []
    return [
        tr(
            "Even before the disaster, {share} of the freight is not sent: it has no route or no room, or its journey "
            "costs more than its shortfall cost. Check the capacities and the shortfall costs.",
            share=format_percent(1 - before.delivered_share),
        )
    ]


def warm_up(network: Network | None = None, large: bool = False) -> None:
    """Compile or load the kernels that this network needs (by default, one port's) by solving a miniature of it.

    `large` adds those that only large networks use.
    """
    origins = {origin for (origin, _), volume in network.demand.items() if volume > 0} if network else set()
    settings = Settings(capacity_rule=network.settings.capacity_rule) if network else Settings()
    large = large or (network is not None and may_search_routes(len(network.links), len(origins)))
    _solve_miniature(len(origins) > 1, settings, large)


@cache
def _solve_miniature(many_origins: bool, settings: Settings, large: bool) -> None:
    ends = ("AB", "AC", "BC", "BA")
    links = [
        Link(pair, pair[0], pair[1], 10.0, 1.0 + place, 1.0, 10.0, two_way=True) for place, pair in enumerate(ends)
    ]
    demand = {("A", "C"): 15.0, ("B", "C"): 1.0 if many_origins else 0.0}
    miniature = Network.of(map(Node, "ABC"), links, demand, settings)
    scenario = Scenario(losses={"AC": 1.0, "BC": 0.5}, budget=10.0)
    for method in METHODS:
        solve(miniature, scenario, Search(method, effort=0.1, particles=4, iterations=2))
    if large:
        rehearse_routes(Planner.of(miniature, scenario).problem(scenario), scenario.budget)
    solve(miniature, Scenario())
