"""GeoJSON. It is not given to GDAL, which would follow a link to a coordinate system."""

import json
from typing import Any

import numpy as np
import shapely

from engine.formats.files import File, require_few_links, require_table_size
from engine.formats.findings import InputFindings
from engine.formats.gis.features import feature_tables
from engine.formats.gis.projection import DEGREES, could_be_degrees
from engine.formats.tables.encoding import choose_code_page, decode_unicode
from engine.formats.tables.table import Cell, InputTable, tidy
from engine.language.text import tr
from engine.model.errors import InputError


def read_geojson(file: File, findings: InputFindings) -> list[InputTable]:
    data = file.read()
    text = decode_unicode(data)
    if text is None:
        text = data.decode(choose_code_page(data, (), file.name, findings, f"{file.name}:encoding"), errors="replace")
    require_few_links(text.count('LineString"'), file.name)
    try:
        content = json.loads(text, strict=False)
        features = _features(content)
        properties = [{**_own_id(feature), **(feature.get("properties") or {})} for feature in features]
        names = dict.fromkeys(name for row in properties for name in row)
        require_table_size(len(features), len(features) * len(names), file.name)
        geometries = np.array([json.dumps(feature.get("geometry")) for feature in features], dtype=object)
        stated = str(((content.get("crs") or {}).get("properties") or {}).get("name") or "")
    except InputError:
        raise
    except json.JSONDecodeError as error:
        message = tr("{file} is damaged at line {line}. Export it again.", file=file.name, line=error.lineno)
        raise InputError(message) from error
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(tr("{file} is not GeoJSON. Export it again from your GIS.", file=file.name)) from error
    shapes = shapely.from_geojson(geometries, on_invalid="ignore")
    if stated.endswith("CRS84") or (not content.get("crs") and could_be_degrees(shapely.get_coordinates(shapes))):
        stated = DEGREES
    fields = {tidy(name): [_cell(row.get(name)) for row in properties] for name in names}
    return feature_tables(file.name, file.path.stem, fields, shapes, stated)


def _features(content: dict[str, Any]) -> list[dict[str, Any]]:
    if content["type"] == "FeatureCollection":
        return list(content["features"])
    if content["type"] == "Feature":
        return [content]
    if "coordinates" not in content and "geometries" not in content:
        raise KeyError("coordinates")
    return [{"geometry": content}]


def _own_id(feature: dict[str, Any]) -> dict[str, Any]:
    return {"id": feature["id"]} if "id" in feature else {}


def _cell(value: Any) -> Cell:
    if value is None or value != value:
        return ""
    if type(value) in (int, float) and abs(value) < 1e300:
        return value
    return tidy(str(value).encode(errors="replace").decode())
