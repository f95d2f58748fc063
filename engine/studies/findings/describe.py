"""The findings of any study, finished or not."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.formats.sheet import Cell
from engine.language.text import listing
from engine.model.scenario import Plan
from engine.model.study import Kind, Study
from engine.studies.findings.comparisons import describe_baselines, describe_behaviours, describe_gain
from engine.studies.findings.levels import (
    HAZARD,
    case_cells,
    case_columns,
    describe_budgets,
    describe_growth,
    describe_levels,
)
from engine.studies.findings.links import describe_links
from engine.studies.findings.parts import Column, Findings, Place, Reading, Table
from engine.studies.statistics import groups_of
from engine.studies.target import need_of

_DESCRIBERS: dict[Kind, Callable[[Reading], Findings]] = {
    "level": describe_levels,
    "gain": describe_gain,
    "budget": describe_budgets,
    "behaviour": describe_behaviours,
    "baselines": describe_baselines,
    "growth": describe_growth,
    "links": describe_links,
}
_FEW = 30  # below this many scenarios, Student's interval is too narrow for such skewed values
_NOTABLE_LIFT = 0.005  # of a resilience level, by what its scenarios have above 1
_LISTED_REPAIRS = 200  # a spreadsheet's cell has a limit


def describe(reading: Reading) -> Findings:
    study = reading.study
    if reading.groups or any(study.harms.values()):
        findings = _DESCRIBERS[study.design.kind](reading)
    else:
        findings = Findings("No scenario has been solved.")
    failures = _failure_table(study)
    tables = [*findings.tables, failures] if failures.rows else findings.tables
    return replace(findings, tables=tables, warnings=_warnings(reading))


def is_complete(study: Study) -> bool:
    """Whether every part has been tried. Some may have failed."""
    if _tried(study) < study.design.scenarios * len(study.samples) or None in study.harms.values():
        return False
    return study.design.kind != "budget" or all(need_of(study, group).probe is None for group in groups_of(study))


def scenario_table(reading: Reading, places: Sequence[Place] | None = None) -> Table:
    """A row for each of these places, or for each finished scenario in each case."""
    columns = [
        HAZARD,
        Column("scenario", "Scenario", "count"),
        *case_columns(reading),
        Column("resilience", "Resilience", "ratio"),
        Column("total_time", "Total time", "amount", "Empty if freight is stranded", unit=reading.time_unit),
        Column("delivered_share", "Delivered", "share"),
        Column("spent", "Spent", "amount", unit=reading.money_unit),
        Column("repairs", "Repairs", "text", "The repaired links; in brackets, the share rebuilt if not all"),
    ]
    cells = {at: case_cells(reading, case) for at, case in reading.cases.items()}
    samples = {sample.hazard: sample for sample in reading.study.samples}
    if places is None:
        places = [Place(hazard, n, at) for hazard, sample in samples.items() for n in sample.trials for at in cells]
    rows: list[list[Cell]] = []
    for hazard, index, at in places:
        trial = samples[hazard].trials[index]
        resilience, time, delivered, spent, _ = trial.figures_of(at)
        figures = resilience, None if math.isnan(time) else time, delivered, spent
        rows.append([hazard, index + 1, *cells[at], *figures, _repairs(reading, trial.plans[at])])
    return Table("scenarios", "Scenarios", columns, rows, places)


def _repairs(reading: Reading, plan: Plan) -> str:
    texts = [link if level == 1 else f"{link} ({reading.show(level, 'share')})" for link, level in plan.items()]
    return listing(texts, _LISTED_REPAIRS)


def _tried(study: Study) -> int:
    return sum(len(sample.trials) + len(sample.failures) for sample in study.samples)


def _failure_table(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [f"{sample.hazard}, scenario {index + 1}", cause]
        for sample in study.samples
        for index, cause in sample.failures.items()
    ]
    places = [Place(sample.hazard, index, 0) for sample in study.samples for index in sample.failures]
    rows += [[f"Link {link} lost alone", harm.failure] for link, harm in study.harms.items() if harm and harm.failure]
    return Table("failures", "Failures", [Column("what", "What failed"), Column("cause", "Cause")], rows, places)


def _is_lifted(reading: Reading) -> bool:
    excesses = ((group, np.maximum(group.values("resilience", at) - 1, 0)) for group, at in reading.levels)
    return any(group.mean(excess) >= _NOTABLE_LIFT for group, excess in excesses)


def _warnings(reading: Reading) -> list[str]:
    study, show, warnings = reading.study, reading.show, []
    asked = study.design.scenarios * len(study.samples)
    if _tried(study) < asked:
        warnings.append(f"Unfinished: {show(_tried(study), 'count')} of {show(asked, 'count')} scenarios are done.")
    elif not is_complete(study):
        warnings.append("Unfinished: the search for the budget needed has not ended.")
    elif 0 < study.design.scenarios < _FEW:
        warnings.append(f"With fewer than {_FEW} scenarios a hazard, the figures and their intervals are rough.")
    if failed := sum(len(sample.failures) for sample in study.samples):
        warnings.append(
            f"{show(failed, 'count')} of the scenarios could not be solved. They are listed under Failures, and left "
            "out of every figure."
        )
    if failed := sum(bool(harm and harm.failure) for harm in study.harms.values()):
        warnings.append(f"The harm of {show(failed, 'count')} of the links could not be computed; see Failures.")
    strata = [group.strata[0] for group in reading.groups if group.hazard]
    if rough := sum(int((stratum.figures[:, :, -1] == 0).any(axis=1).sum()) for stratum in strata):
        warnings.append(
            f"In {show(rough, 'count')} of the scenarios an assignment did not converge; they are included."
        )
    if _is_lifted(reading):
        warnings.append(
            "Some scenarios have a resilience above 1, which lifts the mean. Carriers weigh money as well as time, so "
            "damage to a cheap, slow route can move freight to a dearer, quicker one."
        )
    if len(study.samples) > 1 and not any(sample.probability for sample in study.samples):
        warnings.append("Every hazard has a probability of 0, so there is no figure over all hazards.")
    if study.overloads:
        growth = min(study.overloads)
        warnings.append(f"Demand growth of {show(growth, 'share')} or more is not studied. {study.overloads[growth]}")
    return warnings
