"""Scenarios from damage tables and hazard maps, and the plans that go with them."""

from collections.abc import Mapping
from dataclasses import replace

from engine.formats.importing.hazard_maps import HazardMap, apply_hazard_map, gives_intensities, read_hazard_maps
from engine.formats.importing.recipe import SCENARIO_ROLES, Draft, Opened, Recipe, Source
from engine.formats.importing.stored_hazards import add_hazards
from engine.formats.tables.reading import Reading
from engine.formats.tables.shares import read_damage_table, read_shares
from engine.language.text import listing, tr, trn
from engine.model import edits
from engine.model.project import Project
from engine.model.scenario import SLOWDOWNS, Scenario


def add_scenarios(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    """Each hazard map or damage table is a new scenario, and each plan goes to the last of them."""
    findings = draft.findings
    if not project.network.links:
        for source in draft.of(*SCENARIO_ROLES):
            message = tr("It needs a network. Import that too, or name a project that has it.")
            findings.problem(message, source.table.place())
        return project
    maps = read_hazard_maps(project.network, draft, recipe)
    maps = [apply_hazard_map(one, project.network, draft) for one in maps]
    titles = [_title(one) for one in maps]
    for one, title in zip(maps, titles, strict=True):
        name = title if titles.count(title) == 1 else one.name
        project = _with_scenario(project, name, draft.hazards[one.label].losses, draft, one.is_earthquake)
    project = add_hazards(project, maps, draft)
    for source in (source for source in draft.of("damage") if not gives_intensities(source)):
        damage = read_damage_table(Reading(source.table, source.columns, findings), project.network)
        project = _with_scenario(project, _name(source), damage.losses, draft)
        project = edits.change_scenario(project, days=damage.days)
    for source in draft.of("plan"):
        project = _with_plan(project, source, draft)
    return project


def _name(source: Source) -> str:
    return source.table.name.strip() or source.name


def _title(hazard_map: HazardMap) -> str:
    if hazard_map.return_period and (hazard_map.is_flood or hazard_map.is_earthquake):
        years = hazard_map.return_period
        return str(
            tr("{years}-year flood", years=years) if hazard_map.is_flood else tr("{years}-year earthquake", years=years)
        )
    return hazard_map.name if hazard_map.return_period else hazard_map.title


def _with_scenario(
    project: Project, name: str, losses: Mapping[str, float], draft: Draft, earthquake: bool = False
) -> Project:
    """The new scenario keeps the budget and the carriers of the active one, and replaces it if that is still empty."""
    active, losses = project.scenario, {link: loss for link, loss in losses.items() if loss}
    slowdown = SLOWDOWNS["earthquake"] if earthquake else Scenario().slowdown
    scenario = Scenario(name, losses, slowdown, active.budget, active.behaviour, aim=active.aim, steps=active.steps)
    if len(project.scenarios) == 1 and active.name == Scenario().name and not (active.losses or active.plans):
        project = replace(project, scenarios=(scenario,), solutions={})
    else:
        project = edits.add_scenario(project, scenario)
    draft.summary.append(
        trn(
            "the scenario '{name}' with {count} damaged link",
            "the scenario '{name}' with {count} damaged links",
            len(losses),
            name=project.scenario.name,
        )
    )
    return project


def _with_plan(project: Project, source: Source, draft: Draft) -> Project:
    scenario, name = project.scenario, _name(source)
    levels = read_shares(Reading(source.table, source.columns, draft.findings), "plan", project.network)
    if whole := [link for link, level in levels.items() if level and not scenario.losses.get(link)]:
        message = tr(
            "It repairs links that '{scenario}' does not damage: {links}.", scenario=scenario.name, links=listing(whole)
        )
        draft.findings.warn(message, source.table.place())
    name = edits.fresh_name(scenario.plans, name, first=2) if name in scenario.plans else name
    draft.summary.append(tr("the plan '{name}' for the scenario '{scenario}'", name=name, scenario=scenario.name))
    return edits.change_scenario(project, plans={**scenario.plans, name: levels})
