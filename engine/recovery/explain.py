"""Why a plan is what it is: what each repair is worth, and what more money would buy."""

from dataclasses import replace

from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.network import Network
from engine.model.results import Effect, Explanation, Solution
from engine.recovery.planner import Planner, Score

FURTHER_SHARE = 0.1


def explain(network: Network, solution: Solution, stop: Stop | None = None) -> Explanation:
    """Raises `Cancelled` if stopped, since half a search would understate what more money buys."""
    scenario, plan = solution.scenario, solution.recovered.plan
    planner = Planner(network, scenario.behaviour, solution.search.gap, stop)
    without = {link: _effect(planner.score(scenario, {**plan, link: 0.0}, stop)) for link in plan}
    richer = replace(scenario, budget=scenario.budget * (1 + FURTHER_SHARE))
    larger = planner.recommend(richer, solution.search, starts=[plan], stop=stop)
    if stop and stop.requested:
        raise Cancelled
    return Explanation(without, richer.budget, _effect(larger), larger.plan)


def _effect(score: Score) -> Effect:
    return Effect(score.total_time, score.delivered_share)
