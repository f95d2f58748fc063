"""Checks of the solvers against figures that were found without them."""

from dataclasses import replace

import engine
from engine import Link, Network, Node, ProtectionDesign, Scenario, Search, Settings, Works
from engine.model.scenario import METHODS, Behaviour
from engine.model.study import Design
from gui.selftest.verdict import require, require_near

CENT = 0.0051

# Gao and Liu (2022), to two decimals as reproduced independently.
TABLE_7 = Scenario(losses=dict.fromkeys(("6", "14", "16"), 1.0), slowdown=3, budget=6000)
TABLE_7_TIMES = {6000: 53_740.38, 4000: 58_044.14, 2000: 68_564.45}
TABLE_9 = Scenario(losses=dict.fromkeys(("1", "13", "14", "15"), 1.0), slowdown=3, budget=4000)
UNDAMAGED_TIMES: dict[Behaviour, float] = {"so": 50_357.77, "ue": 50_813.06}
TABLE_9_TIMES: dict[Behaviour, float] = {"so": 51_958.89, "ue": 52_380.75}  # the best plan, which the paper missed
BRAESS_TIMES: dict[Behaviour, float] = {"so": 498, "ue": 552}


def paper() -> None:
    network = engine.load("example").network
    for method in METHODS:
        for budget, time in TABLE_7_TIMES.items():
            found = engine.solve(network, replace(TABLE_7, budget=budget), Search(method)).recovered
            require_near(found.total_time, time, CENT, f"The time of Table 7 at budget {budget} by '{method}'")
    for behaviour, time in TABLE_9_TIMES.items():
        solution = engine.solve(network, replace(TABLE_9, behaviour=behaviour))
        require_near(solution.before.total_time, UNDAMAGED_TIMES[behaviour], CENT, f"The usual time ({behaviour})")
        require_near(solution.recovered.total_time, time, CENT, f"The time of Table 9 ({behaviour})")


def regions() -> None:
    from engine.recovery.journeys import journeys

    # Braess (1968): times of 10 x, 50 + x and 10 + x for a flow of x, written as free time x (1 + alpha x).
    roads = {"AB": (1e-8, 1e9), "AC": (50, 0.02), "BD": (50, 0.02), "BC": (10, 0.1), "CD": (1e-8, 1e9)}
    links = [Link(name, name[0], name[1], 1, time, 0, alpha=alpha, beta=1) for name, (time, alpha) in roads.items()]
    braess = Network.of(map(Node, "ABCD"), links, {("A", "D"): 6}, Settings(1, capacity_rule="soft"))
    for behaviour, time in BRAESS_TIMES.items():
        found = engine.assign(braess, Scenario(behaviour=behaviour))
        require_near(found.total_time, time, CENT, f"The time of Braess's network ({behaviour})")

    coast = engine.load("coast")
    flood = coast.scenarios[0]
    found = engine.solve(coast.network, flood, Search(effort=0.1)).recovered
    require(found.status == "served" and found.converged, "The coastal example was not solved.")
    require(found.spent <= flood.budget * (1 + 1e-8), "The coastal example's plan is over budget.")
    trips = journeys(coast.network, flood, found.plan)
    by_route = sum(route.volume * route.time for place in found.service for route in trips.routes(place))
    require_near(found.total_time, by_route, 1e-4 * by_route, "The coastal example's time, against that of its routes,")


def programs() -> None:
    network = engine.load("example").network
    stranded = engine.solve(network, replace(TABLE_7, budget=0))
    require_near(stranded.minimum_budget, 1800, CENT, "The least budget of Table 7")
    require_near(stranded.recovered.delivered_share, 3100 / 4000, 1e-6, "The share delivered without repair")
    bound, best = engine.prove(network, engine.solve(network, TABLE_7)).lower_bound, TABLE_7_TIMES[6000]
    require(bound and 0.95 * best < bound <= best + CENT, f"The bound is {bound}; it should be just under {best}.")


def _two_towns() -> tuple[Network, Scenario]:
    """Each has one road, which is lost. A unit costs 10 to send and 110 to leave, so a repair saves 100 on each."""
    links = [Link(town, "P", town, 100, 1, repair_cost=50, repair_days=days) for town, days in (("A", 1), ("B", 6))]
    settings = Settings(value_of_time=10, alpha=0, shortfall_cost=110)
    network = Network.of(map(Node, "PAB"), links, {("P", "A"): 10, ("P", "B"): 30}, settings)
    return network, Scenario(losses={"A": 1, "B": 1}, slowdown=1, aim="cost", steps=1)


def cost_aim() -> None:
    network, flood = _two_towns()
    found = engine.solve(network, replace(flood, budget=50)).recovered
    require_near(found.total_cost, 30 * 10 + 10 * 110, CENT, "The total cost, with money for the larger town alone,")


def schedule() -> None:
    """Smith's rule puts A first: it saves 1,000 a day for one day's work, and B 3,000 for six."""
    network, flood = _two_towns()
    found = engine.schedule(network, replace(flood, budget=100))
    require_near(found.loss_during_works, 1 * 1000 + 7 * 3000, CENT, "The loss during the works")

    coast = engine.load("coast")
    flood = replace(coast.scenario, works=Works(crews=2))
    plan = dict.fromkeys(flood.losses, 1.0)
    found = engine.schedule(coast.network, replace(flood, budget=1e12), plan, Search(effort=0.02))
    simple = found.alternatives["busiest_first"].value
    require(0 < found.timing.value <= simple * 1.001, "The coastal example's order is worse than a simple one.")


def protection() -> None:
    from engine.studies.protection.runner import run_protection

    budget = 2e7
    found = run_protection(engine.load("coast"), ProtectionDesign((budget,), scenarios=2, effort=0.02), earlier=())
    require(found.complete and not found.unconverged, "The protection study did not finish.")
    (chosen,), unprotected = found.portfolios, found.unprotected
    require(chosen.links and chosen.cost <= budget, "The links to protect are none, or over budget.")
    repairs = [sum(map(sum, each.repair)) for each in (chosen, unprotected) if each]
    require(repairs[0] < repairs[1], "Protection saves no repairs.")


def study() -> None:
    from engine.studies.runner import run_study

    project, design = engine.load("example"), Design(budgets=(4000,), scenarios=10)
    alone, together = (run_study(project, design, threads=threads).samples for threads in (1, 2))
    require(all(len(sample.trials) == design.scenarios for sample in alone), "Some scenarios of the study failed.")
    require(alone == together, "The study's result depends on the number of threads.")
