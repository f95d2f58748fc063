"""GraphML, as networkx and OSMnx write it: a table of nodes and a table of links."""

from xml.etree.ElementTree import Element

from engine.formats.files import File, require_table_size
from engine.formats.tables.table import InputColumn, Table, tidy
from engine.formats.xml_file import children, parse_xml
from engine.language.text import tr
from engine.model.errors import InputError


def read_graphml(file: File) -> list[Table]:
    root = parse_xml(file, "graphml", "GraphML")
    graphs = children(root, "graph")
    if len(graphs) != 1:
        raise InputError(
            tr("{name} holds {count} graphs. Save one graph to a file.", name=file.name, count=len(graphs))
        )
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in children(root, "key")}

    def attributes(element: Element) -> dict[str, str]:
        return {names.get(data.get("key"), "data"): data.text or "" for data in children(element, "data")}

    directed = "no" if graphs[0].get("edgedefault") == "undirected" else "yes"
    nodes = [{**attributes(node), "id": node.get("id", "")} for node in children(graphs[0], "node")]
    links = [
        {"from": edge.get("source", ""), "to": edge.get("target", ""), "directed": edge.get("directed", directed)}
        | {name: value for name, value in attributes(edge).items() if name != "oneway"}  # both ways have an edge
        for edge in children(graphs[0], "edge")
    ]
    return [_table(file, "nodes", nodes), _table(file, "links", links)]


def _table(file: File, name: str, records: list[dict[str, str]]) -> Table:
    source, rows = f"{file.name} [{name}]", range(1, len(records) + 1)
    headings = dict.fromkeys(heading for record in records for heading in record)
    require_table_size(len(records), len(records) * len(headings), file.name)
    columns = {
        heading: InputColumn(heading, [tidy(record.get(heading, "")) for record in records], source, rows, ",")
        for heading in headings
    }
    return Table(source, name, columns, rows)
