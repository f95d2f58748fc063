"""What the map shows of a study: one scenario, which can be opened in Recovery, or a measure of every link."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.language.text import tr
from engine.model import edits
from engine.presentation.figures import Plot, ValueMap
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.words import case_name
from engine.presentation.tables import Place, format_value
from engine.presentation.words import isolated
from engine.studies.setup import grown
from gui import dialogs, theme, widgets
from gui.canvas.styles import plan_style
from gui.canvas.view import MapView
from gui.panels.studies.results import CAPTION_PIXELS
from gui.report.maps import map_style


class ScenarioStrip(QWidget):
    opened = Signal()  # the scenario is now the project's active one

    def __init__(self, map_view: MapView) -> None:
        super().__init__()
        theme.set_role(self, "panel").setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFixedHeight(CAPTION_PIXELS)
        self._map = map_view
        self._results: StudyResults | None = None
        self._place: Place | None = None
        self._drawn: tuple[object, object] = None, None
        self.caption = widgets.ShortLabel()
        self.open = widgets.button(tr("Open in Recovery"), "external-link", "flat")
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 2, 6, 2)
        row.addWidget(self.caption, 1)
        row.addWidget(self.open)
        self.open.clicked.connect(self.open_scenario)

    def show_study(self, results: StudyResults | None, plot: Plot | None, picked: Place | None) -> None:
        """The picked scenario; failing that the plot's links, and failing that the hardest scenario."""
        network = self._map.document.project.network
        self._results, self._place = results, None
        style, scenario, text = None, None, ""
        if results and picked and results.holds(picked):
            self._place = picked
        elif plot and plot.link_values:
            text = plot.title
            style = map_style(network, ValueMap(text, plot.link_values, plot.link_unit, plot.off_scale))
        elif results:
            self._place = results.hardest
        if results and self._place:
            scenario, text = results.scenario(self._place), _caption(results, self._place, self._place == picked)
            style = plan_style(network, scenario.losses, next(iter(scenario.plans.values()), {}))
        self.caption.setText(text)
        self.caption.setToolTip(widgets.tooltip(text))
        self.open.setVisible(self._place is not None)
        if not (scenario and network is self._drawn[0] and scenario == self._drawn[1]):
            self._map.set_style(style)
        self._drawn = network, scenario

    def hideEvent(self, event: object) -> None:
        self._drawn = None, None  # the map may be put to another use

    def open_scenario(self) -> None:
        results, place, document = self._results, self._place, self._map.document
        if (
            results is None
            or place is None
            or results.study.network_fingerprint != document.project.network.fingerprint
        ):
            return
        scenario, growth = results.scenario(place), results.study.design.cases[place.case].growth
        answer = self._ask_about(growth) if growth else 0
        if answer is None:
            return
        project = document.project
        if answer:
            project = replace(project, network=grown(project.network, growth))
        twins = (at for at, other in enumerate(project.scenarios) if replace(other, name=scenario.name) == scenario)
        twin = next(twins, None)
        project = edits.add_scenario(project, scenario) if twin is None else replace(project, active=twin)
        document.apply(tr("Open {name}", name=scenario.name), project)
        self.opened.emit()

    def _ask_about(self, growth: float) -> int | None:
        text = tr(
            "The study solved this scenario with demand changed by {growth}. Recovery uses the project's own demand, "
            "so its figures will differ unless that is changed too. Undo takes the change back.",
            growth=format_value(growth, "change"),
        )
        answers = [tr("Keep today's demand"), tr("Change the project's demand")]
        return dialogs.choose(self, tr("Open in Recovery"), text, answers)


def _caption(results: StudyResults, place: Place, picked: bool) -> str:
    case = case_name(results.study.design, place.case, results.network)
    name = f"{isolated(place.hazard)} {place.number + 1} · {case}"
    if not picked:
        name = tr("Hardest: {scenario}", scenario=name)
    return tr("{scenario} (stranded)", scenario=name) if results.is_stranded(place) else name
