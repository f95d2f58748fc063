from dataclasses import fields, replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QTextDocument
from PySide6.QtWidgets import QApplication, QWidget

from engine.formats.examples import load_example
from engine.model import edits, topology
from engine.model.network import MODES, Link, Network, Node, Settings
from engine.model.project import Backdrop, Project
from engine.model.results import LinkState, Outcome, Service
from gui import theme
from gui.canvas import styles, symbols
from gui.canvas.geometry import Geometry
from gui.canvas.legend import scale_bar
from gui.canvas.scene import Item
from gui.canvas.tools import DrawAreaTool, PickLinkTool, PickPointTool
from tests.support import random_network

WAREHOUSE = symbols.NODE_COLOURS["warehouse"]


def between_two(*links, a=(0.0, 0.0), b=(100.0, 0.0), **settings):
    return Project(Network.of([Node("A", "port", a), Node("B", "warehouse", b)], links, {}, Settings(**settings)))


def outcome_of(states, service=None):
    return Outcome("served", 1, 1, 1, 1, 1, 0, 1, 0, True, states, service or {})


def legend_of(view):
    return [entry.text for entry, _ in view.legend.entries]


def tooltip(view, pixel):
    text = QTextDocument()
    text.setHtml(view.tooltip_at(QPointF(pixel)))
    return " ".join(text.toPlainText().split())


def test_zoom_keeps_the_place_under_the_cursor_and_fit_returns(open_map, example):
    hand = open_map(example)
    port, warehouse = hand.pixel("Port"), hand.pixel("Warehouse 3")
    hand.wheel(warehouse, 4)
    assert (hand.pixel("Warehouse 3") - warehouse).manhattanLength() <= 2
    assert warehouse.x() - hand.pixel("Port").x() == pytest.approx(1.25**4 * (warehouse.x() - port.x()), abs=3)
    hand.drag((50, 50), (20, 90))
    assert hand.see().count(WAREHOUSE, warehouse + QPoint(-30, 40)) > 20
    hand.keys("Home")
    assert hand.pixel("Port") == port


def test_the_deepest_zoom_still_draws_and_picks(open_map, example):
    hand = open_map(example)
    hand.view.set_style(styles.damage_style(example.network, {"6": 1.0}).with_overlays(styles.Circle((0, 0), 500)))
    spot = hand.view.camera.pixel((100, 0))
    hand.view.zoom(1e30, spot)
    assert hand.see().count(styles.WARM[3]) > 1000
    assert hand.view.scene.link_at(spot) == "6"


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e-4, 50), (1, 5e9), (1e100, -1e102)])
def test_coordinates_of_any_magnitude_give_the_same_map(open_map, example, scale, offset):
    nodes = example.network.nodes.values()
    moved = {node.id: tuple(value * scale + offset for value in node.position) for node in nodes}
    plain, scaled = open_map(example), open_map(topology.place_nodes(example, moved))
    assert all((plain.pixel(node) - scaled.pixel(node)).manhattanLength() <= 1 for node in moved)
    assert (np.abs(plain.see().rgb - scaled.see().rgb).max(axis=2) > 40).mean() < 0.003


@pytest.mark.parametrize("a", [(100.0, 0.0), (100.0, 7.0), None])
def test_nodes_on_one_spot_in_a_line_or_unplaced_are_shown(open_map, a):
    hand = open_map(between_two(Link("1", "A", "B", whole_repair=True), Link("2", "B", "A", capacity=0), a=a))
    assert hand.see().count(symbols.NODE_COLOURS["port"], hand.pixel("A"), 10) > 50


def test_degrees_have_the_right_aspect_and_scale_bar(open_map):
    hand = open_map(between_two(a=(10.0, 59.5), b=(12.0, 60.5), crs="EPSG:4326"))
    across = hand.pixel("B") - hand.pixel("A")
    assert across.x() == pytest.approx(-across.y(), abs=2)  # at 60 degrees north, a degree east is half one north
    length, text = scale_bar(hand.view.content.geometry, hand.view.camera)
    assert text == "20 km" and length == pytest.approx(across.x() * 20 / 111.6, rel=0.01)


@pytest.mark.parametrize(("crs", "text"), [("EPSG:3735", "20 m"), ("EPSG:27700", "100 m"), ("", None), ("?", None)])
def test_the_scale_bar_follows_the_unit_of_the_coordinates(open_map, crs, text):
    view = open_map(between_two(a=(5e5, 4e5), b=(5e5 + 800, 4e5), crs=crs)).view
    bar = scale_bar(view.content.geometry, view.camera)
    assert (bar and bar[1]) == text


