"""A study as one JSON object."""

from dataclasses import asdict, fields
from typing import Any

from engine.studies.findings.describe import is_complete
from engine.studies.findings.parts import Findings, Reading
from engine.studies.statistics import Group, Level


def record(reading: Reading, findings: Findings) -> dict[str, Any]:
    """`results` has an entry for each hazard in each case, with nulls where nothing was solved."""
    study, design = reading.study, reading.study.design
    groups = {group.hazard: group for group in reading.groups}

    def entries(group: Group | None, failed: int) -> list[dict[str, Any]]:
        made = []
        for at, case in enumerate(design.cases):
            level = reading.levels.get((group, at)) if group else None
            figures = asdict(level) if level else {**dict.fromkeys(each.name for each in fields(Level)), "scenarios": 0}
            made.append({**case._asdict(), **figures, "failed": failed, "overloaded": case.growth in study.overloads})
        return made

    results = [
        {"hazard": sample.hazard, **entry}
        for sample in study.samples
        for entry in entries(groups.get(sample.hazard), len(sample.failures))
    ]
    failed = sum(len(sample.failures) for sample in study.samples)
    tables = {
        table.key: [{column.key: cell for column, cell in zip(table.columns, row, strict=True)} for row in table.rows]
        for table in findings.tables
        if table.key != "levels"
    }
    return {
        "kind": design.kind,
        "complete": is_complete(study),
        "results": results,
        "overall": entries(groups[None], failed) if None in groups else None,
        "failures": [],
        **tables,
        "method": design.search.method,
        "seed": design.search.seed,
        "fingerprint": study.fingerprint,
        "version": study.version,
    }
