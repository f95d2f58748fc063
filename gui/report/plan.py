"""The report of a recovery plan. Its first page stands on its own; the sections after it give the grounds."""

from pathlib import Path

from engine.formats.result_tables import exportable
from engine.language.numbers import MISSING, format_number
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Solution
from gui import summary
from gui.report import plan_method, plan_repairs, plan_traffic
from gui.report.old_pages import Card, Report
from gui.report.plan_maps import close_up, whole_map
from gui.report.text import tr


def write_plan_report(project: Project, solution: Solution, path: Path) -> None:
    plan_report(project, solution).write(path)


def plan_report(project: Project, solution: Solution) -> Report:
    """Raises InputError if the solution is outdated."""
    network, solution = project.network, exportable(project, solution)
    damaged = any(solution.scenario.losses.values())
    report = Report(tr("Recovery plan"), solution.scenario.name, project.title)
    report.lead(summary.decision(network, solution))
    report.callout(summary.effect(network, solution), "error" if solution.recovered.status == "stranded" else "good")
    warnings = summary.warnings(solution)
    for warning in warnings:
        report.callout(f"{tr('Warning:')} {warning}", "warning")
    report.cards(_cards(network, solution))
    report.paragraph(f"{summary.proof(solution)} {summary.further_budget(network, solution)}".strip())
    if len(warnings) < 2:  # or else the map would be pushed off the page
        plan_repairs.add_largest_repairs(report, network, solution)
    front_map = whole_map(project, solution.recovered, "repair" if damaged else "flow")
    if front_map:
        report.figure(front_map, 280, stretch=460, framed=True)
    else:
        report.note(tr("There is no map, because the network's nodes have no positions."))
    report.note(
        tr(
            "Resilience is total transport time before the disaster divided by total transport time after repair. "
            "It is 1 when service is as good as before, and 0 while any freight is stranded."
        )
    )
    if front_map:
        report.page_break()
    if damaged:
        plan_repairs.add_repairs(report, network, solution, close_up(project, solution.recovered))
        plan_repairs.add_comparison(report, network, solution)
    plan_traffic.add_flows(report, network, solution, whole_map(project, solution.recovered, "congestion"))
    plan_traffic.add_service(report, network, solution)
    plan_method.add_convergence(report, network, solution)
    plan_method.add_assumptions(report, project, solution)
    plan_method.add_repetition(report, solution)
    return report


def _cards(network: Network, solution: Solution) -> list[Card]:
    outcome, damaged = solution.recovered, solution.damaged
    stranded, unit = outcome.status == "stranded", summary.total_time_unit(network)

    def without_repair(figure: str) -> str:
        return tr("{0} without repair").format(figure) if outcome.plan else ""

    budget = tr("{0}, of a budget of {1}").format(
        summary.isolated(network.settings.money_unit), format_number(solution.scenario.budget)
    )
    cards = [
        Card(tr("Cost of repairs"), format_number(outcome.spent), budget),
        Card(
            tr("Freight delivered"),
            summary.freight_share(outcome.delivered_share),
            without_repair(summary.freight_share(damaged.delivered_share)),
            alert=stranded,
        ),
        Card(
            tr("Resilience"),
            summary.resilience(outcome),
            without_repair(summary.resilience(damaged)),
            alert=stranded,
        ),
    ]
    if outcome.total_time is not None:
        before = f"{unit}\n{tr('{0} before').format(format_number(outcome.baseline_time))}"
        note = before if any(solution.scenario.losses.values()) else unit
        return [*cards, Card(tr("Total transport time"), format_number(outcome.total_time), note)]
    if solution.minimum_budget is None:
        return [*cards, Card(tr("Budget to serve all"), MISSING, tr("ruled out by the pinned repairs"))]
    least = format_number(summary.rounded_up(solution.minimum_budget))
    return [*cards, Card(tr("Budget to serve all"), least, network.settings.money_unit)]
