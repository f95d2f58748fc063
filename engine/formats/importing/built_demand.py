"""Demand for an import that brings no matrix, recorded among the project's assumptions."""

import math
import re
from dataclasses import replace
from itertools import count
from typing import Any

from engine.demand.gravity import BuiltDemand, build_demand
from engine.formats.findings import InputFindings, translated
from engine.formats.gis.projection import lengths_km
from engine.formats.importing.ports import PORTS_QUESTION, PortChoice, as_answer, port_choices, with_ports
from engine.formats.importing.recipe import DEMAND_QUESTIONS, DemandUse, Draft, Opened, Recipe
from engine.formats.importing.section_names import is_place_name
from engine.formats.importing.weights import with_weights
from engine.formats.importing.zones import demand_summary
from engine.language.numbers import format_amount, format_percent
from engine.language.text import Text, listing, mark, tr, trn
from engine.model.demand_rule import DemandRule
from engine.model.errors import InputError
from engine.model.network import Network, Node
from engine.model.project import Project

_LEAST_YEARLY = 20_000  # a file's throughput below this is more likely a day's
_BY_YEAR = mark(
    "The demand is estimated, not counted. It starts from the ports' throughput of {throughput} a year, over {days} "
    "working days. Of that, {transshipped} is transshipped, and of the rest {exports} is export. This leaves "
    "{volume} a day."
)
_BY_DAY = mark(
    "The demand is estimated, not counted. It starts from the ports' throughput of {throughput} a day. Of that, "
    "{transshipped} is transshipped, and of the rest {exports} is export. This leaves {volume} a day."
)
_BY_WEIGHT = mark("Freight is shared among the places by their weight alone, which gives a mean haul of {haul}.")
_BY_DISTANCE = mark("Freight is shared among the places by their weight and distance, to give a mean haul of {haul}.")
_LOAD = mark("One unit of freight is taken to carry {load} of the throughput.")
_GROUPED = mark("The {places} places are grouped into {destinations} destinations.")


