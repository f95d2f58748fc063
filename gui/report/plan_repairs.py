"""The report's sections on what is repaired, and on how good that choice is."""

from collections.abc import Iterator

from engine.formats.result_tables import damaged_links, spending_baselines
from engine.language.numbers import MISSING, decimals_for, format_amount, format_number, format_percent
from engine.model.network import Network
from engine.model.results import Outcome, Solution
from gui import summary
from gui.report.flow import Paint
from gui.report.old_pages import Alert, Bar, Column, Report, Strong
from gui.report.plan_links import LinkNames, extract
from gui.report.text import tr

PLANS_ABREAST = 4
ON_FIRST_PAGE = 5
MOST_UNREPAIRED = 40  # a page; more would come between the repairs and the grounds for them


def add_largest_repairs(report: Report, network: Network, solution: Solution) -> None:
    """For the first page, where the repairs are too many to name in its sentence."""
    outcome, names = solution.recovered, LinkNames(network)
    count = len(outcome.plan)
    if count <= summary.MOST_NAMED:
        return
    largest = {link: outcome.links[link] for link in damaged_links(outcome)[: min(count, ON_FIRST_PAGE)]}
    cents = decimals_for(state.spent for state in largest.values())
    title = tr("The {0} largest repairs").format(ON_FIRST_PAGE) if count > ON_FIRST_PAGE else tr("Repair")
    columns = [Column(title, text=True), *names.columns[1:], Column(tr("Repaired"))]
    rows = [
        [*names.cells(link), Bar(format_percent(state.repair), state.repair), format_number(state.spent, cents)]
        for link, state in largest.items()
    ]
    report.table([*columns, Column(tr("Cost"), network.settings.money_unit)], rows)


def add_repairs(report: Report, network: Network, solution: Solution, close_up: Paint | None) -> None:
    outcome, names = solution.recovered, LinkNames(network)
    damaged = damaged_links(outcome)
    repaired = [link for link in damaged if outcome.links[link].repair > 0]
    report.heading(tr("Repairs"))
    text = tr("The disaster damaged {0} of the network's {1} links. Repairing all of it would cost {2}.")
    price = sum((network.links[link].repair_cost or 0.0) * outcome.links[link].loss for link in damaged)
    report.paragraph(
        text.format(format_number(len(damaged)), format_number(len(network.links)), summary.money(network, price)), True
    )
    if close_up:
        report.figure(close_up, 460, framed=True)
        report.note(tr("The damaged area, enlarged."))
    if repaired:
        settings = network.settings
        columns = [*names.columns, Column(tr("Capacity lost")), Column(tr("Share of loss repaired"))]
        columns += Column(tr("Cost"), settings.money_unit), Column(tr("Freight carried"), settings.volume_unit)
        if solution.explanation and outcome.status == "stranded":
            columns.append(Column(tr("If dropped")))
        elif solution.explanation:
            columns.append(Column(tr("Time lost if dropped"), summary.total_time_unit(network)))
        report.table(columns, _repair_rows(solution, names, repaired))
        report.note(_repair_notes(network, solution, repaired))
    if left := damaged[len(repaired) :]:
        _add_unrepaired(report, network, solution, left)


def _repair_rows(solution: Solution, names: LinkNames, repaired: list[str]) -> Iterator[list[str]]:
    outcome, explanation = solution.recovered, solution.explanation
    cents = decimals_for(outcome.links[link].spent for link in repaired)
    digits = decimals_for(state.flow for state in outcome.links.values())
    dropped = summary.if_dropped(outcome, explanation) if explanation else {}
    for link in repaired:
        state = outcome.links[link]
        level = format_percent(state.repair)
        level = tr("pinned, {0}").format(level) if link in solution.scenario.pins else level
        row = [*names.cells(link), format_percent(state.loss), Bar(level, state.repair)]
        row += format_number(state.spent, cents), format_number(summary.freight(state), digits)
        if explanation:
            row.append(dropped.get(link, MISSING))
        yield row
    total = [Strong(tr("Total")), *[""] * (len(names.columns) + 1), Strong(format_number(outcome.spent, cents)), ""]
    yield [*total, ""] if explanation else total


def _repair_notes(network: Network, solution: Solution, repaired: list[str]) -> str:
    notes = []
    if any(network.links[link].two_way for link in repaired):
        notes.append(tr("A two-way link (↔) is paid for once; its freight is that of both directions."))
    if any(link in solution.scenario.pins for link in repaired):
        notes.append(tr("Pinned repairs were fixed by the analyst, and the search spent the rest."))
    if solution.explanation:
        notes.append(tr("The last column leaves out one repair and keeps the others."))
        if any(effect.total_time is None for effect in solution.explanation.without.values()):
            notes.append(tr("What that strands is given as a share of all freight."))
    return " ".join(notes)


