from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QToolButton

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from gui import theme
from gui.canvas import symbols
from gui.canvas.camera import grid_step
from gui.name_dialog import NameDialog

SHIFT, RIGHT = Qt.KeyboardModifier.ShiftModifier, Qt.MouseButton.RightButton
ROAD = symbols.MODE_COLOURS["road"]


def network_of(editor):
    return editor.document.project.network


def ends(editor):
    return [(link.start, link.end) for link in network_of(editor).links.values()]


def steps(editor):
    stack = editor.document.undo_stack
    return [stack.text(row) for row in range(stack.index())]


def pair(settings=None, far=(400.0, 0.0)):
    nodes = [Node("A", "port", (0.0, 0.0)), Node("B", "warehouse", far)]
    return Project(Network.of(nodes, [Link("1", "A", "B", 100, 8, 40, 1000)], {("A", "B"): 50}, settings))


def choose(editor, text):
    (action,) = [action for action in editor.menu.actions() if action.text().replace("&", "") == text]
    QTest.mouseClick(editor.menu, Qt.MouseButton.LeftButton, pos=editor.menu.actionGeometry(action).center())


def test_the_papers_network_is_drawn_saved_reopened_and_solved(open_editor, example, tmp_path):
    from engine.recovery.planning import solve

    editor, hand = open_editor()
    paper, drawn = example.network, {}
    for node in paper.nodes.values():
        x, y = node.position
        hand.carry(editor.palette_buttons[node.kind], (round(100 + x), round(310 - 0.8 * y)))
        (drawn[node.id],) = editor.document.selection.nodes
    for link in paper.links.values():
        hand.drag(drawn[link.start], drawn[link.end])
    assert ends(editor) == [(drawn[link.start], drawn[link.end]) for link in paper.links.values()]
    assert len(steps(editor)) == 9 + 16
    assert hand.see().count(symbols.NODE_COLOURS["warehouse"], hand.pixel("Warehouse 3")) > 20

    fields = "capacity", "free_flow_time", "cost", "repair_cost"
    values = {link.id: {name: getattr(link, name) for name in fields} for link in paper.links.values()}
    project = edits.update_links(editor.document.project, values)
    project = edits.set_demand(project, {(drawn[a], drawn[b]): volume for (a, b), volume in paper.demand.items()})
    project = edits.change_scenario(project, losses={"6": 1.0, "14": 1.0, "16": 1.0}, budget=6000.0)
    write_project(project, tmp_path / "drawn.portmend")
    reopened = read_project(tmp_path / "drawn.portmend")
    assert reopened == project
    solution = solve(reopened.network, reopened.scenario)
    assert solution.before.total_time == pytest.approx(50357.77, abs=0.01)
    assert solution.recovered.total_time <= 53740.39


def test_an_empty_canvas_says_what_to_do_and_ignores_delete(open_editor):
    editor, hand = open_editor()
    assert hand.see().count(theme.INK, editor.map.rect().center(), reach=80) > 100
    hand.keys("Ctrl+A", "Del", "F2", "R", "S", "M", "Ctrl+D", "Ctrl+C", "PgDown", "Home", "+", "Space", "Esc")
    hand.drag((100, 100), (300, 300))
    assert editor.document.project == Project()
    assert not steps(editor)


def test_clicks_draw_a_two_way_chain_with_new_junctions_and_bends(open_editor):
    editor, hand = open_editor(edits.remove(pair(), links=["1"]))
    editor.road_class.setCurrentIndex(editor.road_class.findData("railway"))
    editor.direction.setCurrentIndex(1)
    hand.keys("L")
    hand.click("A")
    hand.click((400, 150))
    hand.click((600, 120), keys=SHIFT)
    hand.click("B")
    hand.keys("Esc")
    hand.click((300, 450))
    assert ends(editor) == [("A", "Junction 1"), ("Junction 1", "B")]
    first, second = network_of(editor).links.values()
    assert (first.mode, first.two_way, first.capacity, len(first.bends), len(second.bends)) == (
        "rail",
        True,
        1500,
        0,
        1,
    )
    assert steps(editor) == ["Link A to Junction 1", "Link Junction 1 to B"]


