import math

import pytest

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.errors import InputError
from engine.model.hazard import Area, Epicentre, Hazard, NamedLinks, RandomLinks, Warehouses
from engine.model.project import Project


def test_named_links_follow_renaming_removal_and_splitting(example):
    edited = edits.remove(edits.change_links(example, ["9"], id="bridge"), nodes=["Node 1"])
    quake = edited.hazards[1].with_split("bridge", "ramp")
    assert quake.variants[0].losses.keys() == {"6", "7", "8", "bridge", "ramp", "10", "11", "12", "13"}
    assert quake.variants[0].losses["ramp"] == quake.variants[0].losses["bridge"] == (0.9, 1)
    assert edited.hazards[0] is example.hazards[0]


def test_every_kind_survives_a_project_file(tmp_path):
    variants = (
        RandomLinks(),
        NamedLinks({"=1": (0, 1)}),
        Epicentre(2),
        Epicentre(3, (1, 2)),
        Warehouses(),
        Area(((0, 1),)),
    )
    project = Project(hazards=(Hazard("洪水", variants, 2.5, 0.1, ("rail",)),))
    write_project(project, tmp_path / "a.portmend")
    assert read_project(tmp_path / "a.portmend") == project


@pytest.mark.parametrize(
    "make",
    [
        lambda: RandomLinks(0),
        lambda: Warehouses(loss=(0.9, 0.1)),
        lambda: NamedLinks({"a": (0, 80)}),
        lambda: Epicentre(0),
        lambda: Epicentre(1, (math.nan, 0)),
        lambda: Hazard(" "),
        lambda: Hazard("a", probability=2),
        lambda: Hazard("a", modes=("air",)),
        lambda: Hazard("a", (RandomLinks(weight=-1),)),
    ],
)
def test_impossible_values_are_refused(make):
    with pytest.raises(InputError):
        make()
