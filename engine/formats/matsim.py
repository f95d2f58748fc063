"""A MATSim network.xml: a table of nodes and a table of links."""

import re
from xml.etree.ElementTree import Element

from engine.formats.files import File
from engine.formats.tables.table import InputTable, record_table
from engine.formats.xml_file import children, parse_xml, require_few_elements
from engine.language.text import tr
from engine.model.errors import InputError


def read_matsim(file: File) -> list[InputTable]:
    require_few_elements(file, b"<link ")
    root = parse_xml(file, "network", "MATSim")
    nodes = [dict(node.attrib) for group in children(root, "nodes") for node in children(group, "node")]
    links = []
    for group in children(root, "links"):
        hours = _hours(group.get("capperiod", "01:00:00"), file)
        for link in children(group, "link"):
            record = {"freespeed": "", "permlanes": "", "oneway": "1", **link.attrib}
            record["capacity"] = _per_hour(record.get("capacity", ""), hours)
            record["freespeed"] = record["freespeed"].replace("Infinity", "")
            record.setdefault("type", _attribute(link, "type", "osm:way:highway"))
            links.append(record)
    tables = [record_table(file, "nodes", nodes), record_table(file, "links", links)]
    if re.fullmatch(r"EPSG:\d+", crs := _attribute(root, "coordinateReferenceSystem")):
        tables.append(record_table(file, "config", [{"crs": crs, "long_length": "m"}]))
    return tables


def _attribute(element: Element, *names: str) -> str:
    own = (attribute for group in children(element, "attributes") for attribute in children(group, "attribute"))
    return next((attribute.text or "" for attribute in own if attribute.get("name") in names), "").strip()


def _hours(period: str, file: File) -> float:
    match = re.fullmatch(r"(\d{1,4}):(\d\d)(?::(\d\d))?", period.strip())
    if hours := match and sum(int(part or 0) / 60**place for place, part in enumerate(match.groups())):
        return hours
    raise InputError(
        tr("The capperiod of {name} is '{text}'. Write it like 01:00:00.", name=file.name, text=period[:20])
    )


def _per_hour(capacity: str, hours: float) -> str:
    try:
        return repr(float(capacity) / hours)
    except ValueError:
        return capacity  # reported with its row when the table is read
