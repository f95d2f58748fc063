"""The hazard editor of the Studies workspace."""

import pytest
from PySide6.QtCore import QPointF, Qt

from engine.model.hazard import Area, Epicentre, IntensityMap, NamedLinks
from engine.model.project import Project
from tests.engine.studies.protection.cases import hamlet_project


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
