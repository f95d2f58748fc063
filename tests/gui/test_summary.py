from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QLocale

from engine.language.numbers import format_number
from engine.model import edits
from engine.model.results import Proof
from engine.model.scenario import Scenario
from engine.recovery.explain import explain
from engine.recovery.planning import solve
from gui import summary
from gui.numbers import parse_number, use_locale


def solved(project, **changes):
    return solve(project.network, replace(project.scenario, **changes))


def told(network, solution):
    return f"{summary.decision(network, solution)} {summary.effect(network, solution)}"


def test_the_answer_names_repairs_cost_and_effect(example):
    assert told(example.network, solved(example)) == (
        "Repair link 6 (Port to Node 2) in full and link 14 (Node 3 to Warehouse 4) by 60 %, for the whole budget of "
        "6,000 units. All freight is delivered, and transport time is 6.7 % longer than before the disaster. "
        "Without repair, 22.5 % of the freight would be stranded."
    )


def test_the_stranded_answer_says_who_is_short_and_what_would_be_enough(example):
    answer = told(example.network, solved(example, budget=0.0))
    assert answer.startswith(
        "With no budget, nothing can be repaired. Only 77.5 % of the freight can be delivered: 900 "
    )
    assert "Warehouse 4" in answer
    assert answer.endswith("Serving all demand takes a budget of at least 1,800 units.")
    whole = edits.change_links(example, example.scenario.losses, whole_repair=True)
    assert summary.decision(whole.network, solved(whole, budget=100.0)).endswith("gets more freight delivered.")
    hopeless = solved(example, pins=dict.fromkeys(example.scenario.losses, 0.0))
    assert told(example.network, hopeless).endswith("no budget can serve all demand.")


def test_no_damage_and_many_repairs(example):
    nothing = told(example.network, solve(example.network, Scenario()))
    assert nothing == "No link is damaged, so there is nothing to repair. All freight is delivered."
    levels = dict.fromkeys("1234", 0.5)
    many = solved(example, losses=levels, pins=levels, budget=1e5)
    spent = format_number(many.recovered.spent)
    assert (
        summary.decision(example.network, many)
        == f"Repair all 4 damaged links, for {spent} of the 100,000 units available."
    )


def test_numbers_follow_the_locale_and_names_are_used(example):
    use_locale(QLocale("de_DE"))
    project = edits.change_links(example, ["6"], name="<b>Ring & Co</b>")
    answer = told(project.network, solved(project))
    assert all(part in answer for part in ("Repair <b>Ring & Co</b> in full", "6.000 units", "6,7 %"))


def test_the_proof_never_claims_more_than_was_proven(example):
    solution = solved(example)
    assert summary.proof(solution) == ""
    proven = replace(solution, proof=Proof(solution.recovered.total_time * (1 - 0.00481), True, 1.0))
    assert summary.proof(proven) == "Proven: no plan can cut transport time by more than 0.49 % further."
    assert "nothing is proven" in summary.proof(replace(solution, proof=Proof(None, False, 1.0)))
    assert "with these pinned repairs" in summary.proof(replace(proven, scenario=Scenario(pins={"6": 1.0})))


@pytest.mark.parametrize(
    ("budget", "ending"),
    [
        (6000.0, "would cut transport time by another 1.1 %, or 611.9 containers × hours."),
        (1700.0, "would get all freight delivered."),
        (800.0, "would raise deliveries from 87.5 % to 88.5 % of demand."),
        (1e6, "was not found to buy any improvement."),
    ],
)
def test_what_more_money_buys(example, budget, ending):
    solution = solved(example, budget=budget)
    solution = replace(solution, explanation=explain(example.network, solution))
    assert summary.further_budget(example.network, solution).endswith(ending)


def test_warnings_cover_a_stop_notes_and_unconverged_comparisons(example):
    solution = solved(example)
    assert summary.warnings(solution) == []
    rough = replace(solution.recovered, converged=False, gap=0.01)
    found = summary.warnings(replace(solution, stopped=True, notes=("A note.",), alternatives={"Mine": rough}))
    assert [part in text for part, text in zip(("A note.", "stopped early", "'Mine'"), found, strict=True)] == [
        True
    ] * 3


@given(st.floats(1e-4, 1e9))
def test_a_least_budget_is_enough_as_it_is_shown(least):
    assert least * (1 - 1e-9) <= parse_number(format_number(summary.rounded_up(least))) <= least * 1.0011
