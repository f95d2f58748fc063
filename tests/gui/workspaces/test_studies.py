import csv
import threading
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale, QPointF, Qt
from PySide6.QtGui import QColor

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.hazard import Area, Epicentre, IntensityMap, NamedLinks
from engine.model.project import Project
from engine.model.scenario import Search
from engine.model.study import KINDS
from engine.recovery.planner import Planner
from engine.recovery.planning import assign
from gui import theme
from gui.document.document import Document
from gui.exports import Exports
from gui.numbers import use_locale
from gui.panels.studies.kinds import TOPICS
from gui.workspaces.studies import StudiesWorkspace
from tests.engine.studies.protection.cases import hamlet_project
from tests.gui.events import outlast_workers

LEFT = Qt.MouseButton.LeftButton
PATIENCE = 240_000  # a first run compiles


class Analyst:
    def __init__(self, qtbot, workspace):
        self.qtbot, self.page, self.document = qtbot, workspace, workspace.document

    def click(self, widget, pos=None):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, LEFT, **({"pos": pos} if pos else {}))

    def type(self, field, text):
        field.editor.selectAll()
        self.qtbot.keyClicks(field.editor, text)
        self.qtbot.keyClick(field.editor, Qt.Key.Key_Return)

    def click_row(self, view, row):
        self.click(view.viewport(), view.visualRect(view.model().index(row, 0)).center())

    def open_tab(self, tabs, index):
        self.click(tabs, tabs.tabRect(index % tabs.count()).center())
        self.settle()

    def settle(self):
        page = self.page
        self.qtbot.waitUntil(
            lambda: not (page.run.kind or page.digesting.busy or page.preview.work.busy), timeout=PATIENCE
        )

    def start(self, kind="level", scenarios="2", **fields):
        self.click_row(self.page.form.kinds, TOPICS.index(kind))
        for name, text in {"scenarios": scenarios, "budgets": "4000", **fields}.items():
            self.type(self.page.form.fields[name], text)
        self.click(self.page.run_bar.run)

    def run(self, *args, **fields):
        self.start(*args, **fields)
        self.settle()

    def add_variant(self, title):
        next(action for action in self.page.editor.add_variant.menu().actions() if title in action.text()).trigger()
        self.settle()

    @property
    def trials(self):
        return sum(len(sample.trials) for study in self.document.project.studies for sample in study.samples)


@pytest.fixture
def open_project(qtbot, show):
    def opened(project):
        document = Document(replace(project, search=Search("pso", particles=4, iterations=3)))
        return Analyst(qtbot, show(StudiesWorkspace(document, Exports(document, None)), 1366, 660))

    return opened


@pytest.fixture
def analyst(open_project, example):
    return open_project(example)


@pytest.fixture
def gate(monkeypatch):
    """Holds back each hazard's second scenario until it is opened or the study is stopped."""
    opened, recommend = threading.Event(), Planner.recommend
    opened.held = " 2"

    def held(planner, scenario, *args, stop):
        while scenario.name.endswith(opened.held) and not (opened.wait(0.01) or stop.requested):
            pass
        return recommend(planner, scenario, *args, stop=stop)

    monkeypatch.setattr(Planner, "recommend", held)
    return opened


@pytest.mark.parametrize("kind", KINDS)
def test_each_study_is_drawn_tabled_and_exported(analyst, dialogs, tmp_path, qtbot, kind):
    page = analyst.page
    analyst.run(kind, "1" if kind == "baselines" else "2")
    assert not page.answer.error.text() and page.digest.complete
    image, blue = page.charts.chart.grab().toImage(), QColor(theme.BLUE)
    below_legend = (image.pixelColor(x, y) for x in range(0, image.width(), 2) for y in range(50, image.height()))
    assert sum(abs(pixel.hue() - blue.hue()) < 6 and pixel.saturation() > 130 for pixel in below_legend) > 10
    assert page.minimumSizeHint().width() <= 1366 and page.minimumSizeHint().height() <= 660

    for button, name in ((page.csv, "table.csv"), (page.answer.pdf, "report.pdf")):
        dialogs.paths.append(tmp_path / name)
        with qtbot.waitSignal(page.exports.saved, timeout=PATIENCE):
            analyst.click(button)
    rows = list(csv.reader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) - 1 == page.tables.panel.model.rowCount() > 0
    text = "".join("".join(sheet.extract_text() for sheet in PdfReader(tmp_path / "report.pdf").pages).split())
    assert "".join(page.answer.text.text().split()) in text and page.digest.study.fingerprint in text


