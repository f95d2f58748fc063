"""In a schematic drawing, a straight link that would run through another node is shown bowing around it."""

import numpy as np

from engine.model.network import Point
from gui.canvas.camera import Floats, Ints

MOST_LINKS = 120  # beyond this, bows would add more clutter than they remove
_SHARES = np.linspace(0, 1, 26)[1:-1]


def bows(xy: Floats, start: Ints, end: Ints) -> dict[int, tuple[Point, ...]]:
    """The bends to show, by link row."""
    places = xy @ (1, 1j)
    chord = places[end] - places[start]
    if not len(chord) or not chord.all():
        return {}
    # Every node in each link's own frame, where the link runs from 0 to 1 on the real axis.
    seen = (places - places[start][:, None]) / chord[:, None]
    between = (seen.real > 0.12) & (seen.real < 0.88)
    near = 0.03 * np.minimum(1, 1.5 * np.median(np.abs(chord)) / np.abs(chord))
    found = {}
    for row in np.flatnonzero((between & (np.abs(seen.imag) < near[:, None])).any(axis=1)).tolist():
        others, outward = seen[row, between[row]], -1.0 if seen[row].imag.mean() > 0 else 1.0
        sags = outward * np.array([0.1, -0.1, 0.15, -0.15])
        clearance = np.abs(others.imag - sags[:, None] * 4 * others.real * (1 - others.real)).min(axis=1)
        sag = sags[np.minimum(clearance, 0.04).argmax()]
        curve = places[start[row]] + chord[row] * (_SHARES + 4j * sag * _SHARES * (1 - _SHARES))
        found[row] = tuple(zip(curve.real.tolist(), curve.imag.tolist(), strict=True))
    return found
