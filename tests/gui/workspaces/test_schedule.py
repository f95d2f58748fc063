"""Works schedules in the main window, with a real mouse and keyboard."""

from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt

from engine.formats.sources import load, save
from engine.model import edits
from engine.model.network import Link, Network, Node
from engine.model.project import Project
from engine.model.scenario import Scenario, Search
from gui import theme
from gui.charts.timeline import ASSUMED, GIVEN
from gui.main_window import MainWindow
from tests.gui.analyst import Analyst, cells
from tests.gui.events import outlast_workers
from tests.gui.pixels import pixels_of

TOWNS = {"North": (300, 10), "East": (100, 20), "South": (10, 30)}  # freight a day, and days to rebuild its road
SAVED = 990  # by a unit that is delivered: its shortfall cost, less the value of its hour on the road


def star(towns=TOWNS):
    """Each town has one road from the port, all destroyed, so the best order is by freight over days."""
    nodes = [Node("Port", "port", (0.0, 0.0))]
    nodes += [Node(town, "warehouse", (10.0 * at - 10, 10.0)) for at, town in enumerate(towns)]
    links = [Link(f"{town} road", "Port", town, 5000, 1, 0, 100) for town in towns]
    network = Network.of(nodes, links, {("Port", town): float(freight) for town, (freight, _) in towns.items()})
    days = {f"{town} road": float(days) for town, (_, days) in towns.items()}
    scenario = Scenario("Flood", dict.fromkeys(days, 1.0), budget=100.0 * len(towns), aim="cost", steps=1, days=days)
    return edits.change_settings(Project(network, (scenario,)), shortfall_cost=1000.0)


class Planner(Analyst):
    @property
    def order(self):
        return [job.links[0].split()[0] for job in self.project.current_schedule.jobs]

    @property
    def answer(self):
        bar = self.workspace.schedule_answer
        return f"{bar.headline.text()} {bar.detail.text()}"

    def open(self, tabs, index):
        self.qtbot.mouseClick(tabs, Qt.LeftButton, pos=tabs.tabRect(index).center())
        self.qtbot.wait(1)

    def schedule(self):
        self.open(self.workspace.questions, 1)
        self.click(self.workspace.works.buttons.start)
        self.settle()
        self.qtbot.wait(1)
        return self.project.current_schedule

    def drag(self, place, end):
        chart = self.workspace.schedule.chart
        start = chart.point_of(place)
        self.qtbot.mousePress(chart, Qt.LeftButton, pos=start)
        for point in ((start + end) / 2, end):
            self.qtbot.mouseMove(chart, point)
        self.qtbot.mouseRelease(chart, Qt.LeftButton, pos=end)
        self.settle()


@pytest.fixture
def window(show):
    window = MainWindow()
    window.setWindowState(Qt.WindowNoState)
    show(window, 1366, 705)
    window.document.replace(star())
    window.show_workspace("recovery")
    yield window
    window.document.undo_stack.setClean()


@pytest.fixture
def analyst(window, qtbot):
    return Planner(qtbot, window.workspaces["recovery"])


