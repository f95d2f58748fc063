"""From hazard maps, and columns of intensities by link, to the loss of each link."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.importing.exposure import Exposure, Lines, expose, in_column
from engine.formats.importing.intensities import (
    FLOOD_WORDS,
    SHAKING,
    Level,
    Measure,
    ask_measure,
    choose_intensity,
    read_levels,
    stated_measure,
    stated_period,
    unknown_categories,
    words_of,
)
from engine.formats.importing.loss_tables import checked, worst_losses
from engine.formats.importing.recipe import Draft, HazardUse, LossTable, Recipe, Source
from engine.formats.importing.tiles import as_tiles, common_name
from engine.formats.tables.reading import Reading
from engine.formats.tables.shares import named_links
from engine.formats.tables.table import InputTable
from engine.language.text import listing, tr, trn
from engine.model.network import Network

_DEEPEST_FLOOD = 30.0  # metres
_PLAIN_WORDS = {"flood", "map", "depth", "water", "max", "hazard", "m", "cm"}
_SHARES = ("loss", "availability")


@dataclass(frozen=True)
class HazardMap:
    label: str  # its source's name, and its column's if the source gives several maps
    name: str
    sources: Sequence[Source]  # one, or the tiles of a raster
    heading: str  # empty for a map without intensities
    exposure: Exposure
    measure: Measure
    table: LossTable
    own_table: bool  # the analyst's, and not our illustration
    return_period: float  # in years; 0 for a single event
    family: str  # its name without the return period, which the maps of one hazard share
    spared: frozenset[str] = frozenset()

    @property
    def source(self) -> Source:
        return self.sources[0]

    @property
    def is_flood(self) -> bool:
        if self.measure.kind in ("other", "extent"):
            table = self.source.table
            firsts = (str(column.cells[0]) for column in table.columns.values() if len(column.cells))
            return bool(FLOOD_WORDS.search(" ".join([table.name, *table.columns, *firsts]).casefold()))
        return self.measure.kind == "depth"

    @property
    def title(self) -> str:
        """A file name such as 'flood_depth_max' says no more than 'Flood' does."""
        plain = self.source.table.shape_kind == "raster" and set(words_of(self.family).split()) <= _PLAIN_WORDS
        if not self.family or plain:
            return str(tr("Earthquake") if self.is_earthquake else tr("Flood") if self.is_flood else self.name)
        return self.family

    @property
    def is_earthquake(self) -> bool:
        return self.measure.kind in SHAKING or self.source.table.shape_kind == "grid"

    @property
    def losses(self) -> dict[str, float]:
        return worst_losses((pair for pair in self.exposure.met if pair[0] not in self.spared), self.table)

    def greatest(self) -> dict[str, float]:
        """The intensity of each link that meets one above 0, in metres or in g."""
        found: dict[str, float] = {}
        for link, level in self.exposure.met:
            if isinstance(level, float) and level > 0 and link not in self.spared:
                found[link] = max(found.get(link, 0.0), float(f"{level * self.measure.size:.6g}"))
        return found


def hazard_columns(table: InputTable) -> list[str]:
    """The columns of a table of links that seem to describe a disaster."""
    return [heading for heading in table.columns if stated_measure(heading) in ("depth", "availability", "pga", "mmi")]


def read_hazard_maps(network: Network, draft: Draft, recipe: Recipe) -> list[HazardMap]:
    """In the order of the sources, but those of one hazard from the commonest event to the rarest."""
    maps: list[HazardMap] = []
    for sources, heading, exposure, several in _exposures(network, draft, recipe):
        maps.append(_interpreted(sources, heading, exposure, several, maps, recipe, draft.findings))
    families = [one.family for one in maps]
    return sorted(maps, key=lambda one: (families.index(one.family), one.return_period))


def apply_hazard_map(hazard_map: HazardMap, network: Network, draft: Draft) -> HazardMap:
    """The map without what it spares. Its effect is reported, and recorded in the draft."""
    findings, place = draft.findings, InputPlace(hazard_map.source.name)
    exposure, hit = hazard_map.exposure, hazard_map.losses
    clear = [key for key in hit if network.links[key].whole_repair or network.links[key].mode == "waterway"]
    if clear and not hazard_map.is_earthquake and hazard_map.measure.kind not in _SHARES:
        text = tr("Do bridges and ferries stand clear of the water, so that a flood spares them?")
        if findings.agree("spare_bridges", text, hazard_map.is_flood):
            above = (key for key, link in network.links.items() if link.whole_repair or link.mode == "waterway")
            hazard_map = replace(hazard_map, spared=frozenset(above))
            message = trn(
                "{count} bridge or ferry is on the map, and is spared: {links}.",
                "{count} bridges or ferries are on the map, and are spared: {links}.",
                len(clear),
                links=listing(dict.fromkeys(network.links[key].label for key in clear), 4),
            )
            findings.warn(message, place)
    if exposure.reaches and not hit:
        too_low = tr("The map damages no link: the intensity on the links is too low for any loss.")
        findings.warn(too_low if exposure.met else tr("The map damages no link: no link crosses its areas."), place)
    if (
        hazard_map.measure.kind == "depth"
        and (deepest := max(hazard_map.greatest().values(), default=0)) > _DEEPEST_FLOOD
    ):
        message = tr(
            "It puts {depth} m of water on a road. Check the unit, and that the values are not heights above the sea "
            "or a code for permanent water.",
            depth=deepest,
        )
        findings.warn(message, place)
    if not hazard_map.own_table and (unknown := unknown_categories(hazard_map.table)):
        findings.warn(tr("These close a link until you give them a loss: {kinds}.", kinds=listing(unknown)), place)
    losses, numbers = hazard_map.losses, [level for _, level in exposure.met if isinstance(level, float)]
    draft.hazards[hazard_map.label] = HazardUse(
        hazard_map.heading,
        hazard_map.table,
        (min(numbers), max(numbers)) if numbers else None,
        {key: losses[key] for key in network.links if key in losses},
        exposure.outlines,
        hazard_map.source.name,
        hazard_map.measure.kind,
        hazard_map.measure.unit,
    )
    return hazard_map


def _exposures(network: Network, draft: Draft, recipe: Recipe) -> Iterator[tuple[list[Source], str, Exposure, bool]]:
    """Each with its source and column, and whether that source gives others."""
    findings = draft.findings
    by_link = [source for source in draft.of("damage") if gives_intensities(source)]
    for source in draft.of("links"):
        headings = _chosen_columns(source, bool(draft.of("hazard", "damage")), findings)
        rows = [(key, row) for key, (own, row) in draft.link_rows.items() if own is source and key in network.links]
        for heading in headings:
            yield [source], heading, in_column(source, heading, rows, findings), len(headings) > 1
    for source in by_link:
        named = named_links(Reading(source.table, source.columns, findings), "damage", network, "intensity")
        rows = [(link, row) for row, links in enumerate(named) for link in links]
        heading = source.columns["intensity"]
        yield [source], heading, in_column(source, heading, rows, findings), False
    lines = Lines.of(network) if draft.of("hazard") else Lines({}, "")
    for tiles in as_tiles(draft.of("hazard"), findings):
        source, table = tiles[0], tiles[0].table
        if not lines.ids or (table.crs and table.shape_kind != "polygons" and not lines.crs):
            message = tr("A hazard map needs a network with coordinates and their system. Import or name that too.")
            findings.problem(message, table.place())
            continue
        if unplaced := sorted(network.links.keys() - lines.ids):
            findings.warn(tr("Links with no position get no damage: {links}.", links=listing(unplaced)), table.place())
        stated = "intensity" in recipe.columns.get(source.name, {}) or table.shape_kind == "grid"
        heading = source.columns.get("intensity", "") if stated else choose_intensity(source, findings)
        source.columns = {"intensity": heading} if heading else {}
        reading = Reading(table, source.columns, findings)
        if heading or table.shape_kind == "polygons" or reading.require("intensity"):
            yield tiles, heading, expose(tiles, heading, lines, findings), False


def gives_intensities(source: Source) -> bool:
    """Whether a damage table has depths or the like in place of losses."""
    return source.role == "damage" and "intensity" in source.columns and "loss" not in source.columns


def _chosen_columns(source: Source, other_maps: bool, findings: InputFindings) -> list[str]:
    table, key = source.table, f"{source.name}:hazard_columns"
    found = [heading for heading in hazard_columns(table) if heading not in source.columns.values()]
    found = [h for h in found if any(isinstance(level, float) for level in read_levels(table, h, InputFindings())[0])]
    if not found and key not in findings.answers:
        return []
    # RA2CE gives an event's greatest, mean and least depth, as EV1_ma, EV1_me and EV1_mi.
    guess = [] if other_maps else [heading for heading in found if not words_of(heading).endswith((" me", " mi"))]
    text = tr("Which columns of {source} describe a disaster? Each becomes a scenario.", source=source.name)
    chosen = list(dict.fromkeys(findings.tick(key, text, {heading: heading for heading in found}, guess)))
    for heading in (heading for heading in chosen if heading not in table.columns):
        message = tr(
            "There is no column '{heading}'. Choose one of: {headings}.",
            heading=heading,
            headings=listing(table.columns, 20),
        )
        findings.problem(message, table.place())
    return [heading for heading in chosen if heading in table.columns]


def _without_logarithm(exposure: Exposure, source: Source, measure: Measure, findings: InputFindings) -> Exposure:
    """ShakeMap's rasters, such as pga_mean.flt, hold the natural logarithm of all but the Mercalli intensity."""
    numbers = [(link, level) for link, level in exposure.met if isinstance(level, float)]
    negative = any(level < 0 for _, level in numbers)
    if measure.kind == "mmi" or not (negative or words_of(source.table.name).endswith("mean")):
        return exposure
    text = tr("Are the values in {source} natural logarithms, as in a ShakeMap's rasters?", source=source.name)
    if not findings.agree(f"{source.name}:logarithms", text, all(level < 7 for _, level in numbers), not negative):
        return exposure
    met: list[tuple[str, Level]] = [(link, float(f"{math.exp(min(level, 20)):.4g}")) for link, level in numbers]
    return replace(exposure, met=met, on_map=[level for _, level in met])


