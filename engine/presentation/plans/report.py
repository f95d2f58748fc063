"""The report of a recovery plan. Its first page stands on its own, and its body stays under ten pages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from engine.language.numbers import format_percent
from engine.language.text import prose, tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Solution
from engine.model.scenario import Scenario
from engine.presentation.figures import Map, OutcomeMap
from engine.presentation.plans import cautions, grounds, method
from engine.presentation.plans.answer import MOST_NAMED, answer, is_above_one, key_figures, resilience_hint
from engine.presentation.plans.comparison import compared_plans, comparison_table, cost_table, level_table
from engine.presentation.plans.repairs import Repair, named, repair_table, repairs_in, unrepaired_table
from engine.presentation.plans.service import service_table, worst_first
from engine.presentation.plans.states import distinct_states, exportable, is_damaged
from engine.presentation.plans.traffic import change_table, full_link_table, mode_table
from engine.presentation.report import Block, IfRoom, KeyFigures, Lead, Note, Paragraph, Report, Section, Statement
from engine.presentation.tables import Column, Entry, Marked, Table
from engine.presentation.words import behaviour_name, money

ON_FIRST_PAGE = 5
LONG, SHORT = 24, 12  # rows of the body's main tables, and of the lesser ones
IN_ANNEX = 1000  # rows of a table; 25 pages
PLANS_ABREAST = 5
CROWDED = 200  # links; with more, a small map on the first page is not enough to make out single repairs
LONGEST_CALLOUT = 32  # letters; longer names would hide the map
_SLACK = 1.25  # a table that is only a little too long is shown whole


def plan_report(project: Project, solution: Solution) -> Report:
    """Raises InputError if the solution is outdated."""
    network, solution = project.network, exportable(project, solution)
    repairs = repairs_in(network, solution.recovered)
    chosen, left = [each for each in repairs if each.level > 0], [each for each in repairs if each.level <= 0]
    sections = []
    if repairs:
        sections.append(Section(tr("Repairs"), list(_repairs(network, solution, chosen, left)), new_page=True))
        sections.append(Section(tr("How good is this plan?"), list(_comparison(network, solution))))
    sections += [
        Section(tr("Service by destination"), list(_service(network, solution)), new_page=not repairs),
        Section(tr("Flows"), list(_flows(network, solution))),
        Section(tr("Convergence"), method.search_blocks(network, solution)),
        Section(tr("Assumptions"), [method.assumptions(project, solution)]),
        Section(tr("Repeating this run"), method.repetition_blocks(network, solution)),
    ]
    if annex := list(_annex(network, solution, chosen)):
        sections.append(Section(tr("Annex"), annex, new_page=True))
    front = list(_front(project, solution, chosen, repairs))
    return Report(tr("Recovery plan"), solution.scenario.name, subtitle(project, solution.scenario), front, sections)


def subtitle(project: Project, scenario: Scenario) -> str:
    budget = tr("Budget {amount}", amount=money(project.network, scenario.budget))
    parts = project.title if project.title != scenario.name else "", budget, behaviour_name(scenario.behaviour)
    return "  ·  ".join(filter(None, parts))


def lead_blocks(network: Network, solution: Solution) -> list[Block]:
    found = answer(network, solution)
    chosen = [repair for repair in repairs_in(network, solution.recovered) if repair.level > 0]
    largest = tr("The largest repairs are {links}.", links=named(network, chosen[:MOST_NAMED]))
    decision = _joined(found.decision, largest if len(chosen) > MOST_NAMED else "")
    return [Lead(found.headline), Statement(decision), found.service, KeyFigures(key_figures(network, solution))]


def firmness_blocks(project: Project, solution: Solution) -> list[Block]:
    """What qualifies the answer, in brief."""
    network = project.network
    reconnection = grounds.reconnection(network, solution) if grounds.leaves_out(solution) else ""
    assumed = prose(cautions.illustrative(project, solution))
    return [
        Statement(cautions.above_one(network, solution.recovered, solution.before)),
        Paragraph(_joined(reconnection, grounds.sensitivity(network, solution))),
        Paragraph(grounds.further_budget(network, solution)),
        Paragraph(grounds.proof(network, solution)),
        Statement(assumed and tr("Assumed, not measured: {text}", text=assumed), "warning"),
    ]


def _front(project: Project, solution: Solution, chosen: list[Repair], damaged: list[Repair]) -> Iterator[Block]:
    network, outcome = project.network, solution.recovered
    yield from lead_blocks(network, solution)
    if outcome.aim == "time" and outcome.value is not None:
        yield Note(tr("{name}: {text}", name=tr("Resilience"), text=resilience_hint(outcome.aim)))
    for warning in cautions.warnings(network, solution):
        yield Statement(tr("Warning: {text}", text=warning), "warning")
    yield from firmness_blocks(project, solution)
    if _is_numbered(network, chosen):
        table = repair_table(network, solution, chosen[:ON_FIRST_PAGE], "page").only(["link", "repair", "spent"])
        title = tr("The largest repairs") if len(chosen) > ON_FIRST_PAGE else tr("Repairs")
        columns = [replace(table.columns[0], title=title), *(replace(each, hint="") for each in table.columns[1:])]
        yield IfRoom(_numbered(network, replace(table, title="", columns=columns), chosen))
    if all(node.position is None for node in network.nodes.values()):
        yield Note(tr("There is no map, because the network's nodes have no positions."))
    if not damaged:
        yield Map(OutcomeMap(outcome, "flow"), size="fill")
    else:  # a large network's comes among the repairs if it gets too little room here
        figure = _repair_map(network, solution, chosen, "fill")
        yield IfRoom(figure) if len(network.links) > CROWDED else figure


def _repair_map(network: Network, solution: Solution, chosen: list[Repair], size: Literal["fill", "full"]) -> Map:
    damaged = [link for link, loss in solution.scenario.losses.items() if loss > 0]
    figure = Map(OutcomeMap(solution.recovered, "repair"), damaged, size=size)
    if not _is_numbered(network, chosen):
        return replace(figure, callouts={_dearest_link(solution, each): _callout(network, each) for each in chosen})
    numbers = {_dearest_link(solution, each): str(place) for place, each in enumerate(chosen[:LONG], start=1)}
    return replace(figure, callouts=numbers, caption=tr("The numbers are those in the table of repairs."))


def _is_numbered(network: Network, chosen: Sequence[Repair]) -> bool:
    """Whether the map marks repairs by their numbers, rather than by their names."""
    return len(chosen) > MOST_NAMED or any(len(_callout(network, each)) > LONGEST_CALLOUT for each in chosen)


def _numbered(network: Network, table: Table, chosen: Sequence[Repair]) -> Table:
    """A table of the first of the chosen repairs, with their numbers if the map uses those."""
    if not _is_numbered(network, chosen):
        return table
    rows = [[place, *row] for place, row in enumerate(table.rows, start=1)]
    return replace(table, columns=[Column("number", tr("No."), "count"), *table.columns], rows=rows)


def _dearest_link(solution: Solution, repair: Repair) -> str:
    return max(repair.links, key=lambda link: solution.recovered.links[link].spent)


def _callout(network: Network, repair: Repair) -> str:
    name = repair.section or network.links[repair.key].name or tr("link {link}", link=repair.key)
    return tr("{name}: {text}", name=name, text=format_percent(repair.level))


def _repairs(network: Network, solution: Solution, chosen: list[Repair], left: list[Repair]) -> Iterator[Block]:
    extent = tr(
        "The disaster damaged {count} of the network's {all} links. Repairing all of it would cost {amount}.",
        count=sum(len(repair.links) for repair in (*chosen, *left)),
        all=len(network.links),
        amount=money(network, sum(repair.price for repair in (*chosen, *left))),
    )
    yield Paragraph(_joined(extent, grounds.unspent(network, solution)), introduces=True)
    if chosen:
        shown = LONG if len(chosen) > _SLACK * LONG else len(chosen)
        table = _numbered(network, repair_table(network, solution, chosen[:shown], "page"), chosen)
        sums = [(tr("Total"), solution.recovered.spent)]
        if rest := chosen[shown:]:
            sums.insert(0, (tr("{count} more, listed in the annex", count=len(rest)), sum(r.spent for r in rest)))
        yield replace(table, title="", rows=[*table.rows, *(_sum_row(table, *each) for each in sums)])
    if len(network.links) > CROWDED:
        yield replace(_repair_map(network, solution, chosen, "full"), enlarges_front=True)
    if left:
        yield extract(unrepaired_table(network, solution, left), SHORT, tr("Those that used to carry most come first."))


def _sum_row(table: Table, title: str, spent: float) -> list[Entry]:
    cells: dict[str, Entry] = {"link": Marked(title, emphasis="strong"), "spent": Marked(spent, emphasis="strong")}
    return [cells.get(column.key, "") for column in table.columns]


def _comparison(network: Network, solution: Solution) -> Iterator[Block]:
    plans = compared_plans(network, solution)
    yield Paragraph(_joined(grounds.quality(network, solution), grounds.reconnection(network, solution)), True)
    if solution.explanation is None:
        yield Paragraph(tr("What each repair is worth, and what more money would buy, has not been worked out."), True)
    notes: list[str] = [tr("Each plan is scored on the routes that carriers would take under it.")]
    if {"single_level_time", "single_level_flow"} & solution.baselines.keys():
        notes.append(tr("The plans that ignore carriers' choices come from Gao and Liu's two single-level models."))
    if lucky := next((plan.outcome for plan in plans if plan.outcome and is_above_one(plan.outcome)), None):
        notes.append("" if lucky is solution.recovered else cautions.above_one(network, lucky, solution.before))
    yield extract(replace(comparison_table(network, plans, "page"), title="", note=_joined(*notes)), LONG)
    if solution.recovered.aim == "cost":
        note = tr(
            "The loss is the total less that before the disaster. It falls on carriers and shippers, so payback is "
            "to the economy and not to the treasury. It is not discounted, and leaves out all traffic but freight."
        )
        yield replace(cost_table(network, distinct_states(solution)), title=tr("What the disaster costs"), note=note)
    if own := [plan for plan in plans if plan.other and not plan.other.baseline]:
        shown = [plans[0], *own][:PLANS_ABREAST]
        levels = level_table(network, shown, [plan.title for plan in shown])
        yield extract(levels, SHORT, tr("The largest differences come first."))


def _service(network: Network, solution: Solution) -> Iterator[Block]:
    table = service_table(network, distinct_states(solution), worst_first(solution.recovered), "page")
    if solution.recovered.plan and (slow := cautions.crawling(network, solution.damaged)):
        yield Paragraph(tr("Without repair: {text}", text=slow), introduces=True)
    yield extract(replace(table, title=""), LONG, tr("The worst affected come first."))


def _flows(network: Network, solution: Solution) -> Iterator[Block]:
    states, outcome = distinct_states(solution), solution.recovered
    yield Paragraph(tr("Where the freight goes, and how full each link is."), introduces=True)
    yield Map(OutcomeMap(outcome, "congestion"))
    if len({link.mode for link in network.links.values()}) > 1:
        yield mode_table(network, states)
    if (full := full_link_table(network, outcome)).rows:
        yield extract(full, SHORT // 2)
    order = (
        tr("Those whose freight changes most come first.") if is_damaged(solution) else tr("The busiest come first.")
    )
    yield extract(change_table(network, states), LONG - 4, order)


def _annex(network: Network, solution: Solution, chosen: Sequence[Repair]) -> Iterator[Block]:
    if len(chosen) > _SLACK * LONG:
        table = _numbered(network, repair_table(network, solution, chosen, "page"), chosen)
        yield extract(replace(table, title=tr("All repairs")), IN_ANNEX)
    if len(short := solution.recovered.cut_off) > _SLACK * LONG:
        table = service_table(network, distinct_states(solution), short, "page")
        yield extract(replace(table, title=tr("All destinations that miss freight")), IN_ANNEX)


def is_long(table: Table, most: int) -> bool:
    return len(table.rows) > _SLACK * most


def extract(table: Table, most: int, order: str = "") -> Table:
    """The first rows of a long table, with a note that says so."""
    if not is_long(table, most):
        return table
    cut = tr("These are {count} of {all}; the workbook of results lists them all.", count=most, all=len(table.rows))
    return replace(table.first(most), note=_joined(order, cut, table.note))


def _joined(*sentences: str) -> str:
    return prose(sentences)
