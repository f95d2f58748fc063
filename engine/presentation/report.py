"""The content of an answer or a report, in reading order. All text is plain text, never markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from engine.language.text import tr
from engine.presentation.figures import Convergence, Map, Plot, Timeline
from engine.presentation.tables import Column, Table

Tone = Literal["info", "good", "warning", "error"]  # "good" is for good news alone


@dataclass(frozen=True)
class Findings:
    """An answer with its grounds, for the window and the terminal."""

    answer: str
    tables: Sequence[Table] = ()  # the main one first
    plots: Sequence[Plot] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Lead:
    """The answer, in large type."""

    text: str


@dataclass(frozen=True)
class Statement:
    """Sentences that stand out, in the colour of their tone."""

    text: str
    tone: Tone = "info"


@dataclass(frozen=True)
class Paragraph:
    text: str
    introduces: bool = False  # it stays on the page of what follows


@dataclass(frozen=True)
class Note:
    """Small print, which stays on the page of what it follows."""

    text: str


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""
    alert: bool = False
    hint: str = ""  # what it means


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]  # up to four, side by side


@dataclass(frozen=True)
class Facts:
    """Labels with their values or meanings."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class IfRoom:
    """For the first page, and left out if that page would then run over. Tables give way before maps."""

    block: Table | Map


Figure = Plot | Convergence | Timeline | Map
# A table or a plot goes under its title, if it has one. A block without text is left out.
Block = Lead | Statement | Paragraph | Note | KeyFigures | Facts | Subheading | Table | IfRoom | Figure


@dataclass(frozen=True)
class Section:
    heading: str  # may be empty, to start a page without one
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True)
class Report:
    kind: str  # such as "Recovery plan"
    title: str
    subtitle: str
    front: Sequence[Block]  # the first page, which stands on its own
    sections: Sequence[Section] = ()

    @property
    def brief(self) -> list[Block]:
        """The first page with a table and a map, which are taken from the sections if it has none."""
        front: list[Block] = [block.block if isinstance(block, IfRoom) else block for block in self.front]
        later = [block for section in self.sections for block in section.blocks]
        for kind in Table, Map:
            if not any(isinstance(block, kind) for block in front):
                front += [block for block in later if isinstance(block, kind)][:1]
        return front


def findings_table(blocks: Iterable[Block]) -> Table:
    """The sentences among these blocks, for a workbook."""
    rows = [[block.text] for block in blocks if isinstance(block, Lead | Statement | Paragraph) and block.text]
    return Table("findings", tr("Findings"), [Column("finding", tr("Findings"))], rows, keyed=True)
