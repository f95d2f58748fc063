"""`portmend solve`: the recovery plan for one disaster."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import console, options
from engine.cli.exports import add_export_arguments, add_map_argument, export_targets, require_distinct, run_exports
from engine.cli.render import print_blocks, print_warnings
from engine.control import Stop, Stopwatch
from engine.language.numbers import format_percent
from engine.language.text import mark, tr
from engine.model.errors import Cancelled, InputError, require_amount
from engine.model.network import Network
from engine.model.results import Progress, Solution
from engine.model.scenario import Scenario, Search
from engine.presentation.plans import cautions
from engine.presentation.plans.brief import solution_blocks
from engine.presentation.plans.exports import PLAN_EXPORTS, Solved
from engine.presentation.plans.record import solution_record
from engine.presentation.plans.states import value_text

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
        help="fix a link's or section's repair level, such as 6=1 or 14=50%%; may be repeated",
    )
    add_map_argument(add_export_arguments(parser, PLAN_EXPORTS), "repair")
    checks = parser.add_argument_group("how good is the plan")
    checks.add_argument("--prove", action="store_true", help="bound how much better any plan could be")
    checks.add_argument(
        "--prove-time-limit", type=float, metavar="SECONDS", help=f"for the proof; implies --prove ({PROOF_SECONDS:g})"
    )
    checks.add_argument(
        "--explain", action="store_true", help="weigh each repair, 10 %% more budget, and other shortfall costs"
    )
    checks.add_argument("--baselines", action="store_true", help="score simpler ways to spend the budget")
    checks.add_argument(
        "--compare", type=Path, action="append", default=[], metavar="FILE", help="score a plan table; may be repeated"
    )
    options.add_search_arguments(parser)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args, PLAN_EXPORTS), [Path(args.network), args.damage, *args.compare])
    require_amount(args.prove_time_limit, mark("The proof's time limit"))
    project = options.load_project(args)
    options.require_flags(args, *([] if project.scenario.losses else ["damage"]), "slowdown", "budget", "behaviour")
    network, search = project.network, options.search_from(args, project.search)
    scenario = _with_decisions(args, network, options.scenario_from(args, project))
    options.warn_if_unpriced(args, scenario.aim)
    project = replace(project, scenarios=(scenario,), active=0, search=search, solutions={})

    solution, seconds = console.interruptible(lambda stop: _compute(args, network, scenario, search, stop))
    if args.json:
        console.print_json(solution_record(network, solution, seconds))
    else:
        print_blocks(solution_blocks(project, solution))
    print_warnings(cautions.warnings(network, solution))
    return run_exports(args, PLAN_EXPORTS, Solved.of(project, solution))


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

    pins = options.by_links("--pin", args.pin, network, scenario)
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
            done, best = format_percent(round(progress.done, 2)), progress.step.best
            if best is None:
                line.show(tr("Searching: {done}", done=done))
            else:
                line.show(
                    tr(
                        "Searching: {done}, best so far {value}",
                        done=done,
                        value=value_text(network, scenario.aim, best),
                    )
                )

        solution = planning.solve(network, scenario, search, show, stop)
    return _checked(args, network, solution, stop), watch.seconds


def _checked(args: argparse.Namespace, network: Network, solution: Solution, stop: Stop) -> Solution:
    """The solution with the checks that were asked for, as far as Ctrl+C allows."""
    try:
        if plans := solution.scenario.plans:
            from engine.recovery.planner import Planner

            _begin(tr("Scoring your own plans…"), stop)
            planner = Planner.of(network, solution.scenario, solution.search.gap, stop)
            scores = {name: planner.outcome(solution.scenario, plan, stop) for name, plan in plans.items()}
            solution = replace(solution, alternatives=scores)
        if args.explain or args.pdf or args.docx:
            from engine.recovery.explain import explain

            _begin(tr("Weighing each repair…"), stop)
            solution = replace(solution, explanation=explain(network, solution, stop))
        if args.baselines:
            from engine.recovery.baselines import score_baselines

            _begin(tr("Scoring the baselines…"), stop)
            solution = replace(solution, baselines=score_baselines(network, solution.scenario, stop))
        if args.prove or args.prove_time_limit is not None:
            from engine.recovery.bound import prove

            limit = PROOF_SECONDS if args.prove_time_limit is None else args.prove_time_limit
            _begin(tr("Proving a bound, for up to {seconds} s…", seconds=limit), stop)
            solution = replace(solution, proof=prove(network, solution, limit, stop))
    except Cancelled:
        console.warn(tr("The checks that had not finished are left out."))
    except InputError as error:  # the plan stands, whatever is wrong with something to compare it with
        console.warn(tr("The checks were cut short. {cause}", cause=str(error)))
    return solution


def _begin(step: str, stop: Stop) -> None:
    if stop.requested:
        raise Cancelled
    console.note(step)
