"""A schedule as tables, and as the content of its chart. Days count from 0."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from engine.language.dates import format_date
from engine.language.numbers import format_number
from engine.language.text import tr, trc
from engine.model.network import Network
from engine.model.schedule import Job, Schedule, Stage, Timing
from engine.model.works import Works
from engine.presentation.figures import Timeline, TimelineBar
from engine.presentation.plans.states import daily_unit
from engine.presentation.schedules.sentences import alternative_name, loss_name, repair_of
from engine.presentation.tables import FILES, JSON, PEOPLE, Column, Entry, Field, Item, Marked, Output, Table
from engine.presentation.words import NEGLIGIBLE, node_name


def _date_field(works: Works, key: str, title: str, day_of: Callable[[Item], float | None]) -> list[Field[Item]]:
    """None without a first date. Files get the date as 2027-01-31."""

    def read(item: Item) -> Entry:
        date = None if (day := day_of(item)) is None else works.date(day)
        return Marked(date.isoformat(), format_date(date)) if date else None

    return [Field(Column(key, title, "date"), read)] if works.first_date else []


def _timing_fields(works: Works) -> list[Field[Job]]:
    return [
        Field(Column("crew", tr("Crew"), "count"), lambda job: job.crew),
        Field(Column("start", tr("Start"), "amount", unit=tr("day"), decimals=1), lambda job: job.start),
        Field(Column("end", tr("End"), "amount", unit=tr("day"), decimals=1), lambda job: job.end),
        *_date_field(works, "start_date", trc("a date", "From"), lambda job: job.start),
        *_date_field(works, "end_date", tr("Until"), lambda job: job.end),
    ]


def job_table(network: Network, schedule: Schedule, output: Output) -> Table:
    """In the order of their starts. A job is known by its first link."""

    places = {job.links: place for place, job in enumerate(schedule.jobs, start=1)}

    def numbered(job: Job) -> str:
        """A short bar of the chart has room for its number alone."""
        return f"{format_number(places[job.links])}. {repair_of(network, job).title(network)}"

    def days(job: Job) -> Entry:
        return Marked(job.end - job.start, "* " * job.days_assumed + format_number(job.end - job.start, 1))

    fields: list[Field[Job]] = [
        Field(Column("link", tr("Job")), lambda job: job.links[0], FILES | JSON),
        Field(Column("link", tr("Job")), numbered, PEOPLE),
        Field(Column("repair", tr("Repair"), "share", bar=True), lambda job: job.repair),
        Field(Column("name", tr("Name")), lambda job: repair_of(network, job).title(network), FILES),
        *_timing_fields(schedule.scenario.works),
        Field(Column("days", tr("Takes"), "amount", unit=tr("days")), days, FILES | PEOPLE),
        Field(Column("spent", tr("Cost"), "amount", unit=network.settings.money_unit), lambda job: job.spent),
        Field(Column("days_assumed", tr("Illustrative")), lambda job: job.days_assumed, FILES | JSON),
    ]
    if output == "panel":  # which is narrow
        fields = [field for field in fields if field.column.key not in ("start_date", "spent")]
    note = (
        tr("* An illustrative duration, from the road class.") if any(job.days_assumed for job in schedule.jobs) else ""
    )
    table = Table.of("jobs", tr("Jobs"), fields, schedule.jobs, output)
    return replace(table, links=[job.links[0] for job in schedule.jobs], note=note)


def with_jobs(table: Table, schedule: Schedule) -> Table:
    """A file's table of links, with the crew and the days of each link's job added."""
    fields, job_of = _timing_fields(schedule.scenario.works), {link: job for job in schedule.jobs for link in job.links}
    rows = [
        [*row, *(field.read(job_of[link]) if link in job_of else None for field in fields)]
        for link, row in zip(table.links, table.rows, strict=True)
    ]
    return replace(table, columns=[*table.columns, *(field.column for field in fields)], rows=rows)


def link_table(network: Network, schedule: Schedule, links: Sequence[str]) -> Table:
    """These links with their jobs, for a file. It reads back as a plan table."""
    plan, losses = schedule.plan, schedule.scenario.losses
    fields: list[Field[str]] = [
        Field(Column("link", tr("Link")), str),
        Field(Column("repair", tr("Repair"), "share"), lambda link: plan.get(link, 0.0)),
        Field(Column("name", tr("Name")), lambda link: network.links[link].name),
        Field(Column("section", tr("Section")), lambda link: network.links[link].section),
        Field(Column("loss", tr("Capacity lost"), "share"), lambda link: losses.get(link, 0.0)),
    ]
    return with_jobs(replace(Table.of("links", tr("Plan"), fields, links), links=links), schedule)


def daily_loss(schedule: Schedule, stage: Stage) -> float:
    loss = stage.total_cost - schedule.baseline_cost
    return loss if abs(loss) > NEGLIGIBLE * schedule.baseline_cost else 0.0


def stage_table(network: Network, schedule: Schedule, output: Output) -> Table:
    unit = daily_unit(network)
    fields: list[Field[Stage]] = [
        Field(Column("start", tr("Start"), "amount", unit=tr("day"), decimals=1), lambda stage: stage.start),
        Field(Column("end", tr("End"), "amount", unit=tr("day"), decimals=1), lambda stage: stage.end),
        *_date_field(schedule.scenario.works, "start_date", trc("a date", "From"), lambda stage: stage.start),
        Field(Column("total_cost", tr("Total"), "amount", unit=unit), lambda stage: stage.total_cost, FILES | JSON),
        Field(Column("loss_per_day", tr("Loss"), "amount", unit=unit), partial(daily_loss, schedule)),
        Field(Column("delivered_share", tr("Delivered"), "share"), lambda stage: stage.delivered_share),
    ]
    return Table.of("stages", tr("Stages"), fields, schedule.stages, output)


def reconnection_table(network: Network, schedule: Schedule, output: Output) -> Table:
    """The destinations that are ever short of freight, the first to get all of it again first."""
    days = schedule.reconnections

    def day(node: str) -> Entry:
        return Marked(None, tr("never"), "alert") if days[node] is None else days[node]

    fields: list[Field[str]] = [
        Field(Column("destination", tr("Destination")), str, FILES | JSON),
        Field(Column("destination", tr("Destination")), partial(node_name, network), PEOPLE),
        Field(Column("name", tr("Name")), lambda node: network.nodes[node].name, FILES),
        Field(Column("reconnected", tr("Reconnected"), "amount", unit=tr("day"), decimals=1), day),
        *_date_field(schedule.scenario.works, "reconnected_date", tr("Date"), days.__getitem__),
        Field(Column("still_short", tr("Still short")), lambda node: days[node] is None, FILES),
    ]
    return replace(Table.of("reconnections", tr("Reconnections"), fields, days, output), nodes=list(days))


def order_table(network: Network, schedule: Schedule, output: Output) -> Table:
    own, (name, hint) = schedule.timing, loss_name(schedule.scenario.works)
    title = tr("The analyst's order") if schedule.by_hand else alternative_name("recommended")
    orders = [(title, own), *((alternative_name(kind), timing) for kind, timing in schedule.alternatives.items())]

    def change(order: tuple[str, Timing]) -> float | None:
        return order[1].value / own.value - 1 if own.value > 0 and order[1] is not own else None

    fields: list[Field[tuple[str, Timing]]] = [
        Field(
            Column("order", tr("Order")), lambda order: Marked(order[0], emphasis="strong" if order[1] is own else "")
        ),
        Field(Column("last_day", tr("End"), "amount", unit=tr("day"), decimals=1), lambda order: order[1].last_day),
        Field(Column("loss", name, "amount", hint, network.settings.money_unit), lambda order: order[1].value),
        Field(Column("change", tr("Change"), "change"), change, PEOPLE),
    ]
    return Table.of("orders", tr("Other orders"), fields, orders, output)


def timeline(network: Network, schedule: Schedule) -> Timeline:
    def bar(job: Job) -> TimelineBar:
        repair = repair_of(network, job)
        link = network.links.get(repair.key)
        label = repair.section or (link.label if link else repair.key)
        return TimelineBar(job.links, label, job.crew, job.start, job.end, job.days_assumed)

    first_date = schedule.scenario.works.date(0)
    return Timeline(
        bars=[bar(job) for job in schedule.jobs],
        days=[stage.start for stage in schedule.stages],
        losses=[daily_loss(schedule, stage) for stage in schedule.stages],
        delivered=[stage.delivered_share for stage in schedule.stages],
        loss_unit=daily_unit(network),
        day_title=tr("Days from {date}", date=format_date(first_date)) if first_date else tr("Day"),
        horizon=schedule.scenario.works.horizon,
    )
