"""A network as tables, and the blank workbook to fill in."""

from collections.abc import Callable, Sequence
from pathlib import Path

from engine.formats.sheet import COMMA, MAX_CELL_LENGTH, Cell, CsvStyle, Sheet, write_csv, write_workbook
from engine.formats.tables.links import REQUIRED
from engine.formats.tables.nodes import NODE_AMOUNTS
from engine.formats.tables.settings import NAMES
from engine.formats.tables.wkt import format_line
from engine.language.text import mark, tr
from engine.model.errors import InputError
from engine.model.network import Link, Network, Settings
from engine.model.road_classes import ROAD_CLASSES

# The columns that are written only if some link needs them. None leaves a cell empty.
OPTIONAL_COLUMNS: dict[str, Callable[[Link], Cell]] = {
    "name": lambda link: link.name or None,
    "two_way": lambda link: link.two_way,
    "mode": lambda link: link.mode,
    "alpha": lambda link: link.alpha,
    "beta": lambda link: link.beta,
    "background_flow": lambda link: link.background_flow,
    "repair": lambda link: "whole" if link.whole_repair else "partial",
    "road_class": lambda link: link.road_class or None,
    "section": lambda link: link.section or None,
    "repair_days": lambda link: link.repair_days,
    "protection_cost": lambda link: link.protection_cost,
    "protection": lambda link: link.protection,
    "assumed": lambda link: " ".join(link.assumed) or None,
}
_PLAIN_LINK = Link("plain", "a", "b")

_GUIDE = (
    ("nodes", "id", mark("Any text; each node has its own.")),
    ("nodes", "kind", mark("port, junction, terminal or warehouse.")),
    ("nodes", "x, y", mark("Optional. Map coordinates, or longitude and latitude.")),
    ("nodes", "through", mark("Optional. 'no' if trips may start and end here but not pass through.")),
    ("links", "id, from, to", mark("The link's own id, and the ids of the nodes at its ends.")),
    ("links", "two_way", mark("'yes' if traffic goes both ways. Empty means one way.")),
    ("links", "road_class, length", mark("Optional. With these two, any of the next four can be left empty.")),
    ("links", "capacity", mark("The most freight in each direction, in the unit and period of the demand.")),
    ("links", "free_flow_time", mark("Travel time on the empty link, in the time unit of the settings.")),
    ("links", "cost", mark("Money to move one unit of freight along the link.")),
    ("links", "repair_cost", mark("Money to rebuild all of the link.")),
    ("links", "mode", mark("Optional. road, rail, waterway or transfer.")),
    ("links", "repair", mark("Optional. 'whole' for a bridge that is rebuilt or not; otherwise 'partial'.")),
    ("links", "background_flow", mark("Optional. Other traffic in each direction.")),
    ("links", "section", mark("Optional. Links with the same one are repaired as one.")),
    ("links", "repair_days", mark("Optional. Days for one crew to rebuild all of the link.")),
    (
        "links",
        "protection_cost, protection",
        mark("Optional. Money to strengthen it, and the share of a loss that this averts."),
    ),
    ("demand", "origin, destination, volume", mark("Freight from one node to another.")),
    ("demand", "shortfall_cost", mark("Optional. Money lost for each unit of this trip that is not sent.")),
    ("settings", "value_of_time", mark("Money that carriers would pay to save one unit of freight one unit of time.")),
    ("settings", "alpha, beta", mark("Congestion: time = free_flow_time (1 + alpha (flow / capacity) ^ beta).")),
    ("settings", "capacity_rule", mark("hard: flow never exceeds capacity. soft: it may, at the price of delay.")),
    ("settings", "crs", mark("Optional. The coordinate system of x and y, such as EPSG:4326.")),
    ("settings", "shortfall_cost", mark("Optional. Money lost for each unit of freight that is not sent.")),
    ("settings", "period_days", mark("The days that demand and capacity cover.")),
    ("classes", "all", mark("Values for links that leave their own empty. These are illustrative: enter yours.")),
    ("damage", "link, loss", mark("Optional. The share of its capacity that a link has lost: 0.8 or 80%.")),
    ("damage", "days", mark("Optional. Days for one crew to repair this damage.")),
)


def needed_columns(network: Network) -> dict[str, Callable[[Link], Cell]]:
    links = network.links.values()
    return {
        name: value
        for name, value in OPTIONAL_COLUMNS.items()
        if any(value(link) != value(_PLAIN_LINK) for link in links)
    }