@pytest.mark.parametrize("bends", [(), ((30.0, 20.0), (70.0, -20.0))])
def test_opposite_and_parallel_links_are_drawn_and_picked_apart(open_map, bends):
    links = [Link(str(n), *("BA" if n % 2 else "AB"), bends=bends[:: -1 if n % 2 else 1]) for n in range(5)]
    project = between_two(*links)
    hand = open_map(project)
    hand.view.set_style(replace(styles.damage_style(project.network, {"1": 0.3, "2": 0.6, "3": 0.9}), figure=None))
    seen = hand.see()
    for link, colour in zip(links, (styles.QUIET, *styles.WARM[:3], styles.QUIET), strict=True):
        spot = hand.view.point_of_link(link.id)
        assert seen.count(colour, spot, reach=1)
        hand.click(spot)
        assert hand.view.document.selection.links == {link.id}
    assert hand.see().count(symbols.SELECTION, spot) > 10


def test_a_straight_link_through_another_node_bows_around_it(open_map, example):
    view = open_map(example).view
    assert all(
        view.scene.item_at(QPointF(view.point_of_link(link))) == Item("link", link) for link in example.network.links
    )
    scene = view.scene
    direct = scene.segments.where(scene.segments.owner == scene.geometry.link_row["1"])
    assert direct.distances(QPointF(view.point_of_node("Node 1"))).min() > 25


def test_kinds_of_link_differ_in_shape_not_only_in_colour(open_map):
    base = Link("1", "A", "B", capacity=1)
    kinds = [replace(base, mode=mode) for mode in MODES]
    kinds += [replace(base, two_way=True), replace(base, whole_repair=True), replace(base, capacity=0)]
    kinds += [replace(base, start="B", end="A")]
    hand, shapes = open_map(between_two(base)), []
    hand.view.set_style(styles.MapStyle(swatches=(styles.Swatch("", "#000000", 2.2),)))
    for link in kinds:
        hand.view.document.apply("Edit", between_two(link))
        middle = hand.pixel("A").y()
        shapes.append(hand.see().rgb[middle - 10 : middle + 10, 150:750].mean(axis=2) < 128)
    assert all((one != other).sum() > 15 for one, other in combinations(shapes, 2))


@pytest.mark.parametrize("name", ["example", "coast", "large"])
def test_labels_touch_nothing_and_thin_out(open_map, name):
    project = Project(random_network(2, 500)) if name == "large" else load_example(name)
    hand, shares = open_map(project), []
    view, links = hand.view, list(project.network.links)
    view.set_style(styles.damage_style(project.network, dict.fromkeys(links[::5], 0.5)))
    for zoom in (3, 1 / 3, 1 / 4):
        view.zoom(zoom)
        view.frames.finish()
        scene, labels = view.frames.shown.scene, view.frames.shown.labels
        assert labels and not any(one.rect.intersects(other.rect) for one, other in combinations(labels, 2))
        assert all(view.room.contains(label.rect) for label in labels)
        for x, y in scene.node_xy[scene.radius > 0]:
            assert not any(label.rect.contains(x, y) for label in labels)
        shares.append(len(labels) / (scene.node_in_view.sum() + scene.link_in_view.sum()))
    assert shares[2] < shares[1]
    assert name == "example" or shares[2] < shares[0] / 2  # nine nodes leave room for their names at any scale


def test_styles_colour_the_links_and_fill_the_legend(open_map, example):
    hand, network = open_map(example), example.network
    losses = {"6": 1.0, "14": 1.0, "9": 0.3}

    def shows(link, colour):
        return hand.see().count(colour, hand.view.point_of_link(link), reach=40) > 30

    hand.view.set_style(styles.damage_style(network, losses))
    assert shows("6", styles.WARM[3]) and shows("9", styles.WARM[0])
    assert {"Capacity lost", "Closed", "One-way"} <= set(legend_of(hand.view)) and "Rail" not in legend_of(hand.view)
    hand.view.set_style(styles.plan_style(network, losses, {"6": 1.0, "14": 0.6}))
    assert shows("6", styles.COOL[3]) and shows("14", styles.COOL[1]) and not shows("6", styles.WARM[3])
    assert "Closed" not in legend_of(hand.view)
    assert ("#14", "60 %") in [(label.owner, label.text) for label in hand.view.frames.shown.labels]
    hand.view.document.apply("Delete", edits.remove(example, links=["14"]))  # the style still names it
    assert shows("6", styles.COOL[3])