def add_built_demand(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    findings, asked = draft.findings, {key for key in DEMAND_QUESTIONS if recipe.answers.get(key)}
    if not project.network.links:
        return project
    project = replace(project, network=with_weights(project.network, draft))
    if draft.of("demand", "matrix"):
        return _without_record(project)
    new_weights = draft.of("population") or any({"weight", "throughput"} & {*s.columns} for s in draft.of("places"))
    if project.network.demand:
        if not (asked or new_weights):
            return project
        text = tr("Replace the project's demand by one that is built from the throughput of its ports?")
        if not findings.agree("build_demand", text, bool(asked or project.demand_rule)):
            return project
    elif "build_demand" in asked and not findings.agree("build_demand", tr("Build demand from the ports?"), True):
        return project
    first_problem = len(findings.problems)
    network, chosen = with_ports(
        project.network, port_choices(recipe.answers.get(PORTS_QUESTION, ""), findings), findings
    )
    ports = [node for node in network.nodes.values() if node.kind == "port" and node.throughput]
    added = {key for key in chosen if project.network.nodes[key].kind != "port"}
    lengths, unit = _lengths(network)
    draft.demand = use = DemandUse(project.demand_rule or _starting_rule(draft, project.network), chosen, added, unit)
    if not (ports or asked):
        return project
    as_they_are = as_answer(PortChoice(port.label, None, port.throughput or 0.0) for port in ports)
    findings.enter(PORTS_QUESTION, tr("The throughput of each port"), as_they_are)
    project = replace(project, network=network)
    try:
        use.rule = _ask_rule(use.rule, unit, findings)
        if len(findings.problems) == first_problem:
            use.built = build_demand(network, use.rule, lengths, unit, findings.checkpoint)
    except InputError as error:
        findings.problem(error.text)
    use.problems = [problem.message for problem in findings.problems[first_problem:]]
    return _with_demand(project, use.rule, use.built, unit, draft) if use.built else project


def _starting_rule(draft: Draft, network: Network) -> DemandRule:
    headings = " ".join(source.columns.get("throughput", "") for source in draft.of("places")).casefold()
    greatest = max((node.throughput or 0 for node in network.nodes.values()), default=0)
    daily = re.search("day|daily", headings) or (
        0 < greatest < _LEAST_YEARLY and not re.search(r"year|annu|\d{4}", headings)
    )
    return DemandRule("day" if daily else "year")


def _ask_rule(usual: DemandRule, length_unit: str, findings: InputFindings) -> DemandRule:
    periods = {"year": mark("A year"), "day": mark("A working day")}
    per = findings.choose("throughput_per", tr("The throughput is that of"), translated(periods), usual.throughput_per)
    texts = {
        "working_days": tr("Working days in a year"),
        "transshipped": tr("Share of the throughput that goes from ship to ship, from 0 to 1"),
        "export_share": tr("Share of the inland freight that travels to the port, from 0 to 1"),
        "load": tr("Throughput in one unit of freight, such as 20 tonnes in a truck"),
        "mean_haul": tr("Mean haul ({unit}); 0 if distance plays no part", unit=length_unit),
        "destinations": tr("Most destinations; further places are grouped"),
    }
    values: dict[str, Any] = {
        key: findings.amount(key, text, getattr(usual, key) or 0.0) for key, text in texts.items()
    }
    values.update(throughput_per=per, mean_haul=values["mean_haul"] or None)
    rule = DemandRule(**values)
    return replace(rule, destinations=int(rule.destinations))


def _lengths(network: Network) -> tuple[dict[str, float], str]:
    """In km, or in time where the network is not on the Earth."""
    if network.settings.crs:
        km = lengths_km([network.path(link) or () for link in network.links.values()], network.settings.crs)
        if None not in km:
            return {key: length or 0.0 for key, length in zip(network.links, km, strict=True)}, tr("km")
    return {key: link.free_flow_time or 0.0 for key, link in network.links.items()}, network.settings.time_unit


def _with_demand(project: Project, rule: DemandRule, built: BuiltDemand, unit: str, draft: Draft) -> Project:
    network, findings = project.network, draft.findings
    if built.unreachable:
        message = trn(
            "{count} place has no route from and to a port, and gets no freight: {places}.",
            "{count} places have no route from and to a port, and get no freight: {places}.",
            len(built.unreachable),
            places=listing((network.nodes[node].label for node in built.unreachable), 4),
        )
        findings.warn(message)
    if network.demand and not project.demand_rule:
        findings.warn(tr("The project's present demand is replaced by this estimate."))
    record = _record(network, rule, built, unit)
    for sentence in record:
        findings.note(sentence)
    draft.summary.append(demand_summary(built.demand))
    costs = {pair: cost for pair, cost in network.shortfall_costs.items() if pair in built.demand}
    network = replace(_with_destinations(network, built), demand=built.demand, shortfall_costs=costs)
    assumptions = (*_without_record(project).assumptions, *record)
    return replace(project, network=network, demand_rule=rule, assumptions=assumptions)


def _with_destinations(network: Network, built: BuiltDemand) -> Network:
    """Destinations are warehouses with a name. The places that they stand for are junctions, and keep their weight."""
    nodes, destinations = dict(network.nodes), set(built.destinations)
    for key, node in network.nodes.items():
        if node.kind == "warehouse" and key not in destinations and node.weight is not None:
            nodes[key] = replace(node, kind="junction")
    taken = {re.sub(r"\D", "", node.name) for node in nodes.values()}
    numbers = (str(number) for number in count(1) if str(number) not in taken)
    towns = [
        node
        for node in nodes.values()
        if node.position and node.kind != "port" and is_place_name(node.name) and not re.search(r"\d", node.name)
    ]
    for key in built.destinations:
        node = nodes[key]
        nameless = not node.name and (node.kind == "junction" or node.id.isdecimal())
        name = _area_name(node, next(numbers), towns) if nameless else node.name
        nodes[key] = replace(node, kind="warehouse" if node.kind == "junction" else node.kind, name=name)
    return replace(network, nodes=nodes)


def _area_name(node: Node, number: str, towns: list[Node]) -> str:
    if not (towns and (position := node.position)):
        return str(tr("Area {number}", number=number))
    town = min(towns, key=lambda town: math.dist(town.position or position, position))
    return str(tr("Area {number}, nearest to {place}", number=number, place=town.name))


def _record(network: Network, rule: DemandRule, built: BuiltDemand, unit: str) -> list[Text]:
    throughput = sum(node.throughput or 0.0 for node in network.nodes.values() if node.kind == "port")
    fields = {
        "throughput": throughput,
        "days": rule.working_days,
        "transshipped": format_percent(rule.transshipped),
        "exports": format_percent(rule.export_share),
        "volume": format_amount(rule.inland_per_day(throughput), network.settings.volume_unit),
    }
    record = [
        tr(_BY_YEAR if rule.throughput_per == "year" else _BY_DAY, **fields),
        tr(
            _BY_WEIGHT if rule.mean_haul is None else _BY_DISTANCE,
            haul=format_amount(float(f"{built.mean_haul:.3g}"), unit),
        ),
    ]
    if rule.load != 1:
        record.insert(1, tr(_LOAD, load=rule.load))
    if built.places > rule.destinations:
        record.append(tr(_GROUPED, places=built.places, destinations=len(built.destinations)))
    return record


def _without_record(project: Project) -> Project:
    ours = (_BY_YEAR, _BY_DAY, _LOAD, _BY_WEIGHT, _BY_DISTANCE, _GROUPED)
    others = tuple(text for text in project.assumptions if text.wording.template not in ours)
    return replace(project, demand_rule=None, assumptions=others)
