"""The report's sections on how the plan was found: the search, the assumptions, and how to repeat the run."""

import textwrap
from dataclasses import fields

from engine.language.numbers import format_amount, format_number
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Solution
from engine.model.scenario import Search
from gui import summary
from gui.charts.base import paint_chart
from gui.charts.convergence import ConvergenceChart
from gui.report.old_pages import Report
from gui.report.text import tr

MOST_PINS = 20
COMMAND_WIDTH = 80


def add_convergence(report: Report, network: Network, solution: Solution) -> None:
    history, outcome = solution.history, solution.recovered
    report.heading(tr("Convergence"))
    if not any(solution.scenario.losses.values()):
        search = tr("With no damage there was nothing to search for.")
    elif outcome.status == "stranded":
        search = tr("No search was needed: the plan that delivers most is calculated directly.")
    elif len(history) > 1:
        search = tr("The search ran for {0} iterations, and judged each plan by the carriers' reaction to it.")
        search = search.format(format_number(len(history)))
    else:
        search = tr("The search ended after its first iteration.")
    routing = tr("The routing of freight under the plan converged to a relative gap of {0}; the target was {1}.")
    if not outcome.converged:
        routing = tr("The routing of freight under the plan did not converge: its relative gap is {0}, not {1}.")
    charted = len(history) > 1 and history[-1].best is not None
    report.paragraph(f"{search} {routing.format(*map(format_number, (outcome.gap, solution.search.gap)))}", charted)
    if charted:
        chart = ConvergenceChart()
        chart.show_history(history, summary.total_time_unit(network))
        report.widget_figure(lambda painter, rect: paint_chart(painter, rect, chart), 240)
        chart.deleteLater()


def add_assumptions(report: Report, project: Project, solution: Solution) -> None:
    network, scenario = project.network, solution.scenario
    settings, links = network.settings, network.links.values()
    size = tr("{0} nodes and {1} links, with a demand of {2} between {3} pairs of places.").format(
        format_number(len(network.nodes)),
        format_number(len(links)),
        format_amount(sum(each.demand for each in solution.before.service.values()), settings.volume_unit),
        format_number(sum(volume > 0 and origin != to for (origin, to), volume in network.demand.items())),
    )
    carriers = {
        "so": tr("Coordinated: routes are chosen so that all carriers together pay least (system optimum)."),
        "ue": tr("Independent: each carrier takes the route that is cheapest for it (user equilibrium)."),
    }
    capacity = {
        "hard": tr("Hard: no link carries more than its capacity."),
        "soft": tr("Soft: a link can carry more than its capacity, but slowly. A destroyed link is closed."),
    }
    value = tr("{0} per unit of total time ({1}). Carriers weigh this and the links' money costs.").format(
        summary.money(network, settings.value_of_time), summary.total_time_unit(network)
    )
    slowdown = tr("{0}: a link that lacks half its capacity takes {1} times as long, even when empty.").format(
        format_number(scenario.slowdown), format_number(1 + scenario.slowdown / 2)
    )
    congestion = tr("Travel time grows by the factor 1 + {0} × (traffic / capacity) ^ {1}.").format(
        format_number(settings.alpha), format_number(settings.beta)
    )
    if own := sum(link.alpha not in (None, settings.alpha) or link.beta not in (None, settings.beta) for link in links):
        congestion += " " + tr("Links with values of their own: {0}.").format(format_number(own))
    repairs = tr("A repair costs in proportion to the capacity it restores. How long it takes is not modelled.")
    if whole := sum(network.links[link].whole_repair for link, loss in scenario.losses.items() if loss > 0):
        repairs += " " + tr("Damaged links that are rebuilt whole or not at all: {0}.").format(format_number(whole))
    facts = [
        (tr("Aim"), tr("The least total transport time within the budget, with all freight delivered if it can be.")),
        (tr("Network"), size),
        (tr("Carriers"), carriers[scenario.behaviour]),
        (tr("Value of time"), value),
        (tr("Capacities"), capacity[settings.capacity_rule]),
        (tr("Congestion"), congestion),
        (tr("Slowdown by damage"), slowdown),
        (tr("Repairs"), repairs),
    ]
    if shared := sum(link.background_flow > 0 for link in links):
        text = tr("Keeps its share of the capacity on {0} links. Only freight counts in the totals.")
        facts.append((tr("Other traffic"), text.format(format_number(shared))))
    facts.append((tr("Model"), "Gao and Liu (2022), Sustainability 14(1):180, doi:10.3390/su14010180"))
    report.heading(tr("Assumptions"))
    report.facts([*facts, (tr("Data"), project.credit)] if project.credit else facts, keep_with_next=True)


def add_repetition(report: Report, solution: Solution) -> None:
    search = solution.search
    method = tr("best: a swarm of plans, sharpened by local search")
    if search.method == "pso":
        method = tr("pso: Gao and Liu's particle swarm, with {0} particles and {1} iterations").format(
            format_number(search.particles), format_number(search.iterations)
        )
    report.heading(tr("Repeating this run"))
    report.facts(
        [
            (tr("Program"), f"Portmend {solution.version}"),
            (tr("Method"), method),
            (tr("Seed"), str(search.seed)),
            (tr("Fingerprint of the inputs"), solution.fingerprint),
            (tr("Command"), _command(solution)),
        ]
    )
    note = tr(
        "In the command, NETWORK stands for the project file and FILE for the exported plan table. "
        "The fingerprint changes with any input that affects the answer; names and positions do not change it."
    )
    if solution.stopped:
        note += " " + tr("This search was cut short by the clock or by hand, so a new run may end on another plan.")
    report.note(note)


def _command(solution: Solution) -> str:
    scenario, search, default = solution.scenario, solution.search, Search()
    flags = {"slowdown": scenario.slowdown, "budget": scenario.budget, "behaviour": scenario.behaviour}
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
