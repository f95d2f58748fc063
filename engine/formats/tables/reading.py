"""A table with its columns assigned to fields, from which checked values are read."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TypeVar

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.fields import heading_key, heading_unit
from engine.formats.tables.numbers import DAYS, LABELS, MISSING, Number, parse_number
from engine.formats.tables.table import InputColumn, InputTable, as_text, is_numeric
from engine.language.numbers import format_exact
from engine.language.text import join, listing, prose, tr, trn

T = TypeVar("T")

YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "sí", "sim", "да", "是"), True),
    **dict.fromkeys(("wahr", "vrai", "verdadero", "verdadeiro", "vero", "истина"), True),  # Excel's TRUE, translated
    **dict.fromkeys(("no", "n", "false", "f", "0", "nein", "non", "não", "нет", "否"), False),
    **dict.fromkeys(("falsch", "faux", "falso", "ложь"), False),
}
_IDS = ("id", "from", "to", "origin", "destination", "link", "zone", "target")
_TEXT_FIELDS = frozenset((*_IDS, "name", "kind", "road_class", "road_number", "section", "setting", "geometry", "key"))
# What pandas and GIS programs write for an empty cell. Letter case matters: Nan is a town.
PLACEHOLDERS = frozenset(("nan", "NaN", "None", "null", "NULL", "<NA>", "<Null>", "<NULL>"))
_SCALE = re.compile(r"thousand|million|billion|\b'?000s?\b|\b1[,.]?000\b|\b(k|m|mn|bn) ?[$€£]|[$€£] ?(k|m|mn|bn)\b")
_MARK_NAMES = {",": "comma", ".": "point"}  # as answers


def word_of(text: str) -> str:
    """A keyword in any case and width, without a full stop or a spreadsheet's '.0'."""
    return unicodedata.normalize("NFKC", text).casefold().removesuffix(".0").removesuffix(".")


