"""Every field of the model is changed in turn: it outdates results unless it is marked as no input."""

import typing
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import pytest

from engine.hazards.curve_library import depth_library, fragility_library
from engine.hazards.sampler import Sampler
from engine.model.fingerprints import added_network_inputs, digest
from engine.model.hazard import Hazard, RandomLinks
from engine.model.network import Link, Network, Node, Settings
from engine.model.scenario import Scenario, Search, fingerprint
from engine.model.study import Design
from engine.model.works import Works

NETWORK = Network.of(
    [Node("A", "port", (0.0, 0.0)), Node("B", "warehouse", (1.0, 0.0)), Node("C"), Node("Z")],
    [Link("1", "A", "B", 10.0, 1.0, 1.0, 5.0), Link("2", "B", "C", 10.0, 1.0, 1.0, 5.0, mode="rail")],
    {("A", "B"): 5.0},
)
SCENARIO = Scenario(losses={"1": 1.0}, budget=2.0)

# Values that another of the same type cannot be guessed for.
CHANGED = {
    (Link, "start"): "C",
    (Link, "end"): "C",
    (Link, "bends"): ((0.5, 0.5),),
    (Node, "position"): (5.0, 5.0),
    (Network, "nodes"): {**NETWORK.nodes, "D": Node("D", through=False)},
    (Network, "links"): {"1": NETWORK.links["1"]},
    (Scenario, "plans"): {"mine": {"1": 0.5}},
    (Hazard, "variants"): (RandomLinks(1, (0.5, 1.0)),),
    (Hazard, "harmless_period"): 2.0,
    (Hazard, "fragility"): {"road": fragility_library()["none"]},
    (Hazard, "depth_curves"): {"road": depth_library()["none"]},
    (Hazard, "modes"): ("road",),
    (Works, "funds"): ((5.0, 1.0),),
    (Works, "first_date"): "2027-01-31",
    (Design, "search"): Search(seed=1),
}


def changed(value, name):
    """With another valid value in this field."""
    if (type(value), name) in CHANGED:
        return replace(value, **{name: CHANGED[type(value), name]})
    return replace(value, **{name: another(typing.get_type_hints(type(value))[name], getattr(value, name))})


def another(kind, held):
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if type(None) in parts:
        return another(parts[0], held)
    if origin is typing.Literal:
        return next(part for part in parts if part != held)
    if origin is Mapping:
        return {"1" if parts[0] is str else ("A", "B"): another(parts[1], None)}
    if origin is tuple:
        return (another(parts[0], held[0] if held else None),)
    if is_dataclass(kind):
        return changed(held or kind(), fields(kind)[0].name)
    if kind is float:
        return (held or 0.5) / 2
    return {bool: not held, int: (held or 0) + 1 if kind is int else 0, str: f"{held or ''}x"}[kind]


def cases(*kinds):
    return [pytest.param(kind, field, id=f"{kind.__name__}.{field.name}") for kind in kinds for field in fields(kind)]


@pytest.mark.parametrize(("kind", "field"), cases(Node, Link, Settings, Network, Scenario))
def test_a_field_outdates_what_it_is_an_input_of(kind, field):
    network, scenario, nodes, links = NETWORK, SCENARIO, dict(NETWORK.nodes), dict(NETWORK.links)
    if kind is Node:
        node = changed(replace(nodes.pop("Z"), through=field.name != "id"), field.name)
        network = replace(network, nodes={**nodes, node.id: node})
    elif kind is Link:
        link = changed(links.pop("1"), field.name)
        network = replace(network, links={link.id: link, **links})
    elif kind is Settings:
        network = replace(network, settings=changed(network.settings, field.name))
    elif kind is Network:
        network = changed(network, field.name)
    else:
        scenario = changed(scenario, field.name)
    scope = field.metadata.get("scope", "plans")
    assert (fingerprint(network, scenario) != fingerprint(NETWORK, SCENARIO)) == (scope == "plans")
    if scope != "plans":
        works = digest(added_network_inputs(network, "works"), scenario)
        assert (works != digest([], SCENARIO)) == (scope == "works")


@pytest.mark.parametrize(("kind", "field"), cases(Design, Search, Works))
def test_a_field_of_a_study_changes_its_digest(kind, field):
    assert (digest(changed(kind(), field.name)) != digest(kind())) == bool(field.metadata.get("scope", "plans"))


@pytest.mark.parametrize(("kind", "field"), cases(Hazard))
def test_a_field_of_a_hazard_changes_its_draws(kind, field):
    hazard = Hazard("storm", (RandomLinks(1),))
    same = Sampler(NETWORK, changed(hazard, field.name)).fingerprint == Sampler(NETWORK, hazard).fingerprint
    # A study adds the probability to its own digest: it weighs the draws, and does not change them.
    assert same == (field.name == "probability" or field.metadata.get("scope", "plans") != "plans")


def test_only_labels_are_marked_as_no_input():
    marked = {field.name for kind in (Node, Link, Settings, Scenario) for field in fields(kind) if field.metadata}
    works = {"road_class", "repair_days", "protection_cost", "protection", "period_days", "days", "works"}
    labels = {"kind", "position", "name", "mode", "bends", "assumed", "crs", "plans"}
    assert marked == works | labels | {"time_unit", "money_unit", "volume_unit", "throughput", "weight"}


def test_the_digests_of_release_1_stay(example):
    assert fingerprint(example.network, example.scenario) == "b62c2bd357c632ca"
