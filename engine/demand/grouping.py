"""Many weighted places as fewer destinations, since the work of a plan grows with their number."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from engine.demand.hauls import Floats, Hauls
from engine.model.network import Node

_DOMINANT = 0.25  # a place with this share of its group's weight stands for the group


def grouped(
    weights: Mapping[int, float], most: int, hauls: Hauls, nodes: Sequence[Node], checkpoint: Callable[[], None]
) -> dict[int, float]:
    """The weight of each group, at the node that stands for it.

    Each next centre is the place with the most weight times distance from the centres so far. Distances run along the
    links, so that the two banks of a river stay apart.
    """
    if len(weights) <= most:
        return dict(weights)
    places, sizes = np.array(list(weights)), np.array(list(weights.values()))
    centres = [int(places[sizes.argmax()])]
    distances, owners = np.full(len(places), np.inf), np.full(len(places), centres[0])
    while True:
        checkpoint()
        to_newest = hauls.nearest(centres[-1:], distances.max())[0][places]
        nearer = to_newest < distances
        distances[nearer], owners[nearer] = to_newest[nearer], centres[-1]
        if len(centres) >= most and np.isfinite(distances).all():  # a separate piece of network needs its own
            break
        centres.append(int(places[(sizes * distances).argmax()]))
    groups = (owners == centre for centre in centres)
    return {_representative(places[own].tolist(), sizes[own], nodes): float(sizes[own].sum()) for own in groups}


def _representative(members: list[int], sizes: Floats, nodes: Sequence[Node]) -> int:
    """A dominant place, or else the one nearest to the centre of the group's weight."""
    positions = [nodes[member].position for member in members]
    if sizes.max() >= _DOMINANT * sizes.sum() or None in positions:
        return members[sizes.argmax()]
    points = np.array(positions)
    return members[np.hypot(*(points - np.average(points, axis=0, weights=sizes)).T).argmin()]
