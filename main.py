"""The `portmend` program: the window, or one of the commands."""

import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

# Each command's module has `add_parser(subparsers)`. Modules load on demand, so the window waits for none of them.
COMMANDS = {
    "solve": "engine.cli.solve",
    "assign": "engine.cli.assign",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if _opens_window(arguments):
        from gui.application import run_window

        return run_window(Path(arguments[0]) if arguments else None)

    from engine.cli import app
    from gui.report import headless

    wanted = [COMMANDS[arguments[0]]] if arguments[0] in COMMANDS else COMMANDS.values()
    return app.run(arguments, [import_module(module).add_parser for module in wanted], headless)


def _opens_window(arguments: Sequence[str]) -> bool:
    """With nothing, or with one file. A bare word that names no file is more likely a mistyped command."""
    if len(arguments) != 1:
        return not arguments
    word = arguments[0]
    return word not in COMMANDS and not word.startswith("-") and (bool(Path(word).suffix) or Path(word).exists())


if __name__ == "__main__":
    sys.exit(main())
