"""How far a study has come, and how long the rest may take."""

import time
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Stage = Literal["links", "scenarios", "target", "lists"]
Partial = TypeVar("Partial")

_REPORT_SECONDS = 0.25


@dataclass(frozen=True)
class StudyProgress(Generic[Partial]):
    study: Partial  # all that is finished; a later run resumes from it
    stage: Stage
    done: int
    total: int  # an estimate while a search runs
    seconds_left: float | None  # of this stage


class StageClock:
    """The pace of one stage."""

    def __init__(self, stage: Stage, done_before: int = 0, left: int = 0) -> None:
        self.left = left
        self._stage, self._done, self._done_before = stage, 0, done_before
        self._started = self._next_report = time.monotonic()

    def count(self, done: int) -> None:
        self._done += done
        self.left = max(0, self.left - done)

    def is_due(self) -> bool:
        return time.monotonic() >= self._next_report

    def progress(self, study: Partial) -> StudyProgress[Partial]:
        now, done = time.monotonic(), self._done_before + self._done
        # A report costs in proportion to the study, so a large one reports less often.
        self._next_report = now + _REPORT_SECONDS + done / 2000
        seconds_left = (now - self._started) / self._done * self.left if self._done > 1 else None
        return StudyProgress(study, self._stage, done, done + self.left, seconds_left)
