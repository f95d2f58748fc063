"""From opened files and the analyst's decisions to a project."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from engine.control import Stop
from engine.formats.findings import InputFindings
from engine.formats.importing.backdrops import make_backdrop, make_picture
from engine.formats.importing.built_demand import add_built_demand
from engine.formats.importing.coordinates import ask_network_crs
from engine.formats.importing.junctions import without_strays
from engine.formats.importing.network import read_all_nodes, read_nodes_and_links
from engine.formats.importing.places import add_names, add_places
from engine.formats.importing.recipe import Draft, Opened, Recipe, size_summary
from engine.formats.importing.repeats import join_directions
from engine.formats.importing.roles import assign_roles
from engine.formats.importing.scenarios import add_scenarios
from engine.formats.importing.sections import add_sections
from engine.formats.importing.settings import ask_settings, with_unit_of_demand
from engine.formats.importing.stretches import cut_at_hazards
from engine.formats.importing.transfers import add_transfers, land_ferries
from engine.formats.importing.zones import add_demand, demand_summary
from engine.formats.tables.nodes import NODE_AMOUNTS
from engine.formats.tables.reading import Reading
from engine.formats.tables.settings import read_settings
from engine.language.numbers import format_amount
from engine.language.text import listing, tr, trn
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.road_classes import units_per_hour
from engine.model.scenario import Scenario

_NODE_FIELDS = {"kind", "name", "through", *NODE_AMOUNTS}


def build(opened: Opened, recipe: Recipe, base: Project | None = None, stop: Stop | None = None) -> Draft:
    """The import as it stands, added to `base` unless the files bring a project. Bad input never raises."""
    draft = Draft(InputFindings(recipe.answers, stop=stop))
    draft.findings.absorb(opened.findings)
    if opened.project and base and base.network.nodes:
        draft.findings.warn(tr("The project among the files takes the place of the one that is open."))
    base = opened.project or base or Project()
    try:
        draft.sources = assign_roles(opened, recipe, base.network, draft.findings)
        draft.preview = base
        steps = _network, _places_and_demand, cut_at_hazards, _sections, add_built_demand, _backdrops, add_scenarios
        for step in steps:
            draft.findings.checkpoint()
            if step is not _network and not draft.preview.network.nodes and draft.findings.problems:
                break  # with no nodes, every other row would be a problem too
            draft.preview = step(draft.preview, draft, opened, recipe)
    except InputError as error:
        draft.findings.problem(str(error))
    if draft.project and draft.of("damage", "hazard"):
        _note_cost_of_damage(draft.project, draft.findings)
    if not draft.summary and not draft.findings.problems and not opened.project:
        draft.findings.problem(
            tr(
                "Nothing in these files is recognised as links, nodes, demand, damage or a map. Say what each"
                " table holds."
            )
        )
    return draft


def _note_cost_of_damage(project: Project, findings: InputFindings) -> None:
    """So that the analyst knows what size of budget to try."""
    links, scenario = project.network.links, project.scenario
    if cost := sum(loss * (links[key].repair_cost or 0.0) for key, loss in scenario.losses.items()):
        amount = format_amount(cost, project.network.settings.money_unit)
        findings.note(tr("Repairing all the damage of '{name}' would cost {cost}.", name=scenario.name, cost=amount))


def _network(base: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    findings = draft.findings
    stated: dict[str, Any] = {}
    for source in draft.of("settings"):
        stated |= read_settings(Reading(source.table, source.columns, findings))
    if opened.tntp and draft.of("links", "nodes"):
        raise InputError(tr("A TNTP file is a whole network. Leave out either it, or the other links and nodes."))
    if not opened.tntp and not draft.of("links"):
        return _amended(base, draft, stated)
    if opened.tntp:
        network = _tntp(opened, findings)
        stated = asdict(network.settings) | stated
    else:
        network = Network(*read_nodes_and_links(draft, recipe, stated, base.network.settings.time_unit))
    if not findings.problems:
        network = land_ferries(join_directions(network, draft), stated, draft, recipe)
        network = network if opened.tntp else without_strays(network, findings)
    draft.summary += size_summary(network)
    if network.demand:
        draft.summary.append(demand_summary(network.demand))
    if _updates(base, network, findings):
        return _updated(base, network, stated, draft)
    draft.new_network = True
    mapped = any(source.table.shape_kind or source.table.credit for source in draft.of("links"))
    scenario = Scenario(aim="cost", steps=4) if mapped or recipe.cost_aim else Scenario()
    network = replace(network, settings=ask_settings(stated, draft))
    return Project(network, (scenario,), search=base.search, title=opened.title)


def _tntp(opened: Opened, findings: InputFindings) -> Network:
    from engine.formats.tntp import read_tntp

    net, *others = opened.tntp
    trips, nodes = (next((path for path in others if word in path.stem.lower()), None) for word in ("trips", "node"))
    return read_tntp(net, trips, nodes, findings=findings)


def _updates(base: Project, network: Network, findings: InputFindings) -> bool:
    """Whether the import is a new edition of the project's network, rather than another network."""
    if not base.network.links:
        return False
    same = sum(
        (new := network.links.get(key)) is not None and (new.start, new.end) == (old.start, old.end)
        for key, old in base.network.links.items()
    )
    options = {
        "update": tr("A new edition: keep demand, scenarios and settings"),
        "replace": tr("Another network: start afresh"),
    }
    guess = "update" if same > len(base.network.links) / 2 else "replace"
    updates = findings.choose("existing", tr("The project already has a network. What is this one?"), options, guess)
    if updates == "replace":
        findings.warn(tr("The project's present network, with its scenarios and results, is replaced."))
    return updates == "update"


