"""The example's samplers against Gao and Liu's Tables A1 to A3."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from engine.hazards.sampler import Sampler

DRAWS = 3000
LEVEL = 1e-3  # the draws are seeded, so a test at this level cannot fail now and then


@pytest.fixture(scope="module")
def draws(example):
    samplers = {hazard.name: Sampler(example.network, hazard) for hazard in example.hazards}
    return {name: [sampler.losses(0, index) for index in range(DRAWS)] for name, sampler in samplers.items()}


def is_uniform(values, low, high):
    return (
        low <= min(values) and max(values) <= high and stats.kstest(values, "uniform", (low, high - low)).pvalue > LEVEL
    )


def links(*numbers):
    return frozenset(map(str, numbers))


def test_slowdowns_and_equal_probabilities(example):
    assert {hazard.name: hazard.slowdown for hazard in example.hazards} == {"attack": 3, "earthquake": 5, "freeze": 4}
    assert [hazard.probability for hazard in example.hazards] == [1 / 3] * 3


def test_an_attack_destroys_three_to_five_links_chosen_evenly(draws):
    attacks = draws["attack"]
    sizes = Counter(map(len, attacks))
    assert sizes.keys() == {3, 4, 5}
    assert stats.chisquare(list(sizes.values())).pvalue > LEVEL
    assert {loss for attack in attacks for loss in attack.values()} == {1.0}
    singles = Counter(link for attack in attacks for link in attack)
    pairs = Counter(pair for attack in attacks for pair in combinations(sorted(attack), 2))
    assert (len(singles), len(pairs)) == (16, 120)
    assert stats.chisquare(list(singles.values())).pvalue > LEVEL
    assert stats.chisquare(list(pairs.values())).pvalue > LEVEL


def test_an_earthquake_is_one_of_three_with_independent_losses(draws):
    table = {
        links(9, 2, 5, 6, 7, 8, 10, 11, 12, 13): "9",
        links(10, 6, 7, 8, 11, 12, 13, 14): "10",
        links(16, 6, 10, 11, 12, 13, 14, 15): "16",
    }
    counts = Counter(map(frozenset, draws["earthquake"]))
    assert counts.keys() == table.keys()
    assert stats.chisquare(list(counts.values())).pvalue > LEVEL
    for hit, epicentre in table.items():
        quakes = [quake for quake in draws["earthquake"] if quake.keys() == hit]
        columns = {link: [quake[link] for quake in quakes] for link in hit}
        for link, losses in columns.items():
            assert is_uniform(losses, *((0.9, 1) if link == epicentre else (0.6, 0.8)))
        correlation = np.corrcoef(list(columns.values())) - np.eye(len(hit))
        assert np.abs(correlation).max() < 4 / np.sqrt(len(quakes))


def test_a_freeze_takes_one_to_three_consecutive_warehouses(draws):
    at = [links(1, 3, 7), links(4, 8), links(5, 9, 13), links(10, 14), links(11, 15, 16)]
    chances = {
        frozenset().union(*at[first : first + size]): 1 / 3 / (6 - size)
        for size in (1, 2, 3)
        for first in range(6 - size)
    }
    counts = Counter(map(frozenset, draws["freeze"]))
    assert counts.keys() == chances.keys()
    assert stats.chisquare([counts[hit] for hit in chances], [DRAWS * p for p in chances.values()]).pvalue > LEVEL
    assert is_uniform([loss for freeze in draws["freeze"] for loss in freeze.values()], 0.7, 1)