@pytest.mark.parametrize("top", [1e-6, 0.3, 1, 1000.0000001, 1220, 4.7e9])
def test_value_classes_hold_their_values(example, top):
    values = {str(n): top * n / 16 for n in range(1, 17)} | {"1": 0.0}
    style = styles.value_style(example.network, values, "Harm", "hours")
    assert "1" not in style.classes and style.classes["16"] == len(style.swatches) - 1 >= 3
    for link, rank in style.classes.items():
        assert values[link] <= float(style.swatches[rank].label.removeprefix("up to ").replace(",", "")) * 1.00001


def test_tooltips_give_the_figures_and_keep_text_as_text(open_map):
    project = between_two(Link("1", "A", "B", 100, 2, 5, 900, name="<b>Quay</b> & co", two_way=True))
    hand = open_map(project)
    full = LinkState(0.5, 0.4, 180, 70, 70, 20, 3.5, 2.5, 1.0, 12.5)
    outcome = outcome_of({"1": full}, {"B": Service(100, 70, 3.5)})
    hand.view.set_style(styles.outcome_style(project.network, outcome, "congestion"))
    text = tooltip(hand.view, hand.view.point_of_link("1"))
    for part in (
        "<b>Quay</b> & co (1)",
        "Towards B 70 containers in 3.5 hours",
        "Towards A 20 containers",
        "Spent on repair 180 units",
        "Saved by one more unit of capacity 12.5 units",
    ):
        assert part in text
    assert "Not delivered 30 containers" in tooltip(hand.view, hand.pixel("B"))
    assert hand.see().count(symbols.WARNING, hand.pixel("B"), 18) > 20
    assert styles.outcome_style(project.network, outcome, "damage").figure("1") == "30 %"
    assert styles.outcome_style(project.network, outcome, "flow").figure("1") == "90"


def test_backdrops_keep_their_holes_and_overlays_are_shown(open_map):
    far, hole = ((-1e7, -1e7), (1e7, -1e7), (1e7, 1e7), (-1e7, 1e7)), ((10, 10), (30, 10), (30, 25), (10, 25))
    project = replace(between_two(), backdrops=(Backdrop("Sea", points=((5, 5),), polygons=((far, hole),)),))
    hand = open_map(project)
    hand.view.set_style(styles.MapStyle().with_overlays(styles.Polygon(((60, 10), (80, 10), (70, 25)), "Flood")))
    seen, camera = hand.see(), hand.view.camera
    assert seen.count("#deedf7", camera.pixel((50, -15)).toPoint()) == 169
    assert seen.count(theme.MAP, camera.pixel((20, 17)).toPoint()) == 169
    assert seen.count("#deedf7", camera.pixel((70, 15)).toPoint()) == 0
    assert "Flood" in legend_of(hand.view)


def test_the_pick_tools(open_map, example):
    hand, picks = open_map(example), []
    for tool in PickLinkTool(), PickPointTool(), DrawAreaTool():
        tool.picked.connect(picks.append)
        hand.view.set_tool(tool)
        hand.drag((60, 60), (70, 80))  # a drag pans, and picks nothing
        hand.click(hand.view.point_of_link("9") if isinstance(tool, PickLinkTool) else (100, 100))
    for corner in (200, 100), (300, 300):
        hand.click(corner)
    hand.keys("Backspace")
    hand.double_click((200, 200))
    link, _, area = picks
    assert link == "9" and not hand.view.document.selection
    assert hand.view.camera.to_screen(area) == pytest.approx(np.array([(100, 100), (200, 100), (200, 200)]))
    hand.click((100, 100))
    hand.keys("Esc")
    hand.click((200, 100))
    hand.double_click((200, 200))
    assert len(picks) == 3


def test_keys_of_other_alphabets_are_passed_on(open_map, example):
    event = QKeyEvent(QEvent.Type.KeyPress, ord("Ж"), Qt.KeyboardModifier.NoModifier, "ж")
    QApplication.sendEvent(open_map(example).view, event)
    assert not event.isAccepted()


def test_the_last_frame_stands_in_until_the_next_arrives(open_map, qtbot, pixels):
    hand = open_map(Project(random_network(1, 1500, destinations=3)))
    view, port = hand.view, symbols.NODE_COLOURS["port"]
    view.frames.finish()
    view.look(view.camera.panned(QPointF(40, 0)))
    assert view.frames.busy
    assert pixels(QWidget.grab(view).toImage()).count(port, hand.pixel("N0")) > 20
    qtbot.waitUntil(lambda: not view.frames.busy, timeout=30_000)
    assert view.frames.shown.scene.camera == view.camera


