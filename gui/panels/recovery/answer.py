"""The answer in a sentence, what to beware of, and the way out to a report."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout

from engine.language.numbers import format_amount, format_number
from engine.model import edits
from engine.model.results import Solution
from gui import summary, theme, widgets
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.recovery.session import Session


class AnswerBar(QFrame):
    solve_requested = Signal()
    network_requested = Signal()

    def __init__(self, session: Session, exports: Exports) -> None:
        super().__init__()
        self._session = session
        self.headline, self.detail = widgets.label(role="answer", wrap=True), widgets.label(wrap=True)
        self.headline.setFont(theme.font(16, bold=True))
        for label in (self.headline, self.detail):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.pdf_button = widgets.button(self.tr("&Report (PDF)…"), "file-text")
        self.pdf_button.clicked.connect(exports.plan_pdf.trigger)
        self.side_button = widgets.button("")  # the workspace's, for a window with room for one side panel only

        self.error, self.outdated, self.stranded, self.warnings = (widgets.Banner() for _ in range(4))
        self.show_button = _add_button(self.error, self.tr("Show on the map"))
        self.show_button.clicked.connect(self._show_place)
        self.fix_button = _add_button(self.error, self.tr("Correct it in Network"))
        self.fix_button.clicked.connect(self._go_to_network)
        self.again_button = _add_button(self.outdated, self.tr("Solve again"))
        self.again_button.clicked.connect(self.solve_requested)
        self.remedy_button = _add_button(self.stranded, "")
        self.remedy_button.clicked.connect(self._remedy)
        self._lay_out()
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_sentences)
        Refresher(self, self._refresh, session.changed)
        Refresher(self, self._show_sentences, session.solving.progressed)

    def _lay_out(self) -> None:
        sentences, top, layout = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        sentences.setSpacing(1)
        sentences.addWidget(self.headline)
        sentences.addWidget(self.detail)
        top.addLayout(sentences, 1)
        top.addSpacing(12)
        top.addWidget(self.side_button)
        top.addWidget(self.pdf_button)
        layout.setContentsMargins(14, 10, 12, 10)
        layout.addLayout(top)
        for banner in (self.error, self.outdated, self.stranded, self.warnings):
            layout.addWidget(banner)
        self.setMinimumHeight(64)
        theme.set_role(self, "bar")

    def _refresh(self) -> None:
        session, solving = self._session, self._session.solving
        solution, failure = session.current, solving.failure
        self._show_sentences()
        if solving.live and not self._clock.isActive():
            self._clock.start()
        elif not solving.live:
            self._clock.stop()
        self.pdf_button.setVisible(solution is not None)
        self.error.say(failure.message if failure else "", "error")
        self.show_button.setVisible(bool(failure and (failure.nodes or failure.links)))
        self.fix_button.setVisible(bool(failure and failure.in_network))
        changed = self.tr("These results are outdated: the scenario or the network has changed since they were found.")
        self.outdated.say(changed if session.outdated and not failure else "", "warning")
        # The notice takes the place of the sentences, so that the map stays put while links are being marked.
        for label in (self.headline, self.detail):
            label.setVisible(not self.outdated.text())
        self._show_stranded(solution)
        notes = summary.warnings(solution) if solution else []
        if solving.running and not solving.live:
            elsewhere = self.tr("A search is still running for '{0}', on the inputs that it was started with.")
            notes.append(elsewhere.format(solving.scenario_name))
        self.warnings.say("\n".join(notes), "warning" if solution and summary.warnings(solution) else "info")

    def _show_sentences(self) -> None:
        headline, detail = self._sentences()
        self.headline.setText(headline)
        self.detail.setText(detail)

    def _sentences(self) -> tuple[str, str]:
        session = self._session
        network, scenario = session.project.network, session.project.scenario
        if session.solving.live:
            return self._searching()
        if solution := session.current:
            stranded = solution.recovered.status == "stranded"
            effect = summary.shortfall(network, solution.recovered) if stranded else summary.effect(network, solution)
            return summary.decision(network, solution), effect
        if not network.links:
            return self.tr("There is no network yet."), self.tr("Draw or import one under Network, then come back.")
        if session.solving.failure:
            hint = self.tr("Put the following right, then solve again.")
            outdated = self.tr("{0} The results below are outdated.").format(hint)
            return self.tr("This scenario cannot be solved yet."), outdated if session.outdated else hint
        if not any(scenario.losses.values()):
            hint = self.tr("Choose Mark on map and click the damaged links, or load a damage table. Then solve.")
            return self.tr("What has the disaster damaged?"), hint
        budget = summary.money(network, scenario.budget)
        hint = self.tr("Choose Solve to find the repairs that bring back the most service for {0}.").format(budget)
        if not scenario.budget:
            hint = self.tr("Enter a budget, or solve without one to see the least that serves all demand.")
        return self.tr("Which links should be repaired?"), hint

    def _searching(self) -> tuple[str, str]:
        solving, unit = self._session.solving, summary.total_time_unit(self._session.project.network)
        step = solving.progress.step if solving.progress else None
        if solving.preparing:
            detail = self.tr("Preparing the solver; the first start takes longest.")
        elif step is None:
            detail = self.tr("Checking whether the budget can serve all demand.")
        elif step.best is None:
            detail = self.tr("No plan so far delivers all the freight.")
        else:
            detail = self.tr("The best so far has a total time of {0}.").format(format_amount(step.best, unit, 0))
        seconds = int(solving.watch.seconds)
        clock = self.tr(" {0} s").format(format_number(seconds)) if seconds else ""
        return self.tr("Searching for the best plan…") + clock, detail

    def _show_stranded(self, solution: Solution | None) -> None:
        if solution is None or solution.recovered.status != "stranded":
            self.stranded.clear()
            return
        network = self._session.project.network
        most = self.tr("The plan shown is the one that delivers the most.")
        self.stranded.say(f"{summary.least_budget(network, solution)} {most}", "warning")
        no_budget_helps = solution.minimum_budget is None
        self.remedy_button.setText(
            self.tr("Remove the pins and solve") if no_budget_helps else self.tr("Use this budget and solve")
        )

    def _remedy(self) -> None:
        session = self._session
        if not (solution := session.current):
            return
        if solution.minimum_budget is None:
            session.pin(self.tr("Remove all pins"), dict.fromkeys(solution.scenario.pins))
        else:
            changed = edits.change_scenario(session.project, budget=summary.rounded_up(solution.minimum_budget))
            session.document.apply(self.tr("Use the least budget"), changed)
        self.solve_requested.emit()

    def _show_place(self) -> None:
        if failure := self._session.solving.failure:
            self._session.document.reveal(failure.nodes, failure.links)

    def _go_to_network(self) -> None:
        self.network_requested.emit()
        self._show_place()


def _add_button(banner: widgets.Banner, text: str) -> QPushButton:
    button = widgets.button(text)
    banner.row.setContentsMargins(10, 4, 4, 4)
    banner.row.addWidget(button)
    return button
