"""What the commands that run studies share: where the work is done, its progress, and saving it on the way."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from engine.cli import console, options
from engine.cli.exports import file_ending_in
from engine.control import Stop, Stopwatch
from engine.formats.project_file import read_project, write_project
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Project
from engine.presentation.studies.words import progress_text
from engine.studies.pools import PoolError
from engine.studies.progress import StudyProgress
from engine.studies.setup import CHECKPOINT_SECONDS

Result = TypeVar("Result")
OnProgress = Callable[[StudyProgress[Result]], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("long studies")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--threads", type=int, metavar="N", help="the result is the same on any number (all cores)")
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask cluster, such as tcp://10.0.0.5:8786; trusted ones only",
    )
    group.add_argument(
        "--save",
        type=file_ending_in(".portmend"),
        metavar="PROJECT",
        help="keep the study in this project while it runs; the same command then resumes it",
    )
    group.add_argument("--resume", action="store_true", help="default to the settings of the project's stored study")
    group.add_argument("--fresh", action="store_true", help="solve again what is stored")


class LongRun(Generic[Result]):
    """`store` puts a study into a project."""

    def __init__(self, project: Project, save: Path | None, store: Callable[[Project, Result], Project]) -> None:
        self._project, self._path, self._store = project, save, store
        self._latest: Result | None = None
        self._next_save = time.monotonic()  # at once, so that a file that cannot be written is found before the work

    def saved_project(self) -> Project:
        """What the file now holds, so that storing a study changes nothing else in it."""
        if self._path is None or not self._path.exists():
            return self._project
        saved = read_project(self._path)
        if saved.network.fingerprint != self._project.network.fingerprint:
            raise InputError(tr("{file} holds another network. Give --save a new name.", file=self._path))
        return saved

    def compute(self, work: Callable[[OnProgress[Result], Stop], Result]) -> Result:
        def run(stop: Stop) -> Result:
            options.load_kernels(self._project.network)
            with console.ProgressLine() as line:
                return work(lambda progress: self._report(line, progress), stop)

        try:
            return console.interruptible(run)
        except PoolError:
            if self._latest is not None:
                self.save(self._latest)
            raise

    def save(self, study: Result) -> bool:
        """False if the file could not be written, which has then been said."""
        if self._path is not None:
            try:
                self._write(self._path, study)
            except InputError as error:
                console.error(error)
                return False
            console.note(tr("Wrote {file}", file=self._path))
        return True

    def _report(self, line: console.ProgressLine, progress: StudyProgress[Result]) -> None:
        line.show(progress_text(progress))
        self._latest = progress.study
        if self._path and time.monotonic() >= self._next_save:
            watch = Stopwatch()
            try:
                self._write(self._path, progress.study)
            except InputError as error:
                console.warn(tr("Progress was not saved. {cause}", cause=error.text))
            self._next_save = time.monotonic() + max(CHECKPOINT_SECONDS, 20 * watch.seconds)

    def _write(self, path: Path, study: Result) -> None:
        write_project(self._store(self.saved_project(), study), path)
