"""The settings of one variant of a hazard, and the map tools that place it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QHeaderView, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.hazard import Area, Epicentre, IntensityMap, LossRange, NamedLinks, RandomLinks, Variant, Warehouses
from engine.model.roads import with_opposites
from engine.presentation.studies.hazards import distance_unit
from gui import widgets
from gui.canvas.tools import DrawAreaTool, PickLinkTool, PickPointTool
from gui.canvas.view import MapView
from gui.panels.fields import Field
from gui.panels.studies.settings import whole
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.panels.table_view import TablePanel

_LABEL_PIXELS, _UNIT_PIXELS, _LOSS_PIXELS = 66, 74, 60
_FIRST_LOSS = (0.6, 0.8)


class VariantForm(QWidget):
    """`commit` gets the changed variant, and may raise InputError."""

    def __init__(self, map_view: MapView, commit: Callable[[Variant], None]) -> None:
        super().__init__()
        self._map, self._commit = map_view, commit
        self._variant: Any = None
        self._tools: dict[type, Any] = {
            NamedLinks: PickLinkTool(self, tr("Click links to add or remove them. Esc ends.")),
            Epicentre: PickPointTool(self, tr("Click where the epicentre is.")),
            Area: DrawAreaTool(self),
        }
        for tool in self._tools.values():
            tool.picked.connect(self._on_picked)
        self._tools[NamedLinks].boxed.connect(self._add)
        self.pick = widgets.button("", "mouse-pointer-click")
        self.pick.setCheckable(True)
        self.randomise = widgets.button(tr("Random"), "dices")
        self.randomise.setToolTip(widgets.tooltip(tr("Let each scenario have its own epicentre, along the links.")))
        self.add_selected = widgets.button(tr("Add selected"))
        self.add_selected.setToolTip(widgets.tooltip(tr("Add the links that are selected on the map.")))
        self.links = self._link_table()
        self.fields: dict[str, Field] = {}
        self._form = QFormLayout(horizontalSpacing=10, verticalSpacing=6)
        self._add_fields()

        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        for button in (self.pick, self.randomise, self.add_selected):
            buttons.addWidget(button)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._form)
        layout.addLayout(buttons)
        layout.addWidget(self.links, 1)
        layout.addStretch()

        self.pick.toggled.connect(self._use_tool)
        self.randomise.clicked.connect(lambda: self._change(centre=None))
        self.add_selected.clicked.connect(self._add_selected)
        map_view.escaped.connect(self.stop_picking)
        map_view.document.replaced.connect(self.stop_picking)

    def show_variant(self, variant: Variant, another: bool) -> None:
        """`another` tells a different variant from the same one after an edit."""
        if another:
            self.stop_picking()
        self._variant = variant
        values = _shown_values(variant)
        for name, field in self.fields.items():
            field.show_values([values.get(name)], discard_typing=another)
            self._form.setRowVisible(field, name in values)
        self.fields["count"].set_unit(tr("links") if isinstance(variant, RandomLinks) else tr("warehouses"))
        self.fields["radius"].set_unit(distance_unit(self._map.document.project.network))
        for name in ("low", "high"):
            self.fields[name].set_unit(tr("at the centre") if isinstance(variant, Epicentre) else tr("of capacity"))
        texts = {
            NamedLinks: tr("Pick links"),
            Epicentre: tr("Place on the map"),
            Area: tr("Draw the area"),
        }
        self.pick.setText(texts.get(type(variant), ""))
        self.pick.setVisible(not isinstance(variant, RandomLinks | Warehouses | IntensityMap))
        self.randomise.setVisible(isinstance(variant, Epicentre))
        self.randomise.setEnabled(getattr(variant, "centre", None) is not None)
        self.add_selected.setVisible(isinstance(variant, NamedLinks))
        self.links.setVisible(isinstance(variant, NamedLinks))
        self.links.model.set_rows(variant.losses.items() if isinstance(variant, NamedLinks) else ())

    def stop_picking(self) -> None:
        self.pick.setChecked(False)

    def _add_fields(self) -> None:
        def add(name: str, title: str, kind: Any, commit: Callable[[Any], None], tip: str = "", **more: Any) -> None:
            self.fields[name] = Field(Attribute(title, str, kind, tip=tip, **more), commit)
            add_row(self._form, self.fields[name])

        add("count", tr("Hits"), "number", lambda count: self._change(count=whole(count)))
        tip = tr("Loss falls evenly with distance, to nothing at this radius.")
        add("radius", tr("Radius"), "number", partial(self._change_value, "radius"), tip)
        tip = tr("The peak ground acceleration at the centre. With it, fragility curves give the damage.")
        optional = {"optional": True, "empty": tr("none")}
        add("pga", tr("Shaking"), "number", partial(self._change_value, "pga"), tip, unit="g", **optional)
        tip = tr("Each link's loss is drawn evenly between the least and the most.")
        add("low", tr("Least loss"), "percent", partial(self._change_loss, 0), tip)
        add("high", tr("Most loss"), "percent", partial(self._change_loss, 1), tip)
        tip = tr("A variant with twice the weight is drawn twice as often.")
        add("weight", tr("Weight"), "number", partial(self._change_value, "weight"), tip)
        self.fields["weight"].set_unit(tr("relative"))
        tip = tr("Its return period. Give one to every variant, and they become the levels of one hazard.")
        period = partial(self._change_value, "return_period")
        add("return_period", tr("Once in"), "number", period, tip, unit=tr("years"), **optional)
        tip = tr("How long the water stands before repairs can start. The starting value is our assumption.")
        add("water_days", tr("Flooded"), "number", partial(self._change_value, "water_days"), tip, unit=tr("days"))

    def _link_table(self) -> TablePanel:
        columns = [
            Attribute(tr("Link"), lambda row: self._link_text(row[0])),
            Attribute(tr("Least"), lambda row: row[1][0], "percent", editable=True, name="low"),
            Attribute(tr("Most"), lambda row: row[1][1], "percent", editable=True, name="high"),
        ]
        model = TableModel(columns, key=lambda row: row[0], commit=self._edit_links)
        panel = TablePanel(model, tr("Pick links on the map."), filterable=False)
        panel.setMinimumHeight(130)
        panel.view.setAccessibleName(tr("Named links"))
        header = panel.view.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column in (1, 2):
            header.resizeSection(column, _LOSS_PIXELS)
        panel.view.share_selection(self._map.document, "links")
        panel.view.delete_requested.connect(self._remove_selected)
        return panel

    def _link_text(self, link: str) -> str:
        known = self._map.document.project.network.links.get(link)
        return known.label if known else link

    def _change(self, **values: Any) -> None:
        self._commit(replace(self._variant, **values))

    def _change_value(self, name: str, value: float | None) -> None:
        self._change(**{name: value})

    def _change_loss(self, end: int, value: float) -> None:
        self._change(loss=_with_end(self._variant.loss, end, value))

    def _edit_links(self, edits: list[Edit]) -> None:
        losses = dict(self._variant.losses)
        for (link, _), column, value in edits:
            losses[link] = _with_end(losses[link], int(column.name == "high"), value)
        self._change(losses=losses)

    def _add(self, links: list[str]) -> None:
        """With the range of the link before them, and in both directions. The table can remove one of the two."""
        losses = self._variant.losses
        loss = next(reversed(losses.values()), _FIRST_LOSS)
        added = with_opposites(self._map.document.project.network, dict.fromkeys(links, loss))
        self._change(losses={**losses, **{link: loss for link in added if link not in losses}})

    def _remove(self, links: set[str]) -> None:
        self._change(losses={link: loss for link, loss in self._variant.losses.items() if link not in links})

    def _add_selected(self) -> None:
        document = self._map.document
        if not document.selection.links:
            document.announced.emit(tr("Select links on the map first."))
        self._add([link for link in document.project.network.links if link in document.selection.links])

    def _remove_selected(self) -> None:
        self._remove(set(self.links.view.selected_keys()))

    def _use_tool(self, picking: bool) -> None:
        self._map.set_tool(self._tools.get(type(self._variant)) if picking else None)
        if picking:
            self._map.setFocus()

    def _on_picked(self, picked: Any) -> None:
        if not isinstance(self._variant, NamedLinks):
            self.stop_picking()
            self._change(**{"centre" if isinstance(self._variant, Epicentre) else "outline": picked})
        elif picked in self._variant.losses:
            self._remove(set(with_opposites(self._map.document.project.network, {picked: 1.0})))
        else:
            self._add([picked])


def _shown_values(variant: Any) -> dict[str, float | None]:
    values = {name: getattr(variant, name) for name in ("count", "radius", "return_period") if hasattr(variant, name)}
    if variant.return_period is None:
        values["weight"] = variant.weight
    if isinstance(variant, Epicentre):
        values["pga"] = variant.pga
    if hasattr(variant, "loss") and not values.get("pga"):
        values["low"], values["high"] = variant.loss
    if isinstance(variant, IntensityMap) and variant.depth:
        values["water_days"] = variant.water_days
    return values


def add_row(form: QFormLayout, field: Field) -> None:
    """With one width of label and of unit, so that the fields of the hazard and of its variant line up."""
    label = widgets.label(field.column.title)
    label.setMinimumWidth(_LABEL_PIXELS)
    label.setBuddy(field)
    field.unit.setMinimumWidth(_UNIT_PIXELS)
    form.addRow(label, field)


def _with_end(loss: LossRange, end: int, value: float) -> LossRange:
    """The other end gives way, so that the two can be typed in either order."""
    return (min(loss[0], value), value) if end else (value, max(loss[1], value))
