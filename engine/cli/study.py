"""`portmend study`: many scenarios of each hazard."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.cli import console, options
from engine.cli.app import INTERRUPTED
from engine.cli.exports import add_csv_style_argument, csv_style, file_ending_in, require_distinct, write_exports
from engine.control import Stop, Stopwatch
from engine.formats.project_file import read_project, write_project
from engine.formats.sheet import write_csv, write_workbook
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.scenario import BEHAVIOURS
from engine.model.study import KINDS, Design, Study
from engine.studies.findings.describe import describe, is_complete, scenario_table
from engine.studies.findings.parts import Findings, Reading, Style
from engine.studies.findings.record import record
from engine.studies.setup import CHECKPOINT_SECONDS, samplers_for, store_study, stored_study, suggested_budgets

if TYPE_CHECKING:
    from engine.studies.runner import StudyProgress

_KINDS_HELP = (
    "level: resilience by hazard (the default); gain: over no repair; budget: the curve, and the budget for --target; "
    "behaviour: so against ue; baselines: the plan against simpler ones; growth: of demand; links: the critical ones"
)
_STAGES = {"links": "Links", "scenarios": "Scenarios", "target": "Narrowing down the budget"}
_PRINTED_LINKS = 30
NOTHING_SOLVED = 1  # the exit code if every scenario failed


def add_parser(subparsers: Any) -> None:
    summary = "measure resilience over many scenarios of each hazard"
    parser = subparsers.add_parser(
        "study",
        help=summary,
        usage="%(prog)s NETWORK --hazard NAME --scenarios N --budget B [B ...] --behaviour so|ue [options]",
        description=f"{summary.capitalize()}. Ctrl+C stops the study and keeps the finished scenarios.",
    )
    group = parser.add_argument_group("study", "With a project, budget and behaviour default to its stored scenario.")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    group.add_argument("--kind", type=str.lower, choices=KINDS, default="level", metavar="KIND", help=_KINDS_HELP)
    group.add_argument("--hazard", metavar="NAME", help="one or more of the project's hazards (all)", **several)
    group.add_argument("--scenarios", type=int, metavar="N", help=f"of each hazard ({Design.scenarios})")
    group.add_argument("--budget", type=float, metavar="B", help="money for repairs; several make a sweep", **several)
    group.add_argument(
        "--behaviour", type=str.lower, choices=BEHAVIOURS, help="so: coordinated carriers; ue: they choose their routes"
    )
    group.add_argument("--growth", type=_growth, metavar="G", help="of demand, such as 0 0.1 or 0 10%%", **several)
    group.add_argument("--target", type=float, metavar="R", help=f"the resilience level wanted ({Design.target})")
    work = parser.add_argument_group("long studies")
    work.add_argument("--threads", type=int, metavar="N", help="the result is the same on any number (all cores)")
    work.add_argument(
        "--save",
        type=file_ending_in(".portmend"),
        metavar="PROJECT",
        help="keep the study in this project while it runs; the same command then resumes it",
    )
    work.add_argument("--resume", action="store_true", help="default to the settings of the project's stored study")
    work.add_argument("--fresh", action="store_true", help="solve again the scenarios that are stored")
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--csv", type=Path, metavar="FILE", help="the main table")
    output.add_argument("--scenarios-csv", type=Path, metavar="FILE", help="a row for each scenario")
    add_csv_style_argument(output)
    output.add_argument("--xlsx", type=file_ending_in(".xlsx"), metavar="FILE", help="all the tables")
    output.add_argument("--pdf", type=Path, metavar="FILE", help="the report")
    options.add_search_arguments(parser)
    options.add_network_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    files = [args.csv, args.scenarios_csv, args.xlsx, args.pdf]
    require_distinct(files, [Path(args.network), args.save])
    project = options.load_project(args)
    earlier = [*(_saved_project(args.save, project).studies if args.save else ()), *project.studies]
    design = _design(args, project, earlier)
    samplers_for(project, design)  # a fault in a hazard is told before the solver takes its time to load
    if not project.hazards:
        console.note("The network has no hazards of its own, so starting hazards are fitted to it.")

    study = console.interruptible(lambda stop: _compute(args, project, design, [] if args.fresh else earlier, stop))
    reading = Reading(study, project.network, show)
    findings = describe(reading)
    if args.json:
        console.print_json(record(reading, findings))
    else:
        print_findings(findings)
    for warning in findings.warnings:
        console.warn(warning)

    def write_main_table(path: Path) -> None:
        write_csv((findings.tables[0] if findings.tables else scenario_table(reading)).sheet(), path, csv_style(args))

    code = write_exports(
        [
            (args.save, lambda path: _save(path, project, study)),
            (args.csv, write_main_table),
            (args.scenarios_csv, lambda path: write_csv(scenario_table(reading).sheet(), path, csv_style(args))),
            (
                args.xlsx,
                lambda path: write_workbook([t.sheet() for t in (*findings.tables, scenario_table(reading))], path),
            ),
            (args.pdf, lambda path: args.painters.study_pdf(project, study, path)),
        ]
    )
    if not is_complete(study):
        return code or INTERRUPTED
    return code or (0 if reading.groups else NOTHING_SOLVED)


def show(value: float | None, style: Style) -> str:
    if value is None or style == "share":
        return console.percent(value)
    if style == "amount" and abs(value) < 1000:
        return console.amount(value).removesuffix(".00")
    return f"{value:z,.{ {'ratio': 4, 'variance': 4}.get(style, 0) }f}"


def print_findings(findings: Findings) -> None:
    console.say(findings.answer)
    for table in findings.tables:
        rows = table.texts(show)
        shown = rows[:_PRINTED_LINKS] if table.links else rows
        texts = next((at for at, column in enumerate(table.columns) if column.style != "text"), len(table.columns))
        console.print_table([column.heading for column in table.columns], shown, texts, table.title)
        if len(shown) < len(rows):
            console.say(f"... and {len(rows) - len(shown):,} more; --csv writes them all.")


def _growth(text: str) -> float:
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
        raise InputError("A time limit would make a study depend on the machine. Lower --effort instead.")
    for flag, kinds in (("growth", ("growth",)), ("target", ("budget", "growth"))):
        if getattr(args, flag) is not None and args.kind not in kinds:
            raise InputError(f"--{flag} belongs to --kind {' or '.join(kinds)}; add that, or leave it out.")
    flags = {"hazards": args.hazard, "budgets": args.budget, "growths": args.growth}
    given: dict[str, Any] = {name: tuple(values) for name, values in flags.items() if values}
    given |= {
        name: value for name in ("scenarios", "behaviour", "target") if (value := getattr(args, name)) is not None
    }
    if args.resume:
        stored = stored_study(replace(project, studies=tuple(earlier)), args.kind)
        if stored is None:
            raise InputError(f"The project holds no study of kind '{args.kind}'. Give its --kind, or drop --resume.")
        return replace(stored.design, **given, search=options.search_from(args, stored.design.search))
    options.require_flags(
        args, *(["budget"] if args.kind != "budget" else []), *(["behaviour"] if args.kind != "behaviour" else [])
    )
    if not args.budget:
        sweep = args.kind == "budget"
        given["budgets"] = (
            suggested_budgets(project, args.kind, args.hazard or ()) if sweep else (project.scenario.budget,)
        )
    given.setdefault("behaviour", project.scenario.behaviour)
    return Design(args.kind, search=options.search_from(args, project.search), **given)


def _compute(args: argparse.Namespace, project: Project, design: Design, earlier: list[Study], stop: Stop) -> Study:
    from engine.studies.runner import run_study

    options.load_kernels(project.network)
    next_save = time.monotonic()  # at once, so that a file that cannot be written is found before the work

    def report(progress: "StudyProgress") -> None:
        nonlocal next_save
        left = "" if progress.seconds_left is None else f", about {_duration(progress.seconds_left)} left"
        line.show(f"{_STAGES[progress.stage]}: {progress.done:,} of {progress.total:,}{left}")
        if args.save and time.monotonic() >= next_save:
            watch = Stopwatch()
            try:
                _save(args.save, project, progress.study)
            except InputError as error:
                console.warn(f"Progress was not saved. {error}")
            next_save = time.monotonic() + max(CHECKPOINT_SECONDS, 20 * watch.seconds)

    with console.ProgressLine() as line:
        return run_study(project, design, earlier, report, stop, args.threads)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, seconds):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _saved_project(path: Path, project: Project) -> Project:
    """What the file now holds, so that storing a study changes nothing else in it."""
    if not path.exists():
        return project
    saved = read_project(path)
    if saved.network.fingerprint != project.network.fingerprint:
        raise InputError(f"{path} holds another network. Give --save a new name.")
    return saved


def _save(path: Path, project: Project, study: Study) -> None:
    write_project(store_study(_saved_project(path, project), study), path)
