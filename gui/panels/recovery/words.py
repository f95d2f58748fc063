"""Names and table columns that several panels share."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QCoreApplication

from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.results import Outcome
from engine.model.scenario import Scenario
from gui import summary
from gui.panels.table_model import Attribute


def tr(text: str) -> str:
    return QCoreApplication.translate("recovery", text)


def link_title(network: Network, key: str) -> str:
    """Tells any two links apart. An outdated result may name one that is gone."""
    link = network.links.get(key)
    if link is None:
        return tr("{0} (no longer in the network)").format(key)
    if link.name:
        return key if link.name == key else f"{summary.isolated(link.name)} ({key})"
    start, end = (node_title(network, node) for node in (link.start, link.end))
    return f"{summary.isolated(key)} ({start} {'↔' if link.two_way else '→'} {end})"


def node_title(network: Network, key: str) -> str:
    node = network.nodes.get(key)
    return summary.isolated(node.label) if node else tr("{0} (no longer in the network)").format(key)


def link_column(network: Network, key: Callable[[Any], str] = lambda row: row) -> Attribute:
    return Attribute(tr("Link"), lambda row: link_title(network, key(row)))


def require_level(network: Network, link: str, level: float) -> None:
    """A repair level that was typed, in the percent that it was typed in."""
    if not 0 <= level <= 1:
        raise InputError(tr("Enter a repair from 0 to 100 %."))
    if network.links[link].whole_repair and 0 < level < 1:
        raise InputError(tr("{0} is rebuilt whole or not at all. Enter 0 or 100 %.").format(link_title(network, link)))


def breaks_pins(scenario: Scenario, outcome: Outcome) -> bool:
    pins = ((outcome.links[link], level) for link, level in scenario.pins.items())
    return any(state.loss > 0 and abs(state.repair - level) > summary.NEGLIGIBLE for state, level in pins)


def resilience_tip() -> str:
    return tr(
        "Total transport time before the disaster, divided by the total time now. "
        "1 is as good as before; 0 means that some freight is stranded."
    )


def table_filters() -> str:
    return tr("Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)")


class LinkFinder:
    """Finds a link by its id, its name, or the title that the tables give it."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._links: dict[str, set[str]] = {}

    def find(self, text: str) -> str:
        text, links = text.strip(), self._network.links
        if text in links:
            return text
        if not self._links:
            for key, link in links.items():
                for title in (key, link.name, link_title(self._network, key)):
                    self._links.setdefault(title.casefold(), set()).add(key)
        found = self._links.get(text.casefold(), set()) if text else set()
        if len(found) == 1:
            return next(iter(found))
        if found:
            raise InputError(tr("Several links are called '{0}'. Use the id of one.").format(text[:60]))
        raise InputError(tr("No link is called '{0}'. Check its name or id.").format(text[:60]))
