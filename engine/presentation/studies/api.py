"""Studies for scripts: one call runs one, and gives its findings as plain values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.control import Stop
from engine.model.project import Project
from engine.model.study import Design
from engine.presentation.studies.describe import describe
from engine.presentation.studies.exports import study_tables
from engine.presentation.studies.record import record
from engine.presentation.studies.results import StudyResults
from engine.studies.progress import StudyProgress
from engine.studies.runner import run_study
from engine.studies.setup import store_study

Row = dict[str, Any]


@dataclass(frozen=True)
class StudyResult:
    answer: str
    warnings: tuple[str, ...]
    complete: bool  # False after a stop
    results: list[Row]  # as `results` in the command's JSON
    tables: dict[str, list[Row]]
    project: Project  # with the study in it: to save, or to resume from


def study(
    project: Project,
    design: Design,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Solve many scenarios of the project's hazards, but for those that it already holds."""
    done = run_study(project, design, None, progress, stop, threads, scheduler)
    results = StudyResults(done, project)
    findings, data = describe(results), record(results)
    tables = {table.key: table.records() for table in study_tables(results)}
    stored = store_study(project, done)
    return StudyResult(findings.answer, tuple(findings.warnings), data["complete"], data["results"], tables, stored)
