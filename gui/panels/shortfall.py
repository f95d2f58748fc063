"""The network's shortfall cost as a field, with the starting value that is assumed while it is empty."""

import logging
from operator import attrgetter

from PySide6.QtCore import QObject, Signal

from engine.control import Stop
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Behaviour
from gui.panels.table_model import Attribute
from gui.workers import Job

log = logging.getLogger(__name__)


def _starting_value(network: Network, behaviour: Behaviour, stop: Stop) -> float:
    from engine.recovery.planning import starting_shortfall_cost  # loads the solver, so not on the window's thread

    return starting_shortfall_cost(network, behaviour, stop)


class ShortfallCost(QObject):
    """The starting value takes an assignment, so it is worked out in the background, and only where it applies."""

    found = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._asked: tuple[Network, Behaviour] | None = None
        self._value: float | None = None
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_found)
        self._job.failed.connect(self._on_failed)

    def attribute(self, project: Project) -> Attribute:
        """For the settings of this project. Ask again after `found`."""
        self._follow(project)
        tip = tr(
            "What is lost for each unit of freight that is not sent. The aim of least cost weighs it against detours "
            "and delays. A destination or a trip can have its own, which gives it priority.\n"
            "While this is empty, ten times the mean undamaged cost of a unit is assumed, and at least twice that of "
            "the dearest trip. Replace it with your own figure."
        )
        return Attribute(
            tr("Shortfall cost"),
            attrgetter("shortfall_cost"),
            "number",
            tr("{money} each", money=project.network.settings.money_unit),
            optional=True,
            empty=tr("assumed") if self._value is None else tr("{value} (assumed)", value=self._value),
            tip=tip,
            name="shortfall_cost",
        )

    def _follow(self, project: Project) -> None:
        network, scenario = project.network, project.scenario
        applies = scenario.aim == "cost" and network.settings.shortfall_cost is None and network.demand
        asked = (network, scenario.behaviour) if applies else None
        if asked != self._asked:
            self._asked, self._value = asked, None
            self._job.abandon()
            if asked:
                self._job.work = lambda report, stop: _starting_value(network, scenario.behaviour, stop)
                self._job.start(after_redraw=True)

    def _on_found(self, value: float) -> None:
        self._value = value
        self.found.emit()

    def _on_failed(self, error: BaseException) -> None:
        """The list of problems, or a solve, tells the analyst what is wrong."""
        if not isinstance(error, InputError | Cancelled):
            log.error("The starting shortfall cost could not be found", exc_info=error)