def test_a_new_link_takes_its_length_from_the_ground(open_editor):
    editor, hand = open_editor(pair(Settings(crs="EPSG:4326", time_unit="minutes"), far=(1.0, 0.0)))
    hand.keys("L")
    hand.drag("B", "A")
    link = network_of(editor).links["2"]
    assert link.free_flow_time == pytest.approx(111.3, abs=0.1)  # a degree of the equator at 60 km/h
    assert link.repair_cost == pytest.approx(111.32 * 700e3, rel=1e-3)


@pytest.mark.parametrize("tool", ["V", "L"])
@pytest.mark.parametrize("interruption", ["escape", "undo", "right button", "open another"])
def test_an_interrupted_drag_changes_nothing(open_editor, example, tool, interruption):
    editor, hand = open_editor(example)
    hand.carry(editor.palette_buttons["terminal"], (100, 100))
    expected = editor.document.project if interruption in ("escape", "right button") else example
    hand.keys(tool)
    end = hand.hold("Terminal 1", (150, 450))
    hand.see()
    if interruption == "escape":
        hand.keys("Esc")
    elif interruption == "undo":
        editor.document.undo_stack.undo()
    elif interruption == "right button":
        hand.click(end, RIGHT)
    else:
        editor.document.replace(example)
    hand.move(end + QPoint(9, 9))
    hand.release(end)
    assert editor.document.project == expected
    assert hand.see().count(symbols.NODE_COLOURS["terminal"], end, 15) == 0


def test_undo_in_the_middle_of_a_chain_ends_it(open_editor):
    editor, hand = open_editor(pair())
    hand.keys("L")
    hand.click("A")
    hand.click((400, 150))
    editor.document.undo_stack.undo()
    hand.move((420, 170))
    hand.see()
    hand.click("B")
    assert editor.document.project == pair()


def test_links_follow_a_move_of_several_nodes_and_its_undo(open_editor, example):
    editor, hand = open_editor(example)
    before, start = hand.see().rgb, hand.pixel("Node 2")
    hand.click("Node 2")
    hand.click("Warehouse 3", keys=SHIFT)
    middle = editor.map.point_of_link("9")
    end = hand.hold(start, start + QPoint(0, 30))
    assert editor.map.point_of_link("9").y() == pytest.approx(middle.y() + 30, abs=1)
    assert editor.document.project == example
    hand.release(end)
    assert (hand.pixel("Node 2") - end).manhattanLength() <= 1
    assert steps(editor) == ["Move 2 nodes"]
    editor.document.undo_stack.undo()
    hand.click((20, 100))
    assert editor.document.project == example
    assert (hand.see().rgb == before).all()


def test_the_grid_snaps_moves_and_drops(open_editor, example):
    editor, hand = open_editor(example)
    hand.keys("G")
    hand.drag("Port", (83, 207))
    hand.carry(editor.palette_buttons["port"], (111, 433))
    step = grid_step(editor.map.camera)
    for node in "Port", "Port 1":
        assert [value % step for value in network_of(editor).nodes[node].position] == [0, 0]


def test_rubber_band_mass_delete_and_undo(open_editor, example):
    editor, hand = open_editor(example)
    hand.drag(hand.pixel("Port") + QPoint(-40, -170), hand.pixel("Node 3") + QPoint(20, 20))
    assert editor.document.selection.nodes == {"Port", "Node 1", "Node 2", "Node 3"}
    assert editor.document.selection.links == {"2", "6", "12"}
    hand.drag(hand.pixel("Warehouse 1") + QPoint(40, -15), hand.pixel("Warehouse 1") + QPoint(-15, 15), keys=SHIFT)
    assert len(editor.document.selection.nodes) == 5
    hand.keys("Ctrl+A", "Del")
    assert network_of(editor) == Network(settings=example.network.settings)
    assert not any(scenario.losses for scenario in editor.document.project.scenarios)
    assert hand.see().count(symbols.NODE_COLOURS["warehouse"]) == 0
    editor.document.undo_stack.undo()
    assert editor.document.project == example
    assert hand.see().count(symbols.NODE_COLOURS["warehouse"], hand.pixel("Warehouse 5")) > 20


def test_deleting_the_last_link(open_editor):
    editor, hand = open_editor(pair())
    spot = hand.pixel("A") + QPoint(100, 0)
    assert hand.see().count(ROAD, spot) > 5
    hand.click(spot)
    hand.keys("Del", "Del")
    assert hand.see().count(ROAD, spot) == 0
    assert steps(editor) == ["Delete link 1"]
    hand.drag("B", "A")
    assert ends(editor) == [("B", "A")]


