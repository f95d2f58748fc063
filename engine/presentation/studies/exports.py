"""The files that a study can be saved as."""

from collections.abc import Callable
from typing import Any

from engine.language.text import mark
from engine.presentation.exports import Export, Prepare, as_pdf, as_table, as_workbook
from engine.presentation.report import Report
from engine.presentation.studies.describe import describe
from engine.presentation.studies.report import study_report
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.tables import Table


def study_tables(results: StudyResults) -> list[Table]:
    return [*describe(results).tables, scenario_table(results)]


def _main_table(results: StudyResults) -> Table:
    return next(iter(describe(results).tables), None) or scenario_table(results)


def report_export(report_of: Callable[[Any], Report]) -> Export:
    """For any study's results, as is `workbook_export`."""
    prepare: Prepare[Any] = as_pdf(lambda results: (results.project, report_of(results)))
    return Export(
        "pdf", "the report", mark("&Report (PDF)…"), "file-text", mark("{name}"), (".pdf",), prepare, any_suffix=True
    )


def workbook_export(tables_of: Callable[[Any], list[Table]]) -> Export:
    menu = mark("All tables (&workbook)…")
    return Export("xlsx", "all the tables", menu, "sheet", mark("{name}"), (".xlsx",), as_workbook(tables_of))


STUDY_EXPORTS: tuple[Export[StudyResults], ...] = (
    report_export(study_report),
    workbook_export(study_tables),
    Export(
        "csv",
        "the main table",
        mark("&Table (CSV)…"),
        "table",
        mark("{name}"),
        (".csv",),
        as_table(_main_table),
        any_suffix=True,
    ),
    Export(
        "scenarios-csv",
        "a row for each scenario",
        mark("&Scenarios (CSV)…"),
        "table",
        mark("{name}, scenarios"),
        (".csv",),
        as_table(scenario_table),
        any_suffix=True,
    ),
)
