"""The files that a schedule can be saved as, in the window and on the command line alike."""

from dataclasses import dataclass, replace

from engine.formats.result_layers import LAYER_SUFFIXES, write_layers
from engine.language.text import mark, tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.schedule import Schedule
from engine.presentation.exports import Destination, Export, Work, as_docx, as_pdf, as_table, as_workbook
from engine.presentation.report import Report, findings_table
from engine.presentation.schedules.report import lead_blocks, schedule_report
from engine.presentation.schedules.tables import job_table, link_table, order_table, reconnection_table, stage_table
from engine.presentation.tables import Table

OUTDATED_SCHEDULE = mark("The schedule is outdated, because its inputs have changed. Make it again to export it.")


@dataclass(frozen=True)
class Scheduled:
    project: Project
    schedule: Schedule

    @classmethod
    def of(cls, project: Project) -> "Scheduled":
        """The active scenario's schedule, under that scenario's present name and first date."""
        if (schedule := project.current_schedule) is None:
            raise InputError(tr(OUTDATED_SCHEDULE))
        return cls(project, replace(schedule, scenario=project.scenario))


def schedule_tables(network: Network, schedule: Schedule) -> list[Table]:
    return [make(network, schedule, "file") for make in (job_table, stage_table, reconnection_table, order_table)]


def _report(result: Scheduled) -> tuple[Project, Report]:
    return result.project, schedule_report(result.project, result.schedule)


def _plan(result: Scheduled) -> Table:
    return link_table(result.project.network, result.schedule, list(result.schedule.plan))


def _workbook(result: Scheduled) -> list[Table]:
    findings = findings_table(lead_blocks(result.project, result.schedule, with_warnings=True))
    return [findings, _plan(result), *schedule_tables(result.project.network, result.schedule)]


def _layers(result: Scheduled, to: Destination) -> Work:
    network, schedule = result.project.network, result.schedule
    return lambda stop: write_layers(
        network,
        link_table(network, schedule, list(network.links)).sheet(),
        reconnection_table(network, schedule, "file").sheet(),
        to.path,
    )


_NAME = mark("Works schedule - {name}")
SCHEDULE_EXPORTS: tuple[Export[Scheduled], ...] = (
    Export("pdf", "the report", mark("&Schedule report (PDF)…"), "file-text", _NAME, (".pdf",), as_pdf(_report), True),
    Export(
        "docx",
        "its first page, to edit",
        mark("Schedule brief (Wor&d)…"),
        "file-pen",
        _NAME,
        (".docx",),
        as_docx(_report),
    ),
    Export(
        "csv",
        "each repaired link with its crew and days",
        mark("Sc&hedule table (CSV)…"),
        "table",
        _NAME,
        (".csv",),
        as_table(_plan),
        any_suffix=True,
    ),
    Export(
        "xlsx", "all the tables", mark("Schedule tables (E&xcel)…"), "sheet", _NAME, (".xlsx",), as_workbook(_workbook)
    ),
    Export(
        "layers", "for QGIS: .gpkg or .geojson", mark("Schedu&le for QGIS…"), "layers", _NAME, LAYER_SUFFIXES, _layers
    ),
)
