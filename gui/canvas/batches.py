"""Arrays handed to QPainter whole: a Python call for each link would be far too slow."""

import struct
from collections.abc import Iterator

import numpy as np
import shiboken6
from PySide6.QtCore import QByteArray, QDataStream, QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from gui.canvas.camera import Floats, Ints
from gui.canvas.lines import Lines, Segments

Steps = Iterator[None]  # drawing that pauses now and then, so that the window can answer the user in between

_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])  # as QDataStream stores a QPainterPath
_MOVE, _LINE = 0, 1


def _path(kinds: Ints, points: Floats, fill: Qt.FillRule) -> QPainterPath:
    elements = np.empty(len(kinds), _ELEMENT)
    elements["kind"], elements["x"], elements["y"] = kinds, points[:, 0], points[:, 1]
    path = QPainterPath()
    if len(kinds):
        data = QByteArray(struct.pack(">i", len(kinds)) + elements.tobytes() + struct.pack(">ii", 0, fill.value))
        QDataStream(data) >> path
    return path


def rings_path(rings: Lines) -> QPainterPath:
    """Rings to fill; one inside another is a hole."""
    return _path(np.where(rings.first, _MOVE, _LINE), rings.points, Qt.FillRule.OddEvenFill)


def _joined_path(ends: Floats, owner: Ints) -> QPainterPath:
    starts = np.ones(len(ends), dtype=bool)
    starts[1:] = (ends[1:, :2] != ends[:-1, 2:]).any(axis=1) | (owner[1:] != owner[:-1])
    keep = np.column_stack([starts, np.ones_like(starts)]).ravel()
    return _path(np.tile([_MOVE, _LINE], len(ends))[keep], ends.reshape(-1, 2)[keep], Qt.FillRule.WindingFill)


def pen(colour: QColor | str, width: float, dashes: tuple[float, ...] = ()) -> QPen:
    """`dashes` are the lengths of line and gap, in pixels."""
    cap = Qt.PenCapStyle.FlatCap if dashes else Qt.PenCapStyle.RoundCap
    result = QPen(QColor(colour), width, Qt.PenStyle.SolidLine, cap, Qt.PenJoinStyle.RoundJoin)
    if dashes:
        result.setDashPattern([length / width for length in dashes])
    return result


def translucent(colour: QColor | str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def stroke(painter: QPainter, segments: Segments, line: QPen, rough: bool = False) -> Steps:
    """`rough` leaves out round ends and joins, which cost most of the time and do not show in a crowd."""
    if rough:
        line = QPen(line)
        line.setCapStyle(Qt.PenCapStyle.FlatCap)
    # A batch is bounded in segments and in ink, and ends with a line where it can, to keep dashes in step.
    work = np.cumsum(segments.lengths + 20) // (20_000 if rough else 4_000)
    line_start = np.searchsorted(segments.owner, segments.owner)
    batch = work if rough else work[line_start]
    cuts = np.flatnonzero(np.diff(batch)) + 1
    for ends, owner in zip(np.split(segments.ends, cuts), np.split(segments.owner, cuts), strict=True):
        if not len(ends):
            continue
        if rough:
            block = np.ascontiguousarray(ends)  # four doubles a row, which is what a QLineF is
            painter.setPen(line)
            painter.drawLines(shiboken6.wrapInstance(block.ctypes.data, QLineF), len(block))  # type: ignore[call-overload]
        else:
            painter.strokePath(_joined_path(ends, owner), line)
        yield


class Symbol:
    """A small shape around the origin, stamped at many places at once."""

    def __init__(self, shape: QPainterPath) -> None:
        elements = [shape.elementAt(row) for row in range(shape.elementCount())]
        self._kinds = np.array([element.type.value for element in elements])  # type: ignore[attr-defined]
        self._points = np.array([complex(element.x, element.y) for element in elements])  # type: ignore[attr-defined]

    def at(self, places: Floats, size: Floats | float, directions: Floats | None = None) -> QPainterPath:
        """Scaled by `size`, with its x axis turned along `directions`."""
        turn = np.ones(len(places)) if directions is None else directions @ (1, 1j)
        points = ((places @ (1, 1j))[:, None] + (turn * size)[:, None] * self._points).ravel()
        kinds = np.tile(self._kinds, len(places))
        return _path(kinds, np.column_stack([points.real, points.imag]), Qt.FillRule.WindingFill)


def chunks(rows: Ints, size: int = 60) -> Iterator[Ints]:
    return (rows[start : start + size] for start in range(0, len(rows), size))


def finish(steps: Steps) -> None:
    for _ in steps:
        pass
