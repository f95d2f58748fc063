"""The files that a study can be saved as."""

from engine.language.text import mark
from engine.presentation.exports import Export, as_docx, as_pdf, as_table, as_workbook
from engine.presentation.studies.describe import describe
from engine.presentation.studies.report import study_report
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.tables import Table


def study_tables(results: StudyResults) -> list[Table]:
    return [*describe(results).tables, scenario_table(results)]


def _main_table(results: StudyResults) -> Table:
    return next(iter(describe(results).tables), None) or scenario_table(results)


STUDY_EXPORTS: tuple[Export[StudyResults], ...] = (
    Export(
        "pdf",
        "the report",
        mark("&Report (PDF)…"),
        "file-text",
        mark("{name}"),
        (".pdf",),
        as_pdf(lambda results: (results.project, study_report(results))),
        any_suffix=True,
    ),
    Export(
        "docx",
        "the report's first page, to edit in Word",
        mark("&Brief (Word)…"),
        "file-pen",
        mark("{name}"),
        (".docx",),
        as_docx(lambda results: (results.project, study_report(results))),
    ),
    Export(
        "xlsx",
        "all the tables",
        mark("All tables (&workbook)…"),
        "sheet",
        mark("{name}"),
        (".xlsx",),
        as_workbook(study_tables),
    ),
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
