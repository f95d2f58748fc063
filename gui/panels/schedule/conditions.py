"""What the analyst knows of each job: how long it takes, its fixed place and its earliest day."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from engine.language.text import tr
from engine.model import edits
from engine.scheduling.durations import repair_duration
from gui.canvas.words import change_label, described
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.recovery.damage_rows import DamageRows, shared_days
from gui.panels.recovery.tables import NarrowTable
from gui.panels.table_model import Attribute, Edit, TableModel


def whole_if_possible(value: float | None) -> float | None:
    """A count as it was typed. The model refuses one with a fraction, in its own words."""
    return int(value) if value is not None and value.is_integer() else value


class ConditionsTable(NarrowTable):
    """A row for each damaged link or section that the schedule may hold."""

    least_name_width, least_figure_width = 90, 44

    def __init__(self, document: Document) -> None:
        self._document, self._rows = document, DamageRows(document.project)
        model = TableModel(self._columns(), commit=self._commit)
        super().__init__(model, tr("Jobs"), tr("There is nothing to repair."))
        self.view.share_selection(document, "links", lambda row: self._rows.links_of(row))
        self.view.wrap_text()
        Refresher(self, self._refresh, document.changed)

    def _columns(self) -> list[Attribute]:
        rows, works = self._rows, self._document.project.scenario.works

        def of_job(values: Mapping[str, float], row: str) -> float | None:
            return max((values[link] for link in rows.links_of(row) if link in values), default=None)

        typed = partial(Attribute, kind="number", editable=True, optional=True)
        place_tip = tr("Fixes the job's place in the order: 1 starts first. Empty is free.")
        day_tip = tr("The first day on which the job can start, such as when the water will have fallen.")
        days_tip = tr("The days that one crew needs to repair all of this damage. Those in italics are illustrative.")
        name, *others = rows.columns()
        days = next(column for column in others if column.name == "days")
        return [
            replace(name, title=tr("Job")),
            replace(days, assumed=self._is_illustrative, tip=days_tip),
            typed(tr("Place"), partial(of_job, works.places), tip=place_tip, name="places"),
            typed(tr("Earliest"), partial(of_job, works.earliest), unit=tr("day"), tip=day_tip, name="earliest"),
        ]

    def _is_illustrative(self, row: str) -> bool:
        network, scenario = self._document.project.network, self._document.project.scenario
        durations = (
            repair_duration(network, link, scenario.losses.get(link, 0.0), scenario.days.get(link))
            for link in self._rows.links_of(row)
        )
        return any(each and each.assumed for each in durations)

    def _refresh(self) -> None:
        project = self._document.project
        self._rows, plan = DamageRows(project), project.plan_to_schedule
        jobs = [row for row, links in self._rows.members.items() if plan is None or any(map(plan.get, links))]
        self.show_rows(self._columns(), jobs)

    def _commit(self, changes: list[Edit]) -> None:
        project = self._document.project
        scenario, works = project.scenario, project.scenario.works
        values: dict[str, dict[str, Any]] = {
            "days": dict(scenario.days),
            "places": dict(works.places),
            "earliest": dict(works.earliest),
        }
        for row, column, value in changes:
            links = self._rows.links_of(row)
            if column.name == "days":
                values["days"] |= shared_days(project, links, value)
            else:
                value = whole_if_possible(value) if column.name == "places" else value
                values[column.name] |= {**dict.fromkeys(links), row: value}  # one link carries it for its section
        kept = {
            name: {link: each for link, each in found.items() if each is not None} for name, found in values.items()
        }
        changed = edits.change_works(edits.change_scenario(project, days=kept.pop("days")), **kept)
        items = described(
            project.network, links={link for change in changes for link in self._rows.links_of(change.row)}
        )
        self._document.apply(change_label(changes[0].column.title, items), changed)