def test_a_stopped_study_is_kept_and_resumes_after_a_restart(analyst, open_project, gate, qtbot, tmp_path):
    analyst.start("gain")
    qtbot.waitUntil(
        lambda: analyst.page.run_bar.progress.value() == 3 and analyst.page.charts.plot is not None, timeout=PATIENCE
    )
    assert "3 of 6 scenarios" in analyst.page.run_bar.status.text() and not analyst.page.csv.isEnabled()
    assert analyst.trials and analyst.document.modified  # stored while it runs, for the autosave
    analyst.click(analyst.page.run_bar.stop)
    analyst.settle()
    assert (analyst.trials, analyst.document.undo_stack.count()) == (3, 0)

    write_project(analyst.document.project, tmp_path / "a.portmend")
    later = open_project(read_project(tmp_path / "a.portmend"))
    later.settle()
    assert later.page.run_bar.run.text() == "Resume study" and "3 of 6" in later.page.answer.banner.text()
    gate.set()
    later.click(later.page.run_bar.run)
    later.settle()
    assert later.trials == 6 and later.page.run_bar.run.text() == "Run study"


def test_the_main_table_opens_even_if_the_first_scenario_was_slow(analyst, gate, qtbot):
    gate.held = " 1", " 2"
    analyst.start()
    qtbot.waitUntil(lambda: analyst.page.tables.tabs.count() == 1, timeout=PATIENCE)
    gate.set()
    analyst.settle()
    assert analyst.page.tables.key == "levels"


def test_an_edit_outdates_a_study_even_while_it_runs_and_undo_revives_it(analyst, gate):
    page, document = analyst.page, analyst.document
    analyst.start()
    document.apply("Edit", edits.remove(document.project, links=["9"]))
    gate.set()
    analyst.settle()
    assert "Outdated" in page.answer.banner.text() and "9" not in document.project.network.links
    assert not (page.answer.pdf.isEnabled() or page.csv.isEnabled() or page.strip.open.isVisible())
    document.undo_stack.undo()
    analyst.settle()
    assert analyst.trials == 6 and page.answer.pdf.isEnabled() and "Outdated" not in page.answer.banner.text()


def test_opening_another_project_abandons_the_study(analyst, gate, qtbot):
    analyst.start()
    qtbot.waitUntil(lambda: analyst.trials > 0, timeout=PATIENCE)
    analyst.document.replace(Project())
    gate.set()
    outlast_workers()
    assert analyst.document.project == Project() and analyst.page.digest is None
    assert not analyst.page.run_bar.run.isEnabled()


def test_a_scenario_opens_in_recovery_with_the_same_figures(analyst, qtbot):
    page = analyst.page
    analyst.run(budgets="3000; 5000")
    analyst.open_tab(page.tables.tabs, -1)
    analyst.click_row(page.tables.panel.view, 3)
    for _ in range(2):
        with qtbot.waitSignal(page.workspace_requested):
            analyst.click(page.strip.open)
    project = analyst.document.project
    scenario = project.scenario
    assert (scenario.name, scenario.budget, len(project.scenarios)) == ("attack, scenario 2", 5000, 7)
    outcome = assign(project.network, scenario, *scenario.plans.values())
    assert outcome.resilience == pytest.approx(page.tables.table.rows[3][3])


def test_the_map_says_when_its_scenario_is_stranded(analyst):
    analyst.run(budgets="0")
    assert analyst.page.strip.caption.text().endswith("Budget 0 units (stranded)")


def test_a_click_on_a_point_shows_its_scenario(analyst):
    analyst.run("behaviour")
    chart, series = analyst.page.charts.chart, analyst.page.charts.plot.series[1]
    chart.grab()
    analyst.click(
        chart.viewport(), chart.mapFromScene(chart.plotItem.vb.mapViewToScene(QPointF(series.x[1], series.y[1])))
    )
    assert analyst.page.strip.caption.text() == "earthquake 2 · Coordinated"


def test_a_scenario_of_grown_demand_asks_which_demand_to_use(analyst, dialogs):
    analyst.run("growth", growths="20")
    analyst.open_tab(analyst.page.tables.tabs, -1)
    analyst.click_row(analyst.page.tables.panel.view, 0)
    dialogs.answers.append("Change the project's demand")
    analyst.click(analyst.page.strip.open)
    assert sum(analyst.document.project.network.demand.values()) == pytest.approx(4800)


def test_critical_links_share_the_map(analyst):
    page = analyst.page
    analyst.run("links")
    classes = page.map.content.style.classes
    assert max(classes, key=classes.get) == "6"
    analyst.click_row(page.tables.panel.view, 0)
    assert analyst.document.selection.links == {"6"}
    analyst.document.select(links=["12"])
    assert page.tables.panel.view.selected_keys() == ["12"]


