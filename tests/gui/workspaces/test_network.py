import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.model import edits, topology
from engine.model.errors import InputError
from engine.model.network import NODE_KINDS
from engine.model.project import Project
from engine.model.scenario import Scenario
from gui.exports import Exports
from gui.panels.problems import ProblemList
from gui.workspaces.network import NetworkWorkspace


@pytest.fixture
def page(document, show):
    workspace = show(NetworkWorkspace(document, Exports(document)))
    yield workspace
    workspace.shut_down()


def checked(page, qtbot):
    qtbot.waitUntil(lambda: page.problems.current, timeout=120_000)
    return page.problems.problems


def test_a_problem_appears_leads_to_its_place_and_goes(page, document, qtbot):
    assert checked(page, qtbot) == []
    document.apply("Clear", edits.change_links(document.project, ["6"], capacity=None))
    assert checked(page, qtbot)[0].blocking
    assert page.tabs.tabText(3) == "Problems (1)"
    page.tabs.setCurrentWidget(page.problems)
    entries = page.problems.list
    with qtbot.waitSignal(document.revealed):
        qtbot.mouseClick(entries.viewport(), Qt.LeftButton, pos=entries.visualItemRect(entries.item(0)).center())
    assert document.selection.links == {"6"}
    document.undo_stack.undo()
    assert checked(page, qtbot) == []
    assert entries.count() == 0


def test_a_network_that_arrives_overloaded_opens_on_its_limiting_cut(page, document, qtbot):
    document.replace(edits.set_demand(document.project, {("Port", "Warehouse 4"): 1700}))
    assert set(checked(page, qtbot)[0].links) == {"10", "14"}
    assert page.tabs.currentWidget() is page.problems


def test_a_hidden_workspace_catches_up_when_shown(page, document):
    page.hide()
    document.apply("Delete", edits.remove(document.project, links=["1"]))
    assert "1" in page.links.model.keys
    page.show()
    assert "1" not in page.links.model.keys


def test_delete_in_a_table_cell_leaves_the_link_on_the_map(page, document, qtbot):
    page.links.view.setFocus()
    page.links.view.setCurrentIndex(page.links.model.index(0, 3))
    QTest.keyClick(page.windowHandle(), Qt.Key.Key_Delete)
    assert document.project.network.links["1"].capacity is None


NUMBER = st.integers(0, 999)
TEXT = st.sampled_from(["", "0", "7", "1,200", "2.5", "-1", "Port", "Node 2", "yes", "rail", "warehouse", "<b>&"])
COMMANDS = ["delete", "duplicate", "reverse", "two_way", "split", "merge", "cut", "copy", "paste", "straighten"]


def pick(items, *numbers):
    items = list(items)
    return [items[number % len(items)] for number in numbers] if items else []


