"""The maps in the plan's report."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome
from gui.canvas.render import paint_map
from gui.canvas.styles import Show, outcome_style
from gui.report.flow import Paint

CROWDED = 200  # links; on a map with more, single repairs are hard to make out
MARGIN = 0.15  # around the damage, as a share of its extent
LARGEST_PART = 0.4  # of the nodes; a close-up of more would add little


def whole_map(project: Project, outcome: Outcome, show: Show) -> Paint | None:
    if all(node.position is None for node in project.network.nodes.values()):
        return None
    return partial(_paint, project, outcome, show)


def close_up(project: Project, outcome: Outcome) -> Paint | None:
    """The repairs on a map of the damaged area alone, where that is a small part of a large network."""
    network = project.network
    if len(network.links) <= CROWDED or any(node.position is None for node in network.nodes.values()):
        return None
    damaged = [link for link in network.links.values() if outcome.links[link.id].loss > 0]
    ends = np.array([network.nodes[node].position for link in damaged for node in (link.start, link.end)])
    points, margin = np.array([node.position for node in network.nodes.values()]), MARGIN * np.ptp(ends, axis=0).max()
    inside = ((points >= ends.min(axis=0) - margin) & (points <= ends.max(axis=0) + margin)).all(axis=1)
    if inside.mean() > LARGEST_PART:
        return None
    nodes = {node.id: node for node, shown in zip(network.nodes.values(), inside, strict=True) if shown}
    links = {key: link for key, link in network.links.items() if link.start in nodes and link.end in nodes}
    part = Project(Network(nodes, links, {}, network.settings), picture=project.picture, backdrops=project.backdrops)
    service = {node: each for node, each in outcome.service.items() if node in nodes}
    seen = replace(outcome, links={key: outcome.links[key] for key in links}, service=service)
    return partial(_paint, part, seen, "repair")


def _paint(project: Project, outcome: Outcome, show: Show, painter: QPainter, rect: QRectF) -> None:
    paint_map(painter, rect, project, outcome_style(project.network, outcome, show))
