"""The content of an answer or a report, in reading order. All text is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from engine.presentation.figures import Convergence, Map, Plot
from engine.presentation.tables import Table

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
    """A table for the first page, which is left out if that page would then run over."""

    table: Table


# A table or a plot goes under its title, if it has one. A block without text is left out.
Block = (
    Lead | Statement | Paragraph | Note | KeyFigures | Facts | Subheading | Table | IfRoom | Plot | Convergence | Map
)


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
