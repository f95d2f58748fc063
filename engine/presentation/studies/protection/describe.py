"""The findings of a protection study, finished or not, and the same as JSON."""

import math
from typing import Any

from engine.language.current import ENGLISH, speaking
from engine.language.text import prose
from engine.model.protection import Portfolio
from engine.presentation.report import Findings
from engine.presentation.studies.protection import answer, plots, tables
from engine.presentation.studies.protection.assumptions import assumption_table
from engine.presentation.studies.protection.results import ProtectionResults
from engine.studies.protection.appraisal import annual, totals


def describe_protection(results: ProtectionResults) -> Findings:
    study, advised, warnings = results.study, results.advised, list(answer.warnings(results))
    if (before := study.unprotected) is None:
        return Findings(answer.headline(results), warnings=warnings)
    sentences = [answer.headline(results)]
    if advised:
        sentences.append(answer.worth(results, advised))
    if study.recommended and (verdict := answer.verdict(results)).tone == "warning":
        warnings.insert(0, verdict.text)
    found = [tables.budget_table(results), tables.item_table(results), tables.hazard_table(results, before)]
    found += [tables.return_period_table(results, before), tables.rival_table(results)]
    if study.recommended:
        found.append(tables.sensitivity_table(results, study.recommended))
    charts = [plots.benefit_curve(results, before) if study.portfolios else None, plots.list_ranking(results)]
    charts += [plots.hazard_bars(results, before), plots.return_period_bars(results, before)]
    charts += plots.loss_rankings(results)
    return Findings(prose(sentences), [table for table in found if table.rows], list(filter(None, charts)), warnings)


def protection_record(results: ProtectionResults) -> dict[str, Any]:
    study, design = results.study, results.study.design
    with speaking(ENGLISH):
        found = {table.key: table.records() for table in describe_protection(results).tables}
        assumed = [text for (text,) in assumption_table(results).rows]
    terms = ("years", "discount_rate", "upkeep", "demand_growth", "frequency_growth", "behaviour", "scenarios", "seed")
    return {
        "complete": study.complete,
        "results": [_entry(results, each) for each in study.portfolios],
        "recommended": study.recommended
        and {**_entry(results, study.recommended), "items": found.get("recommended", [])},
        "comparison": {name: _entry(results, each) for name, each in study.rivals.items()},
        **{key: found.get(key, []) for key in ("hazards", "return_periods", "sensitivity")},
        "assumptions": assumed,
        "shortfall_cost": study.shortfall_cost,
        **{name: getattr(design, name) for name in terms},
        "fingerprint": study.fingerprint,
        "version": study.version,
    }


def _entry(results: ProtectionResults, portfolio: Portfolio) -> dict[str, Any]:
    study, appraisal = results.study, results.appraisal(portfolio)
    value, rate = appraisal.net_present_value, appraisal.rate_of_return
    return {
        "budget": portfolio.budget,
        "protected": list(portfolio.links),
        "spent": portfolio.cost,
        "annual_loss": annual(study, totals(portfolio)),
        "annual_loss_unprotected": annual(study, totals(study.unprotected or portfolio)),
        "annual_repair_cost": annual(study, portfolio.repair),
        "annual_freight_loss": annual(study, portfolio.freight),
        "net_present_value": value,
        "interval": [value - appraisal.margin, value + appraisal.margin],
        "benefit_cost_ratio": appraisal.benefit_cost_ratio,
        "rate_of_return": None if rate is None or math.isinf(rate) else rate,
        "exhaustive": portfolio.exhaustive,
    }
