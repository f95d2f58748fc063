"""The report of a study: the answer with its chart and table, then the rest, the hazards, and how to repeat it."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace

from engine.language.text import join, mark, prose, retranslated, tr, trn
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Search
from engine.model.study import Design
from engine.presentation.figures import Map, PlanMap, Plot
from engine.presentation.plans.cautions import illustrative_traffic
from engine.presentation.plans.report import extract
from engine.presentation.report import Block, Facts, Lead, Note, Paragraph, Report, Section, Statement, Subheading
from engine.presentation.studies.describe import describe
from engine.presentation.studies.hazards import hazard_table
from engine.presentation.studies.levels import case_columns
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.presentation.studies.words import case_name, study_title
from engine.presentation.tables import Column, Table
from engine.presentation.words import MODEL_SOURCE, behaviour_name, isolated, money
from engine.studies.statistics import shares_of

MOST_LINKS = 25  # in a ranking; the CSV holds them all
HARDEST = 10
_COMMAND_WIDTH = 80

Flags = Mapping[str, Sequence[object]]  # the values of each flag; one without any is left out


def study_report(results: StudyResults) -> Report:
    """Raises InputError if the study is outdated."""
    if not results.current:
        raise outdated()
    study, findings = results.study, describe(results)
    tables = sorted(findings.tables, key=lambda table: table.key != "needed")
    front: list[Block] = [
        Lead(findings.answer),
        *(Statement(warning, "warning") for warning in findings.warnings),
        Paragraph(prose(_scope(results))),
        assumed_statement(_illustrative(results)),
        *findings.plots[:1],
        Note(_definition(results)),
        *(shortened(_without_stated(table, results)) for table in tables),
    ]
    command = command_line("study", _flags(study.design, results))
    sections = [*_more_charts(findings.plots[1:]), *_hardest(results), _hazards(results)]
    sections.append(repetition(results.project, study.version, study.fingerprint, command))
    return Report(tr("Resilience study"), study_title(study.design.kind), results.project.title, front, sections)


def outdated() -> InputError:
    return InputError(tr("The study is outdated, because the network or a hazard has changed. Run it again."))


def shortened(table: Table) -> Table:
    """A long table of links, cut for a page or a terminal."""
    return extract(table, MOST_LINKS) if table.links else table


def assumed_statement(assumptions: Iterable[str]) -> Statement:
    text = prose(assumptions)
    return Statement(text and tr("Assumed, not measured: {text}", text=text), "warning")


def starting_hazards_warning(project: Project) -> list[Block]:
    text = tr("These are the program's starting hazards. They are not fitted to local risks.")
    return [] if project.hazards else [Statement(text, "warning")]


def repetition(project: Project, version: str, fingerprint: str, command: str) -> Section:
    network = project.network
    counts = {"nodes": len(network.nodes), "links": len(network.links)}
    if network.settings.capacity_rule == "hard":
        size = tr("{nodes} nodes and {links} links; hard capacities", **counts)
    else:
        size = tr("{nodes} nodes and {links} links; soft capacities", **counts)
    facts: list[tuple[str, str]] = [
        (tr("Program"), f"Portmend {version}"),
        (tr("Model"), MODEL_SOURCE),
        (tr("Network"), size),
        (tr("Fingerprint of the inputs"), fingerprint),
        (tr("Command"), command),
    ]
    if project.credit:
        facts.append((tr("Data"), project.credit))
    return Section(tr("Repeating this study"), [Facts(facts)])


def command_line(command: str, flags: Flags) -> str:
    def word(value: object) -> str:
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

    words = [f"--{name} {' '.join(map(word, values))}" for name, values in flags.items() if values]
    line = " ".join([f"portmend {command} NETWORK", *words])
    return "\n".join(textwrap.wrap(line, _COMMAND_WIDTH, break_on_hyphens=False, break_long_words=False))


def quoted(names: Sequence[str]) -> list[str]:
    return [f'"{name}"' for name in names]


def _scope(results: StudyResults) -> Iterator[str]:
    design, hazards = results.study.design, join(map(isolated, results.samplers))
    yield trn(
        "The study draws {count} scenario a hazard: {hazards}.",
        "The study draws {count} scenarios a hazard: {hazards}.",
        design.scenarios,
        hazards=hazards,
    )
    if len(design.budgets) == 1:
        yield tr("The budget is {budget}.", budget=results.money(design.budgets[0]))
    if design.kind != "behaviour":
        yield tr("{sentence}.", sentence=behaviour_name(design.behaviour))
    if design.steps:
        yield trn("Each link is repaired whole or not at all.", "Links are repaired in {count} steps.", design.steps)


def _illustrative(results: StudyResults) -> Iterator[str]:
    links = results.network.links
    exposed = {link for sampler in results.samplers.values() for link in sampler.reach}
    if count := sum("repair_cost" in links[link].assumed for link in exposed):
        text = mark("The cost of repairs rests on illustrative values for {count} of the {all} exposed links.")
        yield tr(text, count=count, all=len(exposed))
    yield illustrative_traffic(results.network)
    if (assumed := results.study.assumed_shortfall_cost) is not None:
        yield starting_shortfall_cost(results.network, assumed)
    yield from map(retranslated, results.project.assumptions)


def starting_shortfall_cost(network: Network, cost: float | None) -> str:
    text = mark("Freight that is not sent is valued at {amount} each, Portmend's starting shortfall cost.")
    return tr(text, amount=money(network, cost))


def _definition(results: StudyResults) -> str:
    if results.in_money:
        resilience = tr(
            "A scenario's resilience is the total cost of transport before the disaster divided by that after repair: "
            "1 when nothing is lost. The cost counts haulage, time and unsent freight."
        )
    else:
        resilience = tr(
            "A scenario's resilience is total transport time before the disaster divided by total transport time after "
            "repair: 1 when service is as good as before, and 0 while any freight is stranded."
        )
    level = tr(
        "A resilience level is the mean over scenarios. Its 95 % interval covers the chance in drawing them, and no "
        "error in the inputs."
    )
    return prose([resilience, level])


def _without_stated(table: Table, results: StudyResults) -> Table:
    """The page is narrow, so the columns go that only repeat the sentence on the study's scope."""
    study = results.study
    stated = {"budget"} if len({case.budget for case in study.design.cases}) == 1 else set()
    if all(len(sample.trials) == study.design.scenarios for sample in study.samples):
        stated.add("scenarios")
    return table.without({*stated, "equal"})  # that is what "worse" and "better" leave


