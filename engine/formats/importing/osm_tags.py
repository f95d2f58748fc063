"""OpenStreetMap's tags as plain columns, whether they come from its own files, from GDAL or from OSMnx."""

import re
from collections.abc import Callable
from dataclasses import replace
from statistics import mean

from engine.formats.importing.conventions import convention_of
from engine.formats.osm.tags import CREDIT, ROADS, TAGS, class_of
from engine.formats.tables.numbers import KM_PER_HOUR
from engine.formats.tables.reading import PLACEHOLDERS
from engine.formats.tables.table import InputColumn, InputTable

PARTLY = "partly"  # a bridge or tunnel of unknown length lies somewhere along the link

_PAIR = re.compile(r'"([^"\\]*)"=>"((?:[^"\\]|\\.)*)"')  # in GDAL's column other_tags
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"]+)""")
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|knots|km/h)?")
_OTHER_LINES = ("waterway", "aerialway", "barrier", "man_made")
_RANKS = {name: rank for rank, name in enumerate(ROADS)}


def with_plain_tags(table: InputTable) -> InputTable:
    """Any other table is returned as it is."""
    if not convention_of(table).from_osm:
        return table
    renamed = {key: table.columns[f"tag_{key}"] for key in TAGS if f"tag_{key}" in table.columns}  # by open-gira
    others = {
        heading: column for heading, column in table.columns.items() if heading.removeprefix("tag_") not in renamed
    }
    table = replace(table, columns=others | renamed)
    texts = {heading: column.texts() for heading, column in table.columns.items() if heading in _READ}
    for index, text in enumerate(table.columns["other_tags"].texts() if "other_tags" in table.columns else ()):
        for key, value in _PAIR.findall(text):
            if key in TAGS:
                if key not in texts:
                    texts[key] = [""] * len(table)
                texts[key][index] = texts[key][index] or value.replace('\\"', '"')
    for heading, cells in texts.items():
        plain = {text: _REDUCERS.get(heading, _first)(_items(text)) for text in set(cells)}
        texts[heading] = [plain[text] for text in cells]
    if "highway" in texts:
        rows = [dict(zip(texts, cells, strict=True)) for cells in zip(*texts.values(), strict=True)]
        texts["highway"] = [class_of(tags) or _other_line(tags) for tags in rows]
        if "oneway" in texts or "other_tags" in table.columns:
            texts["oneway"] = [tags.get("oneway") or ("yes" if _implies_one_way(tags) else "no") for tags in rows]
    joined = next((table.columns[name].texts() for name in ("osmid", "osmid_original") if name in table.columns), None)
    for heading in ("bridge", "tunnel"):
        if joined and heading in texts:  # OSMnx joins ways into one link, and keeps any one's tag for all of it
            tagged = zip(texts[heading], joined, strict=True)
            texts[heading] = [PARTLY if text not in ("", "no") and "," in ways else text for text, ways in tagged]
    changed = {heading: InputColumn(heading, cells, table.source, table.rows, ",") for heading, cells in texts.items()}
    return replace(table, columns=table.columns | changed, credit=CREDIT)


def _implies_one_way(tags: dict[str, str]) -> bool:
    return tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")


def _other_line(tags: dict[str, str]) -> str:
    """The class of a stream or a fence, which GDAL puts in one layer with the roads."""
    if not tags.keys() & {*_OTHER_LINES, "railway"}:
        return ""
    return next((f"{key}={tags[key]}" for key in _OTHER_LINES if tags.get(key)), "not a road")


def _items(text: str) -> list[str]:
    """The values of a tag: OpenStreetMap parts them by semicolons, and OSMnx writes a list."""
    if text.startswith("[") and text.endswith("]"):
        items = ["".join(groups) for groups in _ITEM.findall(text[1:-1])]
    else:
        items = [item.strip() for item in text.split(";")]
    return [re.sub(r"^(\d+)\.0$", r"\1", item) for item in items if item and item not in PLACEHOLDERS]


def _first(items: list[str]) -> str:
    return items[0] if items else ""


def _smallest_road(items: list[str]) -> str:
    return max(items, key=lambda item: _RANKS.get(item.removesuffix("_link"), len(_RANKS)), default="")


def _fewest_lanes(items: list[str]) -> str:
    return min((item for item in items if re.fullmatch("[1-9][0-9]?", item)), key=int, default="")


def _mean_speed(items: list[str]) -> str:
    """In km/h. Words such as 'walk' and 'RU:urban' give none."""
    speeds = [float(match[1]) * KM_PER_HOUR[match[2] or "km/h"] for item in items if (match := _SPEED.fullmatch(item))]
    return f"{mean(speeds):.2f}" if speeds else ""


_REDUCERS: dict[str, Callable[[list[str]], str]] = {
    "highway": _smallest_road,
    "lanes": _fewest_lanes,
    "maxspeed": _mean_speed,
}
_READ = {*TAGS, *_OTHER_LINES}
