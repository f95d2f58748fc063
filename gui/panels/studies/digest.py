"""All that the window shows of a study, worked out away from the window's thread."""

from dataclasses import dataclass

from engine.model.project import Project
from engine.model.study import Study
from engine.presentation.report import Findings
from engine.presentation.studies.describe import describe
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.tables import Table
from engine.studies.setup import is_complete


@dataclass(frozen=True)
class Digest:
    results: StudyResults
    findings: Findings
    scenarios: Table | None
    complete: bool
    current: bool

    @property
    def study(self) -> Study:
        return self.results.study


def digest_of(project: Project, study: Study, with_scenarios: bool = False) -> Digest:
    results = StudyResults(study, project)
    scenarios = scenario_table(results) if with_scenarios else None
    return Digest(results, describe(results), scenarios, is_complete(study), results.current)
