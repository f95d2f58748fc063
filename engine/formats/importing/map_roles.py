"""What a layer of areas or a raster shows. One that may be a disaster is not taken for scenery unasked."""

import re
from collections.abc import Sequence

from engine.formats.findings import InputFindings
from engine.formats.importing.intensities import FLOOD_WORDS, stated_measure, stated_period, words_of
from engine.formats.importing.recipe import ROLES, Source
from engine.formats.tables.mapping import guess_columns
from engine.formats.tables.table import InputTable
from engine.language.text import tr

_OTHER_HAZARDS = re.compile("hazard|quake|shake|seism|séism|sismo|landslide|fire|storm|cyclone|event|damage|地震")
_POPULATION = re.compile(r"\b(pop|ppp|population|worldpop|landscan|hrsl|gpw|ghs|inhabitants|poblaci.n|人口)\b")
# What UNOSAT, Copernicus, the JRC and ShakeMap ship with a map: where they looked, water that is always there, errors.
_BESIDE_A_HAZARD = re.compile(
    r"analysis extent|area of interest|footprint|cloud|not analysed|permanent water|pre ?flood|spurious|\bstd$"
)
_TERRAIN = re.compile(r"\b(dem|dtm|dsm|srtm|elevation|hillshade|terrain)\b")
_SCENERY = re.compile(r"coast|shore|\b(sea|ocean|lakes?|land)\b|boundar|border|district|province|countr|\badm|gadm")


def map_role(table: InputTable) -> str:
    """Empty if its names do not tell."""
    name = words_of(table.name)
    if table.shape_kind == "grid":
        return "hazard"
    if _BESIDE_A_HAZARD.search(name):
        return "ignore"
    if table.shape_kind == "raster" and table.shapes.colours == "rgb":
        return "backdrop"
    if table.shape_kind == "raster" and _POPULATION.search(name):
        return "population"
    firsts = (str(column.cells[0]) for column in table.columns.values() if len(column.cells))
    words = " ".join([table.name, *table.columns, *firsts]).casefold()
    measured = stated_measure(table.name) not in ("", "extent") or stated_period(table.name)[0]
    if measured or FLOOD_WORDS.search(words) or _OTHER_HAZARDS.search(words) or guess_columns(table, "hazard"):
        return "hazard"
    if table.shape_kind == "raster":
        return "backdrop" if _TERRAIN.search(name) else ""
    return "backdrop" if _SCENERY.search(name) and not _has_people(table) else ""


def _has_people(table: InputTable) -> bool:
    return table.shape_kind == "polygons" and "weight" in guess_columns(table, "places")


def is_contours(table: InputTable) -> bool:
    """ShakeMap's lines of equal shaking, such as cont_mmi.json, which must not pass for roads."""
    return words_of(table.name).startswith("cont") and bool(stated_measure(table.name)) and "value" in table.columns


def ask_map_role(source: Source, sources: Sequence[Source], alone: bool, findings: InputFindings) -> str:
    """Areas that the demand names are zones. Brought `alone` to a network, a map is most likely a disaster's."""
    table = source.table
    zones = {text for other in sources for field in ("origin", "destination") for text in other.texts(field)}
    zones.update(heading for other in sources if other.role == "matrix" for heading in other.table.columns)
    # So are areas that a table of two columns gives for each zone.
    lookups = [other.table for other in sources if not other.table.shape_kind and len(other.table.columns) == 2]
    for names in (zones, *(set(column.texts()) for lookup in lookups for column in lookup.columns.values())):
        if any(len(names.intersection(own.texts())) > max(1, len(names) / 2) for own in table.columns.values()):
            return "backdrop"
    text = tr("What does {source} show?", source=source.name)
    if _has_people(table):
        counted = any(other.role in ("demand", "matrix", "places", "population") for other in sources)
        options = {role: tr(ROLES[role]) for role in ("places", "backdrop", "hazard")}
        doubtful = not _SCENERY.search(words_of(table.name))
        return findings.choose(f"{source.name}:shows", text, options, "backdrop" if counted else "places", doubtful)
    raster = table.shape_kind == "raster"
    roles = ("hazard", "population", "backdrop") if raster else ("hazard", "backdrop")
    guess = "hazard" if alone or raster else "backdrop"
    return findings.choose(f"{source.name}:shows", text, {role: tr(ROLES[role]) for role in roles}, guess, True)
