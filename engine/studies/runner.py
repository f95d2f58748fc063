"""Running a study on all cores. The kernels release the GIL, so threads do, and they share one prepared network."""

import logging
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, Literal

from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.project import Project
from engine.model.study import Design, Harm, Study
from engine.studies.bench import Bench
from engine.studies.setup import samplers_for, start_study
from engine.studies.statistics import groups_of
from engine.studies.target import need_of

Stage = Literal["links", "scenarios", "target"]
MAX_THREADS = 256
_REPORT_SECONDS = 0.25


@dataclass(frozen=True)
class StudyProgress:
    study: Study  # all that is finished; a later run resumes from it
    stage: Stage
    done: int
    total: int  # an estimate in the "target" stage
    seconds_left: float | None  # of this stage


@dataclass(frozen=True, slots=True)
class _Task:
    work: Callable[[], Any]
    keep: Callable[[Any], None]
    fail: Callable[[str], None]


def run_study(
    project: Project,
    design: Design,
    earlier: Iterable[Study] | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: Stop | None = None,
    threads: int | None = None,
) -> Study:
    """Run what the `earlier` studies (by default the project's) have not finished. A stop returns what is done."""
    if threads is not None and not 0 < threads <= MAX_THREADS:
        raise InputError(f"The number of threads is {threads}; enter 1 to {MAX_THREADS}.")
    run = _Run(project, design, project.studies if earlier is None else earlier, progress, stop or Stop())
    return run.finish(threads or _cores())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Run:
    """Only the thread that calls `finish` touches the results."""

    def __init__(
        self,
        project: Project,
        design: Design,
        earlier: Iterable[Study],
        progress: Callable[[StudyProgress], None] | None,
        stop: Stop,
    ) -> None:
        self._samplers = {sampler.hazard.name: sampler for sampler in samplers_for(project, design)}
        if design.hazards:
            design = replace(design, hazards=tuple(self._samplers))  # as the project spells them
        self._start = start = start_study(project.network, list(self._samplers.values()), design, earlier)
        self._bench = Bench(project.network, design, stop)
        self._progress, self._stop = progress, stop
        self._trials = {sample.hazard: dict(sample.trials) for sample in start.samples}
        self._failures: dict[str, dict[int, str]] = {sample.hazard: {} for sample in start.samples}
        self._probes = {each.hazard: {at: dict(found) for at, found in each.probes.items()} for each in start.samples}
        self._harms = dict(start.harms)

    def finish(self, threads: int) -> Study:
        design = self._start.design
        with ThreadPoolExecutor(threads, thread_name_prefix="study") as executor:
            run = partial(self._run, executor, 2 * threads)
            try:
                tasks = self._harm_tasks()
                run(tasks, len(tasks), _Clock("links", len(self._harms) - len(tasks)))
                done = sum(map(len, self._trials.values()))
                run(self._trial_tasks(), design.scenarios * len(self._trials) - done, _Clock("scenarios", done))
                clock = _Clock("target", 0)
                while design.kind == "budget" and not self._stop.requested and (tasks := self._probe_tasks(clock)):
                    run(tasks, len(tasks), clock)
            except BaseException:
                self._stop.request()  # or leaving the executor would wait for every running scenario
                raise
        return self._study()

    def _harm_tasks(self) -> list[_Task]:
        def fail(link: str, cause: str) -> None:
            self._harms[link] = Harm(failure=cause)

        return [
            _Task(partial(self._bench.harm, link), partial(self._harms.__setitem__, link), partial(fail, link))
            for link, harm in self._harms.items()
            if harm is None
        ]

    def _trial_tasks(self) -> Iterable[_Task]:
        """The hazards take turns, so that a study cut short has some of each."""
        return (
            _Task(
                partial(self._bench.trial, self._samplers[hazard], index),
                partial(trials.__setitem__, index),
                partial(self._fail, hazard, index),
            )
            for index in range(self._start.design.scenarios)
            for hazard, trials in self._trials.items()
            if index not in trials
        )

    def _probe_tasks(self, clock: "_Clock") -> list[_Task]:
        """One more step of each group's search for the budget it needs."""
        study, tasks, clock.later = self._study(), {}, 0
        for group in groups_of(study):
            need = need_of(study, group)
            if need.probe is None:
                continue
            clock.later += (need.probes_left - 1) * sum(group.sizes)
            for hazard in (stratum.sample.hazard for stratum in group.strata):
                found = self._probes[hazard].setdefault(need.probe, {})
                for index, trial in self._trials[hazard].items():
                    if index not in found:
                        tasks[hazard, need.probe, index] = _Task(
                            partial(self._bench.probe, self._samplers[hazard], index, trial, need.probe),
                            partial(found.__setitem__, index),
                            partial(self._fail, hazard, index),
                        )
        return list(tasks.values())

    def _fail(self, hazard: str, index: int, cause: str) -> None:
        """The scenario leaves every case, so that all points of a sweep keep the same draws."""
        self._trials[hazard].pop(index, None)
        self._failures[hazard][index] = cause

    def _run(
        self, executor: ThreadPoolExecutor, window: int, tasks: Iterable[_Task], left: int, clock: "_Clock"
    ) -> None:
        """Only `window` tasks are handed out at a time, so that a stop is prompt and memory stays flat."""
        waiting = iter(tasks)
        running: dict[Future[Any], _Task] = {}
        while left and (running or not self._stop.requested):
            if not self._stop.requested:
                running |= {
                    executor.submit(self._attempt, task): task for task in islice(waiting, window - len(running))
                }
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                task, error = running.pop(future), future.exception()
                if isinstance(error, Cancelled) and self._stop.requested:
                    continue
                if error is None:
                    task.keep(future.result())
                else:
                    logging.getLogger(__name__).info("A part of a study failed", exc_info=error)
                    task.fail(str(error) or type(error).__name__)
                left -= 1
                clock.done += 1
            if self._progress and clock.is_due():
                self._progress(clock.progress(self._study(), left))

    def _attempt(self, task: _Task) -> Any:
        try:
            return task.work()
        finally:
            if self._stop.requested:  # a search that was cut short returns its best so far, which is no result
                raise Cancelled

    def _study(self) -> Study:
        """In a fixed order, whichever thread finished first."""
        samples = tuple(
            replace(
                sample,
                trials=_sorted(self._trials[sample.hazard]),
                failures=_sorted(self._failures[sample.hazard]),
                probes={at: _sorted(found) for at, found in sorted(self._probes[sample.hazard].items()) if found},
            )
            for sample in self._start.samples
        )
        return replace(self._start, samples=samples, harms=dict(self._harms), overloads=self._bench.overloads)


def _sorted(items: dict[int, Any]) -> dict[int, Any]:
    return {key: items[key] for key in sorted(items)}


class _Clock:
    """The pace of one stage."""

    def __init__(self, stage: Stage, done_before: int) -> None:
        self.done = 0
        self.later = 0  # tasks expected after the present ones
        self._stage, self._done_before = stage, done_before
        self._started = self._next_report = time.monotonic()

    def is_due(self) -> bool:
        return time.monotonic() >= self._next_report

    def progress(self, study: Study, left: int) -> StudyProgress:
        now, done, left = time.monotonic(), self._done_before + self.done, left + self.later
        # A report costs in proportion to the study, so a large one reports less often.
        self._next_report = now + _REPORT_SECONDS + done / 2000
        seconds_left = (now - self._started) / self.done * left if self.done > 1 else None
        return StudyProgress(study, self._stage, done, done + left, seconds_left)
