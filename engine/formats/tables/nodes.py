"""The table of nodes."""

from engine.formats.tables.ids import read_unique
from engine.formats.tables.reading import Reading, word_of
from engine.language.text import listing, tr
from engine.model.network import NODE_KINDS, Node, NodeKind, Point

NODE_AMOUNTS = ("shortfall_cost", "throughput", "weight")  # in the order of a node's fields
KINDS: dict[str, NodeKind] = {
    **{word: kind for kind in NODE_KINDS for word in (kind, f"{kind}s")},
    **dict.fromkeys(("seaport", "sea port", "harbour", "harbor"), "port"),
    **dict.fromkeys(("intersection", "node", "crossing"), "junction"),
    **dict.fromkeys(("dry port", "inland terminal", "rail terminal", "hub", "airport"), "terminal"),
    **dict.fromkeys(("depot", "distribution centre", "distribution center", "centroid", "zone"), "warehouse"),
}


def read_nodes(reading: Reading, positions: list[Point | None], ids: list[str] | None = None) -> dict[str, Node]:
    """`ids` stand in for a column of ids."""
    if ids is None and not reading.require(*(("id", "kind") if reading.findings.strict else ("id",))):
        return {}
    # A zone's centroid starts and ends trips, and its connectors are no short cut for others.
    centroids = [kind.casefold() == "centroid" for kind in reading.texts("kind")]
    rows = zip(
        read_unique(reading, "id") if ids is None else ids,
        read_kinds(reading),
        positions,
        reading.texts("name"),
        reading.flags("through"),
        centroids,
        *(reading.numbers(name) for name in NODE_AMOUNTS),
        strict=True,
    )
    return {
        id_: Node(id_, kind or "junction", position, name, not centroid if through is None else through, *amounts)
        for id_, kind, position, name, through, centroid, *amounts in rows
        if id_
    }


def read_kinds(reading: Reading) -> list[NodeKind | None]:
    """None where no kind is stated or, in an import, where it is none of ours."""
    if reading.findings.strict:
        reading.texts("kind", required=True)
        return reading.words("kind", KINDS, tr("Enter port, junction, terminal or warehouse."))
    texts = reading.texts("kind")
    if others := [text for text in dict.fromkeys(texts) if text and word_of(text) not in KINDS]:
        message = tr(
            "These are not port, junction, terminal or warehouse, and are disregarded: {names}.", names=listing(others)
        )
        reading.findings.warn(message, reading.place("kind"))
    return [KINDS.get(word_of(text)) for text in texts]


def read_points(reading: Reading, x_field: str, y_field: str) -> list[Point | None]:
    points: list[Point | None] = []
    before = len(reading.findings.problems)
    xs, ys = reading.numbers(x_field, signed=True, units=("°",)), reading.numbers(y_field, signed=True, units=("°",))
    readable = len(reading.findings.problems) == before
    if (x_field in reading) != (y_field in reading):
        reading.require(x_field, y_field)
        return [None] * len(reading)
    for index, (x, y) in enumerate(zip(xs, ys, strict=True)):
        points.append(None if x is None or y is None else (x, y))
        if (x is None) != (y is None) and readable:
            place = reading.place(x_field if x is None else y_field, index)
            reading.findings.problem(tr("Only one of the two coordinates is given. Enter both, or neither."), place)
    return points
