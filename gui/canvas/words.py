"""The map's words, translated."""

import re

from PySide6.QtCore import QCoreApplication

from engine.model.network import Mode, NodeKind


def tr(text: str) -> str:
    return QCoreApplication.translate("map", text)


def one_line(text: str) -> str:
    """Users' text without line breaks and control characters."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text[:200]).split())


def kind_name(kind: NodeKind) -> str:
    names = {"port": tr("Port"), "junction": tr("Junction"), "terminal": tr("Terminal"), "warehouse": tr("Warehouse")}
    return names[kind]


def mode_name(mode: Mode) -> str:
    return {"road": tr("Road"), "rail": tr("Rail"), "waterway": tr("Waterway"), "transfer": tr("Transfer")}[mode]


def counted(nodes: int, links: int) -> str:
    """Such as '2 nodes and 1 link'."""
    node_text = tr("1 node") if nodes == 1 else tr("{0} nodes").format(nodes)
    link_text = tr("1 link") if links == 1 else tr("{0} links").format(links)
    return tr("{0} and {1}").format(node_text, link_text) if nodes and links else node_text if nodes else link_text