def test_from_solve_through_dragging_a_job_to_the_pdf(analyst, window, dialogs, tmp_path):
    workspace, stack = analyst.workspace, analyst.document.undo_stack
    analyst.solve()
    analyst.open(workspace.questions, 1)
    analyst.type(workspace.works.first_date.editor, "2027-03-01")
    best, chart = analyst.schedule(), workspace.schedule.chart
    assert analyst.order == ["North", "East", "South"] and "the works take 60 days" in analyst.answer
    assert best.loss_during_works == pytest.approx(SAVED * (300 * 10 + 100 * 30 + 10 * 60), rel=1e-4)
    assert "Reconnected by 11 March 2027: North." in workspace.schedule.findings.text()

    def second_job():
        x, _ = pixels_of(chart.grab(chart.drawing.rows.toRect()).toImage(), GIVEN[1], 2)
        return [chart.drawing.day_at(chart.drawing.rows.left() + each) for each in (x.min(), x.max())]

    assert second_job() == pytest.approx([10, 30], abs=0.6)
    steps = stack.count()
    analyst.drag(2, chart.point_of(0))
    assert analyst.order == ["South", "North", "East"] and second_job() == pytest.approx([30, 40], abs=0.6)
    assert analyst.project.schedule.loss_during_works == pytest.approx(SAVED * (300 + 300 * 40 + 100 * 60), rel=1e-4)
    assert "The analyst set this order" in analyst.answer and stack.count() == steps + 1
    stack.undo()
    assert analyst.project.schedule is best and second_job() == pytest.approx([10, 30], abs=0.6)
    stack.redo()

    dialogs.paths = [tmp_path / "works.pdf"]
    analyst.click(workspace.schedule_answer.pdf_button)
    analyst.until(lambda: not window.exports.running)
    assert not dialogs.messages
    page = " ".join(PdfReader(tmp_path / "works.pdf").pages[0].extract_text().split())
    for words in ("The analyst set this order", "1. South road", "Crew 1", "Days from 1 March 2027"):
        assert words in page


def test_the_keyboard_moves_a_job_past_one_with_a_fixed_place(analyst, qtbot):
    workspace = analyst.workspace
    analyst.open(workspace.questions, 1)
    analyst.type_in_cell(workspace.works.conditions, "South road", 2, "2")
    analyst.schedule()
    chart = workspace.schedule.chart
    assert analyst.order == ["North", "South", "East"]
    chart.setFocus()
    qtbot.keyClick(chart, Qt.Key_Home)
    qtbot.keyClick(chart, Qt.Key_Right, Qt.ControlModifier)
    analyst.settle()
    assert analyst.order == ["East", "South", "North"] and chart.chosen == 2
    analyst.drag(1, chart.point_of(0))
    assert analyst.order == ["East", "South", "North"] and "fixed place" in workspace.schedule_answer.warnings.text()


def test_quick_moves_add_up_and_a_drag_out_of_the_chart_is_given_up(analyst, qtbot):
    analyst.schedule()
    results = analyst.workspace.schedule
    analyst.drag(0, QPoint(-50, -50))
    assert not analyst.project.schedule.by_hand and not results.earlier_button.isEnabled()
    analyst.click(results.later_button)
    analyst.click(results.later_button)
    analyst.settle()
    assert analyst.order == ["East", "South", "North"]
    analyst.schedule()
    assert analyst.order == ["North", "East", "South"]
    analyst.document.undo_stack.undo()
    assert analyst.order == ["East", "South", "North"]


def test_crews_earliest_days_and_money_shape_the_schedule(analyst):
    works = analyst.workspace.works
    analyst.open(analyst.workspace.questions, 1)
    analyst.type(works.crews.editor, "3")
    analyst.type_in_cell(works.conditions, "East road", 3, "7")
    analyst.open(works.tabs.tabBar(), 1)
    analyst.click(works.funds.add_button)
    analyst.type_in_cell(works.funds.table, 0, 0, "45")
    analyst.type_in_cell(works.funds.table, 0, 1, "100")
    assert "On day 0: 200" in works.funds.rest.text()
    assert [job.start for job in analyst.schedule().jobs] == [0, 7, 45]
    analyst.click_cell(works.funds.table, 0)
    analyst.click(works.funds.remove_button)
    assert not analyst.project.scenario.works.funds and analyst.project.current_schedule is None


