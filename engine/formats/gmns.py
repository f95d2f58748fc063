"""Writing the General Modeling Network Specification. An import reads its tables like any others.

What GMNS has no field for goes into extra columns and a table of settings, so that the network reads back the same.
"""

from pathlib import Path

from engine.formats.sheet import PLAIN, Cell, Sheet
from engine.formats.tables.wkt import format_line
from engine.formats.tables.writing import (
    OPTIONAL_COLUMNS,
    demand_sheet,
    needed_columns,
    node_amounts,
    settings_sheet,
    write_folder,
)
from engine.model.network import Network
from engine.model.road_classes import units_per_hour

VERSION = "0.96"
_LINK_HEADER = (
    *("link_id", "name", "from_node_id", "to_node_id", "directed", "geometry", "dir_flag", "length"),
    *("facility_type", "capacity", "free_speed", "lanes", "free_flow_time", "cost", "repair_cost"),
)
_EXTRA_COLUMNS = ("mode", "alpha", "beta", "background_flow", "repair")
_IN_GMNS = ("name", "two_way", "road_class")


def write_gmns(network: Network, folder: Path) -> None:
    """Each link is written as one lane with all of its capacity, and each end of a trip as a zone."""
    settings = network.settings
    zones = {node for pair in (*network.demand, *network.shortfall_costs) for node in pair}
    extra = [*_EXTRA_COLUMNS, *(name for name in needed_columns(network) if name not in (*_EXTRA_COLUMNS, *_IN_GMNS))]
    amounts = node_amounts(network)
    nodes = [
        [node.id, node.name, *(node.position or (None, None)), node.kind, node.id * (node.id in zones), node.through]
        + [getattr(node, name) for name in amounts]
        for node in network.nodes.values()
    ]
    paths = [network.path(link) or () for link in network.links.values()]
    lengths: list[float | None] = [None] * len(paths)
    if settings.crs:
        from engine.formats.gis.projection import lengths_km

        lengths = lengths_km(paths, settings.crs)
    links: list[list[Cell]] = []
    for link, path, km in zip(network.links.values(), paths, lengths, strict=True):
        hours = (link.free_flow_time or 0) / units_per_hour(settings.time_unit)
        links.append(
            [
                *(link.id, link.name, link.start, link.end, int(not link.two_way), (path and format_line(path)) or ""),
                *(int(bool(path)), km, link.road_class, link.capacity, km / hours if km and hours else None, 1),
                *(link.free_flow_time, link.cost, link.repair_cost),
                *(OPTIONAL_COLUMNS[name](link) for name in extra),
            ]
        )
    config: dict[str, Cell] = {
        "dataset_name": folder.name,
        "short_length": "meter",
        "long_length": "kilometer",
        "speed": "kph",
        "crs": settings.crs,
        "geometry_field_format": "wkt",
        "currency": settings.money_unit,
        "version_number": float(VERSION),
        "id_type": "string",
    }
    sheets = [
        Sheet("node", ("node_id", "name", "x_coord", "y_coord", "node_type", "zone_id", "through", *amounts), nodes),
        Sheet("link", (*_LINK_HEADER, *extra), links),
        demand_sheet(network, ("o_zone_id", "d_zone_id")),
        Sheet("config", list(config), [list(config.values())]),
        settings_sheet(settings),
    ]
    write_folder(sheets, folder, PLAIN)
