"""GraphML, as networkx and OSMnx write it: a table of nodes and a table of links."""

from xml.etree.ElementTree import Element

from engine.formats.files import File
from engine.formats.tables.table import InputTable, record_table
from engine.formats.xml_file import children, parse_xml, require_few_elements
from engine.language.text import tr
from engine.model.errors import InputError


def read_graphml(file: File) -> list[InputTable]:
    require_few_elements(file, b"<edge ")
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
    links, lost = [], 0
    for edge in children(graphs[0], "edge"):
        own = attributes(edge)
        record = {
            "directed": edge.get("directed", directed),
            **own,
            "from": edge.get("source", ""),
            "to": edge.get("target", ""),
        }
        if {"highway", "oneway", "reversed"} <= own.keys():
            # OSMnx says itself which edges are one-way. In its undirected graphs, 'from' and 'to' keep the direction.
            record |= {end: own[end] for end in ("from", "to") if end in own}
            del record["directed"]
            if directed == "no" and own["oneway"] == "True" and not own.keys() & {"from", "geometry"}:
                record["oneway"], lost = "False", lost + 1
        else:
            record.pop("oneway", None)  # both ways have an edge
        links.append(record)
    crs = attributes(graphs[0]).get("crs")
    config = [record_table(file, "config", [{"crs": crs, "long_length": ""}])] if crs else []
    table = record_table(file, "links", links)
    if lost:
        message = tr(
            "The graph is undirected, so one-way roads have lost their direction and are read as two-way: {count}. "
            "Save the directed graph.",
            count=lost,
        )
        table.findings.warn(message, table.place())
    return [record_table(file, "nodes", nodes), table, *config]
