"""Protection, and the frequencies that it rests on, in the Studies workspace."""

import pytest
from pypdf import PdfReader

from engine.model import edits
from tests.engine.studies.protection.cases import hamlet_project
from tests.gui.workspaces.conftest import PATIENCE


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


def test_a_frequency_and_return_periods_are_entered_under_hazards(protecting):
    analyst, page, editor = protecting, protecting.page, protecting.page.editor
    analyst.open_tab(page.side.tabBar(), 1)
    analyst.type(editor.fields["frequency"], "0.02")
    assert editor.hazard.rates == [0.02] and not editor.fields["harmless_period"].isVisible()
    analyst.type(editor.variant_form.fields["return_period"], "100")
    assert not editor.fields["frequency"].isVisible() and "taken to cost nothing" in editor.rule.text()
    analyst.type(editor.fields["harmless_period"], "10")
    assert editor.hazard.rates == pytest.approx([0.055]) and "nothing at the 10-year one" in editor.rule.text()
