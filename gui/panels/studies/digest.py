"""All that the window shows of a study, worked out away from the window's thread."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.model.project import Project
from engine.model.study import Study
from engine.presentation.exports import Export
from engine.presentation.report import Findings
from engine.presentation.studies.describe import describe
from engine.presentation.studies.exports import STUDY_EXPORTS
from engine.presentation.studies.protection.describe import describe_protection
from engine.presentation.studies.protection.exports import PROTECTION_EXPORTS
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.tables import Table
from gui.panels.studies.kinds import AnyStudy, is_complete


@dataclass(frozen=True)
class Digest:
    results: StudyResults | ProtectionResults
    findings: Findings
    exports: Sequence[Export]
    complete: bool
    current: bool
    scenarios: Table | None = None

    @property
    def study(self) -> AnyStudy:
        return self.results.study

    @property
    def with_scenarios(self) -> StudyResults | None:
        """The results, if they are of single scenarios that can be listed and shown."""
        return self.results if isinstance(self.results, StudyResults) else None


def digest_of(project: Project, study: AnyStudy, list_scenarios: bool = False) -> Digest:
    if isinstance(study, Study):
        results = StudyResults(study, project)
        scenarios = scenario_table(results) if list_scenarios else None
        return Digest(results, describe(results), STUDY_EXPORTS, is_complete(study), results.current, scenarios)
    protection = ProtectionResults(study, project)
    return Digest(protection, describe_protection(protection), PROTECTION_EXPORTS, study.complete, protection.current)
