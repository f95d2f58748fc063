"""Scenarios from damage tables and hazard maps, and the plans that go with them."""

from dataclasses import replace

from engine.formats.importing.hazard_maps import apply_hazard
from engine.formats.importing.recipe import SCENARIO_ROLES, Draft, Opened, Recipe
from engine.formats.tables.reading import Reading
from engine.formats.tables.shares import read_damage_table, read_shares
from engine.language.text import listing, trn
from engine.model import edits
from engine.model.project import Project
from engine.model.scenario import SLOWDOWNS, Scenario


def add_scenarios(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    """Each damage table or hazard map is a new scenario, and each plan goes to the last of them."""
    findings, network = draft.findings, project.network
    for source in sorted(draft.of(*SCENARIO_ROLES), key=lambda source: source.role == "plan"):
        name = source.table.name.strip() or source.name
        if not network.links:
            findings.problem(
                "It needs a network. Import that too, or name a project that has it.", source.table.place()
            )
            continue
        days: dict[str, float] = {}
        if source.role == "hazard":
            use = apply_hazard(source, network, recipe.losses.get(source.name), findings)
            if use:
                draft.hazards[source.name] = use
            shares = dict(use.losses) if use else {}
        elif source.role == "damage":
            damage = read_damage_table(Reading(source.table, source.columns, findings), network)
            shares, days = damage.losses, damage.days
        else:
            shares = read_shares(Reading(source.table, source.columns, findings), source.role, network)
        if source.role == "plan":
            plans, damaged = project.scenario.plans, project.scenario.losses
            if whole := [link for link, level in shares.items() if level and not damaged.get(link)]:
                message = f"It repairs links that '{project.scenario.name}' does not damage: {listing(whole)}."
                findings.warn(message, source.table.place())
            name = edits.fresh_name(plans, name, first=2) if name in plans else name
            project = edits.change_scenario(project, plans={**plans, name: shares})
            draft.summary.append(f"the plan '{name}' for the scenario '{project.scenario.name}'")
            continue
        losses = {link: loss for link, loss in shares.items() if loss}
        project = _with_scenario(project, name, losses, earthquake=source.table.shape_kind == "grid")
        project = edits.change_scenario(project, days=days)
        draft.summary.append(
            trn(
                "the scenario '{name}' with {count} damaged link",
                "the scenario '{name}' with {count} damaged links",
                len(losses),
                name=project.scenario.name,
            )
        )
    return project


def _with_scenario(project: Project, name: str, losses: dict[str, float], earthquake: bool) -> Project:
    """The new scenario keeps the budget and the carriers of the active one, and replaces it if that is still empty."""
    active = project.scenario
    slowdown = SLOWDOWNS["earthquake"] if earthquake else Scenario().slowdown
    scenario = Scenario(name, losses, slowdown, active.budget, active.behaviour, aim=active.aim, steps=active.steps)
    if len(project.scenarios) == 1 and active.name == Scenario().name and not (active.losses or active.plans):
        return replace(project, scenarios=(scenario,), solutions={})
    return edits.add_scenario(project, scenario)
