"""A study as one JSON object."""

from dataclasses import asdict, fields
from typing import Any

from engine.language.current import ENGLISH, speaking
from engine.presentation.studies.describe import describe
from engine.presentation.studies.results import StudyResults
from engine.studies.setup import is_complete
from engine.studies.statistics import Group, Level


def record(results: StudyResults) -> dict[str, Any]:
    """`results` has an entry for each hazard in each case, with nulls where nothing was solved."""
    study, design = results.study, results.study.design
    groups = {group.hazard: group for group in results.groups}
    with speaking(ENGLISH):
        tables = {table.key: table.records() for table in describe(results).tables if table.key != "levels"}
    by_hazard = [
        {"hazard": sample.hazard, **entry}
        for sample in study.samples
        for entry in _entries(results, groups.get(sample.hazard), len(sample.failures))
    ]
    failed = sum(len(sample.failures) for sample in study.samples)
    return {
        "kind": design.kind,
        "aim": design.aim,
        "steps": design.steps,
        "complete": is_complete(study),
        "results": by_hazard,
        "overall": _entries(results, groups[None], failed) if None in groups else None,
        "failures": [],
        **tables,
        "method": design.search.method,
        "seed": design.search.seed,
        "fingerprint": study.fingerprint,
        "version": study.version,
    }


def _entries(results: StudyResults, group: Group | None, failed: int) -> list[dict[str, Any]]:
    study, entries = results.study, []
    for at, case in enumerate(study.design.cases):
        level = results.levels.get((group, at)) if group else None
        figures = asdict(level) if level else {**dict.fromkeys(each.name for each in fields(Level)), "scenarios": 0}
        unsent = group.mean_unsent(at) if group and level else {}
        entries.append(
            {
                **case._asdict(),
                "aim": study.design.aim,
                **figures,
                "unsent": [{"origin": a, "destination": b, "volume": volume} for (a, b), volume in unsent.items()],
                "failed": failed,
                "overloaded": case.growth in study.overloads,
            }
        )
    return entries
