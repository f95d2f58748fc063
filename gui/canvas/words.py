"""The map's words, translated."""

import re
from collections.abc import Collection

from engine.language.text import join, tr, trn
from engine.model.network import Network, NodeKind


def one_line(text: str, most: int = 200) -> str:
    """Users' text without line breaks and control characters."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text[:most]).split())


def kind_name(kind: NodeKind) -> str:
    names = {"port": tr("Port"), "junction": tr("Junction"), "terminal": tr("Terminal"), "warehouse": tr("Warehouse")}
    return names[kind]


def class_name(road_class: str) -> str:
    """A class of the analyst's own keeps its name."""
    names = {
        "motorway": tr("Motorway"),
        "main road": tr("Main road"),
        "secondary road": tr("Secondary road"),
        "local road": tr("Local road"),
        "bridge": tr("Bridge"),
        "railway": tr("Railway"),
        "waterway": tr("Waterway"),
        "transfer": tr("Transfer"),
    }
    return names.get(road_class, road_class)


def counted(nodes: int, links: int) -> str:
    """Such as '2 nodes and 1 link'."""
    node_text, link_text = trn("{count} node", "{count} nodes", nodes), trn("{count} link", "{count} links", links)
    return join([node_text, link_text]) if nodes and links else node_text if nodes else link_text


def described(network: Network, nodes: Collection[str] = (), links: Collection[str] = ()) -> str:
    """One item by its name, or several by their number."""
    if len(nodes) + len(links) != 1:
        return counted(len(nodes), len(links))
    return network.nodes[min(nodes)].label if nodes else tr("link {link}", link=network.links[min(links)].label)


def change_label(title: str, items: str = "") -> str:
    """The name of an undo step that changes the value with this title."""
    return tr("Change '{value}' of {items}", value=title, items=items) if items else tr("Change '{value}'", value=title)
