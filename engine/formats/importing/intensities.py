"""What a hazard map's values mean: which column holds them, what they measure, and the losses to start from."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.formats.findings import InputFindings, translated
from engine.formats.importing.recipe import MEASURES, LossTable, Source
from engine.formats.tables.fields import heading_key, heading_unit
from engine.formats.tables.ids import loose
from engine.formats.tables.numbers import MISSING
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputColumn, InputTable, is_numeric
from engine.language.text import listing, mark, tr
from engine.model.curves import CLOSING_DEPTH

Level = float | str | None  # a number, a category, or none

INSIDE = "inside"  # the one category of a map without intensities
SHAKING = ("pga", "sa", "pgv", "mmi")
FLOOD_WORDS = re.compile(
    "flood|inun|inond|surge|tsunami|fluvial|pluvial|cheia|crue|hochwasser|alluvion|overstrom|banjir|洪|淹"
)
_MEASURE_WORDS = {  # sought among the words of a heading, then of a file's name
    "availability": r"availab|\bremaining",
    "loss": r"\bloss\b",
    "pga": r"\bpga\b",
    "pgv": r"\bpgv\b",
    "sa": r"\bp?sa (10|1 p 0|1 0|1)( s)?\b(?! \d)",
    "mmi": r"\bm?mi\b",
    "depth": r"depth|\bwd\b|profondeur|profundidad|tiefe|diepte|calado|hauteur|水深|^(ev|rp) \d+ m[aei]$",
    "extent": r"extent|mask",
}
_DEPTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}  # in metres
_DEPTH_NAMES = {"m": mark("Metres"), "cm": mark("Centimetres"), "mm": mark("Millimetres"), "ft": mark("Feet")}
_UNIT_WORDS = {"m": "m|meters?|metres?", "cm": "cm", "mm": "mm", "ft": "ft|feet|foot"}
_ACCELERATION_UNITS = {"g": 1.0, "percent": 0.01, "m/s2": 1 / 9.80665, "cm/s2": 1 / 980.665}  # in g
_ACCELERATION_NAMES = {"g": mark("g"), "percent": mark("Per cent of g"), "m/s2": mark("m/s²"), "cm/s2": mark("cm/s²")}
# Illustrative starting points, for the analyst to replace with the fragility of their own roads. In m, g and cm/s.
_ACCELERATION = ((0.1, 0.0), (0.2, 0.1), (0.4, 0.35), (0.75, 0.7), (1.4, 1.0))
_STARTING_LOSSES = {
    "depth": ((0.0, 0.0), (CLOSING_DEPTH, 1.0)),
    "mmi": ((6.0, 0.0), (7.0, 0.1), (8.0, 0.35), (9.0, 0.7), (10.0, 1.0)),
    "pga": _ACCELERATION,
    "sa": _ACCELERATION,
    "pgv": ((10.0, 0.0), (20.0, 0.1), (40.0, 0.35), (85.0, 0.7), (180.0, 1.0)),
    "loss": ((0.0, 0.0), (1.0, 1.0)),
    "availability": ((0.0, 1.0), (1.0, 0.0)),
}
_CATEGORIES = {
    **dict.fromkeys(
        (
            "none",
            "no",
            "false",
            "f",
            "dry",
            "permanent water",
            "river",
            "not flooded",
            "no damage",
            "no visible damage",
            "open",
        ),
        0.0,
    ),
    "very low": 0.1,
    "low": 0.25,
    "minor": 0.25,
    "medium": 0.5,
    "moderate": 0.5,
    "high": 0.75,
    **dict.fromkeys(
        (
            INSIDE,
            "yes",
            "true",
            "t",
            "flooded",
            "flooded area",
            "flood water",
            "very high",
            "extreme",
            "severe",
            "destroyed",
            "closed",
        ),
        1.0,
    ),
}
_BOOKKEEPING = re.compile(r"\b([ofg]?id|objectid|uuid|globalid|area|perimeter|shape|sqkm|ha|name|date|source|folder)\b")
_POLYGONIZED = ("paramvalue", "dn", "value", "gridcode")  # what ShakeMap, QGIS and ArcGIS call a cell's value
_RANGE = re.compile(r"(?:[<>≤≥]=?|\d+(?:[.,]\d+)?\s*(?:-|–|to))\s*(\d+(?:[.,]\d+)?\s*(?:[cm]?m|ft)?)")
_PERIOD = re.compile(
    r"(?<![a-z])(?:rp|return[ _]?period|1[ _]?in|h?q|tr?)[ _-]?(\d{1,6})(?!\d)(?:[ _-]?y(?:ears?|rs?)?(?![a-z]))?"
    r"|(?<!\d)(\d{1,6})[ _-]?(?:y|yrs?|years?|ans|anos|años)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Measure:
    kind: str  # one of MEASURES
    unit: str = ""
    size: float = 1.0  # of that unit: in metres, in g, or as a share

    def starting_losses(self, levels: Sequence[Level]) -> LossTable:
        """In the map's own unit."""
        if categories := [level for level in dict.fromkeys(levels) if isinstance(level, str)]:
            return tuple((level, _CATEGORIES.get(loose(level), 1.0)) for level in categories)
        if self.kind in _STARTING_LOSSES:
            return tuple((round(level / self.size, 3), loss) for level, loss in _STARTING_LOSSES[self.kind])
        above = sorted({level for level in levels if isinstance(level, float) and level > 0}) or [1.0]
        if self.kind == "extent":
            return (0.0, 0.0), (above[0], 1.0)
        classes = len(above) <= 10 and all(level.is_integer() for level in above)
        return (0.0, 0.0), *((level, round(level / above[-1], 2)) for level in (above if classes else above[-1:]))