def _add_unrepaired(report: Report, network: Network, solution: Solution, links: list[str]) -> None:
    settings, names, states = network.settings, LinkNames(network), solution.recovered.links
    usual = {link: summary.freight(solution.before.links[link]) for link in links}
    prices = {link: (network.links[link].repair_cost or 0.0) * states[link].loss for link in links}
    cents, digits = decimals_for(prices.values()), decimals_for(state.flow for state in solution.before.links.values())
    report.subheading(tr("Damaged links left as they are"))
    busiest = sorted(links, key=lambda link: -usual[link])
    shown = extract(report, busiest, tr("those that used to carry most"), MOST_UNREPAIRED)
    columns = [*names.columns, Column(tr("Capacity lost")), Column(tr("Cost to repair"), settings.money_unit)]
    columns += (Column(title, settings.volume_unit) for title in (tr("Freight before"), tr("Freight now")))

    def row(link: str) -> list[str]:
        state, (name, *place) = states[link], names.cells(link)
        name = tr("{0}, pinned").format(name) if link in solution.scenario.pins else name
        now = tr("closed") if state.time is None else format_number(summary.freight(state), digits)
        figures = format_percent(state.loss), format_number(prices[link], cents), format_number(usual[link], digits)
        return [name, *place, *figures, now]

    report.table(columns, map(row, shown))


def add_comparison(report: Report, network: Network, solution: Solution) -> None:
    report.heading(tr("How good is this plan?"))
    report.paragraph(_quality(network, solution), keep_with_next=True)
    report.paragraph(f"{summary.least_budget(network, solution)} {summary.further_budget(network, solution)}", True)
    left = solution.scenario.budget - solution.recovered.spent
    if left > 0.001 * solution.scenario.budget and not solution.stopped:
        text = tr("The plan leaves {0} unspent, since no further repair within that sum was found to help.")
        if solution.recovered.status == "stranded":
            text = tr("The plan leaves {0} unspent, which would deliver no more freight but might shorten journeys.")
        report.paragraph(text.format(summary.money(network, left)), keep_with_next=True)
    plans = [(Strong(tr("This plan")), solution.recovered), (summary.baseline_name("no_repair"), solution.damaged)]
    for kind, outcome in spending_baselines(solution).items():
        plans.append((tr("Pinned repairs only") if kind == "no_repair" else summary.baseline_name(kind), outcome))
    plans += [(_own_plan_name(solution, name), outcome) for name, outcome in solution.alternatives.items()]
    columns = [Column(tr("Plan"), text=True), Column(tr("Cost"), network.settings.money_unit)]
    columns += Column(tr("Freight delivered")), Column(tr("Total time"), summary.total_time_unit(network))
    columns += Column(tr("Extra time")), Column(tr("Resilience"))
    cents = decimals_for(outcome.spent for _, outcome in plans)
    report.table(columns, [[name, *_scores(outcome, solution.recovered, cents)] for name, outcome in plans])
    note = tr("Each plan is scored on the routes that carriers would take under it.")
    if {"single_level_time", "single_level_flow"} & solution.baselines.keys():
        single = tr("The plans that ignore carriers' choices come from Gao and Liu's two single-level models.")
        note = f"{note} {single}"
    report.note(note)
    if solution.alternatives:
        _add_own_plans(report, network, solution)


def _quality(network: Network, solution: Solution) -> str:
    if solution.recovered.status == "stranded":
        return tr("No plan within the budget serves all demand, so this one is chosen to deliver as much as possible.")
    if solution.proof is None:
        return tr("It is the best plan that the search found. How far it could be improved has not been checked.")
    if solution.proof.lower_bound is None:
        return summary.proof(solution)
    bound = format_amount(solution.proof.lower_bound, summary.total_time_unit(network))
    return f"{summary.proof(solution)} {tr('The proven lower bound on total time is {0}.').format(bound)}"


def _own_plan_name(solution: Solution, name: str) -> str:
    over = solution.alternatives[name].spent > solution.scenario.budget * (1 + summary.NEGLIGIBLE)
    return (tr("{0} (the analyst's, over budget)") if over else tr("{0} (the analyst's)")).format(
        summary.isolated(name)
    )


def _scores(outcome: Outcome, recommended: Outcome, cents: int) -> list[str]:
    spent, delivered = format_number(outcome.spent, cents), summary.freight_share(outcome.delivered_share)
    if outcome.total_time is None:
        return [spent, Alert(delivered), tr("stranded"), MISSING, summary.resilience(outcome)]
    change = MISSING
    if recommended.total_time and outcome is not recommended:
        change = summary.signed_percent(outcome.total_time / recommended.total_time - 1)
    resilience = Bar(summary.resilience(outcome), outcome.resilience)
    return [spent, delivered, format_number(outcome.total_time), change, resilience]


def _add_own_plans(report: Report, network: Network, solution: Solution) -> None:
    names, own = LinkNames(network), list(solution.alternatives.items())
    report.subheading(tr("Share of loss repaired, plan by plan"))
    for first in range(0, len(own), PLANS_ABREAST):
        plans = [(tr("This plan"), solution.recovered), *own[first : first + PLANS_ABREAST]]
        rows = []
        for link in damaged_links(solution.recovered):
            levels = [outcome.links[link].repair for _, outcome in plans]
            if any(levels):
                bars = (Bar(format_percent(level), level) if level else MISSING for level in levels)
                rows.append([*names.cells(link), *bars])
        report.table([*names.columns, *(Column(name) for name, _ in plans)], rows)
