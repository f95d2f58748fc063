"""Values typed or pasted for links. A link that is given a class takes what it lacks from that class's template."""

import contextlib
from typing import Any

from engine.model import edits, entries
from engine.model.errors import InputError
from engine.model.network import Link, Network
from engine.model.project import Project
from engine.model.road_classes import ROAD_CLASSES, SCHEMATIC_KM


def enter_links(project: Project, changes: edits.Changes) -> Project:
    old = project.network.links
    # A new link's haulage is free unless it is given, but a class has a better guess.
    changes = {
        key: {"cost": None, **values} if key not in old and values.get("road_class") in ROAD_CLASSES else values
        for key, values in changes.items()
    }
    entered = entries.enter_links(project, changes)
    classed = {
        values.get("id", key): old[key].road_class if key in old else ""
        for key, values in changes.items()
        if values.get("road_class") in ROAD_CLASSES and (key not in old or old[key].road_class != values["road_class"])
    }
    if not classed:
        return entered
    network = entered.network
    links = [network.links[key] for key in classed]
    return edits.update_links(
        entered,
        {
            link.id: _class_values(link, classed[link.id], km, network.settings.time_unit)
            for link, km in zip(links, _lengths(network, links), strict=True)
        },
    )


def _class_values(link: Link, earlier_class: str, km: float, time_unit: str) -> dict[str, Any]:
    """The analyst's own values stay.

    Illustrative ones change in the ratio of the two templates, which keeps the length and the currency behind them.
    """
    from engine.formats.importing.classes import template_for  # loads the importer

    earlier, template = (
        template_for(earlier_class).values(km, time_unit),
        ROAD_CLASSES[link.road_class].values(km, time_unit),
    )
    values = {}
    for name in template["assumed"]:
        if (present := getattr(link, name)) is None:
            values[name] = template[name]
        elif name in link.assumed and earlier[name]:
            values[name] = float(f"{present * template[name] / earlier[name]:.4g}")
    kinds = [name for name in ("mode", "whole_repair") if getattr(link, name) == earlier[name]]
    return {**values, **{name: template[name] for name in kinds if "capacity" in values}, "assumed": tuple(values)}


def _lengths(network: Network, links: list[Link]) -> list[float]:
    """In kilometres on the ground, where the map has a scale."""
    if network.settings.crs:
        from engine.formats.gis.projection import lengths_km  # loads PROJ

        with contextlib.suppress(InputError):
            lengths = lengths_km([network.path(link) or () for link in links], network.settings.crs)
            return [SCHEMATIC_KM if km is None else km for km in lengths]
    return [SCHEMATIC_KM] * len(links)
