from dataclasses import replace
from itertools import pairwise

import pytest

from engine.formats.codec import decode, encode
from engine.model.results import Effect, Explanation, Proof, Solution
from engine.model.scenario import Scenario
from engine.recovery.planning import solve


@pytest.fixture
def solution(example):
    return solve(example.network, Scenario(losses={"6": 1, "14": 1, "16": 1}, budget=4000))


def test_the_time_aim_puts_delivery_before_delay_and_the_cost_aim_prices_both():
    worst_first = [
        Effect(None, 0.5, None, 1.0),
        Effect(None, 0.9, None, 9.0),
        Effect(None, 0.9, None, 8.0),
        Effect(99.0, 1),
    ]
    assert sorted(worst_first, key=lambda effect: effect.rank, reverse=True) == worst_first
    for worse, better in pairwise(worst_first):
        assert better.beats(worse) and not worse.beats(better) and not better.beats(better)
    assert Effect(None, 0.9, 50.0).beats(Effect(3.0, 1, 60.0)) and not Effect(None, 0.9, 50.0).beats(
        Effect(3.0, 1, 60.0), 0.2
    )


@pytest.mark.parametrize("share_proven, margin", [(1, 0), (0.75, 0.25), (0, 1), (-3, 1)])
def test_a_proofs_margin_is_a_share_of_the_remaining_loss(solution, share_proven, margin):
    bound = solution.recovered.baseline + share_proven * solution.recovered.loss
    proven = replace(solution, proof=Proof(bound, True, 0.0))
    assert proven.proof_margin == pytest.approx(margin, abs=1e-9) and proven.proves_nothing == (margin == 1)


def test_a_plan_that_leaves_no_loss_has_no_margin(solution):
    proven = replace(solution, recovered=solution.before, proof=Proof(0.99 * solution.before.total_time, True, 0.0))
    assert (proven.proof_margin, proven.proves_nothing, proven.room_for_improvement) == (
        None,
        False,
        pytest.approx(0.01),
    )


def test_warnings_follow_the_outcomes_and_are_not_doubled_by_stored_ones(solution):
    stored = "The traffic after repair did not converge (relative gap 2.0e-03); its figures are approximate."
    doubtful = replace(solution, recovered=replace(solution.recovered, converged=False, gap=0.002), notes=(stored,))
    assert not solution.warnings and doubtful.warnings == (stored.replace("2.0e-03", "0.002"),)


def test_a_variant_that_did_not_converge_is_warned_of(solution):
    sure, rough = Effect(9.0, 1), Effect(9.0, 1, converged=False)
    assert not replace(solution, explanation=Explanation({"6": sure}, 1, sure, {})).warnings
    assert "variants" in replace(solution, explanation=Explanation({"6": rough}, 1, sure, {})).warnings[0]


def test_a_solution_is_stored_with_its_earlier_ones(solution):
    kept = replace(solution, earlier=(solution,))
    assert solution.damaged.unsent and decode(Solution, encode(kept)) == kept
