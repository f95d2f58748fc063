"""A second process that does a study's tasks, since a search's Python parts keep threads waiting for each other.

It talks through its standard streams. multiprocessing would run a user's script again in each process.
"""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.control import Stop

FLAG = "--study-process"  # the frozen program's way in

_ROOT = Path(__file__).resolve().parents[2]
_BOOT = "import sys; sys.path.insert(0, sys.argv[1]); from engine.studies.subprocesses import serve; serve()"


class Subprocess:
    """For one thread at a time. Raises OSError if it cannot start, or has ended."""

    def __init__(self, prepare: bytes) -> None:
        self._first = [prepare]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(_command(), **pipes, creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0))

    def ask(self, call: bytes) -> bytes:
        """As `answer`."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            for message in (*self._first, call):
                pickle.dump(message, requests)
            self._first = []
            requests.flush()
            return pickle.load(answers)
        except (EOFError, ValueError, pickle.UnpicklingError) as error:
            raise OSError("The study's process has ended.") from error

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass


def answer(runner: Any, call: bytes) -> bytes:
    """A pickled method and arguments in; a pickled result and error out, of which one is None."""
    try:
        method, arguments = pickle.loads(call)
        return pickle.dumps((getattr(runner, method)(*arguments), None))
    except Exception as error:
        return failure(error)


def failure(error: Exception) -> bytes:
    """By its message alone, since not every exception can be rebuilt from a pickle."""
    message = error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
    return pickle.dumps((None, RuntimeError(message or type(error).__name__)))


def serve() -> int:
    """Answer the parent until it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent
    with open(os.dup(0), "rb") as requests, open(os.dup(1), "wb") as answers, suppress(EOFError, OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a solver's own printing must not reach the answers
        runner = pickle.loads(pickle.load(requests))(Stop())
        while True:
            pickle.dump(answer(runner, pickle.load(requests)), answers)
            answers.flush()
    return 0


def _command() -> list[str]:
    program = Path(sys.executable or "").stem.casefold()
    if getattr(sys, "frozen", False) and program.startswith("portmend"):
        return [sys.executable, FLAG]
    if program.startswith("python"):
        return [sys.executable, "-P", "-c", _BOOT, str(_ROOT)]
    raise OSError("Python is embedded in another program, which must not be started again.")
