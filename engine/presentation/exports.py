"""The files that a result can be saved as. One list of them gives a command its flags and the window its menu."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from engine.control import Stop
from engine.formats.sheet import CsvStyle, write_sheet, write_workbook
from engine.language.current import current_language, speaking
from engine.language.text import mark, tr
from engine.model.project import Project
from engine.presentation.figures import Map, Show
from engine.presentation.report import Block, Figure, Report
from engine.presentation.tables import Table

Subject = TypeVar("Subject")
Work = Callable[[Stop], Sequence[str] | None]  # writes the file on any thread, and returns its warnings

_FILE_KINDS = {
    ".csv": mark("CSV table"),
    ".xlsx": mark("Excel workbook"),
    ".pdf": mark("PDF document"),
    ".docx": mark("Word document"),
    ".gpkg": mark("GeoPackage"),
    ".geojson": mark("GeoJSON"),
    ".png": mark("PNG picture"),
    ".svg": mark("SVG drawing"),
    ".tntp": mark("TNTP network"),
}


class Painters(Protocol):
    """What needs Qt, which the engine never imports. Call these on the main thread, and the work on any."""

    def pdf(self, project: Project, report: Report, path: Path) -> Work: ...

    def picture(self, project: Project, figure: Map, path: Path) -> Work: ...

    def images(self, project: Project, figure: Figure) -> list[Callable[[], bytes]]:
        """What makes its PNGs: none for a map without positions, and two for a plot with a map."""


@dataclass(frozen=True)
class Destination:
    path: Path
    painters: Painters
    csv_style: CsvStyle | None = None  # None: as this computer's Excel expects
    map_shows: Show | None = None  # None: what the result is about


Prepare = Callable[[Subject, Destination], Work]


@dataclass(frozen=True)
class Export(Generic[Subject]):
    flag: str  # such as "csv", for --csv
    help: str  # for the command, in English
    menu: str  # marked for translation, like `file_name`
    icon: str
    file_name: str  # without its ending; it may have the field {name}
    suffixes: tuple[str, ...]  # the usual one first
    prepare: Prepare[Subject]
    any_suffix: bool = False  # another ending gets the usual format, and is otherwise refused

    def suggested_name(self, name: str) -> str:
        return tr(self.file_name, name=name) + self.suffixes[0]


def file_filters(*suffixes: str) -> str:
    """For a file dialog."""
    return ";;".join(f"{tr(_FILE_KINDS[suffix])} (*{suffix})" for suffix in suffixes)


def as_table(table_of: Callable[[Subject], Table]) -> Prepare[Subject]:
    """A CSV file, or a workbook if the name ends in .xlsx."""
    return lambda subject, to: lambda stop: write_sheet(table_of(subject).sheet(), to.path, to.csv_style, stop)


def as_workbook(tables_of: Callable[[Subject], Iterable[Table]]) -> Prepare[Subject]:
    return lambda subject, to: lambda stop: write_workbook((t.sheet() for t in tables_of(subject)), to.path, stop)


def as_pdf(report_of: Callable[[Subject], tuple[Project, Report]]) -> Prepare[Subject]:
    """The project lends its network to the report's maps."""
    return lambda subject, to: to.painters.pdf(*report_of(subject), to.path)


def as_docx(report_of: Callable[[Subject], tuple[Project, Report]]) -> Prepare[Subject]:
    """The report's first page, with a map and its main table."""

    def prepare(subject: Subject, to: Destination) -> Work:
        (project, report), language = report_of(subject), current_language()
        content: list[Block | Callable[[], bytes]] = []
        for block in report.brief:
            content += to.painters.images(project, block) if isinstance(block, Figure) else [block]

        def work(stop: Stop) -> None:
            from engine.presentation.word_brief import write_brief

            with speaking(language):
                write_brief(report, content, to.path)

        return work

    return prepare
