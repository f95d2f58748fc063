"""Protection beside the resilience studies: the few things that the workspace does differently for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.control import Stop
from engine.model.project import Project
from engine.model.protection import ProtectionDesign, ProtectionStudy
from engine.model.study import KINDS, Design, Study
from engine.presentation.studies.words import Topic
from engine.studies import setup
from gui.workers import Report

AnyDesign = Design | ProtectionDesign
AnyStudy = Study | ProtectionStudy

TOPICS: tuple[Topic, ...] = (*KINDS, "protection")


def topic_of(design: AnyDesign) -> Topic:
    return design.kind if isinstance(design, Design) else "protection"


def stored_studies(project: Project) -> list[AnyStudy]:
    return [*project.studies, *filter(None, [project.protection])]


def stored_study(project: Project, topic: Topic) -> AnyStudy | None:
    return project.protection if topic == "protection" else setup.stored_study(project, topic)


def store_study(project: Project, study: AnyStudy) -> Project:
    return setup.store_study(project, study) if isinstance(study, Study) else replace(project, protection=study)


def is_complete(study: AnyStudy) -> bool:
    return setup.is_complete(study) if isinstance(study, Study) else study.complete


def has_results(study: AnyStudy) -> bool:
    return bool(study.tried or any(study.harms.values()) if isinstance(study, Study) else study.assigned)


def run(project: Project, design: AnyDesign, earlier: Sequence[Any], report: Report, stop: Stop) -> AnyStudy:
    """The solvers load when first used."""
    if isinstance(design, Design):
        from engine.studies.runner import run_study

        return run_study(project, design, [each for each in earlier if isinstance(each, Study)], report, stop)
    from engine.studies.protection.runner import run_protection

    return run_protection(project, design, [each for each in earlier if not isinstance(each, Study)], report, stop)
