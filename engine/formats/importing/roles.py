"""What each table is, and which of its columns hold what: the analyst's word, or else the best guess."""

import re
from collections.abc import Sequence

from engine.formats.findings import InputFindings
from engine.formats.importing.coordinates import with_checked_crs, with_point_columns
from engine.formats.importing.joins import guess_key, join
from engine.formats.importing.link_columns import ask_about_columns, guess_link_columns
from engine.formats.importing.map_roles import ask_map_role, is_contours, map_role
from engine.formats.importing.osm_tags import with_plain_tags
from engine.formats.importing.recipe import SCENARIO_ROLES, Opened, Recipe, Source, is_about
from engine.formats.tables.demand import lists_trips, looks_like_matrix
from engine.formats.tables.fields import FIELDS, heading_key
from engine.formats.tables.mapping import guess_columns, rival_columns
from engine.formats.tables.shares import SHARE_FIELDS
from engine.formats.tables.table import InputTable
from engine.language.text import listing, tr
from engine.model.network import Network

_BY_NAME = {
    "links": ("links", "link", "edges"),
    "nodes": ("nodes", "node"),
    "demand": ("demand",),
    "settings": ("settings",),
    "classes": ("classes", "roadclasses"),
    "damage": ("damage",),
    "plan": ("plan",),
    "ignore": ("guide", "readme", "notes", "usedefinition", "usegroup"),
}
_ROADS = re.compile("road|rail|link|network|street|highway|transport|edge|route|segment")
_SCENERY = re.compile("coast|shore|river|lake|sea$|land$|boundar|border|zone|district|region|province|countr|admin")
_HAZARDS = re.compile("flood|inund|hazard|quake|shake|surge|tsunami|landslide|fire|storm|event|damage|depth")
_PLACES = re.compile(
    "port|warehouse|terminal|depot|place|facilit|site|settlement|town|village|cit(y|ies)|origin|destin"
)
_MOST_PLACES = 1000  # in a layer whose name does not say that it holds places


def assign_roles(opened: Opened, recipe: Recipe, network: Network, findings: InputFindings) -> list[Source]:
    """`network` is the one that the import adds to, if it brings none."""
    tables = [with_plain_tags(with_point_columns(with_checked_crs(table, findings))) for table in opened.tables]
    sources = [Source(table, "ignore" if opened.tntp else _role_by_itself(table)) for table in tables]
    for source in sources:
        if opened.tntp and _role_by_itself(source.table) in SCENARIO_ROLES:
            source.role = _role_by_itself(source.table)
        _take_stated_role(source, recipe, findings)
        source.columns = _plausible_columns(source.table, source.role, InputFindings(findings.answers))
    open_to_guess = [source for source in sources if source.name not in recipe.roles]
    _keep_one_description_of_each_link(sources, open_to_guess)
    for source in sources:
        if source.role != "links":  # theirs may be among the joined ones
            _take_stated_columns(source, recipe, findings)
    links = [source for source in sources if source.role == "links"]
    for source in (source for source in open_to_guess if not source.role):
        source.role = _role_among(source, sources, links, network, findings)
        source.columns = _plausible_columns(source.table, source.role, findings)
        _take_stated_columns(source, recipe, findings)
    for source in sources:
        if source.role == "zones":
            source.columns = _zone_columns(source.table, sources, network) | source.columns
    join([source for source in sources if source.role == "join"], links, findings)
    for source in links:
        stated = recipe.columns.get(source.name, {})
        joined = guess_link_columns(source.table, InputFindings(findings.answers) if "from" in stated else findings)
        taken = set(source.columns.values())
        source.columns |= {f: c for f, c in joined.items() if f not in {*source.columns, "id"} and c not in taken}
        _take_stated_columns(source, recipe, findings)
        ask_about_columns(source, stated, findings)
    _keep_towns_as_names(open_to_guess, sources, network)
    known = {source.name for source in sources}
    with_losses = [name for name in recipe.losses if not is_about(name, known)]
    if unknown := sorted({*recipe.roles, *recipe.columns, *with_losses} - known):
        names = listing([source.name for source in sources], 20)
        findings.problem(
            tr("There is no table {unknown}. The tables are: {names}.", unknown=listing(unknown), names=names)
        )
    _report_doubts(sources, recipe, findings)
    return sources


def _report_doubts(sources: list[Source], recipe: Recipe, findings: InputFindings) -> None:
    """The tables that are passed over, and the columns that were picked from among equals."""
    unused = [s.name for s in sources if s.role == "ignore" and s.name not in recipe.roles and _may_matter(s.table)]
    if unused:
        findings.warn(
            tr("These tables are not used: {names}. If one is needed, say what it holds.", names=listing(unused, 20))
        )
    for source in sources:
        for field, others in rival_columns(source.table, source.role, source.columns).items():
            asked = source.role == "links" and field == "capacity"  # with the other doubts about links
            if field not in recipe.columns.get(source.name, {}) and not asked:
                place = source.table.columns[source.columns[field]].place()
                findings.warn(
                    tr("This is read as '{field}', and not: {names}.", field=field, names=listing(others)), place
                )


