"""How the plan's report names links in its tables, and bounds its longest tables."""

from collections.abc import Sequence

from engine.language.numbers import format_number
from engine.model.network import Mode, Network
from gui.report.old_pages import Column, Report
from gui.report.text import tr
from gui.summary import isolated

MOST_ROWS = 200  # five to eight pages; a longer table gives way to its most important rows


def mode_name(mode: Mode) -> str:
    return {"road": tr("road"), "rail": tr("rail"), "waterway": tr("waterway"), "transfer": tr("transfer")}[mode]


class LinkNames:
    """The first columns of a table of links. The mode is shown only where the network has several."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.several_modes = len({link.mode for link in network.links.values()}) > 1
        self.columns = [Column(tr("Link"), text=True), Column(tr("Route"), text=True)]
        if self.several_modes:
            self.columns.append(Column(tr("Mode"), text=True))

    def cells(self, key: str) -> list[str]:
        link = self._network.links[key]
        start, end = (isolated(self._network.nodes[node].label) for node in (link.start, link.end))
        route = f"{start} {'↔' if link.two_way else '→'} {end}"
        name = f"{isolated(link.name)} ({key})" if link.name and link.name != key else key
        return [name, route, mode_name(link.mode)][: len(self.columns)]


def extract(report: Report, keys: Sequence[str], chosen: str, most: int = MOST_ROWS) -> Sequence[str]:
    """All the keys, or the first of too many, with a line that says so. `chosen` says how they are ordered."""
    if len(keys) <= most:
        return keys
    text = tr("The table shows {0} of {1}: {2}. The export ‘All results (Excel)’ lists them all.")
    report.paragraph(text.format(format_number(most), format_number(len(keys)), chosen), keep_with_next=True)
    return keys[:most]
