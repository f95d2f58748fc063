"""Results as sheets. Shares run from 0 to 1, and an empty cell means that a figure does not apply."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from engine.formats.sheet import Cell, Sheet
from engine.model.errors import InputError
from engine.model.network import Network, Pair, Settings
from engine.model.project import Project
from engine.model.results import Baseline, Outcome, Solution
from engine.model.scenario import Plan, Scenario
from engine.version import VERSION

BASELINE_NAMES: dict[Baseline, str] = {
    "no_repair": "No repair",
    "even": "Money spread evenly",
    "single_level_time": "Single-level model: least time",
    "single_level_flow": "Single-level model: most flow",
}
BEHAVIOUR_NAMES = {"so": "coordinated (system optimum)", "ue": "choose their own routes (user equilibrium)"}

_SHARE, _AMOUNT = "0.0%", "#,##0.00"
_Column = tuple[str, str]  # heading, and number format or ""

_log = logging.getLogger(__name__)


class Trips(Protocol):
    @property
    def times(self) -> Mapping[Pair, float | None]: ...

    @property
    def delivered(self) -> Mapping[Pair, float]: ...

    @property
    def converged(self) -> bool: ...


def exportable(project: Project, solution: Solution) -> Solution:
    """The solution under its scenario's present name, without the scores of own plans that were edited since.

    Raises InputError if it is outdated.
    """
    owners = (scenario for scenario in project.scenarios if project.solutions.get(scenario.name) is solution)
    scenario = next(owners, solution.scenario)
    if not solution.is_current(project.network, scenario):
        raise InputError("The plan is outdated, because its inputs have changed. Solve again, then export.")
    in_force = {
        name: {link: level for link, level in plan.items() if level > 0 and scenario.losses.get(link)}
        for name, plan in scenario.plans.items()
    }
    alternatives = {name: each for name, each in solution.alternatives.items() if each.plan == in_force.get(name)}
    return replace(solution, scenario=scenario, alternatives=alternatives)


def total_time_unit(settings: Settings) -> str:
    return f"{settings.volume_unit} x {settings.time_unit}"


def damaged_links(outcome: Outcome) -> list[str]:
    """The dearest repair first; then the links left as they are, the worst hit first."""
    states = outcome.links
    hit = (link for link, state in states.items() if state.loss > 0)
    return sorted(hit, key=lambda link: (-states[link].spent, -states[link].repair, -states[link].loss))


def compared_plans(solution: Solution) -> list[tuple[str, Outcome]]:
    names = BASELINE_NAMES | {"no_repair": "Pinned repairs only"}
    baselines = [(names[kind], outcome) for kind, outcome in spending_baselines(solution).items()]
    own = solution.alternatives.items()
    return [("Recommended plan", solution.recovered), ("No repair", solution.damaged), *baselines, *own]


def spending_baselines(solution: Solution) -> dict[Baseline, Outcome]:
    """Baselines keep the pins, so that of no repair is worth a row of its own only where a pin repairs something."""
    return {kind: outcome for kind, outcome in solution.baselines.items() if kind != "no_repair" or outcome.plan}


def plan_sheet(network: Network, solution: Solution) -> Sheet:
    """One row for each damaged link. Its first two columns make it a plan table."""
    settings, outcome = network.settings, solution.recovered
    without = solution.explanation.without if solution.explanation else {}
    columns = [
        *(("link", ""), ("repair", _SHARE), ("name", ""), ("from", ""), ("to", ""), ("mode", ""), ("loss", _SHARE)),
        *((f"spent ({settings.money_unit})", _AMOUNT), ("pinned", "")),
        *((f"flow ({settings.volume_unit})", _AMOUNT), (f"flow_back ({settings.volume_unit})", _AMOUNT)),
    ]
    if without:
        columns += (f"time_lost_if_dropped ({total_time_unit(settings)})", _AMOUNT), ("delivered_if_dropped", _SHARE)
    rows = []
    for key in damaged_links(outcome):
        link, state = network.links[key], outcome.links[key]
        row: list[Cell] = [key, state.repair, link.name, link.start, link.end, link.mode, state.loss, state.spent]
        row += key in solution.scenario.pins, state.flow, state.flow_back
        if effect := without.get(key):
            row += _difference(effect.total_time, outcome.total_time), effect.delivered_share
        elif without:
            row += None, None
        rows.append(row)
    return _sheet("Plan", columns, rows)


def link_sheet(network: Network, outcome: Outcome, others: Mapping[str, Outcome] | None = None) -> Sheet:
    """Every link under `outcome`, followed by its flows and times in the `others`, whose keys end the headings."""
    settings, others = network.settings, others or {}
    volume, time, money = settings.volume_unit, settings.time_unit, settings.money_unit
    columns = [("link", ""), ("repair", _SHARE), ("name", ""), ("from", ""), ("to", ""), ("mode", ""), ("two_way", "")]
    columns += ("loss", _SHARE), (f"spent ({money})", _AMOUNT), (f"capacity_left ({volume})", _AMOUNT)
    columns += ("congestion", _SHARE), (f"capacity_value ({money})", _AMOUNT)
    for ending in ("", *(f"_{name}" for name in others)):
        measures = ("flow", volume), ("flow_back", volume), ("time", time), ("time_back", time)
        columns += [(f"{name}{ending} ({unit})", _AMOUNT) for name, unit in measures]
    rows = []
    for key, link in network.links.items():
        state = outcome.links[key]
        row: list[Cell] = [key, state.repair, link.name, link.start, link.end, link.mode, link.two_way, state.loss]
        row += state.spent, state.capacity, state.congestion, state.capacity_value
        for each in (state, *(other.links[key] for other in others.values())):
            row += each.flow, each.flow_back, each.time, each.time_back
        rows.append(row)
    return _sheet("Links", columns, rows)


def service_sheet(network: Network, outcome: Outcome, others: Mapping[str, Outcome] | None = None) -> Sheet:
    """Every destination, laid out like `link_sheet`."""
    volume, time, others = network.settings.volume_unit, network.settings.time_unit, others or {}
    columns = [("destination", ""), ("name", ""), (f"demand ({volume})", _AMOUNT), (f"shortfall ({volume})", _AMOUNT)]
    for ending in ("", *(f"_{name}" for name in others)):
        columns += (f"delivered{ending} ({volume})", _AMOUNT), (f"mean_time{ending} ({time})", _AMOUNT)
    rows = []
    for node, service in outcome.service.items():
        row: list[Cell] = [node, network.nodes[node].name, service.demand, service.shortfall]
        for each in (service, *(other.service[node] for other in others.values())):
            row += each.delivered, each.mean_time
        rows.append(row)
    return _sheet("Service", columns, rows)


def earlier_states(solution: Solution) -> dict[str, Outcome]:
    return {"before": solution.before, "no_repair": solution.damaged}


def solution_sheets(network: Network, solution: Solution) -> list[Sheet]:
    """The workbook of a recovery plan."""
    others = earlier_states(solution)
    return [
        _summary_sheet(network, solution.scenario, solution.recovered, _search_facts(network, solution)),
        plan_sheet(network, solution),
        link_sheet(network, solution.recovered, others),
        service_sheet(network, solution.recovered, others),
        _comparison_sheet(network, solution),
        _history_sheet(network, solution),
    ]


def outcome_sheets(network: Network, scenario: Scenario, outcome: Outcome) -> list[Sheet]:
    """The workbook of one assignment."""
    summary = _summary_sheet(network, scenario, outcome, [("Portmend version", VERSION, "")])
    return [summary, link_sheet(network, outcome), service_sheet(network, outcome)]


def trip_sheet(network: Network, scenario: Scenario, plan: Plan, trace: Callable[[Scenario, Plan], Trips]) -> Sheet:
    """Times by origin and destination under the plan, before the disaster and with no repair, from `trace`."""
    volume, time = network.settings.volume_unit, network.settings.time_unit
    states = {"": trace(scenario, plan)}
    if any(scenario.losses.values()):
        states["_before"] = trace(replace(scenario, losses={}, pins={}), {})
        states["_no_repair"] = trace(scenario, {}) if plan else states[""]
    for ending, trips in states.items():
        if not trips.converged:
            _log.warning("The assignment for the column 'time%s' did not converge; its times are approximate.", ending)
    columns = [("origin", ""), ("destination", ""), ("origin_name", ""), ("destination_name", "")]
    columns.append((f"volume ({volume})", _AMOUNT))
    for ending in states:
        columns += (f"delivered{ending} ({volume})", _AMOUNT), (f"time{ending} ({time})", _AMOUNT)
    rows = []
    for pair, demand in network.demand.items():
        if pair in states[""].times:
            row: list[Cell] = [*pair, *(network.nodes[node].name for node in pair), demand]
            for trips in states.values():
                row += trips.delivered[pair], trips.times[pair]
            rows.append(row)
    return _sheet("Times", columns, rows)


def _sheet(name: str, columns: Sequence[_Column], rows: Sequence[Sequence[Cell]]) -> Sheet:
    return Sheet(name, [heading for heading, _ in columns], rows, dict(columns))


def _difference(value: float | None, reference: float | None) -> float | None:
    return None if value is None or reference is None else value - reference


def _summary_sheet(network: Network, scenario: Scenario, outcome: Outcome, more: list[Sequence[Cell]]) -> Sheet:
    money, total = network.settings.money_unit, total_time_unit(network.settings)
    rows: list[Sequence[Cell]] = [
        ("Scenario", scenario.name, ""),
        ("Carriers", BEHAVIOUR_NAMES[scenario.behaviour], ""),
        ("Slowdown", scenario.slowdown, ""),
        ("Status", outcome.status, ""),
        ("Delivered", outcome.delivered_share, "share of demand"),
        ("Resilience", outcome.resilience, "total time before the disaster / total time"),
        ("Total time", outcome.total_time, total),
        ("Total time before the disaster", outcome.baseline_time, total),
        ("Carriers' cost, time included", outcome.generalised_cost, money),
        ("Spent", outcome.spent, money),
        ("Relative gap of the assignment", outcome.gap, ""),
        ("Assignment converged", outcome.converged, ""),
    ]
    return Sheet("Summary", ("figure", "value", "unit"), rows + more)


def _search_facts(network: Network, solution: Solution) -> list[Sequence[Cell]]:
    money, total = network.settings.money_unit, total_time_unit(network.settings)
    rows: list[Sequence[Cell]] = [
        ("Budget", solution.scenario.budget, money),
        ("Least budget that serves all demand", solution.minimum_budget, money),
        ("Resilience with no repair", solution.damaged.resilience, ""),
    ]
    if solution.proof:
        pinned = ", with the pinned repairs" if solution.scenario.pins else ""
        rows.append((f"Proven lower bound on total time{pinned}", solution.proof.lower_bound, total))
    if solution.explanation:
        rows.append(("Total time with 10 % more budget", solution.explanation.with_larger_budget.total_time, total))
        rows.append(
            ("Delivered with 10 % more budget", solution.explanation.with_larger_budget.delivered_share, "share")
        )
    return [
        *rows,
        ("Method", solution.search.method, ""),
        ("Seed", str(solution.search.seed), ""),
        ("Search stopped early", solution.stopped, ""),
        ("Portmend version", solution.version, ""),
        ("Fingerprint of the inputs", solution.fingerprint, ""),
        *(("Warning", note, "") for note in solution.notes),
    ]


def _comparison_sheet(network: Network, solution: Solution) -> Sheet:
    columns = [("plan", ""), ("status", ""), (f"spent ({network.settings.money_unit})", _AMOUNT), ("delivered", _SHARE)]
    columns += (f"total_time ({total_time_unit(network.settings)})", _AMOUNT), ("resilience", "0.0000")
    rows = [
        (name, each.status, each.spent, each.delivered_share, each.total_time, each.resilience)
        for name, each in compared_plans(solution)
    ]
    return _sheet("Comparison", columns, rows)


def _history_sheet(network: Network, solution: Solution) -> Sheet:
    unit = total_time_unit(network.settings)
    times = [(f"{name} ({unit})", _AMOUNT) for name in ("best", "lower_quartile", "median", "upper_quartile")]
    rows = [(s.iteration, s.best, s.low, s.median, s.high, s.feasible_share) for s in solution.history]
    return _sheet("Search", [("iteration", ""), *times, ("feasible_share", _SHARE)], rows)
