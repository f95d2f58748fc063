"""Studies: hazards, and what many of their scenarios say about the network."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSplitter, QTabWidget, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.errors import Cancelled
from engine.presentation.exports import Export, as_table
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.studies.words import Topic, study_title
from engine.presentation.tables import Place
from gui import dialogs, theme, widgets
from gui.canvas.view import MapView
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.studies.design_form import DesignForm
from gui.panels.studies.digest import Digest, digest_of
from gui.panels.studies.hazard_editor import HazardEditor
from gui.panels.studies.hazard_preview import HazardPreview
from gui.panels.studies.latest import Latest
from gui.panels.studies.results import AnswerBar, ChartPanel
from gui.panels.studies.run_bar import RunBar
from gui.panels.studies.running import StudyRun
from gui.panels.studies.scenario_strip import ScenarioStrip
from gui.panels.studies.tables import SCENARIOS, StudyTables
from gui.workspaces.base import Workspace

SIDE_PIXELS = 316
_REDRAW_MS, _STAGGER_MS = 900, 80


class StudiesWorkspace(Workspace):
    def __init__(self, document: Document, exports: Exports) -> None:
        super().__init__(document, exports)
        self.map = MapView(document)
        self.run, self.digesting = StudyRun(document, self), Latest(self)
        self.form, self.run_bar = DesignForm(document), RunBar()
        self.editor = HazardEditor(self.map)
        self.preview, self.strip = HazardPreview(self.editor, self.map), ScenarioStrip(self.map)
        self.answer, self.charts, self.tables = AnswerBar(), ChartPanel(), StudyTables(document)
        self.csv = widgets.button(tr("&Table (CSV)…"), "table", "flat")
        self.more = widgets.button(tr("E&xport"), "download", "flat")
        self.more.setMenu(QMenu(self.more))
        self.more.setMinimumWidth(self.more.sizeHint().width() + 12)
        self.more.menu().aboutToShow.connect(self._list_exports)
        self.tables.bar.addWidget(self.csv)
        self.tables.bar.addWidget(self.more)
        self.side = QTabWidget()
        self.digest: Digest | None = None
        self._kind: Topic | None = None
        self._asked: tuple[object, ...] = ()  # what the latest digest was asked of
        self._picked: Place | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._later = QTimer(self, singleShot=True, interval=_STAGGER_MS)
        self._arrange()

        self._later.timeout.connect(self._show_details)
        self.run_bar.run.clicked.connect(self._start)
        self.run_bar.stop.clicked.connect(self.run.cancel)
        self.run.failed.connect(self._on_failed)
        self.digesting.finished.connect(self._show)
        self.digesting.failed.connect(self._on_failed)
        self.charts.plot_changed.connect(self._pick)
        self.charts.chart.scenario_picked.connect(self._pick)
        self.tables.scenario_picked.connect(self._pick)
        self.tables.scenario_activated.connect(self.strip.open_scenario)
        self.tables.tabs.currentChanged.connect(self._on_table_changed)
        self.strip.opened.connect(self._go_to_recovery)
        self.answer.pdf.clicked.connect(lambda: self._export("pdf"))
        self.csv.clicked.connect(self._export_csv)
        self.side.currentChanged.connect(self._on_side_changed)
        document.changed.connect(self.answer.error.clear)
        document.replaced.connect(self._forget)
        signals = self.form.changed, self.run.changed, self.tables.scenarios_wanted, document.changed
        self._refresher = Refresher(self.form, self._refresh, *signals)
        self._on_side_changed()

    def _arrange(self) -> None:
        self.side.addTab(_stack(widgets.scrolling(self.form), self.run_bar, growing=0), tr("Study"))
        self.side.addTab(widgets.scrolling(self.editor), tr("Hazards"))
        self.side.setMinimumWidth(SIDE_PIXELS)

        self._views = views = _splitter(
            Qt.Orientation.Horizontal, (self.charts, 540), (_stack(self.strip, self.map), 500)
        )
        body = _splitter(Qt.Orientation.Vertical, (views, 400), (self.tables, 200))
        whole = _splitter(
            Qt.Orientation.Horizontal, (self.side, SIDE_PIXELS), (_stack(self.preview, self.answer, body), 1050)
        )
        whole.setStretchFactor(1, 1)
        theme.set_role(whole, "panel")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(whole)

    @property
    def _editing(self) -> bool:
        return self.side.currentIndex() == 1

    def _on_side_changed(self) -> None:
        self.preview.setVisible(self._editing)
        for widget in (self.answer, self.charts, self.strip):
            widget.setVisible(not self._editing)
        if self._editing:
            self.tables.hide()
            self.preview.refresh()
        else:
            self._show(self.digest)

    def _start(self) -> None:
        if self.form.finish():
            self.answer.error.clear()
            self.run.start(self.form.design)

    def _forget(self) -> None:
        self._kind = None
        self._refresher.request()

    def _refresh(self) -> None:
        project, kind = self.document.project, self.form.kind
        study = self.run.study(kind)
        if (kind == "links") != (self._kind == "links"):
            self._views.setSizes([380, 660] if kind == "links" else [540, 500])  # there the map is the answer
        if kind != self._kind or study is None:
            self._kind, self._asked, self._picked = kind, (), None
            self.digesting.abandon()
            self.tables.clear()
            self._show(None)
        asked = study, project.network, project.hazards, self.tables.key == SCENARIOS
        known = self._asked and all(new is old for new, old in zip(asked, self._asked, strict=True))
        # Drawing takes time from the study, so it pauses between redraws. The next progress report makes up for that.
        resting = self._asked and self.run.kind == kind and self._rest.isActive()
        if study and not (known or resting):
            self._asked = asked
            self._rest.start()
            self.digesting.request(partial(digest_of, project, study, asked[-1]))
        self._show_state()

    def _show(self, digest: Digest | None) -> None:
        self.digest = digest
        if self._editing:
            return
        self.charts.show_plots(list(digest.findings.plots) if digest else [], self._empty_text())
        self._show_state()
        if digest and self.run.kind:
            self._later.start()  # two short pauses of the window, and not one long
        else:
            self._show_details()

    def _show_details(self) -> None:
        if self._editing:
            return
        self.tables.setVisible(self.digest is not None)
        if self.digest:
            listable = self.digest.with_scenarios is not None
            self.tables.show_tables(self.digest.findings.tables, self.digest.scenarios, not self.run.kind, listable)
        self._pick(self._picked)

    def _empty_text(self) -> str:
        if not self.document.project.network.links:
            return tr("There is no network to study yet.\nDraw or import one under Network.")
        if self.run.study(self.form.kind) or self.run.kind == self.form.kind:
            return " "
        return tr("Check the settings on the left and press Run study.\nThe chart fills in as scenarios are solved.")

    def _show_state(self) -> None:
        digest, running = self.digest, self.run.kind == self.form.kind
        self.answer.show_digest(self.form.kind, digest, running)
        for button in (self.csv, self.more):
            button.setEnabled(self.answer.pdf.isEnabled())
        same = digest is not None and digest.study.design == self.form.design
        note = tr("The results shown are of other settings. Run the study for these.") if digest and not same else ""
        self.run_bar.run.setEnabled(bool(self.document.project.network.links))
        self.run_bar.show_state(self.run, bool(digest and same and digest.current and not digest.complete), note)

    def _pick(self, place: Place | None = None) -> None:
        self._picked = place
        digest, plot = self.digest, self.charts.plot
        if digest is None or not digest.current:
            self.strip.show_study(None, None, None)
        elif digest.with_scenarios or (plot and plot.link_values):
            self.strip.show_study(digest.with_scenarios, plot, place)
        else:
            self.strip.show_study(None, next((each for each in digest.findings.plots if each.link_values), None), None)

    def _on_table_changed(self) -> None:
        if self.tables.table and self.tables.table.links:
            self._pick()

    def _go_to_recovery(self) -> None:
        self.workspace_requested.emit("recovery")

    def _on_failed(self, error: BaseException) -> None:
        if not isinstance(error, Cancelled):
            self.answer.error.say(dialogs.describe(error), "error")

    @property
    def _exports(self) -> dict[str, Export]:
        return {export.flag: export for export in self.digest.exports} if self.digest else {}

    def _list_exports(self) -> None:
        menu = self.more.menu()
        menu.clear()
        for flag, export in self._exports.items():
            menu.addAction(theme.icon(export.icon), tr(export.menu), partial(self._export, flag))

    def _export(self, flag: str) -> None:
        if self.digest:
            self.exports.save(self._exports[flag], self.digest.results, study_title(self.form.kind))

    def _export_csv(self) -> None:
        """The table in view."""
        if self.digest:
            table, name = self.tables.table, self.tables.tabs.tabText(self.tables.tabs.currentIndex())
            export = replace(self._exports["csv"], prepare=as_table(lambda results: table or scenario_table(results)))
            self.exports.save(export, self.digest.results, name)


def _stack(*parts: QWidget, growing: int = -1) -> QWidget:
    """The `growing` part takes the room that is left."""
    stack = QWidget()
    layout = QVBoxLayout(stack)
    layout.setSpacing(0)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        layout.addWidget(part, int(part is parts[growing]))
    return stack


def _splitter(direction: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(direction, childrenCollapsible=False)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([size for _, size in parts])
    return splitter
