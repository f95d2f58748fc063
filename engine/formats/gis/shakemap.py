"""The grid.xml of a USGS ShakeMap: shaking on a regular grid of longitude and latitude."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from engine.formats.files import File, require_table_size
from engine.formats.gis.projection import DEGREES, Points
from engine.formats.tables.table import InputColumn, InputTable
from engine.formats.xml_file import children, parse_xml
from engine.language.text import tr
from engine.model.errors import InputError


def read_shakemap(file: File) -> InputTable:
    """A row for each point of the grid, from south-west to north-east. The columns vary, and are found by name."""
    root = parse_xml(file, "shakemap_grid", "ShakeMap grid.xml")
    try:
        fields = sorted(children(root, "grid_field"), key=lambda field: int(field.attrib["index"]))
        names = [field.attrib["name"].upper() for field in fields]
        text = children(root, "grid_data")[0].text or ""
        require_table_size(text.count("\n"), 0, file.name)
        values = np.array(text.split(), dtype=float).reshape(-1, len(fields))
        lon, lat = values[:, names.index("LON")], values[:, names.index("LAT")]
        if len(lon) and np.ptp(lon) > 180:  # across the date line
            lon = lon % 360
        axes = np.unique(lon), np.unique(lat)
        if min(map(len, axes)) < 2 or len(axes[0]) * len(axes[1]) != len(values) or not np.isfinite(lon + lat).all():
            raise ValueError("not a whole grid")
    except InputError:
        raise
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(
            tr("{file} is not a whole ShakeMap grid. Get a new copy of grid.xml.", file=file.name)
        ) from error
    values, rows = values[np.lexsort((lon, lat))], range(1, len(values) + 1)
    units = [field.get("units", "").replace("pctg", "% of g").replace("cms", "cm/s") for field in fields]
    headings = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    by_column: Any = values.T  # arrays, since lists of a large grid would fill the memory
    columns = {name: InputColumn(name, cells, file.name, rows) for name, cells in zip(headings, by_column, strict=True)}
    event = next(iter(children(root, "event")), root).get("event_description", "").strip().title()
    name = tr("Earthquake, {place}", place=event) if event else tr("Earthquake")
    return InputTable(file.name, name, columns, rows, shapes=axes, shape_kind="grid", crs=DEGREES)


def strongest_along(lines: Any, axes: tuple[Points, Points], cells: Sequence[Any]) -> Points:
    """The highest value along each line in degrees, interpolated between the points; NaN outside the grid."""
    from scipy.interpolate import RegularGridInterpolator

    lon, lat = axes
    grid = RegularGridInterpolator((lat, lon), np.reshape(cells, (len(lat), len(lon))), bounds_error=False)
    points, owners = shapely.get_coordinates(lines, return_index=True)
    middle = (lon[0] + lon[-1]) / 2
    points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
    inside = shapely.clip_by_rect(shapely.set_coordinates(lines.copy(), points), lon[0], lat[0], lon[-1], lat[-1])
    step = min(np.ptp(lon) / len(lon), np.ptp(lat) / len(lat)) / 4
    points, owners = shapely.get_coordinates(shapely.segmentize(inside, step), return_index=True)
    strongest = np.full(len(lines), np.nan)
    np.fmax.at(strongest, owners, grid(points[:, ::-1]))
    return strongest