def node_amounts(network: Network) -> list[str]:
    """The optional numbers that some node has."""
    return [name for name in NODE_AMOUNTS if any(getattr(node, name) is not None for node in network.nodes.values())]


def demand_sheet(network: Network, ends: tuple[str, str] = ("origin", "destination")) -> Sheet:
    costs = network.shortfall_costs
    if not costs:
        return Sheet("demand", (*ends, "volume"), [(*pair, volume) for pair, volume in network.demand.items()])
    rows = [(*pair, network.demand.get(pair, 0.0), costs.get(pair)) for pair in {**network.demand, **costs}]
    return Sheet("demand", (*ends, "volume", "shortfall_cost"), rows)


def network_sheets(network: Network, longest_cell: int | None = None) -> list[Sheet]:
    amounts = node_amounts(network)
    nodes = [
        [node.id, node.kind, *(node.position or (None, None)), node.name, node.through]
        + [getattr(node, name) for name in amounts]
        for node in network.nodes.values()
    ]
    links, optional = list(network.links.values()), needed_columns(network)
    shapes = [_pieces(shape_text(network, link), longest_cell) for link in links]
    width = max(map(len, shapes), default=0)
    header = [*REQUIRED, *optional, *["geometry", *(f"geometry_{n}" for n in range(2, width + 1))][:width]]
    rows: list[Sequence[Cell]] = [
        [
            *(link.id, link.start, link.end, link.capacity, link.free_flow_time, link.cost, link.repair_cost),
            *(value(link) for value in optional.values()),
            *pieces,
            *[None] * (width - len(pieces)),
        ]
        for link, pieces in zip(links, shapes, strict=True)
    ]
    return [
        Sheet("nodes", ("id", "kind", "x", "y", "name", "through", *amounts), nodes),
        Sheet("links", header, rows),
        demand_sheet(network),
        settings_sheet(network.settings),
    ]


def settings_sheet(settings: Settings) -> Sheet:
    return Sheet("settings", ("setting", "value"), [(name, getattr(settings, name)) for name in NAMES])


def shape_text(network: Network, link: Link) -> str:
    path = network.path(link) if link.bends else None
    return format_line(path) if path else ""


def _pieces(text: str, longest: int | None) -> list[str]:
    """A line's text, cut at commas into pieces that fit a cell."""
    pieces = []
    while longest and len(text) > longest:
        cut = text.rindex(",", 0, longest)
        pieces.append(text[:cut])
        text = text[cut:]
    return [*pieces, text] if text else []


def write_folder(sheets: Sequence[Sheet], folder: Path, style: CsvStyle = COMMA) -> None:
    """Standard CSV whatever this computer's locale, since scripts and other programs read these tables."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            tr(
                "The folder {folder} could not be made ({reason}). Choose another.",
                folder=folder,
                reason=error.strerror,
            )
        ) from error
    for sheet in sheets:
        write_csv(sheet, folder / f"{sheet.name}.csv", style)


def write_network_workbook(network: Network, path: Path) -> None:
    write_workbook(network_sheets(network, MAX_CELL_LENGTH), path)


def write_template(path: Path) -> None:
    links = ("id", "from", "to", "two_way", "road_class", "length (km)", *REQUIRED[3:], "name", "mode", "repair")
    classes = [
        (name, of.capacity, of.speed, of.cost_per_km, of.repair_cost_per_km)
        for name, of in ROAD_CLASSES.items()
        if not of.handling_hours
    ]
    sheets = [
        Sheet(
            "guide", (tr("Sheet"), tr("Column"), tr("What to enter")), [(*names, tr(text)) for *names, text in _GUIDE]
        ),
        Sheet("nodes", ("id", "kind", "x", "y", "name", "through"), []),
        Sheet("links", (*links, "background_flow", "section", "repair_days", "protection_cost", "protection"), []),
        Sheet("demand", ("origin", "destination", "volume", "shortfall_cost"), []),
        settings_sheet(Settings()),
        Sheet("classes", ("road_class", "capacity", "speed (km/h)", "cost_per_km", "repair_cost_per_km"), classes),
        Sheet("damage", ("link", "loss", "days"), []),
    ]
    write_workbook(sheets, path)
