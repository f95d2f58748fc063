from dataclasses import replace

from engine.model import edits
from engine.model.project import Project
from engine.model.study import Design, Study


def study(kind):
    return Study(Design(kind, budgets=(1.0,)), (), "", "1", "")


def test_an_edit_that_changes_nothing_is_no_step(document):
    document.apply("Same", edits.change_links(document.project, ["1"], capacity=1200.0))
    assert document.undo_stack.count() == 0
    assert not document.modified


def test_steps_in_a_row_merge_by_key(document, example):
    for budget, key in ((1, "a"), (2, "a"), (3, "b")):
        document.apply("Budget", edits.change_scenario(document.project, budget=budget), key)
    document.undo_stack.undo()
    assert document.project.scenario.budget == 2
    document.undo_stack.undo()
    assert document.project is example
    assert not document.modified


def test_the_selection_fits_the_project_before_anyone_hears_of_it(document):
    heard = []
    document.select(links=["1", "2", "absent"])
    document.changed.connect(lambda old, new: heard.append(document.selection.links))
    document.apply("Delete", edits.remove(document.project, links=["1"]))
    assert heard == [{"2"}]


def test_recorded_results_survive_undo_and_redo(document, example):
    document.apply("Delete", edits.remove(document.project, links=["1"]))
    document.record(replace(document.project, studies=(study("level"),)))
    document.undo_stack.undo()
    assert document.project == replace(example, studies=(study("level"),))
    assert document.modified
    document.undo_stack.redo()
    assert "1" not in document.project.network.links
    assert document.project.studies == (study("level"),)


def test_undoing_the_deletion_of_a_study_keeps_one_recorded_since(document):
    document.record(replace(document.project, studies=(study("level"),)))
    document.apply("Delete study", replace(document.project, studies=()))
    document.record(replace(document.project, studies=(study("gain"),)))
    document.undo_stack.undo()
    assert {each.design.kind for each in document.project.studies} == {"level", "gain"}
    document.undo_stack.redo()
    assert document.project.studies == (study("gain"),)


def test_opening_another_project_forgets_history_and_selection(document):
    heard = []
    document.apply("Delete", edits.remove(document.project, links=["1"]))
    document.select(nodes=["Port"])
    document.changed.connect(lambda old, new: heard.append("changed"))
    document.replaced.connect(lambda: heard.append("replaced"))
    document.replace(Project())
    assert heard == ["changed", "replaced"]
    assert not (document.selection or document.modified or document.undo_stack.canUndo())


def test_a_recorded_result_does_not_mark_the_next_project(document, example):
    document.record(replace(example, title="Solved"))
    assert document.modified
    document.replace(example)
    assert not document.modified