def _interpreted(
    sources: list[Source],
    heading: str,
    exposure: Exposure,
    several: bool,
    earlier: list[HazardMap],
    recipe: Recipe,
    findings: InputFindings,
) -> HazardMap:
    """Maps of one hazard are taken to measure the same, and to share a table of losses."""
    source, table = sources[0], sources[0].table
    label = f"{source.name} [{heading}]" if several else source.name
    name = heading if source.role == "links" else common_name(sources) or source.name
    period, family = stated_period(name)
    first = next((one for one in earlier if period and one.return_period and one.family == family), None)
    measure = ask_measure(
        replace(table, source=label),
        heading,
        exposure.unit,
        exposure.on_map,
        first.measure if first else None,
        findings,
    )
    if measure.kind in SHAKING and table.shape_kind == "raster":
        exposure = _without_logarithm(exposure, source, measure, findings)
    stated = recipe.losses.get(label)
    own = checked(stated, exposure.on_map, InputPlace(source.name), findings)
    if not own and first and first.own_table and first.measure == measure and measure.kind != "other":
        own = first.table
    if table.shape_kind == "raster" or measure.kind in ("depth", *SHAKING) or period:
        text = tr("Return period of {source}, in years (0 for a single event)", source=label)
        stated_in_name, period = period, findings.amount(f"{label}:return_period", text, period)
        family = family if stated_in_name else ""
    losses = own or measure.starting_losses(exposure.on_map)
    return HazardMap(
        label, name, sources, heading, exposure, measure, losses, bool(own), period, family if period else name
    )
