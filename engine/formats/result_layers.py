"""Results as map layers for QGIS: a GeoPackage, or one GeoJSON file."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.formats.atomic import replacing, write_bytes
from engine.formats.sheet import Cell, Sheet
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Network

LAYER_SUFFIXES = (".gpkg", ".geojson")


@dataclass(frozen=True)
class _Layer:
    name: str
    geometry_type: str
    shapes: Sequence[Any]  # shapely geometries; None for what is not on the map
    fields: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def write_layers(network: Network, links: Sheet, service: Sheet, path: Path) -> None:
    """Write links and nodes, in the format that the file's ending names.

    `links` has a row for each link of the network, in order. `service` starts with a node's id and name.
    """
    suffix = path.suffix.lower()
    if suffix not in LAYER_SUFFIXES:
        raise InputError(tr("{file} names no map format. End the name in .gpkg or .geojson.", file=path))
    if all(node.position is None for node in network.nodes.values()):
        raise InputError(
            tr("{file} was not written: the nodes have no positions. Give them x and y, or export a table.", file=path)
        )
    layers = _link_layer(network, links), _node_layer(network, service)
    write = _write_geopackage if suffix == ".gpkg" else _write_geojson
    write(layers, _coordinate_system(network), path)


def _fields(header: Sequence[str]) -> list[str]:
    """Headings without their units, so that a QGIS style fits any project."""
    return [heading.partition(" ")[0] for heading in header]


def _link_layer(network: Network, sheet: Sheet) -> _Layer:
    from shapely import LineString

    shapes = [LineString(line) if (line := network.path(link)) else None for link in network.links.values()]
    return _Layer("links", "LineString", shapes, _fields(sheet.header), sheet.rows)


def _node_layer(network: Network, sheet: Sheet) -> _Layer:
    from shapely import Point

    nodes = network.nodes.values()
    fields = _fields(sheet.header[2:])
    service = {row[0]: row[2:] for row in sheet.rows}
    rows = [(node.id, node.name, node.kind, *service.get(node.id, [None] * len(fields))) for node in nodes]
    shapes = [Point(node.position) if node.position else None for node in nodes]
    return _Layer("nodes", "Point", shapes, ["node", "name", "kind", *fields], rows)


def _coordinate_system(network: Network) -> Any:
    if not network.settings.crs:
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(network.settings.crs)
    except CRSError as error:
        raise InputError(
            tr(
                "The coordinate system '{crs}' is unknown. Enter a code such as EPSG:4326, or none.",
                crs=network.settings.crs[:60],
            )
        ) from error


def _write_geopackage(layers: Sequence[_Layer], crs: Any, path: Path) -> None:
    import shapely
    from pyogrio import raw
    from pyogrio.errors import DataLayerError, DataSourceError

    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a schematic drawing has none
        draft.touch()  # a folder that cannot be written to is reported in plain words, and not in GDAL's
        draft.unlink()
        for layer in layers:
            try:
                raw.write(
                    str(draft),
                    shapely.to_wkb(np.array(layer.shapes, dtype=object)),
                    [_column([row[index] for row in layer.rows]) for index in range(len(layer.fields))],
                    layer.fields,
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type=layer.geometry_type,
                    crs=crs and crs.to_wkt(),
                    dataset_options={"VERSION": "1.2"},  # older QGIS warns about later versions
                )
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error)) from error


def _column(cells: list[Cell]) -> np.ndarray:
    kind = next((cell for cell in cells if cell is not None), 0.0)
    flags = isinstance(kind, bool) and None not in cells  # with gaps they become 1, 0 and null
    return np.array(cells, dtype=object if isinstance(kind, str) else bool if flags else float)


def _write_geojson(layers: Sequence[_Layer], crs: Any, path: Path) -> None:
    features = []
    for layer in layers:
        shapes = layer.shapes if crs is None else _in_degrees(layer.shapes, crs)
        for shape, row in zip(shapes, layer.rows, strict=True):
            properties = {"layer": layer.name, **dict(zip(layer.fields, row, strict=True))}
            geometry = None if shape is None else shape.__geo_interface__
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    content = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, allow_nan=False)
    write_bytes(path, content.encode(errors="replace"))


def _in_degrees(shapes: Sequence[Any], crs: Any) -> Any:
    """GeoJSON is always in WGS 84 longitude and latitude (RFC 7946)."""
    import shapely
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # PROJ could otherwise fetch datum grids
    remedy = tr(
        "The positions cannot be turned into longitude and latitude. Check the coordinate system, or use .gpkg."
    )
    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise InputError(remedy) from error
    moved = shapely.transform(np.array(shapes, dtype=object), transformer.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(moved)) <= (360, 90)).all():
        raise InputError(remedy)
    return moved
