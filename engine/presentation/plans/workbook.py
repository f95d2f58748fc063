"""The sheets of a workbook of results. Shares run from 0 to 1, and an empty cell is a figure that does not apply."""

from collections.abc import Sequence
from dataclasses import replace

from engine.language.text import tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome, Solution, Step
from engine.model.scenario import Scenario
from engine.presentation.plans import cautions
from engine.presentation.plans.answer import payback_days
from engine.presentation.plans.comparison import compared_plans, comparison_table, cost_table
from engine.presentation.plans.repairs import repair_table, repairs_in
from engine.presentation.plans.report import firmness_blocks, lead_blocks
from engine.presentation.plans.service import service_table, unsent_table
from engine.presentation.plans.states import State, daily, daily_unit, only_state, states_of
from engine.presentation.plans.traffic import link_table
from engine.presentation.report import Statement, findings_table
from engine.presentation.tables import Column, Entry, Field, Table
from engine.presentation.words import behaviour_name, total_time_unit
from engine.version import VERSION

Row = Sequence[Entry]


def plan_table(network: Network, solution: Solution) -> Table:
    """A row for each damaged link. It reads back as a plan table and as a damage table."""
    return repair_table(network, solution, repairs_in(network, solution.recovered, by_section=False), "file")


def traffic_tables(network: Network, states: Sequence[State]) -> list[Table]:
    """Every link, and every destination."""
    links, nodes = list(network.links), list(states[-1].outcome.service)
    return [link_table(network, states, links, "file"), service_table(network, states, nodes, "file")]


def solution_tables(project: Project, solution: Solution) -> list[Table]:
    network, outcome, states = project.network, solution.recovered, states_of(solution)
    tables = [
        _summary(network, solution.scenario, outcome, _search_rows(network, solution)),
        plan_table(network, solution),
        *traffic_tables(network, states),
        comparison_table(network, compared_plans(network, solution), "file"),
        _history(network, solution),
        _findings(project, solution),
    ]
    repairs = repairs_in(network, outcome)
    if any(repair.section for repair in repairs):
        sections = repair_table(network, solution, repairs, "page")
        tables.append(replace(sections, title=tr("Sections"), keyed=False))
    return [*tables, *_cost_tables(network, states)]


def outcome_tables(network: Network, scenario: Scenario, outcome: Outcome) -> list[Table]:
    summary = _summary(network, scenario, outcome, [(tr("Portmend version"), VERSION, "")])
    return [summary, *traffic_tables(network, only_state(outcome)), *_cost_tables(network, only_state(outcome))]


def _cost_tables(network: Network, states: Sequence[State]) -> list[Table]:
    outcome = states[-1].outcome
    tables = [cost_table(network, states)] if outcome.aim == "cost" else []
    return [*tables, unsent_table(network, outcome, "file")] if outcome.unsent else tables


def _summary(network: Network, scenario: Scenario, outcome: Outcome, more: list[Row]) -> Table:
    settings, total = network.settings, total_time_unit(network)
    rows: list[Row] = [
        (tr("Scenario"), scenario.name, ""),
        (tr("Carriers"), behaviour_name(scenario.behaviour), ""),
        (tr("Slowdown"), scenario.slowdown, ""),
        (tr("Status"), outcome.status, ""),
        (tr("Delivered"), outcome.delivered_share, tr("share of demand")),
        (tr("Resilience"), outcome.resilience, ""),
        (tr("Total time"), outcome.total_time, total),
        (tr("Total time before the disaster"), outcome.baseline_time, total),
        (tr("Carriers' cost, time included"), outcome.generalised_cost, settings.money_unit),
        (tr("Spent"), outcome.spent, settings.money_unit),
        (tr("Relative gap of the assignment"), outcome.gap, ""),
        (tr("Assignment converged"), outcome.converged, ""),
        *more,
        (tr("Aim"), outcome.aim, ""),
    ]
    if outcome.aim == "cost":
        rows += [
            (tr("Period"), settings.period_days, tr("days")),
            (tr("Total cost"), outcome.total_cost, settings.money_unit),
            (tr("Total cost before the disaster"), outcome.baseline_cost, settings.money_unit),
            (tr("Loss that is left"), daily(network, outcome.loss), daily_unit(network)),
            (tr("Shortfall cost"), outcome.shortfall_cost, settings.money_unit),
            (tr("The shortfall cost is assumed"), outcome.shortfall_assumed, ""),
        ]
    columns = [Column("figure", tr("Figure")), Column("value", tr("Value")), Column("unit", tr("Unit"))]
    return Table("summary", tr("Summary"), columns, rows, keyed=True)


