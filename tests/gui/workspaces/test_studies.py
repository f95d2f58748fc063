"""Running studies and reading their results in the window."""

import csv
import threading

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale, QPointF
from PySide6.QtGui import QColor

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.project import Project
from engine.model.study import KINDS
from engine.recovery.planner import Planner
from engine.recovery.planning import assign
from gui import theme
from gui.numbers import use_locale
from tests.engine.studies.protection.cases import hamlet_project
from tests.gui.events import outlast_workers
from tests.gui.workspaces.conftest import PATIENCE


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


def test_a_new_study_follows_the_active_scenarios_aim_and_steps(open_project):
    analyst = open_project(edits.change_scenario(hamlet_project(), aim="cost", steps=4))
    analyst.run(budgets="90")
    (study,) = analyst.document.project.studies
    assert (study.design.aim, study.samples[0].trials[0].plans) == ("cost", ({"trunk": 0.75},))
    assert "units a day" in analyst.page.answer.text.text()
    analyst.click(analyst.page.strip.open)
    assert (analyst.document.project.scenario.aim, analyst.document.project.scenario.steps) == ("cost", 4)
