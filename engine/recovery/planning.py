"""The two questions that the window, the command line and the API all ask."""

from functools import cache

from engine.control import Stop, Stopwatch
from engine.model.network import Link, Network, Node, Settings
from engine.model.results import Outcome, Solution
from engine.model.scenario import DEFAULT_GAP, METHODS, Plan, Scenario, Search, fingerprint
from engine.recovery.planner import Planner
from engine.recovery.recommendation import Report, cheapest_serving, recommend
from engine.version import VERSION


def solve(
    network: Network,
    scenario: Scenario,
    search: Search | None = None,
    progress: Report | None = None,
    stop: Stop | None = None,
) -> Solution:
    """Recommend a repair plan. A stop gives the best plan so far, or raises `Cancelled` before there is one."""
    watch, search = Stopwatch(), search or Search()
    planner = Planner(network, scenario.behaviour, search.gap, stop)
    damage = planner.damage(scenario)
    damaged = planner.outcome(scenario, {}, stop)
    report = progress or (lambda _: None)  # the history is kept even if nobody watches it grow
    found = recommend(planner.assigner, damage, scenario.budget, search, (), report, stop or Stop())
    before, recovered = planner.outcome(Scenario(), {}), planner.outcome(scenario, damage.plan(found.levels))
    states = {"before the disaster": before, "without repair": damaged, "after repair": recovered}
    warnings = tuple(
        f"The traffic {state} did not converge (relative gap {outcome.gap:.1e}); its figures are approximate."
        for state, outcome in states.items()
        if not outcome.converged
    )
    return Solution(
        scenario=scenario,
        search=search,
        fingerprint=fingerprint(network, scenario),
        version=VERSION,
        before=before,
        damaged=damaged,
        recovered=recovered,
        minimum_budget=found.minimum_budget,
        history=found.history,
        seconds=watch.seconds,
        stopped=found.stopped,
        notes=found.notes + warnings,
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
    return Planner(network, scenario.behaviour, gap, stop).outcome(scenario, plan or {}, stop)


def minimum_budget(network: Network, scenario: Scenario, stop: Stop | None = None) -> float | None:
    """The least budget that serves all demand, pinned repairs included; None if the pins rule that out."""
    planner = Planner(network, scenario.behaviour, stop=stop)
    damage = planner.damage(scenario)
    levels = cheapest_serving(planner.assigner, damage, stop)
    return None if levels is None else damage.spent(levels)


def warm_up(network: Network | None = None) -> None:
    """Compile or load the kernels that this network needs (by default, one port's) by solving a miniature of it."""
    origins = {origin for (origin, _), volume in network.demand.items() if volume > 0} if network else set()
    settings = Settings(capacity_rule=network.settings.capacity_rule) if network else Settings()
    _solve_miniature(len(origins) > 1, settings)


@cache
def _solve_miniature(many_origins: bool, settings: Settings) -> None:
    ends = ("AB", "AC", "BC", "BA")
    links = [
        Link(pair, pair[0], pair[1], 10.0, 1.0 + place, 1.0, 10.0, two_way=True) for place, pair in enumerate(ends)
    ]
    demand = {("A", "C"): 15.0, ("B", "C"): 1.0 if many_origins else 0.0}
    miniature = Network.of(map(Node, "ABC"), links, demand, settings)
    for method in METHODS:
        search = Search(method, effort=0.1, particles=4, iterations=2)
        solve(miniature, Scenario(losses={"AC": 1.0, "BC": 0.5}, budget=10.0), search)
    solve(miniature, Scenario())
