import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.model.network import Link, Network, Node
from engine.model.project import Project
from tests.import_support import write_layer

ROADS = [f"LINESTRING ({x} 0, {x + 10_000} 0)" for x in (0, 10_000)]


def pick_port(user, page, node):
    user.click(page.pick)
    user.qtbot.mouseClick(page.preview.map, Qt.LeftButton, pos=page.preview.map.point_of_node(node))
    user.wait()


def type_at_first_port(user, page, column, text):
    view = page.ports.view
    user.qtbot.mouseClick(
        view.viewport(), Qt.LeftButton, pos=view.visualRect(page.ports.model.index(0, column)).center()
    )
    user.qtbot.keyClick(view, Qt.Key_F2)
    user.type(QApplication.focusWidget(), text)
    user.qtbot.wait(1)


def test_a_port_is_picked_on_the_map_and_its_freight_is_shown_there(user, tmp_path):
    write_layer(tmp_path / "roads.gpkg", ROADS, name=["N1", "N1"])
    write_layer(tmp_path / "towns.gpkg", ["POINT (10000 0)", "POINT (20000 0)"], name=["Mill", "Border"], pop=[1, 3])
    wizard = user.drop(tmp_path)
    page = user.go_to(wizard.demand)
    assert page.effect.text().startswith("Pick a port on the map")
    quay = next(node.id for node in wizard.session.draft.preview.network.nodes.values() if not node.name)
    pick_port(user, page, quay)
    assert page.effect.text().startswith("Enter the throughput") and not page.pick.isChecked()
    type_at_first_port(user, page, 1, "240,000")
    user.wait()
    type_at_first_port(user, page, 0, "Old Quay")
    user.wait()
    user.type(page.fields["export_share"].editor, "140")
    assert "The export share" in page.fields["export_share"].error.text()
    user.type(page.fields["export_share"].editor, "0")
    user.wait()
    assert page.effect.text().startswith("800 containers a day travel between the ports and 2 destinations")
    assert page.preview.map.content.style.title == "Freight on the shortest routes (containers)"
    network = user.finish().network
    assert (network.nodes[quay].kind, network.nodes[quay].name) == ("port", "Old Quay")
    assert sorted(network.demand.values()) == [200, 600]


@pytest.fixture
def drawn(user):
    nodes = [Node("P", "port", (0, 0)), Node("A", "warehouse", (100, 0)), Node("B", "warehouse", (200, 50))]
    links = [Link(a + b, a, b, 900, hours, 1, 10, two_way=True) for a, b, hours in (("P", "A", 1), ("A", "B", 3))]
    user.window.menus.new.trigger()
    user.document.replace(Project(Network.of(nodes, links, {("P", "A"): 5})))
    user.window.menus.build_demand.trigger()
    return user.wait()


def test_an_open_project_gets_its_demand_in_one_undo_step_and_remembers_how(user, drawn):
    page = drawn.demand
    assert drawn.page is page
    type_at_first_port(user, page, 1, "120000")
    user.wait()
    user.type(page.fields["mean_haul"].editor, "9")
    user.wait()
    assert "from 1 hours to 2.5 hours" in page.effect.text()
    user.type(page.fields["mean_haul"].editor, "1.75")
    project = user.finish()
    assert project.network.demand == {("P", "A"): 150, ("P", "B"): 50, ("A", "P"): 150, ("B", "P"): 50}
    assert user.document.undo_stack.undoText() == "Build demand"
    user.window.menus.build_demand.trigger()
    assert user.wait().demand.fields["mean_haul"].editor.text() == "1.75"
    user.click(user.wizard.cancel)
    user.document.undo_stack.undo()
    assert (user.project.network.demand, user.project.assumptions) == ({("P", "A"): 5}, ())


def test_a_picked_port_can_be_taken_back(user, drawn):
    pick_port(user, drawn.demand, "B")
    assert drawn.demand.ports.model.rowCount() == 2
    user.click(drawn.demand.remove)
    assert user.wait().session.draft.preview.network.nodes["B"].kind == "warehouse"
