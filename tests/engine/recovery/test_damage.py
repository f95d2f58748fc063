from dataclasses import replace

import numpy as np
import pytest

from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.recovery.planning import assign, minimum_budget
from tests.oracles import awkward_case, damage_of, in_sections, small_network

ROAD = small_network(
    [("p", "a", 10, {"section": "N7"}), ("a", "w", 20, {"section": "N7"}), ("w", "p", 10, {"section": "N7"})],
    {("p", "w"): 4},
)
FLOOD = Scenario(losses={"pa": 1, "aw": 0.5})


def test_one_link_speaks_for_its_section_and_each_pays_its_own_part():
    outcome = assign(ROAD, FLOOD, {"pa": 0.5})
    assert outcome.plan == {"pa": 0.5, "aw": 0.5} and outcome.spent == 75
    assert [(state.spent, state.capacity) for state in outcome.links.values()] == [(50, 5), (25, 15), (0, 10)]
    pinned = damage_of(ROAD, replace(FLOOD, pins={"aw": 0.3, "wp": 1}))
    assert (pinned.lower.tolist(), pinned.upper.tolist()) == ([0.3], [0.3])


@pytest.mark.parametrize("pins, plan", [({"pa": 1, "aw": 0}, {}), ({}, {"pa": 0.5, "aw": 0.6})])
def test_levels_that_disagree_within_a_section_are_refused(pins, plan):
    with pytest.raises(InputError, match=r"one section .* pa, aw"):
        assign(ROAD, replace(FLOOD, pins=pins), plan)


def test_a_section_is_not_taken_for_the_link_of_the_same_name():
    network = small_network([("p", "a", 10, {"section": "aw"}), ("a", "w", 10)], {("p", "w"): 4})
    assert damage_of(network, FLOOD).members == [["pa"], ["aw"]]


@pytest.mark.parametrize("steps, expected", [(0, 60), (1, 150), (2, 75), (3, 100), (5, 60)])
def test_the_least_budget_keeps_to_the_steps(steps, expected):
    assert minimum_budget(ROAD, replace(FLOOD, steps=steps)) == pytest.approx(expected)


def test_a_bridge_makes_its_section_whole_but_steps_do_not_bind_the_analyst():
    bridged = replace(ROAD, links={**ROAD.links, "aw": replace(ROAD.links["aw"], whole_repair=True)})
    assert minimum_budget(bridged, replace(FLOOD, steps=4)) == 150
    with pytest.raises(InputError, match="whole or not at all: aw"):
        assign(bridged, FLOOD, {"pa": 0.5})
    assert assign(ROAD, replace(FLOOD, steps=1), {"pa": 0.7}).plan["aw"] == 0.7


@pytest.mark.parametrize("steps", [0, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_the_damage_left_after_a_plan_is_the_same_problem(seed, steps):
    damage, rng = damage_of(*in_sections(*awkward_case(seed, whole=1), 7, steps)), np.random.default_rng(seed)

    def random_levels(damage):
        return damage.rounded_down(np.clip(rng.uniform(-0.3, 1.3, damage.size), damage.lower, damage.upper))

    rest = damage.after(first := random_levels(damage))
    both = damage.combined(first, further := random_levels(rest))
    assert (both >= first).all() and np.array_equal(both, damage.rounded_up(both))
    assert np.array(damage.condition(both)) == pytest.approx(np.array(rest.condition(further)))
    assert damage.spent(both) == pytest.approx(damage.spent(first) + rest.spent(further))
