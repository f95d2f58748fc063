"""The answer in a sentence, what to beware of, and the way out to a report."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from engine.language.numbers import rounded_up
from engine.language.text import prose, tr
from engine.model import edits
from engine.model.results import Solution
from engine.presentation.plans import cautions, grounds
from engine.presentation.plans.answer import answer
from engine.presentation.plans.states import value_text
from engine.presentation.words import money
from gui import theme, widgets
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.recovery.session import Session
from gui.panels.recovery.task_row import with_clock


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
        self.pdf_button = widgets.button(tr("&Report (PDF)…"), "file-text")
        self.pdf_button.clicked.connect(exports.plan_pdf.trigger)
        self.cancel_button = widgets.button(tr("Cancel"))  # for when the scenario's panel, with its own, is hidden
        self.cancel_button.clicked.connect(session.solving.cancel)
        self.side_button = widgets.button("")  # the workspace's, for a window with room for one side panel only

        self.error, self.outdated, self.stranded, self.warnings = (widgets.Banner() for _ in range(4))
        self.show_button = self.error.add_button(tr("Show on the map"))
        self.show_button.clicked.connect(self._show_place)
        self.fix_button = self.error.add_button(tr("Correct it in Network"))
        self.fix_button.clicked.connect(self._go_to_network)
        self.again_button = self.outdated.add_button(tr("Solve again"))
        self.again_button.clicked.connect(self.solve_requested)
        self.remedy_button = self.stranded.add_button("")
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
        top.addWidget(self.cancel_button)
        top.addWidget(self.side_button)
        top.addWidget(self.pdf_button)
        layout.setContentsMargins(14, 10, 12, 10)
        layout.addLayout(top)
        for banner in (self.error, self.outdated, self.stranded, self.warnings):
            layout.addWidget(banner)
        self.setMinimumHeight(64)
        theme.set_role(self, "bar")

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._show_sentences()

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
        changed = tr("These results are outdated: the scenario or the network has changed since they were found.")
        self.outdated.say(changed if session.outdated and not failure else "", "warning")
        # The notice takes the place of the sentences, so that the map stays put while links are being marked.
        for label in (self.headline, self.detail):
            label.setVisible(not self.outdated.text())
        self._show_stranded(solution)
        warnings = cautions.warnings(session.project.network, solution) if solution else []
        notes = list(warnings)
        if solving.running and not solving.live:
            name = solving.scenario_name
            notes.append(
                tr("A search is still running for '{name}', on the inputs that it was started with.", name=name)
            )
        self.warnings.say("\n".join(notes), "warning" if warnings else "info")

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
            found = answer(network, solution)
            return (
                found.headline,
                prose([found.decision, found.delivery if widgets.is_low(self) else found.service.text]),
            )
        if not network.links:
            return tr("There is no network yet."), tr("Draw or import one under Network, then come back.")
        if session.solving.failure:
            hint = tr("Put the following right, then solve again.")
            outdated = prose([hint, tr("The results below are outdated.")])
            return tr("This scenario cannot be solved yet."), outdated if session.outdated else hint
        if not any(scenario.losses.values()):
            hint = tr("Choose Mark on map and click the damaged links, or load a damage table. Then solve.")
            return tr("What has the disaster damaged?"), hint
        budget = money(network, scenario.budget)
        hint = tr("Choose Solve to find the repairs that bring back the most service for {budget}.", budget=budget)
        if not scenario.budget:
            hint = tr("Enter a budget, or solve without one to see the least that serves all demand.")
        return tr("Which links should be repaired?"), hint

    def _searching(self) -> tuple[str, str]:
        solving, project = self._session.solving, self._session.project
        step = solving.progress.step if solving.progress else None
        if solving.preparing:
            detail = tr("Preparing the solver; the first start takes longest.")
        elif step is None:
            detail = tr("Checking whether the budget can serve all demand.")
        elif step.best is None:
            detail = tr("No plan so far delivers all the freight.")
        else:
            detail = tr(
                "The best so far comes to {value}.", value=value_text(project.network, project.scenario.aim, step.best)
            )
        return with_clock(tr("Searching for the best plan…"), int(solving.watch.seconds)), detail

    def _show_stranded(self, solution: Solution | None) -> None:
        if solution is None or not grounds.leaves_out(solution):
            self.stranded.clear()
            return
        self.stranded.say(grounds.reconnection(self._session.project.network, solution), "warning")
        least, scenario = solution.minimum_budget, solution.scenario
        self.remedy_button.setText(
            tr("Remove the pins and solve") if least is None else tr("Use this budget and solve")
        )
        self.remedy_button.setVisible(bool(scenario.pins) if least is None else least > scenario.budget)

    def _remedy(self) -> None:
        session = self._session
        if not (solution := session.current):
            return
        if solution.minimum_budget is None:
            session.pin(tr("Remove all pins"), dict.fromkeys(solution.scenario.pins))
        else:
            changed = edits.change_scenario(session.project, budget=rounded_up(solution.minimum_budget))
            session.document.apply(tr("Use the least budget"), changed)
        self.solve_requested.emit()

    def _show_place(self) -> None:
        if failure := self._session.solving.failure:
            self._session.document.reveal(failure.nodes, failure.links)

    def _go_to_network(self) -> None:
        self.network_requested.emit()
        self._show_place()
