"""Hazards and their variants in words."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from engine.language.numbers import format_amount, format_number, format_percent
from engine.language.text import listing, retranslated, tr, trn
from engine.model.curves import Asset, DepthCurve, FragilityCurve
from engine.model.hazard import (
    Area,
    Epicentre,
    Hazard,
    IntensityMap,
    LossRange,
    NamedLinks,
    RandomLinks,
    Variant,
    Warehouses,
)
from engine.model.network import MODES, Network
from engine.presentation.figures import Plot, Series
from engine.presentation.tables import Column, Entry, Marked, Table
from engine.presentation.words import isolated, mode_name

_REPORTED_NAMES = 20
_CURVE_POINTS = 60


def distance_unit(network: Network) -> str:
    return tr("km") if network.settings.crs else tr("map units")


def variant_text(variant: Variant, network: Network, most_named: int = 4) -> str:
    text = _damage_text(variant, network, most_named)
    if variant.return_period is None:
        return text
    return tr("{years}-year event. {variant}", years=variant.return_period, variant=text)


def _damage_text(variant: Variant, network: Network, most_named: int) -> str:
    match variant:
        case RandomLinks():
            links = trn("{count} random link", "{count} random links", variant.count)
        case Warehouses():
            links = trn("Links at {count} warehouse", "Links at {count} neighbouring warehouses", variant.count)
        case Area():
            links = tr("Links in an area") if variant.outline else tr("Area, not drawn yet")
        case Epicentre(centre=None):
            links = tr("Random epicentre, radius {radius}", radius=_radius(variant, network))
        case Epicentre():
            links = tr("Placed epicentre, radius {radius}", radius=_radius(variant, network))
        case NamedLinks():
            return _named_text(variant, network, most_named)
        case IntensityMap():
            return _map_text(variant)
    if isinstance(variant, Epicentre) and variant.pga:
        return tr("{links}: shaking up to {pga} g", links=links, pga=variant.pga)
    return _with_loss(links, variant.loss)


def _map_text(variant: IntensityMap) -> str:
    if shaking := variant.pga or variant.sa:
        return trn(
            "Map {name}: {count} link shaken, by up to {most} g",
            "Map {name}: {count} links shaken, by up to {most} g",
            len(shaking),
            name=isolated(variant.name),
            most=format_number(max(shaking.values()), digits=2),
        )
    return trn(
        "Map {name}: {count} link under up to {most} m of water",
        "Map {name}: {count} links under up to {most} m of water",
        len(variant.depth),
        name=isolated(variant.name),
        most=format_number(max(variant.depth.values(), default=0), digits=2),
    )


def is_shaking(variant: Variant) -> bool:
    """Whether fragility curves give its damage."""
    return bool(getattr(variant, "pga", None) or getattr(variant, "sa", None))


def commonest_rule(hazard: Hazard) -> str:
    """What a set of maps loses in events that are commoner than its first map."""
    fields = {"hazard": isolated(hazard.name), "years": hazard.return_periods[0]}
    if hazard.harmless_period is None or hazard.harmless_period >= hazard.return_periods[0]:
        return tr("Under {hazard}, events commoner than the {years}-year one are taken to cost nothing.", **fields)
    return tr(
        "Under {hazard}, the loss falls evenly from the {years}-year event to nothing at the {harmless}-year one.",
        harmless=hazard.harmless_period,
        **fields,
    )


def asset_name(asset: Asset) -> str:
    return {
        "motorway": tr("Motorway or trunk road"),
        "road": tr("Other road"),
        "road_bridge": tr("Road bridge"),
        "railway": tr("Railway"),
        "rail_bridge": tr("Railway bridge"),
        "waterway": tr("Waterway"),
        "transfer": tr("Transfer"),
    }[asset]


def curve_name(curve: DepthCurve | FragilityCurve) -> str:
    return tr("{name}, edited", name=curve.name) if curve.edited else retranslated(curve.name)


def curve_plot(curve: DepthCurve | FragilityCurve) -> Plot:
    if isinstance(curve, DepthCurve):
        depths, shares = zip((0.0, 0.0), *(curve.points or [(1.0, 0.0)]), strict=True)
        series = [Series("", depths, [100 * share for share in shares], shade=0)]
        return Plot("", "lines", tr("Depth of water (m)"), tr("Share of the repair cost (%)"), series)
    reach = 2 * max((state.median for state in curve.states), default=0.5)
    shaking = [reach * step / _CURVE_POINTS for step in range(1, _CURVE_POINTS + 1)]
    series = []
    for shade, state in enumerate(curve.states):
        strength = NormalDist(math.log(state.median), curve.dispersion)
        chances = [100 * strength.cdf(math.log(each)) for each in shaking]
        series.append(Series(tr("State {number}", number=shade + 1), shaking, chances, shade=shade))
    axis = tr("Spectral acceleration at 1.0 s (g)") if curve.measure == "sa" else tr("Peak ground acceleration (g)")
    return Plot("", "lines", axis, tr("Chance of this state or worse (%)"), series)


def hazard_table(network: Network, hazards: Sequence[Hazard], weight: Column, weights: Sequence[Entry]) -> Table:
    """`weight` is the column that says how much each hazard counts."""
    columns = [
        Column("hazard", tr("Hazard")),
        weight,
        Column("slowdown", tr("Slowdown"), "amount"),
        Column("modes", tr("Modes")),
        Column("share", tr("Share of its scenarios"), "share"),
        Column("variant", tr("Variant")),
    ]
    rows: list[list[Entry]] = []
    for hazard, counts in zip(hazards, weights, strict=True):
        modes = tr("all") if set(hazard.modes) == set(MODES) else listing(map(mode_name, hazard.modes))
        first: list[Entry] = [Marked(hazard.name, emphasis="strong"), counts, hazard.slowdown, modes]
        for variant, chance in zip(hazard.variants, hazard.chances, strict=True):
            if chance:
                rows.append([*first, chance, variant_text(variant, network, _REPORTED_NAMES)])
                first = [""] * len(first)
    drawn = any(not isinstance(variant, IntensityMap) for hazard in hazards for variant in hazard.variants)
    note = drawn * tr("Each link's loss is drawn evenly from its range. Around an epicentre it falls with distance.")
    return Table("hazards", "", columns, rows, note=note)


def _radius(variant: Epicentre, network: Network) -> str:
    return format_amount(variant.radius, distance_unit(network))


def _named_text(variant: NamedLinks, network: Network, most: int) -> str:
    by_range: dict[LossRange, list[str]] = {}
    for link, loss in variant.losses.items():
        by_range.setdefault(loss, []).append(link)
    ranges = sorted(by_range.items(), reverse=True)
    parts = [_with_loss(_links_text(links, network, most), loss) for loss, links in ranges[:most]]
    return "; ".join([*parts, *["…"] * (len(ranges) > most)]) or tr("Named links: none yet")


def _links_text(links: list[str], network: Network, most: int) -> str:
    names = [network.links[link].name if link in network.links else "" for link in links]
    if all(names):
        return listing(names, most)
    return trn("Link {ids}", "Links {ids}", len(links), ids=listing(links, most))


def _with_loss(links: str, loss: LossRange) -> str:
    low, high = loss
    if low == 1:
        return tr("{links}: destroyed", links=links)
    if low == high:
        return tr("{links}: {share} lost", links=links, share=format_percent(high))
    return tr("{links}: {low}–{high} lost", links=links, low=100 * low, high=format_percent(high))
