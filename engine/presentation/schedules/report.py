"""The report of a schedule, its page in a plan's report, and its brief form for a terminal."""

from collections.abc import Iterator
from dataclasses import replace

from engine.language.text import listing, prose, tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.schedule import Schedule
from engine.presentation.figures import Map, PlanMap
from engine.presentation.plans.report import IN_ANNEX, LONG, ON_FIRST_PAGE, extract, is_long, subtitle
from engine.presentation.report import (
    Block,
    Facts,
    IfRoom,
    KeyFigures,
    Lead,
    Paragraph,
    Report,
    Section,
    Statement,
)
from engine.presentation.schedules import sentences
from engine.presentation.schedules.tables import job_table, order_table, reconnection_table, timeline
from engine.presentation.words import MODEL_SOURCE, link_title, money


def schedule_report(project: Project, schedule: Schedule) -> Report:
    network, scenario = project.network, schedule.scenario
    first = job_table(network, schedule, "page").first(ON_FIRST_PAGE)
    first = replace(
        first, title="", columns=[replace(first.columns[0], title=tr("The first jobs")), *first.columns[1:]]
    )
    front = [*lead_blocks(project, schedule, with_warnings=True), *_chart(network, schedule)]
    front += [IfRoom(first)] if schedule.jobs else []
    sections = [
        Section(tr("Who goes where, and when"), [*_tables(network, schedule), _map(network, schedule)], new_page=True),
        Section(tr("Assumptions"), [_assumptions(project, schedule)]),
    ]
    if annex := annex_blocks(network, schedule):
        sections.append(Section(tr("Annex"), annex, new_page=True))
    return Report(tr("Works schedule"), scenario.name, subtitle(project, scenario), front, sections)


def schedule_section(network: Network, schedule: Schedule) -> Section:
    """For the report of the plan that it orders, whose first page has said what else is assumed."""
    assumed = Statement(sentences.illustrative_days(schedule), "warning")
    blocks = [*_answer(network, schedule), *_warnings(schedule), assumed, *_chart(network, schedule)]
    return Section(tr("Works schedule"), [*blocks, *_tables(network, schedule)], new_page=True)


def lead_blocks(project: Project, schedule: Schedule, with_warnings: bool = False) -> list[Block]:
    assumed = prose(sentences.illustrative(project, schedule))
    owned_up = Statement(assumed and tr("Assumed, not measured: {text}", text=assumed), "warning")
    return [*_answer(project.network, schedule), *(_warnings(schedule) if with_warnings else ()), owned_up]


def _answer(network: Network, schedule: Schedule) -> Iterator[Block]:
    yield Lead(sentences.headline(network, schedule))
    if schedule.jobs:
        yield Statement(prose([sentences.first_jobs(network, schedule), sentences.milestones(schedule)]))
        yield sentences.reconnections(network, schedule)
        yield KeyFigures(sentences.key_figures(network, schedule))
        yield Paragraph(prose([sentences.one_more_crew(network, schedule), sentences.quality(network, schedule)]))


def _warnings(schedule: Schedule) -> list[Block]:
    return [Statement(tr("Warning: {text}", text=warning), "warning") for warning in sentences.warnings(schedule)]


def terminal_blocks(project: Project, schedule: Schedule) -> list[Block]:
    return [*lead_blocks(project, schedule), *_tables(project.network, schedule, IN_ANNEX)]


def annex_blocks(network: Network, schedule: Schedule) -> list[Block]:
    tables = job_table(network, schedule, "page"), reconnection_table(network, schedule, "page")
    return [extract(table, IN_ANNEX) for table in tables if is_long(table, LONG)]


def _chart(network: Network, schedule: Schedule) -> list[Block]:
    return [timeline(network, schedule)] if schedule.jobs else []


def _tables(network: Network, schedule: Schedule, most: int = LONG) -> Iterator[Block]:
    tables = job_table(network, schedule, "page"), reconnection_table(network, schedule, "page")
    yield from (extract(table, most, tr("The annex has the rest.")) for table in tables if table.rows)
    if schedule.jobs and schedule.alternatives:
        yield order_table(network, schedule, "page")


def _map(network: Network, schedule: Schedule) -> Map:
    losses, bars = schedule.scenario.losses, timeline(network, schedule).bars[:ON_FIRST_PAGE]
    names = {bar.links[len(bar.links) // 2]: f"{place}. {bar.label}" for place, bar in enumerate(bars, start=1)}
    return Map(PlanMap(losses, schedule.plan), [link for link, loss in losses.items() if loss > 0], names)


def _assumptions(project: Project, schedule: Schedule) -> Facts:
    network, works = project.network, schedule.scenario.works
    jobs = tr(
        "A crew does one job at a time, without a break. A job takes its repair level times the days to repair all "
        "of the damage, and the link stays as damaged until the job ends. Every day is a working day, counted from 0."
    )
    chosen = tr("Chosen together with their order, for the least loss up to the horizon.")
    funds = [
        tr("{name}: {text}", name=sentences.when(works, day), text=money(network, part)) for day, part in works.funds
    ]
    earliest = [
        tr("{name}: {text}", name=link_title(network, link), text=sentences.when(works, day))
        for link, day in works.earliest.items()
    ]
    fixed = [tr("{name}: {text}", name=link_title(network, link), text=place) for link, place in works.places.items()]
    facts = [
        sentences.loss_name(works),
        (tr("Jobs"), jobs),
        (tr("Repairs"), chosen if schedule.given_plan is None else ""),
        (tr("Money arrives"), listing(funds, 20)),
        (tr("Earliest starts"), listing(earliest, 20)),
        (tr("Fixed places"), listing(fixed, 20)),
        (
            tr("Shortfall cost"),
            tr("{amount} for each unit that is not sent.", amount=money(network, schedule.shortfall_cost)),
        ),
        (tr("Model"), MODEL_SOURCE),
        (tr("Data"), project.credit),
        (tr("Program"), f"Portmend {schedule.version}"),
        (tr("Seed"), str(schedule.search.seed)),
        (tr("Fingerprint of the inputs"), schedule.fingerprint),
    ]
    return Facts([(label, text) for label, text in facts if text])
