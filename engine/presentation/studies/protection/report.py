"""The report of a protection study. Its first page is a lender's summary, and stands on its own."""

from collections.abc import Iterator
from dataclasses import replace

from engine.language.text import prose, tr
from engine.model.errors import InputError
from engine.model.protection import Portfolio
from engine.presentation.figures import Map, ValueMap
from engine.presentation.plans.report import extract
from engine.presentation.report import (
    Block,
    Facts,
    IfRoom,
    KeyFigures,
    Lead,
    Note,
    Paragraph,
    Report,
    Section,
    Statement,
)
from engine.presentation.studies.hazards import commonest_rule, hazard_table
from engine.presentation.studies.protection import answer, plots, tables
from engine.presentation.studies.protection.assumptions import assumptions, curve_table
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.report import (
    Flags,
    assumed_statement,
    command_line,
    outdated,
    quoted,
    repetition,
    starting_hazards_warning,
)
from engine.presentation.tables import Column, Entry, Table
from engine.presentation.words import behaviour_name, money
from engine.studies.protection.setup import REPAIR_DRAWS, Setup

MOST_ITEMS = 40
_CALLOUTS, _ON_FIRST_PAGE = 6, 4


def protection_report(results: ProtectionResults) -> Report:
    """Raises InputError if the study is outdated or unfinished."""
    study, setup = results.study, results.setup
    if setup is None:
        raise outdated()
    if not (study.complete and study.unprotected and study.recommended):
        raise InputError(tr("The study is unfinished, and a report would leave out its tests. Resume it first."))
    before = study.unprotected
    sections = [Section(tr("What to protect"), list(_list(results, results.advised)), True)] if results.advised else []
    sections += [
        Section(tr("How much to spend"), list(_choice(results, before)), new_page=not sections),
        Section(tr("What is at risk"), list(_risk(results, before))),
        *(Section("", [plot], new_page=True) for plot in plots.loss_rankings(results)),
        Section(tr("Hazards"), list(_hazards(results, setup))),
        Section(tr("Method"), [Facts(_method(results))]),
    ]
    command = command_line("protect", _flags(results, setup))
    sections.append(repetition(results.project, study.version, study.fingerprint, command))
    front = list(_front(results, setup, study.recommended))
    return Report(tr("Appraisal"), tr("Protection before the disaster"), results.project.title, front, sections)


def summary_blocks(results: ProtectionResults) -> Iterator[Block]:
    """The answer, for the first page and for a terminal."""
    yield Lead(answer.headline(results))
    if results.advised:
        yield KeyFigures(answer.key_figures(results, results.advised))
    if results.study.recommended:
        yield answer.verdict(results)
    yield Paragraph(prose(answer.grounds(results)))
    yield Paragraph(prose(answer.alternatives(results)))


def assumed_block(results: ProtectionResults, setup: Setup) -> Statement:
    return assumed_statement(assumptions(results, setup))


def _front(results: ProtectionResults, setup: Setup, recommended: Portfolio) -> Iterator[Block]:
    yield from summary_blocks(results)
    if warnings := prose(answer.warnings(results)):
        yield Statement(tr("Warning: {text}", text=warnings), "warning")
    yield from starting_hazards_warning(results.project)
    yield replace(tables.sensitivity_table(results, recommended), title="")
    yield assumed_block(results, setup)
    yield Note(answer.basis(results))
    yield Note(results.project.credit and tr("{name}: {text}", name=tr("Data"), text=results.project.credit))
    if results.items:
        table = tables.item_table(results).only(["link", "protection_cost", "net_present_value", "benefit_cost_ratio"])
        title = tr("The most valuable links") if len(table.rows) > _ON_FIRST_PAGE else table.title
        columns = [replace(table.columns[0], title=title), *(replace(each, hint="") for each in table.columns[1:])]
        yield IfRoom(replace(table, columns=columns).first(_ON_FIRST_PAGE))


