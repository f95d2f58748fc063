"""A plan or an assignment as the object that --json prints. Its keys never change."""

from typing import Any

from engine.model.network import Network
from engine.model.results import Effect, Explanation, Outcome, Solution
from engine.presentation.plans import cautions
from engine.presentation.plans.answer import payback_days
from engine.presentation.plans.service import service_table, unsent_table
from engine.presentation.plans.states import only_state
from engine.presentation.plans.traffic import link_table

_TOTALS = ("status", "total_time", "resilience", "spent", "delivered_share", "total_cost", "delivered_time")
_FIGURES = ("baseline_time", "generalised_cost", "objective", "gap", "aim", "baseline_cost", "shortfall_cost")


def outcome_record(
    network: Network, outcome: Outcome, minimum_budget: float | None, seconds: float, bound: float | None = None
) -> dict[str, Any]:
    return {
        **_picked(outcome, *_TOTALS, *_FIGURES),
        "minimum_budget": minimum_budget,
        "minimum_budget_bound": bound,
        "lower_bound": None,
        "converged": bool(outcome.converged),
        "seconds": seconds,
        "period_days": network.settings.period_days,
        "links": link_table(network, only_state(outcome), list(outcome.links), "json").records(),
        "service": service_table(network, only_state(outcome), list(outcome.service), "json").records(),
        "unsent": unsent_table(network, outcome, "json").records(),
    }


def solution_record(network: Network, solution: Solution, seconds: float) -> dict[str, Any]:
    least, bound = solution.minimum_budget, solution.minimum_budget_bound
    return outcome_record(network, solution.recovered, least, seconds, bound) | {
        "lower_bound": solution.proof and solution.proof.lower_bound,
        "budget": solution.scenario.budget,
        "steps": solution.scenario.steps,
        "payback_days": payback_days(network, solution),
        "no_repair": _picked(solution.damaged, *_TOTALS),
        "baselines": {kind: _scored(each) for kind, each in solution.baselines.items()} or None,
        "alternatives": {name: _scored(each) for name, each in solution.alternatives.items()} or None,
        "explanation": solution.explanation and _explanation(solution.explanation),
        "stopped": solution.stopped,
        "notes": list(solution.warnings),
        "warnings": cautions.warnings(network, solution),
        "method": solution.search.method,
        "seed": solution.search.seed,
        "version": solution.version,
        "fingerprint": solution.fingerprint,
    }


def _explanation(found: Explanation) -> dict[str, Any]:
    return {
        "without": {link: _effect(effect) for link, effect in found.without.items()},
        "with_larger_budget": _effect(found.with_larger_budget) | {"plan": dict(found.larger_plan)},
        "top_up": found.top_up and _effect(found.top_up) | {"plan": dict(found.top_up_plan)},
        "shortfall_trials": [
            _picked(trial, "factor", "shortfall_cost", "changes_plan")
            | _effect(trial.effect)
            | {"plan": dict(trial.plan)}
            for trial in found.shortfall_trials
        ],
    } | _picked(found, "larger_budget", "larger_changes_plan", "to_reconnect", "to_reconnect_bound")


def _scored(outcome: Outcome) -> dict[str, Any]:
    return _picked(outcome, *_TOTALS) | {"plan": outcome.plan}


def _effect(effect: Effect) -> dict[str, Any]:
    return _picked(effect, "total_time", "delivered_share", "total_cost")


def _picked(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}
