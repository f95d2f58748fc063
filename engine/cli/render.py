"""Blocks of presented content as text for the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable

from engine.cli import console
from engine.presentation.report import Block, Facts, KeyFigures, Lead, Note, Paragraph, Statement, Subheading
from engine.presentation.tables import Table


def print_blocks(blocks: Iterable[Block]) -> None:
    """Plots and maps are left out."""
    for block in blocks:
        match block:
            case Lead(text) | Statement(text) | Paragraph(text) | Note(text):
                _print_text(text)
            case Subheading(text):
                console.say(f"\n{console.one_line(text)}")
            case KeyFigures(figures):
                notes = ["; ".join(each.note.splitlines()) for each in figures]
                values = [
                    f"{each.value} ({note})" if note else each.value for each, note in zip(figures, notes, strict=True)
                ]
                print_blocks([Facts([(each.label, value) for each, value in zip(figures, values, strict=True)])])
                console.say()
            case Facts(items) if items:
                console.say()
                console.print_facts(items)
            case Table():
                print_table(block)


def print_table(table: Table) -> None:
    """Units go on a line of their own, which keeps the columns narrow."""
    header = [f"{column.title}\n{column.unit}" if column.unit else column.title for column in table.columns]
    texts = next((at for at, column in enumerate(table.columns) if column.style != "text"), len(header))
    if not table.title:
        console.say()
    console.print_table(header, table.texts(), texts, table.title)
    _print_text(table.note)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console.warn(warning)


def _print_text(text: str) -> None:
    """Wrapped for a person at a terminal, and whole for a pipe or a log."""
    if text := console.one_line(text).strip():
        live = sys.stdout is not None and sys.stdout.isatty()
        console.say(textwrap.fill(text, min(shutil.get_terminal_size().columns - 1, 110)) if live else text)
