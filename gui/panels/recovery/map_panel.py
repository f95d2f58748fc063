"""The map, with the switch between states and the choice of what colours the links, or else the schedule's days."""

from dataclasses import replace
from typing import Any, get_args

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication, QButtonGroup, QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.results import Outcome
from engine.model.scenario import Plan
from engine.presentation.figures import Show
from engine.presentation.words import node_name
from gui import theme, widgets
from gui.canvas import styles
from gui.canvas.lines import inside
from gui.canvas.styles import MapStyle
from gui.canvas.view import MapView
from gui.document.refresher import Refresher
from gui.panels.fields import ComboBox
from gui.panels.recovery.session import Session, State
from gui.panels.schedule.player import Player

_USUAL: dict[State, str] = {"before": "network", "damaged": "damage", "recovered": "repair", "other": "repair"}
_TRAFFIC = ("flow", "congestion", "worth")
_BORDER = 40  # pixels


class MapPanel(QWidget):
    def __init__(self, session: Session, player: Player) -> None:
        super().__init__()
        self._session, self._player = session, player
        self.map = MapView(session.document)
        self._chosen: tuple[str, State] | None = None  # the analyst's colouring, and the state it was chosen in
        self._routes_to: str | None = None  # a destination whose routes the analyst has swapped for another colouring
        self._drawn: tuple[Any, ...] = ()
        self.state_buttons: dict[State, QPushButton] = {}
        bar = self._bar = theme.set_role(QFrame(), "bar")
        row, group = QHBoxLayout(bar), QButtonGroup(self)
        row.setContentsMargins(10, 4, 10, 4)
        row.setSpacing(3)
        tips = {
            "before": tr("Before the disaster"),
            "damaged": tr("After the disaster, with no repair"),
            "recovered": tr("After the recommended repairs"),
        }
        for state in get_args(State):
            button = self.state_buttons[state] = widgets.button(session.state_title(state), role="segment")
            button.setCheckable(True)
            button.setToolTip(tips.get(state, ""))
            button.clicked.connect(lambda _=False, state=state: session.show_state(state))
            group.addButton(button)
            row.addWidget(button)
        self.colouring = ComboBox()
        self.colouring.setAccessibleName(tr("What the colours show"))
        self.colouring.setToolTip(self.colouring.accessibleName())
        self.colouring.setMinimumWidth(80)
        self.colouring.setMaximumWidth(180)
        self.colouring.activated.connect(self._on_chosen)
        row.addStretch(1)
        self._caption = widgets.label(tr("Show"), "hint")
        row.addWidget(self._caption)
        row.addSpacing(3)
        row.addWidget(self.colouring, 9)
        self.setMinimumWidth(360)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(bar)
        layout.addWidget(player)
        player.hide()
        layout.addWidget(self.map, 1)
        self._refresher = Refresher(
            self,
            self._refresh,
            session.changed,
            session.routes_changed,
            session.solving.progressed,
            player.style_changed,
        )
        session.document.replaced.connect(self._forget_choice)

    def show_works(self, works: bool) -> None:
        """The schedule's days take the place of the states."""
        self._bar.setVisible(not works)
        self._player.setVisible(works)
        self._refresher.request()

    def _forget_choice(self) -> None:
        self._chosen = self._routes_to = None
        self._refresher.request()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._caption.setVisible(self.width() >= 560)

    def keep_in_view(self) -> None:
        """Call it before a panel takes part of the map's room: what is to be seen now will be then."""
        scene = self.map.scene
        shown = inside(scene.node_xy, self.map.room).tolist()
        nodes = [node.id for node, seen in zip(scene.geometry.nodes, shown, strict=True) if seen]
        QTimer.singleShot(0, self, lambda: self._bring_back(nodes))

    def _bring_back(self, nodes: list[str]) -> None:
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        camera, room, points = self.map.camera, self.map.room, self.map.content.geometry.points_of(nodes, ())
        if not inside(camera.to_screen(points), room).all():
            fitted = camera.fitted(points, room.adjusted(_BORDER, _BORDER, -_BORDER, -_BORDER))
            self.map.look(fitted.zoomed(min(1.0, camera.scale / fitted.scale), room.center()))

    def _outcome(self) -> Outcome | None:
        """After an edit, the first two states show the scenario as it now is, and have no traffic."""
        session = self._session
        return None if session.outdated and session.state != "recovered" else session.outcome

    def _colourings(self, state: State, outcome: Outcome | None) -> dict[str, str]:
        found: dict[str, str] = {"network": tr("Modes and capacity")}
        if state != "before" and (outcome or state == "damaged"):
            found["damage"] = tr("Damage")
        if state in ("recovered", "other"):
            found["repair"] = tr("Repairs")
        if outcome:
            found |= {"flow": tr("Flow"), "congestion": tr("Congestion")}
            if self._session.project.network.settings.capacity_rule == "hard":
                found["worth"] = tr("Worth of capacity")
            if self._session.routes:
                found["routes"] = tr("Routes")
        return found

    def _colouring(self, state: State, offered: dict[str, str]) -> str:
        routes = self._session.routes
        if "routes" in offered and routes and routes[0] != self._routes_to:
            return "routes"
        # Traffic stays chosen from state to state, for comparison; otherwise each state shows what it is about.
        if self._chosen and self._chosen[0] in offered and (self._chosen[0] in _TRAFFIC or self._chosen[1] == state):
            return self._chosen[0]
        return _USUAL[state]

    def _on_chosen(self) -> None:
        colouring, routes = self.colouring.currentData(), self._session.routes
        self._routes_to = routes[0] if routes and colouring != "routes" else None
        if colouring != "routes":
            self._chosen = colouring, self._session.state
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        if self._bar.isHidden():
            network, losses, style = session.project.network, session.project.scenario.losses, self._player.map_style
            if (style, network, losses) != self._drawn:
                self._drawn = style, network, losses
                self.map.set_style(style or styles.damage_style(network, losses))
            return
        project, state, states, outcome = session.project, session.state, session.states, self._outcome()
        for each, button in self.state_buttons.items():
            button.setEnabled(each in states)
        self.state_buttons[state].setChecked(True)
        other, title = self.state_buttons["other"], session.state_title("other")
        other.setText(widgets.menu_text(other.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, 100)))
        other.setToolTip(widgets.tooltip(title))
        other.setVisible("other" in states)
        offered = self._colourings(state, outcome)
        if list(offered) != [self.colouring.itemData(index) for index in range(self.colouring.count())]:
            self.colouring.clear()
            for key, text in offered.items():
                self.colouring.addItem(text, key)
        colouring = self._colouring(state, offered)
        self.colouring.setCurrentIndex(self.colouring.findData(colouring))
        drawn = (
            project.network,
            project.scenario.losses,
            outcome,
            colouring,
            session.routes,
            self._plan(),
            session.outdated,
        )
        if drawn != self._drawn:
            self._drawn, style = drawn, self._style(colouring, outcome)
            if outcome and session.outdated:
                style = style.outdated()
            self.map.set_style(style)

    def _plan(self) -> Plan:
        """The repairs to draw while their traffic is still being worked out."""
        session = self._session
        if session.solving.live:
            return best.plan if (best := session.solving.best) else {}
        return session.project.scenario.plans.get(session.other.name, {}) if session.other else {}

    def _style(self, colouring: Any, outcome: Outcome | None) -> MapStyle:
        network, losses = self._session.project.network, self._session.project.scenario.losses
        if outcome is None:
            if colouring == "repair":
                return styles.plan_style(network, losses, self._plan())
            return styles.damage_style(network, losses) if colouring == "damage" else styles.plain_style(network)
        if colouring in get_args(Show):
            return styles.outcome_style(network, outcome, colouring)
        units, routes = network.settings, self._session.routes
        if colouring == "routes" and routes:
            title = tr("Freight for {place}", place=node_name(network, routes[0]))
            style = styles.value_style(network, routes[1], title, units.volume_unit)
        elif colouring == "worth":
            values = {link: state.capacity_value for link, state in outcome.links.items()}
            style = styles.value_style(network, values, tr("Saved by one more unit of capacity"), units.money_unit)
        else:
            style = styles.plain_style(network)
        facts = styles.outcome_style(network, outcome, "damage")
        return replace(
            style,
            closed=facts.closed,
            link_facts=facts.link_facts,
            node_facts=facts.node_facts,
            warnings=facts.warnings,
        )
