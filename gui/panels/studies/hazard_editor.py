"""The project's hazards and their variants. Every change is one undo step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.hazards.starting import hazards_of, starting_radius
from engine.language.numbers import format_percent
from engine.language.text import mark, tr
from engine.model.edits import fresh_name
from engine.model.hazard import Area, Epicentre, Hazard, IntensityMap, NamedLinks, RandomLinks, Variant, Warehouses
from engine.model.network import MODES
from engine.presentation.studies.hazards import commonest_rule, is_shaking, variant_text
from engine.presentation.words import mode_name
from gui import theme, widgets
from gui.canvas.view import MapView
from gui.document.refresher import Refresher
from gui.panels.fields import ComboBox, Field
from gui.panels.studies.curve_editor import CurveEditor
from gui.panels.studies.variant_form import VariantForm, add_row
from gui.panels.table_model import Attribute


class HazardEditor(QWidget):
    shown = Signal()  # another hazard or variant is in view, or this one has changed

    def __init__(self, map_view: MapView) -> None:
        super().__init__()
        self._document = document = map_view.document
        self._hazards: tuple[Hazard, ...] = ()
        self._place = (0, 0)  # the hazard and the variant in view
        self._last_shown: object = None
        self.choice = ComboBox()
        self.choice.setAccessibleName(tr("Hazard"))
        self.add = _tool_button("plus", tr("New hazard"), self._add_hazard)
        self.duplicate = _tool_button("copy", tr("Duplicate this hazard"), self._duplicate)
        self.delete = _tool_button("trash-2", tr("Delete this hazard"), self._delete)
        self.reset = _tool_button("rotate-ccw", tr("Replace all with starting hazards"), self._reset)
        self.modes = {mode: QCheckBox(mode_name(mode)) for mode in MODES}
        self.fields: dict[str, Field] = {}
        self.rule = widgets.label(role="hint", wrap=True)
        self._form = self._hazard_form()
        self.curves = widgets.button(tr("Damage curves…"), "chart-spline")
        self.curve_editor: CurveEditor | None = None
        self.add_variant = widgets.button(tr("Add"), "plus", "flat")
        self.add_variant.setMenu(self._variant_menu())
        self.add_variant.setMinimumWidth(self.add_variant.sizeHint().width() + 12)
        self.delete_variant = _tool_button("trash-2", tr("Delete this variant"), self._delete_variant)
        self.variants = QListWidget()
        self.variants.setAccessibleName(tr("Variants"))
        self.variants.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.variant_form = VariantForm(map_view, self._change_variant)
        self._arrange()

        self.curves.clicked.connect(self._edit_curves)
        self.choice.activated.connect(lambda index: self._go_to(index, 0))
        self.variants.currentRowChanged.connect(lambda row: self._go_to(self._place[0], row))
        Refresher(self, self._refresh, document.changed)

    @property
    def hazard(self) -> Hazard | None:
        return self._hazards[self._place[0]] if self._hazards else None

    @property
    def variant_number(self) -> int | None:
        return self._place[1] if self.hazard and self.hazard.variants else None

    def hideEvent(self, event: object) -> None:
        self.variant_form.stop_picking()

    def _hazard_form(self) -> QFormLayout:
        form = QFormLayout(horizontalSpacing=10, verticalSpacing=6)
        likely = tr("Weighs this hazard in the figure over all hazards. Only the proportions count.")
        slow = tr("A link that has lost half its capacity takes 1 + slowdown / 2 times as long, even when empty.")
        often = tr("How often it strikes, for the study of protection: 0.1 is once in ten years.")
        harmless = tr(
            "The return period at which this hazard does no damage. Left empty, events commoner than its first map "
            "cost nothing. The choice can change the annual loss many times over."
        )
        optional: dict[str, Any] = {"optional": True, "empty": tr("none")}
        for name, column in (
            ("name", Attribute(tr("Name"), str)),
            ("probability", Attribute(tr("Probability"), str, "percent", tip=likely)),
            ("frequency", Attribute(tr("Frequency"), str, "number", tr("a year"), tip=often, **optional)),
            ("harmless_period", Attribute(tr("Harmless at"), str, "number", tr("years"), tip=harmless, **optional)),
            ("slowdown", Attribute(tr("Slowdown"), str, "number", unit=tr("× share lost"), tip=slow)),
        ):
            self.fields[name] = Field(column, partial(self._change_value, name))
            add_row(form, self.fields[name])
            if name == "harmless_period":
                form.addRow(self.rule)
        self._mode_grid = QGridLayout()
        self._mode_grid.setVerticalSpacing(2)
        for number, box in enumerate(self.modes.values()):
            box.clicked.connect(self._change_modes)
            self._mode_grid.addWidget(box, *divmod(number, 2))
        form.addRow(tr("Damages"), self._mode_grid)
        return form

    def _variant_menu(self) -> QMenu:
        menu = QMenu(self)
        makers: tuple[tuple[str, str, Callable[[], Variant]], ...] = (
            (
                "dices",
                tr("Random links"),
                lambda: RandomLinks(min(3, len(self._document.project.network.links)) or 1),
            ),
            ("list", tr("Named links"), NamedLinks),
            ("radio", tr("Epicentre"), lambda: Epicentre(starting_radius(self._document.project.network))),
            ("warehouse", tr("Links at neighbouring warehouses"), Warehouses),
            ("pentagon", tr("Links inside a drawn area"), Area),
        )
        for icon, text, make in makers:
            menu.addAction(theme.icon(icon), text, partial(self._add_variant, make))
        return menu

    def _arrange(self) -> None:
        top, heading, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.setSpacing(2)
        top.addWidget(self.choice, 1)
        for button in (self.add, self.duplicate, self.delete, self.reset):
            top.addWidget(button)
        heading.addWidget(widgets.label(tr("Variants"), "heading"), 1)
        heading.addWidget(self.add_variant)
        heading.addWidget(self.delete_variant)
        layout.setContentsMargins(12, 10, 12, 10)
        layout.addLayout(top)
        layout.addLayout(self._form)
        layout.addLayout(heading)
        layout.addWidget(self.variants)
        layout.addWidget(self.curves)
        layout.addWidget(self.variant_form, 100)
        layout.addStretch(1)

    def _go_to(self, hazard: int, variant: int) -> None:
        self._place = hazard, max(0, variant)
        self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        self._hazards = hazards = hazards_of(project)
        self.setEnabled(bool(hazards))
        index = max(0, min(self._place[0], len(hazards) - 1))
        variants = hazards[index].variants if hazards else ()
        number = max(0, min(self._place[1], len(variants) - 1))
        self._place, before = (index, number), self._last_shown
        self._last_shown = index, number, type(variants[number]) if variants else None
        self.choice.clear()
        self.choice.addItems([hazard.name for hazard in hazards])
        self.choice.setCurrentIndex(index)
        self.delete.setEnabled(len(hazards) > 1)
        self.reset.setEnabled(bool(project.hazards))
        if hazard := self.hazard:
            self._show_hazard(hazard, before != self._last_shown)
        else:
            for field in self.fields.values():
                field.show_values([None], discard_typing=True)
            self.fields["probability"].set_unit("")
        self._list_variants(variants, hazards[index].chances if hazards else [])
        self.delete_variant.setEnabled(bool(variants))
        self.variant_form.setVisible(bool(variants))
        self.curves.setVisible(
            any(isinstance(each, IntensityMap) or is_shaking(each) for each in variants[number:][:1])
        )
        if variants:
            self.variant_form.show_variant(variants[number], before != self._last_shown)
        else:
            self.variant_form.stop_picking()
        self.shown.emit()

    def _show_hazard(self, hazard: Hazard, another: bool) -> None:
        for name, value in (
            ("name", hazard.name),
            ("probability", float(f"{hazard.probability:.4g}")),
            ("frequency", hazard.frequency),
            ("harmless_period", hazard.harmless_period),
            ("slowdown", hazard.slowdown),
        ):
            self.fields[name].show_values([value], discard_typing=another)
        by_period = bool(hazard.return_periods)
        self.rule.setText(commonest_rule(hazard) if by_period else "")
        self._form.setRowVisible(self.fields["frequency"], not by_period)
        for widget in (self.fields["harmless_period"], self.rule):
            self._form.setRowVisible(widget, by_period)
        total = math.fsum(each.probability for each in self._hazards) or 1.0
        self.fields["probability"].set_unit(tr("{share} of all", share=format_percent(hazard.probability / total)))
        for mode, box in self.modes.items():
            box.setChecked(mode in hazard.modes)

    def _list_variants(self, variants: Sequence[Variant], chances: Sequence[float]) -> None:
        network = self._document.project.network
        with QSignalBlocker(self.variants):
            # Items are reused, since this can run inside the list's own signal.
            while self.variants.count() > len(variants):
                self.variants.takeItem(len(variants))
            for row, variant in enumerate(variants):
                item = self.variants.item(row) or QListWidgetItem(self.variants)
                text = variant_text(variant, network)
                item.setText(text if variant.return_period else f"{format_percent(chances[row])}  ·  {text}")
                item.setToolTip(widgets.tooltip(variant_text(variant, network, 30)))
            self.variants.setCurrentRow(self._place[1])
        self.variants.setFixedHeight(max(1, min(4, len(variants))) * max(24, self.variants.sizeHintForRow(0)) + 4)

    def _apply(self, label: str, hazards: Sequence[Hazard], place: tuple[int, int] | None = None) -> None:
        project = replace(self._document.project, hazards=tuple(hazards))
        self._place = place or self._place
        self._document.apply(label, project)

    def _change(self, label: str, place: tuple[int, int] | None = None, **values: Any) -> None:
        hazards, index = list(self._hazards), self._place[0]
        hazards[index] = replace(hazards[index], **values)
        if hazards[index] != self._hazards[index]:
            self._apply(tr(label, name=self._hazards[index].name), hazards, place)

    def _change_value(self, name: str, value: Any) -> None:
        self._change(mark("Rename hazard {name}") if name == "name" else mark("Change hazard {name}"), **{name: value})

    def _edit_curves(self) -> None:
        def commit(changed: Hazard) -> None:
            curves = {"fragility": changed.fragility, "depth_curves": changed.depth_curves}
            self._change(mark("Change a damage curve of {name}"), None, **curves)

        hazard = self._hazards[self._place[0]]
        self.curve_editor = CurveEditor(self, hazard, is_shaking(hazard.variants[self._place[1]]), commit)
        self.curve_editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.curve_editor.open()

    def _change_modes(self) -> None:
        self._change_value("modes", tuple(mode for mode, box in self.modes.items() if box.isChecked()))

    def _variants(self) -> list[Variant]:
        return list(self._hazards[self._place[0]].variants)

    def _change_variant(self, variant: Variant) -> None:
        variants = self._variants()
        variants[self._place[1]] = variant
        self._change(mark("Change a variant of {name}"), variants=tuple(variants))

    def _add_variant(self, make: Callable[[], Variant]) -> None:
        variants = (*self._variants(), make())
        self._change(mark("Add a variant to {name}"), (self._place[0], len(variants) - 1), variants=variants)
        self.variant_form.pick.setChecked(isinstance(variants[-1], NamedLinks | Area))

    def _delete_variant(self) -> None:
        variants = self._variants()
        del variants[self._place[1]]
        self._change(mark("Delete a variant of {name}"), variants=tuple(variants))

    def _append(self, label: str, hazard: Hazard) -> None:
        name = fresh_name({each.name for each in self._hazards}, hazard.name, first=2 if hazard.variants else 1)
        self._apply(label, [*self._hazards, replace(hazard, name=name)], (len(self._hazards), 0))
        self.fields["name"].setFocus()
        self.fields["name"].editor.selectAll()

    def _add_hazard(self) -> None:
        usual = sum(hazard.probability for hazard in self._hazards) / len(self._hazards)
        self._append(tr("Add a hazard"), Hazard(str(tr("Hazard")), probability=usual))

    def _duplicate(self) -> None:
        self._append(tr("Duplicate a hazard"), self._hazards[self._place[0]])

    def _delete(self) -> None:
        gone = self._hazards[self._place[0]]
        self._apply(tr("Delete hazard {name}", name=gone.name), [each for each in self._hazards if each is not gone])

    def _reset(self) -> None:
        self._apply(tr("Go back to the starting hazards"), (), (0, 0))


def _tool_button(icon: str, text: str, act: Callable[[], None]) -> QToolButton:
    button = QToolButton()
    button.setIcon(theme.icon(icon))
    button.setToolTip(text)
    button.setAccessibleName(text)
    button.clicked.connect(act)
    return button
