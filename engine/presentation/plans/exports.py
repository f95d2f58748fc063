"""The files that a plan or an assignment can be saved as, in the window and on the command line alike."""

from dataclasses import dataclass, replace

from engine.control import Stop
from engine.formats.result_layers import LAYER_SUFFIXES, write_layers
from engine.formats.sheet import write_sheet
from engine.language.text import mark, tr
from engine.model.project import Project
from engine.model.results import Outcome, Solution
from engine.model.scenario import Scenario
from engine.model.schedule import Schedule
from engine.presentation.exports import Destination, Export, Work, as_docx, as_pdf, as_table, as_workbook
from engine.presentation.figures import Map, OutcomeMap
from engine.presentation.plans.report import plan_report
from engine.presentation.plans.service import Trips, trip_table
from engine.presentation.plans.states import State, exportable, only_state, states_of
from engine.presentation.plans.workbook import outcome_tables, plan_table, solution_tables, traffic_tables
from engine.presentation.report import Report, Section
from engine.presentation.schedules.exports import Scheduled, schedule_tables
from engine.presentation.schedules.report import annex_blocks, schedule_section
from engine.presentation.schedules.tables import with_jobs
from engine.presentation.tables import Table


@dataclass(frozen=True)
class Assigned:
    project: Project
    scenario: Scenario
    outcome: Outcome

    @property
    def states(self) -> list[State]:
        return only_state(self.outcome)


@dataclass(frozen=True)
class Solved(Assigned):
    solution: Solution

    @classmethod
    def of(cls, project: Project, solution: Solution) -> "Solved":
        """Raises InputError if the solution is outdated."""
        solution = exportable(project, solution)
        return cls(project, solution.scenario, solution.recovered, solution)

    @property
    def states(self) -> list[State]:
        return states_of(self.solution)

    @property
    def schedule(self) -> Schedule | None:
        """The project's current schedule, if it orders this very plan."""
        found = self.project.current_schedule
        return Scheduled.of(self.project).schedule if found and found.jobs and found.plan == self.outcome.plan else None


def _report(result: Solved) -> tuple[Project, Report]:
    report, network = plan_report(result.project, result.solution), result.project.network
    if schedule := result.schedule:
        repairs, *others = report.sections
        sections = [repairs, schedule_section(network, schedule), *others]
        if annex := annex_blocks(network, schedule):
            sections.append(Section(tr("Annex to the schedule"), annex, new_page=True))
        report = replace(report, sections=sections)
    return result.project, report


def _dated(result: Assigned, table: Table) -> Table:
    """A table of links gains the crews and days of the plan's schedule."""
    schedule = result.schedule if isinstance(result, Solved) and table.links else None
    return with_jobs(table, schedule) if schedule else table


def _workbook(result: Solved) -> list[Table]:
    tables = [_dated(result, t) if t.keyed else t for t in solution_tables(result.project, result.solution)]
    return [*tables, *schedule_tables(result.project.network, schedule)] if (schedule := result.schedule) else tables


def _times(result: Assigned, to: Destination) -> Work:
    def work(stop: Stop) -> list[str]:
        from engine.recovery.journeys import journeys

        network, scenario, plan = result.project.network, result.scenario, result.outcome.plan
        trips: dict[str, Trips] = {"": journeys(network, scenario, plan, stop)}
        if any(scenario.losses.values()):
            trips["_before"] = journeys(network, replace(scenario, losses={}, pins={}), {}, stop)
            trips["_no_repair"] = journeys(network, scenario, {}, stop) if plan else trips[""]
        write_sheet(trip_table(network, trips).sheet(), to.path, to.csv_style, stop)
        text = mark("The assignment for the column '{column}' did not converge; its times are approximate.")
        return [tr(text, column="time" + ending) for ending, state in trips.items() if not state.converged]

    return work


def _layers(result: Assigned, to: Destination) -> Work:
    def work(stop: Stop) -> None:
        links, service = traffic_tables(result.project.network, result.states)
        write_layers(result.project.network, _dated(result, links).sheet(), service.sheet(), to.path)

    return work


def _map(result: Assigned, to: Destination) -> Work:
    show = to.map_shows or ("repair" if isinstance(result, Solved) else "flow")
    return to.painters.picture(result.project, Map(OutcomeMap(result.outcome, show)), to.path)


_REPORT: Export[Solved] = Export(
    "pdf",
    "the report; implies --explain",
    mark("Plan &report (PDF)…"),
    "file-text",
    mark("Recovery plan - {name}"),
    (".pdf",),
    as_pdf(_report),
    any_suffix=True,
)
_BRIEF: Export[Solved] = Export(
    "docx",
    "the report's first page, to edit in Word; implies --explain",
    mark("Plan br&ief (Word)…"),
    "file-pen",
    mark("Recovery plan - {name}"),
    (".docx",),
    as_docx(_report),
)
_PLAN: Export[Solved] = Export(
    "csv",
    "the plan, which reads back as a plan table",
    mark("&Plan table (CSV)…"),
    "table",
    mark("Plan - {name}"),
    (".csv",),
    as_table(lambda result: _dated(result, plan_table(result.project.network, result.solution))),
    any_suffix=True,
)
_WORKBOOK: Export[Solved] = Export(
    "xlsx",
    "all results as a workbook",
    mark("&All results (Excel)…"),
    "sheet",
    mark("Results - {name}"),
    (".xlsx",),
    as_workbook(_workbook),
)
_TIMES: Export = Export(
    "times",
    "times by origin and destination, as CSV or as an .xlsx workbook",
    mark("Times by &origin and destination…"),
    "clock",
    mark("Times - {name}"),
    (".csv", ".xlsx"),
    _times,
    any_suffix=True,
)
_LAYERS: Export = Export(
    "layers",
    "results for QGIS: .gpkg or .geojson",
    mark("Results for &QGIS…"),
    "layers",
    mark("Results - {name}"),
    LAYER_SUFFIXES,
    _layers,
)
# The window saves the map as it is on screen instead, so this has no place in its menu.
_MAP: Export = Export("map", "the map: .png or .svg", "", "", "", (".png", ".svg"), _map)

PLAN_EXPORTS: tuple[Export[Solved], ...] = (_REPORT, _BRIEF, _PLAN, _WORKBOOK, _TIMES, _LAYERS, _MAP)


def _link_table(result: Assigned) -> Table:
    return traffic_tables(result.project.network, result.states)[0]


def _outcome_tables(result: Assigned) -> list[Table]:
    return outcome_tables(result.project.network, result.scenario, result.outcome)


ASSIGNMENT_EXPORTS: tuple[Export, ...] = (
    replace(_PLAN, help="flows and times by link", prepare=as_table(_link_table)),
    replace(_WORKBOOK, prepare=as_workbook(_outcome_tables)),
    _TIMES,
    _LAYERS,
    _MAP,
)
