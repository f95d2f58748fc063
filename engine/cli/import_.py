"""`portmend import`: spreadsheets, GIS layers and hazard maps into a project."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.cli import console
from engine.language.numbers import format_number
from engine.language.text import listing, tr, trn
from engine.model.errors import InputError

if TYPE_CHECKING:
    from engine.formats.findings import Question
    from engine.formats.importing.recipe import Draft, LossTable, Recipe

_DEMAND_OPTIONS = {
    "throughput_per": ("year|day", "the period of the throughput (default year)"),
    "working_days": ("DAYS", "working days in a year (default 300)"),
    "transshipped": ("SHARE", "the share that goes from ship to ship, such as 0.3 or 30%% (default 0)"),
    "export_share": ("SHARE", "the share of inland freight that travels to the port (default 0.5)"),
    "load": ("X", "throughput in one unit of freight, such as 20 tonnes in a truck (default 1)"),
    "mean_haul": ("KM", "the mean length of a trip (default: places count by their weight alone)"),
    "destinations": ("N", "the most destinations; further places are grouped (default 100)"),
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import",
        help="make a project of tables, GIS layers and hazard maps",
        description="Make a project of tables, GMNS, TNTP, GraphML, GIS layers and hazard maps. Every guess is "
        "printed, with the option that changes it. Name a project among the sources to add to it.",
    )
    parser.add_argument("sources", metavar="SOURCE", nargs="+", type=Path, help="a file, a folder or a zip archive")
    parser.add_argument("--out", metavar="PROJECT", required=True, type=Path, help="the .portmend file to write")
    for option, metavar, text in (
        ("--role", "TABLE=ROLE", "what a table holds: links, nodes, places, demand, matrix, hazard, ignore..."),
        ("--column", "TABLE:FIELD=COLUMN", "the column that holds a field; nothing after '=' for none"),
        ("--answer", "QUESTION=ANSWER", "the answer to a question, by the name printed beside it"),
        ("--loss", "TABLE:INTENSITY=LOSS", "a row of a hazard map's table of losses, such as flood.shp:0.3=100%%"),
        ("--keep-class", "CLASS=yes|no", "whether the links of a road class are imported"),
    ):
        parser.add_argument(option, metavar=metavar, action="append", default=[], help=f"{text} (repeatable)")
    for option, text in (
        ("--snap", "metres within which line ends are joined (default 1)"),
        ("--toll-weight", "TNTP: the time that one unit of toll is worth"),
        ("--distance-weight", "TNTP: the time that one unit of length is worth"),
    ):
        parser.add_argument(option, metavar="X", help=text)
    parser.add_argument("--crs", help="the network's coordinate system, if the files state none: EPSG:27700")
    demand = parser.add_argument_group("demand without a matrix", "Share each port's throughput among the places.")
    demand.add_argument(
        "--port",
        metavar="NAME=THROUGHPUT",
        action="append",
        default=[],
        help="a port and what it handles; NAME@X,Y=THROUGHPUT puts it at the node nearest to X,Y (repeatable)",
    )
    for name, (metavar, text) in _DEMAND_OPTIONS.items():
        demand.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from engine.assignment.problems import find_problems
    from engine.formats.importing.opening import open_sources
    from engine.formats.importing.pipeline import build
    from engine.formats.importing.unattended import accepted
    from engine.formats.project_file import write_project

    if args.out.suffix.lower() != ".portmend":
        raise InputError(tr("--out is {out}. Give the project a name that ends in .portmend.", out=args.out))
    recipe = _recipe(args)
    draft = build(open_sources(args.sources, recipe.answers), recipe)
    _print_guesses(draft)
    project = accepted(draft, recipe)
    write_project(project, args.out)
    console.say(
        "\n" + tr("Wrote {path}: {contents}.", path=args.out, contents=listing(draft.summary, 99) or tr("nothing new"))
    )
    if draft.demand and not draft.demand.built:
        console.say(tr("To build demand from a port's throughput, add --port NAME=THROUGHPUT."))
    for problem in find_problems(project.network):
        console.warn(
            tr("Before it can be solved: {message}", message=problem.message) if problem.blocking else problem.message
        )
    return 0


def _recipe(args: argparse.Namespace) -> "Recipe":
    from engine.formats.importing.recipe import Recipe

    answers = dict(_pair(text, "--answer") for text in args.answer)
    for name in ("snap", "crs", "toll_weight", "distance_weight"):
        if getattr(args, name) is not None:
            answers[name] = getattr(args, name)
    answers |= _demand_answers(args)
    columns: dict[str, dict[str, str]] = {}
    for table, field, heading in (_triple(text, "--column") for text in args.column):
        columns.setdefault(table, {})[field] = heading
    losses: dict[str, LossTable] = {}
    for table, level, loss in (_triple(text, "--loss") for text in args.loss):
        losses[table] = (*losses.get(table, ()), (_level(level), _share(loss)))
    kept = dict(_pair(text, "--keep-class") for text in args.keep_class)
    if set(kept.values()) - {"yes", "no"}:
        raise InputError(tr("--keep-class takes CLASS=yes or CLASS=no."))
    roles = dict(_pair(text, "--role") for text in args.role)
    return Recipe(
        roles, columns, answers, kept_classes={name: keep == "yes" for name, keep in kept.items()}, losses=losses
    )


def _demand_answers(args: argparse.Namespace) -> dict[str, str]:
    from engine.formats.findings import joined

    answers = {name: text for name in _DEMAND_OPTIONS if (text := getattr(args, name)) is not None}
    for name in ("transshipped", "export_share"):
        if answers.get(name, "").rstrip("% ").replace(".", "", 1).isdecimal():
            answers[name] = repr(_share(answers[name]))
    return answers | ({"throughput": joined(args.port)} if args.port else {})


def _pair(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(
            tr("{option} is '{text}', which has no '='. See 'portmend import --help'.", option=option, text=text)
        )
    return name.strip(), value.strip()


def _triple(text: str, option: str) -> tuple[str, str, str]:
    name, value = _pair(text, option)
    table, colon, field = name.rpartition(":")
    if not colon:
        raise InputError(
            tr("{option} is '{text}'. Start it with the table's name and a colon.", option=option, text=text)
        )
    return table, field, value


def _level(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(tr("--loss has the loss '{text}'. Write it like 0.8 or 80%.", text=text)) from None


def _choices(question: "Question") -> str:
    if question.several:
        return " " + tr("Put semicolons between any of: {names}.", names=listing(list(question.options.values())))
    return f" [{'|'.join(question.options)}]" if question.options else ""


def _print_guesses(draft: "Draft") -> None:
    from engine.formats.findings import in_order
    from engine.formats.importing.unattended import warnings_of

    findings = draft.findings
    for source in draft.sources:
        console.say(
            f"{source.name}: {source.role}"
            if source.table.shape_kind == "raster"
            else trn(
                "{name}: {role}, {count} row",
                "{name}: {role}, {count} rows",
                len(source.table),
                name=source.name,
                role=source.role,
            )
        )
        if source.columns:
            console.say("    " + ", ".join(f"{field}={heading}" for field, heading in source.columns.items()))
        for use in (use for use in draft.hazards.values() if use.source == source.name):
            rows_as_typed = ", ".join(f"{level}={loss:.0%}" for level, loss in use.table)
            console.say("    " + tr("losses: {table}", table=rows_as_typed))
    if draft.classes:
        header = (
            tr("Class"),
            tr("Kept"),
            tr("Mode"),
            tr("Links"),
            tr("Capacity"),
            tr("km/h"),
            tr("Cost/km"),
            tr("Repair/km"),
        )
        rows = [
            [name or tr("(no class)"), tr("yes") if use.kept else tr("no"), use.values.mode, format_number(use.links)]
            + [
                format_number(getattr(use.values, f))
                for f in ("capacity", "speed", "cost_per_km", "repair_cost_per_km")
            ]
            for name, use in draft.classes.items()
        ]
        console.print_table(
            header, rows, 3, tr("Illustrative values for what the links lack (a 'classes' table sets yours)")
        )
    if guesses := [question for question in findings.questions.values() if not question.answered]:
        console.say("\n" + tr("Guesses (change one with --answer NAME=VALUE)"))
        for question in guesses:
            console.say(f"  {question.key}={question.answer}\n      {question.text}{_choices(question)}")
    if findings.notes:
        console.say("\n" + "\n".join(map(str, in_order(findings.notes))))
    for warning in warnings_of(draft):
        console.warn(warning)