def test_an_own_plan_or_a_horizon_decides_the_jobs(analyst):
    works = analyst.workspace.works
    analyst.edit(plans={"Mine": {"South road": 1.0}})
    analyst.open(analyst.workspace.questions, 1)
    analyst.choose(works.plan.editor, "Mine")
    analyst.schedule()
    assert analyst.order == ["South"] and works.conditions.model.keys == ["South road"]
    analyst.open(analyst.workspace.schedule.tabs.tabBar(), 2)
    first, *others = cells(analyst.workspace.schedule.reconnections)
    assert first[0] == "South" and float(first[1]) == 30 and [row[1] for row in others] == ["never", "never"]
    analyst.choose(works.plan.editor, "Recommended plan")
    analyst.type(works.horizon.editor, "25")
    analyst.schedule()
    assert analyst.order == ["North"] and "Up to day 25" in analyst.answer


def test_the_slider_plays_the_recovery_on_the_map(analyst, qtbot):
    analyst.schedule()
    player, view, chart = analyst.workspace.player, analyst.workspace.map, analyst.workspace.schedule.chart

    def states():
        style = view.content.style
        return [style.swatches[style.classes[f"{town} road"]].label for town in TOWNS], set(style.warnings)

    assert states() == (["under repair", "awaiting repair", "awaiting repair"], set(TOWNS))
    qtbot.mouseClick(chart, Qt.LeftButton, pos=QPoint(round(chart.drawing.x_of(10)), int(chart.drawing.losses.top())))
    assert player.day == 10 and "Delivered: 73 %" in player.state.text()
    assert states() == (["fully repaired", "under repair", "awaiting repair"], {"East", "South"})
    assert view.content.style.closed == {"South road"}
    analyst.until(lambda: len(pixels_of(view.grab(view.room.toRect()).toImage(), theme.PURPLE, 4)[0]) > 200)
    player.go_to(58)
    analyst.click(player.play_button)
    analyst.until(lambda: not player.play_button.isChecked())
    assert player.day == 60 and states() == (["fully repaired"] * 3, set())
    analyst.open(analyst.workspace.questions, 0)
    assert view.content.style.title == "Capacity lost"


def test_an_edit_outdates_the_schedule_and_undo_and_saving_keep_it(analyst, window, tmp_path):
    workspace, bar = analyst.workspace, analyst.workspace.schedule_answer
    analyst.open(workspace.questions, 1)
    analyst.type(workspace.works.crews.editor, "2")
    found = analyst.schedule()
    analyst.document.undo_stack.undo()
    assert "outdated" in bar.outdated.text() and not bar.pdf_button.isVisible()
    analyst.drag(0, workspace.schedule.chart.point_of(1))
    assert analyst.project.schedule is found and workspace.map.content.style.title.startswith("Outdated")
    analyst.document.undo_stack.redo()
    assert not bar.outdated.text()
    save(analyst.project, tmp_path / "works.portmend")
    analyst.document.apply("Delete", edits.remove(analyst.project, ["North"], []))
    assert "outdated" in bar.outdated.text() and not workspace.schedule.grab().isNull()
    analyst.click(bar.again_button)
    analyst.settle()
    assert sorted(analyst.order) == ["East", "South"]
    analyst.document.replace(load(tmp_path / "works.portmend"))
    analyst.open(workspace.questions, 1)
    assert "With 2 crews" in analyst.answer and len(workspace.schedule.chart.timeline.bars) == 3


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("crews", "0", "number of crews"),
        ("crews", "1.5", "number of crews"),
        ("horizon", "-3", "horizon"),
        ("first_date", "2027-02-30", "not a date"),
    ],
)
def test_an_impossible_value_is_refused_where_it_was_typed(analyst, field, text, words):
    analyst.open(analyst.workspace.questions, 1)
    field = getattr(analyst.workspace.works, field)
    analyst.type(field.editor, text, enter=False)
    assert analyst.schedule() is None and words in field.error.text() and field.editor.hasFocus()


