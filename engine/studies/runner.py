"""Running a resilience study: which tasks are left, and where their results go."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from engine.control import Stop
from engine.language.text import Text
from engine.model.project import Project
from engine.model.study import Design, Harm, Study
from engine.studies.pools import Pool, Task, open_pool, run_tasks
from engine.studies.progress import StageClock, StudyProgress
from engine.studies.setup import samplers_for, start_study
from engine.studies.statistics import groups_of
from engine.studies.target import need_of
from engine.studies.trials import TrialRunner

OnProgress = Callable[[StudyProgress[Study]], None]


def run_study(
    project: Project,
    design: Design,
    earlier: Iterable[Study] | None = None,
    progress: OnProgress | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Run what the `earlier` studies (by default the project's) have not finished. A stop returns what is done.

    The result is the same on any number of `threads`, and on the Dask cluster at the address `scheduler`.
    """
    stop, samplers = stop or Stop(), samplers_for(project, design.hazards)
    if design.hazards:
        design = replace(design, hazards=tuple(each.hazard.name for each in samplers))  # as the project spells them
    start = start_study(project.network, samplers, design, project.studies if earlier is None else earlier)
    prepare = partial(TrialRunner, project.network, design, [sampler.hazard for sampler in samplers])
    runner = prepare(stop)
    start = replace(start, overloads=runner.overloads, assumed_shortfall_cost=runner.assumed_shortfall_cost)
    with open_pool(runner, prepare, stop, threads, scheduler) as pool:
        return _Run(start, pool, progress, stop).finish()


class _Run:
    """Only the thread that calls `finish` touches the results."""

    def __init__(self, start: Study, pool: Pool, progress: OnProgress | None, stop: Stop) -> None:
        self._start, self._pool, self._progress, self._stop = start, pool, progress, stop
        self._trials = {sample.hazard: dict(sample.trials) for sample in start.samples}
        self._failures: dict[str, dict[int, Text]] = {sample.hazard: {} for sample in start.samples}
        self._probes = {each.hazard: {at: dict(found) for at, found in each.probes.items()} for each in start.samples}
        self._harms = dict(start.harms)

    def finish(self) -> Study:
        design, tasks = self._start.design, self._harm_tasks()
        self._run(tasks, StageClock("links", len(self._harms) - len(tasks), len(tasks)))
        done = sum(map(len, self._trials.values()))
        self._run(self._trial_tasks(), StageClock("scenarios", done, design.scenarios * len(self._trials) - done))
        clock = StageClock("target")
        while design.kind == "budget" and not self._stop.requested and (tasks := self._probe_tasks(clock)):
            self._run(tasks, clock)
        return self._study()

    def _run(self, tasks: Iterable[Task], clock: StageClock) -> None:
        def on_wake(done: int) -> int:
            clock.count(done)
            if self._progress and clock.is_due():
                self._progress(clock.progress(self._study()))
            return clock.left

        run_tasks(self._pool, tasks, self._stop, on_wake)

    def _harm_tasks(self) -> list[Task]:
        def fail(link: str, cause: Text) -> None:
            self._harms[link] = Harm(failure=cause)

        return [
            Task("harm", (link,), partial(self._harms.__setitem__, link), partial(fail, link))
            for link, harm in self._harms.items()
            if harm is None
        ]

    def _trial_tasks(self) -> Iterable[Task]:
        """The hazards take turns, so that a study cut short has some of each."""
        return (
            Task("trial", (hazard, index), partial(trials.__setitem__, index), partial(self._fail, hazard, index))
            for index in range(self._start.design.scenarios)
            for hazard, trials in self._trials.items()
            if index not in trials
        )

    def _probe_tasks(self, clock: StageClock) -> list[Task]:
        """One more step of each group's search for the budget it needs. The clock learns what is left."""
        study, tasks, later = self._study(), {}, 0
        for group in groups_of(study):
            need = need_of(study, group)
            if need.probe is None:
                continue
            later += (need.probes_left - 1) * sum(group.sizes)
            for hazard in (stratum.sample.hazard for stratum in group.strata):
                found = self._probes[hazard].setdefault(need.probe, {})
                for index, trial in self._trials[hazard].items():
                    if index not in found:
                        keep, fail = partial(found.__setitem__, index), partial(self._fail, hazard, index)
                        tasks[hazard, need.probe, index] = Task("probe", (hazard, index, trial, need.probe), keep, fail)
        clock.left = len(tasks) + later
        return list(tasks.values())

    def _fail(self, hazard: str, index: int, cause: Text) -> None:
        """The scenario leaves every case, so that all points of a sweep keep the same draws."""
        self._trials[hazard].pop(index, None)
        self._failures[hazard][index] = cause

    def _study(self) -> Study:
        """In a fixed order, whichever task finished first."""
        samples = tuple(
            replace(
                sample,
                trials=_sorted(self._trials[sample.hazard]),
                failures=_sorted(self._failures[sample.hazard]),
                probes={at: _sorted(found) for at, found in sorted(self._probes[sample.hazard].items()) if found},
            )
            for sample in self._start.samples
        )
        return replace(self._start, samples=samples, harms=dict(self._harms))


def _sorted(items: dict[int, Any]) -> dict[int, Any]:
    return {key: items[key] for key in sorted(items)}
