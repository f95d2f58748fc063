"""The files that a command writes once its answer is printed."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import get_args

from engine.cli import console
from engine.cli.app import BAD_INPUT
from engine.cli.render import print_warnings
from engine.formats.sheet import CSV_STYLES, CsvStyle
from engine.language.text import tr
from engine.model.errors import InputError
from engine.presentation.exports import Destination, Export, Subject
from engine.presentation.figures import Show


def add_export_arguments(parser: argparse.ArgumentParser, exports: Sequence[Export]) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    for export in exports:
        kind = Path if export.any_suffix else file_ending_in(*export.suffixes)
        group.add_argument(f"--{export.flag}", type=kind, metavar="FILE", help=export.help)
    add_csv_style_argument(group)
    return group


def add_map_argument(group: argparse._ActionsContainer, usual: str) -> None:
    group.add_argument("--map-shows", choices=get_args(Show), help=f"what the map's links are drawn by ({usual})")


def export_targets(args: argparse.Namespace, exports: Sequence[Export]) -> list[Path | None]:
    return [getattr(args, export.flag.replace("-", "_")) for export in exports]


def run_exports(args: argparse.Namespace, exports: Sequence[Export[Subject]], subject: Subject) -> int:
    """Write each file asked for, whichever others fail. Returns the command's exit code."""
    code = 0
    for export, path in zip(exports, export_targets(args, exports), strict=True):
        if path is None:
            continue
        destination = Destination(path, args.painters, csv_style(args), getattr(args, "map_shows", None))
        try:
            warnings = console.interruptible(export.prepare(subject, destination))
        except InputError as error:
            console.error(error)
            code = BAD_INPUT
        else:
            print_warnings(warnings or ())
            console.note(tr("Wrote {file}", file=path))
    return code


def add_csv_style_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--csv-style",
        choices=CSV_STYLES,
        help="comma (0.5) or semicolon (0,5) for Excel, plain for other programs (default: as this computer's Excel)",
    )


def csv_style(args: argparse.Namespace) -> CsvStyle | None:
    return CSV_STYLES.get(args.csv_style)


def file_ending_in(*suffixes: str) -> Callable[[str], Path]:
    """An argument type for a file whose ending chooses its format."""
    return partial(_file, suffixes)


def _file(suffixes: tuple[str, ...], text: str) -> Path:
    if Path(text).suffix.lower() not in suffixes:
        raise argparse.ArgumentTypeError(f"give a file name that ends in {' or '.join(suffixes)}, not '{text}'")
    return Path(text)


def require_distinct(targets: Iterable[Path | None], sources: Iterable[Path | None]) -> None:
    """Refuse, before any work, an export that would replace an input or another export."""
    from engine.formats.sources import is_read_with

    inputs, written = list(filter(None, sources)), set()
    for target in filter(None, targets):
        if any(is_read_with(source, target) for source in inputs):
            raise InputError(
                tr("{file} is an input of this run and would be overwritten. Choose another name.", file=target)
            )
        if target.resolve() in written:
            raise InputError(tr("{file} is named for two exports. Give each its own name.", file=target))
        written.add(target.resolve())
