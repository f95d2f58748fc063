"""`portmend solve`: the recovery plan for one disaster."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import answer, console, options
from engine.cli.exports import csv_style, require_distinct, write_exports
from engine.cli.outcome_exports import add_export_arguments, export_targets, outcome_exports
from engine.control import Stop, Stopwatch
from engine.formats.result_tables import earlier_states, plan_sheet, solution_sheets
from engine.formats.sheet import write_sheet, write_workbook
from engine.language.text import listing
from engine.model.errors import Cancelled, InputError, require_amount
from engine.model.network import Network
from engine.model.results import Progress, Solution
from engine.model.scenario import Scenario, Search

PROOF_SECONDS = 60.0


def add_parser(subparsers: Any) -> None:
    summary = "find the repairs that restore most service within a budget"
    parser = subparsers.add_parser(
        "solve",
        help=summary,
        usage="%(prog)s NETWORK --damage FILE --slowdown X --budget B --behaviour so|ue [options]",
        description=f"{summary.capitalize()}. Ctrl+C stops the search and keeps the best plan so far.",
    )
    scenario = options.add_scenario_arguments(parser)
    scenario.add_argument("--budget", type=float, metavar="B", help="money for repairs")
    scenario.add_argument(
        "--pin",
        type=_pin,
        action="append",
        default=[],
        metavar="LINK=LEVEL",
        help="fix a repair level, such as 6=1 or 14=50%%; may be repeated",
    )
    output = add_export_arguments(parser, csv_holds="the plan, which reads back as a plan table", map_shows="repair")
    output.add_argument("--pdf", type=Path, metavar="FILE", help="the report")
    checks = parser.add_argument_group("how good is the plan")
    checks.add_argument("--prove", action="store_true", help="bound how much better any plan could be")
    checks.add_argument(
        "--prove-time-limit", type=float, metavar="SECONDS", help=f"for the proof; implies --prove ({PROOF_SECONDS:g})"
    )
    checks.add_argument("--explain", action="store_true", help="what each repair and a further 10 %% of budget buy")
    checks.add_argument("--baselines", action="store_true", help="score simpler ways to spend the budget")
    checks.add_argument(
        "--compare", type=Path, action="append", default=[], metavar="FILE", help="score a plan table; may be repeated"
    )
    options.add_search_arguments(parser)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct([*export_targets(args), args.pdf], [Path(args.network), args.damage, *args.compare])
    require_amount(args.prove_time_limit, "The proof's time limit")
    project = options.load_project(args)
    options.require_flags(args, *([] if project.scenario.losses else ["damage"]), "slowdown", "budget", "behaviour")
    network, search = project.network, options.search_from(args, project.search)
    scenario = _with_decisions(args, network, options.scenario_from(args, project))
    project = replace(project, scenarios=(scenario,), active=0, search=search, solutions={})

    solution, seconds = console.interruptible(lambda stop: _compute(args, network, scenario, search, stop))
    if args.json:
        console.print_json(answer.solution_json(solution, seconds))
    else:
        answer.print_solution(network, solution)
    _warn(solution)
    return write_exports(
        [
            (args.csv, lambda path: write_sheet(plan_sheet(network, solution), path, csv_style(args))),
            (args.xlsx, lambda path: write_workbook(solution_sheets(network, solution), path)),
            (args.pdf, lambda path: args.painters.plan_pdf(project, solution, path)),
            *outcome_exports(args, project, solution.recovered, earlier_states(solution)),
        ]
    )


def _pin(text: str) -> tuple[str, float]:
    link, equals, level = (part.strip() for part in text.rpartition("="))
    try:
        if link and equals:
            return link, float(level.removesuffix("%")) / (100 if level.endswith("%") else 1)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not LINK=LEVEL; write it like 6=0.5 or 6=50%")


def _with_decisions(args: argparse.Namespace, network: Network, scenario: Scenario) -> Scenario:
    """The scenario with the pins and the plans to compare that the flags add."""
    from engine.formats.sources import read_plan

    pins = dict(args.pin)
    if len(pins) < len(set(args.pin)):
        raise InputError("--pin gives one link two levels. Keep one of them.")
    if idle := [link for link in pins if not scenario.losses.get(link)]:
        raise InputError(f"--pin names links that are not among the damaged ones: {listing(idle)}. Correct their ids.")
    plans = dict(scenario.plans)
    for path in args.compare:
        plans[str(path) if path.stem in plans else path.stem] = read_plan(path, network)
    return replace(scenario, pins={**scenario.pins, **pins}, plans=plans)


def _compute(
    args: argparse.Namespace, network: Network, scenario: Scenario, search: Search, stop: Stop
) -> tuple[Solution, float]:
    from engine.recovery import planning

    options.load_kernels(network)
    watch = Stopwatch()
    with console.ProgressLine() as line:

        def show(progress: Progress) -> None:
            best = "no plan serves all demand yet" if progress.step.best is None else console.amount(progress.step.best)
            line.show(f"Searching: {progress.done:4.0%}, best total time: {best}")

        solution = planning.solve(network, scenario, search, show, stop)
    return _checked(args, network, solution, stop), watch.seconds


def _checked(args: argparse.Namespace, network: Network, solution: Solution, stop: Stop) -> Solution:
    """The solution with the checks that were asked for, as far as Ctrl+C allows."""
    try:
        if plans := solution.scenario.plans:
            from engine.recovery.planner import Planner

            _begin("Scoring your own plans...", stop)
            planner = Planner(network, solution.scenario.behaviour, solution.search.gap, stop)
            scores = {name: planner.outcome(solution.scenario, plan, stop) for name, plan in plans.items()}
            solution = replace(solution, alternatives=scores)
        if args.explain:
            from engine.recovery.explain import explain

            _begin("Weighing each repair...", stop)
            solution = replace(solution, explanation=explain(network, solution, stop))
        if args.baselines:
            from engine.recovery.baselines import score_baselines

            _begin("Scoring the baselines...", stop)
            solution = replace(solution, baselines=score_baselines(network, solution.scenario, stop))
        if args.prove or args.prove_time_limit is not None:
            from engine.recovery.bound import prove

            limit = PROOF_SECONDS if args.prove_time_limit is None else args.prove_time_limit
            _begin(f"Proving a bound, for up to {limit:g} s...", stop)
            solution = replace(solution, proof=prove(network, solution, limit, stop))
    except Cancelled:
        console.warn("The checks that had not finished are left out.")
    except InputError as error:  # the plan stands, whatever is wrong with something to compare it with
        console.warn(f"The checks were cut short. {error}")
    return solution


def _begin(step: str, stop: Stop) -> None:
    if stop.requested:
        raise Cancelled
    console.note(step)


def _warn(solution: Solution) -> None:
    if solution.stopped:
        console.warn("The search was stopped early; this is the best plan it had found.")
    for note in solution.notes:
        console.warn(note)
    for name, outcome in (*solution.baselines.items(), *solution.alternatives.items()):
        answer.warn_if_unconverged(f"The assignment for '{name}'", outcome)
