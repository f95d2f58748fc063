"""A hazard's damage curves, by kind of asset: choose a published one, or edit its figures."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QHeaderView, QVBoxLayout, QWidget

from engine.hazards.curve_library import depth_curves_of, depth_library, fragility_library, fragility_of
from engine.language.text import retranslated, tr
from engine.model.curves import ASSETS, Asset, DamageState, DepthCurve, FragilityCurve
from engine.model.errors import InputError
from engine.model.hazard import Hazard
from engine.presentation.studies.hazards import asset_name, curve_name, curve_plot
from gui import widgets
from gui.charts.study import StudyChart
from gui.panels.fields import ComboBox, Field
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.panels.table_view import TablePanel

Row = tuple[float, ...]


class CurveEditor(QDialog):
    """`commit` gets the changed hazard after each edit, and may raise InputError."""

    def __init__(self, parent: QWidget, hazard: Hazard, shaking: bool, commit: Callable[[Hazard], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Damage curves of {hazard}", hazard=hazard.name))
        self._hazard, self._shaking, self._commit = hazard, shaking, commit
        self._library: list[Any] = [*(fragility_library() if shaking else depth_library()).values()]
        self.asset, self.choice, self.chart = ComboBox(), ComboBox(), StudyChart()
        self.asset.addItems([asset_name(asset) for asset in ASSETS])
        self.asset.setCurrentIndex(ASSETS.index("road"))
        self.asset.setToolTip(widgets.tooltip(tr("A road or railway that is rebuilt whole counts as a bridge.")))
        self.credit, self.problem = widgets.label(role="hint", wrap=True), widgets.Banner()
        self._figure_name = "dispersion" if shaking else "closing_depth"
        self.figure = Field(_dispersion() if shaking else _closing_depth(), self._change_figure)
        model = TableModel(_state_columns() if shaking else _point_columns(), lambda row: row[0], self._edit)
        self.table = TablePanel(model, tr("This curve does no damage."), filterable=False)
        self.table.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.add_row = widgets.button(tr("Add a row"), "plus", "flat")
        self.done_button = widgets.button(tr("Close"), role="primary")
        self._arrange()
        self._refresh()

        self.asset.activated.connect(self._refresh)
        self.choice.activated.connect(self._choose)
        self.add_row.clicked.connect(self._add_row)
        self.table.view.delete_requested.connect(self._remove_rows)
        self.done_button.clicked.connect(self.accept)

    @property
    def curve(self) -> Any:
        return (fragility_of if self._shaking else depth_curves_of)(self._hazard)[self._asset]

    @property
    def _asset(self) -> Asset:
        return ASSETS[self.asset.currentIndex()]

    @property
    def _rows(self) -> list[Row]:
        return [astuple(state) for state in self.curve.states] if self._shaking else list(self.curve.points)

    def _arrange(self) -> None:
        form, left, both, buttons = QFormLayout(), QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        for title, widget in (
            (tr("Asset"), self.asset),
            (tr("Curve"), self.choice),
            (self.figure.column.title, self.figure),
        ):
            form.addRow(title, widget)
        left.addLayout(form)
        left.addWidget(self.table, 1)
        both.addLayout(left, 1)
        both.addWidget(self.chart, 1)
        for button in (self.add_row, self.done_button):
            button.setAutoDefault(False)  # Enter ends an entry
        buttons.addWidget(self.add_row)
        buttons.addStretch()
        buttons.addWidget(self.done_button)
        layout = QVBoxLayout(self)
        layout.addLayout(both, 1)
        layout.addWidget(self.credit)
        layout.addWidget(self.problem)
        layout.addLayout(buttons)
        self.resize(860, 440)

    def _refresh(self) -> None:
        curve = self.curve
        names = [curve_name(each) for each in self._library]
        self.choice.clear()
        self.choice.addItems(list(dict.fromkeys([*names, curve_name(curve)])))
        self.choice.setCurrentText(curve_name(curve))
        self.figure.show_values([getattr(curve, self._figure_name)], discard_typing=True)
        self.table.model.set_rows(list(enumerate(self._rows)))
        self.credit.setText(retranslated(curve.credit))
        self.chart.show_plot(curve_plot(curve))
        self.problem.clear()

    def _use(self, curve: DepthCurve | FragilityCurve) -> None:
        name = "fragility" if self._shaking else "depth_curves"
        changes: dict[str, Any] = {name: {**getattr(self._hazard, name), self._asset: curve}}
        self._commit(hazard := replace(self._hazard, **changes))
        self._hazard = hazard
        self._refresh()

    def _choose(self, index: int) -> None:
        if index < len(self._library):
            self._use(self._library[index])

    def _change_figure(self, value: float | None) -> None:
        self._use(replace(self.curve, edited=True, **{self._figure_name: value}))

    def _set_rows(self, rows: list[Row]) -> None:
        """They sort themselves, so that a new one can go anywhere."""
        rows = sorted(rows, key=lambda row: row[0])
        if self._shaking:
            self._use(replace(self.curve, edited=True, states=tuple(DamageState(*row) for row in rows)))
        else:
            self._use(replace(self.curve, edited=True, points=tuple(rows)))

    def _edit(self, edits: list[Edit]) -> None:
        rows = [list(row) for row in self._rows]
        for (number, _), column, value in edits:
            rows[number][int(column.name)] = value
        self._set_rows([tuple(row) for row in rows])

    def _add_row(self) -> None:
        rows, first = self._rows, (0.5, 1.0, 1.0, 30.0) if self._shaking else (1.0, 0.05)
        try:
            self._set_rows([*rows, (2 * rows[-1][0] or 1.0, *rows[-1][1:]) if rows else first])
        except InputError as error:
            self.problem.say(str(error), "error")

    def _remove_rows(self) -> None:
        gone = set(self.table.view.selected_keys())
        self._set_rows([row for number, row in enumerate(self._rows) if number not in gone])


def _cell(place: int, title: str, kind: Any, unit: str = "", tip: str = "") -> Attribute:
    return Attribute(title, partial(_value, place), kind, unit, editable=True, tip=tip, name=str(place))


def _value(place: int, row: tuple[int, Row]) -> float:
    return row[1][place]


def _state_columns() -> list[Attribute]:
    median = tr("The shaking at which half of such assets reach this damage state or a worse one.")
    return [
        _cell(0, tr("Median"), "number", "g", median),
        _cell(1, tr("Capacity lost"), "percent"),
        _cell(2, tr("Share of cost"), "percent"),
        _cell(3, tr("Repair"), "number", tr("days")),
    ]


def _point_columns() -> list[Attribute]:
    return [_cell(0, tr("Depth"), "number", "m"), _cell(1, tr("Share of cost"), "percent")]


def _dispersion() -> Attribute:
    tip = tr("The standard deviation of the logarithm of the shaking that an asset withstands.")
    return Attribute(tr("Dispersion"), str, "number", tip=tip)


def _closing_depth() -> Attribute:
    tip = tr("While water stands, capacity falls with the depth, to nothing at this one. Leave it empty for never.")
    return Attribute(tr("Closed at"), str, "number", "m", optional=True, empty=tr("never"), tip=tip)