def _list(results: ProtectionResults, advised: Portfolio) -> Iterator[Block]:
    if ranking := plots.list_ranking(results):
        callouts = {item.links[0]: results.name(item.links) for item, _ in results.items[:_CALLOUTS]}
        content = ValueMap(ranking.title, ranking.link_values, ranking.link_unit)
        yield Map(content, focus=advised.links, callouts=callouts)
    yield extract(tables.item_table(results), MOST_ITEMS)


def _choice(results: ProtectionResults, before: Portfolio) -> Iterator[Block]:
    yield plots.benefit_curve(results, before)
    yield _with_margins(results, tables.budget_table(results))
    yield _with_margins(results, tables.rival_table(results))
    if results.advised:
        yield tables.cash_flow_table(results, results.advised)


def _risk(results: ProtectionResults, before: Portfolio) -> Iterator[Block]:
    yield _with_margins(results, tables.hazard_table(results, before))
    if bars := plots.return_period_bars(results, before):
        yield tables.return_period_table(results, before)
        yield from [bars] if len(results.hazards) > 1 else []  # one hazard's few bars would only repeat the table


def _with_margins(results: ProtectionResults, table: Table) -> Table:
    return table if results.sampled else table.without({"margin"})


def _hazards(results: ProtectionResults, setup: Setup) -> Iterator[Block]:
    hazards = [sampler.hazard for sampler in setup.samplers]
    frequencies: list[Entry] = [tr("by map") if each.return_periods else each.frequency for each in hazards]
    yield hazard_table(results.network, hazards, Column("frequency", tr("Events a year"), "amount"), frequencies)
    yield from (Paragraph(commonest_rule(hazard)) for hazard in hazards if hazard.return_periods)
    curves: Table = curve_table(setup)
    if curves.rows:
        yield curves


def _method(results: ProtectionResults) -> list[tuple[str, str]]:
    study, design = results.study, results.study.design
    search = tr(
        "Lists were chosen on one fixed sample of {events} events a hazard, with repair costs from {draws} draws. "
        "All figures but those of single links come from a fresh sample of {events}, which played no part in the "
        "search.",
        events=design.scenarios,
        draws=REPAIR_DRAWS * design.scenarios,
    )
    if all(each.exhaustive for each in study.portfolios):
        proof = tr("Every affordable list was tried.")
    else:
        proof = tr("The lists are the best that a local search found, and are not proven to be the best.")
    loss = tr(
        "The cost of repairs, plus what freight pays above its usual cost until the last repair ends. Every link is "
        "repaired at once, by enough crews, and traffic re-routes each time one reopens."
    )
    return [
        (tr("Loss of one event"), loss),
        (
            tr("Protection"),
            tr("It cuts a link's loss, repair cost and repair days by the share entered for that link."),
        ),
        (tr("Search"), prose([search, proof]) if results.sampled else proof),
        (tr("Routes"), behaviour_name(design.behaviour)),
        (tr("Shortfall cost"), money(results.network, study.shortfall_cost)),
        (tr("Freight loss by link"), tr("A rise in the daily cost is laid to the link whose repair ends it.")),
    ]


def _flags(results: ProtectionResults, setup: Setup) -> Flags:
    design, given = results.study.design, results.network.settings.shortfall_cost
    frequencies = [sampler.hazard.frequency for sampler in setup.samplers if not sampler.hazard.return_periods]
    settings = ("scenarios", "behaviour", "years", "discount_rate", "upkeep", "demand_growth", "frequency_growth")
    return {
        "hazard": quoted(results.hazards),
        "frequency": frequencies if len(frequencies) == len(results.hazards) else [],
        "budget": design.budgets,
        **{name.replace("_", "-"): [getattr(design, name)] for name in (*settings, "seed", "effort")},
        "shortfall-cost": [] if given is None else [given],
        "cost-share": [] if design.cost_share is None else [f"{100 * design.cost_share:.12g}%"],
        "protection": [] if design.protection is None else [f"{100 * design.protection:.12g}%"],
        "pin": quoted(design.pinned),
        "exclude": quoted(design.excluded),
        "own": quoted(design.own),
    }
