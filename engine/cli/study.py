"""`portmend study`: many scenarios of each hazard."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.cli import console, long_runs, options
from engine.cli.app import BAD_INPUT, INTERRUPTED
from engine.cli.exports import add_export_arguments, export_targets, require_distinct, run_exports
from engine.cli.render import print_blocks, print_warnings
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.scenario import BEHAVIOURS
from engine.model.study import KINDS, Design, Study
from engine.presentation.report import Findings, Lead
from engine.presentation.studies.describe import describe
from engine.presentation.studies.exports import STUDY_EXPORTS
from engine.presentation.studies.record import record
from engine.presentation.studies.report import shortened
from engine.presentation.studies.results import StudyResults
from engine.studies.setup import (
    followed_settings,
    is_complete,
    samplers_for,
    store_study,
    stored_study,
    suggested_budgets,
)

_KINDS_HELP = (
    "level: resilience by hazard (the default); gain: over no repair; budget: the curve, and the budget for --target; "
    "behaviour: so against ue; baselines: the plan against simpler ones; growth: of demand; links: the critical ones"
)
NOTHING_SOLVED = 1  # the exit code if every scenario failed


def add_parser(subparsers: Any) -> None:
    summary = "measure resilience over many scenarios of each hazard"
    parser = subparsers.add_parser(
        "study",
        help=summary,
        usage="%(prog)s NETWORK --hazard NAME --scenarios N --budget B [B ...] --behaviour so|ue [options]",
        description=f"{summary.capitalize()}. Ctrl+C stops the study and keeps the finished scenarios.",
    )
    group = parser.add_argument_group(
        "study", "With a project, budget, behaviour, aim and steps default to its stored scenario."
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    group.add_argument("--kind", type=str.lower, choices=KINDS, default="level", metavar="KIND", help=_KINDS_HELP)
    group.add_argument("--hazard", metavar="NAME", help="one or more of the project's hazards (all)", **several)
    group.add_argument("--scenarios", type=int, metavar="N", help=f"of each hazard ({Design.scenarios})")
    group.add_argument("--budget", type=float, metavar="B", help="money for repairs; several make a sweep", **several)
    group.add_argument(
        "--behaviour", type=str.lower, choices=BEHAVIOURS, help="so: coordinated carriers; ue: they choose their routes"
    )
    group.add_argument(
        "--growth", type=share_argument, metavar="G", help="of demand, such as 0 0.1 or 0 10%%", **several
    )
    group.add_argument(
        "--target", type=float, metavar="R", help=f"the resilience level wanted ({Design.target}; by cost, 0.98)"
    )
    options.add_aim_arguments(group, steps=True)
    long_runs.add_arguments(parser)
    add_export_arguments(parser, STUDY_EXPORTS)
    options.add_search_arguments(parser)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    require_distinct(export_targets(args, STUDY_EXPORTS), [Path(args.network), args.save])
    project = options.load_project(args)
    long_run = long_runs.LongRun(project, args.save, store_study)
    earlier = [*long_run.saved_project().studies, *project.studies]
    design = _design(args, project, earlier)
    options.warn_if_unpriced(args, design.aim)
    samplers_for(project, design.hazards)  # a fault in a hazard is told before the solver takes its time to load
    if not project.hazards:
        console.note(tr("The network has no hazards of its own, so starting hazards are fitted to it."))

    from engine.studies.runner import run_study

    kept = [] if args.fresh else earlier
    study = long_run.compute(
        lambda report, stop: run_study(project, design, kept, report, stop, args.threads, args.scheduler)
    )
    results = StudyResults(study, project)
    findings = describe(results)
    if args.json:
        console.print_json(record(results))
    else:
        print_findings(findings)
    print_warnings(findings.warnings)
    saved = long_run.save(study)
    if run_exports(args, STUDY_EXPORTS, results) or not saved:
        return BAD_INPUT
    if not is_complete(study):
        return INTERRUPTED
    return 0 if results.groups else NOTHING_SOLVED


def print_findings(findings: Findings) -> None:
    print_blocks([Lead(findings.answer), *map(shortened, findings.tables)])


def share_argument(text: str) -> float:
    try:
        share = float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a share; write it like 0.1 or 10%") from None
    if text.endswith("%"):
        return share / 100
    if share >= 1:
        raise argparse.ArgumentTypeError(f"'{text}' is ambiguous; write {text}% or {100 * share:g}%")
    return share


def _design(args: argparse.Namespace, project: Project, earlier: list[Study]) -> Design:
    if args.time_limit is not None:
        raise InputError(tr("A time limit would make a study depend on the machine. Lower --effort instead."))
    for flag, kinds in (("growth", ("growth",)), ("target", ("budget", "growth"))):
        if getattr(args, flag) is not None and args.kind not in kinds:
            raise InputError(
                tr(
                    "{flag} belongs to {other}; add that, or leave it out.",
                    flag=f"--{flag}",
                    other=f"--kind {'|'.join(kinds)}",
                )
            )
    flags = {"hazards": args.hazard, "budgets": args.budget, "growths": args.growth}
    given: dict[str, Any] = {name: tuple(values) for name, values in flags.items() if values}
    settings = ("scenarios", "behaviour", "target", "aim", "steps")
    given |= {name: value for name in settings if (value := getattr(args, name)) is not None}
    if args.resume:
        stored = stored_study(replace(project, studies=tuple(earlier)), args.kind)
        if stored is None:
            raise InputError(
                tr("The project holds no study of kind '{kind}'. Give its --kind, or drop --resume.", kind=args.kind)
            )
        return replace(stored.design, **given, search=options.search_from(args, stored.design.search))
    options.require_flags(
        args, *(["budget"] if args.kind != "budget" else []), *(["behaviour"] if args.kind != "behaviour" else [])
    )
    if not args.budget:
        sweep = args.kind == "budget"
        given["budgets"] = (
            suggested_budgets(project, args.kind, args.hazard or ()) if sweep else (project.scenario.budget,)
        )
    followed = followed_settings(project.scenario, args.aim)
    return Design(args.kind, search=options.search_from(args, project.search), **(followed | given))
