"""The coordinate system that a GeoTIFF's keys describe (OGC GeoTIFF 1.1, whose numbers these are)."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyproj
from pyproj.crs import CoordinateOperation, Datum, Ellipsoid, GeographicCRS
from pyproj.exceptions import ProjError

from engine.formats.gis.projection import DEGREES

GeoKeys = Mapping[int, Any]

DIRECTORY_TAG, DOUBLES_TAG, TEXT_TAG = 34735, 34736, 34737
_USER_DEFINED = 32767
_MODEL, _RASTER_TYPE, _CITATION = 1024, 1025, 1026
_GEOGRAPHIC, _GEOGRAPHIC_CITATION, _DATUM, _ANGLE_UNIT, _ELLIPSOID = 2048, 2049, 2050, 2054, 2056
_MAJOR_AXIS, _MINOR_AXIS, _INVERSE_FLATTENING, _PRIME_MERIDIAN, _TO_WGS84 = 2057, 2058, 2059, 2061, 2062
_PROJECTED, _PROJECTED_CITATION, _CONVERSION, _METHOD, _LENGTH_UNIT, _LENGTH_UNIT_SIZE = range(3072, 3078)
_ESRI_TEXT = "ESRI PE String = "
_METHODS = {
    1: "tmerc",
    3: "omerc +no_uoff",
    7: "merc",
    8: "lcc",
    9: "lcc",
    10: "laea",
    11: "aea",
    12: "aeqd",
    13: "eqdc",
    14: "stere",
    15: "stere",
    16: "sterea",
    17: "eqc",
    18: "cass",
    19: "gnom",
    20: "mill",
    21: "ortho",
    22: "poly",
    23: "robin",
    24: "sinu",
    25: "vandg",
    26: "nzmg",
    27: "tmerc +axis=wsu",
    28: "cea",
    9815: "omerc",
}
# Writers disagree on whether an origin is natural, false or a centre, so any of its keys will do.
_PARAMETERS = {
    "lat_1": (3078,),
    "lat_2": (3079,),
    "lon_0": (3080, 3084, 3088, 3095),
    "lat_0": (3081, 3085, 3089),
    "x_0": (3082, 3086, 3090),
    "y_0": (3083, 3087, 3091),
    "k_0": (3092, 3093),
    "alpha": (3094,),
    "gamma": (3096,),
}


def read_geokeys(directory: Sequence[int], doubles: Sequence[float], text: str) -> dict[int, Any]:
    """After a header, each key is four numbers: its id, the tag that holds its value, a count and an offset."""
    keys: dict[int, Any] = {}
    for start in range(4, len(directory) - 3, 4):
        key, tag, count, offset = map(int, directory[start : start + 4])
        if tag == 0:
            keys[key] = offset
        elif tag == TEXT_TAG:
            keys[key] = text[offset : offset + count].rstrip("|")
        elif tag == DOUBLES_TAG and (numbers := tuple(doubles[offset : offset + count])):
            keys[key] = numbers[0] if count == 1 else numbers
    return keys


def pixel_is_point(keys: GeoKeys) -> bool:
    """Whether the file's coordinates are those of the cells' centres, and not of their corners."""
    return keys.get(_RASTER_TYPE) == 2


def crs_of(keys: GeoKeys) -> str:
    """Empty if the keys do not describe one fully, so that the analyst is asked."""
    try:
        if code := _code(keys, _PROJECTED):
            crs = pyproj.CRS(code)
            unit = _metres_per_unit(keys) if _LENGTH_UNIT in keys else None
            if unit is None or abs(unit / crs.axis_info[0].unit_conversion_factor - 1) < 1e-9:
                return f"EPSG:{code}"
            return _in_unit(crs, unit).to_wkt()
        for citation in (str(keys.get(key, "")) for key in (_PROJECTED_CITATION, _CITATION, _GEOGRAPHIC_CITATION)):
            if _ESRI_TEXT in citation:
                return pyproj.CRS.from_wkt(citation.partition(_ESRI_TEXT)[2].partition("|")[0]).to_wkt()
        projected = keys.get(_MODEL) == 1 or _METHOD in keys or _CONVERSION in keys
        crs = _projected(keys) if projected else _geographic(keys)
        if shift := keys.get(_TO_WGS84):
            to_wgs84 = pyproj.crs.coordinate_operation.ToWGS84Transformation(crs.geodetic_crs, *shift)
            crs = pyproj.crs.BoundCRS(crs, DEGREES, to_wgs84)
        return crs.to_wkt()
    except (ProjError, LookupError, ArithmeticError, TypeError, ValueError, AttributeError):
        return ""


def _code(keys: GeoKeys, key: int) -> int:
    code = int(keys.get(key, 0))
    return 0 if code == _USER_DEFINED else code


def _geographic(keys: GeoKeys) -> pyproj.CRS:
    if code := _code(keys, _GEOGRAPHIC):
        return pyproj.CRS(code)
    if keys.get(_ANGLE_UNIT, 9102) not in (9102, 9122):
        raise ValueError("angles that are not in degrees")
    if code := _code(keys, _DATUM):
        return GeographicCRS(datum=Datum.from_epsg(code))
    if code := _code(keys, _ELLIPSOID):
        ellipsoid = Ellipsoid.from_epsg(code)
        major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    else:
        major, inverse = float(keys[_MAJOR_AXIS]), float(keys.get(_INVERSE_FLATTENING, 0))
        minor = major * (1 - 1 / inverse) if inverse else float(keys.get(_MINOR_AXIS, major))
    meridian = float(keys.get(_PRIME_MERIDIAN, 0))
    if major == 6378137 and abs(minor - 6356752.314) < 0.01 and not meridian:
        return pyproj.CRS(DEGREES)
    return pyproj.CRS({"proj": "longlat", "a": major, "b": minor, "pm": meridian})


def _projected(keys: GeoKeys) -> pyproj.CRS:
    unit = _metres_per_unit(keys)
    if code := _code(keys, _CONVERSION):
        description = pyproj.crs.ProjectedCRS(CoordinateOperation.from_epsg(code)).to_json_dict()
    else:
        description = pyproj.CRS(_projection(keys, unit)).to_json_dict()
    description["base_crs"] = _geographic(keys).to_json_dict()
    return _in_unit(pyproj.CRS.from_json_dict(description), unit)


def _projection(keys: GeoKeys, unit: float) -> str:
    method = int(keys[_METHOD])
    if keys.get(_ANGLE_UNIT, 9102) not in (9102, 9122):
        raise ValueError("angles that are not in degrees")
    values = {name: float(keys[key]) for name, own in _PARAMETERS.items() for key in reversed(own) if key in keys}
    values |= {name: values[name] * unit for name in ("x_0", "y_0") if name in values}
    name = _METHODS[method]
    if name in ("merc", "eqc", "cea") and "lat_1" in values:
        values["lat_ts"] = values.pop("lat_1")
    elif name.startswith("omerc"):
        values["lonc"] = values.pop("lon_0")
    elif method == 9:  # one standard parallel
        values["lat_1"] = values["lat_0"]
    elif method == 15 and abs(values["lat_0"]) != 90:  # polar, with the latitude of true scale
        values["lat_ts"], values["lat_0"] = values["lat_0"], 90.0 if values["lat_0"] > 0 else -90.0
    return f"+proj={name} +ellps=WGS84 " + " ".join(f"+{key}={value!r}" for key, value in values.items())


def _metres_per_unit(keys: GeoKeys) -> float:
    if keys.get(_LENGTH_UNIT) == _USER_DEFINED:
        return float(keys[_LENGTH_UNIT_SIZE])
    units = pyproj.database.get_units_map("EPSG", "linear").values()
    return {int(unit.code): unit.conv_factor for unit in units}[int(keys.get(_LENGTH_UNIT, 9001))]


def _in_unit(crs: pyproj.CRS, metres: float) -> pyproj.CRS:
    description = crs.to_json_dict()
    description.pop("id", None)
    if metres != crs.axis_info[0].unit_conversion_factor:
        description["name"] = "unknown"  # or it would pass for the system in its usual unit
        for axis in description["coordinate_system"]["axis"]:
            axis["unit"] = {"type": "LinearUnit", "name": "unit of the file", "conversion_factor": metres}
    return pyproj.CRS.from_json_dict(description)
