"""The changes that the editor's tools and commands share. Each is one labelled undo step."""

import math
from collections.abc import Collection, Sequence

from PySide6.QtCore import QPointF

from engine.language.text import join, tr
from engine.model import topology
from engine.model.errors import InputError
from engine.model.network import NodeKind, Point
from engine.model.project import Project
from engine.model.road_classes import DEFAULT_CLASS, ROAD_CLASSES, SCHEMATIC_KM
from engine.model.topology import Edited
from gui.canvas.camera import grid_step
from gui.canvas.view import MapView
from gui.canvas.words import class_name, described, kind_name


class Drafting:
    def __init__(self, view: MapView) -> None:
        self.view, self.document = view, view.document
        self.road_class = DEFAULT_CLASS  # of new links, like two_way
        self.two_way = False

    def commit(self, label: str, edited: Edited) -> None:
        self.document.apply(label, edited.project)
        self.document.select(edited.nodes, edited.links)

    def settled(self, involved: Collection[str] = ()) -> Project:
        """The project with automatic positions made real, so that the drawing holds still through an edit.

        Among real coordinates only the involved nodes are fixed: the others' places are not known.
        """
        geometry = self.view.content.geometry
        fixed = {node: at for node, at in geometry.guessed.items() if node in involved or not geometry.on_earth}
        return topology.place_nodes(self.document.project, fixed)

    def snapped(self, point: Point) -> Point:
        """On the grid if it is shown, and otherwise without the digits that are finer than a pixel."""
        camera = self.view.camera
        digits = math.ceil(math.log10(camera.scale) + 0.3)
        if self.view.grid:
            step = grid_step(camera)
            point = round(point[0] / step) * step, round(point[1] / step) * step
        return round(point[0], digits) + 0.0, round(point[1], digits) + 0.0

    def add_node(self, kind: NodeKind, pixel: QPointF) -> None:
        """A junction or terminal that is put on a link splits it."""
        if link := self.link_to_split(kind, pixel):
            self.split(link, pixel, kind)
            return
        edited = topology.add_node(self.settled(), kind, self.snapped(self.view.camera.to_map(pixel)), kind_name(kind))
        self.commit(tr("Add {items}", items=edited.nodes[0]), edited)

    def link_to_split(self, kind: NodeKind, pixel: QPointF) -> str | None:
        scene = self.view.scene
        return scene.link_at(pixel) if kind in ("junction", "terminal") and not scene.node_at(pixel) else None

    def split(self, link_id: str, pixel: QPointF, kind: NodeKind = "junction") -> None:
        geometry, link = self.view.content.geometry, self.document.project.network.links[link_id]
        drawn = [(x, y) for x, y in geometry.path(link_id).tolist()]
        _, _, spot = topology.nearest_on(drawn, self.view.camera.to_map(pixel), geometry.aspect)
        added = topology.add_node(self.settled([link.start, link.end]), kind, spot, kind_name(kind))
        try:
            edited = topology.split_link(added.project, link_id, added.nodes[0], geometry.aspect)
        except InputError as error:
            self.document.announced.emit(str(error))
            return
        self.commit(tr("Split link {link}", link=link.label), edited._replace(links=()))
        message = tr("Links {links} now share the time, cost and repair cost by length.", links=join(edited.links))
        self.document.announced.emit(message)

    def add_link(self, start: str, end: str | Point, bends: Sequence[Point] = ()) -> str:
        """`end` is a node, or the place for a new junction. Returns the node at the end."""
        geometry = self.view.content.geometry
        project = self.settled([start, end] if isinstance(end, str) else [start])
        finish = geometry.position(end) if isinstance(end, str) else end
        if not isinstance(end, str):
            project, (end,), _ = topology.add_node(project, "junction", end, kind_name("junction"))
        km = geometry.kilometres([geometry.position(start), *bends, finish])
        length = SCHEMATIC_KM if km is None else km
        values = ROAD_CLASSES[self.road_class].values(length, project.network.settings.time_unit)
        edited = topology.add_link(project, start, end, {**values, "two_way": self.two_way, "bends": tuple(bends)})
        nodes = project.network.nodes
        self.commit(tr("Link {start} to {end}", start=nodes[start].label, end=nodes[end].label), edited)
        message = tr(
            "Link {link} has the illustrative values of the class '{name}' for {length} km. Replace them with yours.",
            link=edited.links[0],
            name=class_name(self.road_class),
            length=length,
        )
        self.document.announced.emit(message)
        return end

    def move(self, nodes: Collection[str], by: Point, merge: bool = False) -> None:
        """With `merge`, moves of the same nodes in a row are one step."""
        label = tr("Move {items}", items=described(self.document.project.network, nodes))
        key = ("move", frozenset(nodes)) if merge else None
        self.document.apply(label, topology.move_nodes(self.settled(nodes), nodes, by), key)
