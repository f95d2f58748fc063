"""A schedule as the object that --json prints. Its keys never change."""

from dataclasses import asdict
from typing import Any

from engine.model.network import Network
from engine.model.schedule import Schedule
from engine.presentation.schedules.sentences import warnings
from engine.presentation.schedules.tables import job_table, reconnection_table, stage_table


def schedule_record(network: Network, schedule: Schedule) -> dict[str, Any]:
    jobs, stages = job_table(network, schedule, "json").records(), stage_table(network, schedule, "json").records()
    plain = "spent", "baseline_cost", "shortfall_cost", "exact", "stopped", "converged", "seconds", "version"
    return {
        "jobs": [row | {"links": list(job.links)} for row, job in zip(jobs, schedule.jobs, strict=True)],
        "stages": [row | {"cut_off": list(stage.cut_off)} for row, stage in zip(stages, schedule.stages, strict=True)],
        **asdict(schedule.timing),
        "crews": schedule.scenario.works.crews,
        "horizon": schedule.scenario.works.horizon,
        "reconnections": reconnection_table(network, schedule, "json").records(),
        "half_won_back": schedule.day_of_winning_back(0.5),
        "nine_tenths_won_back": schedule.day_of_winning_back(0.9),
        "alternatives": {kind: asdict(timing) for kind, timing in schedule.alternatives.items()},
        **{name: getattr(schedule, name) for name in plain},
        "warnings": warnings(schedule),
        "seed": schedule.search.seed,
        "fingerprint": schedule.fingerprint,
    }
