"""`portmend assign`: the carriers' flows on a network that is undamaged, damaged or repaired."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import answer, console, options
from engine.cli.exports import csv_style, require_distinct, write_exports
from engine.cli.outcome_exports import add_export_arguments, export_targets, outcome_exports
from engine.control import Stop, Stopwatch
from engine.formats.examples import EXAMPLES
from engine.formats.result_tables import link_sheet, outcome_sheets
from engine.formats.sheet import write_sheet, write_workbook
from engine.language.text import listing
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome
from engine.model.scenario import Plan, Scenario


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
    add_export_arguments(parser, csv_holds="flows and times by link", map_shows="flow")
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args), [Path(args.network), args.damage, args.plan])
    project = options.load_project(args)
    network, scenario = project.network, _scenario(args, project)
    plan, gap = _plan(args, network, scenario), options.search_from(args, project.search).gap
    project = replace(project, scenarios=(scenario,), active=0, solutions={})

    def compute(stop: Stop) -> tuple[Outcome, float | None, float]:
        from engine.recovery import planning

        options.load_kernels(network)
        watch = Stopwatch()
        outcome = planning.assign(network, scenario, plan, gap, stop)
        least = planning.minimum_budget(network, scenario, stop) if outcome.status == "stranded" else None
        return outcome, least, watch.seconds

    outcome, minimum_budget, seconds = console.interruptible(compute)
    if args.json:
        console.print_json(answer.outcome_json(outcome, minimum_budget, seconds))
    else:
        answer.print_outcome(network, scenario, outcome, minimum_budget)
    answer.warn_if_unconverged("The assignment", outcome)
    return write_exports(
        [
            (args.csv, lambda path: write_sheet(link_sheet(network, outcome), path, csv_style(args))),
            (args.xlsx, lambda path: write_workbook(outcome_sheets(network, scenario, outcome), path)),
            *outcome_exports(args, project, outcome),
        ]
    )


def _scenario(args: argparse.Namespace, project: Project) -> Scenario:
    if args.undamaged and (args.damage or args.plan):
        raise InputError("--undamaged does not go with --damage or --plan. Leave one of them out.")
    scenario = replace(options.scenario_from(args, project), pins={})
    if args.undamaged or (args.network in EXAMPLES and not (args.scenario or args.damage or args.plan)):
        scenario = replace(scenario, name="No damage", losses={})
    options.require_flags(args, *(["slowdown"] if scenario.losses else []), "behaviour")
    if scenario.losses and args.damage is None:
        console.note(f"Using the damage of the stored scenario '{scenario.name}'; --undamaged leaves it out.")
    return scenario


def _plan(args: argparse.Namespace, network: Network, scenario: Scenario) -> Plan:
    from engine.formats.sources import read_plan

    plan = {} if args.plan is None else read_plan(args.plan, network)
    if idle := [link for link, level in plan.items() if level > 0 and not scenario.losses.get(link)]:
        console.warn(f"The plan repairs links that are not damaged, which changes nothing: {listing(idle)}.")
    return plan