def test_a_link_that_strands_freight_leaves_the_others_their_shades(open_project, example):
    analyst = open_project(edits.remove(example, links=["8"]))
    analyst.run("links")
    classes = analyst.page.map.content.style.classes
    assert classes["4"] == max(classes.values()) and classes["6"] > classes["15"]


def test_going_back_to_earlier_settings_solves_nothing(analyst, monkeypatch):
    analyst.run()
    first = analyst.document.project.studies
    analyst.run(budgets="3000")
    monkeypatch.delattr(Planner, "recommend")
    analyst.run()
    assert analyst.document.project.studies == first


def test_invalid_settings_and_hazards_are_named_and_run_nothing(analyst):
    page = analyst.page
    analyst.run(budgets="1,5")
    assert "semicolons" in page.form.fields["budgets"].error.text() and not analyst.trials
    analyst.document.apply("Edit", edits.change_links(analyst.document.project, ["3"], repair_cost=None))
    analyst.run()
    assert "no repair cost: 3" in page.answer.error.text()


@pytest.mark.parametrize(
    ("locale", "typed"), [("en_US", "500 600.5, 2,000"), ("de_DE", "500; 600,5; 2.000"), ("fr_FR", "500; 600,5; 2 000")]
)
def test_budgets_are_typed_as_the_locale_writes_them(analyst, locale, typed):
    use_locale(QLocale(locale))
    analyst.type(analyst.page.form.fields["budgets"], typed)
    assert analyst.page.form.design.budgets == (500, 600.5, 2000)
    assert analyst.page.form.budget_hint.text() == f"3 budgets, up to {QLocale(locale).toString(2000)}"


def test_a_hazard_is_built_on_the_map_and_each_step_can_be_undone(analyst, example, qtbot):
    page, document = analyst.page, analyst.document
    editor, form, view = page.editor, page.editor.variant_form, page.map
    analyst.open_tab(page.side.tabBar(), 1)
    analyst.click(editor.add)
    analyst.type(editor.fields["name"], "attack")
    assert "Two hazards" in editor.fields["name"].error.text()
    analyst.type(editor.fields["name"], "<b>flood</b>")
    analyst.type(editor.fields["probability"], "10")

    analyst.add_variant("Named")
    for link in ("2", "16", "12", "16"):
        analyst.click(view, view.point_of_link(link))
        analyst.settle()
    form.links.model.enter([(0, 1, "90")])
    assert editor.hazard.variants == (NamedLinks({"2": (0.9, 0.9), "12": (0.6, 0.8)}),)

    analyst.add_variant("Epicentre")
    analyst.type(form.fields["radius"], "30")
    analyst.click(form.pick)
    analyst.click(view, view.point_of_node("Node 2"))
    analyst.settle()
    assert view.content.style.classes.keys() == {"6", "7", "8", "9", "10", "11"} and view.content.style.overlays

    analyst.add_variant("area")
    for corner in ((480, 110), (620, 110), (620, 150), (480, 150)):
        analyst.click(view, view.camera.pixel(corner).toPoint())
    qtbot.keyClick(view, Qt.Key.Key_Return)
    analyst.settle()
    assert view.content.style.classes.keys() == {"4", "8"} and view.tool is None
    assert [type(variant) for variant in editor.hazard.variants] == [NamedLinks, Epicentre, Area]

    analyst.click(editor.modes["road"], editor.modes["road"].rect().center() - QPointF(25, 0).toPoint())
    analyst.settle()
    assert "modes that no link has" in page.preview.problem.text()
    analyst.open_tab(page.side.tabBar(), 0)
    assert list(page.form.hazards) == ["attack", "earthquake", "freeze", "<b>flood</b>"]
    analyst.open_tab(page.side.tabBar(), 1)
    document.undo_stack.setIndex(0)
    assert document.project.hazards == example.hazards and editor.hazard.name == "freeze"


def test_a_new_network_is_studied_with_starting_hazards_that_an_edit_stores(open_project, example):
    analyst = open_project(Project(example.network))
    analyst.run()
    assert analyst.trials == 6 and not analyst.document.project.hazards and analyst.page.form.starting_hint.isVisible()
    analyst.open_tab(analyst.page.side.tabBar(), 1)
    analyst.type(analyst.page.editor.variant_form.fields["count"], "2")
    attack, *others = analyst.document.project.hazards
    assert (attack.variants[0].count, len(others)) == (2, 2)


