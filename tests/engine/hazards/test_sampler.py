from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.hazards.ground import Ground, extent
from engine.hazards.sampler import Sampler
from engine.hazards.starting import hazards_of, starting_hazards
from engine.model import edits
from engine.model.errors import InputError
from engine.model.hazard import Area, Epicentre, Hazard, NamedLinks, RandomLinks, Warehouses
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from tests.support import random_network

WHOLE = (1.0, 1.0)


def ladder(crs="", step=10.0, bottom=0.0):
    """Four upright links, one step apart. The last is a railway."""
    nodes = [Node(f"{row}{i}", position=(i * step, bottom + y)) for i in range(4) for row, y in (("a", 0), ("b", step))]
    links = [Link(f"L{i}", f"a{i}", f"b{i}", mode="rail" if i == 3 else "road") for i in range(4)]
    return Network.of(nodes, links, settings=Settings(crs=crs))


def unplaced(network):
    return replace(network, nodes={key: replace(node, position=None) for key, node in network.nodes.items()})


def sampler(network, *variants, **fields):
    return Sampler(network, Hazard("test", variants, **fields))


def test_loss_falls_with_the_distance_to_the_nearest_point_of_a_link():
    losses = sampler(ladder(), Epicentre(25, (0, 5), (0.8, 0.8))).losses(0, 0)
    assert losses == pytest.approx({"L0": 0.8, "L1": 0.48, "L2": 0.16})


def test_a_radius_is_in_kilometres_on_a_real_map():
    network = ladder("EPSG:4326", step=0.1, bottom=60)  # a tenth of a degree of longitude is 5.58 km here
    losses = sampler(network, Epicentre(10, (0, 60.0), WHOLE)).losses(0, 0)
    assert losses == pytest.approx({"L0": 1, "L1": 0.442}, abs=0.002)
    assert extent(ladder("EPSG:27700", step=1000, bottom=100_000)) == pytest.approx(10**0.5, rel=2e-3)
    xs, ys = zip(*Ground(network).circle((0, 60), 10), strict=True)
    assert (max(xs) - min(xs)) / (max(ys) - min(ys)) == pytest.approx(2, rel=0.01)


def test_a_random_epicentre_falls_evenly_along_the_links():
    network = ladder()
    network = replace(network, nodes={**network.nodes, "b0": Node("b0", position=(0, 70))})
    quakes = sampler(network, Epicentre(1, None, WHOLE))
    counts = Counter(link for index in range(1500) for link in quakes.losses(0, index))
    assert counts.total() == 1500
    assert counts["L0"] / 1500 == pytest.approx(0.7, abs=0.04)


def test_an_area_takes_links_that_cross_it_and_follows_their_bends():
    area = Area(((5, 4), (25, 4), (25, 6), (5, 6)), WHOLE)
    assert sampler(ladder(), area).losses(0, 0) == {"L1": 1, "L2": 1}
    bent = edits.change_links(Project(ladder()), ["L0"], bends=((6, 5),)).network
    assert sampler(bent, area).losses(0, 0).keys() == {"L0", "L1", "L2"}


def test_an_outline_that_crosses_itself_holds_both_loops():
    assert sampler(ladder(), Area(((-2, 2), (12, 8), (12, 2), (-2, 8)))).reach == ["L0", "L1"]


def test_other_modes_are_spared():
    everything = NamedLinks({f"L{i}": WHOLE for i in range(4)})
    for variant in (everything, RandomLinks(1), Epicentre(99), Area(((-1, -1), (99, -1), (-1, 99)))):
        assert sampler(ladder(), variant, modes=("rail",)).losses(0, 0).keys() == {"L3"}


def test_variants_follow_their_weights():
    variants = [NamedLinks({f"L{i}": WHOLE}, weight) for i, weight in enumerate((3, 1, 0))]
    weighted = sampler(ladder(), *variants)
    counts = Counter(link for index in range(2000) for link in weighted.losses(0, index))
    assert counts.keys() == {"L0", "L1"}
    assert counts["L0"] / 2000 == pytest.approx(0.75, abs=0.03)


def test_without_a_map_neighbours_are_nearest_in_time():
    nodes = [Node(name, "warehouse") for name in "ACBD"] + [Node("P", "port")]
    times = {("A", "C"): 1, ("B", "D"): 1, ("P", "A"): 5, ("P", "B"): 5}
    network = Network.of(nodes, [Link(a + b, a, b, free_flow_time=time) for (a, b), time in times.items()])
    freezes = sampler(network, Warehouses(2))
    assert {tuple(freezes.losses(0, index)) for index in range(30)} == {("AC", "PA"), ("BD", "PB")}


@pytest.mark.parametrize(
    ("network", "variant", "message"),
    [
        (ladder(), RandomLinks(5), r"can be hit \(4\)"),
        (ladder(), RandomLinks(1, weight=0), "no variant"),
        (ladder(), NamedLinks({"gone": WHOLE}), "lacks: gone"),
        (ladder(), NamedLinks(), "names no link"),
        (ladder(), Warehouses(1), r"links that can be hit \(0\)"),
        (ladder(), Epicentre(1, (500, 500)), "within its radius"),
        (ladder(), Area(), "not drawn"),
        (ladder(), Area(((50, 50), (60, 50), (60, 60))), "holds no link"),
        (unplaced(ladder()), Epicentre(1), "not on the map"),
        (ladder("no such system"), Epicentre(1), "coordinate system"),
    ],
)
def test_a_variant_that_could_damage_nothing_is_refused(network, variant, message):
    with pytest.raises(InputError, match=message):
        sampler(network, variant)


@given(st.integers(0, 10**6), st.integers(4, 25), st.booleans())
def test_starting_hazards_suit_any_network_in_any_order_of_rows(seed, size, placed):
    network = random_network(seed, size, varied=True)
    network = network if placed else unplaced(network)
    turned = Network.of(reversed(network.nodes.values()), reversed(network.links.values()), network.demand)
    hazards = starting_hazards(network)
    assert [hazard.name for hazard in hazards] == ["attack", "earthquake", "freeze"]
    for hazard in hazards:
        first, second = Sampler(network, hazard), Sampler(turned, hazard)
        losses = first.losses(seed, 3)
        assert losses and all(0 < loss <= 1 for loss in losses.values()) and set(losses) <= set(first.reach)
        assert (losses, first.fingerprint) == (second.losses(seed, 3), second.fingerprint)


def test_a_project_without_hazards_gets_the_starting_ones(example):
    assert hazards_of(example) is example.hazards
    assert hazards_of(Project()) == ()
    assert [hazard.name for hazard in hazards_of(Project(ladder()))] == ["attack", "earthquake"]


def test_seed_name_and_number_each_change_the_draw(example):
    quake = example.hazards[1]
    ours, renamed = Sampler(example.network, quake), Sampler(example.network, replace(quake, name="other"))
    drawn = [ours.losses(0, 0), ours.losses(1, 0), ours.losses(0, 1), renamed.losses(0, 0)]
    assert len({tuple(losses.items()) for losses in drawn}) == 4