def test_random_edits_undo_and_redo_keep_canvas_tables_and_model_agreed(page, document, example, qapp):
    stack, tables = document.undo_stack, (page.links, page.nodes, page.demand)

    class Editing(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            qapp.clipboard().clear()
            document.replace(example)
            self.history = [example]

        @property
        def network(self):
            return document.project.network

        def step(self, act):
            """Whatever it is, it makes at most one labelled step."""
            index, before = stack.index(), document.project
            try:
                act()
            except InputError:
                assert document.project is before
            if document.project is not before:
                assert stack.index() == index + 1 and stack.undoText()
                self.history[index + 1 :] = [document.project]

        def apply(self, edit):
            self.step(lambda: document.apply("Edit", edit(document.project)))

        @rule(nodes=st.lists(NUMBER, max_size=3), links=st.lists(NUMBER, max_size=3), name=st.sampled_from(COMMANDS))
        def command(self, nodes, links, name):
            document.select(pick(self.network.nodes, *nodes), pick(self.network.links, *links))
            self.step(getattr(page.editor.commands, name).trigger)

        @rule(kind=st.sampled_from(NODE_KINDS), x=NUMBER, y=NUMBER)
        def add_node(self, kind, x, y):
            self.apply(lambda project: topology.add_node(project, kind, (x, y)).project)

        @rule(start=NUMBER, end=NUMBER)
        def add_link(self, start, end):
            if ends := pick(self.network.nodes, start, end):
                self.apply(lambda project: topology.add_link(project, *ends, {"capacity": 9.0}).project)

        @rule(nodes=st.lists(NUMBER, min_size=1, max_size=4), by=NUMBER)
        def move(self, nodes, by):
            self.apply(lambda project: topology.move_nodes(project, set(pick(self.network.nodes, *nodes)), (by, -by)))

        @rule(link=NUMBER, new_scenario=st.booleans())
        def damage(self, link, new_scenario):
            losses = dict.fromkeys(pick(self.network.links, link), 0.5)
            if new_scenario:
                self.apply(lambda project: edits.add_scenario(project, Scenario(losses=losses)))
            else:
                self.apply(lambda project: edits.set_losses(project, losses))

        @rule(table=st.sampled_from(range(3)), row=NUMBER, column=NUMBER, text=TEXT, sort=st.booleans())
        def type_in_a_table(self, table, row, column, text, sort):
            page.tabs.setCurrentWidget(panel := tables[table])
            if sort:
                panel.view.sortByColumn(column % len(panel.model.columns), Qt.SortOrder.DescendingOrder)
            if panel.model.keys:
                cell = panel.model.index(row % len(panel.model.keys), column % len(panel.model.columns))
                panel.view.setCurrentIndex(cell)
                self.step(lambda: panel.model.setData(cell, text))

        @rule(part=st.sampled_from(["nodes", "links"]), items=st.lists(NUMBER, max_size=2), field=NUMBER, text=TEXT)
        def type_in_the_inspector(self, part, items, field, text):
            document.select(**{part: pick(getattr(self.network, part), *items)})
            form = getattr(page.inspector, part if document.selection else "traffic")
            typed = [each for each in form.fields.values() if each.isVisible() and not each.column.options]
            for chosen in pick(typed, field):
                chosen.editor.selectAll()
                chosen.editor.insert(text)
                self.step(chosen.finish)
                chosen.discard_typing()

        @rule(steps=st.integers(1, 3))
        def undo(self, steps):
            for _ in range(steps):
                stack.undo()

        @rule()
        def redo(self):
            stack.redo()

        @invariant()
        def all_agree(self):
            network, selection = self.network, document.selection
            assert document.project == self.history[stack.index()]
            assert selection.nodes <= network.nodes.keys() and selection.links <= network.links.keys()
            page.map.frames.finish()
            scene = page.map.scene
            assert list(scene.geometry.nodes) == list(network.nodes.values())
            assert list(scene.geometry.links) == list(network.links.values())
            assert {
                link.id for link, on in zip(scene.geometry.links, scene.selected_links, strict=True) if on
            } == selection.links
            for node in network.nodes.values():
                assert node.position is None or scene.geometry.position(node.id) == pytest.approx(node.position)
            shown = page.tabs.currentWidget()
            for table, items in zip(tables, (network.links, network.nodes, network.demand), strict=True):
                page.tabs.setCurrentWidget(table)
                rows = {key: table.model.row(place) for place, key in enumerate(table.model.keys)}
                assert rows == ({row[0]: row for row in items.items()} if table is page.demand else items)
            assert set(page.links.view.selected_keys()) == selection.links
            assert set(page.nodes.view.selected_keys()) == selection.nodes
            page.tabs.setCurrentWidget(shown)
            if len(selection.links) == 1:
                capacity = page.inspector.links.fields["capacity"]
                assert capacity.column.parse(capacity.editor.text()) == network.links[min(selection.links)].capacity

        def teardown(self):
            while stack.canUndo():
                stack.undo()
            assert document.project == example and not document.modified
            assert list(self.network.links) == list(example.network.links)
            self.all_agree()

    run_state_machine_as_test(Editing, settings=settings(max_examples=20, stateful_step_count=25))
    document.replace(Project())
    assert not page.map.scene.geometry.nodes


def test_too_much_demand_blocks_only_the_time_aim(document, show, qtbot):
    problems = show(ProblemList(document))
    overloaded = edits.set_demand(document.project, {("Port", "Warehouse 1"): 1e6})
    for aim in ("time", "cost"):
        document.apply("Edit", edits.change_scenario(overloaded, aim=aim))
        problems.check_soon()
        qtbot.waitUntil(lambda: problems.current, timeout=600_000)
        assert problems.problems and any(each.blocking for each in problems.problems) == (aim == "time")
