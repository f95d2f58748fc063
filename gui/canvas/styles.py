"""What the map says about each link. A style names links by id, so it can outlive an edit."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.language.numbers import format_amount, format_percent
from engine.language.text import tr, trc
from engine.model.network import Network, Point
from engine.model.results import LinkState, Outcome
from engine.model.scenario import Plan
from engine.model.schedule import Schedule
from engine.presentation.figures import Show
from engine.presentation.plans.traffic import freight
from gui import theme
from gui.canvas import facts
from gui.canvas.facts import Facts

QUIET = "#b3bdc9"
# Both ramps darken steadily, and their lines widen too, so they read in grey and with any colour vision.
WARM = ("#eeb13c", "#e57f25", "#c8451f", "#85112f")
COOL = ("#8fc3e4", "#59a3d4", "#2b7fbd", "#135a9c", "#0a3568")
_FULL = 1 - 1e-6


@dataclass(frozen=True)
class Swatch:
    """One class of links, and its line in the legend."""

    label: str
    colour: str | None  # None: the colour of each link's mode
    width: float  # pixels
    prominent: bool = False  # stays bold on a crowded map


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius: float  # in map units of y
    label: str = ""  # for the legend
    colour: str = theme.VERMILION


@dataclass(frozen=True)
class Polygon:
    outline: tuple[Point, ...]
    label: str = ""
    colour: str = theme.VERMILION


Overlay = Circle | Polygon


@dataclass(frozen=True, eq=False)
class MapStyle:
    title: str = ""
    swatches: tuple[Swatch, ...] = (Swatch("", None, 2.2),)  # later ones are drawn on top, and labelled first
    classes: Mapping[str, int] = field(default_factory=dict)  # each link's swatch; the first if it is not listed
    capacity_limits: tuple[float, ...] = ()  # if given, they class the links in place of `classes`
    closed: frozenset[str] = frozenset()
    figure: Callable[[str], str] | None = None  # written on the links outside the first class
    link_facts: Callable[[str], Facts] | None = None  # for the tooltip, like node_facts
    node_facts: Callable[[str], Facts] | None = None
    warnings: Mapping[str, str] = field(default_factory=dict)  # by node: a ring around it, and this under its name
    overlays: tuple[Overlay, ...] = ()

    def with_overlays(self, *overlays: Overlay) -> "MapStyle":
        return replace(self, overlays=overlays)

    def outdated(self) -> "MapStyle":
        return replace(self, title=tr("Outdated: {title}", title=self.title))


def plain_style(network: Network) -> MapStyle:
    """Links in the colour of their mode, wider for more capacity."""
    capacities = np.sort([link.capacity for link in network.links.values() if link.capacity])
    thirds = {float(f"{capacities[len(capacities) * part // 3]:.2g}") for part in (1, 2) if len(capacities)}
    limits = sorted(limit for limit in thirds if capacities[0] <= limit < capacities[-1])
    if not limits:
        return MapStyle()
    labels = [tr("up to {limit}", limit=limit) for limit in limits] + [tr("more")]
    return MapStyle(
        tr("Capacity ({unit})", unit=network.settings.volume_unit),
        tuple(Swatch(label, None, 1.6 + rank) for rank, label in enumerate(labels)),
        capacity_limits=tuple(limits),
    )


def _up_to(share: float) -> str:
    return tr("up to {limit}", limit=format_percent(share))


def _over(share: float) -> str:
    return tr("over {limit}", limit=format_percent(share))


def damage_style(network: Network, losses: Mapping[str, float]) -> MapStyle:
    labels = _up_to(0.4), _up_to(0.7), _over(0.7), trc("capacity lost", "all")
    damaged = (Swatch(label, WARM[rank], 3.4 + 0.6 * rank, True) for rank, label in enumerate(labels))
    return MapStyle(
        tr("Capacity lost"),
        (Swatch(trc("an amount, in a legend", "none"), QUIET, 2.0), *damaged),
        {link: 4 if loss >= 1 else bisect_left((0, 0.4, 0.7), loss) for link, loss in losses.items()},
        closed=frozenset(link for link, loss in losses.items() if loss >= 1),
        figure=lambda link: format_percent(losses[link]),
        link_facts=lambda link: facts.of_damage(network, link, losses.get(link, 0.0)),
    )


def plan_style(network: Network, losses: Mapping[str, float], plan: Plan) -> MapStyle:
    levels = {link: plan.get(link, 0.0) for link, loss in losses.items() if loss > 0}
    return MapStyle(
        tr("Repairs"),
        (
            Swatch(tr("undamaged"), QUIET, 2.0),
            Swatch(tr("left damaged"), WARM[1], 3.0, True),
            Swatch(tr("repaired in part"), COOL[1], 4.8, True),
            Swatch(tr("fully repaired"), COOL[3], 6.4, True),
        ),
        {link: 3 if level >= _FULL else 2 if level > 0 else 1 for link, level in levels.items()},
        closed=frozenset(link for link, level in levels.items() if losses[link] >= 1 and level == 0),
        figure=lambda link: format_percent(levels[link]) if levels[link] else "",
        link_facts=lambda link: facts.of_damage(network, link, losses.get(link, 0.0), levels.get(link)),
    )


def works_style(network: Network, schedule: Schedule, day: float) -> MapStyle:
    """The repairs that are done by this day, with those under way and those still to come."""
    done = {link: job.repair for job in schedule.jobs if job.end <= day for link in job.links}
    coming = {link: job for job in schedule.jobs if job.end > day for link in job.links}
    crews = {link: job.crew for link, job in coming.items() if job.start <= day}
    style = plan_style(network, schedule.scenario.losses, done)
    more = Swatch(tr("awaiting repair"), WARM[3], 3.6, True), Swatch(tr("under repair"), theme.PURPLE, 7.0, True)
    return replace(
        style,
        swatches=(*style.swatches, *more),
        classes={**style.classes, **{link: len(style.swatches) + (link in crews) for link in coming}},
        closed=style.closed.difference(crews),  # on a short bridge, the cross would hide the crew's colour
        figure=lambda link: tr("Crew {number}", number=crews[link]) if link in crews else "",
        warnings=dict.fromkeys(schedule.stage_on(day).cut_off, tr("short of freight")),
    )


def value_style(network: Network, values_by_link: Mapping[str, float], title: str, unit: str) -> MapStyle:
    """Up to five even classes above zero. Links with no value, or none above zero, stay grey."""
    values = {link: value for link, value in values_by_link.items() if value > 0}
    top = max((value for value in values.values() if value < math.inf), default=0.0)
    step = _class_width(top) if top > 1e-300 else 1.0
    count = max(1, min(len(COOL), math.ceil(top / step - 1e-6)))
    limits = [step * (rank + 1) for rank in range(count)]
    swatches = [Swatch(trc("an amount, in a legend", "none"), QUIET, 1.5)]
    for rank, limit in enumerate(limits if values else ()):
        shade = round(rank * (len(COOL) - 1) / (count - 1)) if count > 1 else 2
        unbounded = rank == count - 1 and max(values.values()) > limit * (1 + 1e-6)
        label = tr("over {limit}", limit=limit - step) if unbounded else tr("up to {limit}", limit=limit)
        swatches.append(Swatch(label, COOL[shade], 2.6 + 1.35 * shade, len(values) < 100 or shade > 1))
    edges = [limit * (1 + 1e-6) for limit in limits[:-1]]  # a solver's 1000.0000001 is 1000
    return MapStyle(
        f"{title} ({unit})" if unit else title,
        tuple(swatches),
        {link: 1 + bisect_left(edges, value) for link, value in values.items()},
        figure=lambda link: format_amount(values[link], "%" if unit == "%" else "", 0 if top >= 100 else None),
        link_facts=lambda link: [(title, format_amount(values_by_link[link], unit))] if link in values_by_link else [],
    )


def _class_width(top: float) -> float:
    least = top / len(COOL) * (1 - 1e-7)
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= least)


def outcome_style(network: Network, outcome: Outcome, show: Show) -> MapStyle:
    """Under "damage", a repaired link shows the loss that remains."""
    states = outcome.links
    if show == "flow":
        flows = {link: freight(state) for link, state in states.items()}
        noise = 1e-6 * max(flows.values(), default=0.0)
        carried = {link: flow for link, flow in flows.items() if flow > noise}
        style = value_style(network, carried, tr("Freight"), network.settings.volume_unit)
    elif show == "congestion":
        style = _congestion_style(states)
    else:
        losses, plan = {link: state.loss for link, state in states.items() if state.loss > 0}, outcome.plan
        if show == "repair":
            style = plan_style(network, losses, plan)
        else:
            style = damage_style(network, {link: loss * (1 - plan.get(link, 0.0)) for link, loss in losses.items()})
            style = replace(style, title=tr("Capacity still lost")) if plan else style
    short = {node: service for node, service in outcome.service.items() if service.shortfall > 1e-6 * service.demand}
    return replace(
        style,
        closed=frozenset(link for link, state in states.items() if state.time is None),
        link_facts=lambda link: facts.of_state(network, link, states[link]) if link in states else [],
        node_facts=lambda node: facts.of_service(network, outcome.service[node]) if node in outcome.service else [],
        warnings={
            node: tr("{share} short", share=format_percent(service.shortfall / service.demand))
            if service.delivered > 1e-6 * service.demand
            else tr("cut off")
            for node, service in short.items()
        },
    )


def _congestion_style(states: Mapping[str, LinkState]) -> MapStyle:
    used = {link: state.congestion for link, state in states.items() if (state.congestion or 0) > 1e-6}
    return MapStyle(
        tr("Capacity in use"),
        (
            Swatch(trc("an amount, in a legend", "none"), QUIET, 1.5),
            Swatch(_up_to(0.5), COOL[1], 2.6),
            Swatch(_up_to(0.75), WARM[0], 3.6),
            Swatch(_over(0.75), WARM[1], 4.8, True),
            Swatch(tr("full or over"), WARM[3], 6.2, True),
        ),
        {link: 1 + bisect_left((0.5, 0.75, 0.9999), share or 0) for link, share in used.items()},
        figure=lambda link: format_percent(round(used[link] or 0, 4)),
    )
