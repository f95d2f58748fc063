"""The arrays that the one-origin kernels work in."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.assignment.one_origin.laplacian import Pattern, elimination_order, find_pattern
from engine.compiled import records
from engine.model.scenario import Behaviour

# Road networks fill about 3 to 15 entries of L an arc. Far beyond that, a bush method is quicker.
_MOST_ENTRIES_PER_ARC = 40

# An arc that freight from the origin may use. `carried` is its flow in the maximum-flow test.
ROAD = records("cost alpha beta share limit carried", "arc tail head entry")
NODE = records("demand unmet wanted potential", "first via reached useful queue")
# An open road during the iterations. `room` is its limit less its flow; `floor` and `ceiling` are the multipliers of
# flow >= 0 and room >= 0; `excess` is its price less the rise in potential along it.
OPEN = records(
    "base delay beta share per_capacity free flow room floor ceiling per_flow per_room excess conductance push"
    " flow_step floor_step ceiling_step",
    "road tail head entry",
)
STATE = records("value_of_time coordinated total least_bill gap need", "open iterations")

GROUND, INVERSE, WORK, RESIDUAL, STEP = range(5)  # rows of `vectors`


class Workspace(NamedTuple):
    state: Any
    roads: Any
    nodes: Any  # one more than the network has, to close the last range of `touching`
    touching: Any  # for each node from its `first`: pairs of (2 x road + 1 if the node is its head, other node)
    open: Any
    pattern: Pattern
    entries: Floats
    vectors: Floats

    def copy(self) -> "Workspace":
        """A workspace for another thread."""
        own = self.state, self.roads, self.nodes, self.open
        # As bytes, because numpy copies records field by field.
        state, roads, nodes, opened = (part.view(np.uint8).copy().view(part.dtype) for part in own)
        entries, vectors = self.entries.copy(), self.vectors.copy()
        return Workspace(state, roads, nodes, self.touching, opened, self.pattern, entries, vectors)


def build_workspace(arcs: Arcs, behaviour: Behaviour) -> Workspace | None:
    """None if the network is too tangled for sparse factors."""
    origin, size = int(arcs.trips.origin[0]), len(arcs.node_ids)
    usable = np.flatnonzero((arcs.head != origin) & (arcs.through[arcs.tail] | (arcs.tail == origin)))
    place = elimination_order(arcs.tail[usable], arcs.head[usable], size, origin)
    usable = usable[np.argsort(place[arcs.tail[usable]], kind="stable")]  # neighbours in memory
    tail, head = place[arcs.tail[usable]], place[arcs.head[usable]]
    found = find_pattern(tail, head, size, _MOST_ENTRIES_PER_ARC * len(usable))
    if found is None:
        return None
    pattern, entry = found

    roads = np.zeros(len(usable), ROAD)
    roads["arc"], roads["tail"], roads["head"], roads["entry"] = usable, tail, head, entry
    for name in ("cost", "alpha", "beta"):
        roads[name] = getattr(arcs, name)[usable]
    roads["share"] = arcs.background_ratio[usable]

    ends, others = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
    order = np.argsort(ends, kind="stable")
    nodes = np.zeros(size + 1, NODE)
    nodes["first"] = np.searchsorted(ends[order], np.arange(size + 1))
    nodes["demand"][place[arcs.trips.destination]] = arcs.trips.volume

    state = np.zeros(1, STATE)
    state["value_of_time"], state["coordinated"] = arcs.value_of_time, behaviour == "so"
    state["total"] = arcs.trips.total
    touching = np.column_stack([order, others[order]]).astype(np.uint32)
    entries, vectors = np.zeros(len(pattern.row) + 1), np.zeros((5, size))
    return Workspace(state, roads, nodes, touching, np.zeros(len(usable), OPEN), pattern, entries, vectors)
