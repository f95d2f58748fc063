"""A plan or an assignment in brief, for a terminal."""

from dataclasses import replace

from engine.language.numbers import format_amount, format_number, rounded_up
from engine.language.text import tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome, Solution
from engine.model.scenario import Scenario
from engine.presentation.plans import cautions, grounds
from engine.presentation.plans.answer import outcome_answer
from engine.presentation.plans.comparison import compared_plans, comparison_table
from engine.presentation.plans.repairs import repair_table, repairs_in
from engine.presentation.plans.report import extract, firmness_blocks, lead_blocks
from engine.presentation.plans.service import service_table, worst_first
from engine.presentation.plans.states import State, daily_money, distinct_states, only_state
from engine.presentation.plans.traffic import busiest, link_table
from engine.presentation.report import Block, Facts, Lead, Paragraph
from engine.presentation.tables import Table, format_value
from engine.presentation.words import behaviour_name, money, total_time_unit

MOST_ROWS = 40


def solution_blocks(project: Project, solution: Solution) -> list[Block]:
    network, search, pins = project.network, solution.search, solution.scenario.pins
    repairs = [each for each in repairs_in(network, solution.recovered) if each.level > 0 or each.key in pins]
    run = tr(
        "{method}, seed {seed}, inputs {inputs}",
        method=search.method,
        seed=str(search.seed),
        inputs=solution.fingerprint,
    )
    facts = [*_scenario_facts(network, solution.scenario, solution.recovered), (tr("Search"), run)]
    served = "" if grounds.leaves_out(solution) else grounds.reconnection(network, solution)
    blocks = [*lead_blocks(network, solution), *firmness_blocks(project, solution), Paragraph(served), Facts(facts)]
    if repairs:
        table = replace(repair_table(network, solution, repairs, "page"), title=tr("Repairs"))
        blocks.append(extract(table, MOST_ROWS))
    plans = comparison_table(network, compared_plans(network, solution), "page")
    return [*blocks, plans, _service(network, distinct_states(solution))]


def outcome_blocks(network: Network, scenario: Scenario, outcome: Outcome, least_budget: float | None) -> list[Block]:
    facts = _scenario_facts(network, scenario, outcome)
    if outcome.total_time is not None:
        facts.append((tr("Transport time"), format_amount(outcome.total_time, total_time_unit(network))))
        facts.append((tr("Carriers' cost, time included"), money(network, outcome.generalised_cost)))
    if outcome.aim == "cost":
        facts.append((tr("Total cost"), daily_money(network, outcome.total_cost)))
    if outcome.value is not None:
        facts.append((tr("Resilience"), format_value(outcome.resilience, "ratio")))
    if outcome.plan:
        facts.append((tr("Cost of repairs"), money(network, outcome.spent)))
    if least_budget:
        facts.append((tr("Budget to serve all"), money(network, rounded_up(least_budget))))
    links = list(outcome.links) if len(outcome.links) <= MOST_ROWS else busiest(outcome)
    flows = extract(link_table(network, only_state(outcome), links, "page"), MOST_ROWS, tr("The busiest come first."))
    found = outcome_answer(network, outcome)
    return [
        Lead(found.headline),
        found.service,
        Paragraph(cautions.above_one(network, outcome, None)),
        Facts(facts),
        flows,
        _service(network, only_state(outcome)),
    ]


def _scenario_facts(network: Network, scenario: Scenario, outcome: Outcome) -> list[tuple[str, str]]:
    damaged = sum(loss > 0 for loss in scenario.losses.values())
    damage = tr(
        "{count} of {all} links, slowdown {slowdown}", count=damaged, all=len(network.links), slowdown=scenario.slowdown
    )
    facts: list[tuple[str, str]] = [(tr("Scenario"), scenario.name), (tr("Damage"), damage)] if damaged else []
    facts.append((tr("Routes"), behaviour_name(scenario.behaviour)))
    if outcome.aim == "cost":
        cost = money(network, outcome.shortfall_cost)
        facts.append(
            (tr("Shortfall cost"), tr("{amount} (assumed)", amount=cost) if outcome.shortfall_assumed else cost)
        )
    return [*facts, (tr("Relative gap"), format_number(outcome.gap, digits=2))]


def _service(network: Network, states: list[State]) -> Table:
    outcome = states[-1].outcome
    nodes = list(outcome.service) if len(outcome.service) <= MOST_ROWS else worst_first(outcome)
    return extract(service_table(network, states, nodes, "page"), MOST_ROWS, tr("The worst affected come first."))
