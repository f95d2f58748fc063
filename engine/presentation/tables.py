"""A table of results: the same values go to files, and, as text, to the terminal, the window and the PDF."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar, get_args

from engine.formats.sheet import Cell, Sheet
from engine.language.current import ENGLISH, speaking
from engine.language.numbers import MISSING, decimals_for, format_number, format_percent
from engine.language.text import listing, prose, retranslated, tr

# A difference is an amount with its sign, and a change is a share with its sign. A date is text, as 2027-01-31.
Style = Literal["text", "date", "count", "amount", "difference", "ratio", "variance", "share", "change"]
Emphasis = Literal["", "strong", "alert"]
# Where a column appears: CSV, workbook and GIS layers; --json; the PDF and the terminal; the window.
Output = Literal["file", "json", "page", "panel"]
FILES, JSON, PAGES, PANELS = (frozenset[Output]([output]) for output in get_args(Output))
PEOPLE = PAGES | PANELS
Item = TypeVar("Item")

_DECIMALS: dict[Style, int] = {"count": 0, "ratio": 3, "variance": 4}
_WORKBOOK_FORMATS: dict[Style, str] = {
    "amount": "#,##0.00",
    "difference": "#,##0.00",
    "ratio": "0.000",
    "variance": "0.0000",
    "share": "0.0%",
    "change": "0.0%",
}
_SAMPLE = 200  # rows that choose a column's decimals


@dataclass(frozen=True)
class Column:
    key: str  # its name in JSON and in a table `keyed` for programs
    title: str
    style: Style = "text"
    hint: str = ""  # what it means, for a tooltip or a footnote
    unit: str = ""
    bar: bool = False  # a share or ratio that is drawn over a bar
    decimals: int | None = None  # None: as its style and its values call for

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True)
class Marked:
    """A cell that people see with emphasis, or as other `text` such as "cut off". Files and sorting get the value."""

    value: Cell
    text: str | None = None
    emphasis: Emphasis = ""
    rank: float = 0.0  # words without a value sort after the numbers, in this order


Entry = Cell | Marked


class Place(NamedTuple):
    """One scenario of a study, in one case."""

    hazard: str
    number: int  # from 0
    case: int


@dataclass(frozen=True)
class Field(Generic[Item]):
    """A column together with the way to read its cell from the item that a row stands for."""

    column: Column
    read: Callable[[Item], Entry]
    outputs: frozenset[Output] = FILES | JSON | PEOPLE


class _Rows(Sequence[Sequence[Entry]]):
    """Each is read when it is first asked for, since a page or a panel shows few of a large network's."""

    def __init__(self, fields: Sequence[Field[Item]], items: Iterable[Item]) -> None:
        self._reads, self._items = [field.read for field in fields], list(items)
        self._known: dict[int, list[Entry]] = {}

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        if at not in self._known:
            self._known[at] = [read(self._items[at]) for read in self._reads]
        return self._known[at]


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Entry]]
    places: Sequence[Place] = ()  # by row, in a table of scenarios
    links: Sequence[str] = ()  # by row, in a table of links; a section is known by its first link
    nodes: Sequence[str] = ()  # by row, in a table of places
    note: str = ""  # small print that belongs under it
    keyed: bool = False  # files head the columns with their keys, not with their English titles

    @classmethod
    def of(
        cls, key: str, title: str, fields: Sequence[Field[Item]], items: Iterable[Item], output: Output | None = None
    ) -> "Table":
        """A row for each item, with the fields that are meant for this output, or else with all."""
        fields = [field for field in fields if output is None or output in field.outputs]
        return cls(key, title, [field.column for field in fields], _Rows(fields, items), keyed=True)

    def without(self, keys: Collection[str]) -> "Table":
        return self.only([column.key for column in self.columns if column.key not in keys])

    def only(self, keys: Sequence[str]) -> "Table":
        """These columns in this order, as far as the table has them."""
        places = {column.key: at for at, column in enumerate(self.columns)}
        kept = [places[key] for key in keys if key in places]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)

    def first(self, count: int) -> "Table":
        return self.part(0, count)

    def part(self, start: int, end: int | None) -> "Table":
        rows = slice(start, end)
        return replace(
            self, rows=self.rows[rows], places=self.places[rows], links=self.links[rows], nodes=self.nodes[rows]
        )

    def value(self, row: int, column: int) -> Cell:
        return value_of(self.rows[row][column])

    def text(self, row: int, column: int) -> str:
        """As people read it. A column's numbers have the same decimals, so that their points line up."""
        entry = self.rows[row][column]
        if isinstance(entry, Marked) and entry.text is not None:
            return entry.text
        value, style = value_of(entry), self.columns[column].style
        if isinstance(value, str):
            return value
        if isinstance(value, bool):
            return tr("yes") if value else tr("no")
        decimals = self._decimals[column]
        if style == "amount" and value and abs(value) > 1e-6 and not round(value, decimals):
            return format_number(value, digits=2)  # too small for the column's decimals, but not nothing
        return format_value(value, style, decimals)

    def texts(self) -> list[list[str]]:
        return [[self.text(row, column) for column in range(len(self.columns))] for row in range(len(self.rows))]

    def emphasis(self, row: int, column: int) -> Emphasis:
        entry = self.rows[row][column]
        return entry.emphasis if isinstance(entry, Marked) else ""

    @property
    def footnote(self) -> str:
        """Its note, and what its columns mean."""
        titles: dict[str, list[str]] = {}
        for column in self.columns:
            if column.hint:
                titles.setdefault(column.hint, []).append(column.title)
        hints = [tr("{name}: {text}", name=listing(names, 99), text=hint) for hint, names in titles.items()]
        return prose([self.note, *(each if each[-1] in ".。" else tr("{sentence}.", sentence=each) for each in hints)])

    def records(self) -> list[dict[str, Cell]]:
        """For JSON."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, map(value_of, row), strict=True)) for row in self.rows]

    def sheet(self) -> Sheet:
        """For a CSV file or a workbook. Its name and headings are English in every language, as scripts read them."""
        with speaking(ENGLISH):
            name = retranslated(self.title)
            names = [column.key if self.keyed else retranslated(column.title) for column in self.columns]
            units = [retranslated(column.unit) for column in self.columns]
        if self.keyed:
            units = [unit.replace(" × ", " x ") for unit in units]
        header = [f"{name} ({unit})" if unit else str(name) for name, unit in zip(names, units, strict=True)]
        styles = zip(header, (column.style for column in self.columns), strict=True)
        formats = {heading: _WORKBOOK_FORMATS[style] for heading, style in styles if style in _WORKBOOK_FORMATS}
        computed = [heading for heading, column in zip(header, self.columns, strict=True) if column.style == "amount"]
        dates = [heading for heading, column in zip(header, self.columns, strict=True) if column.style == "date"]
        rows = [[value_of(entry) for entry in row] for row in self.rows]
        return Sheet(str(name), header, rows, formats, computed, dates)

    @cached_property
    def _decimals(self) -> list[int | None]:
        return [self._decimals_of(at, column.style) for at, column in enumerate(self.columns)]

    def _decimals_of(self, at: int, style: Style) -> int | None:
        if self.columns[at].decimals is not None:
            return self.columns[at].decimals
        values = (value_of(row[at]) for row in self.rows[:_SAMPLE])
        numbers = [value for value in values if isinstance(value, int | float) and math.isfinite(value)]
        if style in ("amount", "difference"):
            return decimals_for(numbers)
        if style == "share" and self.columns[at].bar:  # the bar gives the size, so whole percents will do
            return 0
        if style == "share":
            return max(map(_share_decimals, numbers), default=0)
        return _DECIMALS.get(style)


def value_of(entry: Entry) -> Cell:
    return entry.value if isinstance(entry, Marked) else entry


def format_value(value: float | None, style: Style, decimals: int | None = None) -> str:
    """One number as a sentence or a cell of this style shows it."""
    if value is None:
        return MISSING
    if style == "share":
        return format_percent(value, _share_decimals(value) if decimals is None else decimals)
    if style == "change":
        return "+" * (round(value, 6) > 0) + format_percent(round(value, 6), 1 if abs(value) < 10 else 0)
    text = format_number(value, _DECIMALS.get(style) if decimals is None else decimals)
    return f"+{text}" if style == "difference" and value > 0 and text != format_number(0, decimals) else text


def _share_decimals(share: float) -> int:
    """To a tenth of a percent where that adds something, so that shares which sum to all are seen to."""
    return 0 if round(share, 3) == round(share, 2) else 1
