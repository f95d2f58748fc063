"""Studies and hazards in words, the same in the window and in the PDF."""

import math

from PySide6.QtCore import QCoreApplication

from engine.formats.sheet import Cell
from engine.language.numbers import format_amount, format_number, format_percent
from engine.language.text import listing
from engine.model.hazard import Area, Epicentre, LossRange, NamedLinks, RandomLinks, Variant, Warehouses
from engine.model.network import Mode, Network
from engine.model.study import Design, Kind
from engine.studies.findings.parts import STRATEGY_NAMES, Style, Table
from gui import summary

_DECIMALS = {"count": 0, "ratio": 3, "variance": 4, "share": 1}


def tr(text: str) -> str:
    return QCoreApplication.translate("studies", text)


def show(value: float | None, style: Style) -> str:
    if style == "share":
        return format_percent(value, 0 if value is None or round(100 * value, 1).is_integer() else 1)
    return format_number(value, _DECIMALS.get(style))


def decimals_of(table: Table, number: int) -> int | None:
    """The same all down a column. Amounts keep about four digits of the largest, unless they are all whole."""
    style = table.columns[number].style
    if style != "amount":
        return _DECIMALS.get(style)
    values = [value for row in table.rows[:1000] if isinstance(value := row[number], float) and value]
    if all(value.is_integer() for value in values):
        return 0
    largest = max(map(abs, values))
    return 0 if largest >= 100 else min(6, 3 - math.floor(math.log10(largest)))


def cell_texts(table: Table) -> list[list[str]]:
    styles = [(column.style, decimals_of(table, number)) for number, column in enumerate(table.columns)]

    def text(cell: Cell, style: Style, decimals: int | None) -> str:
        if isinstance(cell, str):
            return cell
        return format_percent(cell, 1) if style == "share" else format_number(cell, decimals)

    return [[text(cell, *style) for cell, style in zip(row, styles, strict=True)] for row in table.rows]


def title(kind: Kind) -> str:
    return {
        "level": tr("Resilience level"),
        "gain": tr("Gain over no repair"),
        "budget": tr("Budget needed"),
        "behaviour": tr("Carriers' behaviour"),
        "baselines": tr("Plan against baselines"),
        "growth": tr("Demand growth"),
        "links": tr("Critical links"),
    }[kind]


def question(kind: Kind) -> str:
    return {
        "level": tr("How much service does the network keep after a disaster, once the budget is spent on repairs?"),
        "gain": tr("How much better off is the network with repairs than without?"),
        "budget": tr("How does resilience grow with the budget, and how much money does a target take?"),
        "behaviour": tr("Does it matter whether carriers are coordinated or choose their own routes?"),
        "baselines": tr("Is a plan that foresees the carriers' reaction better than simpler ways to spend the money?"),
        "growth": tr("How does resilience change as demand grows, and which budget would keep it up?"),
        "links": tr("Which links hurt most when lost, and which take the repair money?"),
    }[kind]


def case_text(design: Design, at: int, network: Network) -> str:
    """What tells this case from the others of its study."""
    case = design.cases[at]
    if case.strategy != "recommended" or design.kind == "baselines":
        return STRATEGY_NAMES[case.strategy].lower()
    if design.kind == "behaviour":
        return tr("coordinated") if case.behaviour == "so" else tr("on own routes")
    budget = tr("with {0}").format(summary.money(network, case.budget))
    return tr("{0}, demand {1}").format(budget, signed_percent(case.growth)) if case.growth else budget


def signed_percent(share: float) -> str:
    return ("+" if share > 0 else "") + show(share, "share")


def mode_name(mode: Mode) -> str:
    return {"road": tr("Road"), "rail": tr("Rail"), "waterway": tr("Waterway"), "transfer": tr("Transfer")}[mode]


def distance_unit(network: Network) -> str:
    return tr("km") if network.settings.crs else tr("map units")


def variant_text(variant: Variant, network: Network, most_named: int = 4) -> str:
    match variant:
        case RandomLinks():
            text = tr("1 random link") if variant.count == 1 else tr("{0} random links").format(variant.count)
        case Warehouses(count=1):
            text = tr("Links at 1 warehouse")
        case Warehouses():
            text = tr("Links at {0} neighbouring warehouses").format(variant.count)
        case Area():
            text = tr("Links in an area") if variant.outline else tr("Area, not drawn yet")
        case Epicentre():
            where = tr("Random epicentre") if variant.centre is None else tr("Placed epicentre")
            text = tr("{0}, radius {1}").format(where, format_amount(variant.radius, distance_unit(network)))
        case NamedLinks():
            by_range: dict[LossRange, list[str]] = {}
            for link, loss in variant.losses.items():
                by_range.setdefault(loss, []).append(link)
            parts = [
                f"{_links_text(links, network, most_named)}: {_loss_text(loss)}"
                for loss, links in sorted(by_range.items(), reverse=True)
            ]
            return "; ".join([*parts[:most_named], *["…"] * (len(parts) > most_named)]) or tr("Named links: none yet")
    return f"{text}: {_loss_text(variant.loss)}"


def time_left(seconds: float) -> str:
    if seconds < 90:
        return tr("about {0} s left").format(format_number(max(1, seconds), 0))
    if seconds < 5400:
        return tr("about {0} min left").format(format_number(seconds / 60, 0))
    return tr("about {0} h left").format(format_number(seconds / 3600, 1))


def _links_text(links: list[str], network: Network, most: int) -> str:
    names = [network.links[link].name if link in network.links else "" for link in links]
    if all(names):
        return listing(names, most)
    return (tr("Link {0}") if len(links) == 1 else tr("Links {0}")).format(listing(links, most))


def _loss_text(loss: LossRange) -> str:
    low, high = loss
    if low == 1:
        return tr("destroyed")
    if low == high:
        return tr("{0} lost").format(format_percent(high))
    return tr("{0}–{1} lost").format(format_number(100 * low), format_percent(high))
