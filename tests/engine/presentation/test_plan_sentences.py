from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.language.current import Language, NumberStyle, speaking
from engine.language.numbers import format_number, rounded_up
from engine.language.text import tr
from engine.model import edits
from engine.model.results import Effect, Proof
from engine.model.scenario import Scenario
from engine.presentation.plans import cautions, grounds
from engine.presentation.plans.answer import answer, decision, key_figures
from engine.recovery.explain import explain
from engine.recovery.planning import solve


def solved(project, **changes):
    return solve(project.network, replace(project.scenario, **changes))


def told(network, solution):
    found = answer(network, solution)
    return " ".join(filter(None, [found.headline, found.decision, found.service.text]))


def test_the_answer_names_repairs_cost_effect_and_the_worst_delayed(example):
    assert told(example.network, solved(example)) == (
        "Repair link 6 (Port to Node 2) in full and link 14 (Node 3 to Warehouse 4) by 60 %, for the whole budget of "
        "6,000 units. All freight is delivered, and transport time is 6.7 % longer than before the disaster. "
        "Without repair, 22.5 % of the freight would be stranded. "
        "Worst delayed: Warehouse 4 (14.2 hours, usually 12) and Warehouse 5 (15.5 hours, usually 13.9)."
    )


def test_the_stranded_answer_says_who_is_short_and_what_would_be_enough(example):
    network, solution = example.network, solved(example, budget=0.0)
    assert told(network, solution).startswith(
        "With no budget, nothing can be repaired. 22.5 % of the freight (900 containers) is stranded. "
        "Cut off: Warehouse 4. Short of freight: Warehouse 5 (gets 67 %)."
    )
    assert grounds.reconnection(network, solution) == "Reconnecting everyone takes a budget of at least 1,800 units."
    hopeless = solved(example, pins=dict.fromkeys(example.scenario.losses, 0.0))
    assert grounds.reconnection(network, hopeless).endswith("no budget can serve all demand.")


def test_a_stranded_plan_is_measured_by_delivery_and_never_by_a_resilience_of_0(example):
    figures = key_figures(example.network, solved(example, budget=1000.0))
    assert (figures[0].value, figures[0].note) == ("90 %", "77.5 % without repair")
    assert "Resilience" not in [figure.label for figure in figures]


@pytest.mark.parametrize(("budget", "tone"), [(0, "error"), (2000, "warning"), (6000, "info"), (1e5, "good")])
def test_green_is_for_good_news(example, budget, tone):
    assert answer(example.network, solved(example, budget=budget)).tone == tone


def test_a_budget_below_the_smallest_repair_says_so(example):
    whole = edits.change_links(example, example.scenario.losses, whole_repair=True)
    expected = "The budget of 100 units pays for no repair: the smallest costs 2,000 units."
    assert decision(whole.network, solved(whole, budget=100.0)) == expected


def test_no_damage_and_many_repairs(example):
    nothing = told(example.network, solve(example.network, Scenario()))
    assert nothing == "No link is damaged, so there is nothing to repair. All freight is delivered."
    levels = dict.fromkeys("1234", 0.5)
    many = solved(example, losses=levels, pins={**levels, "1": 1.0}, budget=1e5)
    spent = format_number(many.recovered.spent)
    expected = f"Repair all 4 damaged links (3 in part), for {spent} of the 100,000 units available."
    assert decision(example.network, many) == expected


def test_numbers_follow_the_locale_and_names_are_used(example):
    project = edits.change_links(example, ["6"], name="<b>Ring & Co</b>")
    with speaking(Language(numbers=NumberStyle(",", "."))):
        text = told(project.network, solved(project))
    assert all(part in text for part in ("Repair <b>Ring & Co</b> in full", "6.000 units", "6,7 %"))


def test_the_proof_never_claims_more_than_was_proven(example):
    solution = solved(example)

    def claim(bound, **changes):
        return grounds.proof(example.network, replace(solution, proof=Proof(bound, True, 1.0), **changes))

    assert grounds.proof(example.network, solution) == ""
    total, loss = solution.recovered.total_time, solution.recovered.loss
    assert claim(total - 0.0701 * loss) == (
        "Proven: no plan within this budget can win back more than 7.1 % of the remaining loss, "
        "or 237.2 containers × hours."
    )
    assert claim(total - 1.2 * loss).startswith("The check proves nothing")
    assert "nothing is proven" in claim(None)
    assert "pinned repairs" in claim(total, scenario=Scenario(pins={"6": 1.0}))


@pytest.mark.parametrize(
    ("budget", "ending"),
    [
        (6000.0, "would cut this plan's transport time by 1.1 %, or 611.9 containers × hours."),
        (1700.0, "would get all freight delivered."),
        (800.0, "would raise deliveries from 87.5 % to 88.5 % of the freight."),
        (1e6, "was not found to add anything to this plan."),
    ],
)
def test_what_more_money_buys(example, budget, ending):
    solution = solved(example, budget=budget)
    solution = replace(solution, explanation=explain(example.network, solution))
    assert ending in grounds.further_budget(example.network, solution)


def test_a_larger_budget_that_needs_another_plan_is_not_passed_off_as_a_top_up(example):
    solution = solved(example)
    found = explain(example.network, solution)
    other = {
        "larger_plan": {"6": 1.0, "16": 0.7},
        "with_larger_budget": Effect(52_000, 1.0),
        "larger_changes_plan": True,
    }
    text = grounds.further_budget(example.network, replace(solution, explanation=replace(found, **other)))
    top_up, _, afresh = text.partition("With 6,600 units from the start, another plan would be better.")
    assert "by 1.1 %" in top_up and "by 3.2 %" in afresh
    assert "from link 14 (Node 3 to Warehouse 4) to link 16" in afresh


def test_warnings_cover_a_stop_notes_and_unconverged_comparisons(example):
    solution = solved(example)
    assert cautions.warnings(example.network, solution) == []
    rough = replace(solution.recovered, converged=False, gap=0.01)
    solution = replace(solution, stopped=True, notes=("A note.",), alternatives={"Mine": rough})
    found = cautions.warnings(example.network, solution)
    assert all(part in text for part, text in zip(("A note.", "stopped early", "'Mine'"), found, strict=True))


def test_a_compared_plan_that_is_allowed_and_better_is_pointed_out(example):
    best, poor = solved(example), solved(example, budget=4000.0)
    poor = replace(poor, alternatives={"Mine": best.recovered})
    assert cautions.warnings(example.network, poor) == []  # it is over this budget
    (warning,) = cautions.warnings(example.network, replace(poor, scenario=best.scenario))
    assert warning.startswith("'Mine' is within the budget and does better")


def test_illustrative_values_are_counted_by_the_figures_that_rest_on_them(example):
    assert cautions.illustrative(example, solved(example)) == []
    project = edits.change_links(example, ["1", "6"], assumed=("capacity", "repair_cost"))
    project = edits.change_links(project, ["2"], assumed=("capacity", "cost", "repair_days"))
    project = replace(project, assumptions=(tr("Demand is made up."),))
    assert cautions.illustrative(project, solved(project)) == [
        "The cost of repairs rests on illustrative values for 1 of the 3 damaged links.",
        "Flows, times and losses rest on illustrative values "
        "of capacity and haulage cost (on 1) for 3 of the 16 links.",
        "Demand is made up.",
    ]


@given(st.floats(1e-4, 1e9))
def test_a_least_budget_is_enough_as_it_is_shown(least):
    assert least * (1 - 1e-9) <= float(format_number(rounded_up(least)).replace(",", "")) <= least * 1.0011