def _may_matter(table: InputTable) -> bool:
    """A header alone is a sheet of the blank workbook that was not needed."""
    return (len(table) > 0 or not table.columns) and heading_key(table.name) not in _BY_NAME["ignore"]


def _take_stated_role(source: Source, recipe: Recipe, findings: InputFindings) -> None:
    role = recipe.roles.get(source.name)
    if role in source.possible_roles:
        source.role = role
    elif role is not None:
        source.role = "ignore"
        findings.problem(
            tr("It cannot be '{role}'. Use one of: {names}.", role=role, names=", ".join(source.possible_roles)),
            source.table.place(),
        )


def _take_stated_columns(source: Source, recipe: Recipe, findings: InputFindings) -> None:
    if not source.role:
        return
    fields = [field.name for field in FIELDS.get(source.role, ())]
    stated = recipe.columns.get(source.name, {})
    source.columns = {field: heading for field, heading in source.columns.items() if heading not in stated.values()}
    for field, heading in stated.items():
        if field not in fields:
            findings.problem(
                tr("'{field}' is not one of its fields: {names}.", field=field, names=", ".join(fields)),
                source.table.place(),
            )
        elif heading in source.table.columns:
            source.columns[field] = heading
        else:
            source.columns.pop(field, None)
            if heading:
                headings = listing(list(source.table.columns), 20)
                findings.problem(
                    tr(
                        "There is no column '{heading}'. Choose one of: {headings}.", heading=heading, headings=headings
                    ),
                    source.table.place(),
                )


def _role_by_itself(table: InputTable) -> str:
    """Empty if it depends on the other tables."""
    name = heading_key(table.name)
    if {"capacityleft", "loss"} <= set(map(heading_key, table.columns)):
        return "ignore"  # our own results: as links, they would replace a network's values by guesses
    if table.shape_kind:
        return _layer_role(table, name)
    if not len(table):
        return "ignore"
    has = {role: set(guess_columns(table, role)) for role in FIELDS}
    role = next((role for role, names in _BY_NAME.items() if name in names), "")
    if role in ("demand", "") and lists_trips(table) < 3 and looks_like_matrix(table):
        return "matrix"
    if role:
        return role
    if list(table.columns) == ["zone", "target"]:
        return "zones"
    if {"longlength", "versionnumber"} & set(map(heading_key, table.columns)):
        return "config"
    measures = has["links"] & {"capacity", "free_flow_time", "length", "speed", "geometry"}
    tests = {
        "settings": len(has["settings"]) == 2 and len(table.columns) <= 4,
        "demand": lists_trips(table) == 3 and "capacity" not in measures and not _lists_links(table, bool(measures)),
        "plan": _gives_shares(table, "plan") and "free_flow_time" not in measures,
        "damage": _gives_shares(table, "damage"),
        "links": {"from", "to"} <= has["links"] or ("geometry" in measures and name != "geometry"),
        "nodes": "id" in has["nodes"]
        and not _PLACES.search(name)
        and bool(has["nodes"] & {"x", "kind"})
        and not measures,
        "places": {"x", "y"} <= has["places"],
        "classes": "road_class" in has["classes"] and len(has["classes"]) > 1 and "id" not in has["links"],
    }
    only_destinations = has["demand"] - {"shortfall_cost"} == {"destination", "volume"} and len(table.columns) <= 3
    return next((role for role, fits in tests.items() if fits), "demand" if only_destinations else "")


def _lists_links(table: InputTable, measured: bool) -> bool:
    """Whether origins, destinations and volumes are those of links. A list of trips may have a plain 'id' too."""
    heading = guess_columns(table, "damage").get("link")
    return heading is not None and (measured or heading_key(heading) != "id")


def _gives_shares(table: InputTable, role: str) -> bool:
    has = set(guess_columns(table, role))
    names_links = "link" in has or {"from", "to"} <= has
    as_links = set(guess_columns(table, "links"))
    only_intensities = "intensity" in has and as_links <= {"id", "from", "to", "name"}
    return names_links and (SHARE_FIELDS[role] in has or only_intensities) and "capacity" not in as_links


