"""How many days one crew needs to repair all of a link's damage."""

from collections.abc import Mapping
from typing import NamedTuple

from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Link, Network
from engine.model.road_classes import ROAD_CLASSES, units_per_hour


class Duration(NamedTuple):
    days: float
    assumed: bool  # it rests on a road class's illustrative value


def rebuilding_days(network: Network, link: Link) -> Duration | None:
    """For all of the link: its own figure, or else that of its road class."""
    if link.repair_days is not None:
        return Duration(link.repair_days, "repair_days" in link.assumed)
    template = ROAD_CLASSES.get(link.road_class)
    if template is None or link.free_flow_time is None:
        return None
    hours = max(link.free_flow_time / units_per_hour(network.settings.time_unit) - template.handling_hours, 0.0)
    return Duration(template.repair_days(hours * template.speed), True)


def repair_duration(network: Network, link: str, loss: float, days: float | None) -> Duration | None:
    """The damage table's `days`, or else the days to rebuild the link times its loss."""
    if days is not None:
        return Duration(days, False)
    whole = rebuilding_days(network, network.links[link]) if link in network.links else None
    return Duration(whole.days * loss, whole.assumed) if whole else None


def repair_durations(network: Network, losses: Mapping[str, float], days: Mapping[str, float]) -> dict[str, Duration]:
    """By link of `losses`, each of which must have one."""
    found = {link: each for link in losses if (each := repair_duration(network, link, losses[link], days.get(link)))}
    if missing := [link for link in losses if link not in found]:
        raise InputError(
            tr(
                "These links have no repair time: {links}. Enter the days in the damage table (column 'days') or for "
                "the link (column 'repair_days'), or give the link a road class.",
                links=listing(missing),
            )
        )
    return found