class Reading:
    def __init__(self, table: InputTable, columns: Mapping[str, str], findings: InputFindings) -> None:
        self.table = table
        self.findings = findings
        self.headings = dict(columns)
        self.columns: dict[str, InputColumn] = {field: table.columns[heading] for field, heading in columns.items()}
        self._units: dict[str, str] = {}
        self._parsed: dict[str, list[Number | ValueError | None]] = {}
        self._marks: dict[str, str] = {}
        findings.absorb(table.findings)
        for column in self.columns.values():
            key = heading_key(column.name)
            alike = [
                other.name
                for other in table.columns.values()
                if other.source == column.source and heading_key(other.name) == key
            ]
            if len(alike) > 1 and findings.strict:
                findings.problem(tr("Two columns have this name. Rename or remove one."), column.place())
            elif len(alike) > 1:
                findings.warn(tr("This is the one that is read, of: {names}.", names=listing(alike)), column.place())

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __len__(self) -> int:
        return len(self.table)

    def quietly(self) -> "Reading":
        """For a look at values whose problems are reported, if at all, when they are read in earnest."""
        return Reading(self.table, self.headings, InputFindings(self.findings.answers))

    def place(self, field: str, index: int | None = None) -> InputPlace:
        return self.columns[field].place(index) if field in self else self.table.place(index)

    def require(self, *fields: str) -> bool:
        """Report the fields that have no column, and say whether all have one."""
        absent = [field for field in fields if field not in self]
        if absent and not self.table.columns:
            message = tr("This table is empty. It needs the columns {names}.", names=", ".join(fields))
            self.findings.problem(message, self.table.place())
        elif absent:
            remedy = (
                tr("Add or rename it, or use 'portmend import', which can map other names and work out missing values.")
                if self.findings.strict
                else tr("Choose the column that holds it, or give this table another role.")
            )
            message = trn(
                "There is no column {names}; the header has: {headings}.",
                "There are no columns {names}; the header has: {headings}.",
                len(absent),
                names=join(f"'{field}'" for field in absent),
                headings=listing(self.table.columns, 12),
            )
            self.findings.problem(prose([message, remedy]), self.table.place())
        elif any(is_numeric(self.columns[field].name) for field in fields):
            message = tr(
                "The first row holds data, and would be lost as the header. Add a row of column names above it."
            )
            self.findings.problem(message, self.table.place())
        elif not len(self):
            self.findings.warn(tr("This table has a header but no rows."), self.table.place())
        return not absent

    def texts(self, field: str, required: bool = False) -> list[str]:
        self.findings.checkpoint()
        texts = self.columns[field].texts() if field in self else [""] * len(self)
        if field not in _IDS and not self.findings.strict and not PLACEHOLDERS.isdisjoint(texts):
            texts = ["" if text in PLACEHOLDERS else text for text in texts]
        if required:
            for index in (index for index, text in enumerate(texts) if not text):
                self.findings.problem(
                    tr("This cell is empty. Fill it in, or remove the row."), self.place(field, index)
                )
        return texts

    def words(self, field: str, meanings: Mapping[str, T], remedy: str) -> list[T | None]:
        """What each cell means, in any letter case; None where it is empty."""
        texts = self.texts(field)
        words = {text: word_of(text) for text in set(texts)}
        unknown = {text for text, word in words.items() if word not in meanings and not MISSING.fullmatch(word)}
        for index, text in enumerate(texts):
            if text in unknown:
                message = tr("'{text}' is not understood.", text=text[:40])
                self.findings.problem(prose([message, remedy]), self.place(field, index))
        return [meanings.get(words[text]) for text in texts]

    def flags(self, field: str) -> list[bool | None]:
        return self.words(field, YES_NO, tr("Enter yes or no."))

    def unit(self, field: str) -> str:
        """The unit in a column's cells, once they have been read, or else in its heading."""
        return self._units.get(field) or (heading_unit(self.columns[field].name) if field in self else "")

    def numbers(
        self, field: str, required: bool = False, signed: bool = False, units: Collection[str] = LABELS
    ) -> list[float | None]:
        """None where a cell is empty or wrong.

        The cells may all carry one of `units`. If that gives each unit's size, they may differ, and are converted.
        """
        numbers = self._numbers(field, required, signed, units)
        if isinstance(units, Mapping) and any(number and number.unit for number in numbers):
            unit = self._units[field] = self._common_unit(field, numbers, units)
            return [None if n is None else n.value * (units[n.unit or unit] / units[unit]) for n in numbers]
        return [None if number is None else number.value for number in numbers]

    def days(self, field: str) -> list[float | None]:
        """Durations in days, whichever unit of time the heading or the cells name."""
        numbers = self.numbers(field, units=DAYS)
        return [number and number * DAYS.get(self.unit(field), 1.0) for number in numbers]

    def empty_is_zero(self, field: str) -> bool:
        """An empty cell may as well mean that nobody has looked, so an import asks."""
        empty, source = self.texts(field).count(""), self.table.source
        if not empty or self.findings.strict:
            return False
        text = trn(
            "{source} has no '{field}' in {count} row. Does that mean 0?",
            "{source} has no '{field}' in {count} rows. Does that mean 0?",
            empty,
            source=source,
            field=field,
        )
        return self.findings.agree(f"{source}:empty_is_zero", text, True, ambiguous=True)

    def disregard_words(self, field: str) -> None:
        """Take the cells that are no numbers as empty, with a warning."""
        parsed = self._parse(field) if field in self else []
        if wordy := [index for index, number in enumerate(parsed) if isinstance(number, ValueError)]:
            cells = listing(list(dict.fromkeys(str(self.columns[field].cells[index]) for index in wordy)))
            self.findings.warn(
                tr("These are no numbers, and count as empty: {cells}.", cells=cells), self.place(field, wordy[0])
            )
            self._parsed[field] = [None if isinstance(number, ValueError) else number for number in parsed]

    def shares(self, field: str, required: bool = True) -> list[float | None]:
        """Numbers from 0 to 1, which may be written as percentages."""
        numbers = self._numbers(field, required, False, ("%",))
        bare = [(index, number) for index, number in enumerate(numbers) if number and not number.unit]
        heading = self.columns[field].name
        per_cent = "%" in heading or heading_unit(heading) in ("pct", "percent", "per cent", "percentage")
        above_one = [(index, number) for index, number in bare if 1 < number.value <= 100]
        if above_one and not per_cent:
            index, number = above_one[0]
            per_cent = "percent" == self.findings.resolve(  # noqa: SIM300
                f"{self.table.source}:{field}",
                tr("Is {number} meant as {number} %?", number=format_exact(number.value)),
                {"percent": tr("Yes, the column holds percentages"), "share": tr("No, it holds shares from 0 to 1")},
                "percent",
                self.place(field, index),
                tr(
                    "Write {percent}% or {share}, and the other rows likewise.",
                    percent=number.value,
                    share=number.value / 100,
                ),
            )
        elif per_cent and bare and max(number.value for _, number in bare) <= 1 and any(n.value for _, n in bare):
            index, number = max(bare, key=lambda entry: entry[1].value)
            per_cent = "percent" == self.findings.resolve(  # noqa: SIM300
                f"{self.table.source}:{field}",
                tr(
                    "The heading says per cent, but no value is above 1. Is {number} only {number} %?",
                    number=format_exact(number.value),
                ),
                {"percent": tr("Yes, the column holds percentages"), "share": tr("No, it holds shares from 0 to 1")},
                "share",
                self.place(field, index),
                tr("Write the per cent sign in each cell, or take it out of the heading."),
            )
        values = [None if n is None else n.value / 100 if per_cent and not n.unit else n.value for n in numbers]
        for index, value in enumerate(values):
            if value is not None and value > 1:
                message = tr(
                    "'{text}' is more than all. Enter 0 to 1, or 0% to 100%.", text=self.columns[field].cells[index]
                )
                self.findings.problem(message, self.place(field, index))
                values[index] = None
        return values

    def _numbers(self, field: str, required: bool, signed: bool, units: Collection[str]) -> list[Number | None]:
        self.findings.checkpoint()
        if field not in self:
            return [None] * len(self)
        column = self.columns[field]
        if _SCALE.search(column.name.casefold()):
            self.findings.warn(tr("The heading names a multiple, but the numbers are read as written."), column.place())
        numbers: list[Number | None] = []
        convertible = isinstance(units, Mapping)
        for index, parsed in enumerate(self._parse(field)):
            complaint = str(parsed) if isinstance(parsed, ValueError) else ""
            if parsed is None and required:
                complaint = tr("This cell is empty. Enter a number.")
                if column.cells[index]:
                    complaint = tr("'{text}' is not a number. Enter a number.", text=column.cells[index])
            elif parsed is None and column.cells[index] and self.findings.strict:
                self.findings.warn(
                    tr("'{text}' is read as an empty cell.", text=column.cells[index]), column.place(index)
                )
            elif isinstance(parsed, Number):
                if parsed.doubtful_mark and parsed.doubtful_mark != self._decimal_mark(field, index):
                    parsed = Number(round(parsed.value * 1000, 6), parsed.unit)
                if parsed.value < 0 and not signed:
                    complaint = tr("{text} is below zero. Enter 0 or more.", text=column.cells[index])
                elif parsed.unit and parsed.unit not in units:
                    complaint = tr(
                        "'{text}' has text or a unit beside the number. Enter the number alone.",
                        text=column.cells[index],
                    )
                elif parsed.unit and not convertible and parsed.unit != self._units.setdefault(field, parsed.unit):
                    complaint = tr(
                        "'{text}' is not in {unit} like the rows above. Convert it.",
                        text=column.cells[index],
                        unit=self.unit(field),
                    )
            if complaint:
                self.findings.problem(complaint, column.place(index))
            numbers.append(parsed if isinstance(parsed, Number) and not complaint else None)
        return numbers

    def _common_unit(self, field: str, numbers: list[Number | None], sizes: Mapping[str, float]) -> str:
        """The heading's unit, or else that of the numbers which name none."""
        column = self.columns[field]
        if (stated := heading_unit(column.name)) in sizes:
            return stated
        named, unit = next((index, n.unit) for index, n in enumerate(numbers) if n and n.unit)
        bare = next((index for index, n in enumerate(numbers) if n and n.value and not n.unit), None)
        if bare is None:
            return unit
        example = as_text(column.cells[bare])
        names: dict[float, str] = {}
        for name, size in sizes.items():
            names.setdefault(size, name)
        return self.findings.resolve(
            f"{column.source}:{field}_without_unit",
            tr(
                "'{text}' names its unit. What is that of bare numbers like {example}?",
                text=column.cells[named],
                example=example,
            ),
            {name: name for name in names.values()},
            "km/h" if unit == "mph" else names[sizes[unit]],  # as OpenStreetMap writes speeds
            column.place(bare),
            tr("Put that unit in the heading, as in '{name} ({unit})'.", name=column.name, unit=unit),
        )

    def _parse(self, field: str) -> list[Number | ValueError | None]:
        if field not in self._parsed:
            known: dict[tuple[type, object], Number | ValueError | None] = {}  # most columns repeat a few values
            for cell in self.columns[field].cells:
                if (type(cell), cell) not in known:
                    try:
                        known[type(cell), cell] = parse_number(cell)
                    except ValueError as error:
                        known[type(cell), cell] = error.with_traceback(None)
            self._parsed[field] = [known[type(cell), cell] for cell in self.columns[field].cells]
        return self._parsed[field]

    def _shown_marks(self, field: str) -> set[str]:
        return {number.decimal_mark for number in self._parse(field) if isinstance(number, Number)} - {""}

    @cached_property
    def _marks_by_source(self) -> dict[str, set[str]]:
        marks: dict[str, set[str]] = {}
        for field, column in self.columns.items():
            if field not in _TEXT_FIELDS:
                marks.setdefault(column.source, set()).update(self._shown_marks(field))
        return marks

    def _decimal_mark(self, field: str, index: int) -> str:
        """The decimal mark for a cell like 1,200: what its column or its table shows, or else the analyst's word."""
        column = self.columns[field]
        if field not in self._marks:
            shown = self._shown_marks(field) or self._marks_by_source.get(column.source, set())
            self._marks[field] = next(iter(shown)) if len(shown) == 1 else ""
        if self._marks[field]:
            return self._marks[field]
        text = str(column.cells[index])
        mark = "," if "," in text else "."
        if mark == "." and column.separator == "," and "," not in self._marks_by_source.get(column.source, ()):
            return "."  # the standard form of CSV
        key = f"{column.source}:decimal_mark"
        if key not in self._marks:
            other = "." if mark == "," else ","
            whole, small = text.replace(mark, ""), text.replace(mark, ".").rstrip("0").rstrip(".")
            options = {
                other: tr("{number}: it marks thousands", number=whole),
                mark: tr("{number}: it marks decimals", number=small),
            }
            guess = "," if column.separator == ";" else "."
            if heading_key(field) in ("capacity", "repaircost", "volume"):
                guess = other
            answer = self.findings.resolve(
                key,
                tr("Is '{text}' {whole} or {small}?", text=text, whole=whole, small=small),
                {_MARK_NAMES[decimal]: label for decimal, label in options.items()},
                _MARK_NAMES[guess],
                column.place(index),
                tr("Save the table without thousands marks, or write {text}0 if these are decimals.", text=text),
            )
            self._marks[key] = "," if answer == "comma" else "."
        return self._marks[key]
