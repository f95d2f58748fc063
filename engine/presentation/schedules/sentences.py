"""A schedule in sentences: how long it takes, when service comes back, and how good the order is."""

import math

from engine.language.dates import format_date
from engine.language.numbers import MISSING, format_number
from engine.language.text import mark, prose, retranslated, tr, trn
from engine.model.network import Network
from engine.model.project import Project
from engine.model.schedule import Alternative, Job, Schedule
from engine.model.works import Works
from engine.presentation.plans.answer import MOST_NAMED, duration, places
from engine.presentation.plans.cautions import illustrative_values, starting_shortfall_cost
from engine.presentation.plans.repairs import Repair, named
from engine.presentation.report import KeyFigure, Statement
from engine.presentation.tables import format_value
from engine.presentation.words import NEGLIGIBLE, isolated, money, place_name

_SAME = 1e-4  # of a loss: a smaller difference between two orders is not worth a mention


def repair_of(network: Network, job: Job) -> Repair:
    """For its name and title."""
    link = network.links.get(job.links[0])
    price = job.spent / job.repair if job.repair else 0.0
    return Repair(job.links, link.section if link else "", 0.0, job.repair, price, job.spent)


def when(works: Works, day: float) -> str:
    """The date by which this moment has come, or else the day, counted from 0."""
    date = works.date(day)
    return format_date(date) if date else tr("day {day}", day=math.ceil(day - 1e-6))


def headline(network: Network, schedule: Schedule) -> str:
    works, timing = schedule.scenario.works, schedule.timing
    if not schedule.jobs:
        if schedule.given_plan is None and works.horizon is not None:
            return tr("No repair within the budget wins anything back by {when}.", when=when(works, works.horizon))
        return tr("The plan has no repairs, so there is nothing to schedule.")
    length = trn(
        "With {count} crew, the works take {duration}.",
        "With {count} crews, the works take {duration}.",
        works.crews,
        duration=duration(timing.last_day),
    )
    if works.horizon is None:
        loss = tr("Waiting for them costs {amount}.", amount=money(network, timing.loss_during_works))
    else:
        amount, end = money(network, timing.loss_to_horizon), when(works, works.horizon)
        loss = tr("Up to {when}, the disaster costs {amount}.", when=end, amount=amount)
    return prose([length, loss])


def first_jobs(network: Network, schedule: Schedule) -> str:
    if not schedule.jobs:
        return ""
    first = [repair_of(network, job) for job in schedule.jobs if job.start <= schedule.jobs[0].start]
    text = tr("Start with {links}.", links=named(network, first, MOST_NAMED))
    if (start := schedule.jobs[0].start) > 0:
        return prose([text, tr("No job can start before {when}.", when=when(schedule.scenario.works, start))])
    return text


def milestones(schedule: Schedule) -> str:
    """When half and nine tenths of the daily loss are won back."""
    works, first, last = schedule.scenario.works, schedule.stages[0], schedule.stages[-1]
    loss = first.total_cost - schedule.baseline_cost
    if not schedule.jobs or loss <= NEGLIGIBLE * schedule.baseline_cost:
        return ""
    half, most = schedule.day_of_winning_back(0.5), schedule.day_of_winning_back(0.9)
    share = format_value(math.floor(1000 * max(first.total_cost - last.total_cost, 0.0) / loss) / 1000, "share")
    if half is None:
        return tr("These repairs never win back half of the daily loss; in the end they win back {share}.", share=share)
    if most is None:
        text = mark("Half of the daily loss is won back by {half}. These repairs reach {share}, and never nine tenths.")
        return tr(text, half=when(works, half), share=share)
    text = mark("Half of the daily loss is won back by {half}, and nine tenths by {most}.")
    return tr(text, half=when(works, half), most=when(works, most))


def reconnections(network: Network, schedule: Schedule) -> Statement:
    """When each destination gets all of its freight again."""
    works, days = schedule.scenario.works, schedule.reconnections
    by_day: dict[str, list[str]] = {}
    for node, day in days.items():
        if day is not None:
            by_day.setdefault(when(works, day), []).append(place_name(network, node))
    dates = list(by_day)
    shown = dates if len(dates) <= MOST_NAMED else [*dates[: MOST_NAMED - 1], dates[-1]]
    sentences: list[str] = [
        tr("Reconnected by {when}: {places}.", when=date, places=places(by_day[date])) for date in shown
    ]
    if between := sum(len(by_day[date]) for date in dates if date not in shown):
        others = trn("{count} more place follows.", "{count} more places follow.", between)
        sentences.insert(-1, others)
    if never := [place_name(network, node) for node, day in days.items() if day is None]:
        sentences.append(tr("Still short of freight after the works: {places}.", places=places(never)))
    return Statement(prose(sentences) or tr("No destination is cut off at any time."), "error" if never else "info")