def test_editing_straight_after_a_merge(open_editor, example):
    editor, hand = open_editor(example)
    hand.click("Node 1")
    hand.click("Node 2", keys=SHIFT)
    hand.keys("M")
    assert editor.document.selection.nodes == {"Node 1"}
    hand.drag("Node 1", hand.pixel("Node 1") + QPoint(0, 60))
    hand.keys("F2")
    hand.type("Hub")
    hand.keys("Return")
    for link in "2", "6":  # now parallel
        hand.click(editor.map.point_of_link(link))
        assert editor.document.selection.links == {link}
    hand.keys("R", "B")
    assert network_of(editor).links["6"] == replace(example.network.links["6"], start="Hub", end="Port", two_way=True)
    assert steps(editor) == [
        "Merge 2 nodes",
        "Move Node 1",
        "Rename Node 1 to Hub",
        "Reverse link 6",
        "Make link 6 two-way",
    ]
    editor.document.undo_stack.setIndex(0)
    assert editor.document.project == example


def test_rename_refuses_a_taken_id_and_keeps_scenarios(open_editor, example):
    editor, hand = open_editor(edits.set_losses(example, {"6": 0.5}))
    hand.double_click(editor.map.point_of_link("6"))
    box = editor.commands.rename_box
    hand.type("7")
    hand.keys("Return")
    assert box.isVisible() and box.property("invalid") and not steps(editor)
    hand.keys("Ctrl+A")
    hand.type("Ring road")  # holds the keys of several commands
    hand.keys("Return")
    assert editor.document.project.scenario.losses["Ring road"] == 0.5
    hand.keys("F2")
    hand.type("x")
    hand.keys("Esc")
    assert steps(editor) == ["Rename 6 to Ring road"]
    assert editor.map.hasFocus() and editor.document.selection.links == {"Ring road"}


def test_the_context_menu_splits_where_it_was_opened(open_editor):
    editor, hand = open_editor(pair())
    hand.click(editor.map.camera.pixel((100, 0)).toPoint(), RIGHT)
    choose(editor, "Split at a new junction")
    first, second = network_of(editor).links.values()
    assert (first.free_flow_time, second.free_flow_time) == pytest.approx((2, 6), abs=0.02)
    hand.click((300, 120), RIGHT)
    choose(editor, "Add a warehouse here")
    assert (hand.pixel("Warehouse 1") - QPoint(300, 120)).manhattanLength() <= 1
    hand.carry(editor.palette_buttons["terminal"], editor.map.camera.pixel((300, 1)).toPoint())
    assert ends(editor) == [("A", "Junction 1"), ("Junction 1", "Terminal 1"), ("Terminal 1", "B")]


def test_copy_goes_between_projects_and_paste_lands_under_the_pointer(open_editor, example, dialogs):
    editor, hand = open_editor(pair())
    hand.keys("Ctrl+A", "Ctrl+X")
    assert not network_of(editor).nodes
    editor.document.replace(replace(example, network=replace(example.network, settings=Settings())))
    hand.move((300, 100))
    hand.keys("Ctrl+V", "Ctrl+V")
    assert (
        editor.map.camera.pixel(editor.map.content.geometry.path("1 (2)").mean(axis=0)).toPoint() - QPoint(300, 100)
    ).manhattanLength() <= 2
    assert network_of(editor).demand["A (2)", "B (2)"] == 50
    assert (hand.pixel("A") - hand.pixel("A (2)")).manhattanLength() > 20
    hand.keys("Ctrl+D")
    assert editor.document.selection.nodes == {"A (3)", "B (3)"}

    broken = QMimeData()
    broken.setData(QApplication.clipboard().mimeData().formats()[0], b'{"nodes": 3')
    QApplication.clipboard().setMimeData(broken)
    hand.keys("Ctrl+V")
    assert "clipboard" in dialogs.messages[0] and len(steps(editor)) == 3


def test_a_link_is_bent_and_straightened(open_editor):
    editor, hand = open_editor(pair())
    hand.click(editor.map.point_of_link("1"))
    hand.drag(editor.map.point_of_link("1"), (400, 150))
    hand.drag((400, 150), (450, 130))
    (bend,) = network_of(editor).links["1"].bends
    assert (editor.map.camera.pixel(bend) - QPointF(450, 130)).manhattanLength() < 2
    hand.double_click((450, 130))
    assert editor.document.project == pair()


