"""What a protection study's figures rest on that the analyst did not supply."""

from collections import Counter
from collections.abc import Iterator

from engine.hazards.curve_library import depth_curves_of, fragility_of
from engine.hazards.sampler import Sampler
from engine.language.text import join, mark, prose, retranslated, tr
from engine.model.curves import ASSETS, Asset, DepthCurve, FragilityCurve, asset_of
from engine.model.hazard import IntensityMap
from engine.model.network import Network
from engine.presentation.plans.cautions import illustrative_traffic
from engine.presentation.studies.hazards import asset_name, commonest_rule, curve_name, is_shaking
from engine.presentation.studies.protection.answer import basis
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.report import starting_shortfall_cost
from engine.presentation.tables import Column, Entry, Table
from engine.studies.protection.setup import Setup

_WORKS_VALUES = {
    "repair_cost": mark("repair cost on {count}"),
    "repair_days": mark("repair days on {count}"),
    "protection_cost": mark("protection cost on {count}"),
    "protection": mark("the effect of protection on {count}"),
}


def assumptions(results: ProtectionResults, setup: Setup) -> Iterator[str]:
    study, network = results.study, results.network
    counts = Counter(name for link in setup.exposed for name in link.assumed if name in _WORKS_VALUES)
    if counts:
        values = join(tr(text, count=counts[name]) for name, text in _WORKS_VALUES.items() if counts[name])
        yield tr(
            "Of the {all} exposed links, these hold illustrative values: {values}.",
            all=len(setup.exposed),
            values=values,
        )
    yield from filter(None, [illustrative_traffic(network)])
    if any(_curves_used(network, sampler) for sampler in setup.samplers):
        yield tr("Damage follows the curves listed under Hazards, whose capacity losses and durations are partly ours.")
    yield from (commonest_rule(sampler.hazard) for sampler in setup.samplers if sampler.hazard.return_periods[:1] > [1])
    if study.shortfall_assumed:
        yield starting_shortfall_cost(network, study.shortfall_cost)
    yield from map(retranslated, results.project.assumptions)


def assumption_table(results: ProtectionResults) -> Table:
    texts = [*(assumptions(results, results.setup) if results.setup else ()), basis(results)]
    return Table("assumptions", tr("Assumptions"), [Column("assumption", tr("Assumption"))], [[text] for text in texts])


def curve_table(setup: Setup) -> Table:
    columns = [Column("hazard", tr("Hazard")), Column("asset", tr("Asset")), Column("curve", tr("Curve"))]
    columns.append(Column("values", tr("Values")))
    used = [
        (each.hazard.name, asset, curve)
        for each in setup.samplers
        for asset, curve in _curves_used(setup.network, each)
    ]
    rows: list[list[Entry]] = [
        [name, asset_name(asset), curve_name(curve), _values(curve)] for name, asset, curve in used
    ]
    credits = dict.fromkeys(retranslated(curve.credit) for *_, curve in used)
    return Table("curves", tr("Damage curves"), columns, rows, note=prose(credits))


def _curves_used(network: Network, sampler: Sampler) -> list[tuple[Asset, DepthCurve | FragilityCurve]]:
    hazard, used = sampler.hazard, set()
    for number, exposure in sampler.exposures.items():
        variant = hazard.variants[number]
        if is_shaking(variant) or isinstance(variant, IntensityMap):
            used |= {(asset_of(network.links[sampler.ids[at]]), is_shaking(variant)) for at in exposure.reach}
    shaken, flooded = fragility_of(hazard), depth_curves_of(hazard)
    ordered = sorted(used, key=lambda each: (ASSETS.index(each[0]), each[1]))
    return [(asset, shaken[asset] if shaking else flooded[asset]) for asset, shaking in ordered]


def _values(curve: DepthCurve | FragilityCurve) -> str:
    if isinstance(curve, DepthCurve):
        parts = [tr("{cost} % at {depth} m", cost=100 * share, depth=depth) for depth, share in curve.points]
        return "; ".join(
            [*parts, tr("closed at {depth} m", depth=curve.closing_depth)] if curve.closing_depth else parts
        )
    text = mark("median {median} g: {loss} % of capacity, {cost} % of cost, {days} days")
    return "; ".join(
        tr(text, median=each.median, loss=100 * each.loss, cost=100 * each.cost, days=each.days)
        for each in curve.states
    )
