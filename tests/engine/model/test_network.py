import math
from dataclasses import replace

import pytest

from engine import InputError, Link, Network, Node, Scenario, Search, Settings
from engine.model.scenario import fingerprint


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Link("L", "a", "b", capacity=-1), "capacity of link L is -1"),
        (lambda: Link("L", "a", "b", free_flow_time=math.nan), "free flow time of link L"),
        (lambda: Link("L", "a", "a"), "two different nodes"),
        (lambda: Link("L", "a", "b", mode="air"), "road, rail"),
        (lambda: Node(" "), "empty"),
        (lambda: Node("a", position=(0, math.inf)), "position of node a"),
        (lambda: Network.of([Node("a"), Node("a")], []), "Two nodes"),
        (lambda: Network.of([Node("a")], [Link("L", "a", "b")]), "'b', which is not a node"),
        (lambda: Network.of([Node("a")], [], {("a", "b"): 1}), "'b', which is not a node"),
        (lambda: Settings(beta=-1), "Beta"),
        (lambda: Scenario(losses={"L": 80}), "loss of link L is 80"),
        (lambda: Scenario(budget=math.inf), "budget"),
        (lambda: Search(particles=0), "particles"),
        (lambda: Search(gap=0), "gap"),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_snapshot_cannot_change():
    losses = {"L": 0.5}
    scenario = Scenario(losses=losses)
    losses["L"] = 1
    assert scenario.losses == {"L": 0.5}
    with pytest.raises(TypeError):
        scenario.losses["L"] = 1


def changed_link(network, **values):
    return replace(network, links={**network.links, "1": replace(network.links["1"], **values)})


def test_names_shapes_and_order_leave_the_fingerprint_alone(example):
    network = changed_link(example.network, name="Coast road", bends=((1.0, 2.0),))
    network = Network.of(reversed(network.nodes.values()), reversed(network.links.values()), network.demand)
    assert fingerprint(network, replace(example.scenario, name="Other")) == fingerprint(
        example.network, example.scenario
    )
