"""What `solve` and `assign` print: one JSON object, or tables to read."""

import math
from typing import Any

from engine.cli.console import amount, percent, print_facts, print_table, say, warn
from engine.formats.result_tables import BEHAVIOUR_NAMES, compared_plans, damaged_links, total_time_unit
from engine.model.network import Link, Network
from engine.model.results import Effect, Outcome, Solution
from engine.model.scenario import Scenario

MOST_ROWS = 40


def outcome_json(outcome: Outcome, minimum_budget: float | None, seconds: float) -> dict[str, Any]:
    return {
        **_totals(outcome),
        "baseline_time": outcome.baseline_time,
        "generalised_cost": outcome.generalised_cost,
        "minimum_budget": minimum_budget,
        "lower_bound": None,
        "objective": outcome.objective,
        "gap": outcome.gap,
        "converged": bool(outcome.converged),
        "seconds": seconds,
        "links": [
            {"id": link}
            | {name: getattr(state, name) for name in ("loss", "repair", "flow", "flow_back", "time", "time_back")}
            | {"capacity_value": state.capacity_value}
            for link, state in outcome.links.items()
        ],
        "service": [
            {"id": node} | {name: getattr(service, name) for name in ("demand", "delivered", "shortfall", "mean_time")}
            for node, service in outcome.service.items()
        ],
    }


def solution_json(solution: Solution, seconds: float) -> dict[str, Any]:
    explanation = solution.explanation
    return outcome_json(solution.recovered, solution.minimum_budget, seconds) | {
        "lower_bound": solution.proof and solution.proof.lower_bound,
        "budget": solution.scenario.budget,
        "no_repair": _totals(solution.damaged),
        "baselines": {kind: _scored(each) for kind, each in solution.baselines.items()} or None,
        "alternatives": {name: _scored(each) for name, each in solution.alternatives.items()} or None,
        "explanation": explanation
        and {
            "without": {link: _effect(effect) for link, effect in explanation.without.items()},
            "larger_budget": explanation.larger_budget,
            "with_larger_budget": _effect(explanation.with_larger_budget) | {"plan": dict(explanation.larger_plan)},
        },
        "stopped": solution.stopped,
        "notes": list(solution.notes),
        "method": solution.search.method,
        "seed": solution.search.seed,
        "version": solution.version,
        "fingerprint": solution.fingerprint,
    }


def _totals(outcome: Outcome) -> dict[str, Any]:
    return {name: getattr(outcome, name) for name in ("status", "total_time", "resilience", "spent", "delivered_share")}


def _scored(outcome: Outcome) -> dict[str, Any]:
    return _totals(outcome) | {"plan": outcome.plan}


def _effect(effect: Effect) -> dict[str, Any]:
    return {"total_time": effect.total_time, "delivered_share": effect.delivered_share}


def warn_if_unconverged(name: str, outcome: Outcome) -> None:
    if not outcome.converged:
        warn(f"{name} did not converge (relative gap {outcome.gap:.1e}); its flows and times are approximate.")


def print_outcome(network: Network, scenario: Scenario, outcome: Outcome, minimum_budget: float | None) -> None:
    money, volume, time = network.settings.money_unit, network.settings.volume_unit, network.settings.time_unit
    facts = _facts(network, scenario, outcome)
    if outcome.plan:
        facts.append(("Spent", f"{amount(outcome.spent)} {money}"))
    if minimum_budget is not None:
        facts.append(("Least budget", f"{_enough(minimum_budget)} {money} would serve all demand"))
    print_facts(facts)
    links = list(outcome.links)
    if len(links) > MOST_ROWS:
        links.sort(key=lambda link: -outcome.links[link].flow - (outcome.links[link].flow_back or 0))
    rows = []
    for key in links:
        state = outcome.links[key]
        row = [*_place(network, network.links[key]), percent(state.loss or None), percent(state.repair or None)]
        row += amount(state.flow), amount(state.flow_back), "closed" if state.time is None else amount(state.time)
        rows.append([*row, percent(state.congestion)])
    header = ["Link", "From", "To", "Loss", "Repair", "Flow", "Flow back", "Time", "Use of capacity"]
    _print_part(f"Flows (in {volume}; time in {time})", header, rows, 3, "busiest")
    _print_service(network, outcome, None)


def print_solution(network: Network, solution: Solution) -> None:
    outcome, money, unit = solution.recovered, network.settings.money_unit, total_time_unit(network.settings)
    facts = _facts(network, solution.scenario, outcome)
    facts.append(("Spent", f"{amount(outcome.spent)} of {amount(solution.scenario.budget)} {money}"))
    if solution.minimum_budget is None:
        facts.append(("Least budget", "no budget serves all demand with these pinned repairs"))
    elif solution.minimum_budget > 0:
        facts.append(("Least budget", f"{_enough(solution.minimum_budget)} {money} serves all demand"))
    if solution.proof:
        facts.append(("Proof", _proof(solution)))
    if solution.explanation:
        effect = solution.explanation.with_larger_budget
        gives = f"delivers {percent(effect.delivered_share)} of demand"
        if effect.total_time is not None:
            gives = f"gives a total time of {amount(effect.total_time)} {unit}"
        facts.append(("10 % more money", f"{amount(solution.explanation.larger_budget)} {money} {gives}"))
    search = solution.search
    facts.append(("Search", f"{search.method}, seed {search.seed}, inputs {solution.fingerprint}"))
    print_facts(facts)
    _print_repairs(network, solution)
    rows = [
        [name, amount(each.spent), percent(each.delivered_share), _total(each), f"{each.resilience:.4f}"]
        for name, each in compared_plans(solution)
    ]
    header = ["Plan", "Spent", "Delivered", "Total time", "Resilience"]
    print_table(header, rows, title=f"Comparison (spent in {money}; total time in {unit})")
    _print_service(network, outcome, solution.before)


