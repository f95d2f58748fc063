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
ROAD = records("cost alpha beta background_ratio limit carried", "arc tail head entry")
# `asked` is the demand in that test. `trip` is the one that ends here, if there is demand.
NODE = records("demand shortfall_cost asked unmet wanted potential", "first via reached useful queue trip")
# An open road during the iterations or, after those, a node's unsent freight. `room` is its limit less its flow; the
# duals are the multipliers of flow >= 0 and room >= 0; `reduced_cost` is its price less the rise in potential along it.
VARIABLE = records(
    "base priced_alpha beta background_ratio per_capacity free_time toll flow room lower_dual upper_dual per_flow"
    " per_room reduced_cost conductance push flow_step lower_step upper_step",
    "road tail head entry",
)
# `priced` and `required`: whether any trip may stay unsent, and whether any may not. `dearest` is the highest
# shortfall cost among the variables.
STATE = records(
    "value_of_time coordinated total least_cost dearest gap", "open_roads variables iterations priced required"
)

GROUND, INVERSE, WORK, RESIDUAL, STEP = range(5)  # rows of `vectors`


class InteriorWorkspace(NamedTuple):
    state: Any
    roads: Any
    nodes: Any  # one more than the network has, to close the last range of `touching`
    touching: Any  # for each node from its `first`: pairs of (2 x road + 1 if the node is its head, other node)
    variables: Any
    pattern: Pattern
    entries: Floats
    vectors: Floats

    def copy(self) -> "InteriorWorkspace":
        """A workspace for another thread."""
        own = self.state, self.roads, self.nodes, self.variables
        # As bytes, because numpy copies records field by field.
        state, roads, nodes, variables = (part.view(np.uint8).copy().view(part.dtype) for part in own)
        entries, vectors = self.entries.copy(), self.vectors.copy()
        return InteriorWorkspace(state, roads, nodes, self.touching, variables, self.pattern, entries, vectors)


def build_workspace(arcs: Arcs, behaviour: Behaviour) -> InteriorWorkspace | None:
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
    for name in ("cost", "alpha", "beta", "background_ratio"):
        roads[name] = getattr(arcs, name)[usable]

    ends, others = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
    order = np.argsort(ends, kind="stable")
    nodes = np.zeros(size + 1, NODE)
    nodes["first"] = np.searchsorted(ends[order], np.arange(size + 1))
    trips, ends = arcs.trips, place[arcs.trips.destination]
    nodes["demand"][ends], nodes["trip"][ends] = trips.volume, np.arange(len(ends))
    nodes["shortfall_cost"] = np.inf
    nodes["shortfall_cost"][ends] = trips.shortfall_cost
    priced = np.isfinite(trips.shortfall_cost)

    state = np.zeros(1, STATE)
    state["value_of_time"], state["coordinated"] = arcs.value_of_time, behaviour == "so"
    state["total"], state["priced"], state["required"] = trips.total, priced.any(), not priced.all()
    touching = np.column_stack([order, others[order]]).astype(np.uint32)
    entries, vectors = np.zeros(len(pattern.row) + 1), np.zeros((5, size))
    variables = np.zeros(len(usable) + priced.sum(), VARIABLE)
    return InteriorWorkspace(state, roads, nodes, touching, variables, pattern, entries, vectors)
