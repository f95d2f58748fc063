"""The `portmend` program: the window, or one of the commands."""

import sys
from collections.abc import Sequence
from pathlib import Path


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (len(arguments) == 1 and _names_a_file(arguments[0])):
        from gui.application import run_window

        return run_window(Path(arguments[0]) if arguments else None)

    from engine.studies import subprocesses

    if list(arguments) == [subprocesses.FLAG]:
        return subprocesses.serve()

    from engine.cli import app, assign, import_, protect, schedule, solve, study
    from gui.report import headless
    from gui.selftest import command as selftest

    # To add a command, list its module's `add_parser` here. One that needs Qt calls `headless.start_qt` when it runs.
    commands = [
        solve.add_parser,
        assign.add_parser,
        schedule.add_parser,
        study.add_parser,
        protect.add_parser,
        import_.add_parser,
        selftest.add_parser,
    ]
    return app.run(arguments, commands, headless)


def _names_a_file(word: str) -> bool:
    """A bare word is a command, or a mistyped one."""
    return not word.startswith("-") and bool(Path(word).suffix)


if __name__ == "__main__":
    sys.exit(main())
