"""The scenario's damaged links: marked on the map, typed, pasted or loaded from a file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QCompleter, QHBoxLayout, QLineEdit, QMenu, QVBoxLayout, QWidget

from engine.language.numbers import format_amount, format_percent
from engine.language.text import tr, trc, trn
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.roads import has_opposites, with_opposites, with_sections
from engine.model.scenario import Scenario
from gui import dialogs, theme, widgets
from gui.canvas.words import change_label, described
from gui.panels.fields import Field
from gui.panels.recovery.damage_rows import DamageRows, RoadFinder, shared_days
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable
from gui.panels.recovery.words import link_title, require_level, table_filters
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.waiting import wait_for

MOST_SUGGESTIONS = 50
_MOST_WRAPPED = 4  # rows; in a longer list each has one line, or a laptop would show three
_TALL = 420  # pixels: a panel this high has room to wrap them all
_TYPED = ("loss", "pin", "days")  # the columns after a row's name


def _merged(scenario: Scenario, old: Mapping[str, float], new: Mapping[str, float | None]) -> dict[str, float]:
    """None takes a value away, and only damaged links gain one."""
    values = {**old, **{link: value for link, value in new.items() if value is None or scenario.losses.get(link)}}
    return {link: value for link, value in values.items() if value is not None}


def _pinned(project: Project, levels: Mapping[str, float | None]) -> dict[str, float]:
    """The scenario's pins with these. A section has one repair level, so a pin holds for all of it."""
    network, scenario = project.network, project.scenario
    levels = with_sections(network, levels)
    for link, level in levels.items():
        if scenario.losses.get(link):
            require_level(network, link, level or 0.0)
    return _merged(scenario, scenario.pins, levels)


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
        self.load_button.setToolTip(
            tr("Replace the damage by that in a table with the columns link, loss and, if known, days")
        )
        self.load_button.clicked.connect(self._load)
        self.clear_button = widgets.button(tr("Clear"), role="flat")
        self.clear_button.clicked.connect(lambda: self.set_losses(dict.fromkeys(session.project.scenario.losses, 0.0)))

        self.both_directions, self.whole_sections = QCheckBox(tr("Both directions")), QCheckBox(tr("By section"))
        for box, tip in (
            (self.both_directions, tr("Marking a one-way link also marks the opposite link of the same road.")),
            (
                self.whole_sections,
                tr(
                    "A section is marked as a whole, and takes one row of the list. Turn this off to work link by link."
                ),
            ),
        ):
            box.setChecked(True)
            box.setToolTip(widgets.tooltip(tip))
        self.whole_sections.toggled.connect(self.refresh)
        self._network: Network | None = None
        self._rows = DamageRows(session.project)
        model = TableModel(self._rows.columns(), commit=self._commit, append=self._append)
        self.table = NarrowTable(model, tr("Damaged links"), tr("No damage yet. Mark links on the map."))
        self.table.view.share_selection(self._document, "links", lambda row: self._rows.links_of(row))
        self.table.view.wrap_text()
        self.table.least_figure_width = 44
        self.table.least_name_width = 90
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
        reach = QHBoxLayout()
        reach.addWidget(self.both_directions)
        reach.addWidget(self.whole_sections)
        layout.addLayout(reach)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.finder)
        layout.addWidget(self.total)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._wrap_names()

    def _wrap_names(self) -> None:
        self.table.view.setWordWrap(len(self._rows.members) <= _MOST_WRAPPED or self.height() >= _TALL)

    def refresh(self) -> None:
        network, losses = self._session.project.network, self._session.project.scenario.losses
        damaged = [link for link, loss in losses.items() if loss > 0]
        self._rows = DamageRows(self._session.project, self.whole_sections.isChecked())
        self._wrap_names()
        self.table.show_rows(self._rows.columns(), self._rows.members)
        if network is not self._network:
            self._network = network
            self.both_directions.setVisible(has_opposites(network))
            self.whole_sections.setVisible(any(link.section for link in network.links.values()))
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

    def _roads(self, links: Iterable[str]) -> list[str]:
        """These links with the rest of their sections and their other directions, as far as the analyst wants those."""
        network, found = self._session.project.network, dict.fromkeys(links)
        if self.whole_sections.isChecked():
            found = with_sections(network, found)
        return list(with_opposites(network, found) if self.both_directions.isChecked() else found)

    def toggle(self, link: str) -> None:
        self.mark([link])

    def mark(self, links: list[str]) -> None:
        """Give roads the chosen loss, or clear them if they all have it."""
        self.loss_field.finish()
        marked = all(self._session.project.scenario.losses.get(link) == self._loss for link in links)
        self.set_losses(dict.fromkeys(self._roads(links), 0.0 if marked else self._loss))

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
        scenario, links = self._session.project.scenario, self._roads(links)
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
            for title, label, level in options:
                pin = partial(self._pin, label, dict.fromkeys(damaged, level))
                menu.addAction(title, pin).setEnabled(any(scenario.pins.get(link) != level for link in damaged))

    def _described(self, links: Iterable[str]) -> str:
        return described(self._session.project.network, links=set(links))

    def _set_loss(self, loss: float) -> None:
        if not 0 < loss <= 1:
            raise InputError(tr("Above 0, up to 100 %."))
        self._loss = loss
        self.loss_field.show_value(loss)

    def _commit(self, changes: list[Edit]) -> None:
        self._enter([(self._rows.links_of(change.row), {change.column.name: change.value}) for change in changes])

    def _append(self, rows: list[list[Any]]) -> None:
        finder = RoadFinder(self._session.project, self._rows)
        entries = [(finder.find(name), dict(zip(_TYPED, values, strict=False))) for name, *values in rows]
        counts = Counter(link for links, _ in entries for link in links)
        if twice := [link for link, count in counts.items() if count > 1]:
            raise InputError(tr("Link {link} is pasted twice. Keep one row for each link.", link=twice[0]))
        self._enter(entries)

    def _enter(self, entries: list[tuple[list[str], dict[str, Any]]]) -> None:
        """Each entry holds the links of one row, and its new values by name."""
        project = self._session.project
        losses = {link: values["loss"] for links, values in entries if "loss" in values for link in links}
        if not all(0 <= loss <= 1 for loss in losses.values()):
            raise InputError(tr("Enter a loss from 0 to 100 %."))
        pins = {link: values["pin"] for links, values in entries if "pin" in values for link in links}
        changed = edits.set_losses(project, losses)
        days: dict[str, float | None] = {}
        for links, values in entries:
            if "days" in values:
                days |= shared_days(changed, links, values["days"])
        changed = edits.change_scenario(
            changed, pins=_pinned(changed, pins), days=_merged(changed.scenario, changed.scenario.days, days)
        )
        title = tr("Loss") if losses else tr("Pin") if pins else tr("Days")
        self._document.apply(change_label(title, self._described([*losses, *pins, *days])), changed)

    def _pin(self, label: str, levels: dict[str, float | None]) -> None:
        project = self._session.project
        self._document.apply(label, edits.change_scenario(project, pins=_pinned(project, levels)))

    def _remove_selected(self) -> None:
        if links := self.table.view.selected_ids():
            self.set_losses(dict.fromkeys(links, 0.0))

    def _suggest(self, text: str) -> None:
        network, typed = self._session.project.network, text.strip().casefold()
        found = [link for link in network.links.values() if typed and typed in f"{link.id}\t{link.name}".casefold()]
        found.sort(key=lambda link: typed not in (link.id.casefold(), link.name.casefold()))
        sections = {link.section for link in network.links.values() if typed and typed in link.section.casefold()}
        titles = [*sorted(sections), *(link_title(network, link.id) for link in found[:MOST_SUGGESTIONS])]
        self._suggestions.setStringList(titles[:MOST_SUGGESTIONS])

    def _add_typed(self) -> None:
        if not self.finder.text().strip():
            return
        try:
            links = self._roads(RoadFinder(self._session.project, self._rows).find(self.finder.text()))
        except InputError as error:
            self.table.message.say(str(error), "error")
            return
        self.finder.clear()
        self.set_losses({link: self._session.project.scenario.losses.get(link) or self._loss for link in links})
        self._document.reveal(links=links)

    def _load(self) -> None:
        from engine.formats.sources import load_damage

        if not (path := dialogs.ask_open_path(self, tr("Load a damage table"), table_filters())):
            return
        read = partial(load_damage, path, self._session.project.network)
        try:
            damage = wait_for(self, tr("Reading {file}…", file=path.name), read, cancellable=True)
        except (InputError, Cancelled) as error:
            dialogs.show_error(self, error, tr("The damage could not be loaded"))
            return
        project = self._session.project
        changed = edits.set_losses(project, {**dict.fromkeys(project.scenario.losses, 0.0), **damage.losses})
        changed = edits.change_scenario(changed, days=damage.days)
        self._document.apply(tr("Load damage from {file}", file=path.name), changed)
