import pytest

import engine
from tests.import_support import write_files

ROADS = [["from", "to", "length", "CAP24"], ["a", "b", 2, 700], ["b", "c", 3, 800]]


def test_a_script_imports_changes_a_guess_and_saves(tmp_path):
    path = write_files(tmp_path, roads=ROADS) / "roads.csv"
    first = engine.import_files(str(path))
    assert first.guesses["roads.csv:two_way"] == "yes"
    second = engine.import_files(
        [path], answers={"roads.csv:two_way": "no", "alpha": 0.3}, columns={"roads.csv": {"capacity": "CAP24"}}
    )
    network = second.project.network
    assert [(link.two_way, link.capacity) for link in network.links.values()] == [(False, 700), (False, 800)]
    assert network.settings.alpha == 0.3 and "alpha" not in second.guesses
    engine.save(second.project, tmp_path / "roads.portmend")
    assert engine.load(tmp_path / "roads.portmend").network == network


def test_misspelt_answers_and_names_are_refused(tmp_path):
    path = write_files(tmp_path, roads=ROADS) / "roads.csv"
    with pytest.raises(engine.InputError, match="do not raise the question alfa"):
        engine.import_files(path, answers={"alfa": 1})
    with pytest.raises(engine.InputError, match=r"ends in \.portmend"):
        engine.save(engine.Project(), path)
