"""From a hazard map's intensities to losses, with the result on the map."""

from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from engine.formats.importing.recipe import MEASURES, HazardUse
from engine.language.text import prose, tr
from engine.model.errors import InputError, require_share
from gui import widgets
from gui.importing.page import Page
from gui.importing.preview import Preview
from gui.importing.session import ImportSession
from gui.panels.fields import ComboBox
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.panels.table_view import TablePanel

_NAMED = ("depth", "pga", "sa", "mmi", "loss", "availability")  # measures that say more than a column's heading


class HazardPage(Page):
    icon = "waves-horizontal"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Hazard map")
        self.hint = tr("Say how much capacity is lost at each intensity. A link gets the worst along its length.")
        self._rows: list[tuple[float | str, float]] = []
        self.chooser = ComboBox()
        self.chooser.setSizeAdjustPolicy(ComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.chooser.setAccessibleName(self.name)
        self.chooser.activated.connect(self._show_map)
        self.table = TablePanel(TableModel([], commit=self._commit), filterable=False)
        self.table.view.setAccessibleName(tr("Loss by intensity"))
        self.table.view.setSortingEnabled(False)
        self.table.view.delete_requested.connect(self._remove_rows)
        self.add_row = widgets.button(tr("&Add a row"), "plus", "flat")
        self.remove_row = widgets.button(tr("&Remove"), "minus", "flat")
        self.add_row.clicked.connect(self._add_row)
        self.remove_row.clicked.connect(self._remove_rows)
        self._rule, self.effect, self.preview = widgets.label(role="hint", wrap=True), widgets.Banner(), Preview()
        buttons, left, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        buttons.addWidget(self.add_row)
        buttons.addWidget(self.remove_row)
        buttons.addStretch()
        left.addWidget(self.chooser)
        left.addWidget(self.table, 1)
        left.addLayout(buttons)
        left.addWidget(self._rule)
        left.addWidget(self.effect)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(left, 1)
        layout.addWidget(self.preview, 2)

    @property
    def needed(self) -> bool:
        return bool(self.session.draft.hazards)

    def refresh(self) -> None:
        chosen = self.chooser.currentText()
        self.chooser.clear()
        self.chooser.addItems(list(self.session.draft.hazards))
        self.chooser.setCurrentIndex(max(0, self.chooser.findText(chosen)))
        self._show_map()

    def _show_map(self) -> None:
        draft, source = self.session.draft, self.chooser.currentText()
        if not (use := draft.hazards.get(source)):
            return
        numeric, model = not isinstance(use.table[0][0], str), self.table.model
        model.set_rows([])
        self._rows = list(use.table)
        title = tr(MEASURES[use.measure]) if use.measure in _NAMED else use.intensity or tr("Where")
        model.set_columns(
            [
                Attribute(
                    title,
                    lambda row: self._rows[row][0],
                    "number" if numeric else "text",
                    use.unit.replace("percent", "% g"),
                    editable=numeric,
                    choices={"inside": tr("Inside the outline"), "(empty)": tr("(empty)")},
                ),
                Attribute(tr("Capacity lost"), lambda row: self._rows[row][1], "percent", editable=True, name="loss"),
            ]
        )
        model.set_rows(range(len(self._rows)))
        header = self.table.view.horizontalHeader()
        header.setSectionResizeMode(header.ResizeMode.Stretch)
        self.add_row.setVisible(numeric)
        self.remove_row.setVisible(numeric)
        self._rule.setText(self._explanation(use, numeric))
        if problems := [problem for problem in draft.findings.problems if problem.place.source == use.source]:
            self.effect.say(problems[0].message, "error")
        elif use.losses:
            closed = sum(loss == 1 for loss in use.losses.values())
            self.effect.say(
                tr("Damaged links: {damaged}, of which closed: {closed}.", damaged=len(use.losses), closed=closed)
            )
        else:
            self.effect.say(tr("No link is damaged."), "warning")
        project = replace(draft.preview, picture=use.picture) if draft.preview and use.picture else draft.preview
        self.preview.show_project(project, use.losses, use.outlines)

    def _explanation(self, use: HazardUse, numeric: bool) -> str:
        if not numeric:
            return "" if use.intensity else tr("If a column holds the intensity, choose it under Columns.")
        text: str = tr(
            "Between rows the loss follows a straight line; below the first there is none. "
            "The starting figures are illustrations: enter your own."
        )
        if use.met:
            text = prose(
                [text, tr("On the links, the intensity is {least} to {most}.", least=use.met[0], most=use.met[1])]
            )
        return text

    def _commit(self, edits: list[Edit]) -> None:
        rows = list(self._rows)
        for row, column, value in edits:
            if column.name == "loss":
                require_share(value, tr("The loss"))
            rows[row] = (rows[row][0], value) if column.name == "loss" else (value, rows[row][1])
        if len({level for level, _ in rows}) < len(rows):
            raise InputError(tr("That intensity already has a row."))
        self._store(rows)

    def _add_row(self) -> None:
        last = float(self._rows[-1][0])
        step = last - float(self._rows[-2][0]) if len(self._rows) > 1 else 1.0
        self._store([*self._rows, (round(last + abs(step), 9), self._rows[-1][1])])

    def _remove_rows(self) -> None:
        chosen = {index.row() for index in self.table.view.selectedIndexes()} or {len(self._rows) - 1}
        if self.remove_row.isVisible() and len(chosen) < len(self._rows):
            self._store([row for number, row in enumerate(self._rows) if number not in chosen])

    def _store(self, rows: list[tuple[float | str, float]]) -> None:
        self.table.model.set_rows(range(min(len(rows), len(self._rows))))
        self._rows = rows
        self.table.model.set_rows(range(len(rows)))
        self.session.decide("losses", {self.chooser.currentText(): tuple(rows)})
