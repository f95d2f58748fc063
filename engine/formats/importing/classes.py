"""The values that stand in for what a link's row lacks, by its road class."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

from engine.formats.findings import InputFindings
from engine.formats.importing.recipe import ClassUse, Draft, Recipe
from engine.formats.importing.units import rates_per_km
from engine.formats.tables.ids import loose
from engine.formats.tables.links import read_modes, read_repair_kinds
from engine.formats.tables.numbers import KM_PER_HOUR
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputTable
from engine.language.text import tr
from engine.model.road_classes import DEFAULT_CLASS, ROAD_CLASSES, RoadClass

_TEMPLATES = {
    "railway": "rail|train",
    "waterway": "ferry|water|canal|river|barge",
    "transfer": "transfer|transship",
    "bridge": "bridge|tunnel",
    "secondary road": r"secondary|tertiary|collector|regional|provincial|\bb road",
    "local road": r"local|residential|unclassified|service|minor|living|^track|rural",
    "motorway": "motorway|freeway|expressway|interstate|autobahn|autoroute|autopista|autostrad|highways",
    "main road": r"main|primary|trunk|arterial|national|\ba road",
}
_MOST_CLASSES = 30
_NOT_FOR_FREIGHT = re.compile(
    "foot|cycle|bike|sidewalk|crosswalk|walkway|steps|pedestrian|bridleway|runway|not a road"
    "|^(path|proposed|planned|construction|abandoned|disused|razed|platform|raceway|corridor|elevator|busway)$"
    r"|^\w+=\w+$|\(\w+=.+\)$"  # the OpenStreetMap tag that bars freight
)


class Classes:
    """Hands out the values of each class, and notes in the draft which classes are in use."""

    def __init__(self, draft: Draft, recipe: Recipe) -> None:
        self._draft, self._recipe = draft, recipe
        self._stated: dict[str, RoadClass] = {}
        for source in draft.of("classes"):
            told = bool(draft.link_rows)  # its problems were reported when the links were read
            self._stated |= _read(
                Reading(source.table, source.columns, InputFindings(recipe.answers) if told else draft.findings)
            )

    def unknown(self) -> list[str]:
        """The classes in use whose names say nothing of their kind of road, and which have no values of their own."""
        return [
            name
            for name, use in self._draft.classes.items()
            if name and use.kept and not _template_name(name) and use.values is template_for(name)
        ]

    def use(self, name: str, keep_all: bool = False) -> ClassUse:
        """Count one more link of this class."""
        if name not in self._draft.classes:
            values = self._recipe.classes.get(name) or self._stated.get(loose(name)) or template_for(name)
            if values.repair_cost_per_km != template_for(name).repair_cost_per_km:
                # Our other sums of money are in another currency than the analyst's.
                ratio = values.repair_cost_per_km / (template_for(name).repair_cost_per_km or math.inf)
                usual = template_for(name).approach_cost_per_km
                approach = usual and usual * ratio
                values = replace(values, least_repair_cost=0.0, approach_cost_per_km=approach)
            kept = self._recipe.kept_classes.get(name, keep_all or not _NOT_FOR_FREIGHT.search(name.casefold()))
            self._draft.classes[name] = ClassUse(values, kept)
        self._draft.classes[name].links += 1
        return self._draft.classes[name]


def guess_class_column(table: InputTable, taken: Collection[str]) -> str | None:
    """A column with a few values, several of which name different kinds of road."""
    kinds = {}
    for heading, column in table.columns.items():
        values = set(column.cells)
        if heading not in taken and len(values) <= _MOST_CLASSES:
            kinds[heading] = len({_template_name(value) for value in values if isinstance(value, str)} - {""})
    return max((heading for heading in kinds if kinds[heading] > 1), key=kinds.__getitem__, default=None)


@lru_cache(maxsize=1024)
def template_for(name: str) -> RoadClass:
    """A tunnel costs as much as a bridge, but can be reopened in part."""
    template = ROAD_CLASSES[_template_name(name) or DEFAULT_CLASS]
    return replace(template, whole_repair=False) if "tunnel" in name.casefold() else template


def _template_name(name: str) -> str:
    word = re.sub(r" \(\w+=.*", "", loose(name))
    return word if word in ROAD_CLASSES else next((t for t, words in _TEMPLATES.items() if re.search(words, word)), "")


def _read(reading: Reading) -> dict[str, RoadClass]:
    if not reading.require("road_class"):
        return {}
    speeds = reading.numbers("speed", units=KM_PER_HOUR)
    per_unit = KM_PER_HOUR.get(reading.unit("speed"), 1.0)
    for index in (index for index, speed in enumerate(speeds) if speed == 0):
        reading.findings.problem(tr("The speed is 0. Enter one above 0."), reading.place("speed", index))
    columns: dict[str, list[Any]] = {
        "capacity": reading.numbers("capacity"),
        **{
            field: rates_per_km(reading, field) for field in ("cost_per_km", "repair_cost_per_km", "repair_days_per_km")
        },
        "speed": [speed * per_unit if speed else None for speed in speeds],
        "mode": read_modes(reading),
        "whole_repair": read_repair_kinds(reading),
    }
    return {
        loose(name): replace(
            template_for(name), **{key: cells[index] for key, cells in columns.items() if cells[index] is not None}
        )
        for index, name in enumerate(reading.texts("road_class"))
    }
