"""`portmend import`: spreadsheets, GIS layers and hazard maps into a project."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.cli import console
from engine.language.text import listing
from engine.model.errors import InputError

if TYPE_CHECKING:
    from engine.formats.findings import Question
    from engine.formats.importing.recipe import Draft, LossTable, Recipe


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
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from engine.assignment.problems import find_problems
    from engine.formats.importing.opening import open_sources
    from engine.formats.importing.pipeline import build
    from engine.formats.project_file import write_project

    if args.out.suffix.lower() != ".portmend":
        raise InputError(f"--out is {args.out}. Give the project a name that ends in .portmend.")
    recipe = _recipe(args)
    draft = build(open_sources(args.sources, recipe.answers), recipe)
    _print_guesses(draft)
    draft.findings.raise_problems()
    if unasked := [key for key in recipe.answers if key not in draft.findings.questions]:
        asked = listing(list(draft.findings.questions), 30) or "none"
        raise InputError(f"These files do not raise the question {listing(unasked)}. The questions are: {asked}.")
    if unused := [name for name in recipe.kept_classes if name not in draft.classes]:
        raise InputError(f"No link has the class {listing(unused)}. The classes are: {listing(list(draft.classes))}.")
    assert draft.project
    write_project(draft.project, args.out)
    console.say(f"\nWrote {args.out}: {', '.join(draft.summary) or 'nothing new'}.")
    for problem in find_problems(draft.project.network):
        console.warn(f"{'Before it can be solved: ' if problem.blocking else ''}{problem.message}")
    return 0


def _recipe(args: argparse.Namespace) -> "Recipe":
    from engine.formats.importing.recipe import Recipe

    answers = dict(_pair(text, "--answer") for text in args.answer)
    for name in ("snap", "crs", "toll_weight", "distance_weight"):
        if getattr(args, name) is not None:
            answers[name] = getattr(args, name)
    columns: dict[str, dict[str, str]] = {}
    for table, field, heading in (_triple(text, "--column") for text in args.column):
        columns.setdefault(table, {})[field] = heading
    losses: dict[str, LossTable] = {}
    for table, level, loss in (_triple(text, "--loss") for text in args.loss):
        losses[table] = (*losses.get(table, ()), (_level(level), _share(loss)))
    kept = dict(_pair(text, "--keep-class") for text in args.keep_class)
    if set(kept.values()) - {"yes", "no"}:
        raise InputError("--keep-class takes CLASS=yes or CLASS=no.")
    roles = dict(_pair(text, "--role") for text in args.role)
    return Recipe(
        roles, columns, answers, kept_classes={name: keep == "yes" for name, keep in kept.items()}, losses=losses
    )


def _pair(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option} is '{text}', which has no '='. See 'portmend import --help'.")
    return name.strip(), value.strip()


def _triple(text: str, option: str) -> tuple[str, str, str]:
    name, value = _pair(text, option)
    table, colon, field = name.rpartition(":")
    if not colon:
        raise InputError(f"{option} is '{text}'. Start it with the table's name and a colon.")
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
        raise InputError(f"--loss has the loss '{text}'. Write it like 0.8 or 80%.") from None


def _choices(question: "Question") -> str:
    if question.several:
        return f" Put semicolons between any of: {listing(list(question.options.values()))}."
    return f" [{'|'.join(question.options)}]" if question.options else ""


def _print_guesses(draft: "Draft") -> None:
    from engine.formats.findings import counted, in_order

    findings = draft.findings
    for source in draft.sources:
        console.say(f"{source.name}: {source.role}, {counted(len(source.table), 'row')}")
        if source.columns:
            console.say("    " + ", ".join(f"{field}={heading}" for field, heading in source.columns.items()))
        if use := draft.hazards.get(source.name):
            console.say("    losses: " + ", ".join(f"{level}={loss:.0%}" for level, loss in use.table))
    if draft.classes:
        header = ("Class", "Kept", "Mode", "Links", "Capacity", "km/h", "Cost/km", "Repair/km")
        rows = [
            [name or "(none)", "yes" if use.kept else "no", use.values.mode, f"{use.links:,}"]
            + [f"{getattr(use.values, f):g}" for f in ("capacity", "speed", "cost_per_km", "repair_cost_per_km")]
            for name, use in draft.classes.items()
        ]
        console.print_table(
            header, rows, 3, "Illustrative values for what the links lack (a 'classes' table sets yours)"
        )
    if guesses := [question for question in findings.questions.values() if not question.answered]:
        console.say("\nGuesses (change one with --answer NAME=VALUE)")
        for question in guesses:
            console.say(f"  {question.key}={question.answer}\n      {question.text}{_choices(question)}")
    if findings.notes:
        console.say("\n" + "\n".join(map(str, in_order(findings.notes))))
    for question in (question for question in guesses if question.ambiguous):
        console.warn(f"{question.text} Taken as: {question.options[question.answer]}.")
    for warning in in_order(findings.warnings):
        console.warn(str(warning))