def _search_rows(network: Network, solution: Solution) -> list[Row]:
    money, time = network.settings.money_unit, total_time_unit(network)
    priced = solution.recovered.aim == "cost"
    least: list[Row] = [(tr("Least budget that serves all demand"), solution.minimum_budget, money)]
    if solution.minimum_budget_bound is not None:
        least = [
            (tr("Budget to serve all"), solution.minimum_budget, money),
            (tr("Proven lower bound on that budget"), solution.minimum_budget_bound, money),
        ]
    rows: list[Row] = [
        (tr("Budget"), solution.scenario.budget, money),
        *least,
        (tr("Resilience with no repair"), solution.damaged.resilience, ""),
    ]
    if priced:
        rows += [
            (tr("Loss with no repair"), daily(network, solution.damaged.loss), daily_unit(network)),
            (tr("Wins back"), daily(network, solution.won_back), daily_unit(network)),
            (tr("Payback"), payback_days(network, solution), tr("days")),
        ]
    if solution.proof:
        name = tr("Proven lower bound on total cost") if priced else tr("Proven lower bound on total time")
        name = tr("{figure}, with the pinned repairs", figure=name) if solution.scenario.pins else name
        rows.append((name, solution.proof.lower_bound, money if priced else time))
    if found := solution.explanation:
        rows.append((tr("Total time with 10 % more budget"), found.with_larger_budget.total_time, time))
        rows.append(
            (tr("Delivered with 10 % more budget"), found.with_larger_budget.delivered_share, tr("share of demand"))
        )
        if priced:
            rows.append((tr("Total cost with 10 % more budget"), found.with_larger_budget.total_cost, money))
    return [
        *rows,
        (tr("Method"), solution.search.method, ""),
        (tr("Seed"), str(solution.search.seed), ""),
        (tr("Search stopped early"), solution.stopped, ""),
        (tr("Portmend version"), solution.version, ""),
        (tr("Fingerprint of the inputs"), solution.fingerprint, ""),
        *((tr("Warning"), warning, "") for warning in cautions.warnings(network, solution)),
    ]


def _findings(project: Project, solution: Solution) -> Table:
    """The sentences of the report's first page."""
    blocks = [*lead_blocks(project.network, solution), *firmness_blocks(project, solution)]
    return findings_table([*blocks, *map(Statement, cautions.warnings(project.network, solution))])


def _history(network: Network, solution: Solution) -> Table:
    unit = network.settings.money_unit if solution.recovered.aim == "cost" else total_time_unit(network)

    def value(key: str, name: str) -> Field[Step]:
        return Field(Column(key, key, "amount", unit=unit), lambda step: getattr(step, name))

    fields: list[Field[Step]] = [
        Field(Column("iteration", tr("Iteration"), "count"), lambda step: step.iteration),
        *(value("best", "best"), value("lower_quartile", "low"), value("median", "median")),
        value("upper_quartile", "high"),
        Field(Column("feasible_share", tr("Delivered"), "share"), lambda step: step.feasible_share),
        Field(Column("assignments", tr("Assignments"), "count"), lambda step: step.assignments),
    ]
    return Table.of("search", tr("Search"), fields, solution.history, "file")
