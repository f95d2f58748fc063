from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.formats.project_file import read_project, write_project
from engine.hazards.curve_library import depth_library, fragility_library
from engine.hazards.sampler import Sampler
from engine.model.errors import InputError
from engine.model.hazard import Epicentre, Hazard, IntensityMap, NamedLinks
from engine.model.network import Link, Network, Node
from engine.model.project import Project

NETWORK = Network.of(
    [Node("A", position=(0, 0)), Node("B", position=(10, 0))],
    [
        Link("road", "A", "B"),
        Link("motorway", "A", "B", road_class="motorway"),
        Link("bridge", "A", "B", whole_repair=True),
        Link("river", "A", "B", mode="waterway"),
    ],
)


def by_link(sampler, event, name):
    return dict(zip((sampler.ids[place] for place in event.links), getattr(event, name).tolist(), strict=True))


def test_a_flood_costs_little_where_it_closes_much():
    depths = {"road": 0.75, "motorway": 0.15, "bridge": 9.0, "river": 2.0}
    sampler = Sampler(NETWORK, Hazard("flood", (IntensityMap(depth=depths, wet_share={"bridge": 0.5}),)))
    event = sampler.event(0, 0, 0, 0)
    assert by_link(sampler, event, "cost") == pytest.approx({"road": 0.02, "motorway": 0.0006, "bridge": 0.025})
    assert by_link(sampler, event, "flooded") == sampler.losses(0, 0) == {"road": 1, "motorway": 0.5, "bridge": 1}


@pytest.mark.parametrize(
    ("variant", "pga", "sa"),
    [(IntensityMap(pga={"road": 0.5, "bridge": 0.1}, sa={"bridge": 0.4}), 0.5, 0.4), (Epicentre(5, pga=0.5), 0.5, 0.5)],
)
def test_damage_states_come_as_often_as_the_curves_say(variant, pga, sa):
    sampler = Sampler(NETWORK, Hazard("quake", (variant,)))
    costs = [by_link(sampler, sampler.event(0, 0, 0, index), "cost") for index in range(1500)]
    for link, key, shaking in (("road", "E7.1", pga), ("bridge", "HWB5", sa)):
        curve = fragility_library()[key]
        for state in curve.states:
            reached = np.mean([each.get(link, 0) >= state.cost for each in costs])
            assert reached == pytest.approx(norm.cdf(np.log(shaking / state.median) / curve.dispersion), abs=0.04)
    assert "river" not in sampler.reach


def test_an_edited_curve_changes_the_draws_and_is_saved(tmp_path):
    flood = Hazard("flood", (IntensityMap("map", {"road": 0.1}, return_period=10),))
    edited = replace(flood, depth_curves={"road": replace(depth_library()["C6"], closing_depth=0.1, edited=True)})
    assert Sampler(NETWORK, edited).losses(0, 0) == {"road": 1}
    assert Sampler(NETWORK, edited).fingerprint != Sampler(NETWORK, flood).fingerprint
    project = Project(NETWORK, hazards=(replace(edited, fragility={"road": fragility_library()["HWB7"]}),))
    write_project(project, tmp_path / "a.portmend")
    assert read_project(tmp_path / "a.portmend") == project


def test_maps_weigh_by_their_return_periods_and_follow_their_links():
    maps = (IntensityMap("", {"road": depth}, return_period=period) for period, depth in ((10, 1.0), (100, 3.0)))
    flood = Hazard("flood", tuple(maps))
    assert flood.return_periods == [10, 100] and flood.rates == pytest.approx([0.045, 0.055])
    assert flood.with_split("road", "ramp").variants[1].depth == {"road": 3.0, "ramp": 3.0}


def test_return_periods_are_for_all_variants_or_none():
    named = NamedLinks({"road": (1, 1)})
    with pytest.raises(InputError, match="all or to none"):
        Sampler(NETWORK, Hazard("flood", (named, replace(named, return_period=10))))
