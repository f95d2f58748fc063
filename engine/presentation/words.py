"""The names and units that every result is put in, each written once."""

import unicodedata

from engine.language.numbers import format_amount
from engine.language.text import tr, trc
from engine.model.network import Mode, Network
from engine.model.results import Baseline
from engine.model.scenario import Aim, Behaviour

LEFT_TO_RIGHT = "\u200e"  # an invisible mark
NEGLIGIBLE = 1e-6  # a smaller share of a time, a cost or a volume is the solver's rounding
MODEL_SOURCE = "Gao and Liu (2022), Sustainability 14(1):180, doi:10.3390/su14010180"


def baseline_name(kind: Baseline, aim: Aim = "time") -> str:
    if (kind, aim) == ("single_level_time", "cost"):
        return tr("Least cost, ignoring carriers' choices")
    return {
        "no_repair": tr("No repair"),
        "even": tr("Money spread evenly"),
        "single_level_time": tr("Least time, ignoring carriers' choices"),
        "single_level_flow": tr("Most flow, ignoring carriers' choices"),
    }[kind]


def recommended_name() -> str:
    return tr("Recommended plan")


def behaviour_name(behaviour: Behaviour) -> str:
    return tr("Carriers are coordinated") if behaviour == "so" else tr("Carriers choose their own routes")


def mode_name(mode: Mode) -> str:
    return {"road": tr("Road"), "rail": tr("Rail"), "waterway": tr("Waterway"), "transfer": tr("Transfer")}[mode]


def link_name(network: Network, key: str) -> str:
    """For a sentence: its name, or else its id and its ends."""
    link = network.links[key]
    if link.name:
        return isolated(link.name)
    start, end = node_name(network, link.start), node_name(network, link.end)
    if link.two_way:
        return tr("link {id} (between {start} and {end})", id=isolated(key), start=start, end=end)
    return tr("link {id} ({start} to {end})", id=isolated(key), start=start, end=end)


def link_title(network: Network, key: str) -> str:
    """For a table, where it tells any two links apart. An outdated result may name one that is gone."""
    link = network.links.get(key)
    if link is None:
        return tr("{id} (no longer in the network)", id=key)
    if link.name:
        return key if link.name == key else f"{isolated(link.name)} ({key})"
    start, end = node_name(network, link.start), node_name(network, link.end)
    return f"{isolated(key)} ({start} {'↔' if link.two_way else '→'} {end})"


def node_name(network: Network, key: str) -> str:
    node = network.nodes.get(key)
    return isolated(node.label) if node else tr("{id} (no longer in the network)", id=key)


def place_name(network: Network, key: str) -> str:
    """For a sentence, in which a bare number would be taken for a figure."""
    name = node_name(network, key)
    return tr("node {id}", id=name) if name.isdigit() else name


def total_time_unit(network: Network) -> str:
    """Of times summed over freight."""
    return f"{network.settings.volume_unit} × {network.settings.time_unit}"


def money(network: Network, value: float | None) -> str:
    return format_amount(value, isolated(network.settings.money_unit))


def volume(network: Network, value: float | None) -> str:
    return format_amount(value, isolated(network.settings.volume_unit))


def isolated(name: str) -> str:
    """A name for use in a sentence. One in a right-to-left script would otherwise swap places with what follows it."""
    name = " ".join(name.split())
    return f"{LEFT_TO_RIGHT}{name}{LEFT_TO_RIGHT}" if has_right_to_left(name) else name


def has_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


def translation_notes() -> list[str]:
    """Who made the translation in force, as its own file says; nothing in English."""
    note = trc("say here who made this translation and whether a person checked it", "-")
    return [] if note == "-" else [note]
