"""The model's assumptions, and how to repeat a run."""

import textwrap
from dataclasses import fields

from engine.language.text import mark, prose, tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Solution
from engine.model.scenario import Scenario, Search
from engine.presentation.figures import Convergence
from engine.presentation.plans.states import is_damaged, value_unit
from engine.presentation.report import Block, Facts, Note, Paragraph
from engine.presentation.words import MODEL_SOURCE, money, total_time_unit, volume

MOST_PINS = 20
COMMAND_WIDTH = 80


def search_blocks(network: Network, solution: Solution) -> list[Block]:
    history, outcome = solution.history, solution.recovered
    if not is_damaged(solution):
        search = tr("With no damage there was nothing to search for.")
    elif len(history) > 1:
        search = tr("The search judged each plan by the carriers' reaction to it.")
    else:
        search = tr("No long search was needed.")
    text = mark("The routing of freight under the plan converged to a relative gap of {gap}; the target was {target}.")
    if not outcome.converged:
        text = mark("The routing of freight under the plan did not converge: its relative gap is {gap}, not {target}.")
    charted = len(history) > 1 and history[-1].best is not None
    words = Paragraph(prose([search, tr(text, gap=float(f"{outcome.gap:.2g}"), target=solution.search.gap)]), charted)
    return [words, Convergence(history, value_unit(network, outcome.aim))] if charted else [words]


def assumptions(project: Project, solution: Solution) -> Facts:
    network, scenario = project.network, solution.scenario
    settings, links = network.settings, network.links.values()
    aims = {
        "time": tr("The least total transport time within the budget, with all freight delivered if it can be."),
        "cost": tr("The least total cost of haulage, time and freight that is not sent, within the budget."),
    }
    size = tr(
        "{nodes} nodes and {links} links, with a demand of {volume} between {pairs} pairs of places.",
        nodes=len(network.nodes),
        links=len(links),
        volume=volume(network, sum(each.demand for each in solution.before.service.values())),
        pairs=sum(amount > 0 and origin != to for (origin, to), amount in network.demand.items()),
    )
    carriers = {
        "so": tr("Coordinated: routes are chosen so that all carriers together pay least (system optimum)."),
        "ue": tr("Independent: each carrier takes the route that is cheapest for it (user equilibrium)."),
    }
    capacity = {
        "hard": tr("Hard: no link carries more than its capacity."),
        "soft": tr("Soft: a link can carry more than its capacity, but slowly. A destroyed link is closed."),
    }
    value = mark("{amount} per unit of total time ({unit}). Carriers weigh this and the links' money costs.")
    slowdown = mark("{slowdown}: a link that lacks half its capacity takes {ratio} times as long, even when empty.")
    facts = [
        (tr("Aim"), aims[scenario.aim]),
        (tr("Network"), size),
        *(_cost_facts(network, solution) if scenario.aim == "cost" else ()),
        (tr("Carriers"), carriers[scenario.behaviour]),
        (tr("Value of time"), tr(value, amount=money(network, settings.value_of_time), unit=total_time_unit(network))),
        (tr("Capacities"), capacity[settings.capacity_rule]),
        (tr("Congestion"), _congestion(network)),
        (tr("Slowdown by damage"), tr(slowdown, slowdown=scenario.slowdown, ratio=1 + scenario.slowdown / 2)),
        (tr("Repairs"), _repairs(network, scenario)),
    ]
    if shared := sum(link.background_flow > 0 for link in links):
        text = mark("Keeps its share of the capacity on {count} of the links. Only freight counts in the totals.")
        facts.append((tr("Other traffic"), tr(text, count=shared)))
    facts.append((tr("Model"), MODEL_SOURCE))
    return Facts([*facts, (tr("Data"), project.credit)] if project.credit else facts)


