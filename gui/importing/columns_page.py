"""A preview of each table, with the column that is read for each field."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from engine.formats.importing.recipe import ROLES, Source
from engine.formats.tables import table as tables
from engine.formats.tables.fields import FIELDS
from engine.language.numbers import edit_text, format_percent
from engine.language.text import tr, trn
from gui import widgets
from gui.importing.page import FindingList, Page, ScrollingForm
from gui.importing.session import ImportSession
from gui.panels.fields import ComboBox
from gui.panels.table_model import Attribute, TableModel
from gui.panels.table_view import TableView

PREVIEW_ROWS, PREVIEW_COLUMNS = 200, 60


class ColumnsPage(Page):
    icon = "columns-3"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Columns")
        self.hint = tr("Check which column is read for what. Values that have no column can be worked out.")
        self.fields: dict[str, ComboBox] = {}
        self.chooser = ComboBox()
        self.chooser.setAccessibleName(tr("Table"))
        self.chooser.setMaxVisibleItems(20)
        self.chooser.activated.connect(self._show_source)
        self._extent = widgets.label(role="hint")
        self._form, self.findings = ScrollingForm(), FindingList()
        self._form.setFixedWidth(350)
        self.findings.setFixedHeight(116)
        self.preview = TableView(TableModel([]), tr("This table has no rows."))
        self.preview.setAccessibleName(tr("Preview"))
        top, middle, right, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(), QVBoxLayout(self)
        top.addWidget(widgets.label(tr("Table")))
        top.addWidget(self.chooser)
        top.addStretch()
        top.addWidget(self._extent)
        right.addWidget(self.preview, 1)
        right.addWidget(self.findings)
        middle.addWidget(self._form)
        middle.addLayout(right, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addLayout(middle, 1)

    @property
    def needed(self) -> bool:
        return bool(self._sources())

    def _sources(self) -> list[Source]:
        used = [source for source in self.session.draft.sources if source.role not in ("ignore", "backdrop", "config")]
        used = [s for s in used if s.table.shape_kind != "raster"]  # its band is among the questions
        return sorted(used, key=lambda source: list(ROLES).index(source.role))

    def refresh(self) -> None:
        chosen = self.chooser.currentData()
        self.chooser.clear()
        for source in self._sources():
            self.chooser.addItem(tr("{name}: {text}", name=tr(ROLES[source.role]), text=source.name), source.name)
        self.chooser.setCurrentIndex(max(0, self.chooser.findData(chosen)))
        self._show_source()

    def _show_source(self) -> None:
        source = next((source for source in self._sources() if source.name == self.chooser.currentData()), None)
        if source is None:
            return
        self._form.setVisible(source.role in FIELDS)
        if not self._form.fits((source.name, source.role, tuple(source.table.columns))):
            self._form.show_content(self._mapping(source))
        for field, box in self.fields.items():
            box.setCurrentIndex(box.findData(source.columns.get(field, "")))
        self._show_preview(source)
        findings = self.session.draft.findings
        own = [
            [one for one in group if one.place.source == source.name]
            for group in (findings.problems, findings.warnings)
        ]
        self.findings.show_findings(*own)
        self.findings.setVisible(any(own))

    def _mapping(self, source: Source) -> QWidget:
        content, self.fields = QWidget(), {}
        form = QFormLayout(content)
        form.setContentsMargins(12, 12, 12, 12)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        placed = {"x", "y", "geometry", "from_x", "from_y", "to_x", "to_y"} if source.table.shape_kind else ()
        for field in (field for field in FIELDS.get(source.role, ()) if field.name not in placed):
            box = self.fields[field.name] = ComboBox()
            box.setSizeAdjustPolicy(ComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setObjectName(field.name)
            box.setAccessibleName(tr(field.label))
            box.setMaxVisibleItems(20)
            box.addItem("–", "")
            for heading in source.table.columns:
                box.addItem(heading, heading)
            box.activated.connect(partial(self._on_chosen, source.name, field.name))
            form.addRow(tr(field.label), box)
        return content

    def _on_chosen(self, source: str, field: str, index: int) -> None:
        self.session.set_column(source, field, self.fields[field].itemData(index))

    def _show_preview(self, source: Source) -> None:
        """The columns that are read come first, with their field under the heading."""
        table = source.table
        read = {source.columns[f.name]: tr(f.label) for f in FIELDS.get(source.role, ()) if f.name in source.columns}
        columns = [Attribute(tr("Row"), lambda index: str(table.rows[index]))]
        for heading in list(dict.fromkeys([*read, *table.columns]))[:PREVIEW_COLUMNS]:
            unit = f"→ {read[heading]}" if heading in read else ""
            columns.append(Attribute(heading, partial(_shown, table.columns[heading]), unit=unit))
        model = self.preview.table
        model.set_rows([])
        model.set_columns(columns)
        model.set_rows(range(min(len(table), PREVIEW_ROWS)))
        self.preview.fit_columns()
        self._extent.setText(
            trn("Showing {shown} of {count} row", "Showing {shown} of {count} rows", len(table), shown=model.total)
        )


def _shown(column: tables.InputColumn, index: int) -> str:
    cell = column.cells[index]
    if isinstance(cell, tables.Percentage):
        return format_percent(cell)
    return cell[:200] if isinstance(cell, str) else str(cell) if isinstance(cell, int) else edit_text(cell)
