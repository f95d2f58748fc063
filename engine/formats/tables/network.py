"""A network as tables, read strictly: nothing is guessed and nothing is filled in."""

from collections.abc import Sequence

from engine.formats.findings import InputFindings
from engine.formats.tables.demand import (
    lists_trips,
    looks_like_matrix,
    make_demand,
    make_shortfall_costs,
    read_list,
    read_matrix,
)
from engine.formats.tables.fields import heading_key
from engine.formats.tables.ids import Ids
from engine.formats.tables.links import REQUIRED, make_links, match_ends, read_link_rows
from engine.formats.tables.mapping import stated_columns
from engine.formats.tables.nodes import read_nodes, read_points
from engine.formats.tables.reading import Reading
from engine.formats.tables.settings import read_settings, time_factor
from engine.formats.tables.table import InputTable
from engine.language.text import listing, tr
from engine.model.network import Network, Settings

TABLES = ("nodes", "links", "demand", "settings")


def read_network(tables: Sequence[InputTable], source: str, findings: InputFindings) -> Network:
    """Raises InputError with all the problems at once."""
    found = {role: [table for table in tables if heading_key(table.name) == role] for role in TABLES}
    if not findings.problems and (absent := [role for role in TABLES if not found[role]]):
        findings.problem(
            tr(
                "{source} has no table called {names}. A network has four: nodes, links, demand, settings. "
                "For other files, use 'portmend import'.",
                source=source,
                names=listing(absent),
            )
        )
    for role, several in found.items():
        if len(several) > 1:
            findings.problem(
                tr(
                    "{names} all hold {role}. Keep one of them.",
                    names=listing([table.source for table in several]),
                    role=role,
                )
            )
    findings.raise_problems()

    node_table = _reading(found["nodes"][0], "nodes", findings)
    nodes = read_nodes(node_table, read_points(node_table, "x", "y"))
    node_ids = Ids(nodes)
    has_nodes = "id" in node_table and "kind" in node_table  # if not, every mention of a node would be a problem
    stated = read_settings(_reading(found["settings"][0], "settings", findings))

    link_table = _reading(found["links"][0], "links", findings)
    rows = read_link_rows(link_table) if link_table.require(*REQUIRED) and has_nodes else []
    match_ends(rows, link_table, node_ids)
    factor = time_factor(link_table, stated)
    for row in rows:
        row.free_flow_time = row.free_flow_time and row.free_flow_time * factor
    links = make_links(rows, nodes, findings)

    table = found["demand"][0]
    if lists_trips(table) < 2 and looks_like_matrix(table):
        trips = read_matrix(table, findings)
    else:
        trips = read_list(_reading(table, "demand", findings))
    lists = [trips] if trips and has_nodes else []
    demand, costs = make_demand(lists, node_ids, findings), make_shortfall_costs(lists, node_ids, findings)
    findings.raise_problems()
    return Network(nodes, links, demand, Settings(**stated), costs)


def _reading(table: InputTable, role: str, findings: InputFindings) -> Reading:
    columns = stated_columns(table, role, findings)
    unread = [name for name in table.columns if name not in columns.values() and not name.startswith("geometry_")]
    if unread:
        findings.warn(tr("These columns are not used: {names}.", names=listing(unread)), table.place())
    return Reading(table, columns, findings)