def words_of(text: str) -> str:
    """'EV1_ma' as 'ev 1 ma', and 'maxDepth' as 'max depth'."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def stated_measure(text: str) -> str:
    return next((kind for kind, pattern in _MEASURE_WORDS.items() if re.search(pattern, words_of(text))), "")


def stated_period(text: str) -> tuple[float, str]:
    """The return period in a name such as 'river_rp100', or else 0, and the rest of the name."""
    match = min(_PERIOD.finditer(text), key=lambda match: match[0][0] in "tTqQhH", default=None)
    if not match:
        return 0.0, text
    return float(match[1] or match[2]), f"{text[: match.start()].rstrip('_- ')}{text[match.end() :]}".strip("_- ")


def unknown_categories(table: LossTable) -> list[str]:
    return [level for level, _ in table if isinstance(level, str) and loose(level) not in _CATEGORIES]


def choose_intensity(source: Source, findings: InputFindings) -> str:
    """The heading of the column to read, or none if the outline alone counts. No attribute is passed over unasked."""
    table, guess = source.table, source.columns.get("intensity", "")
    if table.shape_kind == "raster":
        candidates, guess = list(table.columns), guess or next(iter(table.columns))
        ambiguous = True
    else:
        candidates = [heading for heading in table.columns if not _BOOKKEEPING.search(words_of(heading))]
        telling = [heading for heading in candidates if _varies(table.columns[heading]) or _is_measured(table, heading)]
        known = [heading for heading in telling if stated_measure(heading) not in ("", "extent")]
        known = known or [heading for key in _POLYGONIZED for heading in telling if heading_key(heading) == key]
        known = known or [h for h in telling if set(map(loose, table.columns[h].texts())) <= set(_CATEGORIES)]
        if guess and heading_key(guess) not in _POLYGONIZED:
            rivals = [heading for heading in known if stated_measure(heading) == stated_measure(guess) != ""]
            known = list(dict.fromkeys([guess, *rivals]))
        sparse = bool(known) and _is_sparse(table.columns[known[0]])  # FEMA's zones mostly leave DEPTH at -9999
        if sparse:
            known = [h for h in telling if set(map(loose, table.columns[h].texts())) <= set(_CATEGORIES)] + known
        guess = known[0] if known else guess
        ambiguous = len(known) > 1 or ((sparse or not known) and len(telling) > sparse)
        if heading_key(guess) == _POLYGONIZED[0]:
            ambiguous = False
        candidates = [*dict.fromkeys([*candidates, guess]), ""]
    if len(set(candidates)) == 1:
        return guess
    options = {heading or "none": heading or tr("None: only the outline counts") for heading in candidates}
    text = tr("Which column of {source} says how bad it is?", source=source.name)
    answer = findings.choose(f"{source.name}:intensity", text, options, guess or "none", ambiguous)
    return answer if answer in table.columns else ""


def _varies(column: InputColumn) -> bool:
    return len(set(column.cells)) > 1


def _is_empty(text: str) -> bool:
    return bool(MISSING.fullmatch(text)) or text.casefold() in ("nan", "none", "-9999", "-8888")


def _is_sparse(column: InputColumn) -> bool:
    return sum(map(_is_empty, column.texts())) >= len(column.cells) / 2


def _is_measured(table: InputTable, heading: str) -> bool:
    return all(map(is_numeric, table.columns[heading].cells))


def read_levels(table: InputTable, heading: str, findings: InputFindings) -> tuple[list[Level], str]:
    """Numbers if most are, and otherwise categories; and the unit that the cells or the heading name."""
    if not heading:
        return [INSIDE] * len(table), ""
    column = table.columns[heading]
    texts = column.texts()
    if any(ranges := [_RANGE.fullmatch(text) for text in texts]):
        findings.note(tr("Where a cell holds a range, its upper end counts."), column.place())
        texts = [match[1] if match else text for match, text in zip(ranges, texts, strict=True)]
        column = InputColumn(column.name, texts, column.source, column.rows, column.separator)
    empty = list(map(_is_empty, texts))
    stated = [text for text, lacking in zip(texts, empty, strict=True) if not lacking]
    if stated and sum(is_numeric(text.rstrip(" cmft")) for text in stated) <= len(stated) / 2:
        return [text or "(empty)" for text in texts], ""
    cells = ["" if lacking else cell for cell, lacking in zip(column.cells, empty, strict=True)]
    column = InputColumn(column.name, cells, column.source, column.rows, column.separator)
    reading = Reading(
        InputTable(table.source, table.name, {heading: column}, table.rows), {"intensity": heading}, findings
    )
    numbers = reading.numbers("intensity", signed=True, units=("%",) if "%" in "".join(stated) else _DEPTH_UNITS)
    if table.shape_kind == "polygons" and any(empty):
        rows = listing(str(row) for row, lacking in zip(table.rows, empty, strict=True) if lacking)
        findings.warn(tr("Areas with no intensity do no damage, in rows {rows}.", rows=rows), column.place())
    units = {text.casefold() for own in table.columns.values() if "unit" in own.name.casefold() for text in own.texts()}
    unit = "ft" if "feet" in units and "meters" not in units else reading.unit("intensity")
    return [None if number is None else float(number) for number in numbers], unit


def ask_measure(
    table: InputTable, heading: str, unit: str, levels: Sequence[Level], like: Measure | None, findings: InputFindings
) -> Measure:
    """`like` is that of an earlier map of the same set. What neither a name nor the values settle must be answered."""
    if not heading or any(isinstance(level, str) for level in levels):
        return Measure("other")
    above = np.array([level for level in levels if isinstance(level, float) and 0 < level < math.inf])
    whole, typical = bool((above == np.round(above)).all()), float(np.median(above)) if len(above) else 0.0
    stated = stated_measure(heading) or stated_measure(table.name) or ("depth" if unit in _DEPTH_UNITS else "")
    flood = FLOOD_WORDS.search(table.name.casefold())
    if whole and "class" in f"{heading} {table.name}".casefold():  # as in 'depth_reclass'
        stated, flood = "", None
    guess = stated or ("extent" if set(above.tolist()) == {1} else "depth" if flood or not whole else "other")
    if like and not stated_measure(heading):
        guess = like.kind
    question = tr("What do the values of '{column}' in {source} measure?", column=heading, source=table.source)
    if table.shape_kind == "raster" and len(table.columns) == 1:
        question = tr("What do the values in {source} measure?", source=table.source)
    settled = bool(stated or like or (flood and not whole))
    kind = findings.choose(f"{table.source}:measure", question, translated(MEASURES), guess, not settled)
    inherited = like.unit if like and like.kind == kind else ""
    if kind == "depth":
        words = f"{unit} {words_of(heading)} {words_of(table.name) if table.shape_kind == 'raster' else ''}"
        named = next((key for key, own in _UNIT_WORDS.items() if re.search(rf"\b(depth)?({own})\b", words)), inherited)
        guess = named or ("m" if typical <= 10 else "cm" if typical <= 600 else "mm")
        question = tr("In which unit are the depths in {source}?", source=table.source)
        doubtful = not named and len(above) > 0 and (whole or guess != "m")
        unit = findings.choose(f"{table.source}:depth_unit", question, translated(_DEPTH_NAMES), guess, doubtful)
        return Measure(kind, unit, _DEPTH_UNITS[unit])
    if kind in ("pga", "sa"):
        named = "percent" if "%" in heading + unit else "g" if heading_unit(heading) == "g" else inherited
        guess = named or ("percent" if table.shape_kind == "grid" or above.max(initial=0) >= 3 else "g")
        question = tr("In which unit are the accelerations in {source}?", source=table.source)
        doubtful = not named and table.shape_kind != "grid"
        key = f"{table.source}:acceleration_unit"
        unit = findings.choose(key, question, translated(_ACCELERATION_NAMES), guess, doubtful)
        return Measure(kind, unit, _ACCELERATION_UNITS[unit])
    per_cent = kind in ("loss", "availability") and above.max(initial=0) > 1
    return Measure(kind, "%", 0.01) if per_cent else Measure(kind)
