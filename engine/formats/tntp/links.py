"""The rows of a TNTP net file."""

import math
import re
from dataclasses import replace
from statistics import mode

from engine.formats.findings import InputFindings
from engine.formats.tntp.text import TntpFile, amount, is_number, node_number
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import MAX_LINKS, Link

COLUMNS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")

_UNLIMITED = 1e12  # stands for a capacity that plays no part in the link's time
_WHEN_CLOSED = {"free_flow_time": "inf", "b": "0.15", "power": "4"}
_NEEDED = {"init_node", "term_node", "capacity", "free_flow_time", "b", "power"}
_HEADINGS = {
    "init_node": "init.*|tail.*|from.*",
    "term_node": "term.*|head.*|to|tonode.*",
    "capacity": "cap.*",
    "length": "length.*",
    "free_flow_time": "free.*time.*|fft.*|ftime.*",
    "b": "b|alpha",
    "power": "power|beta",
    "toll": "toll.*",
    "repair_cost": "repaircost",
    "lanes": "(number|num|no)?(of)?lanes",
}


def read_links(text: TntpFile, toll_weight: float, distance_weight: float, questions: InputFindings) -> list[Link]:
    """Links are numbered by their rows, from 1."""
    rows = [(line, row) for line, whole in text.rows for row in whole.split(";") if row.strip()]
    headings = text.comments[::-1]
    if rows and not any(map(is_number, rows[0][1].split())) and _named(rows[0][1]):
        headings.insert(0, rows.pop(0)[1])
    if not rows or rows[0][1].strip().lower().startswith("origin") or "TOTAL OD FLOW" in text.tags:
        raise InputError(
            tr("{name} lists no links. Choose the net file, whose name ends in _net.tntp.", name=text.name)
        )
    if len(rows) > MAX_LINKS:
        raise InputError(
            tr(
                "{name} has {count} links and the limit is {limit}. Use a part.",
                name=text.name,
                count=len(rows),
                limit=MAX_LINKS,
            )
        )
    _check_count(text, len(rows), rows[-1][0])
    columns = next(filter(None, map(_named, headings)), list(COLUMNS))
    usual, usual_cells = (mode(len(row.lstrip().split(mark)) for _, row in rows) for mark in (None, "\t"))
    per_lane = "lanes" in columns and _is_per_lane(text, headings, questions)
    links = []
    for index, (line, row) in enumerate(rows, start=1):
        with text.at(line):
            cells = dict(zip(columns, _cells(row, usual, usual_cells, len(columns)), strict=False))
            if link := _link(str(index), cells, toll_weight, distance_weight):
                lanes = amount(cells.get("lanes") or "1", "lanes") if per_lane else 1
                if lanes > 1 and link.capacity and link.capacity < _UNLIMITED:
                    link = replace(link, capacity=link.capacity * lanes)
                links.append(link)
            else:
                text.findings.warn(tr("This link ends where it starts, so it is left out."), text.place(line))
    if "repair_cost" not in columns:
        text.findings.note(tr("TNTP has no repair costs, so each link's length stands for its own."), text.place())
    if closed := sum(link.capacity == 0 for link in links):
        text.findings.note(
            tr("Links with no capacity or an infinite time are closed: {closed}.", closed=closed), text.place()
        )
    return links


def _is_per_lane(text: TntpFile, headings: list[str], questions: InputFindings) -> bool:
    """TNTP's capacity is that of the whole link, but some files with a column of lanes say otherwise."""
    said = " ".join([text.tags.get("ORIGINAL HEADER", (0, ""))[1], *headings])
    stated = bool(re.search(r"(per|/)[ _]?(lane|ln)\b", said, re.IGNORECASE))
    question = tr("Is the capacity in {source} that of one lane?", source=text.name)
    per_lane = questions.agree(f"{text.name}:per_lane", question, stated, ambiguous=not stated)
    if per_lane:
        text.findings.warn(tr("Each capacity is that of one lane, and is multiplied by the lanes."), text.place())
    elif questions.strict:
        text.findings.warn(tr("Each capacity is read as that of all lanes together."), text.place())
    return per_lane


def _check_count(text: TntpFile, count: int, last_line: int) -> None:
    stated = text.tag("NUMBER OF LINKS") or count
    message = tr(
        "The file lists {count} links, but <NUMBER OF LINKS> says {stated}.", count=count, stated=round(stated)
    )
    if count < stated:
        remedy = tr("If it was cut short, copy it again; if not, correct that number.")
        text.findings.problem(f"{message} {remedy}", text.place(last_line))
    elif count > stated:
        remedy = tr("All are read.")
        text.findings.warn(f"{message} {remedy}", text.place(last_line))


def _named(heading: str) -> list[str]:
    """The columns that a line names, or none if it is not a heading."""
    heading = heading.replace(";", "").strip()
    words = [re.sub("[^a-z]", "", word.lower()) for word in heading.split("\t" if "\t" in heading else None)]
    columns = [
        next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, word[:40])), "")
        for word in words
        if word
    ]
    known = [name for name in columns if name]
    return columns if set(known) >= _NEEDED and len(known) == len(set(known)) else []


def _cells(row: str, usual: int, usual_cells: int, named: int) -> list[str]:
    """Two tabs in a row may be padding or an empty field, and only the count of fields tells which."""
    words = row.split()
    cells = [cell.strip() for cell in row.lstrip().split("\t")]
    filled = len(row.strip().split("\t"))
    if len(words) < named and len(words) == sum(map(bool, cells)) and filled <= named:
        if len(cells) >= usual_cells or len(words) == usual:
            return cells
    elif len(words) == named or (len(words) == usual and (len(words) > named or filled <= len(words))):
        return words
    if len(words) == usual and len(set(re.findall(r"\s+", row.strip().replace(" ", "")))) == 1:
        return words
    expected = usual if len(words) != usual else named
    raise InputError(
        tr(
            "This row has {count} values where {expected} are expected. Give each column one value.",
            count=len(words),
            expected=expected,
        )
    )


def _link(key: str, cells: dict[str, str], toll_weight: float, distance_weight: float) -> Link | None:
    start = node_number(cells.get("init_node", ""), "init_node")
    end = node_number(cells.get("term_node", ""), "term_node")
    capacity = amount(cells.get("capacity", ""), "capacity", infinite=True)
    if capacity == 0:  # a closed link needs no time and no curve
        cells = cells | {name: value for name, value in _WHEN_CLOSED.items() if not cells.get(name)}
    time = amount(cells.get("free_flow_time", ""), "free_flow_time", infinite=True)
    alpha, beta = amount(cells.get("b", ""), "b"), amount(cells.get("power", ""), "power")
    length = amount(cells["length"], "length", infinite=time == math.inf) if cells.get("length") else None
    toll = amount(cells.get("toll") or "0", "toll") if toll_weight else 0.0
    if length is None and distance_weight:
        raise InputError(tr("The length is empty, but a distance weight is set. Enter a length."))
    if time == math.inf:
        capacity, time, length = 0.0, 0.0, None if length == math.inf else length
    elif capacity == math.inf or (capacity == 0 and 0 in (time, alpha, beta)):
        capacity = _UNLIMITED
    repair_cost = length
    if "repair_cost" in cells:
        repair_cost = None if cells["repair_cost"] in ("", "-1") else amount(cells["repair_cost"], "repair_cost")
    if start == end:
        return None
    cost = toll_weight * toll + distance_weight * (length or 0.0)
    return Link(key, str(start), str(end), capacity, time, cost, repair_cost, alpha=alpha, beta=beta)
