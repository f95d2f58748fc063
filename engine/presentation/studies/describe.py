"""The findings of any study, finished or not."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from engine.language.text import retranslated, tr, trn
from engine.model.study import Kind
from engine.presentation.report import Findings
from engine.presentation.studies.comparisons import describe_baselines, describe_behaviours, describe_gain
from engine.presentation.studies.levels import describe_levels, share
from engine.presentation.studies.links import describe_links
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import failure_table
from engine.presentation.studies.sweeps import describe_budgets, describe_growth
from engine.studies.setup import is_complete

_DESCRIBERS: dict[Kind, Callable[[StudyResults], Findings]] = {
    "level": describe_levels,
    "gain": describe_gain,
    "budget": describe_budgets,
    "behaviour": describe_behaviours,
    "baselines": describe_baselines,
    "growth": describe_growth,
    "links": describe_links,
}
FEW_SCENARIOS = 30  # below this many, Student's interval is too narrow for such skewed values
_NOTABLE_LIFT = 0.005  # of a resilience level, by what its scenarios have above 1


def describe(results: StudyResults) -> Findings:
    study = results.study
    if results.groups or any(study.harms.values()):
        findings = _DESCRIBERS[study.design.kind](results)
    else:
        findings = Findings(tr("No scenario has been solved."))
    failures = failure_table(study)
    tables = [*findings.tables, failures] if failures.rows else findings.tables
    return replace(findings, tables=tables, warnings=list(_warnings(results)))


def rough_warning() -> str:
    return tr("With fewer than {few} scenarios a hazard, the figures and their intervals are rough.", few=FEW_SCENARIOS)


def _warnings(results: StudyResults) -> Iterator[str]:
    study = results.study
    asked = study.design.scenarios * len(study.samples)
    if study.tried < asked:
        yield tr("Unfinished: {done} of {total} scenarios are done.", done=study.tried, total=asked)
    elif not is_complete(study):
        yield tr("Unfinished: the search for the budget needed has not ended.")
    elif study.design.scenarios < FEW_SCENARIOS:
        yield rough_warning()
    if failed := sum(len(sample.failures) for sample in study.samples):
        yield trn(
            "{count} scenario could not be solved. It is listed under Failures, and left out of every figure.",
            "{count} scenarios could not be solved. They are listed under Failures, and left out of every figure.",
            failed,
        )
    if failed := sum(bool(harm and harm.failure) for harm in study.harms.values()):
        yield trn(
            "The harm of {count} link could not be computed; see Failures.",
            "The harm of {count} links could not be computed; see Failures.",
            failed,
        )
    hazards = [group for group in results.groups if group.hazard]
    if rough := sum(group.unconverged for group in hazards):
        yield trn(
            "In {count} scenario an assignment did not converge; it is included.",
            "In {count} scenarios an assignment did not converge; they are included.",
            rough,
        )
    if _is_lifted(results):
        yield _lift_warning(results)
    if len(study.samples) > 1 and not any(sample.probability for sample in study.samples):
        yield tr("Every hazard has a probability of 0, so there is no figure over all hazards.")
    if study.overloads:
        growth = min(study.overloads)
        cause = retranslated(study.overloads[growth])
        yield tr("Demand growth of {growth} or more is not studied. {cause}", growth=share(growth), cause=cause)


def _is_lifted(results: StudyResults) -> bool:
    excesses = ((group, np.maximum(group.values("resilience", at) - 1, 0)) for group, at in results.levels)
    return any(group.mean(excess) >= _NOTABLE_LIFT for group, excess in excesses)


def _lift_warning(results: StudyResults) -> str:
    if results.in_money:
        return tr(
            "Some scenarios have a resilience above 1, which lifts the mean. When carriers choose their own routes, "
            "closing a link that they overuse can lower the total cost (Braess's paradox)."
        )
    return tr(
        "Some scenarios have a resilience above 1, which lifts the mean. That is no gain: damage to a cheap, slow "
        "route moves freight to a quicker one that costs more. Study the cost aim to count that money."
    )
