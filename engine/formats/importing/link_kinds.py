"""Which rows carry freight, and which are bridges, tunnels and roundabouts."""

import re

from engine.formats.importing.osm_tags import PARTLY
from engine.formats.tables.links import LinkRow
from engine.formats.tables.numbers import MISSING
from engine.formats.tables.reading import YES_NO, Reading, word_of
from engine.language.text import listing, tr

_MOTOR_USES = re.compile("all|auto|car|truck|hgv|freight|sov|hov|motor|rail|drive|lkw|pkw|^(y|yes|c|h)$")
_MODE_LETTERS = re.compile("[bcptw]*c[bcptw]*")  # AequilibraE strings its modes together; c is the car
_NO_STRUCTURE = ("building_passage", "covered", "culvert", "low_water_crossing")


def open_to_freight(reading: Reading) -> list[bool]:
    """By the column of allowed uses, in which an empty cell allows all."""
    findings, source, texts = reading.findings, reading.table.source, reading.texts("allowed_uses")
    uses = {text: [use for use in re.split(r"[\s,;|]+", text.casefold()) if use] for text in dict.fromkeys(texts)}
    names = list(dict.fromkeys(use for own in uses.values() for use in own))
    motor = {name for name in names if _MOTOR_USES.search(name) or _MODE_LETTERS.fullmatch(name)}
    if names and not motor:
        text = tr("Which of the uses in {source} include freight?", source=source)
        motor = set(findings.tick(f"{source}:freight_uses", text, {name: name for name in names}, names))
    allowed = [not uses[text] or not motor.isdisjoint(uses[text]) for text in texts]
    text = tr("Leave out the links of {source} whose allowed uses include no trucks or cars?", source=source)
    if all(allowed) or findings.agree(f"{source}:freight_only", text, True):
        return allowed
    return [True] * len(allowed)


def read_structures(rows: list[LinkRow], reading: Reading) -> None:
    junctions = reading.table.columns.get("junction")
    for row, junction in zip(rows, junctions.cells if junctions else (), strict=False):
        row.structure = "roundabout" if junction in ("roundabout", "circular") else ""
    partly = []
    for structure in ("tunnel", "bridge"):
        texts = reading.texts(structure)
        flags = {text: _is_one(word_of(text)) for text in set(texts)}
        for row, text in zip(rows, texts, strict=True):
            if text == PARTLY:
                partly.append(str(row.place.row))
            elif flags[text]:
                row.structure = structure
    if partly:
        message = tr(
            "These rows have a bridge or tunnel of unknown length somewhere along them, and are priced as roads: "
            "{names}. To price it by itself, import the .osm.pbf file, or a graph that is not simplified.",
            names=listing(dict.fromkeys(partly)),
        )
        reading.findings.warn(message, reading.table.place())


def _is_one(word: str) -> bool:
    """Any word but a denial counts, since OpenStreetMap has 'viaduct' and 'cantilever'."""
    return not MISSING.fullmatch(word) and word not in _NO_STRUCTURE and YES_NO.get(word, True)