def _cost_facts(network: Network, solution: Solution) -> list[tuple[str, str]]:
    outcome = solution.recovered
    cost = [tr("{amount} for each unit that is not sent.", amount=money(network, outcome.shortfall_cost))]
    if outcome.shortfall_assumed:
        cost.append(
            tr("This starting value is ten times the mean cost of a unit, and at least twice the dearest trip's.")
        )
    own = len(network.shortfall_costs) + sum(node.shortfall_cost is not None for node in network.nodes.values())
    if own:
        cost.append(tr("Destinations and trips with values of their own: {count}.", count=own))
    days = network.settings.period_days
    period = tr("Demand, capacities and flows are for one day.")
    if days != 1:
        period = tr("Demand, capacities and flows are for {days} days. Costs a day are divided by that.", days=days)
    return [(tr("Period"), period), (tr("Shortfall cost"), prose(cost))]


def _congestion(network: Network) -> str:
    alpha, beta = network.settings.alpha, network.settings.beta
    own = sum(link.alpha not in (None, alpha) or link.beta not in (None, beta) for link in network.links.values())
    text = tr("Travel time grows by the factor 1 + {alpha} × (traffic / capacity) ^ {beta}.", alpha=alpha, beta=beta)
    return prose([text, tr("Links with values of their own: {count}.", count=own)]) if own else text


def _repairs(network: Network, scenario: Scenario) -> str:
    damaged = [network.links[key] for key, loss in scenario.losses.items() if loss > 0]
    sentences = [tr("A repair costs in proportion to the capacity it restores. Its duration plays no part here.")]
    if scenario.steps:
        sentences.append(
            tr("Repairs are whole or not at all.")
            if scenario.steps == 1
            else tr("Repairs come in steps of 1/{steps}.", steps=scenario.steps)
        )
    if scenario.steps != 1 and (whole := sum(link.whole_repair for link in damaged)):
        sentences.append(tr("Damaged links that are rebuilt whole or not at all: {count}.", count=whole))
    if any(link.section for link in damaged):
        sentences.append(tr("The links of a section are repaired as one."))
    return prose(sentences)


def repetition_blocks(network: Network, solution: Solution) -> list[Block]:
    search = solution.search
    method = tr("best: Portmend's own search")
    if search.method == "pso":
        text = mark("pso: Gao and Liu's particle swarm, with {particles} particles and {iterations} iterations")
        method = tr(text, particles=search.particles, iterations=search.iterations)
    facts = [
        (tr("Program"), f"Portmend {solution.version}"),
        (tr("Method"), method),
        (tr("Seed"), str(search.seed)),
        (tr("Fingerprint of the inputs"), solution.fingerprint),
        (tr("Command"), _command(network, solution)),
    ]
    note: str = tr(
        "In the command, NETWORK stands for the project file and FILE for the exported plan table. "
        "The fingerprint changes with any input that affects the answer; names and positions do not change it."
    )
    if solution.stopped:
        note = prose(
            [note, tr("This search was cut short by the clock or by hand, so a new run may end on another plan.")]
        )
    return [Facts(facts), Note(note)]


def _command(network: Network, solution: Solution) -> str:
    scenario, search, default = solution.scenario, solution.search, Search()
    flags = {name: getattr(scenario, name) for name in ("slowdown", "budget", "behaviour", "aim", "steps")}
    if network.settings.shortfall_cost is not None:
        flags["shortfall-cost"] = network.settings.shortfall_cost
    for field in fields(Search):
        value = getattr(search, field.name)
        if value != getattr(default, field.name) or field.name in ("method", "seed"):
            flags[field.name.replace("_", "-")] = value
    words = [f"--{name}={str(value).removesuffix('.0')}" for name, value in flags.items()]
    pins = [f'--pin="{link}={level}"' for link, level in scenario.pins.items() if scenario.losses.get(link)]
    words += [*pins[:MOST_PINS], "…"] if len(pins) > MOST_PINS else pins
    # Broken here, since a line would otherwise end between the hyphens of a flag.
    line = " ".join(["portmend solve NETWORK --damage=FILE", *words])
    return "\n".join(textwrap.wrap(line, COMMAND_WIDTH, break_on_hyphens=False, break_long_words=False))
