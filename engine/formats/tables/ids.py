"""Finding the node or link that a cell names."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property

from engine.formats.tables.reading import Reading
from engine.language.text import mark, prose, tr

_ROUNDED = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)
# What is said of an unknown id, and the remedy.
NO_NODE = mark("There is no node '{id}'."), mark("Correct the id, or add the node.")
NO_LINK = mark("There is no link '{id}'."), mark("Correct the id, or add the link.")
NO_ZONE = mark("There is no node or zone '{id}'."), mark("Correct the id, or add the node or zone.")
NO_AREA = mark("There is no node or area '{id}'."), mark("Correct the id, or add the node or area.")


def loose(text: str) -> str:
    """What is left of an id when letter case, spacing and a spreadsheet's '.0' are disregarded."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return text.partition(".")[0] if re.fullmatch(r"\d+\.0+", text) else text


class Ids:
    """Ids, and other names for them. A loose match counts only if it is the only one."""

    def __init__(
        self, ids: Iterable[str], unknown: tuple[str, str] = NO_NODE, aliases: Mapping[str, str] | None = None
    ) -> None:
        self._exact = {**{name: name for name in ids}, **(aliases or {})}
        self._unknown, self._remedy = unknown

    @cached_property
    def _loose(self) -> dict[str, str | None]:
        index: dict[str, str | None] = {}
        for name, found in self._exact.items():
            key = loose(name)
            index[key] = found if index.get(key, found) == found else None
        return index

    @cached_property
    def _without_zeros(self) -> dict[str, str]:
        return {name.lstrip("0"): name for name in self._exact}

    def find(self, text: str) -> str | None:
        return self._exact.get(text) or self._loose.get(loose(text))

    def complaint(self, text: str) -> str:
        remedy = tr(self._remedy)
        if similar := self._without_zeros.get(text.lstrip("0")):
            remedy = tr(
                "If it is '{similar}', a spreadsheet has dropped zeros: format the ids as text.", similar=similar
            )
        elif _ROUNDED.fullmatch(text):
            remedy = tr("A spreadsheet has rounded this id: format the column as text and enter it again.")
        return prose([tr(self._unknown, id=text[:60]), remedy])

    def read(self, reading: Reading, field: str) -> list[str | None]:
        """The id that each cell of a column names; None, and a problem, where it names none."""
        found = []
        for index, text in enumerate(reading.texts(field, required=True)):
            found.append(self.find(text))
            if text and found[-1] is None:
                reading.findings.problem(self.complaint(text), reading.place(field, index))
        return found


def read_unique(reading: Reading, field: str) -> list[str | None]:
    """A column of new ids; None, and a problem, where one is empty or taken."""
    first: dict[str, int] = {}
    ids: list[str | None] = []
    for index, text in enumerate(reading.texts(field, required=True)):
        ids.append(text if text and first.setdefault(text, index) == index else None)
        if text and first[text] != index:
            row = reading.place(field, first[text]).row
            message = tr("The id '{text}' is also in row {row}.", text=text[:60], row=str(row))
            remedy = tr("Give each row its own.")
            if _ROUNDED.fullmatch(text):
                remedy = tr("A spreadsheet has rounded it: format ids as text.")
            reading.findings.problem(prose([message, remedy]), reading.place(field, index))
    return ids
