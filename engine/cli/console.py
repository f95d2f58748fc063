"""The terminal: answers on standard output, all else on standard error, and Ctrl+C."""

import json
import math
import os
import signal
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any, TextIO, TypeVar

from engine.control import Stop
from engine.language.text import tr

Result = TypeVar("Result")


def prepare_streams() -> None:
    """Let a legacy code page escape the letters it lacks rather than fail on them."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "") -> None:
    _write(sys.stdout, f"{text}\n")


def note(text: str) -> None:
    _write(sys.stderr, f"{text}\n")


def warn(text: str) -> None:
    note(tr("Warning: {text}", text=text))


def error(text: object) -> None:
    note(tr("Error: {text}", text=str(text)))


def print_json(content: dict[str, Any]) -> None:
    """One object in ASCII, which survives any code page. What is not a finite number becomes null."""
    say(json.dumps(_finite(content), allow_nan=False))


def print_facts(facts: Sequence[tuple[str, str]]) -> None:
    width = max(_width(label) for label, _ in facts)
    say("\n".join(f"{label}{' ' * (width - _width(label))}  {one_line(value)}" for label, value in facts))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1, title: str = "") -> None:
    """Aligned columns: the first `text_columns` to the left, and the numbers after them to the right.

    A heading may have a second line.
    """
    titles, _, units = zip(*(heading.partition("\n") for heading in header), strict=True)
    headings = [titles, units] if any(units) else [titles]
    lines = [[one_line(cell) for cell in row] for row in (*headings, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    lines.insert(len(headings), ["-" * width for width in widths])

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - _width(cell))
        return cell + space if column < text_columns else space + cell

    if title:
        say(f"\n{title}")
    say("\n".join("  ".join(padded(*cell) for cell in enumerate(line)).rstrip() for line in lines))


class ProgressLine:
    """A line that a terminal rewrites in place. A pipe or a log gets a new one every few seconds."""

    def __init__(self) -> None:
        self._live = sys.stderr is not None and sys.stderr.isatty()
        self._interval = 0.1 if self._live else 5.0
        self._last = time.monotonic()
        self._length = 0

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *fault: object) -> None:
        if self._length:
            _write(sys.stderr, f"\r{' ' * self._length}\r")

    def show(self, text: str) -> None:
        if time.monotonic() - self._last < self._interval:
            return
        self._last = time.monotonic()
        if self._live:
            self._length = max(self._length, len(text))
            _write(sys.stderr, f"\r{text:{self._length}}")
        else:
            note(text)


def interruptible(work: Callable[[Stop], Result]) -> Result:
    """Run `work`. Ctrl+C asks it to stop and waits for what it has; a second Ctrl+C ends the program."""
    stop = Stop()
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(stop))
        except BaseException as fault:
            future.set_exception(fault)

    def interrupt(*_: object) -> None:
        stop.request()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        # Python hears a signal only between the main thread's steps, so that thread stays out of compiled code.
        threading.Thread(target=run, name="command").start()
        while not stop.requested and wait([future], timeout=0.1).not_done:
            pass
        if not future.done():
            note("\n" + tr("Stopping, and keeping what is done. Press Ctrl+C again to quit at once."))
        return future.result()
    finally:
        signal.signal(signal.SIGINT, previous)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # a windowed program has no streams
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as fault:
        if not isinstance(fault, BrokenPipeError) and sys.platform != "win32":  # Windows calls it an invalid argument
            raise
        # The reader, such as `head`, has seen enough; the files asked for are still to be written.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def one_line(text: str) -> str:
    """Text as the console will show it: without control characters, and with escapes where its code page ends."""
    if not text.isprintable():
        text = "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