def _updated(base: Project, network: Network, stated: dict[str, Any], draft: Draft) -> Project:
    old, nodes = base.network, dict(network.nodes)
    if not draft.of("nodes"):
        for key in nodes.keys() & old.nodes.keys():
            nodes[key] = replace(old.nodes[key], position=nodes[key].position or old.nodes[key].position)
    draft.findings.warn(tr("Each link gets all of its values from this import, and keeps none from the project."))
    if gone := [link for link in old.links if link not in network.links]:
        draft.findings.warn(
            tr("These links are no longer there, and leave the scenarios too: {names}.", names=listing(gone))
        )
    demand = {pair: volume for pair, volume in old.demand.items() if pair[0] in nodes and pair[1] in nodes}
    if len(demand) < len(old.demand):
        draft.findings.warn(
            trn(
                "Demand that has lost a node is removed: {count} pair.",
                "Demand that has lost a node is removed: {count} pairs.",
                len(old.demand) - len(demand),
            )
        )
    links = dict(network.links)
    if "value_of_time" not in stated:  # it stays, so its unit of time must too
        unit = old.settings.time_unit
        factor = units_per_hour(unit) / units_per_hour(stated.pop("time_unit", unit))
        if factor != 1:
            draft.findings.note(tr("The times are converted to the project's unit, {unit}.", unit=unit))
            links = {
                key: replace(link, free_flow_time=link.free_flow_time and link.free_flow_time * factor)
                for key, link in links.items()
            }
    settings = replace(old.settings, **{name: value for name, value in stated.items() if value != ""})
    costs = {pair: cost for pair, cost in old.shortfall_costs.items() if pair in demand and not network.demand}
    renewed = Network(nodes, links, network.demand or demand, settings, costs)
    return replace(edits.remove(base, links=gone), network=renewed)


def _amended(base: Project, draft: Draft, stated: dict[str, Any]) -> Project:
    """The project's own links, with any imported settings and nodes."""
    if stated:
        base = edits.change_settings(base, **stated)
        draft.summary.append(tr("settings"))
    layers = [source.table.crs for source in draft.sources if source.role != "ignore" and source.table.crs]
    positions = np.array([node.position for node in base.network.nodes.values() if node.position])
    if layers and not base.network.settings.crs:
        crs = ask_network_crs(positions, draft.findings) if len(positions) else layers[0]
        base = edits.change_settings(base, crs=crs)
    if draft.of("nodes"):
        nodes = read_all_nodes(draft, base.network.settings.crs, ask_crs=True)
        given = {field for source in draft.of("nodes") for field in source.columns} & _NODE_FIELDS
        for key in nodes.keys() & base.network.nodes.keys():  # what the table has no column for stays
            old, new = base.network.nodes[key], nodes[key]
            nodes[key] = replace(old, position=new.position or old.position, **{f: getattr(new, f) for f in given})
        base = edits.put(base, nodes.values())
        draft.summary.append(trn("{count} node", "{count} nodes", len(nodes)))
    return base


def _places_and_demand(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    network, places = project.network, dict[str, str]()
    if draft.of("places"):
        network, places = add_places(network, draft)
        network = add_transfers(network, draft, recipe) if draft.link_rows else network
        made_up = [] if draft.of("population", "demand", "matrix") else draft.of("places")
        for text in filter(None, (source.table.assumption for source in made_up)):
            draft.findings.warn(text)
            project = replace(project, assumptions=(*project.assumptions, text))
    if (tables := draft.of("demand", "matrix")) and not network.nodes:
        draft.findings.problem(tr("Demand needs a network. Import its links too."), tables[0].table.place())
    elif tables:
        network = add_demand(network, draft, places)
        if not draft.new_network:
            network = replace(network, settings=with_unit_of_demand(network.settings, draft))
    return replace(project, network=add_names(network, draft) if draft.of("names") else network)


def _sections(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    """With the credit that the layers ask for."""
    credits = [project.credit, *(source.table.credit for source in draft.sources if source.role != "ignore")]
    credit = "; ".join(text for text in dict.fromkeys(credits) if text == project.credit or text not in project.credit)
    network = add_sections(project.network, draft) if draft.link_rows or draft.pairs else project.network
    return replace(project, network=network, credit=credit.strip("; "))


def _backdrops(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    """A backdrop takes the place of an earlier one of its name."""
    backdrops = {backdrop.name: backdrop for backdrop in project.backdrops}
    for source in draft.of("backdrop"):
        if source.table.shape_kind == "raster":
            if picture := make_picture(source, project, draft.findings):
                project = replace(project, picture=picture)
                draft.summary.append(tr("the backdrop '{name}'", name=source.table.name))
        elif backdrop := make_backdrop(source, project.network, draft.findings):
            backdrops[backdrop.name] = backdrop
            draft.summary.append(tr("the backdrop '{name}'", name=backdrop.name))
    return replace(project, backdrops=tuple(backdrops.values()))
