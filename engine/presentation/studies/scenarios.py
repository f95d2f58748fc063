"""A study's scenarios one by one: those that were solved, and those that failed."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from engine.language.text import listing, retranslated, tr
from engine.model.scenario import Plan
from engine.model.study import Study
from engine.presentation.studies.levels import case_cells, case_columns, hazard_column, share
from engine.presentation.studies.links import link_description
from engine.presentation.studies.results import StudyResults
from engine.presentation.tables import Column, Entry, Marked, Place, Table
from engine.presentation.words import total_time_unit
from engine.studies.setup import scenario_name

_FILED_REPAIRS = 200  # a spreadsheet's cell has a limit
_NAMED_REPAIRS = 6


def scenario_table(results: StudyResults, places: Sequence[Place] | None = None) -> Table:
    """A row for each of these places, or for each finished scenario in each case."""
    if results.in_money:
        outcome = Column("loss", tr("Loss a day"), "amount", unit=results.money_unit)
    else:
        hint = tr("Empty if freight is stranded")
        outcome = Column("total_time", tr("Total time"), "amount", hint, total_time_unit(results.network))
    columns = [
        hazard_column(),
        Column("scenario", tr("Scenario"), "count"),
        *case_columns(results),
        Column("resilience", tr("Resilience"), "ratio"),
        outcome,
        Column("delivered_share", tr("Delivered"), "share"),
        Column("spent", tr("Spent"), "amount", unit=results.money_unit),
        Column("repairs", tr("Repairs"), "text", tr("The repaired links; in brackets, the share rebuilt if not all")),
    ]
    cells = {at: case_cells(results, case) for at, case in results.cases.items()}
    samples = {sample.hazard: sample for sample in results.study.samples}
    if places is None:
        places = [Place(hazard, n, at) for hazard, sample in samples.items() for n in sample.trials for at in cells]

    @cache
    def name(link: str) -> str:
        known = results.network.links.get(link)
        return (known and known.section) or link_description(results.network, link) or link

    rows: list[list[Entry]] = []
    for hazard, index, at in places:
        trial = samples[hazard].trials[index]
        resilience, time, delivered, spent, _ = trial.figures_of(at)
        total = results.daily(trial.total_costs[at] * (1 - resilience)) if results.in_money else time
        figures = resilience, None if total is None or math.isnan(total) else total, delivered, spent
        # Files list ids, which join to the links. People read names.
        plan = trial.plans[at]
        repairs = Marked(_repairs(plan, str, _FILED_REPAIRS), _repairs(plan, name, _NAMED_REPAIRS) or tr("none"))
        rows.append([hazard, index + 1, *cells[at], *figures, repairs])
    return Table("scenarios", tr("Scenarios"), columns, rows, places)


def failure_table(study: Study) -> Table:
    failed = [(sample, index, cause) for sample in study.samples for index, cause in sample.failures.items()]
    rows: list[list[Entry]] = [
        [scenario_name(sample.hazard, index), retranslated(cause)] for sample, index, cause in failed
    ]
    rows += [
        [tr("Link {id} lost alone", id=link), retranslated(harm.failure)]
        for link, harm in study.harms.items()
        if harm and harm.failure
    ]
    columns = [Column("what", tr("What failed")), Column("cause", tr("Cause"))]
    return Table("failures", tr("Failures"), columns, rows, [Place(each.hazard, index, 0) for each, index, _ in failed])


def _repairs(plan: Plan, name: Callable[[str], str], most: int) -> str:
    """Links of one name and level, such as those of a section, are listed once."""
    texts = (name(link) if level == 1 else f"{name(link)} ({share(level)})" for link, level in plan.items())
    return listing(dict.fromkeys(texts), most)
