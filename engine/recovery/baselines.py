"""Simpler ways to choose repairs, to set beside the recommended plan. All keep the pins and the budget."""

from contextlib import suppress
from dataclasses import replace
from typing import get_args

import numpy as np

from engine.assignment.arcs import Floats, Trips
from engine.assignment.graph import Graph
from engine.assignment.programs.freight import MANY_TRIPS, ArcFreight, RouteFreight
from engine.assignment.programs.linear import SIZE, TOLERANCE, Unsolved
from engine.control import Stop
from engine.language.text import mark
from engine.model.errors import require_choice
from engine.model.network import Network
from engine.model.results import Baseline, Outcome
from engine.model.scenario import Plan, Scenario
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import aim_of
from engine.recovery.feasibility import most_delivered, require_affordable_pins
from engine.recovery.planner import Planner
from engine.recovery.programs.branching import Branching
from engine.recovery.programs.capacity_feasibility import CapacityFeasibility
from engine.recovery.programs.hull import Hull, Point, build_hull
from engine.recovery.programs.money import trimmed
from engine.recovery.programs.single_level import SingleLevelModel

BASELINES: tuple[Baseline, ...] = get_args(Baseline)

# Work is limited by counts, not by the clock, so that every machine gives the same plan.
_GAP = 1e-4
_NODES = 400
_PIVOTS = 20_000
_HULL_COLUMNS = 10_000
_HULL_WORK = 4e6  # pivots x flow columns
_FLOW_NODES = 100
_ACYCLIC_COLUMNS = 200_000


def baseline_plan(kind: Baseline, damage: Damage, budget: float, stop: Stop | None = None) -> Plan:
    require_choice(kind, BASELINES, mark("The baseline"))
    require_affordable_pins(damage, budget)
    if kind == "no_repair" or not damage.free.any():
        return damage.plan(damage.lower)
    if kind == "even":
        return damage.plan(_spread_evenly(damage, budget))
    return damage.plan((_least_value if kind == "single_level_time" else _most_flow)(damage, budget, stop))


def score_baselines(network: Network, scenario: Scenario, stop: Stop | None = None) -> dict[Baseline, Outcome]:
    """Each baseline's plan under the carriers' real reaction."""
    planner = Planner.of(network, scenario, stop=stop)
    problem = planner.problem(scenario)
    plans = {kind: baseline_plan(kind, problem.damage, scenario.budget, stop) for kind in BASELINES}
    return {kind: planner.outcome_at(problem, problem.damage.levels(plan), stop) for kind, plan in plans.items()}


def _spread_evenly(damage: Damage, budget: float) -> Floats:
    """The same sum for every repair. What one does not need, or a whole repair cannot use, goes to the rest."""
    levels, free = damage.lower.copy(), np.flatnonzero(damage.free)
    waiting, left = free[np.argsort(damage.price[free], kind="stable")].tolist(), budget - damage.spent(levels)
    while waiting:
        share = max(left, 0.0) / len(waiting)
        if affordable(damage.price[waiting[0]], share):
            levels[waiting[0]] = 1.0
            left -= damage.price[waiting.pop(0)]
        elif whole := [repair for repair in waiting if damage.whole[repair]]:
            waiting.remove(whole[-1])
        else:
            levels[waiting] = share / damage.price[waiting]
            break
    return _onto_steps(damage, levels, budget)


def _onto_steps(damage: Damage, levels: Floats, budget: float) -> Floats:
    """Rounded down, and then up for as many as the money allows: those that rounding down took most from first."""
    rounded, higher = damage.rounded_down(levels), damage.rounded_up(levels)
    spent = damage.spent(rounded)
    for repair in np.argsort((rounded - levels) * damage.price, kind="stable")[: np.count_nonzero(rounded < higher)]:
        if affordable(dearer := spent + (higher[repair] - rounded[repair]) * damage.price[repair], budget):
            rounded[repair], spent = higher[repair], dearer
    return rounded


def _least_value(damage: Damage, budget: float, stop: Stop | None) -> Floats:
    """Gao and Liu (2022), Appendix B: the least total time, or cost, if the government also chose the routes."""
    model, starts = SingleLevelModel(damage, budget, stop), []
    if hull := build_hull(damage, budget, _HULL_COLUMNS, stop):
        search = Branching(hull, _GAP)
        with suppress(Unsolved):  # the search below needs no program
            search.run(_NODES, min(max(_HULL_WORK / max(len(hull.freight.flows), 1), _PIVOTS / 4), _PIVOTS))
        if search.best is not None:
            starts.append(_levels(hull, search.best, budget))
            if search.finished and hull.curves.exact and model.admits(starts[0]):
                return starts[0]
    must_serve = aim_of(damage.arcs) == "time" and not (model.admits(damage.lower) and model.assign(damage.lower))
    floor = most_delivered(damage, budget, stop) if must_serve else damage.lower
    if ideal := model.ideal():
        starts.append(model.buy(ideal.flows.flow, floor))
    return model.improve([floor, *starts])  # if nothing serves all demand, the plan that delivers most


def _levels(hull: Hull, point: Point, budget: float) -> Floats:
    """The relaxation is free to leave money on links that carry nothing; the plan does not."""
    damage = hull.damage
    used = np.isin(np.arange(len(hull.free)), hull.repair_of_arc[point.flow > TOLERANCE])
    clean = np.where(np.abs(point.levels - 0.5) > 0.5 - 1e-13, point.levels.round(), point.levels)
    levels = damage.lower.copy()
    levels[hull.free] = np.where(used, clean, 0.0).clip(0, 1)
    return trimmed(damage, damage.rounded_down(levels), budget)


def _most_flow(damage: Damage, budget: float, stop: Stop | None) -> Floats:
    """Gao and Liu (2022), Appendix C: the most flow from origins to their destinations, whatever the demand.

    The paper sums flow over all links, which a cycle would inflate; there the flow that arrives counts instead.
    Capacities are limits here even where they are soft, or the flow would have no end.
    """
    arcs, trips, graph = damage.arcs, damage.arcs.trips, Graph.of(damage.arcs)
    out, into = (np.bincount(ends, arcs.capacity, len(arcs.node_ids)) for ends in (arcs.tail, arcs.head))
    largest = np.sort(np.argsort(-trips.volume, kind="stable")[:MANY_TRIPS])
    origin, destination = trips.origin[largest], trips.destination[largest]
    # An "unlimited" connector must not make real capacities vanish in the program's tolerance.
    ample = np.minimum(np.minimum(out[origin], into[destination]), 1e4 * np.median(arcs.capacity[arcs.capacity > 0]))
    unbounded = replace(arcs, hard=True, trips=Trips(origin, destination, ample))
    acyclic = len(np.unique(graph.components(arcs.capacity > 0))) == graph.size
    limited = replace(damage, arcs=unbounded, load_limit=unbounded.limit(np.ones(len(arcs.link))))
    feasibility = CapacityFeasibility(limited, budget, stop, _ACYCLIC_COLUMNS if acyclic else None)
    freight, program = feasibility.freight, feasibility.freight.program
    if isinstance(freight, RouteFreight):
        freight.enough = lambda: program.pivots > _PIVOTS
    elif acyclic and isinstance(freight, ArcFreight):
        feasibility.objective = idle = program.add_columns(1, 0.0, np.inf)
        room = np.minimum(arcs.capacity * freight.scale, SIZE).sum()
        program.add_sum(
            np.append(freight.flows, idle), np.append(np.full(len(freight.flows), SIZE / room), 1), SIZE, SIZE
        )
    return feasibility.solve(_FLOW_NODES)[0]
