"""GraphML, as networkx and OSMnx write it: a table of nodes and a table of links."""

from xml.etree.ElementTree import Element

from engine.formats.files import File
from engine.formats.tables.table import Table
from engine.formats.xml_file import children, parse_xml, record_table, require_few_elements
from engine.language.text import tr
from engine.model.errors import InputError


def read_graphml(file: File) -> list[Table]:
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
    links = []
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
        else:
            record.pop("oneway", None)  # both ways have an edge
        links.append(record)
    crs = attributes(graphs[0]).get("crs")
    config = [record_table(file, "config", [{"crs": crs, "long_length": ""}])] if crs else []
    return [record_table(file, "nodes", nodes), record_table(file, "links", links), *config]
