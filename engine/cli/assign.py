"""`portmend assign`: the carriers' flows on a network that is undamaged, damaged or repaired."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import console, options
from engine.cli.exports import add_export_arguments, add_map_argument, export_targets, require_distinct, run_exports
from engine.cli.render import print_blocks, print_warnings
from engine.control import Stop, Stopwatch
from engine.formats.examples import EXAMPLES
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome
from engine.model.scenario import Plan, Scenario
from engine.presentation.plans import cautions
from engine.presentation.plans.brief import outcome_blocks
from engine.presentation.plans.exports import ASSIGNMENT_EXPORTS, Assigned
from engine.presentation.plans.record import outcome_record


def add_parser(subparsers: Any) -> None:
    summary = "route the freight over a network, with or without damage and repairs"
    parser = subparsers.add_parser(
        "assign",
        help=summary,
        usage="%(prog)s NETWORK --behaviour so|ue [--damage FILE --slowdown X] [--plan FILE] [options]",
        description=f"{summary.capitalize()}. An example is undamaged unless --scenario, --damage or --plan is given.",
    )
    scenario = options.add_scenario_arguments(parser, steps=False)
    scenario.add_argument("--plan", type=Path, metavar="FILE", help="a table with the columns link and repair")
    scenario.add_argument("--undamaged", action="store_true", help="leave out the stored scenario's damage")
    options.add_gap_argument(scenario)
    add_map_argument(add_export_arguments(parser, ASSIGNMENT_EXPORTS), "flow")
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args, ASSIGNMENT_EXPORTS), [Path(args.network), args.damage, args.plan])
    project = options.load_project(args)
    network, scenario = project.network, _scenario(args, project)
    plan, gap = _plan(args, network, scenario), options.search_from(args, project.search).gap
    options.warn_if_unpriced(args, scenario.aim)
    project = replace(project, scenarios=(scenario,), active=0, solutions={})

    def compute(stop: Stop) -> tuple[Outcome, float | None, float | None, float]:
        from engine.recovery import planning

        options.load_kernels(network)
        watch = Stopwatch()
        outcome = planning.assign(network, scenario, plan, gap, stop)
        if not outcome.stranded:
            return outcome, None, None, watch.seconds
        least = planning.reconnection_cost(network, scenario, stop)
        return outcome, least.budget, least.bound, watch.seconds

    outcome, minimum_budget, bound, seconds = console.interruptible(compute)
    if args.json:
        console.print_json(outcome_record(network, outcome, minimum_budget, seconds, bound))
    else:
        print_blocks(outcome_blocks(network, scenario, outcome, minimum_budget))
    print_warnings(filter(None, [cautions.unconverged(scenario.name, outcome), cautions.crawling(network, outcome)]))
    return run_exports(args, ASSIGNMENT_EXPORTS, Assigned(project, scenario, outcome))


def _scenario(args: argparse.Namespace, project: Project) -> Scenario:
    if args.undamaged and (args.damage or args.plan):
        raise InputError(tr("--undamaged does not go with --damage or --plan. Leave one of them out."))
    scenario = replace(options.scenario_from(args, project), pins={})
    if args.undamaged or (args.network in EXAMPLES and not (args.scenario or args.damage or args.plan)):
        scenario = replace(scenario, name=tr("No damage"), losses={})
    options.require_flags(args, *(["slowdown"] if scenario.losses else []), "behaviour")
    if scenario.losses and args.damage is None:
        console.note(
            tr("Using the damage of the stored scenario '{name}'; --undamaged leaves it out.", name=scenario.name)
        )
    return scenario


def _plan(args: argparse.Namespace, network: Network, scenario: Scenario) -> Plan:
    from engine.formats.sources import read_plan

    plan = {} if args.plan is None else read_plan(args.plan, network)
    if idle := [link for link, level in plan.items() if level > 0 and not scenario.losses.get(link)]:
        console.warn(
            tr("The plan repairs links that are not damaged, which changes nothing: {links}.", links=listing(idle))
        )
    return plan