def _more_charts(plots: Sequence[Plot]) -> list[Section]:
    """A map and its ranking fill a page."""
    return [Section("" if at else tr("More charts"), [plot], bool(plot.link_values)) for at, plot in enumerate(plots)]


def _hardest(results: StudyResults) -> list[Section]:
    if (hardest := results.hardest) is None:
        return []
    table = scenario_table(results, results.hardest_places(HARDEST))
    table = table.without({column.key for column in case_columns(results)})
    scenario = results.scenario(hardest)
    blocks: list[Block] = [
        replace(table, title=case_name(results.study.design, hardest.case, results.network)),
        Subheading(tr("The hardest: {scenario}", scenario=scenario.name)),
        Map(PlanMap(scenario.losses, *scenario.plans.values()), focus=scenario.losses),
    ]
    mapped = any(node.position for node in results.network.nodes.values())
    return [Section(tr("The hardest scenarios"), blocks if mapped else blocks[:1])]


def _hazards(results: StudyResults) -> Section:
    hazards = [sampler.hazard for sampler in results.samplers.values()]
    weight = Column("weight", tr("Share of all"), "share")
    table = hazard_table(results.network, hazards, weight, shares_of(results.study.samples).tolist())
    return Section(tr("Hazards"), [*starting_hazards_warning(results.project), table])


def _flags(design: Design, results: StudyResults) -> Flags:
    flags: dict[str, Sequence[object]] = {"kind": [design.kind], "scenarios": [design.scenarios]}
    flags |= {"hazard": quoted(design.hazards), "budget": design.budgets, "behaviour": [design.behaviour]}
    flags |= {"aim": [design.aim], "steps": [design.steps]}
    if results.in_money and (shortfall_cost := results.network.settings.shortfall_cost) is not None:
        flags["shortfall-cost"] = [shortfall_cost]
    if design.kind == "growth":
        flags["growth"] = [f"{100 * growth:.12g}%" if growth >= 1 else growth for growth in design.growths]
    if design.kind in ("budget", "growth"):
        flags["target"] = [design.target]
    for field in fields(Search):
        value = getattr(design.search, field.name)
        if value != getattr(Search(), field.name) or field.name in ("method", "seed"):
            flags[field.name.replace("_", "-")] = [value]
    return flags
