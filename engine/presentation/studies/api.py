"""Studies for scripts: one call runs one, and gives its findings as plain values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from engine.control import Stop
from engine.model.project import Project
from engine.model.protection import ProtectionDesign
from engine.model.study import Design
from engine.presentation.studies.describe import describe
from engine.presentation.studies.exports import study_tables
from engine.presentation.studies.protection.describe import describe_protection, protection_record
from engine.presentation.studies.protection.exports import protection_tables
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.record import record
from engine.presentation.studies.results import StudyResults
from engine.studies.progress import StudyProgress
from engine.studies.protection.runner import run_protection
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


def protect(
    project: Project,
    design: ProtectionDesign,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Choose the links to protect within each budget, and appraise each list."""
    done = run_protection(project, design, None, progress, stop, threads, scheduler)
    results = ProtectionResults(done, project)
    findings, by_budget = describe_protection(results), protection_record(results)["results"]
    tables = {table.key: table.records() for table in protection_tables(results)}
    stored = replace(project, protection=done)
    return StudyResult(findings.answer, tuple(findings.warnings), done.complete, by_budget, tables, stored)
