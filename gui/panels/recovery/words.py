"""Names and table columns that several panels share."""

from collections.abc import Callable
from typing import Any

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.presentation.words import link_title
from gui.panels.table_model import Attribute


def link_column(network: Network, key: Callable[[Any], str] = lambda row: row) -> Attribute:
    return Attribute(tr("Link"), lambda row: link_title(network, key(row)))


def require_level(network: Network, link: str, level: float) -> None:
    """A repair level that was typed, in the percent that it was typed in."""
    if not 0 <= level <= 1:
        raise InputError(tr("Enter a repair from 0 to 100 %."))
    if network.links[link].whole_repair and 0 < level < 1:
        raise InputError(tr("{link} is rebuilt whole or not at all. Enter 0 or 100 %.", link=link_title(network, link)))


def table_filters() -> str:
    return f"{tr('Tables')} (*.csv *.tsv *.txt *.xlsx);;{tr('All files')} (*)"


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
            raise InputError(tr("Several links are called '{name}'. Use the id of one.", name=text[:60]))
        raise InputError(tr("No link is called '{name}'. Check its name or id.", name=text[:60]))