@pytest.fixture
def protecting(open_project):
    project = hamlet_project()
    for at, node in enumerate(project.network.nodes):
        project = edits.change_nodes(project, [node], position=(100.0 * at, 50.0 * at * at))
    return open_project(project)


def test_protection_is_run_pinned_exported_and_kept_through_undo(protecting, dialogs, tmp_path, qtbot):
    analyst, page, document = protecting, protecting.page, protecting.document
    analyst.run("protection", budgets="50000; 1000000", discount_rate="8", years="30")
    assert (
        "Protecting 1 link for 50,000 units" in page.answer.text.text() and "30 years at 8 %" in page.answer.text.text()
    )
    assert page.charts.plot.upright_mark == (0.05, "More stops paying") and page.map.content.style.classes.keys() == {
        "trunk"
    }
    assert page.minimumSizeHint().width() <= 1366 and page.minimumSizeHint().height() <= 660

    document.select(links=["bridge"])
    page.form.own_choices.choices["pinned"].trigger()
    analyst.click(page.run_bar.run)
    analyst.settle()
    assert "pinned links cost 900,000" in page.answer.error.text()
    analyst.run("protection", budgets="1000000")
    assert document.project.protection.recommended.links == ("bridge", "trunk")

    page.more.menu().aboutToShow.emit()
    for action, export in zip(page.more.menu().actions(), page.digest.exports, strict=True):
        dialogs.paths.append(tmp_path / f"a{export.suffixes[0]}")
        with qtbot.waitSignal(page.exports.saved, timeout=PATIENCE):
            action.trigger()
    assert "pinned" in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()

    document.apply("Edit", edits.change_links(document.project, ["trunk"], protection=0.5))
    analyst.settle()
    assert "Outdated" in page.answer.banner.text() and not page.more.isEnabled()
    analyst.run("protection", budgets="1000000")
    latest = document.project.protection
    document.undo_stack.undo()
    assert document.project.protection is latest and document.project.network.links["trunk"].protection == 1


def test_a_new_study_follows_the_active_scenarios_aim_and_steps(open_project):
    analyst = open_project(edits.change_scenario(hamlet_project(), aim="cost", steps=4))
    analyst.run(budgets="90")
    (study,) = analyst.document.project.studies
    assert (study.design.aim, study.samples[0].trials[0].plans) == ("cost", ({"trunk": 0.75},))
    assert "units a day" in analyst.page.answer.text.text()
    analyst.click(analyst.page.strip.open)
    assert (analyst.document.project.scenario.aim, analyst.document.project.scenario.steps) == ("cost", 4)


def test_a_frequency_and_return_periods_are_entered_under_hazards(protecting):
    analyst, page, editor = protecting, protecting.page, protecting.page.editor
    analyst.open_tab(page.side.tabBar(), 1)
    analyst.type(editor.fields["frequency"], "0.02")
    assert editor.hazard.rates == [0.02] and not editor.fields["harmless_period"].isVisible()
    analyst.type(editor.variant_form.fields["return_period"], "100")
    assert not editor.fields["frequency"].isVisible() and "taken to cost nothing" in editor.rule.text()
    analyst.type(editor.fields["harmless_period"], "10")
    assert editor.hazard.rates == pytest.approx([0.055]) and "nothing at the 10-year one" in editor.rule.text()


@pytest.mark.parametrize("measure", ["depth", "pga"])
def test_a_damage_curve_is_chosen_edited_and_undone(open_project, measure):
    project = hamlet_project(variants=(IntensityMap("map", **{measure: {"trunk": 1.0}}),))
    analyst = open_project(project)
    analyst.open_tab(analyst.page.side.tabBar(), 1)
    analyst.click(analyst.page.editor.curves)
    dialog = analyst.page.editor.curve_editor
    assert "our assumptions" in dialog.credit.text()
    dialog.choice.activated.emit(1)
    dialog.table.model.enter([(0, 1, "40")])
    analyst.type(dialog.figure, "0.5")
    analyst.click(dialog.add_row)
    assert dialog.choice.currentText().endswith(", edited") and dialog.isVisible()
    analyst.click(dialog.done_button)
    (hazard,) = analyst.document.project.hazards
    if measure == "depth":
        curve = hazard.depth_curves["road"]
        assert (curve.points[0], curve.points[-1], curve.closing_depth) == ((0.5, 0.4), (12, 0.22), 0.5)
    else:
        curve = hazard.fragility["road"]
        assert (curve.states[0].loss, len(curve.states), curve.dispersion) == (0.4, 4, 0.5)
    analyst.document.undo_stack.setIndex(0)
    assert analyst.document.project.hazards == project.hazards