def test_reveal_an_import_and_an_edit_while_hidden_bring_things_into_view(open_map, example):
    hand = open_map(Project())
    view, document = hand.view, hand.view.document
    document.apply("Import", Project(random_network(1, 1500)))
    assert view.scene.node_in_view.all()
    before = view.camera.scale
    document.reveal(links=["L700"])
    assert view.camera.scale > 2 * before and view.scene.link_at(view.room.center()) is not None

    document.replace(example)
    hand.see()
    view.hide()
    document.apply("Add", topology.add_node(example, "port", (-3000, 0)).project)
    view.show()
    assert view.scene.node_in_view.all()


def test_geometry_built_on_the_previous_one_equals_a_fresh_one():
    rng, project = np.random.default_rng(0), Project(random_network(0, 30, varied=True))
    geometry = Geometry(project.network)
    for _ in range(60):
        nodes, link = rng.choice(list(project.network.nodes), 2, replace=False).tolist(), geometry.links[3].id
        project = [
            lambda p, nodes, _: topology.add_link(p, *nodes, {"bends": ((1.0, 2.0),)}).project,
            lambda p, nodes, _: topology.add_node(edits.remove(p, nodes[:1]), "port", (5, 5)).project,
            lambda p, nodes, _: topology.move_nodes(p, nodes, (9, 9)),
            lambda p, nodes, _: edits.change_nodes(p, [nodes[0]], id=nodes[0] + "x"),
            lambda p, _, link: topology.reverse_links(p, [link]),
            lambda p, _, link: edits.remove(p, links=[link]),
            lambda p, _, link: edits.change_links(p, [link], capacity=0.0, mode="rail"),
        ][rng.integers(7)](project, nodes, link)
        geometry, fresh = Geometry(project.network, geometry), Geometry(project.network)
        for name in "xy", "start", "end", "mode", "closed", "capacity", "lane":
            assert np.array_equal(getattr(geometry, name), getattr(fresh, name))
        assert np.array_equal(geometry.paths.points, fresh.paths.points)


def test_the_picture_is_kept_only_while_it_would_be_drawn_the_same(open_map, example):
    hand = open_map(example)
    view, document = hand.view, hand.view.document
    changes = {
        "capacity": 1.0,
        "free_flow_time": 1.0,
        "cost": 1.0,
        "repair_cost": 1.0,
        "alpha": 1.0,
        "beta": 1.0,
        "background_flow": 1.0,
        "road_class": "ring",
        "section": "Ring road",
        "repair_days": 1.0,
        "protection_cost": 1.0,
        "protection": 0.5,
        "assumed": ("cost",),
        "name": "Ring",
        "two_way": True,
        "mode": "rail",
        "whole_repair": True,
        "bends": ((90.0, 30.0),),
        "end": "Node 3",
        "start": "Node 1",
        "id": "Six",
    }
    assert changes.keys() == {field.name for field in fields(Link)}
    kept = []
    for name, value in (*changes.items(), ("capacity", 0.0)):
        document.replace(example)
        hand.see()
        image = view.frames.shown.image
        document.apply("Edit", edits.change_links(example, ["6"], **{name: value}))
        seen = hand.see().rgb
        kept += [name] * (view.frames.shown.image is image)
        view.frames.clear()
        assert (seen == hand.see().rgb).all(), name
    assert kept == [
        "free_flow_time",
        "cost",
        "repair_cost",
        "alpha",
        "beta",
        "background_flow",
        "road_class",
        "section",
        "repair_days",
        "protection_cost",
        "protection",
        "assumed",
    ]


def test_a_crowd_of_warehouses_is_drawn_in_place(open_map):
    depots = [Node(f"W{x}-{y}", "warehouse", (float(x), float(y))) for x in range(41) for y in range(41)]
    hand = open_map(Project(Network.of(depots, [])))
    seen = hand.see()
    assert all(seen.count(symbols.NODE_COLOURS["warehouse"], hand.pixel(f"W{x}-7"), 2) > 3 for x in range(15, 25))


def test_the_credit_shows_on_screen_once_it_is_entered(open_map, example):
    hand = open_map(replace(example, credit=""))
    before = hand.see().rgb[-20:].copy()
    hand.view.document.apply("Edit", replace(hand.view.document.project, credit="© OpenStreetMap contributors"))
    assert hand.view.legend.credit == ["© OpenStreetMap contributors"] and (hand.see().rgb[-20:] != before).any()