def _facts(network: Network, scenario: Scenario, outcome: Outcome) -> list[tuple[str, str]]:
    settings, unit = network.settings, total_time_unit(network.settings)
    damaged = sum(loss > 0 for loss in scenario.losses.values())
    damage = f"{scenario.name}; {damaged:,} of {len(network.links):,} links damaged, slowdown {scenario.slowdown:g}"
    facts = [("Scenario", damage if damaged else "no damage"), ("Carriers", BEHAVIOUR_NAMES[scenario.behaviour])]
    if outcome.status == "stranded":
        short = f"{amount(sum(service.shortfall for service in outcome.service.values()))} {settings.volume_unit}"
        facts.append(("Status", f"stranded: {percent(outcome.delivered_share)} of demand is delivered, {short} not"))
    else:
        before = f" ({amount(outcome.baseline_time)} before the disaster)" if damaged else ""
        facts.append(("Status", "served: all demand is delivered"))
        facts.append(("Total time", f"{amount(outcome.total_time)} {unit}{before}"))
        facts.append(("Carriers' cost", f"{amount(outcome.generalised_cost)} {settings.money_unit}, time included"))
    return [*facts, ("Relative gap", f"{outcome.gap:.1e}"), ("Resilience", f"{outcome.resilience:.4f}")]


def _proof(solution: Solution) -> str:
    if solution.recovered.status == "stranded":
        return "there is no total time to bound while freight is stranded"
    if solution.proof is None or solution.room_for_improvement is None:
        return "no bound was reached"
    room = math.ceil(solution.room_for_improvement * 10_000) / 100  # rounded up, so that the claim stays true
    bound = amount(solution.proof.lower_bound)
    pinned = "with these pinned repairs, " if solution.scenario.pins else ""
    return f"{pinned}no plan can cut transport time by more than {room:.2f} % further (lower bound {bound})"


def _enough(budget: float) -> str:
    """Rounded up, so that it suffices when it is typed in as printed."""
    step = 10.0 ** min(-2, math.floor(math.log10(budget or 1.0)) - 2)
    return amount(math.ceil(budget * (1 - 1e-10) / step) * step)


def _total(effect: Effect | Outcome) -> str:
    return "stranded" if effect.total_time is None else amount(effect.total_time)


def _place(network: Network, link: Link) -> list[str]:
    name = f"{link.id} {link.name}" if link.name else link.id
    return [name, network.nodes[link.start].label, network.nodes[link.end].label]


def _print_repairs(network: Network, solution: Solution) -> None:
    outcome, pins = solution.recovered, solution.scenario.pins
    without = solution.explanation.without if solution.explanation else {}
    rows = []
    for key in damaged_links(outcome):
        state = outcome.links[key]
        if state.repair > 0 or key in pins:
            level = percent(state.repair) + " (pinned)" * (key in pins)
            row = [*_place(network, network.links[key]), percent(state.loss), level, amount(state.spent)]
            rows.append([*row, _if_dropped(without.get(key), outcome)] if without else row)
    header = ["Link", "From", "To", "Loss", "Repair", "Spent"] + ["Time lost if dropped"] * bool(without)
    if rows:
        print_table(header, rows, 3, f"Repairs (spent in {network.settings.money_unit})")
    else:
        say("\nRepairs: none")


def _if_dropped(effect: Effect | None, outcome: Outcome) -> str:
    if effect is None:
        return "-"
    if effect.total_time is None or outcome.total_time is None:
        return f"only {percent(effect.delivered_share)} delivered"
    return amount(effect.total_time - outcome.total_time)


def _print_service(network: Network, outcome: Outcome, before: Outcome | None) -> None:
    nodes = list(outcome.service)
    if len(nodes) > MOST_ROWS:
        nodes.sort(key=lambda node: (-round(outcome.service[node].shortfall, 6), -outcome.service[node].demand))
    rows = []
    for node in nodes:
        service = outcome.service[node]
        figures = [service.demand, service.shortfall, service.mean_time]
        if before:
            figures.append(before.service[node].mean_time)
        rows.append([network.nodes[node].label, *map(amount, figures)])
    header = ["Destination", "Demand", "Shortfall", "Mean time"] + ["Before the disaster"] * bool(before)
    title = f"Service (in {network.settings.volume_unit}; time in {network.settings.time_unit})"
    _print_part(title, header, rows, 1, "with most shortfall or demand")


def _print_part(title: str, header: list[str], rows: list[list[str]], text_columns: int, chosen: str) -> None:
    """The first rows of a table, without the columns that are empty throughout."""
    kept = [column for column in range(len(header)) if column < text_columns or any(r[column] != "-" for r in rows)]
    shown = [[row[column] for column in kept] for row in rows[:MOST_ROWS]]
    print_table([header[column] for column in kept], shown, text_columns, title)
    if len(rows) > MOST_ROWS:
        say(f"These are the {MOST_ROWS} {chosen} of {len(rows):,}; --json and --xlsx give them all.")