def test_a_missing_duration_is_named_and_can_be_typed_in(analyst):
    analyst.edit(days={"North road": 10.0, "East road": 20.0})
    error, table = analyst.workspace.schedule_answer.error, analyst.workspace.works.conditions
    assert analyst.schedule() is None and "no repair time: South road" in error.text()
    analyst.type_in_cell(table, "South road", 1, "-4")
    assert table.message.text() and "South road" not in analyst.project.scenario.days
    analyst.type_in_cell(table, "South road", 1, "4")
    assert not error.text() and analyst.schedule().timing.last_day == 34


def test_without_money_there_is_nothing_to_schedule(analyst):
    analyst.edit(budget=0.0)
    workspace = analyst.workspace
    assert analyst.schedule().jobs == () and "nothing to schedule" in analyst.answer
    assert "Still short of freight" in workspace.schedule.findings.text() and workspace.schedule.findings.isVisible()
    assert not workspace.schedule.chart.isVisible() and not workspace.player.isEnabled()


def test_a_search_follows_its_scenario_through_a_new_name_and_a_switch(analyst):
    analyst.open(analyst.workspace.questions, 1)
    analyst.click(analyst.workspace.works.buttons.start)
    analyst.edit(name="Storm")
    analyst.document.apply("Add", edits.add_scenario(analyst.project, Scenario("Other")))
    analyst.settle()
    assert list(analyst.project.schedules) == ["Storm"] and not analyst.workspace.schedule.isVisible()


def test_illustrative_durations_show_as_such(analyst):
    network = analyst.project.network
    road = replace(network.links["South road"], repair_days=30.0, assumed=("repair_days",))
    project = replace(analyst.project, network=replace(network, links={**network.links, road.id: road}))
    analyst.document.replace(edits.change_scenario(project, days={"North road": 10.0, "East road": 20.0}))
    analyst.schedule()
    results, drawing = analyst.workspace.schedule, analyst.workspace.schedule.chart.drawing
    x, _ = pixels_of(results.chart.grab(drawing.rows.toRect()).toImage(), ASSUMED[0], 2)
    assert drawing.day_at(drawing.rows.left() + x.min()) == pytest.approx(30, abs=0.6)
    assert "illustrative durations for 1 of the 3 jobs" in results.assumed.text()


def test_a_search_is_plotted_live_and_cancel_keeps_the_best_so_far(analyst):
    project = star({f"T{number}": (10 + 7 * number % 40, 1 + number % 9) for number in range(40)})
    plans = {"All": dict.fromkeys(project.scenario.losses, 1.0)}
    project = edits.change_works(edits.change_scenario(project, plans=plans), plan="All", crews=3)
    analyst.document.replace(replace(project, search=Search(effort=100)))
    workspace = analyst.workspace
    analyst.open(workspace.questions, 1)
    analyst.click(workspace.works.buttons.start)
    analyst.click(workspace.works.buttons.cancel)
    outlast_workers()
    assert analyst.project.schedule is None
    analyst.click(workspace.works.buttons.start)
    analyst.until(lambda: len(workspace.scheduling.steps) > 2)
    plot, so_far = workspace.schedule.search, workspace.scheduling.steps[-1].best
    assert plot.isVisible() and "The best so far" in analyst.answer
    assert len(pixels_of(plot.grab(plot.plotItem.vb.sceneBoundingRect().toRect()).toImage(), theme.BLUE)[0]) > 100
    analyst.click(workspace.works.buttons.cancel)
    analyst.settle()
    found = analyst.project.current_schedule
    assert found.stopped and len(found.jobs) == 40 and found.loss_during_works <= so_far * (1 + 1e-4)
    assert "stopped early" in workspace.schedule_answer.warnings.text() and workspace.schedule.chart.isVisible()


def test_the_damage_list_shows_six_rows_on_a_laptop(analyst, window, qtbot):
    window.files.open_example("coast")
    qtbot.waitUntil(lambda: len(analyst.project.scenario.losses) > 6)
    qtbot.wait(1)
    view = analyst.workspace.scenario.damage.table.view
    assert view.rowViewportPosition(6) <= view.viewport().height()