def alternative_name(kind: Alternative) -> str:
    return {
        "recommended": tr("Recommended order"),
        "busiest_first": tr("Busiest first"),
        "shortest_first": tr("Shortest first"),
        "one_more_crew": tr("One more crew"),
    }[kind]


def one_more_crew(network: Network, schedule: Schedule) -> str:
    more, now = schedule.alternatives.get("one_more_crew"), schedule.timing
    if more is None or not schedule.jobs:
        return ""
    if (saved := now.value - more.value) <= _SAME * abs(now.value):
        return tr("One more crew was not found to save anything.")
    text = mark("One more crew would save {amount}, before its own cost, and the works would take {duration}.")
    return tr(text, amount=money(network, saved), duration=duration(more.last_day))


def quality(network: Network, schedule: Schedule) -> str:
    """How the order was found, and how it compares with the rules of thumb."""
    if len(schedule.jobs) < 2:
        return ""
    value = schedule.timing.value
    if schedule.by_hand:
        sentences = [tr("The analyst set this order.")]
    elif schedule.exact:
        sentences = [tr("No other order loses less: all were accounted for.")]
    else:
        sentences = [tr("This is the best order that the search found; a better one may exist.")]
    for kind, timing in schedule.alternatives.items():
        if kind == "one_more_crew":
            continue
        extra, name = timing.value - value, alternative_name(kind)
        if abs(extra) <= _SAME * abs(value):
            sentences.append(tr("'{order}' loses the same.", order=name))
        else:
            text = mark("'{order}' loses {amount} more.") if extra > 0 else mark("'{order}' loses {amount} less.")
            sentences.append(tr(text, order=name, amount=money(network, abs(extra))))
    return prose(sentences)


def warnings(schedule: Schedule) -> list[str]:
    found: list[str] = []
    if schedule.stopped:
        found.append(tr("The search was stopped early. This is the best order it had found."))
    if not schedule.converged:
        found.append(tr("The traffic in some stages of the works did not converge; their figures are approximate."))
    return found


def illustrative_days(schedule: Schedule) -> str:
    count = sum(job.days_assumed for job in schedule.jobs)
    text = mark("The dates rest on illustrative durations for {count} of the {all} jobs.")
    return tr(text, count=count, all=len(schedule.jobs)) if count else ""


def illustrative(project: Project, schedule: Schedule) -> list[str]:
    """Which figures rest on values that the program supplied, and not the analyst."""
    found = [illustrative_days(schedule), *illustrative_values(project.network, schedule.scenario)]
    if schedule.shortfall_assumed and any(stage.delivered_share < 1 - NEGLIGIBLE for stage in schedule.stages):
        found.append(starting_shortfall_cost(project.network, schedule.shortfall_cost))
    return [*filter(None, found), *map(retranslated, project.assumptions)]


def loss_name(works: Works) -> tuple[str, str]:
    """Of what the order minimises, with its meaning."""
    if works.horizon is None:
        hint = tr("What the disaster costs until the last job ends, beyond what it still costs after that.")
        return tr("Loss during the works"), hint
    return tr("Loss to the horizon"), tr("All that the disaster costs from day 0 to the horizon.")


def key_figures(network: Network, schedule: Schedule) -> list[KeyFigure]:
    works, timing, unit = schedule.scenario.works, schedule.timing, isolated(network.settings.money_unit)
    end, half, (name, hint) = works.date(timing.last_day), schedule.day_of_winning_back(0.5), loss_name(works)
    jobs = trn("{count} job", "{count} jobs", len(schedule.jobs))
    return [
        KeyFigure(tr("The works take"), duration(timing.last_day), format_date(end) if end else ""),
        KeyFigure(name, format_number(timing.value), unit, hint=hint),
        KeyFigure(tr("Half won back in"), duration(half) if half else MISSING, tr("of the daily loss")),
        KeyFigure(tr("Cost of repairs"), format_number(schedule.spent), f"{unit}\n{jobs}"),
    ]
