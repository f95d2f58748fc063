"""Many polylines as flat arrays, and the steps that bring them to the screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from engine.model.network import Point
from gui.canvas.camera import Flags, Floats, Ints


@dataclass(frozen=True)
class Lines:
    points: Floats
    owner: Ints  # the line of each point, ascending

    @classmethod
    def of(cls, lines: Sequence[Sequence[Point]]) -> "Lines":
        counts = np.fromiter(map(len, lines), np.intp, len(lines))
        numbers = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float, 2 * int(counts.sum()))
        return cls(numbers.reshape(-1, 2), np.repeat(np.arange(len(lines)), counts))

    @cached_property
    def first(self) -> Flags:
        return np.diff(self.owner, prepend=-1) != 0

    @property
    def last(self) -> Flags:
        return np.roll(self.first, -1)

    def where(self, keep: Flags) -> "Lines":
        return Lines(self.points.compress(keep, axis=0), self.owner[keep])

    def near(self, rect: QRectF) -> "Lines":
        """Without the lines that lie wholly to one side of the rectangle."""
        if not len(self.owner):
            return self
        x, y, starts = *self.points.T, np.flatnonzero(self.first)
        sides = (x < rect.left(), x > rect.right(), y < rect.top(), y > rect.bottom())
        beyond = np.any([np.logical_and.reduceat(side, starts) for side in sides], axis=0)
        return self.where(np.repeat(~beyond, np.diff(starts, append=len(x)))) if beyond.any() else self

    def simplified(self, cell: float) -> "Lines":
        """Without the inner points that fall in the same small square as the point before."""
        x, y = np.floor(self.points / cell).T
        return self.where(self.first | self.last | (x != np.roll(x, 1)) | (y != np.roll(y, 1)))

    def shifted(self, by: Floats, node_reach: float) -> "Lines":
        """Each line moved `by[line]` to its right. One that would miss its nodes bends back to them at the ends."""
        if not by.any() or not len(self.points):
            return self
        first, last, points = self.first, self.last, self.points.ravel().view(complex)  # times 1j turns right
        ahead = np.roll(points, -1) - points
        ahead[last] = ahead[np.roll(last, -1)]
        length = np.maximum(np.abs(ahead), 1e-9)
        ahead *= 1 / length
        behind = np.where(first, ahead, np.roll(ahead, 1))
        offset = by[self.owner]
        moved = points + 1j * (ahead + behind) * (offset / np.maximum(1 + (ahead * behind.conj()).real, 0.5))
        tapered = (first | last) & (np.abs(offset) > node_reach)
        if tapered.any():
            inward = np.minimum(2.5 * np.abs(offset), length / 3) * np.where(first, 1, -1) * tapered
            moved = np.repeat(moved + ahead * inward, 1 + tapered)
            moved[(np.cumsum(1 + tapered) - 1 - (first & tapered))[tapered]] = points[tapered]
        return Lines(moved.view(float).reshape(-1, 2), np.repeat(self.owner, 1 + tapered))

    def cropped(self, rect: QRectF) -> "Lines":
        """Rings cut to the rectangle, one side at a time (Sutherland and Hodgman), for filling."""
        rings = self
        sides = (0, rect.left(), 1), (0, rect.right(), -1), (1, rect.top(), 1), (1, rect.bottom(), -1)
        for axis, limit, inward in sides:
            points, depth = rings.points, (rings.points[:, axis] - limit) * inward
            if (depth >= 0).all():
                continue
            after = np.arange(len(points)) + 1
            after[rings.last] = np.flatnonzero(rings.first)
            crosses = (depth >= 0) != (depth[after] >= 0)
            share = depth / np.where(crosses, depth - depth[after], 1) * crosses
            both = np.hstack([points, points + (points[after] - points) * share[:, None]]).reshape(-1, 2)
            rings = Lines(both, np.repeat(rings.owner, 2)).where(np.column_stack([depth >= 0, crosses]).ravel())
        return rings

    def segments(self) -> "Segments":
        pairs = np.hstack([self.points, np.roll(self.points, -1, axis=0)])
        return Segments(pairs, self.owner).where(~self.last)


@dataclass(frozen=True)
class Segments:
    ends: Floats  # x1, y1, x2, y2
    owner: Ints  # ascending

    def __len__(self) -> int:
        return len(self.owner)

    def where(self, keep: Flags) -> "Segments":
        return Segments(self.ends.compress(keep, axis=0), self.owner[keep])

    @cached_property
    def lengths(self) -> Floats:
        x1, y1, x2, y2 = self.ends.T
        return np.sqrt((x2 - x1) ** 2 + (y2 - y1) ** 2)

    def clipped(self, rect: QRectF) -> "Segments":
        """The parts inside the rectangle (Liang and Barsky's test). Ends that are inside keep their exact value."""
        if inside(self.ends.reshape(-1, 2), rect).all():
            return self
        x1, y1, x2, y2 = self.ends.T
        enter, leave = np.zeros(len(self)), np.ones(len(self))
        for start, run, low, high in (x1, x2 - x1, rect.left(), rect.right()), (y1, y2 - y1, rect.top(), rect.bottom()):
            run = np.where(run == 0, 1e-12, run)
            one, other = (low - start) / run, (high - start) / run
            enter, leave = np.maximum(enter, np.minimum(one, other)), np.minimum(leave, np.maximum(one, other))
        before, after = enter, 1 - leave
        cut = x1 + before * (x2 - x1), y1 + before * (y2 - y1), x2 - after * (x2 - x1), y2 - after * (y2 - y1)
        return Segments(np.column_stack(cut), self.owner).where(enter <= leave)

    def distances(self, pixel: QPointF) -> Floats:
        x1, y1, x2, y2 = self.ends.T
        across, down = pixel.x() - x1, pixel.y() - y1
        share = np.clip((across * (x2 - x1) + down * (y2 - y1)) / np.maximum(self.lengths**2, 1e-12), 0, 1)
        return np.hypot(across - share * (x2 - x1), down - share * (y2 - y1))

    def samples(self, step: float) -> Floats:
        """Points about `step` apart along all the segments."""
        run = np.cumsum(self.lengths)
        goals = np.arange(step / 2, run[-1] if len(run) else 0, step)
        segment = np.searchsorted(run, goals)
        ends = self.ends.take(segment, axis=0)
        back = (run[segment] - goals) / self.lengths[segment]
        return ends[:, 2:] + (ends[:, :2] - ends[:, 2:]) * back[:, None]

    def along(self, lines: Ints, share: Floats | float) -> tuple[Floats, Floats]:
        """The point at this share of each line's length, and the unit direction there. The lines must be present."""
        first, last = np.searchsorted(self.owner, lines), np.searchsorted(self.owner, lines, side="right") - 1
        run = np.concatenate([[0], np.cumsum(self.lengths)])
        goal = run[first] + share * (run[last + 1] - run[first])
        segment = np.clip(np.searchsorted(run, goal) - 1, first, last)
        start, end = self.ends[segment, :2], self.ends[segment, 2:]
        direction = (end - start) / np.maximum(self.lengths[segment], 1e-9)[:, None]
        return start + direction * (goal - run[segment])[:, None], direction


def inside(points: Floats, rect: QRectF) -> Flags:
    x, y = points.T
    return (x >= rect.left()) & (x <= rect.right()) & (y >= rect.top()) & (y <= rect.bottom())


def one_per_cell(points: Floats, width: float, height: float) -> Ints:
    """The rows of the first point in each cell of a grid, in their order."""
    x, y = np.floor(points / (width, height)).astype(np.int64).T
    return np.sort(np.unique(x * 1_000_003 + y, return_index=True)[1])
