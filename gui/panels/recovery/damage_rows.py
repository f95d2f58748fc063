"""The rows of the damage list: a link, or all the damaged links of a section. A row's key is its first link."""

from engine.language.text import tr, trn
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.scheduling.durations import repair_duration
from gui.panels.recovery.words import LinkFinder, link_title
from gui.panels.table_model import Attribute


def shared_days(project: Project, links: list[str], days: float | None) -> dict[str, float | None]:
    """Days for several links together, divided in proportion to those that each needs now, or else evenly."""
    weights = [damage_days(project.network, project.scenario, link) or 0.0 for link in links]
    weights = weights if all(weights) else [1.0] * len(links)
    total = sum(weights)
    return {
        link: None if days is None else days * (weight / total) for link, weight in zip(links, weights, strict=True)
    }


def damage_days(network: Network, scenario: Scenario, link: str) -> float | None:
    found = repair_duration(network, link, scenario.losses.get(link, 0.0), scenario.days.get(link))
    return found.days if found else None


class DamageRows:
    def __init__(self, project: Project, by_section: bool = True) -> None:
        self._network, self._scenario = project.network, project.scenario
        self.members: dict[str, list[str]] = {}
        firsts: dict[str, str] = {}
        for link, loss in self._scenario.losses.items():
            if loss > 0:
                section = self._network.links[link].section if by_section else ""
                self.members.setdefault(firsts.setdefault(section, link) if section else link, []).append(link)

    def links_of(self, row: str) -> list[str]:
        return self.members.get(row, [row])

    def columns(self) -> list[Attribute]:
        loss_tip = tr("The share of its capacity that the link has lost.")
        pin_tip = tr("A repair that is already decided: 100 % rebuilds the link, 0 % rules it out. Empty is free.")
        days_tip = tr(
            "The days that one crew needs to repair this damage. "
            "Those in italics are the link's rebuild time times its loss."
        )
        return [
            Attribute(tr("Link"), self.title),
            Attribute(tr("Loss"), self._loss, "percent", editable=True, empty=tr("varies"), tip=loss_tip, name="loss"),
            Attribute(tr("Pin"), self._pin, "percent", editable=True, optional=True, tip=pin_tip, name="pin"),
            Attribute(
                tr("Days"),
                self._days,
                "number",
                editable=True,
                optional=True,
                tip=days_tip,
                name="days",
                assumed=self._derived,
            ),
        ]

    def title(self, row: str) -> str:
        if (count := len(self.links_of(row))) == 1:
            return link_title(self._network, row)
        return trn(
            "{section} ({count} link)", "{section} ({count} links)", count, section=self._network.links[row].section
        )

    def _loss(self, row: str) -> float | None:
        losses = {self._scenario.losses.get(link) for link in self.links_of(row)}
        return losses.pop() if len(losses) == 1 else None

    def _pin(self, row: str) -> float | None:
        pins = self._scenario.pins
        return next((pins[link] for link in self.links_of(row) if link in pins), None)

    def _derived(self, row: str) -> bool:
        return any(link not in self._scenario.days for link in self.links_of(row)) and self._days(row) is not None

    def _days(self, row: str) -> float | None:
        days = [damage_days(self._network, self._scenario, link) for link in self.links_of(row)]
        if None in days:
            return None
        total = sum(each or 0.0 for each in days)
        given = all(link in self._scenario.days for link in self.links_of(row))
        return float(f"{total:.12g}") if given else float(f"{total:.3g}")


class RoadFinder:
    """Finds a link by its id or name, or a section's links by its name or by its row's title."""

    def __init__(self, project: Project, rows: DamageRows) -> None:
        self._links, self._ids = LinkFinder(project.network), project.network.links
        self._sections: dict[str, list[str]] = {}
        for link in project.network.links.values():
            if link.section:
                self._sections.setdefault(link.section.casefold(), []).append(link.id)
        self._sections |= {rows.title(row).casefold(): links for row, links in rows.members.items() if len(links) > 1}

    def find(self, text: str) -> list[str]:
        text = text.strip()
        return (
            self._sections[text.casefold()]
            if text not in self._ids and text.casefold() in self._sections
            else [self._links.find(text)]
        )
