"""The scenario's damaged links: marked on the map, typed, pasted or loaded from a file."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QHBoxLayout, QLineEdit, QMenu, QVBoxLayout, QWidget

from engine.language.numbers import format_amount, format_percent
from engine.language.text import tr, trc, trn
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from gui import dialogs, theme, widgets
from gui.canvas.words import change_label, described
from gui.panels.fields import Field
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable
from gui.panels.recovery.words import LinkFinder, link_column, link_title, require_level, table_filters
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.waiting import wait_for

MOST_SUGGESTIONS = 50


class DamagePanel(QWidget):
    marking_changed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._loss = 1.0  # of the next link that is marked or added
        self.mark_button = widgets.button(tr("&Mark on map"), "mouse-pointer-click")
        self.mark_button.setCheckable(True)
        self.mark_button.toggled.connect(self.marking_changed)
        tip = tr("The share of capacity that a link loses when you mark or add it.")
        self.loss_field = Field(Attribute(tr("Loss of marked links"), str, "percent", tip=tip), self._set_loss)
        self.load_button = widgets.button(tr("&Load…"), "folder-open", "flat")
        self.load_button.setToolTip(tr("Replace the damage by that in a table with the columns link and loss"))
        self.load_button.clicked.connect(self._load)
        self.clear_button = widgets.button(tr("Clear"), role="flat")
        self.clear_button.clicked.connect(lambda: self.set_losses(dict.fromkeys(session.project.scenario.losses, 0.0)))

        model = TableModel(self._columns(), commit=self._commit, append=self._append)
        self.table = NarrowTable(model, tr("Damaged links"), tr("No damage yet. Mark links on the map."))
        self.table.view.share_selection(self._document, "links")
        self.table.view.delete_requested.connect(self._remove_selected)
        self.table.view.addAction(theme.icon("eraser"), tr("Not damaged") + "\tDel", self._remove_selected)
        self.finder = QLineEdit(placeholderText=tr("Add a link by its name or id"))
        self.finder.setAccessibleName(self.finder.placeholderText())
        self._suggestions = QStringListModel(self)
        completer = QCompleter(self._suggestions, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.activated.connect(self._add_typed, Qt.ConnectionType.QueuedConnection)
        self.finder.setCompleter(completer)
        self.finder.textEdited.connect(self._suggest)
        self.finder.returnPressed.connect(self._add_typed)
        self.total = widgets.label(role="hint", wrap=True)
        self._lay_out()

    def _lay_out(self) -> None:
        heading, tools, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        heading.setSpacing(0)
        heading.addWidget(widgets.label(tr("Damage"), "heading"), 1)
        heading.addWidget(self.load_button)
        heading.addWidget(self.clear_button)
        tools.addWidget(self.mark_button, 1, Qt.AlignmentFlag.AlignTop)
        tools.addWidget(widgets.label(trc("the share of capacity follows", "losing"), "hint"))
        tools.addWidget(self.loss_field)
        self.loss_field.setFixedWidth(68)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(heading)
        layout.addLayout(tools)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.finder)
        layout.addWidget(self.total)

    def _columns(self) -> list[Attribute]:
        network, scenario = self._session.project.network, self._session.project.scenario
        loss_tip = tr("The share of its capacity that the link has lost.")
        pin_tip = tr("A repair that is already decided: 100 % rebuilds the link, 0 % rules it out. Empty is free.")
        loss = Attribute(tr("Loss"), scenario.losses.get, "percent", editable=True, tip=loss_tip, name="loss")
        pin = Attribute(tr("Pin"), scenario.pins.get, "percent", editable=True, optional=True, tip=pin_tip, name="pin")
        return [link_column(network), loss, pin]

    def refresh(self) -> None:
        network, losses = self._session.project.network, self._session.project.scenario.losses
        damaged = [link for link, loss in losses.items() if loss > 0]
        self.table.show_rows(self._columns(), damaged)
        self.loss_field.show_value(self._loss)
        self.clear_button.setEnabled(bool(damaged))
        for widget in (self.mark_button, self.load_button, self.finder):
            widget.setEnabled(bool(network.links))
        prices = [network.links[link].repair_cost for link in damaged]
        if None in prices:
            total = trn(
                "{count} link. It has no repair cost.", "{count} links. Some have no repair cost.", len(damaged)
            )
        else:
            cost = sum((price or 0.0) * losses[link] for link, price in zip(damaged, prices, strict=True))
            money = format_amount(cost, network.settings.money_unit)
            total = trn(
                "{count} link. Full repair costs {cost}.",
                "{count} links. Full repair costs {cost}.",
                len(damaged),
                cost=money,
            )
        self.total.setText(total)
        self.total.setVisible(bool(damaged))

    def toggle(self, link: str) -> None:
        """Give a link the chosen loss, or clear it if that is what it has."""
        self.loss_field.finish()
        self.set_losses({link: 0.0 if self._session.project.scenario.losses.get(link) == self._loss else self._loss})

    def set_losses(self, losses: Mapping[str, float]) -> None:
        items = self._described(losses)
        label = (
            tr("Damage {items}", items=items)
            if any(losses.values())
            else tr("Clear the damage of {items}", items=items)
        )
        self._document.apply(label, edits.set_losses(self._session.project, losses))
        self.table.message.clear()

    def fill_menu(self, menu: QMenu, links: list[str]) -> None:
        """What a right click on these links offers."""
        scenario = self._session.project.scenario
        menu.addAction(tr("Destroyed"), partial(self.set_losses, dict.fromkeys(links, 1.0)))
        for loss in (0.75, 0.5, 0.25):
            text = tr("Loses {share}", share=format_percent(loss))
            menu.addAction(text, partial(self.set_losses, dict.fromkeys(links, loss)))
        if damaged := [link for link in links if scenario.losses.get(link)]:
            menu.addAction(tr("Not damaged"), partial(self.set_losses, dict.fromkeys(damaged, 0.0)))
            menu.addSeparator()
            items = self._described(damaged)
            options: list[tuple[str, str, float | None]] = [
                (tr("Pin: repair in full"), tr("Pin the repair of {items}", items=items), 1.0),
                (tr("Pin: do not repair"), tr("Pin the repair of {items}", items=items), 0.0),
                (tr("Remove pin"), tr("Unpin {items}", items=items), None),
            ]
            for text, label, level in options:
                pin = partial(self._session.pin, label, dict.fromkeys(damaged, level))
                menu.addAction(text, pin).setEnabled(any(scenario.pins.get(link) != level for link in damaged))

    def _described(self, links: Iterable[str]) -> str:
        return described(self._session.project.network, links=set(links))

    def _set_loss(self, loss: float) -> None:
        if not 0 < loss <= 1:
            raise InputError(tr("Above 0, up to 100 %."))
        self._loss = loss
        self.loss_field.show_value(loss)

    def _commit(self, changes: list[Edit]) -> None:
        losses = {change.row: change.value for change in changes if change.column.name == "loss"}
        self._enter(losses, {change.row: change.value for change in changes if change.column.name == "pin"})

    def _append(self, rows: list[list[Any]]) -> None:
        titles = LinkFinder(self._session.project.network)
        links = [titles.find(row[0]) for row in rows]
        if twice := [link for link, earlier in zip(sorted(links)[1:], sorted(links), strict=False) if link == earlier]:
            raise InputError(tr("Link {link} is pasted twice. Keep one row for each link.", link=twice[0]))
        losses = {link: row[1] if len(row) > 1 else self._loss for link, row in zip(links, rows, strict=True)}
        self._enter(losses, {link: row[2] for link, row in zip(links, rows, strict=True) if len(row) > 2})

    def _enter(self, losses: dict[str, float], pins: dict[str, float | None]) -> None:
        project = self._session.project
        if not all(0 <= loss <= 1 for loss in losses.values()):
            raise InputError(tr("Enter a loss from 0 to 100 %."))
        for link, level in pins.items():
            require_level(project.network, link, level or 0.0)
        kept = {link: level for link, level in {**project.scenario.pins, **pins}.items() if level is not None}
        label = change_label(tr("Loss") if losses else tr("Pin"), self._described([*losses, *pins]))
        changed = edits.set_losses(edits.change_scenario(project, pins=kept), losses)
        self._document.apply(label, changed)

    def _remove_selected(self) -> None:
        if links := self.table.view.selected_keys():
            self.set_losses(dict.fromkeys(links, 0.0))

    def _suggest(self, text: str) -> None:
        network, typed = self._session.project.network, text.strip().casefold()
        found = [link for link in network.links.values() if typed and typed in f"{link.id}\t{link.name}".casefold()]
        found.sort(key=lambda link: typed not in (link.id.casefold(), link.name.casefold()))
        self._suggestions.setStringList([link_title(network, link.id) for link in found[:MOST_SUGGESTIONS]])

    def _add_typed(self) -> None:
        if not self.finder.text().strip():
            return
        try:
            link = LinkFinder(self._session.project.network).find(self.finder.text())
        except InputError as error:
            self.table.message.say(str(error), "error")
            return
        self.finder.clear()
        self.set_losses({link: self._session.project.scenario.losses.get(link) or self._loss})
        self._document.reveal(links=[link])

    def _load(self) -> None:
        from engine.formats.sources import read_damage

        if not (path := dialogs.ask_open_path(self, tr("Load a damage table"), table_filters())):
            return
        read = partial(read_damage, path, self._session.project.network)
        try:
            losses = wait_for(self, tr("Reading {file}…", file=path.name), read, cancellable=True)
        except (InputError, Cancelled) as error:
            dialogs.show_error(self, error, tr("The damage could not be loaded"))
            return
        project = self._session.project
        changed = edits.set_losses(project, {**dict.fromkeys(project.scenario.losses, 0.0), **losses})
        self._document.apply(tr("Load damage from {file}", file=path.name), changed)
