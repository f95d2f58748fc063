"""Lines as well-known text. Reading them needs no GIS library, so plain tables open quickly."""

import math
import re
from collections.abc import Iterable

from engine.model.network import Point

_LINE = re.compile(r"(?:SRID=\d+;)?\s*(?:MULTI)?LINESTRING\s*(?:ZM|Z|M)?\s*\((.*)\)", re.IGNORECASE | re.DOTALL)


def parse_line(text: str) -> list[Point]:
    """The points of a line, or of its parts one after another. Raises ValueError for anything else."""
    if not text or text.upper().endswith("EMPTY"):
        return []
    match = _LINE.fullmatch(text)
    if not match:
        raise ValueError(text)
    points = []
    for vertex in re.sub(r"[()]", "", match[1]).split(","):
        x, y, *_ = map(float, vertex.split())
        points.append((x, y))
    if len(points) < 2 or not all(math.isfinite(x + y) for x, y in points):
        raise ValueError(text)
    return points


def format_line(points: Iterable[Point]) -> str:
    return f"LINESTRING ({', '.join(f'{float(x)!r} {float(y)!r}' for x, y in points)})"
