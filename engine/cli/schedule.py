"""`portmend schedule`: which crew repairs what, and when."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from engine.cli import console, options
from engine.cli.exports import add_export_arguments, export_targets, require_distinct, run_exports
from engine.cli.render import print_blocks, print_warnings
from engine.control import Stop
from engine.language.numbers import format_percent
from engine.language.text import listing, tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Plan, Scenario
from engine.model.schedule import Schedule, ScheduleProgress
from engine.presentation.plans.repairs import repairs_of
from engine.presentation.plans.states import by_link
from engine.presentation.schedules.exports import SCHEDULE_EXPORTS, Scheduled
from engine.presentation.schedules.record import schedule_record
from engine.presentation.schedules.report import terminal_blocks
from engine.presentation.schedules.sentences import warnings
from engine.presentation.words import money


def add_parser(subparsers: Any) -> None:
    summary = "put repairs in the order that loses least while they last"
    parser = subparsers.add_parser(
        "schedule",
        help=summary,
        usage="%(prog)s NETWORK --damage FILE --slowdown X --behaviour so|ue --crews K [--plan FILE | --budget B] "
        "[options]",
        description=f"{summary.capitalize()}. Ctrl+C stops the search and keeps the best order so far.",
    )
    scenario = options.add_scenario_arguments(parser)
    scenario.add_argument("--plan", type=Path, metavar="FILE", help="the repairs: a table with link and repair")
    scenario.add_argument("--budget", type=float, metavar="B", help="money for repairs, to find a plan for")
    works = parser.add_argument_group("works", "Days count from 0. With a project, these default to its stored works.")
    works.add_argument("--crews", type=int, metavar="K", help="each does one job at a time")
    works.add_argument(
        "--horizon",
        type=float,
        metavar="DAYS",
        help="count the loss up to this day; without --plan, choose repairs for it",
    )
    for flag, form, key, value, meaning in (
        ("--place", "LINK=N", str, int, "make a link's or section's job the Nth to start"),
        ("--earliest", "LINK=DAY", str, float, "the first day on which a job can start"),
        ("--funds", "DAY=AMOUNT", float, float, "a part of the budget that arrives later"),
    ):
        read = partial(_pair, form, key, value)
        works.add_argument(
            flag, type=read, action="append", default=[], metavar=form, help=f"{meaning}; may be repeated"
        )
    works.add_argument("--first-date", metavar="DATE", help="of day 0, such as 2027-01-31")
    add_export_arguments(parser, SCHEDULE_EXPORTS)
    options.add_search_arguments(parser)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args, SCHEDULE_EXPORTS), [Path(args.network), args.damage, args.plan])
    project = options.load_project(args)
    needed = [*([] if project.scenario.losses else ["damage"]), "slowdown", "behaviour", "crews"]
    options.require_flags(args, *needed, *([] if args.plan else ["budget"]))
    scenario = options.scenario_from(args, project)
    if not options.is_project(args) and args.aim is None:
        scenario = replace(scenario, aim="cost")
    scenario = _with_works(args, project.network, scenario)
    stored = {name: solution for name, solution in project.solutions.items() if name == scenario.name}
    search = options.search_from(args, project.search)
    project = replace(project, scenarios=(scenario,), active=0, search=search, solutions=stored, schedules={})
    project, plan = _with_plan(args, project)

    schedule = console.interruptible(partial(_compute, project, plan))
    if args.json:
        console.print_json(schedule_record(project.network, schedule))
    else:
        print_blocks(terminal_blocks(project, schedule))
    print_warnings(warnings(schedule))
    return run_exports(args, SCHEDULE_EXPORTS, Scheduled(project, schedule))


def _pair(form: str, key: Callable[[str], object], value: Callable[[str], object], text: str) -> tuple[object, object]:
    left, equals, right = (part.strip() for part in text.rpartition("="))
    try:
        if left and equals:
            return key(left), value(right)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not {form}")


def _with_works(args: argparse.Namespace, network: Network, scenario: Scenario) -> Scenario:
    works = scenario.works
    if args.damage:  # what was said of single jobs belongs to the stored damage
        works = replace(works, places={}, earliest={})
    given = {name: value for name in ("crews", "horizon", "first_date") if (value := getattr(args, name)) is not None}
    works = replace(
        works,
        **given,
        plan="" if args.plan or args.damage or args.budget is not None else works.plan,
        places={**works.places, **options.by_links("--place", args.place, network, scenario)},
        earliest={**works.earliest, **options.by_links("--earliest", args.earliest, network, scenario)},
        funds=tuple(args.funds) or works.funds,
    )
    return replace(scenario, works=works)


def _with_plan(args: argparse.Namespace, project: Project) -> tuple[Project, Plan | None]:
    """The repairs to order, unless the scheduler is to find them. A plan from a file brings its own budget."""
    from engine.formats.sources import read_plan

    network, scenario = project.network, project.scenario
    if args.plan is None:
        return project, project.plan_to_schedule
    plan = read_plan(args.plan, network)
    if idle := [link for link, level in plan.items() if level > 0 and not scenario.losses.get(link)]:
        console.warn(
            tr("The plan repairs links that are not damaged, which changes nothing: {links}.", links=listing(idle))
        )
    cost = sum(repair.spent for repair in repairs_of(network, scenario.losses, by_link(network, scenario, plan)))
    if args.budget is None:
        scenario = replace(scenario, budget=max(cost, sum(amount for _, amount in scenario.works.funds)))
    return replace(project, scenarios=(replace(scenario, pins={}),)), plan


def _compute(project: Project, plan: Plan | None, stop: Stop) -> Schedule:
    from engine.scheduling.scheduler import schedule

    options.load_kernels(project.network)
    with console.ProgressLine() as line:

        def show(progress: ScheduleProgress) -> None:
            done, best = format_percent(round(progress.done, 2)), money(project.network, progress.best)
            line.show(tr("Searching: {done}, best so far {value}", done=done, value=best))

        return schedule(project.network, project.scenario, plan, project.search, show, stop)
