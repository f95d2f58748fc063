"""The `portmend` command: reads the arguments, runs one command, and turns its errors into exit codes."""

import argparse
import logging
from collections.abc import Callable, Sequence
from typing import Any

from engine.cli import console
from engine.formats.catalogues import load_language
from engine.language.current import set_language
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from engine.presentation.exports import Painters
from engine.version import VERSION

BAD_INPUT = 2
INTERRUPTED = 130

# Adds its parser to the subparsers it is given, with `run(args) -> int` among the defaults.
Command = Callable[[Any], object]


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        console.warn(record.getMessage())


def run(arguments: Sequence[str], commands: Sequence[Command], painters: Painters) -> int:
    console.prepare_streams()
    parser = argparse.ArgumentParser(
        prog="portmend",
        usage="portmend [PROJECT]\n       portmend COMMAND ...",
        description="Decide which freight links to repair after a disaster. With no command, the window opens.",
        epilog="'portmend COMMAND --help' lists a command's options. "
        "The exit code is 0 for any answer, stranded included, and 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"Portmend {VERSION}")
    parser.set_defaults(painters=painters)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", prog="portmend", required=True)
    for add_parser in commands:
        add_parser(subparsers)
    for command in subparsers.choices.values():
        command.add_argument(
            "--language", metavar="CODE", help="for sentences and reports: en (the default), es, fr, zh_CN or one added"
        )
    try:
        args = parser.parse_args(arguments)
    except SystemExit as ending:  # argparse has printed the help or the mistake
        return int(ending.code or 0)
    warnings = _Warnings(logging.WARNING)
    logging.getLogger("engine").addHandler(warnings)
    try:
        if args.language:
            set_language(load_language(args.language))
        return int(args.run(args))
    except InputError as error:
        console.error(error)
        return BAD_INPUT
    except (Cancelled, KeyboardInterrupt):
        console.note(tr("Stopped before the work was done."))
        return INTERRUPTED
    finally:
        logging.getLogger("engine").removeHandler(warnings)