def _layer_role(table: InputTable, name: str) -> str:
    if table.shape_kind == "lines":
        if is_contours(table):
            return "backdrop"
        if _HAZARDS.search(name) and _gives_shares(table, "damage"):
            return "damage"
        return (
            "backdrop"
            if _SCENERY.search(name) and "highway" not in table.columns and not _ROADS.search(name)
            else "links"
        )
    if table.shape_kind == "points":
        scenery = _HAZARDS.search(name) and not _PLACES.search(name)
        return "nodes" if re.search("node|junction", name) else "backdrop" if scenery else ""
    return map_role(table)


def _role_among(
    source: Source, sources: Sequence[Source], links: Sequence[Source], network: Network, findings: InputFindings
) -> str:
    table = source.table
    if table.shape_kind in ("polygons", "raster"):
        return ask_map_role(source, sources, bool(network.links) and len(sources) == 1, findings)
    if table.shape_kind == "points":
        ids, ends = _distinct(table, guess_columns(table, "nodes").get("id")), _named(links, "from", "to")
        if ends and ends <= ids and not any(other.role == "nodes" for other in sources):
            return "nodes"
        if _PLACES.search(heading_key(f"{table.name} {table.source}")):
            return "places"
        if "kind" in guess_columns(table, "places"):
            return "places" if len(table) <= _MOST_PLACES else "backdrop"
    elif len(_zone_columns(table, sources, network)) == 2:
        return "zones"
    if any(guess_key(other, table) for other in links):
        return "join"
    if table.shape_kind == "points":
        return "places" if len(table) <= _MOST_PLACES else "backdrop"
    return "ignore"


def _keep_one_description_of_each_link(sources: list[Source], open_to_guess: list[Source]) -> None:
    """Of two tables of the same links the richer is used, and a further line layer must be named like a network."""
    kept: list[Source] = []
    candidates = [source for source in sources if source.role == "links"]
    for source in sorted(candidates, key=lambda s: (s in open_to_guess, not _is_roads(s), -len(s.columns))):
        pairs = set(zip(source.texts("from"), source.texts("to"), strict=False))
        others = {pair for other in kept for pair in zip(other.texts("from"), other.texts("to"), strict=False)}
        if source not in open_to_guess or not kept:
            kept.append(source)
        elif len(pairs & others) > len(pairs) / 2:
            source.role, source.columns = "ignore", {}
        elif source.table.shape_kind and not _is_roads(source):
            source.role, source.columns = "backdrop", {}
        else:
            kept.append(source)


def _is_roads(source: Source) -> bool:
    return bool(_ROADS.search(heading_key(source.table.name)))


def _keep_towns_as_names(open_to_guess: list[Source], sources: list[Source], network: Network) -> None:
    """The towns that come with OpenStreetMap's roads get freight only if the analyst names no places of their own."""
    towns = [source for source in open_to_guess if source.role == "places" and source.table.credit]
    if network.demand or any(s.role in ("places", "demand", "matrix") and s not in towns for s in sources):
        for source in towns:
            source.role, source.columns = "names", guess_columns(source.table, "names")


def _plausible_columns(table: InputTable, role: str, findings: InputFindings) -> dict[str, str]:
    """The columns that the headings suggest, without those that the values contradict."""
    if role == "links":
        return guess_link_columns(table, findings)
    columns = {} if role == "join" else guess_columns(table, role)  # a key is known by its values
    doubted = {"x", "y"} if table.shape_kind else set()
    if role == "nodes" and table.shape_kind and len(_distinct(table, columns.get("name"))) < len(table) / 2:
        doubted.add("name")  # more likely a district's
    return {field: heading for field, heading in columns.items() if field not in doubted}


def _zone_columns(table: InputTable, sources: Sequence[Source], network: Network) -> dict[str, str]:
    """A column of places that the demand names, and one of nodes or of areas."""
    zones = _named([source for source in sources if source.role == "demand"], "origin", "destination")
    for matrix in (source.table for source in sources if source.role == "matrix"):
        zones |= {*matrix.columns, *_distinct(matrix, next(iter(matrix.columns), None))}
    targets = {*network.nodes, *_named([source for source in sources if source.role == "nodes"], "id")}
    targets |= _named([source for source in sources if source.role == "links"], "from", "to")
    for areas in (source.table for source in sources if source.table.shape_kind == "polygons"):
        targets.update(*(column.texts() for column in areas.columns.values()))
    columns: dict[str, str] = {}
    for field, known in (("zone", zones), ("target", targets)):
        for heading in table.columns:
            values = _distinct(table, heading)
            if heading not in columns.values() and values and len(values & known) > len(values) / 2:
                columns.setdefault(field, heading)
    return columns


def _distinct(table: InputTable, heading: str | None) -> set[str]:
    return set(table.columns[heading].texts()) - {""} if heading else set()


def _named(sources: Sequence[Source], *fields: str) -> set[str]:
    return {text for source in sources for field in fields for text in source.texts(field)} - {""}
