"""The files of an import, and what each of their tables holds."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from engine.formats.importing.recipe import ROLES, Source
from engine.language.text import mark, tr
from engine.model.errors import InputError
from gui import dialogs, theme, widgets
from gui.importing.page import Page, ScrollingForm
from gui.importing.session import ImportSession
from gui.panels.fields import ComboBox

PATTERNS = (
    "*.csv *.tsv *.txt *.tab *.xlsx *.xlsm *.shp *.dbf *.zip *.gpkg *.geojson *.json *.graphml *.tntp *.xml"
    " *.osm *.pbf *.net *.att"
    " *.xls *.xlsb *.ods *.omx *.kml *.kmz *.mif *.gdbtable *.tif *.tiff *.asc *.flt *.bil *.png *.jpg *.jpeg"
)
_ICONS = {
    "": "table-2",
    "points": "map-pin",
    "lines": "route",
    "polygons": "pentagon",
    "grid": "activity",
    "raster": "grid-3x3",
}


class FilesPage(Page):
    icon = "files"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Files")
        self.hint = tr("Add everything that belongs together, and check what each table is taken for.")
        self.roles: dict[str, ComboBox] = {}
        self._form, self._unread = ScrollingForm(), widgets.Banner()
        self.add_files = widgets.button(tr("&Add files…"), "file-plus")
        self.add_folder = widgets.button(tr("Add a &folder…"), "folder-plus")
        self.template = widgets.button(tr("Save a blank &workbook to fill in…"), "file-spreadsheet", "flat")
        self.add_files.clicked.connect(self._ask_files)
        self.add_folder.clicked.connect(self._ask_folder)
        self.template.clicked.connect(self._save_template)
        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        buttons.addWidget(self.add_files)
        buttons.addWidget(self.add_folder)
        buttons.addStretch()
        buttons.addWidget(self.template)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(buttons)
        layout.addWidget(self._unread)
        layout.addWidget(self._form, 1)

    @property
    def needed(self) -> bool:
        return True

    def refresh(self) -> None:
        session, sources = self.session, self.session.draft.sources
        problems = session.opened.findings.problems if session.opened and session.paths else []
        self._unread.say("\n".join(str(problem) for problem in problems[:4]), "error")
        if not self._form.fits((tuple(session.paths), tuple(source.name for source in sources))):
            self.roles = {}
            self._form.show_content(self._listing() if session.paths else self._invitation())
        for source in sources:
            if source.name in self.roles:
                self.roles[source.name].setCurrentIndex(self.roles[source.name].findData(source.role))

    def _invitation(self) -> QWidget:
        content = QWidget()
        layout = QVBoxLayout(content)
        picture = QLabel()
        picture.setPixmap(theme.icon("import", theme.FAINT).pixmap(64))
        kinds = tr(
            "Spreadsheets: CSV, Excel and OpenDocument tables of nodes, links, demand, damage and plans\n"
            "OpenStreetMap: .osm.pbf and .osm extracts\n"
            "GIS layers: Shapefile (also zipped), GeoPackage, GeoJSON, File Geodatabase, KML and MapInfo\n"
            "Transport models: GMNS, TNTP, OMX, MATSim, Visum and GraphML\n"
            "Hazard maps: GeoTIFF and ASCII grids, flood outlines, and ShakeMap grid.xml"
        )
        layout.addStretch()
        for part in (
            picture,
            widgets.label(tr("Drop files or a folder here"), "heading"),
            widgets.label(kinds, "hint"),
        ):
            part.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(part)
        layout.addStretch()
        return content

    def _listing(self) -> QWidget:
        content = QWidget()
        grid = QGridLayout(content)
        grid.setContentsMargins(14, 12, 10, 12)
        grid.setHorizontalSpacing(12)
        grid.setColumnStretch(0, 1)
        origins = self.session.opened.origins if self.session.opened else {}
        for path in self.session.paths:
            own = [source for source in self.session.draft.sources if origins.get(source.name) == path]
            if len(own) != 1 or own[0].name != path.name:
                heading = self._add_row(grid, "folder" if path.is_dir() else "file", path.name, path)
                heading.setFont(theme.font(bold=True))
            for source in sorted(own, key=lambda source: list(ROLES).index(source.role)):
                alone = len(own) == 1 and source.name == path.name
                self._add_row(grid, _ICONS[source.table.shape_kind], source.name, path if alone else None)
                grid.addWidget(widgets.label(self._description(source), "hint"), grid.rowCount() - 1, 1)
                grid.addWidget(self._role_box(source), grid.rowCount() - 1, 2)
        grid.setRowStretch(grid.rowCount(), 1)
        return content

    def _add_row(self, grid: QGridLayout, icon: str, name: str, removable: Path | None) -> QLabel:
        row, picture = grid.rowCount(), QLabel()
        picture.setPixmap(theme.icon(icon, theme.MUTED).pixmap(18))
        label = widgets.label(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 380))
        label.setToolTip(widgets.tooltip(str(removable or name)))
        line = QHBoxLayout()
        line.setContentsMargins(0 if removable else 26, 0, 0, 0)  # a folder's tables stand under it
        line.setSpacing(6)
        line.addWidget(picture)
        line.addWidget(label, 1)
        grid.addLayout(line, row, 0)
        if removable:
            remove = QToolButton()
            remove.setIcon(theme.icon("x", theme.MUTED))
            remove.setAccessibleName(tr("Remove {name}", name=name))
            remove.setToolTip(widgets.tooltip(remove.accessibleName()))
            remove.clicked.connect(lambda: self.session.remove(removable))
            grid.addWidget(remove, row, 3)
        return label

    def _description(self, source: Source) -> str:
        table = source.table
        counted = {
            "": mark("Rows: {count}"),
            "points": mark("Points: {count}"),
            "lines": mark("Lines: {count}"),
            "polygons": mark("Areas: {count}"),
            "grid": mark("Grid points: {count}"),
        }
        if table.shape_kind == "raster":
            text = tr("Cells: {columns} × {rows}", rows=table.shapes.shape[0], columns=table.shapes.shape[1])
        else:
            text = tr(counted[table.shape_kind], count=len(table))
        return f"{text} · {table.crs}" if 0 < len(table.crs) < 16 else text

    def _role_box(self, source: Source) -> ComboBox:
        box = self.roles[source.name] = ComboBox()
        box.setObjectName(source.name)
        box.setAccessibleName(tr("What {name} holds", name=source.name))
        box.setMinimumWidth(210)
        box.setMaxVisibleItems(len(ROLES))
        for role in source.possible_roles:
            box.addItem(tr(ROLES[role]), role)
        box.activated.connect(partial(self._on_role, source.name))
        return box

    def _on_role(self, source: str, index: int) -> None:
        self.session.set_role(source, self.roles[source].itemData(index))

    def _ask_files(self) -> None:
        filters = tr("Tables and maps ({patterns});;All files (*)", patterns=PATTERNS)
        if paths := dialogs.ask_open_paths(self, tr("Files to import"), filters):
            self.session.add(paths)

    def _ask_folder(self) -> None:
        if folder := dialogs.ask_folder(self, tr("Folder to import")):
            self.session.add([folder])

    def _save_template(self) -> None:
        from engine.formats.sources import write_template

        title, filters = tr("Save a blank workbook"), tr("Excel workbook (*.xlsx)")
        if path := dialogs.ask_save_path(self, title, filters, tr("Network.xlsx")):
            try:
                write_template(path)
            except InputError as error:
                dialogs.show_error(self, error)
            else:
                self._unread.say(tr("Saved {name}. Fill it in, and then add it here.", name=path.name), "good")
