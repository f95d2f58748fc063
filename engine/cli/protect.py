"""`portmend protect`: what to strengthen before a disaster, and whether it pays."""

import argparse
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from engine.cli import console, long_runs, options
from engine.cli.app import BAD_INPUT, INTERRUPTED
from engine.cli.exports import add_export_arguments, export_targets, require_distinct, run_exports
from engine.cli.render import print_blocks, print_warnings
from engine.cli.study import share_argument
from engine.hazards.starting import hazards_of
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.protection import ProtectionDesign, ProtectionStudy
from engine.model.scenario import BEHAVIOURS
from engine.presentation.report import Note
from engine.presentation.studies.protection.answer import basis, warnings
from engine.presentation.studies.protection.describe import describe_protection, protection_record
from engine.presentation.studies.protection.exports import PROTECTION_EXPORTS
from engine.presentation.studies.protection.report import assumed_block, summary_blocks
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.report import shortened
from engine.studies.protection.setup import Setup, suggested_protection_budgets
from engine.studies.setup import chosen_hazards

_RATES = (
    ("discount_rate", "real, such as 0.06 or 6%%"),
    ("upkeep", "a year, as a share of the protection's cost"),
    ("demand_growth", "a year, compounded"),
    ("frequency_growth", "added each year, as a share of today's frequencies"),
)


def add_parser(subparsers: Any) -> None:
    summary = "choose the links to protect before a disaster, and appraise the investment"
    parser = subparsers.add_parser(
        "protect",
        help=summary,
        usage="%(prog)s NETWORK --hazard NAME ... --budget B [B ...] [--years N] [--discount-rate R] [options]",
        description=f"{summary.capitalize()}. Ctrl+C stops the study and keeps what is done.",
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    group = parser.add_argument_group("study")
    group.add_argument("--hazard", dest="hazards", metavar="NAME", help="of the project's hazards (all)", **several)
    group.add_argument("--frequency", type=float, metavar="F", help="events a year, one for each hazard", **several)
    group.add_argument(
        "--budget", dest="budgets", type=float, metavar="B", help="for protection (five steps)", **several
    )
    group.add_argument(
        "--scenarios", type=int, metavar="N", help=f"events of each hazard ({ProtectionDesign.scenarios})"
    )
    group.add_argument("--behaviour", type=str.lower, choices=BEHAVIOURS, help="of carriers (the stored scenario's)")
    group.add_argument("--shortfall-cost", type=float, metavar="W", help="of a unit of freight that is not sent")
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same answer (0)")
    group.add_argument("--effort", type=float, metavar="X", help="multiplies the work that the search may do (1)")
    rule = parser.add_argument_group("a rule for links that lack their own figures")
    rule.add_argument("--cost-share", type=share_argument, metavar="S", help="protection cost over repair cost")
    rule.add_argument("--protection", type=share_argument, metavar="S", help="the share of damage that it averts")
    terms = parser.add_argument_group("appraisal")
    terms.add_argument("--years", type=int, metavar="N", help=f"the life of the works ({ProtectionDesign.years})")
    for name, meaning in _RATES:
        usual = getattr(ProtectionDesign, name)
        terms.add_argument(
            f"--{name.replace('_', '-')}", type=share_argument, metavar="R", help=f"{meaning} ({usual:g})"
        )
    lists = parser.add_argument_group("your own choices", "Give the ids of links, or the names of sections.")
    lists.add_argument("--pin", dest="pinned", metavar="LINK", help="protect these in every list", **several)
    lists.add_argument("--exclude", dest="excluded", metavar="LINK", help="protect these in none", **several)
    lists.add_argument("--own", metavar="LINK", help="score this list beside the others", **several)
    long_runs.add_arguments(parser)
    add_export_arguments(parser, PROTECTION_EXPORTS)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args, PROTECTION_EXPORTS), [Path(args.network), args.save])
    project = _with_frequencies(options.load_project(args), args)

    def store(saved: Project, study: ProtectionStudy) -> Project:
        """With the frequencies that it was given, or the study would open as outdated."""
        return replace(saved, protection=study, hazards=project.hazards if args.frequency else saved.hazards)

    long_run = long_runs.LongRun(project, args.save, store)
    earlier = [each for each in (project.protection, long_run.saved_project().protection) if each]
    design = _design(args, project, earlier)
    setup = Setup(project, design)  # a missing figure is told before the solver takes its time to load
    setup.require_lists(design)

    from engine.studies.protection.runner import run_protection

    kept = [] if args.fresh else earlier
    study = long_run.compute(
        lambda report, stop: run_protection(project, design, kept, report, stop, args.threads, args.scheduler)
    )
    results = ProtectionResults(study, project)
    if args.json:
        console.print_json(protection_record(results))
    else:
        tables = map(shortened, describe_protection(results).tables)
        print_blocks([*summary_blocks(results), *tables, assumed_block(results, setup), Note(basis(results))])
    print_warnings(warnings(results))
    saved = long_run.save(study)
    failed = run_exports(args, PROTECTION_EXPORTS, results) or not saved
    return INTERRUPTED if not study.complete else BAD_INPUT if failed else 0


def _with_frequencies(project: Project, args: argparse.Namespace) -> Project:
    if not args.frequency:
        return project
    chosen = chosen_hazards(project, args.hazards or ())
    if len(args.frequency) != len(chosen) or any(hazard.return_periods for hazard in chosen):
        raise InputError(tr("Give --frequency one value for each hazard, and none for a hazard with return periods."))
    if not project.hazards:
        console.note(tr("The network has no hazards of its own, so starting hazards are fitted to it."))
    given = {hazard.name: frequency for hazard, frequency in zip(chosen, args.frequency, strict=True)}
    hazards = (replace(each, frequency=given.get(each.name, each.frequency)) for each in hazards_of(project))
    return replace(project, hazards=tuple(hazards))


def _design(args: argparse.Namespace, project: Project, earlier: list[ProtectionStudy]) -> ProtectionDesign:
    flags = {field.name: getattr(args, field.name) for field in fields(ProtectionDesign)}
    given: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in flags.items() if value is not None
    }
    if args.resume:
        if not earlier:
            raise InputError(tr("The project holds no protection study. Drop --resume."))
        return replace(earlier[-1].design, **given)
    options.require_flags(args, "behaviour")
    design = ProtectionDesign(**{"behaviour": project.scenario.behaviour, **given})
    return design if args.budgets else replace(design, budgets=suggested_protection_budgets(project, design))
