"""What the map shows of a study: one scenario, which can be opened in Recovery, or a measure of every link."""

import math
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.language.numbers import format_number
from engine.model import edits
from engine.model.network import Network
from engine.studies.findings.parts import Place, Plot
from engine.studies.setup import grown
from gui import dialogs, summary, theme, widgets
from gui.canvas.styles import MapStyle, plan_style, value_style
from gui.canvas.view import MapView
from gui.panels.studies import wording
from gui.panels.studies.digest import Digest
from gui.panels.studies.results import CAPTION_PIXELS


class ScenarioStrip(QWidget):
    opened = Signal()  # the scenario is now the project's active one

    def __init__(self, map_view: MapView) -> None:
        super().__init__()
        theme.set_role(self, "panel").setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFixedHeight(CAPTION_PIXELS)
        self._map = map_view
        self._digest: Digest | None = None
        self._place: Place | None = None
        self._drawn: tuple[object, object] = None, None
        self.caption = widgets.ShortLabel()
        self.open = widgets.button(self.tr("Open in Recovery"), "external-link", "flat")
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 2, 6, 2)
        row.addWidget(self.caption, 1)
        row.addWidget(self.open)
        self.open.clicked.connect(self.open_scenario)

    def show_study(self, digest: Digest | None, plot: Plot | None, picked: Place | None) -> None:
        """The picked scenario; failing that the plot's links, and failing that the hardest scenario."""
        network = self._map.document.project.network
        self._digest, self._place = digest, None
        style, text = None, ""
        if digest and picked and digest.holds(picked):
            self._place = picked
        elif digest and digest.current and plot and plot.link_values:
            style, text = link_style(network, plot), plot.title
        elif digest and digest.current:
            self._place = digest.hardest
        if digest and self._place:
            scenario = digest.scenario(self._place)
            style = plan_style(network, scenario.losses, next(iter(scenario.plans.values()), {}))
            text = self.tr("{0} {1}, {2}") if self._place == picked else self.tr("Hardest: {0} {1}, {2}")
            case = wording.case_text(digest.study.design, self._place.case, network)
            text = text.format(summary.isolated(self._place.hazard), format_number(self._place.number + 1), case)
            if digest.is_stranded(self._place):
                text = self.tr("{0} (stranded)").format(text)
        self.caption.setText(text)
        self.caption.setToolTip(widgets.tooltip(text))
        self.open.setVisible(self._place is not None)
        drawn = network, self._place and digest and digest.scenario(self._place)
        if not (self._place and drawn[0] is self._drawn[0] and drawn[1] == self._drawn[1]):
            self._map.set_style(style)
        self._drawn = drawn

    def hideEvent(self, event: object) -> None:
        self._drawn = None, None  # the map may be put to another use

    def open_scenario(self) -> None:
        digest, place, document = self._digest, self._place, self._map.document
        if digest is None or place is None or digest.study.network_fingerprint != document.project.network.fingerprint:
            return
        scenario, growth = digest.scenario(place), digest.study.design.cases[place.case].growth
        answer = self._ask_about(growth) if growth else 0
        if answer is None:
            return
        project = document.project
        if answer:
            project = replace(project, network=grown(project.network, growth))
        twins = (at for at, other in enumerate(project.scenarios) if replace(other, name=scenario.name) == scenario)
        twin = next(twins, None)
        project = edits.add_scenario(project, scenario) if twin is None else replace(project, active=twin)
        document.apply(self.tr("Open {0}").format(scenario.name), project)
        self.opened.emit()

    def _ask_about(self, growth: float) -> int | None:
        text = self.tr(
            "The study solved this scenario with demand changed by {0}. Recovery uses the project's own demand, so its "
            "figures will differ unless that is changed too. Undo takes the change back."
        ).format(wording.signed_percent(growth))
        answers = [self.tr("Keep today's demand"), self.tr("Change the project's demand")]
        return dialogs.choose(self, self.tr("Open in Recovery"), text, answers)


def link_style(network: Network, plot: Plot) -> MapStyle:
    style = value_style(network, plot.link_values, plot.title, plot.link_unit)
    if not any(value > 0 for link, value in plot.link_values.items() if link not in plot.off_scale):
        return style
    scaled = value_style(network, {**plot.link_values, **dict.fromkeys(plot.off_scale, math.inf)}, "", "")
    return replace(style, swatches=scaled.swatches, classes=scaled.classes)