def test_a_network_is_drawn_with_the_keyboard_alone(open_editor):
    editor, hand = open_editor()
    hand.keys("P", "Left", "Space", "W", "Shift+Right", "Shift+Right", "Space")
    hand.keys("L", "PgDown", "Space", "PgDown", "Space", "Esc", "Esc")
    assert ends(editor) == [("Port 1", "Warehouse 1")]
    hand.keys("PgUp", "Space", "Up", "Up", "Up")
    assert steps(editor)[3:] == ["Move Port 1"]
    assert network_of(editor).nodes["Port 1"].position[1] > network_of(editor).nodes["Warehouse 1"].position[1]


def test_find_brings_a_name_into_view(open_editor, example):
    editor, hand = open_editor(example)
    hand.wheel("Port", 12)
    hand.keys("Ctrl+F")
    hand.type("house 4")
    QTest.keyClick(editor.find_box, Qt.Key.Key_Return)
    assert editor.document.selection.nodes == {"Warehouse 4"}
    assert editor.map.room.contains(QPointF(hand.pixel("Warehouse 4")))
    hand.keys("Ctrl+F")
    hand.type("1")
    popup = QApplication.activePopupWidget()
    assert popup.model().index(0, 0).data().startswith("1 ")
    for key in Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Return:
        QTest.keyClick(popup, key)
    assert editor.document.selection.links == {"10"}


def test_a_network_without_coordinates_holds_still_while_it_is_edited(open_editor, example):
    editor, hand = open_editor(edits.change_nodes(example, example.network.nodes, position=None))
    before = {node: hand.pixel(node) for node in example.network.nodes}
    hand.click("Node 3")
    hand.keys("Del")
    hand.drag("Port", before.pop("Port") + QPoint(0, 40))
    del before["Node 3"]
    assert {node: hand.pixel(node) for node in before} == before
    editor.commands.lay_out.trigger()
    assert steps(editor)[-1] == "Automatic layout"
    assert hand.pixel("Port").x() < hand.pixel("Node 1").x() < hand.pixel("Warehouse 1").x()


@pytest.mark.parametrize("ending", ["release", "escape"])
def test_a_drag_at_the_edge_scrolls_the_map(open_editor, qtbot, ending):
    editor, hand = open_editor(pair())
    view, edge = editor.map, QPoint(editor.map.width() - 3, 300)
    out_of_sight = view.camera.to_map(QPointF(edge + QPoint(40, 0)))[0]
    hand.hold("B", edge)
    qtbot.waitUntil(lambda: view.camera.to_map(QPointF(edge))[0] > out_of_sight)
    if ending == "escape":
        hand.keys("Esc")
    hand.release(edge)
    camera = view.camera
    qtbot.waitUntil(lambda: not view.controls._scrolling.isActive())
    assert view.camera == camera
    if ending == "escape":
        assert editor.document.project == pair()
    else:
        assert (hand.pixel("B") - edge).manhattanLength() <= 1  # places are rounded
        assert network_of(editor).nodes["B"].position[0] > out_of_sight


def test_no_word_of_the_tool_bar_is_cut_in_a_narrow_window(open_editor, qtbot):
    editor, _ = open_editor(pair())
    for width in (675, 839, 840):
        editor.resize(width, 300)
        qtbot.wait(1)
        controls = [*editor.findChildren(QComboBox), *editor.road_class.parent().findChildren(QToolButton)]
        worded = [each for each in controls if each.parent() is not editor.find_box]
        assert editor.width() == width and all(each.width() >= each.sizeHint().width() for each in worded)


def test_selected_links_are_joined_into_a_section_and_taken_out(open_editor, example, qtbot):
    editor, _ = open_editor(edits.change_links(example, ["1", "2"], name="N7"))
    editor.document.select(links=["1", "2", "3"])
    editor.commands.join_section.trigger()
    dialog = editor.findChild(NameDialog)
    assert dialog.name == "N7"
    qtbot.keyClick(dialog.editor, Qt.Key.Key_Return)
    editor.document.select(links=["3"])
    editor.commands.leave_section.trigger()
    assert [network_of(editor).links[key].section for key in "123"] == ["N7", "N7", ""]
    assert steps(editor) == ["Join 3 links into a section", "Change 'Section' of link 3"]
